"""Rounds of annealing: chains side by side, cooled together."""

import random
import time

import numpy as np

from .._context import Context
from .._points import whole_route
from .._pool import spans
from .._record import Record
from ._anneal import Chain, tune
from .terrain import Terrain
import os
TUNE=dict(swap=.45,rev=.3,refit=1.0,remove=30,string=10,scatter=.1,blink=.01,kick=.3,promise=.5,hot=.3,cold=.02,warm=.1)
TUNE.update(eval("dict(%s)"%os.environ.get("P","")))
tune(list(TUNE.values()))

# Seconds that one unit of a chain's effort takes, roughly.
TICK = 4e-9
SLICE = 0.02


class Annealing:
    def __init__(self, terrain: Terrain, record: Record, seed: int):
        self.terrain, self.record, self.seed = terrain, record, seed
        self.context: Context = terrain.context
        self.unit, self.forbidden = _scales(terrain)

    def run(self, number: int, budget: float, chains: int, by_clock: bool) -> list[Chain]:
        """Round `number`: each chain anneals for `budget` seconds, by count or by the clock.

        Odd chains go on from the best route at a lower heat. The others start afresh.
        """
        began = time.perf_counter()
        pool, best = self.context.pool, self.record.route
        rng = random.Random(f"{self.seed} {number}")
        large = budget < 2e-5 * self.context.costs.count**2 / 10
        warm = [best is not None and number > 0 and (k % 2 == 1 or large) for k in range(chains)]
        team = [self._chain(rng) for _ in range(chains)]
        self._start(team, warm, rng)
        if number == 0:
            self._harvest(team)

        sampling = min(budget / 10, SLICE / 2) / TICK
        pool.map(lambda chain: chain.run(sampling, 0.0), team)
        rises = np.concatenate([chain.samples for chain in team])
        rise = float(np.quantile(rises, 0.3)) if len(rises) else self.unit
        heats = [TUNE["warm"] if resumed else TUNE["hot"] for resumed in warm]
        slices = max(10, round(budget / SLICE))
        done, harvested = 0.0, 0.0
        while done < 1:
            temperatures = [rise * heat * (TUNE["cold"] / heat) ** done for heat in heats]
            work = list(zip(team, temperatures, strict=True))
            pool.map(lambda both: both[0].run(budget / slices / TICK, both[1]), work)
            done = (time.perf_counter() - began) / budget if by_clock else done + 1 / slices
            if (done - harvested) * budget > 0.25 + 3e-4 * self.context.costs.count:
                self._harvest(team)
                harvested = done
        self._harvest(team)
        if os.environ.get("D"): print(f"anneal {number} b={budget:.3f} took {time.perf_counter()-began:.3f} rise={rise:.4g} unit={self.unit:.4g}",[(round(c.best,2),c.changes) for c in team], self.record.cost)
        return team

    def _chain(self, rng: random.Random) -> Chain:
        terrain = self.terrain
        return Chain(
            terrain.tariff,
            terrain.proximity,
            self.forbidden,
            terrain.nearest,
            terrain.begins,
            terrain.linked,
            self.context.costs.rotates,
            rng.getrandbits(64),
        )

    def _start(self, team: list[Chain], warm: list[bool], rng: random.Random) -> None:
        count, best = self.context.costs.count, self.record.route
        fresh = []
        for chain, resumed in zip(team, warm, strict=True):
            if best is not None and resumed:
                chain.load(best.order, best.entries, best.exits)
            else:
                fresh.append((chain, np.array(rng.sample(range(count), count), np.int64)))
        for start, stop in spans(count if fresh else 0, 1e6 / self.context.problem.n_points):
            pieces = [(chain, clusters[start:stop]) for chain, clusters in fresh]
            self.context.pool.map(lambda piece: piece[0].build(piece[1]), pieces)
        for chain in team:
            chain.begin(self.unit)

    def _harvest(self, team: list[Chain]) -> None:
        """The chains do not see costs that depend on the remaining set, so then any may be the best."""
        for chain in sorted(team, key=lambda chain: chain.best):
            if chain.best < self.record.cost + self.unit / 4 or self.context.costs.has_extras:
                self.record.offer(whole_route(self.context, chain.order))


def _scales(terrain: Terrain) -> tuple[float, float]:
    """What a short step typically costs more than the shortest, and a cost above any good route's steps."""
    problem, count = terrain.context.problem, terrain.context.costs.count
    near = np.take_along_axis(terrain.proximity, terrain.nearest[0].astype(np.int64), axis=1).astype(np.float64)
    near = np.where(np.isfinite(near), near, np.nan)
    spread = (near[:, :8] - near[:, :1]).ravel()
    spread = spread[spread > 0]
    move_weight, work_weight = (
        1.0 if factor is None else float(np.abs(factor).mean()) for factor in (problem.move_factor, problem.work_factor)
    )
    unit = (float(np.median(spread)) if len(spread) else 1.0) * (move_weight or 1.0)
    if problem.objective == "max":
        return unit, 1e6
    largest = unit + move_weight * _largest([near] if terrain.matrices is None else terrain.matrices[:1])
    largest += work_weight * _largest(terrain.work or []) + _largest([problem.terminal] if problem.terminal is not None else [])
    return unit, 1e4 * count * largest if terrain.matrices is not None else 1e4 * count * (largest + _extent(terrain))


def _extent(terrain: Terrain) -> float:
    coordinates = terrain.context.problem.coordinates
    return 0.0 if coordinates is None else 200 * float(np.ptp(coordinates, axis=0).sum())


def _largest(tables: list[np.ndarray]) -> float:
    return max((float(np.abs(t).max(where=np.isfinite(t), initial=0.0)) for t in tables), default=0.0)
