"""A drawing made ready to cut: joined, without duplicates, and with a name for each contour."""

import warnings
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import shapely

from .. import InputError
from .. import _checks as check
from ._contour import Contour, changed, places, swept_area, tidy
from ._duplicates import distinct
from ._joining import joined
from ._options import number
from ._shapes import from_shapes
from ._source import Page, Source, tally

TOLERANCE = 0.01
JOIN = 0.05
# An outline that is open by less than this many millimetres was probably meant to be closed.
_NEARLY_CLOSED = 1.0


class DrawingWarning(UserWarning):
    """Something in a drawing was skipped, dropped or assumed."""

    __module__ = "megaroute.toolpath"


class Drawing:
    """Contours to cut, from shapes in millimetres. `read` makes one from a file.

    Args:
        shapes: A list, or a dict by name, of (k, 2) arrays, shapely geometries and `Contour`s. An array
            that ends where it begins is closed.
        tolerance: How far a curve may stray when it becomes lines, and how close duplicates lie.
        join: The widest gap across which the ends of open pieces are joined.
        keep_direction: Never reverse a piece, in joining or in cutting.

    Attributes:
        contours: In the order of the drawing, each with a name of its own.
        duplicates: The pieces that were dropped because others cut the same line.
        skipped: How many things of each kind were not taken.
        warnings: The texts that were issued as `DrawingWarning`.
    """

    __module__ = "megaroute.toolpath"

    contours: tuple[Contour, ...]
    duplicates: tuple[Contour, ...]
    skipped: dict[str, int]
    warnings: tuple[str, ...]
    tolerance: float
    keep_direction: bool
    _page: Page | None

    def __init__(
        self,
        shapes: Iterable[Any] | Mapping[str, Any] | shapely.Geometry,
        *,
        tolerance: float = TOLERANCE,
        join: float = JOIN,
        keep_direction: bool = False,
    ):
        self._build(from_shapes(shapes), *settings(tolerance, join, keep_direction))

    def _build(self, source: Source, tolerance: float, join: float, keep_direction: bool) -> None:
        pieces = [piece for piece in map(tidy, source.pieces) if piece is not None]
        skipped = source.skipped + Counter({"of no length": len(source.pieces) - len(pieces)})
        if not pieces:
            content = tally(skipped + source.elsewhere)
            raise InputError(
                f"nothing to cut; the drawing {f'holds only: {content}' if content else 'is empty'}"
            )
        contours, duplicates = _cleaned(pieces, source.layers_divide, tolerance, join, keep_direction)
        notes = list(source.warnings)
        if skipped:
            notes.append(f"skipped: {tally(skipped)}")
        if duplicates:
            where = Counter(f"on the layer {d.layer!r}" if d.layer else "on no layer" for d in duplicates)
            notes.append(f"duplicates dropped, so that each is cut once: {tally(where)}")
        if unclosed := _unclosed(contours, join):
            x, y = unclosed[0].vertices[0]
            notes.append(
                f"{len(unclosed)} outline(s) stay open and may be cut before their insides, the first "
                f"through ({x:.6g}, {y:.6g}): a gap is wider than join, or the pieces differ in layer, "
                "colour or kept direction"
            )
        self.contours = _named(contours)
        self.duplicates = tuple(duplicates)
        self.skipped = dict(skipped)
        self.warnings = tuple(notes)
        self.tolerance = tolerance
        self.keep_direction = keep_direction
        self._page = source.page
        for note in notes:
            warnings.warn(note, DrawingWarning, stacklevel=3)

    def __repr__(self) -> str:
        closed = sum(contour.closed for contour in self.contours)
        return f"<Drawing: {closed} closed and {len(self.contours) - closed} open contours>"


def settings(tolerance: object, join: object, keep_direction: object) -> tuple[float, float, bool]:
    return (
        number(tolerance, "tolerance", 1e-4),
        number(join, "join", 0),
        check.flag(keep_direction, "keep_direction"),
    )


def _cleaned(
    pieces: Sequence[Contour], layers_divide: bool, tolerance: float, join: float, directed: bool
) -> tuple[list[Contour], list[Contour]]:
    """The contours and the duplicates. Layers and colours stand for operations, so each is joined apart."""
    groups: dict[tuple[str, str | None], list[tuple[int, Contour]]] = defaultdict(list)
    for place, piece in enumerate(pieces):
        groups[piece.layer if layers_divide else "", piece.color].append((place, piece))
    found, duplicates = [], []
    for group in groups.values():
        # A doubled piece, or a doubled run of pieces, would join with its copy into a loop round nothing.
        for junctions in (False, True):
            order = {piece: place for place, piece in group}
            kept, dropped = distinct([piece for piece in order if not piece.closed], tolerance, partial=False)
            duplicates += dropped
            group = [(place, piece) for place, piece in group if piece.closed]
            group += [(order[kept[j]], whole) for j, whole in joined(kept, join, directed, junctions)]
        found += group
    found.sort(key=lambda pair: pair[0])
    contours, dropped = distinct([contour for _, contour in found], tolerance, partial=True)
    return contours, duplicates + dropped


def _unclosed(contours: Sequence[Contour], join: float) -> list[Contour]:
    """The loops that a more lenient joining would add."""
    gap = max(join, _NEARLY_CLOSED)
    loose = [contour for contour in contours if not contour.closed and contour.length > 2 * gap]
    loops = [whole for _, whole in joined(loose, gap, directed=False, junctions=False) if whole.closed]
    # Hatching that lies close together closes too, but round no area.
    return [loop for loop in loops if abs(swept_area(loop, places(loop)[0])) > gap * loop.length]


def _named(contours: Sequence[Contour]) -> tuple[Contour, ...]:
    given = {contour.name for contour in contours}
    copies: Counter[str] = Counter()
    named = []
    for j, contour in enumerate(contours):
        base = name = contour.name or f"contour {j}"
        copies[base] += 1
        if copies[base] > 1 or (not contour.name and name in given):
            while (name := f"{base} #{copies[base]}") in given:
                copies[base] += 1
        given.add(name)
        named.append(contour if name == contour.name else changed(contour, name=name))
    return tuple(named)
