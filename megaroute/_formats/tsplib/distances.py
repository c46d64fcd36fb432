"""TSPLIB's distance functions, each with its own rounding."""

from collections.abc import Callable

import numpy as np

from ..._problem.metrics import distance_matrix, paired_distances
from ..._support.types import Floats

# From coordinates by [axis, origin, 1] and [axis, 1, target] to distances by [origin, target].
Distance = Callable[[Floats, Floats], Floats]

_ROWS = 128  # origins at a time, so that the temporaries stay small beside the matrix


def _radians(angles: Floats) -> Floats:
    """Angles are written DDD.MM. The published optima rest on cutting the degrees off, and on this pi."""
    degrees = np.trunc(angles)
    return 3.141592 * (degrees + 5.0 * (angles - degrees) / 3.0) / 180.0


def _geographical(a: Floats, b: Floats) -> Floats:
    (north_a, east_a), (north_b, east_b) = _radians(a), _radians(b)
    across = np.cos(east_a - east_b)
    cosine = 0.5 * ((1.0 + across) * np.cos(north_a - north_b) - (1.0 - across) * np.cos(north_a + north_b))
    kilometres: Floats = np.floor(6378.388 * np.arccos(np.clip(cosine, -1.0, 1.0)) + 1.0)
    return kilometres


def _in_metres(a: Floats, b: Floats) -> Floats:
    """GEOM: decimal degrees of latitude and longitude, on a sphere of 6,378,388 m."""
    (north_a, east_a), (north_b, east_b) = np.radians(a), np.radians(b)
    turn = east_a - east_b
    across = np.cos(north_b) * np.sin(turn)
    along = np.cos(north_a) * np.sin(north_b) - np.sin(north_a) * np.cos(north_b) * np.cos(turn)
    cosine = np.sin(north_a) * np.sin(north_b) + np.cos(north_a) * np.cos(north_b) * np.cos(turn)
    metres: Floats = np.floor(6378388.0 * np.arctan2(np.hypot(across, along), cosine) + 1.0)
    return metres


def _cut_off(scale: float, shift: float) -> Distance:
    """LKH's FLOOR types cut the straight distance off, and its EXACT types round it to thousandths."""
    return lambda a, b: np.floor(
        scale * paired_distances(np.moveaxis(a, 0, -1), np.moveaxis(b, 0, -1), "euclidean") + shift
    )


def _diffractometer(*speeds: float) -> Distance:
    """Three motors turn at once, and the first may go either way round."""

    def distance(a: Floats, b: Floats) -> Floats:
        turns = np.abs(a - b)
        turns[0] = np.minimum(turns[0], np.abs(turns[0] - 360.0))
        longest: Floats = (turns / np.reshape(speeds, (3, 1, 1))).max(axis=0)
        return np.floor(100.0 * longest + 0.5)

    return distance


# By EDGE_WEIGHT_TYPE: the number of coordinates, and the name of a metric or else a function.
DISTANCES: dict[str, tuple[int, str | Distance]] = {
    "EUC_2D": (2, "euclidean-nearest"),
    "EUC_3D": (3, "euclidean-nearest"),
    "MAN_2D": (2, "manhattan-nearest"),
    "MAN_3D": (3, "manhattan-nearest"),
    "MAX_2D": (2, "chebyshev-nearest"),
    "MAX_3D": (3, "chebyshev-nearest"),
    "CEIL_2D": (2, "euclidean-ceil"),
    "CEIL_3D": (3, "euclidean-ceil"),
    "FLOOR_2D": (2, _cut_off(1.0, 0.0)),
    "FLOOR_3D": (3, _cut_off(1.0, 0.0)),
    "EXACT_2D": (2, _cut_off(1000.0, 0.5)),
    "EXACT_3D": (3, _cut_off(1000.0, 0.5)),
    "GEOM": (2, _in_metres),
    "ATT": (2, "euclidean-att"),
    "GEO": (2, _geographical),
    "XRAY1": (3, _diffractometer(1.0, 1.0, 1.0)),
    "XRAY2": (3, _diffractometer(1.25, 1.5, 1.15)),
}


def as_matrix(coordinates: Floats, distance: str | Distance) -> Floats:
    if isinstance(distance, str):
        return distance_matrix(coordinates, distance)
    axes = np.ascontiguousarray(coordinates.T)
    matrix = np.empty((len(coordinates), len(coordinates)))
    for row in range(0, len(matrix), _ROWS):
        matrix[row : row + _ROWS] = distance(axes[:, row : row + _ROWS, None], axes[:, None, :])
    np.fill_diagonal(matrix, 0.0)
    return matrix
