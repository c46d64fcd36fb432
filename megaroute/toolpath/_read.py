"""Reading a drawing from a file."""

import os
from collections.abc import Iterable

from .. import InputError
from .. import _checks as check
from .._atomic import file_error
from ._drawing import JOIN, TOLERANCE, Drawing, settings
from ._extras import require
from ._options import MILLIMETRES, file_path
from ._source import LayerFilter


def read(
    path: str | os.PathLike[str],
    *,
    layers: str | Iterable[str] | None = None,
    units: str | None = None,
    tolerance: float = TOLERANCE,
    join: float = JOIN,
    keep_direction: bool = False,
) -> Drawing:
    """Read a DXF or SVG file. What is skipped or assumed is reported as a `DrawingWarning`.

    Args:
        layers: Take only these, even if they are hidden. By default every visible layer is taken.
        units: What one unit of the file's coordinates is, whatever the file says: "mm", "cm", "m", "in",
            "ft", "pt" or "px".
        tolerance: As in `Drawing`, like `join` and `keep_direction`.
    """
    file = file_path(path)
    wanted = LayerFilter(layers)
    unit = None if units is None else MILLIMETRES[check.choice(units, "units", MILLIMETRES)]
    tolerance, join, keep_direction = settings(tolerance, join, keep_direction)
    try:
        data = file.read_bytes()
    except OSError as error:
        raise file_error("read", str(file), error) from None
    try:
        if not data.strip():
            raise InputError("the file is empty")
        if file.suffix.lower() == ".dxf":
            require("ezdxf")
            from ._dxf_reader import read_dxf

            source = read_dxf(data, wanted, unit, tolerance)
        elif file.suffix.lower() == ".svg":
            require("svgelements")
            from ._svg_reader import read_svg

            source = read_svg(data, wanted, unit, tolerance)
        else:
            raise InputError("a drawing must be a .dxf or .svg file; export it as one of these")
        wanted.check()
        drawing = Drawing.__new__(Drawing)
        drawing._build(source, tolerance, join, keep_direction)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    return drawing
