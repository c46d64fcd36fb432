"""A problem's rules as the solver reads them. One that cannot bind is left out."""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._support.types import Bools, Floats, Ints, arange
from .costs import Costs
from .day import Day
from .durations import durations
from .metrics import EARTH_RADIUS, metric_parts
from .problem import Problem
from .rules import TIMED_OBJECTIVES, whole_loads


class Loads(NamedTuple):
    """In whole units: by [cluster, kind], and by kind."""

    changes: Ints
    capacities: Ints


class Parcels(NamedTuple):
    """What one cluster takes on and a later one takes off. Those aboard never weigh more than `room`."""

    pairs: Ints
    weights: Ints
    room: int


class Times(NamedTuple):
    """With their lenience: by cluster the first and the last time at which work may begin, and when the route
    must be over."""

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
        skip = problem.skip.copy()
        skip[self.with_all_that_they_need(np.flatnonzero(skip == np.inf).tolist())] = np.inf
        return skip

    @cached_property
    def _ties(self) -> list[tuple[int, int]]:
        """Each cluster of a group with the next, going round."""
        return [(group[k - 1], j) for group in self.problem.together for k, j in enumerate(group)]

    @cached_property
    def _needs(self) -> list[tuple[int, int]]:
        """Pairs of a cluster and one that has to be visited if it is."""
        return [*((after, before) for before, after in self.problem.precedence), *self._ties]

    def with_all_that_they_need(self, clusters: list[int]) -> list[int]:
        return _reached(clusters, _listed(self._needs))

    def with_all_that_need_them(self, clusters: list[int]) -> list[int]:
        return _reached(clusters, _listed((needed, j) for j, needed in self._needs))

    @cached_property
    def mates(self) -> Ints | None:
        """By cluster: the next of the optional ones that go together with it, going round. Groups that
        overlap are one. None if there are no such groups."""
        if not self.has_optional:
            return None
        mates, tied, seen = arange(self.count), _listed(self._ties), set[int]()
        for j in tied:
            if j not in seen and self.optional[j]:
                group = sorted(_reached([j], tied))
                mates[group] = np.roll(group, -1)
                seen.update(group)
        return mates if (mates != arange(self.count)).any() else None

    @cached_property
    def optional(self) -> Bools:
        return self.skip < np.inf

    @cached_property
    def has_optional(self) -> bool:
        return self.problem.skip is not None and bool(self.optional.any())

    @cached_property
    def loads(self) -> Loads | None:
        """The kinds that a route could have too much of, the tightest first; None if there are none."""
        load, capacity = self.problem.load, self.problem.capacity
        if load is None or capacity is None:
            return None
        changes, capacities = whole_loads(load, capacity)
        taken_on = np.maximum(changes, 0).sum(axis=0)
        kinds = np.flatnonzero(taken_on > capacities)
        kinds = kinds[np.argsort(capacities[kinds] / taken_on[kinds], kind="stable")]
        return Loads(changes.take(kinds, axis=1), capacities[kinds]) if len(kinds) else None

    @cached_property
    def parcels(self) -> Parcels | None:
        """Of the tightest kind of load. None if there are none, or no room for any."""
        if self.loads is None:
            return None
        left, pairs, weights = self.loads.changes[:, 0].tolist(), self.problem._order.pairs, []
        for a, b in pairs.tolist():
            weights.append(max(min(left[a], -left[b]), 0))
            left[a], left[b] = left[a] - weights[-1], left[b] + weights[-1]
        # What else is taken off may make more room.
        room = self.loads.capacities.item(0) - sum(change for change in left if change < 0)
        carried = np.flatnonzero(weights)
        return Parcels(pairs[carried], np.array(weights)[carried], room) if len(carried) and room else None

    @cached_property
    def clock(self) -> Costs:
        """Its costs are the durations."""
        return Costs(durations(self.problem))

    @cached_property
    def day(self) -> Day:
        day = Day.of(self.problem)
        return day.within(_longest_route(self.clock)) if day.has_limits else day

    @cached_property
    def times(self) -> Times:
        """One window round all of a cluster's. A limit that no route can reach is inf."""
        day = self.day
        return Times(day.windows["opens"][day.begins[:-1]], day.last_windows["latest"], day.deadline)

    @cached_property
    def time_matters(self) -> bool:
        """Whether a route can be late, or has to pay for delays."""
        if not self.problem._limits_time:
            return False
        return self.day.has_limits or (self.problem.objective in TIMED_OBJECTIVES and self.day.has_delays)

    @property
    def pays_for_time(self) -> bool:
        """Whether a route's time has to stand for its cost. Otherwise its steps add up to that."""
        return self.problem.objective in TIMED_OBJECTIVES and self.time_matters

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


def _listed(pairs: Iterable[tuple[int, int]]) -> dict[int, list[int]]:
    following: dict[int, list[int]] = {}
    for first, second in pairs:
        following.setdefault(first, []).append(second)
    return following


def _reached(sources: list[int], following: dict[int, list[int]]) -> list[int]:
    """The sources, and all that follow from them."""
    found, seen = list(sources), set(sources)
    for j in found:
        fresh = set(following.get(j, ())) - seen
        seen |= fresh
        found += fresh
    return found


def _longest_route(clock: Costs) -> float:
    """No route's moves and work take longer. Functions are not asked."""
    move, work, places = clock.problem._move, clock.problem.work, clock.problem.coordinates
    if callable(move) or callable(work):
        return math.inf
    if not isinstance(move, str):
        longest = _longest(move)
    else:
        assert places is not None
        norm, _, speed = metric_parts(move)
        across = math.pi * EARTH_RADIUS if norm == "great-circle" else float(np.ptp(places, axis=0).sum())
        longest = (1 + across) / speed  # a rounded metric adds up to one
    return (clock.count + 1) * longest + sum(map(_longest, work or ()))


def _longest(times: Floats) -> float:
    longest = float(times.max())
    return longest if longest < math.inf else float(times.max(where=times < np.inf, initial=0.0))
