"""A problem's limits and durations, in the form that all parts of the search share."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._problem._costs import CompiledCosts
from ..._problem._rules import CompiledRules
from ..._problem.context import Context
from ..._problem.costs import Costs
from ..._problem.problem import Problem
from ..._problem.rules import lenient, require_durations, whole_loads
from ..._support.types import Floats, Ints


class Limits(NamedTuple):
    """By cluster, and with their lenience. What must be visited, even for another's sake, costs inf to
    skip."""

    earliest: Floats
    latest: Floats
    skip: Floats
    load: Ints
    capacity: int
    deadline: float


def limits_of(problem: Problem) -> Limits:
    count = len(problem.clusters)
    windows = np.tile([0, np.inf], (count, 1)) if problem.windows is None else problem.windows
    skip = np.full(count, np.inf) if problem.skip is None else problem.skip.copy()
    rank = {j: k for k, j in enumerate(problem._order.topological)}
    for before, after in sorted(problem.precedence, key=lambda pair: -rank[pair[1]]):
        skip[before] = skip[before] if skip[after] < np.inf else np.inf
    deadline = math.inf if problem.deadline is None else float(lenient(problem.deadline))
    loads = whole_loads(problem.load, problem.capacity, count)
    return Limits(np.maximum(windows[:, 0], 0), lenient(windows[:, 1]), skip, *loads, deadline)


class Model:
    def __init__(self, context: Context):
        self.context, self.problem, self.costs = context, context.problem, context.costs
        self.count, self.limits = self.costs.count, limits_of(self.problem)
        self.optional = self.limits.skip < np.inf
        self.clock = Costs(self.problem._durations) if self.problem._has_time else None
        self.varies = self.costs.varies or (self.clock is not None and self.clock.varies)

    @cached_property
    def compiled(self) -> CompiledRules:
        times = None if self.clock is None else self._compile(self.clock)
        return CompiledRules(self.problem, self._compile(self.costs), times, self.limits)

    def _compile(self, costs: Costs) -> CompiledCosts:
        """Functions are asked for every step beforehand."""
        problem, context = costs.problem, self.context
        size = 8 * self.count * problem.n_points**2 * callable(problem._move)
        size += 16 * self.count * sum(len(own) ** 2 for own in problem.clusters) * callable(problem.work)
        context.require(context.reserved + size, "the costs of all steps")
        context.reserved += size
        matrices, work = costs.tables(context.check)
        if costs is self.clock:
            require_durations(matrices, "move")
            require_durations(work, "work")
        return CompiledCosts(problem, matrices or str(problem._move), work)

    @cached_property
    def anchors(self) -> list[tuple[list[int], int]]:
        """For each sweep of a proof: the points to leave from, where -1 is none, and the point to return
        to."""
        problem = self.problem
        starts = [-1] if problem.start is None else problem.start.tolist()
        if not problem.closed:
            return [(starts, -1)]
        if problem.start is not None:
            return [([start], start) for start in starts]
        followers = {after for _, after in problem.precedence}
        leaders = (own for j, own in enumerate(problem.clusters) if j not in followers)
        return [(starts, point) for own in leaders for point in own.tolist()]

    def goal(self, cost: float) -> float:
        """Once no route costs less than this, one of the given cost is proved."""
        if cost == math.inf or self.problem.objective == "max":
            return cost
        return min(cost, math.nextafter(cost - 0.99 * self.context.rounding.slack(cost), math.inf))
