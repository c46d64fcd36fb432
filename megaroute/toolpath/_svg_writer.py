"""SVG with one path per contour, in cutting order."""

import re
from collections.abc import Sequence
from itertools import groupby
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from ._contour import Contour, places, strokes
from ._source import Page
from ._svg_document import CORNER, INKSCAPE, SVG

_FLAT = 1e-5
_MARGIN = 1.0
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def svg(contours: Sequence[Contour], page: Page | None) -> bytes:
    left, bottom, width, height = page or _page_around(contours)
    size = {"width": f"{_number(width)}mm", "height": f"{_number(height)}mm"}
    root = Element("svg", {"xmlns": SVG, "xmlns:inkscape": INKSCAPE} | size)
    root.set("viewBox", f"0 0 {_number(width)} {_number(height)}")
    if left or bottom:
        root.set(CORNER, f"{_number(left)} {_number(bottom)}")
    # The order comes first, so a layer opens anew each time the tool comes back to it.
    for layer, run in groupby(contours, lambda contour: contour.layer):
        group = root
        if layer:
            group = SubElement(root, "g", {"inkscape:groupmode": "layer", "inkscape:label": _text(layer)})
        for contour in run:
            look = {"fill": "none", "stroke": contour.color or "#000000", "stroke-width": "0.1"}
            data = _data(contour, complex(left, bottom + height))
            SubElement(group, "path", {"inkscape:label": _text(contour.name), "d": data} | look)
    indent(root)
    return bytes(tostring(root, "utf-8", xml_declaration=True)) + b"\n"


def _page_around(contours: Sequence[Contour]) -> Page:
    xy = np.concatenate([contour.flattened(0.1) for contour in contours])
    low, high = np.floor(xy.min(axis=0) - _MARGIN), np.ceil(xy.max(axis=0) + _MARGIN)
    return low[0], low[1], high[0] - low[0], high[1] - low[1]


def _data(contour: Contour, top_left: complex) -> str:
    def pair(z: complex) -> str:
        return f"{_number(z.real - top_left.real)},{_number(top_left.imag - z.imag)}"

    parts = [f"M{pair(places(contour)[0])}"]
    for end, centre, anticlockwise in strokes(contour, _FLAT):
        if centre is None:
            parts.append(f"L{pair(end)}")
        else:
            radius = _number(abs(end - centre))
            parts.append(f"A{radius},{radius} 0 0 {int(not anticlockwise)} {pair(end)}")
    return " ".join(parts + ["Z"] * contour.closed)


def _number(value: float) -> str:
    return f"{value:z.6f}".rstrip("0").rstrip(".")


def _text(name: str) -> str:
    """ElementTree escapes markup, but lets through characters that XML cannot hold at all."""
    return _NOT_XML.sub("\ufffd", name)
