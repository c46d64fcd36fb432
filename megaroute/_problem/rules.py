"""The arguments about time, load and optional clusters: validated, and as numbers to compare against."""

import math
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._support import checks as check
from .._support.errors import InputError, InputTypeError
from .._support.types import Floats, Ints
from . import arguments
from .inputs import frames
from .moments import Calendar
from .time_rules import checked_times
from .traffic import checked_speed

# Each with the value that it has if it is not given.
RULES: dict[str, Any] = {
    **dict.fromkeys(("skip", "load", "capacity", "windows", "deadline", "move_time", "work_time")),
    "late": None,
    "departure": 0.0,
    "speed": None,
    "breaks": (),
    "together": (),
}
# Those that give a route times.
OF_TIME = ("windows", "deadline", "move_time", "work_time", "departure", "speed", "breaks")
# The objectives under which time stands for cost.
TIMED_OBJECTIVES = ("finish", "duration")
# A time or a load may pass its limit by this share of it, so that 0.1 + 0.2 is not later than 0.3; but by no
# more than the second figure, so that whole numbers stay exact.
LENIENCE, MOST_LENIENCE = 1e-12, 1e-3


class Layout(NamedTuple):
    """What the rules refer to."""

    clusters: tuple[Ints, ...]
    names: tuple[str, ...] | None
    n: int
    places: Floats | None
    # By point: what a table may call it.
    labels: Sequence[Hashable] | None
    move: Any
    # That of plain numbers among the times.
    calendar: Calendar | None
    # The headings of the loads, if they were once a frame.
    kinds: list[Any] | None


def is_given(name: str, value: Any) -> bool:
    """An empty list is no more given than the default is."""
    return not (_is_the_default(name, value) or (isinstance(value, list) and not value))


def _is_the_default(name: str, value: Any) -> bool:
    return value is None or (type(value) in (int, float, tuple) and value == RULES[name])


def checked_rules(given: dict[str, Any], layout: Layout) -> dict[str, Any]:
    """As `Problem` keeps them, with its `_calendar`."""
    if all(_is_the_default(name, value) for name, value in given.items()):
        return RULES | {"_kinds": layout.kinds, "_calendar": layout.calendar}
    count, names = len(layout.clusters), layout.names
    for name in ("move_time", "work_time"):
        if callable(given[name]):
            raise InputTypeError(f"{name} is a function; give its results as arrays")
    windows = _by_cluster(given["windows"], "windows", count, names)
    found: dict[str, Any]
    found, calendar = checked_times(given | {"windows": windows}, count, names, layout.calendar)
    found["move_time"] = move_time = _move_time(given["move_time"], layout)
    lengths = layout.move if move_time is None else move_time
    in_kilometres = isinstance(lengths, str) and lengths == "great-circle"
    found["speed"] = checked_speed(given["speed"], layout.n, layout.labels, in_kilometres, calendar)
    found["work_time"] = given["work_time"]
    if given["work_time"] is not None:
        found["work_time"] = arguments.checked_work(
            given["work_time"], "work_time", layout.clusters, names, steps=True
        )
    found["skip"], found["late"] = (_prices(given[name], name, count, names) for name in ("skip", "late"))
    if found["late"] is not None and found["late"].min() < 0:
        raise InputError(f"late has the negative value {found['late'].min():g}, which would reward lateness")
    kinds = found["_kinds"] = frames.titles_of(given["load"]) or layout.kinds
    found["load"], found["capacity"] = _loads(given["load"], given["capacity"], count, names, kinds)
    return found | {"together": _groups(given["together"], count, names), "_calendar": calendar}


def _by_cluster(value: Any, what: str, count: int, names: tuple[str, ...] | None) -> Any:
    """From a list, or from a dict, a series or a frame by name."""
    if (keyed := frames.by_key(value, names or (), what)) is not None:
        return check.in_order(keyed, names or range(count), what, "cluster")
    return frames.unframed(value)


def _prices(given: Any, what: str, count: int, names: tuple[str, ...] | None) -> Floats | None:
    """One number serves for all, and a blank is inf."""
    if given is None:
        return None
    if check.is_amount(given):
        return check.floats(np.full(count, check.floats(given, what)), what)
    rows = _by_cluster(given, what, count, names)
    if isinstance(rows, list | tuple):
        rows = [math.inf if each is None else each for each in rows]
    return check.floats(rows, what, (count,))


def _loads(
    load: Any, capacity: Any, count: int, names: tuple[str, ...] | None, kinds_of_load: list[Any] | None
) -> tuple[Floats | None, Floats | float | None]:
    """With one kind of load, they are (N,) and a number."""
    if load is None:
        if capacity is not None:
            raise InputError("capacity limits the load, so load must be given too")
        return None, None
    capacity = by_kind(capacity, "capacity", kinds_of_load, math.inf)
    rows = [load] * count if check.is_amount(load) else _by_cluster(load, "load", count, names)
    if isinstance(rows, list | tuple):
        blank = np.zeros(next((np.shape(each) for each in rows if each is not None), np.shape(capacity)))
        rows = [blank if each is None else _without_blanks(each) for each in rows]
    table = check.floats(rows, "load", finite=True)
    if table.ndim not in (1, 2) or len(table) != count or not table.size:
        raise InputError(f"load has shape {table.shape}, but must have shape {(count,)} or ({count}, kinds)")
    kinds = table.size // count
    table = table.reshape(count) if kinds == 1 else table
    if capacity is None:
        return table, None
    most = [check.not_negative(each, "capacity") for each in (capacity if np.ndim(capacity) else [capacity])]
    if len(most) != kinds:
        raise InputError(f"load has {kinds} kind(s), but capacity has {len(most)}; give one for each")
    return table, most[0] if kinds == 1 else check.floats(check.derived(np.array(most)), "capacity")


def by_kind(given: Any, what: str, kinds: list[Any] | None, blank: float) -> Any:
    """It may go by the headings of the loads."""
    keyed = frames.by_key(given, kinds or [None], what)
    if keyed is not None and kinds is None:
        raise InputError(
            f"{what} has keys, so the problem's load must be a data frame with those for headings"
        )
    values = frames.unframed(given) if keyed is None else check.in_order(keyed, kinds or (), what, "load")
    return (
        [blank if each is None else each for each in values] if isinstance(values, list | tuple) else values
    )


def _without_blanks(row: Any) -> Any:
    return [0.0 if each is None else each for each in row] if isinstance(row, list | tuple) else row


def _move_time(given: Any, layout: Layout) -> Any:
    if given is None:
        return None
    times = frames.square_by(given, layout.labels, "move_time")
    try:
        found, size = arguments.checked_move(times, len(layout.clusters), layout.places)
    except InputError as error:
        raise type(error)(str(error).replace("move", "move_time", 1)) from None
    if size != layout.n:
        raise InputError(f"move_time has {size} points, but move has {layout.n}")
    return found


def _groups(given: Any, count: int, names: tuple[str, ...] | None) -> tuple[tuple[int, ...], ...]:
    groups = check.items(() if given is None else given, "together")
    members = [check.items(group, "each group of together") for group in groups]
    numbers = iter(check.cluster_numbers([j for own in members for j in own], count, names, "together"))
    return tuple(tuple(next(numbers) for _ in own) for own in members)


def require_durations(table: Any, what: str) -> None:
    """Time does not run backward."""
    for own in table if isinstance(table, tuple | list) else [table]:
        if isinstance(own, np.ndarray) and own.min() < 0:
            remedy = "" if what.endswith("_time") else f", and stands for a duration; give {what}_time"
            raise InputError(f"{what} has the negative value {own.min():g}{remedy}")


def lenient(limit: Any) -> Any:
    return limit + np.minimum(LENIENCE * np.abs(limit), MOST_LENIENCE)


def whole_loads(load: Floats, capacity: Floats | float) -> tuple[Ints, Ints]:
    """By [cluster, kind], and by kind. Both are in whole units, so that a sum does not depend on its
    order."""
    kinds = zip(load.reshape(len(load), -1).T, np.ravel(capacity).tolist(), strict=True)
    changes, capacities = zip(*(_whole_kind(*kind) for kind in kinds), strict=True)
    return np.column_stack(changes), np.array(capacities, np.int64)


def _whole_kind(load: Floats, capacity: float) -> tuple[Ints, int]:
    if capacity >= np.abs(load).sum():
        return np.zeros(len(load), np.int64), 0
    # What is taken off makes room too, and rounds too.
    room = capacity - float(np.minimum(load, 0).sum())
    # A load that can never fit must not make the unit coarse.
    load = np.minimum(load, 2 * room) if room else np.sign(load)
    shift = 61 - math.frexp(capacity + float(np.abs(load).sum()))[1]
    most = capacity + min(LENIENCE * room, MOST_LENIENCE)
    return np.rint(np.ldexp(load, shift)).astype(np.int64), int(math.ldexp(most, shift))
