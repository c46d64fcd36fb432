"""Which pieces a clip would trim. Many programs clip all that they draw to the page, which trims nothing."""

from collections import defaultdict
from collections.abc import Sequence
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from ..._contour import Contour
from ..._geometry.ink import Ink
from ..pen import Frame, Pen
from . import shapes
from .document import tag
from .styles import Style, Styles


class Clips:
    """A mask, or a clip that is more than one plain outline, is taken to trim all that it applies to."""

    def __init__(self, root: Element, styles: Styles, tolerance: float):
        self._styles, self._tolerance = styles, tolerance
        # Styles are in lower case, so one reference may stand for several clips.
        self._named: dict[str, list[Element]] = defaultdict(list)
        for element in root.iter():
            if tag(element) == "clipPath":
                self._named[f"url(#{element.get('id', '').lower()})"].append(element)
        self._held: dict[tuple[str, Frame, complex], list[int]] = defaultdict(list)
        self._masked: set[int] = set()

    def note(self, style: Style, frame: Frame, size: complex, pieces: range) -> None:
        """These pieces were drawn by an element with this style."""
        if style.get("mask", "none") != "none":
            self._masked.update(pieces)
        elif pieces and (reference := style.get("clip-path", "none")) != "none":
            self._held[reference, frame, size] += pieces

    def trimmed(self, pieces: Sequence[Contour]) -> int:
        found = set(self._masked)
        lines = Ink(pieces, self._tolerance).lines() if self._held else np.zeros(0, object)
        for key, own in self._held.items():
            found.update(np.array(own)[~shapely.covers(self._area(*key), lines[own])].tolist())
        return len(found)

    def _area(self, reference: str, frame: Frame, size: complex) -> shapely.Geometry | None:
        clips = self._named.get(reference.replace('"', "").replace("'", ""), [])
        if [len(clip) for clip in clips] != [1] or clips[0].get("clipPathUnits") == "objectBoundingBox":
            return None
        pen, shape = Pen(self._tolerance), clips[0][0]
        try:
            for style in map(self._styles.of, (clips[0], shape)):
                if "clip-path" in style:
                    return None
                frame = frame.after(shapes.placement(style, size))
            pen.frame = frame
            shapes.draw(shape, pen, size)
            (outline,) = pen.take("", "", None)
            area = shapely.Polygon(outline.flattened(self._tolerance))
        except (ValueError, ArithmeticError):
            return None
        widened = area.buffer(2 * self._tolerance) if area.is_valid else None
        shapely.prepare(widened)
        return widened
