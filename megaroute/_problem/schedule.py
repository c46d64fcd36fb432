"""A route's times and loads, held against their limits."""

import math
from typing import NamedTuple

import numpy as np

from .._support.checks import label
from .._support.errors import InputError, RouteError
from .._support.types import Ints
from .along import first_moves, later_moves, works_of
from .costs import Costs
from .durations import durations
from .problem import Problem
from .rules import lenient, whole_loads


class Schedule(NamedTuple):
    # When work begins at each step; empty for a problem without time.
    times: list[float]
    # When the route is over, at which point if it makes a last move, and what its ending costs.
    over: float
    end: int | None
    ending: float


def require_capacity(problem: Problem, order: list[int]) -> None:
    loads, most = whole_loads(problem.load, problem.capacity, len(problem.clusters))
    overloaded = loads[order].cumsum() > most
    if overloaded.any():
        assert problem.load is not None
        step = int(overloaded.argmax())
        raise RouteError(
            f"the route breaks the capacity: after cluster {label(order[step], problem.names)}, at step "
            f"{step + 1}, the load is {problem.load[order[: step + 1]].sum():.12g}, above "
            f"{problem.capacity:.12g}"
        )


def schedule(
    problem: Problem, start: int | None, order: list[int], entries: list[int], exits: list[int]
) -> Schedule:
    """Raises `RouteError` where the route is late."""
    times, now = list[float](), 0.0
    if problem._has_time and order:
        clock = Costs(durations(problem))
        first = [0.0] if start is None else first_moves(clock, np.array([start]), order[0], entries[0])
        moves, works = (
            first + later_moves(clock, order, entries, exits),
            works_of(clock, order, entries, exits),
        )
        if min(*moves, *works) < 0:
            raise InputError("a move or a piece of work takes a negative time; give move_time and work_time")
        windows = np.tile([0, np.inf], (len(order), 1)) if problem.windows is None else problem.windows[order]
        for j, move, work, earliest, latest in zip(
            order, moves, works, windows[:, 0].tolist(), lenient(windows[:, 1]).tolist(), strict=True
        ):
            times.append(max(now + move, earliest))
            if times[-1] > latest and problem.windows is not None:
                raise RouteError(
                    f"the route breaks the window of cluster {label(j, problem.names)}: work at step "
                    f"{len(times)} would begin at {times[-1]:.12g}, after {problem.windows[j, 1]:.12g}"
                )
            now = times[-1] + work
    if order:
        return Schedule(times, *_ending(problem, exits[-1], entries[0] if start is None else start, now))
    if start is None:
        return Schedule(times, now, None, 0.0)
    return Schedule(times, *_ending(problem, start, start, now))


def _ending(problem: Problem, last: int, home: int, now: float) -> tuple[float, int | None, float]:
    """Of several ends it takes the cheapest that is in time; under "finish", the first to be reached."""
    ends: Ints | None = np.array([home]) if problem.closed else problem.end
    costs, overs = np.array([0.0 if problem.terminal is None else problem.terminal[last]]), np.array([now])
    if ends is not None:
        here, count = np.array([last]), len(problem.clusters)
        costs = costs + Costs(problem).plain_moves(count, here, ends)[0]
        overs = np.full(len(ends), now)
        if problem._has_time:
            overs += Costs(durations(problem)).plain_moves(count, here, ends)[0]
    costs = np.where(overs < np.inf, costs, np.inf)
    late = (overs > lenient(math.inf if problem.deadline is None else problem.deadline)) & (costs < np.inf)
    best = np.lexsort(
        (overs if problem.objective == "finish" else costs, np.where(late, overs, 0), costs == np.inf)
    )[0]
    if late[best]:
        raise RouteError(
            f"the route breaks the deadline: it would be over at {overs[best]:.12g}, after "
            f"{problem.deadline:.12g}"
        )
    return float(overs[best]), None if ends is None else int(ends[best]), float(costs[best])
