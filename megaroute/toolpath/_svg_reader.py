"""The shapes that an SVG file shows, with the origin at the lower left corner of its page.

The tree is walked here because `svgelements.SVG.parse` draws unused symbols and markers, drops broken
shapes in silence, and follows <use> without a limit.
"""

import re
from typing import NamedTuple
from xml.etree.ElementTree import Element

import svgelements

from .. import InputError
from . import _svg_shapes as shapes
from ._contour import changed
from ._options import MILLIMETRES, check_reach
from ._pen import Frame, Pen
from ._source import DEEPEST, MOST_ELEMENTS, LayerFilter, Source
from ._svg_document import CORNER, Styles, group_names, is_layer, label, load, tag

_GROUPS = {"svg", "g", "a", "switch"}
_TEMPLATES = {"defs", "symbol", "marker", "pattern", "clipPath", "mask"}
_REMARKS = {"title", "desc", "metadata", "style", "script", "linearGradient", "radialGradient", "filter"}
_INHERITED = ("visibility", "stroke", "fill", "color")


class _Context(NamedTuple):
    """What an element takes from those around it."""

    frame: Frame
    size: complex
    style: dict[str, str]
    groups: tuple[str, ...] = ()
    layer: str = ""
    hidden: bool = False
    clipped: bool = False


class _ElementError(InputError):
    """Already names the element at fault."""


def read_svg(data: bytes, wanted: LayerFilter, unit: float | None, tolerance: float) -> Source:
    root = load(data)
    reader = _Reader(root, wanted, tolerance)
    source = reader.source
    if reader.size(root, (), {}) > MOST_ELEMENTS:
        raise InputError(f"<use> expands the drawing to more than {MOST_ELEMENTS:,} elements")
    frame, size = _page(root, unit, source)
    reader.walk(root, _Context(frame, size, {}))
    if source.page is None and source.pieces:
        # With no page to stand on, the drawing stands on its own lowest place.
        lowest = min(piece.flattened(tolerance)[:, 1].min() for piece in source.pieces)
        source.pieces = [changed(piece, vertices=piece.vertices - (0, lowest)) for piece in source.pieces]
    if reader.clipped:
        source.warnings.append(f"{reader.clipped} clipped or masked shape(s) are cut whole")
    if reader.styles.unread:
        source.warnings.append(
            f"{reader.styles.unread} style rule(s) that hide or move shapes were not applied: "
            "only selectors of one tag, class or id are read, and none under @media"
        )
    return source


def _page(root: Element, unit: float | None, source: Source) -> tuple[Frame, complex]:
    """The frame from the user units of the root to the sheet, and the size of the page in those units."""
    box = shapes.view_box(root)
    stated = {key: root.get(key, "").strip().lower() for key in ("width", "height")}
    width, height = (
        0.0 if text.endswith("%") else shapes.length(root, key, 0) for key, text in stated.items()
    )
    if min(width, height) < 0:
        raise InputError("the width or height of the page is negative")
    if box and (unit or not (width or height)):
        width, height = box[2:]
    elif box:
        width, height = width or height * box[2] / box[3], height or width * box[3] / box[2]
    if unit is None and not any(text.endswith(("m", "in", "ft", "pt", "pc")) for text in stated.values()):
        source.warnings.append(
            "the page has no real size, so 96 px to the inch are assumed; set units otherwise"
        )
    scale = unit or MILLIMETRES["px"]
    corner = shapes.numbers(root.get(CORNER, "0 0"), CORNER)
    if len(corner) != 2:
        raise InputError(f"{CORNER} must be two numbers")
    check_reach(max(width, height) * scale)
    if width and height:
        source.page = (corner[0], corner[1], width * scale, height * scale)
    fit, size = shapes.viewport(root, complex(width, height))
    return Frame(scale, -scale * 1j, complex(corner[0], corner[1] + height * scale)).after(fit), size


class _Reader:
    def __init__(self, root: Element, wanted: LayerFilter, tolerance: float):
        # Illustrator and others export layers as plain groups at the top.
        marked = any(map(is_layer, root.iter()))
        self.source = Source(layers_divide=marked)
        self.styles = Styles(root)
        self.clipped = 0
        self._root = root
        self._layers = set(filter(is_layer, root.iter()) if marked else (e for e in root if tag(e) == "g"))
        self._by_id = {f"#{e.get('id')}": e for e in reversed(list(root.iter())) if "id" in e.attrib}
        self._wanted = wanted
        self._pen = Pen(tolerance)
        # The groups that were asked for, and all around them. Children come before their parents here.
        self._unhidden: set[Element] = set()
        for element in reversed(list(root.iter())):
            if any(map(wanted.names, group_names(element))) or not self._unhidden.isdisjoint(element):
                self._unhidden.add(element)

    def _target(self, use: Element) -> Element | None:
        return self._by_id.get(use.get("href", use.get("{http://www.w3.org/1999/xlink}href", "")).strip())

    def size(self, element: Element, inside: tuple[Element, ...], known: dict[Element, int]) -> int:
        """How many elements this expands to, found without expanding it."""
        if element in inside:
            raise InputError(f"{_describe(element)} contains itself through <use>")
        if len(inside) > DEEPEST:
            raise InputError(f"elements are nested more than {DEEPEST} deep")
        if element not in known:
            children = [self._target(element)] if tag(element) == "use" else list(element)
            drawn = [child for child in children if child is not None and tag(child) != "defs"]
            known[element] = 1 + sum(self.size(child, (*inside, element), known) for child in drawn)
        return known[element]

    def walk(self, element: Element, context: _Context, use: Element | None = None) -> None:
        kind = tag(element)
        if kind in _REMARKS or kind.startswith("{"):
            return
        if kind in _TEMPLATES and not (kind == "symbol" and use is not None):
            if count := sum(tag(inner) in shapes.SHAPES for inner in element.iter()):
                self.source.elsewhere[f"in <{kind}>, which is not drawn by itself"] += count
            return
        try:
            self._take(element, self._inner(element, context, use))
        except _ElementError:
            raise
        except (ValueError, ArithmeticError) as error:
            raise _ElementError(f"{_describe(element)}: {error}") from None

    def _inner(self, element: Element, outer: _Context, use: Element | None) -> _Context:
        kind, style = tag(element), self.styles.of(element)
        if element in self._unhidden:
            style = {key: value for key, value in style.items() if key not in ("display", "visibility")}
        frame, size = outer.frame, outer.size
        if "transform" in style:
            frame = frame.after(shapes.placement(style, size))
        if kind in ("use", "svg", "symbol") and element is not self._root:
            shift = complex(shapes.length(element, "x", size.real), shapes.length(element, "y", size.imag))
            frame = frame.after(Frame(1, 1j, shift))
            if kind != "use":
                extent = size
                for setter in (element,) if use is None else (element, use):
                    width = shapes.length(setter, "width", size.real, extent.real)
                    extent = complex(width, shapes.length(setter, "height", size.imag, extent.imag))
                fit, size = shapes.viewport(element, extent)
                frame = frame.after(fit)
        return _Context(
            frame,
            size,
            outer.style | {key: style[key] for key in _INHERITED if key in style},
            outer.groups + group_names(element),
            label(element) if element in self._layers and use is None else outer.layer,
            outer.hidden or style.get("display") == "none",
            outer.clipped or any(style.get(key, "none") != "none" for key in ("clip-path", "mask")),
        )

    def _take(self, element: Element, context: _Context) -> None:
        kind = tag(element)
        if kind == "switch":
            # The first child that asks for no extension is the one shown.
            for child in element:
                if "requiredExtensions" not in child.attrib and tag(child) not in _REMARKS:
                    self.walk(child, context)
                    break
        elif kind in _GROUPS or kind == "symbol":
            for child in element:
                self.walk(child, context)
        elif kind == "use" and (target := self._target(element)) is not None:
            self.walk(target, context, element)
        elif not self._wanted.admits(*context.groups):
            self.source.elsewhere[f"on the layer {context.layer!r}" if context.layer else "on no layer"] += 1
        elif kind not in shapes.SHAPES:
            self.source.skipped["<use> of something not in the file" if kind == "use" else f"<{kind}>"] += 1
        elif context.hidden or context.style.get("visibility") in ("hidden", "collapse"):
            self.source.skipped[f"hidden on the layer {context.layer!r}" if context.layer else "hidden"] += 1
        else:
            self._pen.frame = context.frame
            shapes.draw(element, self._pen, context.size)
            pieces = self._pen.take(label(element), context.layer, _color(context.style))
            self.source.pieces += pieces
            self.clipped += context.clipped
            if not pieces:
                self.source.skipped["of no length"] += 1


def _describe(element: Element) -> str:
    return f"<{tag(element)}> {element.get('id')!r}" if "id" in element.attrib else f"<{tag(element)}>"


def _color(style: dict[str, str]) -> str | None:
    """That of the stroke, else that of the fill."""
    for key in ("stroke", "fill"):
        paint = style.get(key, "none").lower()
        if paint == "currentcolor":
            paint = style.get("color", "black")
        if paint not in ("", "none", "transparent") and not paint.startswith("url"):
            # svgelements takes for black both a colour with a profile and numbers without commas.
            plain = re.sub(r"(?<=[\d%])[\s/]+(?=[\d.])", ",", paint.partition("icc-color")[0].strip())
            color = svgelements.Color(plain)
            return None if color.value is None else f"#{color.red:02x}{color.green:02x}{color.blue:02x}"
    return None
