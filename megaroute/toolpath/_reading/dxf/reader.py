"""The shapes of a DXF file's model space, or of one of its layouts.

Blocks are expanded here, by composing matrices: ezdxf's own expansion cannot express the shear that a
rotated block takes on inside a stretched one.
"""

import math
from collections.abc import Iterable
from itertools import groupby, pairwise
from typing import Any, NamedTuple

from ezdxf import colors, units
from ezdxf.document import Drawing as Document
from ezdxf.lldxf.const import VTX_SPLINE_FRAME_CONTROL_POINT, DXFError
from ezdxf.lldxf.encoding import decode_dxf_unicode
from ezdxf.math import X_AXIS, Y_AXIS, Matrix44, Vec3, fit_points_to_cad_cv

from .... import InputError
from ..._contour import Contour
from ..._options import MILLIMETRES
from ..._progress import Tick, meter
from ..dashes import Dasher
from ..pen import Frame, Pen
from ..source import DEEPEST, MOST_ELEMENTS, Contents, Request, listing
from .document import load

_SHAPES = {"LINE", "ARC", "CIRCLE", "ELLIPSE", "LWPOLYLINE", "POLYLINE", "SPLINE", "POINT"}
# By $INSUNITS: those that ezdxf has no factor for, or a rounded one.
_UNITS = {1: MILLIMETRES["in"], 2: MILLIMETRES["ft"], 8: 25.4e-6, 9: 25.4e-3, 10: 914.4}
# The US survey foot, inch, yard and mile.
_UNITS |= {code: feet * 1.2e6 / 3937 for code, feet in {21: 1, 22: 1 / 12, 23: 3, 24: 5280}.items()}
_BY_BLOCK, _BY_LAYER, _INK = 0, 256, 7


class _Context(NamedTuple):
    """What an entity takes from the block reference that it stands in."""

    matrix: Matrix44
    layer: str = "0"
    color: str | None = None
    hidden: bool = False
    linetype: str = ""


def read_dxf(data: bytes, request: Request) -> Contents:
    document, notes = load(data)
    space, unit = _space(document, request.layout, notes), request.unit or _unit(document)
    if unit is None:
        notes.append("the file names no unit, so millimetres are assumed; set units otherwise")
    if (size := _size(space, document, (), {})) > MOST_ELEMENTS:
        raise InputError(f"the blocks expand to more than {MOST_ELEMENTS:,} entities")
    with meter(request.progress, "reading", size) as tick:
        reader = _Reader(document, request, unit or 1.0, tick)
        reader.walk(space if space.is_modelspace else _on_paper(space), _Context(Matrix44.scale(unit or 1.0)))
    source = reader.source
    source.warnings += notes
    if reader.tilted:
        source.warnings.append(
            f"{reader.tilted} shape(s) do not lie flat, and were projected on the XY plane"
        )
    for layout in document.layouts:
        if layout.name != space.name:
            where = "in model space" if layout.is_modelspace else f"in the paper space layout {layout.name!r}"
            source.skipped[where] = sum(entity.dxftype() != "VIEWPORT" for entity in layout)
    source.skipped = +source.skipped
    for block in document.blocks:
        count = sum(entity.dxftype() in _SHAPES for entity in block)
        # The blocks of layouts and dimensions begin with *, those of arrowheads with _.
        if count and block.name not in reader.placed and not block.name.startswith(("*", "_")):
            source.elsewhere[f"in the block {block.name!r}, which is not inserted"] = count
    return source


def _space(document: Document, name: str | None, notes: list[str]) -> Any:
    layouts = {layout.name.lower(): layout for layout in document.layouts}
    if name is not None:
        if name.lower() not in layouts:
            known = listing(repr(layout.name) for layout in layouts.values())
            raise InputError(f"there is no layout {name!r}; the layouts are: {known}")
        return layouts[name.lower()]
    used = [layout for layout in layouts.values() if any(e.dxftype() != "VIEWPORT" for e in layout)]
    if len(used) == 1 and not used[0].is_modelspace:
        notes.append(f"model space is empty, so the paper space layout {used[0].name!r} is read")
        return used[0]
    return document.modelspace()


def _on_paper(layout: Any) -> list[Any]:
    """Without the viewport that is the paper itself."""
    paper = layout.main_viewport()
    return [entity for entity in layout if entity is not paper]


def _unit(document: Document) -> float | None:
    code = document.header.get("$INSUNITS", 0)
    if code in _UNITS:
        return _UNITS[code]
    per_metre = units.METER_FACTOR[code] if code in range(len(units.METER_FACTOR)) else None
    return 1000 / per_metre if per_metre else None


def _size(entities: Iterable[Any], document: Document, inside: tuple[str, ...], known: dict[str, int]) -> int:
    """How many entities these expand to, found without expanding them."""
    total = 0
    for entity in entities:
        block = document.blocks.get(entity.dxf.name or "") if entity.dxftype() == "INSERT" else None
        if block is None:
            total += 1
            continue
        if block.name in inside:
            raise InputError(f"a block inserts itself: {' -> '.join(map(repr, (*inside, block.name)))}")
        if len(inside) >= DEEPEST:
            raise InputError(f"blocks are nested more than {DEEPEST} deep")
        if block.name not in known:
            known[block.name] = _size(block, document, (*inside, block.name), known)
        total += math.prod(_grid(entity)) * (1 + known[block.name])
    return total


def _grid(insert: Any) -> tuple[int, int]:
    """The columns and rows of a block reference."""
    dxf = insert.dxf
    columns = dxf.column_count if dxf.column_spacing else 1
    rows = dxf.row_count if dxf.row_spacing else 1
    return max(1, columns), max(1, rows)


class _Reader:
    def __init__(self, document: Document, request: Request, unit: float, tick: Tick):
        self.source = Contents()
        self.placed: set[str] = set()
        self.tilted = 0
        self._document = document
        self._layers = {layer.dxf.name.lower(): layer for layer in document.layers}
        self._wanted, self._tolerance, self._tick = request.layers, request.tolerance, tick
        self._pen, self._dasher = Pen(request.tolerance), Dasher()
        scale = unit * document.header.get("$LTSCALE", 1.0)
        types = document.linetypes if request.dashes else ()
        self._patterns = {kind.dxf.name.lower(): _pattern(kind, scale) for kind in types}

    def walk(self, entities: Iterable[Any], context: _Context) -> None:
        for entity in entities:
            self._tick(1)
            try:
                self._take(entity, context)
            except (ValueError, ArithmeticError, IndexError, TypeError, DXFError) as error:
                raise InputError(f"{entity.dxftype()} {entity.dxf.handle}: {error}") from None

    def _take(self, entity: Any, context: _Context) -> None:
        kind = entity.dxftype()
        if not entity.dxf.is_supported("layer"):
            self.source.skipped[kind] += 1
            return
        key = context.layer if entity.dxf.layer == "0" else entity.dxf.layer
        layer = self._layers.get(key.lower())
        name = decode_dxf_unicode(key if layer is None else layer.dxf.name)
        unseen = layer is not None and not self._wanted.names(name)
        frozen, off = (layer.is_frozen(), layer.is_off()) if layer is not None and unseen else (False, False)
        color = _color(entity, layer, context.color) if kind == "INSERT" or kind in _SHAPES else None
        if kind == "INSERT":
            # Freezing the layer of a reference hides all of it; turning it off hides only what inherits it.
            hidden = context.hidden or frozen or bool(entity.dxf.invisible)
            self._insert(
                entity, _Context(context.matrix, key, color, hidden, _linetype(entity, layer, context))
            )
        elif not self._wanted.admits(name):
            self.source.elsewhere[f"on the layer {name!r}"] += 1
        elif kind not in _SHAPES or (kind == "POINT" and name.lower() == "defpoints"):
            self.source.skipped[kind] += 1
        elif frozen or off:
            self.source.skipped[f"on the hidden layer {name!r}"] += 1
        elif entity.dxf.invisible or (context.hidden and not self._wanted.names(name)):
            self.source.skipped["invisible"] += 1
        elif kind == "POLYLINE" and (entity.is_polygon_mesh or entity.is_poly_face_mesh):
            self.source.skipped["MESH"] += 1
        else:
            self._draw(entity, context.matrix)
            pieces = self._pen.take(f"{kind} {entity.dxf.handle}", name, color, dots=kind == "POINT")
            self.source.pieces += self._dashed(pieces, entity, _linetype(entity, layer, context))
            if not pieces:
                self.source.skipped["of no length"] += 1

    def _dashed(self, pieces: list[Contour], entity: Any, linetype: str) -> list[Contour]:
        pattern = [size * entity.dxf.ltscale for size in self._patterns.get(linetype, ())]
        if not max(pattern[1::2], default=0) > self._tolerance:
            return pieces
        return [dash for piece in pieces for dash in self._dasher.centred(piece, pattern)]

    def _insert(self, insert: Any, context: _Context) -> None:
        dxf = insert.dxf
        block: Any = self._document.blocks.get(dxf.name or "")
        if block is None or block.block.is_xref or block.block.is_xref_overlay:
            self.source.skipped[f"INSERT of the block {dxf.name!r}, which is not in the file"] += 1
            return
        self.placed.add(block.name)
        self.walk(insert.attribs, context)
        columns, rows = _grid(insert)
        matrix, ocs = insert.matrix44(), insert.ocs()
        for row in range(rows):
            for column in range(columns):
                # The grid turns with the reference but is not scaled.
                offset = Vec3(column * dxf.column_spacing, row * dxf.row_spacing).rotate_deg(dxf.rotation)
                moved = matrix @ Matrix44.translate(*ocs.to_wcs(offset).xyz) @ context.matrix
                self.walk(block, context._replace(matrix=moved))

    def _draw(self, entity: Any, matrix: Matrix44) -> None:
        kind, dxf, pen = entity.dxftype(), entity.dxf, self._pen
        pen.frame = Frame(1, 1j)
        if kind in ("LINE", "POINT"):
            ends = [dxf.start, dxf.end] if kind == "LINE" else [dxf.location] * 2
            self._polyline([(z, 0.0) for z in self._projected(matrix, ends)], False)
        elif kind in ("ARC", "CIRCLE"):
            self._enter_plane(entity, matrix, dxf.center.z)
            start, end = (dxf.start_angle, dxf.end_angle) if kind == "ARC" else (0, 360)
            radius = abs(dxf.radius)
            pen.arc(_flat(dxf.center), radius, radius * 1j, *_span(math.radians(start), math.radians(end)))
        elif kind == "ELLIPSE":
            ends = [dxf.center, dxf.center + dxf.major_axis, dxf.center + entity.minor_axis]
            middle, major, minor = self._projected(matrix, ends)
            pen.arc(middle, major - middle, minor - middle, *_span(dxf.start_param, dxf.end_param))
        elif kind == "LWPOLYLINE":
            self._enter_plane(entity, matrix, dxf.elevation)
            corners = [(complex(x, y), float(bulge)) for x, y, bulge in entity.get_points("xyb")]
            self._polyline(corners, entity.closed)
        elif kind == "POLYLINE":
            kept = [v.dxf for v in entity.vertices if not v.dxf.flags & VTX_SPLINE_FRAME_CONTROL_POINT]
            if any(vertex.location is None for vertex in kept):
                raise InputError("a vertex has no coordinates")
            if entity.is_2d_polyline:
                self._enter_plane(entity, matrix, Vec3(dxf.elevation).z)
                corners = [(_flat(vertex.location), vertex.bulge) for vertex in kept]
            else:
                corners = [(z, 0.0) for z in self._projected(matrix, [vertex.location for vertex in kept])]
            self._polyline(corners, entity.is_closed)
        else:
            self._spline(entity, matrix)

    def _projected(self, matrix: Matrix44, points: Iterable[Any]) -> list[complex]:
        world = list(matrix.transform_vertices(points))
        self.tilted += any(abs(point.z - world[0].z) > self._tolerance for point in world)
        return [_flat(point) for point in world]

    def _enter_plane(self, entity: Any, matrix: Matrix44, elevation: float) -> None:
        """Plane entities have coordinates of their own, which is how CAD programs mirror them."""
        ocs = entity.ocs()
        x, y = (matrix.transform_direction(ocs.to_wcs(axis)) for axis in (X_AXIS, Y_AXIS))
        self.tilted += abs(x.z) + abs(y.z) > 1e-6 * (x.magnitude + y.magnitude)
        self._pen.frame = Frame(
            _flat(x), _flat(y), _flat(matrix.transform(ocs.to_wcs(Vec3(0, 0, elevation))))
        )

    def _polyline(self, corners: list[tuple[complex, float]], closed: bool) -> None:
        if corners:
            self._pen.move(corners[0][0])
            for (start, bulge), (end, _) in pairwise(corners + corners[:1] if closed else corners):
                self._pen.bulge(start, end, bulge)

    def _spline(self, entity: Any, matrix: Matrix44) -> None:
        # A fit point that is given twice in a row would make the fit singular.
        entity.fit_points = [point for point, _ in groupby(Vec3.list(entity.fit_points))]
        given = Vec3.list(entity.control_points if len(entity.control_points) else entity.fit_points)
        if len(set(given)) < 2:
            return
        self._projected(matrix, given)
        if entity.closed and not len(entity.control_points) and not entity.dxf.hasattr("start_tangent"):
            # ezdxf fits open curves only. The middle lap of five is periodic to well within any tolerance.
            lap = given[:-1] if given[0].isclose(given[-1]) else given
            spline = fit_points_to_cad_cv(lap * 5 + lap[:1])
            knots = spline.knots()[spline.degree + 2 * len(lap) :][: len(lap) + 1]
        else:
            spline = entity.construction_tool()
            # Beyond these knots an unclamped spline is not the curve that was drawn.
            knots = spline.knots()[spline.degree : spline.count + 1]
        evaluator = spline.evaluator
        self._pen.curve(lambda t: _flat(matrix.transform(evaluator.point(t))), sorted(set(knots)))
        if entity.closed:
            self._pen.close()


def _flat(point: Any) -> complex:
    return complex(point.x, point.y)


def _span(start: float, end: float) -> tuple[float, float]:
    """The start and the anticlockwise sweep. Files round a full turn to either side of 2 pi.

    An end that lies nearly a full turn before the start is no rounding: that is a short arc across angle 0.
    """
    sweep = end - start
    slack = 1e-4 if sweep > 0 else 1e-9
    full = abs(sweep) > 1 and abs(math.remainder(sweep, math.tau)) < slack
    return start, math.tau if full else sweep % math.tau


def _linetype(entity: Any, layer: Any, context: _Context) -> str:
    name: str = entity.dxf.linetype.lower()
    if name == "bylayer" and layer is not None:
        name = layer.dxf.linetype.lower()
    return context.linetype if name == "byblock" else name


def _pattern(linetype: Any, scale: float) -> list[float]:
    """The file lists dashes, dots and gaps in any order, as positive, zero and negative lengths."""
    sizes = [tag.value * abs(scale) for tag in linetype.pattern_tags.tags if tag.code == 49]
    runs = [(gap, abs(sum(own))) for gap, own in groupby(sizes, lambda size: size < 0)]
    if len(runs) < 2:
        return []
    if len(runs) % 2:
        runs = [(runs[0][0], runs[0][1] + runs[-1][1]), *runs[1:-1]]
    return [size for _, size in (runs[1:] + runs[:1] if runs[0][0] else runs)]


def _color(entity: Any, layer: Any, inherited: str | None) -> str | None:
    rgb, index = entity.rgb, entity.dxf.color
    if rgb is None and index == _BY_BLOCK:
        return inherited
    if rgb is None and index == _BY_LAYER and layer is not None:
        rgb, index = layer.rgb, layer.color
    if rgb is None and 0 < index < _BY_LAYER and index != _INK:
        rgb = colors.aci2rgb(index)
    return None if rgb is None else "#{:02x}{:02x}{:02x}".format(*rgb)
