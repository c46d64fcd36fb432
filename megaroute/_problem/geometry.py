"""The arguments of a `Problem`, worked out from coordinates."""

import contextlib
from typing import Any

import numpy as np

from .._checks import floats, items
from .._errors import InputError
from .._types import Floats
from .metrics import Metric, check_coordinates, distances, metric_name


class _Origin(tuple[int, ...]):
    """The default start: shown as (0, 0), and the origin in any dimension."""


ORIGIN = _Origin((0, 0))


def _points(value: Any, what: str, dimension: int | None) -> Floats:
    """One point or several, as rows."""
    array = floats(value, what, finite=True)
    if array.size == 0:
        raise InputError(f"{what} is empty")
    if array.ndim not in (1, 2):
        raise InputError(f"{what} has shape {array.shape}, but must have shape (points, dimension)")
    if dimension not in (None, array.shape[-1]):
        raise InputError(f"{what} has {array.shape[-1]} coordinates per point, but cluster 0 has {dimension}")
    return array.reshape(-1, array.shape[-1])


def _clusters(given: list[Any]) -> list[Floats]:
    with contextlib.suppress(InputError):  # all at once if they are alike and sound, for speed
        alike = floats(given, "clusters", finite=True)
        if alike.ndim == 3 and alike.size and not any(hasattr(part, "mask") for part in given):
            return list(alike)
    parts: list[Floats] = []
    for j, points in enumerate(given):
        parts.append(_points(points, f"cluster {j}", parts[0].shape[1] if parts else None))
    if not parts:
        raise InputError("clusters is empty; a problem needs at least one cluster")
    return parts


def arguments(
    clusters: Any, start: Any, end: Any, hubs: Any, metric: Metric, options: dict[str, Any]
) -> dict[str, Any]:
    metric = metric if callable(metric) else metric_name(metric)
    parts = _clusters(items(clusters, "clusters"))
    dimension = parts[0].shape[1]
    if start is ORIGIN:
        start = np.zeros(dimension)
    coordinates = np.concatenate(parts if start is None else [*parts, _points(start, "start", dimension)])
    check_coordinates(coordinates, metric)

    numbers, inside = [], 0
    for part in parts:
        numbers.append(range(inside, inside + len(part)))
        inside += len(part)
    found: dict[str, Any] = {
        "clusters": numbers,
        "move": distances(coordinates, coordinates, metric) if callable(metric) else metric,
        "coordinates": coordinates,
        "start": None if start is None else range(inside, len(coordinates)),
    }
    for name in found.keys() & options.keys():
        raise InputError(f"from_points works out {name} itself; use Problem(...) to give your own")
    if end is not None:
        if options.get("closed"):
            raise InputError("give end or closed=True, not both: a closed route ends where it began")
        ends = _points(end, "end", dimension)
        check_coordinates(ends, metric)
        terminal = distances(coordinates, ends, metric).min(axis=1)
        if options.get("terminal") is not None:
            terminal = terminal + floats(options["terminal"], "terminal", terminal.shape)
        found["terminal"] = terminal
    if hubs is not None:
        if options.get("work") is not None:
            raise InputError("give hubs or work, not both: hubs define the work")
        centres = floats(hubs, "hubs", (len(parts), dimension), finite=True)
        check_coordinates(centres, metric)
        found["work"] = [
            distances(part, hub[None], metric) + distances(hub[None], part, metric)
            for part, hub in zip(parts, centres, strict=True)
        ]
    return options | found
