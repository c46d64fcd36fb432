"""The engine that improves routes: by populations, or on long routes by parts."""

import math
import random
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from .._routes.local.model import SearchModel, model_bytes
from .._routes.local.parts import Parts
from .._routes.local.population import Population
from .._routes.local.tuning import TUNING
from .._routes.nearest_order import nearest_order
from .._support import effort
from .engine import Engine, Offer, Report, Shared, Shares


@dataclass(frozen=True)
class Persistence:
    # A route that is better by this share of its cost, or by the whole gap, counts as a full gain.
    full_gain: float = 0.01
    # It is stale after so many epochs without a better route: without a time limit, and with one.
    epochs: int = 5
    timed_epochs: int = 16
    # Without a time limit it is also stale after so many seconds.
    longest: float = 10.0
    # Its claim on the time while a proof is in sight, while none is, and once it has also been idle so long.
    near: float = 0.05
    far: float = 1.2
    far_and_idle: float = 0.2
    # Choosing the exact points of its best route takes at most this share of the time, or so many seconds.
    harvest_share: float = 0.1
    least_harvest: float = 0.02


PERSISTENCE = Persistence()


class LocalSearch(Engine):
    """If it only `serves_a_proof`, it never claims more time than it does with one in sight."""

    name = "local search"

    def __init__(self, shared: Shared, serves_a_proof: bool = False):
        self.shared, self.record, self.serves_a_proof = shared, shared.record, serves_a_proof
        self.timed = self.record.deadline < math.inf
        self.steps = self.epochs = self.best_epoch = 0
        self.spent = self.unharvested = 0.0
        # The costs of the last route that it gave to the record, as it felt it and as the record has it.
        self.harvested = self.known = math.inf

    @cached_property
    def search(self) -> Population | Parts:
        shared, context = self.shared, self.shared.context
        size = model_bytes(shared.neighbours)
        context.require(context.reserved + size, "the heuristic")
        context.reserved += int(size)
        model = SearchModel(shared.neighbours)
        if model.count > TUNING.most_whole and model.extras is None:
            return Parts(model, TUNING, shared.annealer_count)
        return Population(model, TUNING, shared.annealer_count)

    @property
    def shares(self) -> Shares:  # type: ignore[override]
        tuning = PERSISTENCE
        far = tuning.far if self.epochs - self.best_epoch < tuning.epochs else tuning.far_and_idle
        return Shares(tuning.near, tuning.near if self.serves_a_proof else far)

    def offer(self) -> Offer | None:
        tuning, idle = PERSISTENCE, self.epochs - self.best_epoch
        stale = (
            idle >= tuning.timed_epochs
            if self.timed
            else idle >= tuning.epochs or self.spent > tuning.longest
        )
        set_up = 0.0 if self.steps else self.shared.neighbours.list_seconds
        return Offer(effort.TASK + set_up, resumable=True, stale=stale or self.serves_a_proof)

    def work(self, seconds: float) -> Report:
        record, search, began = self.record, self.search, self.spent
        before, gap = record.cost, record.cost - record.bound
        while self.spent < began + seconds:
            rng = random.Random(f"{self.shared.seed} {self.steps}")
            if not self.steps or record.cost < self.known:
                route = record.route or self.shared.router.quick_route(nearest_order(self.shared.neighbours))
                took, self.known = search.adopt(route, rng), record.cost
            else:
                took = search.advance(rng, record.time_left)
            self.steps, self.epochs = self.steps + 1, search.epochs
            self.spent, self.unharvested = self.spent + took, self.unharvested + took
            self._harvest(self.spent >= began + seconds)
        if record.cost == before:
            return Report(self.spent - began)
        worth = min(gap, PERSISTENCE.full_gain * abs(record.cost))
        return Report(self.spent - began, min(1.0, (before - record.cost) / worth) if worth > 0 else 1.0)

    def _harvest(self, last: bool) -> None:
        """Give the record the best route, if it is new and there has been work enough to pay for that."""
        router, best = self.shared.router, self.search.best
        fineness = router.fineness(max(PERSISTENCE.harvest_share * self.spent, PERSISTENCE.least_harvest))
        seconds = router.seconds(fineness)
        if best.cost != self.harvested and (last or seconds < PERSISTENCE.harvest_share * self.unharvested):
            self.record.offer(router.route(best.order, fineness))
            self.best_epoch = self.epochs if self.record.cost < self.known else self.best_epoch
            self.harvested, self.known, self.unharvested = best.cost, self.record.cost, 0.0
            self.spent += seconds

    _SAVED = ("steps", "epochs", "best_epoch", "spent", "unharvested", "harvested", "known")

    def state(self) -> Any:
        return {name: getattr(self, name) for name in self._SAVED} | {
            "search": self.steps and self.search.state()
        }

    def restore(self, state: Any) -> None:
        for name in self._SAVED:
            setattr(self, name, state[name])
        if self.steps:
            self.search.restore(state["search"])
