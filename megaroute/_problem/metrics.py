"""Distances between coordinates."""

from collections.abc import Callable

import numpy as np

from .._checks import choice, floats
from .._errors import InputError
from .._types import Floats

METRICS = ("euclidean", "manhattan", "chebyshev", "great-circle")
EARTH_RADIUS = 6371.0088  # the mean radius, in kilometres

Metric = str | Callable[[Floats, Floats], float]


def metric_name(name: str) -> str:
    spelled = name.lower().replace("_", "-") if isinstance(name, str) else name
    return choice(spelled, "the metric", METRICS)


def check_coordinates(coordinates: Floats, metric: Metric) -> None:
    if metric != "great-circle":
        return
    if coordinates.shape[1] != 2:
        raise InputError("great-circle distance needs two coordinates: latitude and longitude in degrees")
    latitude = np.abs(coordinates[:, 0]).max()
    if latitude > 90:
        raise InputError(f"a latitude of {latitude:g} degrees is out of range; give (latitude, longitude)")


def on_sphere(coordinates: Floats) -> Floats:
    """Unit vectors for (latitude, longitude) in degrees."""
    latitude, longitude = np.radians(coordinates).T
    ring = np.cos(latitude)
    return np.stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)], axis=1)


def distances(origins: Floats, targets: Floats, metric: Metric) -> Floats:
    """The distance from each origin (rows) to each target (columns)."""
    if callable(metric):
        table = [[metric(a, b) for b in targets] for a in origins]
        return floats(table, "the metric's table of results", (len(origins), len(targets)))
    if metric == "great-circle":
        chord = distances(on_sphere(origins), on_sphere(targets), "euclidean")
        return 2 * EARTH_RADIUS * np.arcsin(np.minimum(chord / 2, 1.0))
    total: Floats | None = None
    for axis in range(origins.shape[1]):
        part = origins[:, axis, None] - targets[:, axis]
        (np.square if metric == "euclidean" else np.abs)(part, out=part)
        if total is None:
            total = part
        else:
            (np.maximum if metric == "chebyshev" else np.add)(total, part, out=total)
    assert total is not None
    return np.sqrt(total, out=total) if metric == "euclidean" else total
