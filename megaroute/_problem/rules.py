"""The arguments about time, load and optional clusters: validated, and as numbers to compare against."""

import math
import numbers
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from .._support import checks as check
from .._support.errors import InputError, InputTypeError
from .._support.types import Floats, Ints
from . import arguments
from .inputs import frames

RULES = ("skip", "load", "capacity", "windows", "deadline", "move_time", "work_time")
# A time or a load may pass its limit by this share of it, so that 0.1 + 0.2 is not later than 0.3; but by no
# more than the second figure, so that whole numbers stay exact.
LENIENCE, MOST_LENIENCE = 1e-12, 1e-3


def checked_rules(
    given: dict[str, Any],
    clusters: tuple[Ints, ...],
    names: tuple[str, ...] | None,
    n: int,
    places: Floats | None,
    labels: Sequence[Hashable] | None,
) -> dict[str, Any]:
    found, count = dict(given), len(clusters)
    for name, blank in (("skip", math.inf), ("load", 0.0), ("windows", (0.0, math.inf))):
        if given[name] is not None:
            rows = _by_cluster(given[name], name, count, names, blank)
            found[name] = check.floats(rows, name, (count, *np.shape(blank)), finite=name == "load")
    for name in ("capacity", "deadline"):
        if given[name] is not None:
            found[name] = check.not_negative(given[name], name)
    if found["capacity"] is not None and found["load"] is None:
        raise InputError("capacity limits the load, so load must be given too")
    for j, (earliest, latest) in enumerate([] if found["windows"] is None else found["windows"].tolist()):
        if earliest > latest or earliest == math.inf:
            raise InputError(
                f"the window of cluster {check.label(j, names)} is empty: from {earliest:g} to {latest:g}"
            )
    for name in ("move_time", "work_time"):
        if callable(given[name]):
            raise InputTypeError(f"{name} is a function; give its results as arrays")
    if given["move_time"] is not None:
        times = frames.square_by(given["move_time"], labels, "move_time")
        try:
            found["move_time"], size = arguments.checked_move(times, count, places)
        except InputError as error:
            raise type(error)(str(error).replace("move", "move_time", 1)) from None
        if size != n:
            raise InputError(f"move_time has {size} points, but move has {n}")
    if given["work_time"] is not None:
        found["work_time"] = arguments.checked_work(
            given["work_time"], "work_time", clusters, names, steps=True
        )
    return found


def _by_cluster(value: Any, what: str, count: int, names: tuple[str, ...] | None, blank: Any) -> Any:
    """From one number for all, a list, or a dict by name. None stands for the blank."""
    if isinstance(value, numbers.Real) and np.ndim(blank) == 0:
        return check.derived(np.full(count, check.floats(value, what)))
    if (keyed := frames.by_key(value, names or ())) is not None:
        value = check.in_order(keyed, names or range(count), what, "cluster")
    return [_filled(each, blank) for each in value] if isinstance(value, list | tuple) else value


def _filled(value: Any, blank: Any) -> Any:
    """Either side of a window may be None too."""
    if isinstance(value, list | tuple) and isinstance(blank, tuple) and len(value) == len(blank):
        return list(map(_filled, value, blank))
    return blank if value is None else value


def require_durations(table: Any, what: str) -> None:
    """Time does not run backward."""
    for own in table if isinstance(table, tuple | list) else [table]:
        if isinstance(own, np.ndarray) and own.min() < 0:
            remedy = "" if what.endswith("_time") else f", and stands for a duration; give {what}_time"
            raise InputError(f"{what} has the negative value {own.min():g}{remedy}")


def lenient(limit: Any) -> Any:
    return limit + np.minimum(LENIENCE * np.abs(limit), MOST_LENIENCE)


def whole_loads(load: Floats | None, capacity: float | None, count: int) -> tuple[Ints, int]:
    """Both in whole units, so that a sum does not depend on its order."""
    if load is None or capacity is None or capacity >= np.abs(load).sum():
        return np.zeros(count, np.int64), 0
    # What is taken off makes room too, and rounds too.
    room = capacity - float(np.minimum(load, 0).sum())
    # A load that can never fit must not make the unit coarse.
    load = np.minimum(load, 2 * room) if room else np.sign(load)
    shift = 61 - math.frexp(capacity + float(np.abs(load).sum()))[1]
    most = capacity + min(LENIENCE * room, MOST_LENIENCE)
    return np.rint(np.ldexp(load, shift)).astype(np.int64), int(math.ldexp(most, shift))
