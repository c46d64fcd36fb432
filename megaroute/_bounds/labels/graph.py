"""The arcs and times that a better route may still use.

A node is an exit point, and its time is when the route leaves it. An arc is a whole step, at the least cost
and the least time of any entry. Two more nodes, the source and the sink, stand for all starts and all
endings.
"""

import math
from typing import Any

import numpy as np

from ..._problem.costs import Costs, as_pairs
from ..._problem.inputs.graphs import closure
from ..._support.errors import InputError
from ..._support.types import Bools, Floats, Ints
from .model import Model

MOST_NODES = 3000
# Up to so many nodes it is worth looking at every three of them.
CUBIC_NODES = 500
# Beyond so many costs, all steps share the least of each.
MOST_COSTS = 20_000_000
# Times are added in other orders than along a route, so each limit is eased by this share of the horizon.
EASE = 1e-10
MOST_ROUNDS = 20
# A dearer price of time might overflow.
MOST_RATE = 1e150


class Graph:
    """
    Attributes:
        costs: By [step, tail, head]; one table if all steps are alike. Under "finish" they are the durations.
        first, last: The earliest and the latest time of each node.
        before: [a, b] is true where a route that visits cluster b has visited a already.
        shortest: No way from node to node takes less time.
        empty: Whether it is sure that no such route exists.
    """

    def __init__(self, model: Model):
        self.model, self.context, problem, limits = model, model.context, model.problem, model.limits
        self.points = np.concatenate(problem.clusters)
        self.nodes = self.source = len(self.points)
        self.sink = self.nodes + 1
        if self.nodes > MOST_NODES:
            raise InputError(
                f"with times, loads or optional clusters the exact methods take at most {MOST_NODES:,} "
                "points, "
                f'and this problem has {self.nodes:,}; method "auto" or "heuristic" finds a route'
            )
        self.owner = np.arange(model.count).repeat(list(map(len, problem.clusters)))
        self._firsts = np.flatnonzero(np.diff(self.owner, prepend=-1))
        apart = (
            model.costs.varies and model.count * self.nodes**2 <= MOST_COSTS and problem.objective != "finish"
        )
        size = 8 * (self.nodes + 2) ** 2 * (2 * model.count * apart + 12)
        self.context.require(self.context.reserved + size, "the graph of arcs")
        self.context.reserved += size // 2
        self.costs = self._tables(model.costs, apart)
        self.durations = (
            np.zeros_like(self.costs[0]) if model.clock is None else self._tables(model.clock, False)[0]
        )
        self.arcs = (self.costs.min(axis=0) < np.inf) & (self.durations < np.inf)
        self.arcs[: self.nodes, : self.nodes] &= self.owner[:, None] != self.owner
        if problem.objective == "finish":
            self.costs = self.durations[None]
        quickest, slowest = self._work_times()
        self.first = np.append(limits.earliest[self.owner] + quickest, [0, 0])
        self.last = np.append(limits.latest[self.owner] + slowest, [0, limits.deadline])
        times = np.append(self.first, self.last)
        self.ease = EASE * float(np.abs(times[np.isfinite(times)]).max())
        self.first, self.last = self.first - self.ease, self.last + self.ease
        self.before: Bools = problem._order.matrix.copy()
        self.shortest, self.empty, self.version = np.zeros_like(self.durations), False, 0
        self._fit_loads()
        self.tighten()

    def _tables(self, costs: Costs, apart: bool) -> Floats:
        problem, count, inner = self.model.problem, self.model.count, slice(0, self.nodes)
        steps = count if costs.varies else 1
        tables = np.full((steps if apart else 1, self.nodes + 2, self.nodes + 2), np.inf)
        origins = self.points if problem.start is None else np.append(self.points, problem.start)
        for step in range(1, steps + 1):
            table = tables[step - 1 if apart else 0]
            for j, first in enumerate(self._firsts.tolist()):
                self.context.check()
                moves, work = costs.moves(step, origins, j), costs.work(step, j)
                opening = (
                    moves[self.nodes :].min(axis=0) if problem.start is not None else np.zeros(len(work))
                )
                moves = np.vstack([moves[inner], opening])
                folded = (
                    moves + work
                    if work.ndim == 1
                    else np.array([(moves + own).min(axis=1) for own in work.T]).T
                )
                block = table[: self.sink, first : first + len(work)]
                np.minimum(block, folded, out=block)
        homes = problem.end if not problem.closed else self.points if problem.start is None else problem.start
        ending = 0.0 if homes is None else costs.plain_moves(count, self.points, homes).min(axis=1)
        terminal = costs.problem.terminal
        tables[:, inner, self.sink] = ending + (0.0 if terminal is None else terminal[self.points])
        return tables

    def _work_times(self) -> tuple[Any, Any]:
        clock, least, most = self.model.clock, list[Floats](), list[Floats]()
        if clock is None or clock.problem.work is None:
            return 0.0, 0.0
        for j in range(clock.count):
            steps = range(1, (clock.count if clock.work_varies else 1) + 1)
            work = np.vstack([as_pairs(clock.plain_work(step, j)) for step in steps])
            most.append(work.max(axis=0, where=work < np.inf, initial=0.0))
            least.append(np.minimum(work.min(axis=0), most[-1]))
        return np.concatenate(least), np.concatenate(most)

    def _fit_loads(self) -> None:
        """A load may fall below zero, so only what the others could take off is sure."""
        load, capacity = self.model.limits.load, self.model.limits.capacity
        self.arcs[self.source, : self.nodes] &= load[self.owner] <= capacity
        self.empty |= int(np.where(self.model.optional, np.minimum(load, 0), load).sum()) > capacity

    def below(self, goal: float) -> None:
        """Keep what a route needs to cost less than this, where that shows without any prices."""
        objective, skip = self.model.problem.objective, self.model.limits.skip
        if objective == "finish" and goal < math.inf:
            over = goal - float(np.minimum(skip, 0).sum())
            whole = self.context.rounding.whole and goal % 1
            self.last[self.sink] = min(
                self.last[self.sink], (math.floor(over) if whole else over) + self.ease + EASE * abs(over)
            )
            self.tighten()
        elif objective == "max" and goal < math.inf:
            self.arcs &= self.costs.min(axis=0) < goal
            self.tighten()

    def tighten(self) -> None:
        """Windows forbid arcs and imply precedence, and those narrow the windows."""
        self.version += 1
        for _ in range(MOST_ROUNDS):
            self.context.check()
            before = self.arcs.sum(), self.before.sum()
            self._narrow()
            self._order()
            if self.empty:
                return
            self._forbid()
            if before == (self.arcs.sum(), self.before.sum()):
                break

    def _narrow(self) -> None:
        inner = slice(0, self.nodes)
        self.arcs &= self.first[:, None] + self.durations <= self.last
        alive = (
            (self.first <= self.last)[inner] & self.arcs[:, inner].any(axis=0) & self.arcs[inner].any(axis=1)
        )
        self.arcs[inner] &= alive[:, None]
        self.arcs[:, inner] &= alive
        direct = np.where(self.arcs, self.durations, np.inf)
        if self.nodes <= CUBIC_NODES:
            self.shortest = closure(direct)
        else:
            self.shortest = np.maximum(direct.min(axis=1)[:, None], direct.min(axis=0))
            np.fill_diagonal(self.shortest, 0.0)
        soonest = (self.first[:, None] + direct).min(axis=0)
        with np.errstate(invalid="ignore"):
            latest = np.where(self.arcs, self.last - direct, -np.inf).max(axis=1)
            latest = np.fmin(latest, self.last[self.sink] - self.shortest[:, self.sink])
        soonest = np.maximum(soonest, self.first[self.source] + self.shortest[self.source])
        self.first[inner] = np.maximum(self.first, soonest)[inner]
        self.last[inner] = np.minimum(self.last, latest)[inner]
        self.alive: Bools = alive & (self.first <= self.last)[inner]
        self.empty |= bool((~self._any(self.alive) & ~self.model.optional).any())

    def _any(self, flags: Bools, axis: int = 0) -> Bools:
        """By cluster."""
        found: Bools = np.logical_or.reduceat(flags, self._firsts, axis=axis)
        return found

    def _order(self) -> None:
        """A cluster that must be visited, and cannot come after another, comes before it."""
        inner, needed = slice(0, self.nodes), ~self.model.optional
        ways = self.shortest[inner, inner]
        reaches = (
            (self.first[inner, None] + ways <= self.last[inner])
            & (ways < np.inf)
            & self.alive[:, None]
            & self.alive
        )
        before = self.before | (~self._any(self._any(reaches), 1).T & needed[:, None] & self._any(self.alive))
        np.fill_diagonal(before, False)
        while not np.array_equal(before, wider := before | _chained(before, before)):
            before = wider
        # A cluster that would have to come before itself is never visited.
        looped = before.diagonal().copy()
        self.empty |= bool((looped & needed).any())
        self.arcs[:, inner] &= ~looped[self.owner]
        before[looped] = False
        self.before = before | self.model.problem._order.matrix
        self._pass_on()

    def _pass_on(self) -> None:
        """A node is left after all that come before it, and in time for all that must follow."""
        inner = slice(0, self.nodes)
        soonest = self.reach_from().max(axis=0, where=self.before[:, self.owner], initial=-np.inf)
        self.first[inner] = np.maximum(self.first[inner], soonest)
        following = self.before[self.owner] & ~self.model.optional
        self.last[inner] = np.minimum(
            self.last[inner], self.leave_by().min(axis=1, where=following, initial=np.inf)
        )

    def reach_from(self) -> Floats:
        """By [cluster, node]: the soonest time of the node, once the cluster has been visited."""
        times = self.first[: self.nodes, None] + self.shortest[: self.nodes, : self.nodes]
        found: Floats = np.minimum.reduceat(np.where(self.alive[:, None], times, np.inf), self._firsts)
        return found

    def _entering(self, table: Floats) -> Floats:
        """By cluster: the least of its arcs in."""
        least = table.min(axis=0, where=self.arcs, initial=np.inf)
        found: Floats = np.minimum.reduceat(least[: self.nodes], self._firsts)
        return found

    def passing(self) -> Floats:
        """By cluster: the cheapest step out of it, and what the cheapest step into it costs beyond such a
        part."""
        costs = np.where(self.arcs, self.costs.min(axis=0), np.inf)
        leaving = np.nan_to_num(costs[:, : self.nodes].min(axis=1), posinf=0.0)
        both = (costs - leaving[:, None]).min(axis=0) + leaving
        found: Floats = np.minimum.reduceat(both[: self.nodes], self._firsts)
        return found

    def direct(self) -> Ints:
        """The (before, after) pairs that no others imply."""
        return np.argwhere(self.before & ~_chained(self.before, self.before))

    def leave_by(self) -> Floats:
        """By [node, cluster]: the latest time from which the cluster can still be visited."""
        ways = self.shortest[: self.nodes, : self.nodes]
        usable = (ways < np.inf) & self.alive
        latest = np.where(usable, self.last[: self.nodes] - np.where(usable, ways, 0), -np.inf)
        found: Floats = np.maximum.reduceat(latest, self._firsts, axis=1)
        return found

    def _forbid(self) -> None:
        inner, owner, needed = slice(0, self.nodes), self.owner, ~self.model.optional
        barred = self.before.T | _chained(self.before, self.before)
        self.arcs[inner, inner] &= ~barred[np.ix_(owner, owner)]
        self.arcs[self.source, inner] &= ~np.take(self.before.any(axis=0), owner)
        self.arcs[inner, self.sink] &= ~np.take((self.before & needed).any(axis=1), owner)
        if self.nodes > CUBIC_NODES or self.model.clock is None:
            return
        # Every cluster that must be visited fits in before an arc or after it.
        tails, heads = np.nonzero(self.arcs[inner, inner])
        steps = self.durations[tails, heads]
        soonest, latest = (
            np.maximum(self.first[tails] + steps, self.first[heads]),
            np.minimum(self.last[heads] - steps, self.last[tails]),
        )
        after = self.reach_from()
        leave_by, kept = self.leave_by().T, np.ones(len(tails), np.bool_)
        for k in np.flatnonzero(needed):
            kept &= (
                (after[k][tails] <= latest)
                | (soonest <= leave_by[k][heads])
                | (owner[tails] == k)
                | (owner[heads] == k)
            )
        self.arcs[tails[~kept], heads[~kept]] = False

    def floor(self) -> float:
        """A bound that needs no prices, on routes with at least one step."""
        model, skip = self.model, self.model.limits.skip
        if self.empty or not self.alive.any():
            return math.inf
        inner, entering = slice(0, self.nodes), self._entering(self.costs.min(axis=0))
        ending = float(self.costs[0, :, self.sink].min(where=self.arcs[:, self.sink], initial=np.inf))
        if model.problem.objective == "max":
            return max(float(np.minimum(entering, skip).max()), ending)
        lasting = self._entering(self.durations)
        rate = self._price_of_time(entering, lasting)
        terms = [*np.minimum(entering + rate * lasting if rate else entering, skip).tolist(), ending]
        terms.append(-rate * self.last[self.sink] if rate else 0.0)
        least = math.fsum(terms)
        if least < math.inf:
            least -= self.context.rounding.margin(sum(map(abs, terms)) + self.context.rounding.negative)
        if model.problem.objective != "finish":
            return least
        overs = np.where(self.alive, self.first[inner] + self.shortest[inner, self.sink], np.inf)
        over = float(np.minimum.reduceat(overs, self._firsts).max(where=~model.optional, initial=0.0))
        return max(least, over * (1 - EASE) + float(np.minimum(skip, 0).sum()) * (1 + EASE))

    def _price_of_time(self, entering: Floats, lasting: Floats) -> float:
        """As in a knapsack: the gain per time of the first cluster that no longer fits the deadline."""
        skip = self.model.limits.skip
        worth = np.flatnonzero((entering < skip) & (lasting > 0))
        with np.errstate(over="ignore"):
            rates = (skip[worth] - entering[worth]) / lasting[worth]
        best = np.argsort(-rates, kind="stable")
        beyond = rates[best][lasting[worth][best].cumsum() > self.last[self.sink]]
        return float(beyond[0]) if len(beyond) and beyond[0] < MOST_RATE else 0.0


def _chained(first: Bools, second: Bools) -> Bools:
    found: Bools = first.astype(np.float32) @ second.astype(np.float32) > 0
    return found
