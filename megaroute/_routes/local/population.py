"""The local search for routes that are annealed whole: populations that breed until they settle.

An *epoch* founds different routes, anneals each, and lets each take over the better parts of others. Its best
then meet the best of earlier epochs, on finer points.
"""

import math
import random
from dataclasses import asdict, dataclass
from enum import IntEnum
from typing import Any

import numpy as np

from ..._problem.evaluate import Route
from ..nearest_order import nearest_order, order_seconds
from ._annealer import MOST_POINTS, Annealer
from .annealers import Annealers, Member, Stops, framed
from .model import SearchModel
from .tuning import Tuning

# Routes that are founded at a time, at least.
BATCH = 4
# The share of the time left that founding them may take.
FOUNDING_SHARE = 0.85
# Ticks per cluster that one route takes to breed, about.
BREEDING = 1e3


class Stage(IntEnum):
    FOUNDING = 0
    SMALL_CYCLES = 1
    ALL_CYCLES = 2
    WITH_THE_ELITE = 3


@dataclass
class Standing:
    """What has come of one recipe."""

    epochs: int = 0
    seconds: float = 0.0
    best: float = math.inf


class Population:
    def __init__(self, model: SearchModel, tuning: Tuning, threads: int):
        self.model, self.tuning, self.threads, self.annealers = model, tuning, threads, Annealers(model)
        self.fine = tuning.fine if model.coarsens else MOST_POINTS
        self.standings = [Standing() for _ in tuning.recipes]
        self.recipe, self.stage = 0, Stage.FOUNDING
        self.members: list[Member] = []
        # The best of earlier epochs, and routes that were found by other means.
        self.elite: list[Member] = []

    @property
    def epochs(self) -> int:
        return sum(standing.epochs for standing in self.standings)

    @property
    def coarse(self) -> int:
        """The points of each cluster that this epoch looks at, until it meets the elite."""
        more = self.tuning.recipes[self.recipe].more_points * self.standings[self.recipe].epochs
        return min(self.tuning.coarse + more, self.fine) if self.model.coarsens else MOST_POINTS

    @property
    def best(self) -> Member:
        return min(self.members or self.elite, key=lambda member: member.cost)

    def adopt(self, route: Route, rng: random.Random) -> float:
        """Descend from a route that was found by other means, and keep it. Returns the nominal seconds."""
        found, seconds = self._descend([route], rng)
        self.elite = self._best_few(found + self.elite)
        return seconds

    def advance(self, rng: random.Random, time_left: float) -> float:
        """Found some routes, or breed one generation. Returns the nominal seconds."""
        standing, before = self.standings[self.recipe], self.members
        if self.stage == Stage.FOUNDING:
            seconds = self._found(rng, time_left)
        else:
            seconds = self._breed(rng)
            least = 1e-6 * self.model.unit
            improved = sum(new.cost < old.cost - least for old, new in zip(before, self.members, strict=True))
            if improved <= self.tuning.settled * len(before):
                seconds += self._next_stage(rng)
        standing.seconds += seconds
        return seconds

    def _found(self, rng: random.Random, time_left: float) -> float:
        tuning, router, neighbours = self.tuning, self.model.router, self.model.neighbours
        recipe, epochs = tuning.recipes[self.recipe], min(self.standings[self.recipe].epochs, 100)
        size = max(self.threads, min(round(recipe.size * recipe.size_growth**epochs), tuning.most_size))
        count = min(max(BATCH, self.threads) if self.annealers.threaded else 1, size - len(self.members))
        ticks = self.model.count * min(recipe.effort * recipe.effort_growth**epochs, tuning.most_effort)
        heat = tuning.directed_heat if self.model.directed else 1.0
        side_by_side = self.model.context.pool.threads if self.annealers.threaded else 1
        each = max(FOUNDING_SHARE * time_left / math.ceil(count / side_by_side), 1e-9)

        def anneal(annealer: Annealer, item: tuple[Route, int]) -> Member:
            self._load(annealer, framed(item[0], self.model.cyclic), item[1])
            self.annealers.descend(annealer, self.coarse)
            self.annealers.cool(annealer, ticks, heat * recipe.hot, heat * recipe.cold, self.coarse, each)
            return Member(*annealer.best())

        orders = [nearest_order(neighbours, rng.getrandbits(64), tuning.whim) for _ in range(count)]
        items = [(router.route(order, self.coarse), rng.getrandbits(64)) for order in orders]
        found, seconds = self.annealers.map(anneal, items, recipe.moves, count * ticks)
        self.members = self.members + found
        self.stage = Stage.SMALL_CYCLES if len(self.members) == size else Stage.FOUNDING
        return seconds + count * (router.seconds(self.coarse) + order_seconds(neighbours))

    def _breed(self, rng: random.Random) -> float:
        """Each route has the next in a random ring for its donor."""
        tuning, members, model = self.tuning, self.members, self.model
        share = tuning.cycle_share if self.stage == Stage.SMALL_CYCLES else 1.0
        fineness = self.fine if self.stage == Stage.WITH_THE_ELITE else self.coarse

        def breed(annealer: Annealer, item: tuple[Stops, Stops, int]) -> Member:
            stops, donor, seed = item
            order = donor[:-1, 0]
            order = np.roll(order, -int((order == stops[0, 0]).argmax()))[1:]
            self._load(annealer, stops, seed)
            annealer.take_donor(order, model.oriented and seed % 2 == 1)
            for _ in range(tuning.children):
                self.annealers.pool.pulse()
                if not annealer.breed(share, fineness):
                    break
            return Member(*annealer.best())

        ring = rng.sample(range(len(members)), len(members))
        donors = dict(zip(ring, ring[1:] + ring[:1], strict=True))
        items = [(m.stops, members[donors[k]].stops, rng.getrandbits(64)) for k, m in enumerate(members)]
        ticks = BREEDING * model.count * len(items)
        self.members, seconds = self.annealers.map(breed, items, tuning.recipes[self.recipe].moves, ticks)
        return seconds

    def _next_stage(self, rng: random.Random) -> float:
        standing, router = self.standings[self.recipe], self.model.router
        if self.stage == Stage.SMALL_CYCLES:
            self.stage = Stage.ALL_CYCLES
            return 0.0
        if self.stage == Stage.ALL_CYCLES:
            routes = [router.route(member.order, MOST_POINTS) for member in self._best_few(self.members)]
            found, seconds = self._descend(routes, rng)
            standing.best = min(standing.best, *(member.cost for member in found))
            self.members, self.stage = found + self.elite, Stage.WITH_THE_ELITE
            return seconds + len(routes) * router.seconds(MOST_POINTS)
        standing.epochs += 1
        self.elite, self.members, self.stage = self._best_few(self.members), [], Stage.FOUNDING
        leader = min(self.standings, key=lambda each: float(f"{each.best:.11g}"))
        preference = self.tuning.oriented_preference if self.model.oriented else self.tuning.preference
        claims = [each.seconds / (preference if each is leader else 1) for each in self.standings]
        self.recipe = claims.index(min(claims))
        return 0.0

    def _descend(self, routes: list[Route], rng: random.Random) -> tuple[list[Member], float]:
        def descend(annealer: Annealer, item: tuple[Route, int]) -> Member:
            self._load(annealer, framed(item[0], self.model.cyclic), item[1])
            self.annealers.descend(annealer, self.fine)
            return Member(*annealer.best())

        items = [(route, rng.getrandbits(64)) for route in routes]
        ticks = BREEDING * self.model.count * len(items)
        return self.annealers.map(descend, items, self.tuning.recipes[0].moves, ticks)

    def _load(self, annealer: Annealer, stops: Stops, seed: int) -> None:
        annealer.load(stops, int(self.model.cyclic), None, seed)

    def _best_few(self, members: list[Member]) -> list[Member]:
        """Of those that differ in cost."""
        by_cost = {float(f"{member.cost:.11g}"): member for member in reversed(members)}
        return [by_cost[cost] for cost in sorted(by_cost)[: self.tuning.elite]]

    def state(self) -> dict[str, Any]:
        return {
            "recipe": self.recipe,
            "stage": int(self.stage),
            "standings": [asdict(standing) for standing in self.standings],
            "members": [member.state() for member in self.members],
            "elite": [member.state() for member in self.elite],
        }

    def restore(self, state: dict[str, Any]) -> None:
        self.recipe, self.stage = state["recipe"], Stage(state["stage"])
        self.standings = [Standing(**standing) for standing in state["standings"]]
        self.members, self.elite = (list(map(Member.restored, state[name])) for name in ("members", "elite"))
