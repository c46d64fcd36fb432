"""Reading a drawing from a file."""

import os
from collections.abc import Iterable

from .. import InputError
from .._support import checks as check
from .._support.atomic import file_error
from ._drawing import Drawing
from ._extras import require
from ._geometry.cleaning import JOIN, TOLERANCE, settings
from ._operations import name_of
from ._options import MILLIMETRES, file_path
from ._reading.colors import checked as checked_color
from ._reading.source import MOST_BYTES, Contents, LayerFilter, Request, listing, texts


def read(
    path: str | os.PathLike[str],
    *,
    layers: str | Iterable[str] | None = None,
    units: str | None = None,
    tolerance: float = TOLERANCE,
    join: float = JOIN,
    keep_direction: bool = False,
    colors: str | Iterable[str] | None = None,
    dashes: bool = True,
    layout: str | None = None,
    by: str | None = None,
    order: Iterable[str] = (),
    shared_sides: bool = False,
    progress: bool = False,
) -> Drawing:
    """Read a DXF or SVG file. What is skipped or assumed is reported as a `DrawingWarning`.

    Args:
        layers: Take only these, even if they are hidden. By default every visible layer is taken.
        units: What one unit of the file's coordinates is, whatever the file says: "mm", "cm", "m", "in",
            "ft", "pt" or "px".
        colors: Take only shapes of these colours, such as "red" or "#ff0000".
        dashes: Cut dashed lines as dashes. Otherwise they are cut solid.
        layout: The paper space layout of a DXF file to read, in place of model space.
        tolerance: As in `Drawing`, like the other arguments.
    """
    file = file_path(path)
    chosen = settings(tolerance, join, keep_direction, by, order, shared_sides, progress)
    paints = None if colors is None else [checked_color(text) for text in texts(colors, "colors")]
    if layout is not None and not (isinstance(layout, str) and file.suffix.lower() == ".dxf"):
        raise InputError(f"layout must be the name of a paper space layout in a DXF file, not {layout!r}")
    request = Request(
        LayerFilter(layers),
        None if units is None else MILLIMETRES[check.choice(units, "units", MILLIMETRES)],
        chosen.tolerance,
        check.flag(dashes, "dashes"),
        layout,
        chosen.progress,
    )
    try:
        if file.stat().st_size > MOST_BYTES:
            raise InputError(f"{file}: the file is beyond the limit of {MOST_BYTES >> 20} MB")
        data = file.read_bytes()
    except OSError as error:
        raise file_error("read", str(file), error) from None
    try:
        if not data.strip():
            raise InputError("the file is empty")
        if file.suffix.lower() == ".dxf":
            require("ezdxf")
            from ._reading.dxf.reader import read_dxf

            source = read_dxf(data, request)
        elif file.suffix.lower() == ".svg":
            require("cssselect2")
            from ._reading.svg.reader import read_svg

            source = read_svg(data, request)
        else:
            raise InputError("a drawing must be a .dxf or .svg file; export it as one of these")
        request.layers.check()
        if paints is not None:
            _choose(source, paints)
        drawing = Drawing.__new__(Drawing)
        drawing._build(source, chosen)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    return drawing


def _choose(source: Contents, paints: list[str]) -> None:
    used = dict.fromkeys(name_of(piece, "color") for piece in source.pieces)
    for paint in paints:
        if paint not in used:
            raise InputError(
                f"nothing has the colour {paint}; the colours in use are: {listing(used) or 'none'}"
            )
    source.elsewhere["of other colours"] += sum(name_of(p, "color") not in paints for p in source.pieces)
    source.pieces = [piece for piece in source.pieces if name_of(piece, "color") in paints]
