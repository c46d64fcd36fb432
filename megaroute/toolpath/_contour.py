"""A chain of lines and circular arcs, and its geometry. Inside the package a place is a complex number."""

import math
import re
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import InputError
from .._types import Floats
from ._options import check_reach, floats, number

Places = NDArray[np.complex128]

# Places closer than this differ by rounding alone.
SAME = 1e-6
MOST_VERTICES = 5_000_000


class Contour:
    """Lines and circular arcs that are cut without lifting the tool.

    Args:
        vertices: (k, 2), in millimetres. A closed contour repeats its first vertex at the end.
        bulges: (k - 1,), as in DXF: for each segment the tangent of a quarter of its angle, positive
            anticlockwise and 0 for a line. By default all are lines.
        name: For messages, and for rules in the problem.
        layer: The layer of the drawing.
        color: "#rrggbb", or None.
    """

    __module__ = "megaroute.toolpath"

    vertices: Floats
    bulges: Floats
    name: str
    layer: str
    color: str | None

    def __init__(
        self,
        vertices: ArrayLike,
        bulges: ArrayLike | None = None,
        *,
        name: str = "",
        layer: str = "",
        color: str | None = None,
    ):
        xy = floats(vertices, "the vertices")
        if xy.ndim != 2 or xy.shape[1] != 2 or len(xy) < 2:
            raise InputError(f"the vertices have shape {xy.shape}, but must be two or more (x, y) rows")
        check_reach(np.abs(xy).max())
        bends = floats(np.zeros(len(xy) - 1) if bulges is None else bulges, "the bulges")
        if bends.shape != (len(xy) - 1,) or not np.abs(bends).max() < 1e12:
            raise InputError(f"bulges must be {len(xy) - 1} finite numbers, one per segment")
        if not isinstance(name, str) or not isinstance(layer, str):
            raise InputError(f"name and layer must be text, not {name!r} and {layer!r}")
        if color is not None and not (isinstance(color, str) and re.fullmatch("#[0-9a-fA-F]{6}", color)):
            raise InputError(f"color must be None or like '#ff8000', not {color!r}")
        vars(self).update(vertices=xy, bulges=bends, name=name, layer=layer, color=color and color.lower())

    @cached_property
    def closed(self) -> bool:
        """Whether it ends where it begins."""
        return bool(places(self)[0] == places(self)[-1])

    @cached_property
    def length(self) -> float:
        """The length of the cut, with arcs measured as arcs."""
        return float(_lengths(self).sum())

    def flattened(self, tolerance: float = 0.01) -> Floats:
        """(n, 2) vertices, with each arc replaced by chords that stay within `tolerance` of it."""
        tolerance = number(tolerance, "tolerance", SAME)
        if not self.bulges.any():
            return self.vertices
        z = places(self)
        # n chords leave at most 2 / n² of the height of an arc up to a half circle, and 2.5 / n² beyond.
        heights = np.abs(np.diff(z) * self.bulges) / 2
        return rows(_divided(self, np.ceil(np.sqrt(2.5 * heights / tolerance)))[0])

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a Contour does not change; make a new one")

    def __repr__(self) -> str:
        return f"<Contour {self.name!r}: {'closed' if self.closed else 'open'}, {self.length:.6g} mm>"


def places(contour: Contour) -> Places:
    return contour.vertices.view(np.complex128)[:, 0]


def rows(z: ArrayLike) -> Floats:
    return np.ascontiguousarray(z, np.complex128).view(np.float64).reshape(-1, 2)


def changed(contour: Contour, **changes: Any) -> Contour:
    kept = {key: getattr(contour, key) for key in ("vertices", "bulges", "name", "layer", "color")}
    return Contour(**(kept | changes))


def reverse(contour: Contour) -> Contour:
    return changed(contour, vertices=contour.vertices[::-1], bulges=-contour.bulges[::-1])


def tidy(contour: Contour) -> Contour | None:
    """Without empty segments and with no arc beyond a half circle; None if nothing is left.

    Moving the end of a longer arc by a little can move its middle by a lot.
    """
    z = places(contour)
    full = z[1:] != z[:-1]
    if not full.any() or contour.length < SAME:
        return None
    if not full.all():
        contour = changed(contour, vertices=rows(z[np.append(True, full)]), bulges=contour.bulges[full])
    if np.abs(contour.bulges).max() > 1 + 1e-9:
        z, bulges = _divided(contour, np.where(np.abs(contour.bulges) > 1 + 1e-9, 2.0, 1.0))
        contour = changed(contour, vertices=rows(z), bulges=bulges)
    return contour


def _lengths(contour: Contour) -> Floats:
    z = places(contour)
    chords: Floats = np.abs(z[1:] - z[:-1])
    return chords / np.sinc(2 * np.arctan(contour.bulges) / np.pi) if contour.bulges.any() else chords


def _within(contour: Contour, segments: NDArray[np.intp], fractions: Floats) -> Places:
    """Places part of the way along segments. It needs no centre, so it holds for flat arcs and lines."""
    z = places(contour)
    half = 2 * np.arctan(contour.bulges[segments])
    scale = fractions * np.sinc(fractions * half / np.pi) / np.sinc(half / np.pi)
    found: Places = z[segments] + (z[segments + 1] - z[segments]) * scale * np.exp(
        1j * half * (fractions - 1)
    )
    return found


def _divided(contour: Contour, parts: Floats) -> tuple[Places, Floats]:
    """The places and bulges after each segment is split into equal parts."""
    parts = np.maximum(parts, 1)
    if parts.sum() > MOST_VERTICES:
        raise InputError(f"the arcs of {contour.name!r} are too large for the tolerance; check the units")
    counts = parts.astype(np.intp)
    segments = np.repeat(np.arange(len(counts)), counts)
    fractions = (np.arange(len(segments)) - (np.cumsum(counts) - counts)[segments]) / counts[segments]
    z = np.append(_within(contour, segments, fractions), places(contour)[-1])
    return z, np.tan(np.arctan(contour.bulges) / counts)[segments]


def _locate(contour: Contour, distances: Floats) -> tuple[NDArray[np.intp], Floats]:
    lengths = _lengths(contour)
    ends = np.cumsum(lengths)
    segments = np.minimum(np.searchsorted(ends, distances, side="right"), len(ends) - 1)
    return segments, (distances - (ends - lengths)[segments]) / lengths[segments]


def along(contour: Contour, distances: ArrayLike) -> Places:
    """The places at these distances from the first vertex."""
    return _within(contour, *_locate(contour, np.asarray(distances, np.float64)))


def begun_at(contour: Contour, distance: float) -> Contour:
    """The same closed contour in the same direction, begun this far along it."""
    segments, fractions = _locate(contour, np.array([distance]))
    z, bulges = places(contour), contour.bulges
    k, fraction = int(segments[0]), float(fractions[0])
    length = _lengths(contour)[k]
    if min(fraction, 1 - fraction) * length < SAME:
        k += round(fraction)
    else:
        z = np.insert(z, k + 1, _within(contour, segments, fractions))
        halves = np.tan(math.atan(bulges[k]) * np.array([fraction, 1 - fraction]))
        bulges = np.concatenate([bulges[:k], halves, bulges[k + 1 :]])
        k += 1
    return changed(contour, vertices=rows(np.append(z[k:-1], z[: k + 1])), bulges=np.roll(bulges, -k))


def swept_area(contour: Contour, origin: complex) -> float:
    """The signed area that a ray from `origin` sweeps; round a loop these add up to the area inside."""
    z = places(contour) - origin
    arcs = np.abs(contour.bulges) > 1e-6
    angles = 4 * np.arctan(contour.bulges[arcs])
    caps = (_lengths(contour)[arcs] / angles) ** 2 * (angles - np.sin(angles))
    return float((z[:-1].conj() * z[1:]).imag.sum() + caps.sum()) / 2


def strokes(contour: Contour, flat: float) -> Iterator[tuple[complex, complex | None, bool]]:
    """(end, centre or None for a line, anticlockwise) of each segment, in a form that survives rounding.

    Rounding turns a tiny arc into a full circle and shifts the centre of a half circle. So arcs no higher
    than `flat` become lines, and none spans more than a quarter circle.
    """
    z, bulges = _divided(contour, np.ceil(np.abs(np.arctan(contour.bulges)) * 8 / np.pi - 1e-9))
    for a, b, bulge in zip(z[:-1].tolist(), z[1:].tolist(), bulges.tolist(), strict=True):
        yield b, centre(a, b, bulge) if abs((b - a) * bulge) / 2 > flat else None, bulge > 0


def centre(a: complex, b: complex, bulge: float) -> complex:
    return (a + b) / 2 + (b - a) * 1j * (1 / bulge - bulge) / 4
