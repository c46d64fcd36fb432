"""A problem's rules as the solver reads them. One that cannot bind is left out."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._support.types import Bools, Floats, Ints
from .costs import Costs
from .durations import durations
from .metrics import EARTH_RADIUS, metric_parts
from .problem import Problem
from .rules import lenient, whole_loads

# The share by which the horizon stands clear of all rounding.
CLEARANCE = 1e-6


class Loads(NamedTuple):
    """In whole units, by cluster."""

    changes: Ints
    capacity: int


class Parcels(NamedTuple):
    """What one cluster takes on and a later one takes off. Those aboard never weigh more than `room`."""

    pairs: Ints
    weights: Ints
    room: int


class Times(NamedTuple):
    """With their lenience: by cluster when work may begin, and when the route must be over."""

    earliest: Floats
    latest: Floats
    deadline: float


class Anchor(NamedTuple):
    """For one sweep forward in time: the points to leave from, and the one to return to; -1 is none."""

    starts: list[int]
    home: int


class Limits:
    def __init__(self, problem: Problem):
        self.problem, self.count = problem, len(problem.clusters)

    @property
    def can_be_broken(self) -> bool:
        return self.time_matters or self.loads is not None

    @property
    def need_fronts(self) -> bool:
        """Whether one cost is too little to know of a state."""
        return self.time_matters or self.has_optional

    @cached_property
    def skip(self) -> Floats:
        """By cluster. What must be visited, even for another's sake, costs inf to skip."""
        problem = self.problem
        if problem.skip is None:
            return np.full(self.count, np.inf)
        skip, rank = problem.skip.copy(), np.argsort(problem._order.topological).tolist()
        for before, after in sorted(problem.precedence, key=lambda pair: -rank[pair[1]]):
            if skip[after] == np.inf:
                skip[before] = np.inf
        return skip

    @cached_property
    def optional(self) -> Bools:
        return self.skip < np.inf

    @cached_property
    def has_optional(self) -> bool:
        return self.problem.skip is not None and bool(self.optional.any())

    @cached_property
    def loads(self) -> Loads | None:
        """None if no route can be overloaded."""
        if self.problem.capacity is None:
            return None
        changes, capacity = whole_loads(self.problem.load, self.problem.capacity, self.count)
        return Loads(changes, capacity) if np.maximum(changes, 0).sum() > capacity else None

    @cached_property
    def parcels(self) -> Parcels | None:
        """None if there are none, or no room for any."""
        if self.loads is None:
            return None
        left, pairs, weights = self.loads.changes.tolist(), self.problem._order.pairs, []
        for a, b in pairs.tolist():
            weights.append(max(min(left[a], -left[b]), 0))
            left[a], left[b] = left[a] - weights[-1], left[b] + weights[-1]
        # What else is taken off may make more room.
        room = self.loads.capacity - sum(change for change in left if change < 0)
        carried = np.flatnonzero(weights)
        return Parcels(pairs[carried], np.array(weights)[carried], room) if len(carried) and room else None

    @cached_property
    def clock(self) -> Costs:
        """Its costs are the durations."""
        return Costs(durations(self.problem))

    @cached_property
    def times(self) -> Times:
        """A limit that no route can reach is inf."""
        windows, deadline = self.problem.windows, self.problem.deadline
        if windows is None:
            windows = np.tile([0, np.inf], (self.count, 1))
        earliest = np.maximum(windows[:, 0], 0)
        limits = lenient(np.append(windows[:, 1], math.inf if deadline is None else deadline))
        if limits.min() < np.inf:
            limits[limits > (1 + CLEARANCE) * (earliest.max() + _longest_route(self.clock))] = np.inf
        return Times(earliest, limits[:-1], float(limits[-1]))

    @cached_property
    def time_matters(self) -> bool:
        """Whether a route can be late, or has to pay for waiting."""
        if not self.problem._limits_time:
            return False
        earliest, latest, deadline = self.times
        pays_for_waiting = self.problem.objective == "finish" and earliest.any()
        return bool(pays_for_waiting or min(latest.min(), deadline) < math.inf)

    @property
    def pays_for_time(self) -> bool:
        """Whether a route's time has to stand for its cost. Otherwise its steps add up to that."""
        return self.problem.objective == "finish" and self.time_matters

    @cached_property
    def anchors(self) -> list[Anchor]:
        problem = self.problem
        starts = [-1] if problem.start is None else problem.start.tolist()
        if not problem.closed:
            return [Anchor(starts, -1)]
        if problem.start is not None:
            return [Anchor([start], start) for start in starts]
        followers = {after for _, after in problem.precedence}
        leaders = (own for j, own in enumerate(problem.clusters) if j not in followers)
        return [Anchor(starts, point) for own in leaders for point in own.tolist()]


def _longest_route(clock: Costs) -> float:
    """No route's moves and work take longer. Functions are not asked."""
    move, work, places = clock.problem._move, clock.problem.work, clock.problem.coordinates
    if callable(move) or callable(work):
        return math.inf
    if not isinstance(move, str):
        longest = _longest(move)
    elif metric_parts(move)[0] == "great-circle":
        longest = 1 + math.pi * EARTH_RADIUS
    else:
        assert places is not None
        longest = 1 + float(np.ptp(places, axis=0).sum())  # a rounded metric adds up to one
    return (clock.count + 1) * longest + sum(map(_longest, work or ()))


def _longest(times: Floats) -> float:
    longest = float(times.max())
    return longest if longest < math.inf else float(times.max(where=times < np.inf, initial=0.0))
