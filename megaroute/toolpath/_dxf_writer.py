"""DXF with one polyline per contour, in cutting order. Unlike a CIRCLE, a polyline has a start."""

import io
import re
from collections.abc import Iterable, Sequence

from ezdxf import colors, units
from ezdxf.filemanagement import new

from ._contour import Contour
from ._options import MILLIMETRES

_NOT_IN_NAMES = re.compile('[<>/\\\\":;?*|=`\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]')
_INK = 7


def dxf(contours: Sequence[Contour], unit: str) -> bytes:
    document = new("R2010", units=units.MM if unit == "mm" else units.IN)
    layers = _layer_names(contour.layer for contour in contours)
    for name in layers.values():
        if name not in document.layers:
            document.layers.add(name)
    # Many CAM programs know only indexed colours. Where several indices agree, the lowest wins.
    indices = {tuple(colors.aci2rgb(index)): index for index in range(255, 0, -1) if index != _INK}
    indices[0, 0, 0] = _INK
    for contour in contours:
        xy = (contour.vertices / MILLIMETRES[unit]).tolist()
        corners = [(x, y, bulge) for (x, y), bulge in zip(xy, [*contour.bulges.tolist(), 0.0], strict=True)]
        polyline = document.modelspace().add_lwpolyline(
            corners[:-1] if contour.closed else corners,
            format="xyb",
            close=contour.closed,
            dxfattribs={"layer": layers[contour.layer]},
        )
        if contour.color:
            red, green, blue = bytes.fromhex(contour.color[1:])
            if (red, green, blue) in indices:
                polyline.dxf.color = indices[red, green, blue]
            else:
                polyline.rgb = (red, green, blue)
    text = io.StringIO()
    document.write(text)
    return text.getvalue().encode()


def _layer_names(layers: Iterable[str]) -> dict[str, str]:
    """A legal name for each layer. DXF ignores letter case, and different layers must stay different."""
    names: dict[str, str] = {}
    taken = set()
    for layer in dict.fromkeys(layers):
        base = name = _NOT_IN_NAMES.sub("_", layer)[:240].strip() or "0"
        copy = 1
        while name.lower() in taken:
            copy += 1
            name = f"{base}_{copy}"
        taken.add(name.lower())
        names[layer] = name
    return names
