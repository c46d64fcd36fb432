"""The local search for long routes: stretches of one route, annealed side by side between stops that stay.

Each *pass* cuts the route anew. An *epoch* is a cooling over some passes, and each is longer than the last.
"""

import math
import random
import time
from itertools import pairwise
from typing import Any

import numpy as np

from ..._problem.evaluate import Route
from ._annealer import MOST_POINTS, Annealer
from .annealers import Annealers, Member, framed, temperature
from .model import SearchModel
from .tuning import Tuning

# In the first passes, which only descend, parts are so many times the usual length; later one of these.
DESCENTS, LENGTHS = (1, 8), (1, 1, 2, 4)
# Cuts of a route with fixed ends move by up to this share of a part.
JITTER = 0.4
# The share of the time left within which a cooling is to end.
SAFETY = 0.95


class Parts:
    def __init__(self, model: SearchModel, tuning: Tuning, threads: int):
        self.model, self.tuning, self.threads, self.annealers = model, tuning, threads, Annealers(model)
        self.fineness = tuning.fine if model.coarsens else MOST_POINTS
        # The present route, which is the best only when it is cold. Its cost is counted from where it began.
        self.best = Member(0.0, np.zeros((0, 3), np.int32))
        self.epochs = self.descents = 0
        self.progress = 0.0
        # By the clock, where the last pass took it.
        self.pass_seconds = 0.0

    def adopt(self, route: Route, rng: random.Random) -> float:
        self.best, self.descents = Member(route.cost, framed(route, self.model.cyclic)), 0
        return 0.0

    def advance(self, rng: random.Random, time_left: float) -> float:
        """One pass. Returns the nominal seconds."""
        tuning, began = self.tuning, time.perf_counter()
        if self.descents < len(DESCENTS):
            self.descents += 1
            return self._improve(rng, DESCENTS[self.descents - 1], None)
        passes = tuning.first_passes * tuning.passes_growth ** min(self.epochs, 10)
        step, left = 1 / passes, SAFETY * time_left / max(self.pass_seconds, 1e-9)
        # A cooling that leaves no time for a longer one is the last, and takes all there is.
        if left < passes * (1 - self.progress + tuning.passes_growth):
            step, passes = (1 - self.progress) / max(left, 1.0), left / (1 - self.progress)
        self.progress = min(1.0, self.progress + step + 1e-12)
        hot = min(max(tuning.part_heat * math.sqrt(max(passes, 0)), tuning.part_cold), tuning.part_hot)
        seconds = self._improve(rng, rng.choice(LENGTHS), temperature(hot, tuning.part_cold, self.progress))
        if self.progress == 1:
            self.epochs, self.progress = self.epochs + 1, 0.0
        self.pass_seconds += (time.perf_counter() - began - self.pass_seconds) / (
            4 if self.pass_seconds else 1
        )
        return seconds

    def _improve(self, rng: random.Random, length: int, heat: float | None) -> float:
        """Anneal every part, or with no heat descend."""
        tuning, cyclic, problem = self.tuning, self.model.cyclic, self.model.context.problem
        stops, last = self.best.stops.copy(), len(self.best.stops) - 1
        if cyclic:
            stops[:-1] = np.roll(stops[:-1], rng.randrange(last), axis=0)
            stops[-1] = stops[0]
        # A route that returns to its first entry keeps its first stop.
        first = int(problem.closed and problem.start is None and not cyclic)
        home = int(stops[1, 1] if first else stops[0, 2])
        count = self.threads * max(1, round(last / (length * tuning.part) / self.threads))
        shift = rng.uniform(-JITTER, JITTER) * (not cyclic)
        cuts = [first, *(round((k + shift) * last / count) for k in range(1, count)), last]

        def improve(annealer: Annealer, item: tuple[int, int, int]) -> float:
            low, high, seed = item
            annealer.load(stops[low : high + 1], low + cyclic, home, seed)
            before = annealer.present()[0]
            if heat is None:
                self.annealers.descend(annealer, self.fineness)
            else:
                self.annealers.hold(annealer, tuning.pass_effort * last / count, heat, self.fineness)
            after, improved = annealer.present()
            stops[low + 1 : high] = improved[1:-1]
            return after - before

        items = [(low, high, rng.getrandbits(64)) for low, high in pairwise(cuts) if high > low + 1]
        changes, seconds = self.annealers.map(improve, items, tuning.recipes[0].moves, math.inf)
        self.best = Member(self.best.cost + sum(changes), stops)
        return seconds

    def state(self) -> list[Any]:
        return [self.best.state(), self.epochs, self.descents, self.progress]

    def restore(self, state: list[Any]) -> None:
        self.best = Member.restored(state[0])
        self.epochs, self.descents, self.progress = state[1:]
