"""Contours from coordinate arrays and shapely geometries."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import shapely

from ... import InputError
from ..._support.types import Floats
from .._contour import Contour, changed, is_dot
from .._options import floats
from .source import Contents


def from_shapes(shapes: Any) -> Contents:
    if isinstance(shapes, shapely.Geometry | Contour) or (
        isinstance(shapes, np.ndarray) and shapes.ndim == 2
    ):
        shapes = [shapes]
    if isinstance(shapes, str | bytes) or not isinstance(shapes, Iterable):
        raise InputError(f"shapes must be a list of shapes, not {type(shapes).__name__}; `read` opens a file")
    named = isinstance(shapes, Mapping)
    source = Contents()
    for key, shape in shapes.items() if isinstance(shapes, Mapping) else enumerate(shapes):
        name = str(key) if named else ""
        try:
            if isinstance(shape, Contour):
                source.pieces.append(changed(shape, name=name or shape.name))
            elif isinstance(shape, shapely.Geometry):
                for xy in _lines(shape):
                    _add(xy, name, source)
            else:
                _add(floats(shape, "the vertices"), name, source)
        except InputError as error:
            raise InputError(f"shape {key!r}: {error}") from None
    return source


def _add(xy: Floats, name: str, source: Contents) -> None:
    """A single point is a dot. A line that has shrunk to nothing is not."""
    if xy.shape == (1, 2):
        source.pieces.append(Contour(xy[[0, 0]], name=name))
    elif xy.shape == (0, 2) or is_dot(contour := Contour(xy, name=name)):
        source.skipped["of no length"] += 1
    else:
        source.pieces.append(contour)


def _lines(geometry: Any) -> Iterator[Floats]:
    if geometry.is_empty or isinstance(geometry, shapely.Point | shapely.LineString):
        yield shapely.get_coordinates(geometry)
    else:
        polygon = isinstance(geometry, shapely.Polygon)
        for part in [geometry.exterior, *geometry.interiors] if polygon else geometry.geoms:
            yield from _lines(part)
