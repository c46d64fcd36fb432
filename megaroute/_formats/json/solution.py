"""A `Solution` in JSON: all its fields by name, or the few that `megaroute solve --json` prints."""

import math
from collections.abc import Callable, Iterator
from typing import Any

from ..._problem.solution import Progress, Solution
from ..._support.errors import InputError
from ..text import Text, shown
from .document import SOLUTION, Fields, dump, label, list_of, number, real, string, whole

_STATUSES = ("optimal", "feasible", "infeasible", "unknown")
_FIGURES = ("seconds", "cost", "lower_bound")


def _status(value: Any) -> str:
    if string(value) not in _STATUSES:
        raise InputError(f"expected one of {', '.join(_STATUSES)}, not {shown(value)}")
    return str(value)


def _progress(value: Any) -> Progress:
    if type(value) is not dict or value.keys() != set(_FIGURES):
        raise InputError("expected objects with seconds, cost and lower_bound")
    return Progress(*(real(value[key]) for key in _FIGURES))


_FIELDS: dict[str, Callable[[Any], Any]] = {
    "status": _status,
    "cost": real,
    "lower_bound": real,
    "start": whole,
    "order": list_of(whole),
    "entries": list_of(whole),
    "exits": list_of(whole),
    "names": list_of(string),
    "move_costs": list_of(real),
    "work_costs": list_of(real),
    "ending_cost": real,
    "stopped": string,
    "method": string,
    "seconds": real,
    "history": list_of(_progress),
    "labels": list_of(label),
    "reason": string,
    "skipped": list_of(whole),
    "times": list_of(real),
}
_NEWER = ("labels", "reason", "skipped", "times")


def read(text: Text) -> Solution:
    fields = Fields(text)
    printed = "format" not in fields.values and "status" in fields.values
    if not printed:
        fields.expect(SOLUTION, _FIELDS, _NEWER)
    fields.get("status", _status)
    found = fields.given(_FIELDS)
    steps = len(found.get("order", ()))
    for key in ("entries", "exits", "names", "move_costs", "work_costs", "times"):
        count = len(found.get(key, ()))
        if count != steps and (count or key in ("entries", "exits")):
            raise fields.error(key, f"{key} has {count} items, but order has {steps}")
    if printed:
        # There, an infinite figure is null, and the start shows only at the head of the tour.
        if found["status"] == "infeasible":
            found.setdefault("lower_bound", math.inf)
        tour = fields.given({"tour": list_of(whole)}).get("tour")
        if tour and 0 in tour:
            raise fields.error("tour", "tour: the nodes are numbered from 1")
        if tour and (not steps or tour[0] - 1 != found["entries"][0]):
            found["start"] = tour[0] - 1
    return Solution(**found)


def write(solution: Solution) -> Iterator[str]:
    label(solution.labels or ())
    newer = solution.labels is not None or any((solution.reason, len(solution.skipped), len(solution.times)))
    keys = [key for key in _FIELDS if newer or key not in _NEWER]
    return dump(SOLUTION, 1 + newer, {key: _plain(getattr(solution, key), key) for key in keys})


def _plain(value: Any, key: str) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(item, key) for item in value]
    if isinstance(value, Progress):
        return {figure: _plain(getattr(value, figure), key) for figure in _FIGURES}
    if isinstance(value, float) and math.isnan(value):
        raise InputError(f"the solution has NaN in {key}")
    return number(value) if isinstance(value, float) else value
