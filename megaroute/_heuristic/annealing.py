"""Rounds of annealing: chains side by side, cooled together."""

import math
import random
import time
from collections.abc import Iterable

import numpy as np

from .._machine.pool import spans
from .._routes.points import whole_route
from .._routes.record import Record, Stop
from .._types import Floats
from ._anneal import Chain
from .terrain import Terrain

# Nominal seconds per unit of a chain's effort, and between looks at the clock.
TICK = 1e-8
SLICE = 0.02
# Temperatures, as multiples of what a small change for the worse typically costs: to begin afresh, to go on
# from the best route, and to end.
HOT, WARM, COLD = 4.5, 2.0, 0.35


class Annealing:
    def __init__(self, terrain: Terrain, record: Record, seed: int):
        self.terrain, self.context, self.record, self.seed = terrain, terrain.context, record, seed
        self.count = self.context.costs.count
        self.unit, self.forbidden = _scales(terrain)
        # Where the way there says little of the way back, good routes set at lower temperatures.
        there, back = terrain.nearest[:, :, :8]
        self.mutual = float((there[:, :, None] == back[:, None]).any(axis=2).mean())

    def run(self, number: int, budget: float, chains: int, by_clock: bool) -> list[Chain]:
        """Round `number`: each chain anneals for `budget` seconds, nominal or by the clock."""
        began = time.perf_counter()
        rng = random.Random(f"{self.seed} {number}")
        # A round too short to build a good route anew only improves on the best one, and gently.
        haste = min(1.0, budget / (3e-3 * self.count))
        known = self.record.route is not None and number > 0
        resumed = [known and (k % 2 == 1 or haste < 1) for k in range(chains)]
        team = self._start(resumed, rng)
        try:
            if number == 0:
                self._harvest(team)
            self.context.pool.map(lambda chain: chain.run(min(budget / 10, SLICE / 2) / TICK, 0.0), team)
            rises = np.concatenate([chain.samples for chain in team])
            scale = math.sqrt(self.unit * float(np.quantile(rises, 0.3))) if len(rises) else self.unit
            if self.context.problem.objective == "max":
                scale = 0.15
            scale *= min(1.0, 0.25 + self.mutual) * haste**0.5
            heats = [scale * (WARM if on else HOT) for on in resumed]
            self._cool(team, heats, scale * COLD, budget, began if by_clock else None)
        except (Stop, KeyboardInterrupt) as stop:
            if self.count <= 2000 and getattr(stop, "reason", "") not in ("proved", "gap"):
                self._harvest(sorted(team, key=lambda chain: chain.best)[:1])
            raise
        self._harvest(team)
        return team

    def _cool(
        self, team: list[Chain], heats: list[float], cold: float, budget: float, began: float | None
    ) -> None:
        slices = max(10, round(budget / SLICE))
        done = harvested = 0.0
        while done < 1:
            # The last tenth goes down to nothing, so that the route settles.
            quench = min(1.0, 10 * (1 - done - 1 / slices))
            temperatures = [heat * (cold / heat) ** done * max(0.0, quench) for heat in heats]
            work = list(zip(team, temperatures, strict=True))
            self.context.pool.map(lambda both: both[0].run(budget / slices / TICK, both[1]), work)
            done = done + 1 / slices + 1e-12 if began is None else (time.perf_counter() - began) / budget
            if (done - harvested) * budget > 0.25 + 1e-3 * self.count:
                self._harvest(team)
                harvested = done

    def _start(self, resumed: list[bool], rng: random.Random) -> list[Chain]:
        terrain, count, best = self.terrain, self.count, self.record.route
        shared = (
            terrain.tariff,
            terrain.proximity,
            self.forbidden,
            terrain.nearest,
            terrain.begins,
            terrain.linked,
        )
        team = [Chain(*shared, self.context.costs.rotates, rng.getrandbits(64)) for _ in resumed]
        fresh = []
        for chain, on in zip(team, resumed, strict=True):
            if best is not None and on:
                chain.load(best.order, best.entries, best.exits)
            else:
                fresh.append((chain, np.array(rng.sample(range(count), count), np.int64)))
        largest = max(map(len, self.context.problem.clusters))
        for start, stop in spans(count if fresh else 0, 2e5 / (count + largest**2)):
            pieces = [(chain, clusters[start:stop]) for chain, clusters in fresh]
            self.context.pool.map(lambda piece: piece[0].build(piece[1]), pieces)
        for chain in team:
            chain.begin(self.unit)
        return team

    def _harvest(self, team: list[Chain]) -> None:
        """The best points for a chain's order may beat its own, so one that comes near the record is tried.
        Chains do not see costs that depend on the remaining set, so then any may be the best."""
        for chain in sorted(team, key=lambda chain: chain.best):
            near = chain.best < self.record.cost + self.unit / 4 and chain.best != self.record.cost
            if near or self.context.costs.has_extras:
                self.record.offer(whole_route(self.context, chain.order))


def _scales(terrain: Terrain) -> tuple[float, float]:
    """What a short step typically costs more than the shortest, and what a forbidden step is to cost."""
    problem = terrain.context.problem
    near = np.take_along_axis(terrain.proximity, terrain.nearest[0, :, :8].astype(np.int64), axis=1)
    usable = np.where(np.isfinite(near), near, np.nan).astype(np.float64)
    spread = usable - usable[:, :1]
    move_weight, work_weight = (
        1.0 if factor is None else float(np.abs(factor).mean()) or 1.0
        for factor in (problem.move_factor, problem.work_factor)
    )
    unit = move_weight * (float(np.median(spread[spread > 0])) if (spread > 0).any() else 1.0)
    if problem.objective == "max":
        return unit, 1e6
    if terrain.matrices is None:
        assert problem.coordinates is not None
        move = 200 * float(np.ptp(problem.coordinates, axis=0).sum())  # degrees count in kilometres
    else:
        move = _largest(
            terrain.matrices[:: 1 if terrain.context.costs.move_varies else len(terrain.matrices)]
        )
    work = _largest(terrain.work or ())
    ending = 0.0 if problem.terminal is None else _largest([problem.terminal])
    return unit, 100 * len(near) * (unit + move_weight * move + work_weight * work + ending)


def _largest(tables: Iterable[Floats]) -> float:
    """The size of the largest cost that is not forbidden."""
    sizes = (max(-table.min(), table.max(where=table < np.inf, initial=0.0)) for table in tables)
    return float(max(sizes, default=0.0))
