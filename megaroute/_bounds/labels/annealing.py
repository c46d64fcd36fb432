"""A first order, and annealers that each cool a route again and again."""

import heapq
import random
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._routes.nearest_order import nearest_order
from ..._routes.neighbours import Neighbours
from ..._support import effort
from ..._support.types import Ints
from ._annealer import Annealer
from .model import Model
from .sweep import Trip


@dataclass(frozen=True)
class Cooling:
    # The first run has so many tries for each cluster, and each is so many times longer, up to a limit.
    first_tries: int = 200
    growth: float = 1.6
    most_tries: int = 20_000
    # Temperatures in typical costs. A run begins at one between the first two.
    hottest: float = 1.5
    mildest: float = 0.15
    cold: float = 0.035
    # The share of runs that begin from the best route, and not from where they stand.
    elitism: float = 0.8
    # A run has at least so many stages, of at most so many ticks.
    stages: int = 10
    ticks: float = 5e6


COOLING = Cooling()


class Annealing:
    def __init__(self, model: Model, neighbours: Neighbours, threads: int):
        self.model, self.neighbours, self.threads = model, neighbours, threads
        # The tries of the present run, and those that it has had.
        self.runs = self._tries = self._tried = 0
        self._hot = [0.0] * threads

    @cached_property
    def first(self) -> Trip:
        """What must be visited, by its windows or else by distance."""
        model, limits, problem = self.model, self.model.limits, self.model.problem
        near = np.arange(model.count) if model.optional.all() else np.argsort(nearest_order(self.neighbours))
        order = np.lexsort((near, limits.earliest, limits.latest + limits.earliest))
        order = order[~model.optional[order]]
        if problem.precedence or (limits.load[order].cumsum() > limits.capacity).any():
            order = order[self._allowed(order)]
        points = [problem.clusters[j].item(0) for j in order.tolist()]
        return Trip(None if problem.start is None else int(problem.start[0]), order.tolist(), points, points)

    def _allowed(self, order: Ints) -> list[int]:
        """Places in this order: always the first that keeps precedence, and if possible the capacity."""
        (begins, linked), limits, count = self.neighbours.links, self.model.limits, self.model.count
        places = np.full(count, -1)
        places[order] = np.arange(len(order))
        waiting, loads = np.diff(begins[count:])[order].tolist(), limits.load[order].tolist()
        firsts, ends, following = begins[order].tolist(), begins[order + 1].tolist(), places[linked].tolist()
        ready, found, load = [k for k, left in enumerate(waiting) if not left], list[int](), 0
        # Those that did not fit, lightest first.
        heavy: list[tuple[int, int]] = []
        while ready or heavy:
            if heavy and (not ready or load + heavy[0][0] <= limits.capacity):
                k = heapq.heappop(heavy)[1]
            elif load + loads[k := heapq.heappop(ready)] > limits.capacity:
                heapq.heappush(heavy, (loads[k], k))
                continue
            found.append(k)
            load += loads[k]
            for after in following[firsts[k] : ends[k]]:
                if after >= 0:
                    waiting[after] -= 1
                    if not waiting[after]:
                        heapq.heappush(ready, after)
            if not len(found) % 10_000:
                self.model.context.check()
        return found

    @cached_property
    def annealers(self) -> list[Annealer]:
        model, near = self.model, self.neighbours.lists[0].clusters
        near = np.ascontiguousarray(np.where((near >= 0) & (near < model.count), near, -1), np.int32)
        begins, linked = (np.ascontiguousarray(each, np.int64) for each in self.neighbours.links)
        links, loads = (begins, linked), np.abs(model.limits.load[model.limits.load != 0])
        cost, duration = self._typical(near)
        units = cost, duration, float(np.median(loads)) if len(loads) else 1.0
        found = [Annealer(model.compiled, links, near, units, model.varies) for _ in range(self.threads)]
        for annealer in found:
            annealer.adopt(*self.first)
        return found

    def _typical(self, near: np.ndarray[tuple[int, ...], np.dtype[np.int32]]) -> tuple[float, float]:
        """What it costs to go to a near cluster in place of the nearest, and how long such a move takes."""
        model, problem = self.model, self.model.problem
        costs, durations = list[float](), list[float]()
        for j in range(0, model.count, 1 + model.count // 50):
            step, origin, others = 1 + j * model.varies, problem.clusters[j][:1], near[j, :8].tolist()
            own = [float(model.costs.moves(step, origin, k)[0, 0]) for k in others]
            lasting = [
                0.0 if model.clock is None else float(model.clock.moves(step, origin, k)[0, 0])
                for k in others
            ]
            own = lasting if problem.objective == "finish" else own
            costs += [2 * (cost - min(own)) if cost < np.inf else cost for cost in own]
            durations += lasting
        return _mean(costs) or _mean(model.limits.skip.tolist()) / 2 or 1.0, _mean(durations) or 1.0

    def advance(self, best: Trip | None, rng: random.Random) -> float:
        """One stage of a run on every thread. Returns the seconds."""
        annealers, tuning = self.annealers, COOLING
        if self._tried == self._tries:
            self._begin(best, rng)
        seeds, before = [rng.getrandbits(64) for _ in annealers], sum(each.ticks for each in annealers)
        tries = min(self._tries // tuning.stages, self._tries - self._tried)

        def cool(k: int) -> int:
            hot, cold = (
                self._hot[k] * (tuning.cold / self._hot[k]) ** ((self._tried + n) / self._tries)
                for n in (0, tries)
            )
            return annealers[k].run(tries, tuning.ticks, hot, cold, seeds[k])

        self._tried += max(self.model.context.pool.map(cool, range(len(annealers))))
        self.runs += self._tried == self._tries
        ticks = sum(each.ticks for each in annealers) - before
        return effort.shared(effort.ANNEALER_TICK * 2 * ticks / len(annealers)) + 4 * effort.TASK

    def _begin(self, best: Trip | None, rng: random.Random) -> None:
        tuning = COOLING
        each = min(tuning.first_tries * tuning.growth ** min(self.runs, 50), tuning.most_tries)
        self._tries, self._tried = self.model.count * int(each), 0
        for k, annealer in enumerate(self.annealers):
            self._hot[k] = tuning.mildest * (tuning.hottest / tuning.mildest) ** rng.random()
            if best is not None and rng.random() < tuning.elitism:
                annealer.adopt(*best)

    def best(self) -> tuple[float, Annealer]:
        annealer = min(self.annealers, key=lambda each: each.best)
        return annealer.best, annealer


def trip_of(annealer: Annealer) -> Trip:
    start, visits = annealer.route(True)
    return Trip(start, *([visit[k] for visit in visits] for k in range(3)))


def _mean(values: list[float]) -> float:
    finite = [abs(value) for value in values if abs(value) < np.inf]
    return sum(finite) / max(len(finite), 1)
