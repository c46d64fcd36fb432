"""From an order of clusters to a route: the best start, entries and exits."""

import math

import numpy as np

from .._problem._costs import CompiledCosts
from .._problem.context import Context
from .._problem.evaluate import Route, total_cost
from .._support import effort
from .._support.pool import spans
from .._support.types import Ints
from ._points import MOST_HOMES, PointChoice

# Evaluations of a move that are too few to be worth cutting off: about a tenth of a second.
GRACE = 2.5e7
QUICK = GRACE * effort.MOVE / 2
# How many times longer a step takes when Python gives its costs.
CALLS = 200


class Router:
    def __init__(self, context: Context):
        self.context, problem = context, context.problem
        move, work = problem._move, problem.work
        # What compiled code cannot read from arrays, it asks `source` for a step at a time.
        self.source = context.costs if callable(move) or callable(work) or context.costs.has_extras else None
        moves = list(move.reshape(-1, *move.shape[-2:])) if isinstance(move, np.ndarray) else move
        self.compiled = CompiledCosts(
            problem, None if callable(moves) else moves, None if callable(work) else work
        )
        sizes = list(map(len, problem.clusters))
        self.sizes, self.largest = np.array(sizes, np.int64), max(sizes)

    def seconds(self, fineness: int) -> float:
        """What `route` takes, about."""
        problem, sizes = self.context.problem, np.minimum(self.sizes, fineness).astype(np.float64)
        homes = 1 if not problem.closed else sizes.mean() if problem.start is None else len(problem.start)
        moves = float(np.square(sizes).sum()) * (1 if problem.work is None else 2)
        steps = len(sizes) * (1 if self.source is None else CALLS) / 4
        passes = 2 + homes / 8 if homes > 1 else 1
        return effort.TASK + passes * (effort.MOVE * moves + effort.ROUTE_STEP * steps)

    def fineness(self, seconds: float) -> int:
        """How many points of each cluster `route` can look at in so much time."""
        fineness = self.largest
        while fineness > 2 and self.seconds(fineness) > seconds:
            fineness //= 2
        return fineness

    def route(self, order: list[int], fineness: int | None = None) -> Route:
        """The cheapest whole route in this order, with times and loads left aside. With a `fineness`, only so
        many points of each cluster are looked at, and where that is still slow only some of the starts."""
        problem = self.context.problem
        starts = problem.start
        if (
            starts is not None
            and fineness is not None
            and self.seconds(fineness) > QUICK
            and not self.is_quick
        ):
            starts = starts[:: math.ceil(len(starts) / MOST_HOMES)]
        route = self.onward(order, starts, starts if problem.closed else None, 0, fineness)
        if len(order) == len(problem.clusters):
            return route
        skips = np.delete(self.context.limits.skip, order).tolist()
        return route._replace(cost=total_cost(problem.objective, skips, [0.0] * len(skips), route.cost))

    @property
    def is_quick(self) -> bool:
        return self.seconds(self.largest) <= QUICK

    def quick_route(self, order: list[int]) -> Route:
        """The cheapest one, unless finding it takes long enough to be cut off."""
        return self.route(order, self.fineness(QUICK))

    def onward(
        self,
        order: list[int],
        starts: Ints | None,
        homes: Ints | None,
        earlier: int,
        fineness: int | None = None,
    ) -> Route:
        """The cheapest route that visits `order` after so many `earlier` steps.

        It leaves from one of `starts`, or else begins at an entry. A closed route returns to the one of
        `homes` beside its start, or without starts to its first entry.
        """
        context, started = self.context, starts is not None
        ending, objective = context.costs.ending, context.problem.objective
        join = np.maximum if objective == "max" else np.add
        choice = PointChoice(
            self.compiled,
            self.source,
            context.check,
            GRACE,
            context.kernel,
            order,
            earlier,
            fineness or self.largest,
        )
        lasts = choice.candidates(len(order) - 1)
        if starts is None:
            homes = choice.candidates(0) if context.problem.closed else None
            starts = np.array([-1]) if homes is None else homes
        if homes is not None and len(homes) > 1:
            totals = [
                join(choice.reach(starts[a:b], started, True), ending(lasts, homes[a:b]).T).min(axis=1)
                for a, b in spans(len(homes), MOST_HOMES)
            ]
            best = [int(np.concatenate(totals).argmin())]
            starts, homes = starts[best], homes[best]
        endings = ending(lasts, homes)[:, 0]
        values = join(choice.reach(starts, started, False)[0], endings)
        last = int(values.argmin())
        start, entries, exits, moves, works = choice.walk_back(starts, last)
        end = float(endings[last])
        cost = total_cost(objective, moves, works, end) if values[last] < math.inf else math.inf
        return Route(cost, int(start) if started else None, order, entries, exits, moves, works, end)
