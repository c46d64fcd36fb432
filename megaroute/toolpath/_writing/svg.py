"""SVG with one path per contour, in cutting order."""

import re
from collections.abc import Sequence
from itertools import groupby
from xml.sax.saxutils import quoteattr

import numpy as np

from .._contour import Contour, Strung, is_dot, places, rows, strokes
from .._reading.colors import BLACK
from .._reading.source import Page
from .._reading.svg.document import CORNER, INKSCAPE, SVG
from .machine import Operations

_FLAT = 1e-5
_MARGIN = 1.0
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_LOOK = 'fill="none" stroke-width="0.1"'


def svg(operations: Operations, page: Page | None) -> bytes:
    left, bottom, width, height = page or _page_around([c for _, own in operations for c in own])
    across, down = _number(width), _number(height)
    corner = f' {CORNER}="{_number(left)} {_number(bottom)}"' if left or bottom else ""
    lines = [
        "<?xml version='1.0' encoding='utf-8'?>",
        f'<svg xmlns="{SVG}" xmlns:inkscape="{INKSCAPE}" width="{across}mm" height="{down}mm" '
        f'viewBox="0 0 {across} {down}"{corner}>',
    ]
    for name, contours in operations:
        # Without operations the order comes first, so a layer opens anew each time the tool comes back to it.
        runs = groupby(contours, lambda contour: contour.layer) if name is None else [(name, contours)]
        for layer, run in runs:
            paths = [_path(contour, complex(left, bottom + height)) for contour in run]
            if layer or name is not None:
                paths = [f'<g inkscape:groupmode="layer" inkscape:label={_text(layer)}>', *paths, "</g>"]
            lines += paths
    return "\n".join([*lines, "</svg>", ""]).encode()


def _page_around(contours: Sequence[Contour]) -> Page:
    xy = rows(Strung(contours).flattened(0.1)[0])
    low, high = np.floor(xy.min(axis=0) - _MARGIN), np.ceil(xy.max(axis=0) + _MARGIN)
    return low[0], low[1], high[0] - low[0], high[1] - low[1]


def _path(contour: Contour, top_left: complex) -> str:
    look = f'stroke="{contour.color or BLACK}" {_LOOK}' + ' stroke-linecap="round"' * is_dot(contour)
    return f'  <path inkscape:label={_text(contour.name)} d="{_data(contour, top_left)}" {look}/>'


def _data(contour: Contour, top_left: complex) -> str:
    def pair(z: complex) -> str:
        return f"{_number(z.real - top_left.real)},{_number(top_left.imag - z.imag)}"

    parts = [f"M{pair(places(contour)[0])}"]
    for end, centre, anticlockwise in strokes(contour, _FLAT):
        if centre is None:
            parts.append(f"L{pair(end)}")
        else:
            radius = _number(abs(end - centre))
            parts.append(f"A{radius},{radius} 0 0 {0 if anticlockwise else 1} {pair(end)}")
    if contour.closed and not is_dot(contour):
        parts.append("Z")
    return " ".join(parts)


def _number(value: float) -> str:
    return f"{value:z.6f}".rstrip("0").rstrip(".")


def _text(name: str) -> str:
    """In quotes. Some characters XML cannot hold at all, even escaped."""
    return quoteattr(_NOT_XML.sub("\ufffd", name))
