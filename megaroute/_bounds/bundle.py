"""The proximal bundle method, which finds the prices under which the cheapest relaxed path is dearest."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from .._support import effort
from .._support.types import Floats, Ints
from ._bundle import Bundle


@dataclass(frozen=True)
class BundleTuning:
    # The most paths that a bundle holds, and the places that it leaves for new ones when it is filled again.
    most_paths: int = 600
    least_room: int = 20
    # The gap counts as at most so many times the costs, and the reach is at most so many gaps.
    widest: float = 10.0
    # Without a goal, the gap counts as this share of the bound.
    open_gap: float = 0.2
    # The share of the gap that is the first reach, per price, and the reach of a look beyond.
    reach_share: float = 0.25
    # It looks beyond its reach once less than this share of the wanted precision is promised within.
    within_reach: float = 1 / 3
    # The reach doubles if more was promised beyond it, and after a step that gained this share of its
    # promise.
    good_step: float = 0.7
    # A step is bad if it loses this share of its promise.
    bad_step: float = 0.5
    # A bad step multiplies the reach by this.
    shrinking: float = 0.7
    # A step is taken if it gains this share of its promise.
    serious_step: float = 0.02
    # Where several prices are tried at a time, each has so many times the reach of the last.
    spread: float = 3.0
    # A path with less weight is not looked at for cuts or cycles.
    least_weight: float = 1e-3


BUNDLE = BundleTuning()


class Trial(NamedTuple):
    """The bound that some prices give, and the cheapest paths with their costs before any prices."""

    value: float
    paths: list[tuple[Ints, float]]


class Oracle(Protocol):
    """The relaxed paths."""

    # Nominal seconds, to which the bundle method adds its own.
    spent: float
    # How many prices it can try at a time.
    trials: int

    def try_prices(self, prices: list[Floats]) -> list[Trial]: ...

    def slope(self, path: Ints) -> Floats:
        """What a path pays of each price."""

    def allows(self, path: Ints) -> bool:
        """Whether a path of an earlier climb is still one."""


class BundleMethod:
    """After a climb, `prices` give the bound `value`, and the `weights` of the `paths` add up to one."""

    def __init__(self) -> None:
        self.prices: Floats = np.zeros(0)
        self.value, self.reach = -math.inf, 0.0
        self.paths: list[Ints] = []
        self.costs: list[float] = []
        self.weights: list[float] = []

    @property
    def mixture(self) -> list[tuple[float, Ints]]:
        """The paths that have any weight to speak of, each with its own."""
        weighted = zip(self.weights, self.paths, strict=True)
        return [(weight, path) for weight, path in weighted if weight > BUNDLE.least_weight]

    def climb(
        self, oracle: Oracle, prices: Floats, free: int, goal: float, precision: float, until: float
    ) -> bool:
        """Go on from these prices, of which all but the first `free` must not be negative. Returns whether it
        has settled, in that less than the share `precision` of the gap to the goal is still promised. It also
        stops at the goal, and once the oracle has spent so much."""
        self.prices, self.value = prices, -math.inf
        bundle = self._refilled(oracle, free)
        try:
            self.value = max(self._try(oracle, bundle, [prices] * oracle.trials))
            while self.value < goal and oracle.spent + effort.BUNDLE_TICK * bundle.effort < until:
                if not self._step(oracle, bundle, goal, precision, free):
                    return True
            return False
        finally:
            self.weights = bundle.weights.tolist()
            oracle.spent += effort.BUNDLE_TICK * bundle.effort

    def _refilled(self, oracle: Oracle, free: int) -> Bundle:
        """With the heaviest paths of the last climb."""
        size = len(self.prices) + 5
        bundle = Bundle(free, len(self.prices) - free, min(2 * size, BUNDLE.most_paths))
        known = sorted(zip(self.weights, self.costs, self.paths, strict=True), key=lambda each: -each[0])
        self.paths, self.costs = [], []
        for weight, cost, path in known[: min(size, BUNDLE.most_paths - BUNDLE.least_room)]:
            if oracle.allows(path):
                self._keep(oracle, bundle, path, cost, weight)
        oracle.spent += effort.refilling(len(known))
        return bundle

    def _step(self, oracle: Oracle, bundle: Bundle, goal: float, precision: float, free: int) -> bool:
        """Returns whether one was worth taking."""
        tuning, value = BUNDLE, self.value
        gap = goal - value if goal < math.inf else tuning.open_gap * abs(value)
        gap = min(gap, tuning.widest * (abs(value) + abs(self.costs[0]))) or 1.0
        first_reach = tuning.reach_share * gap / (free or len(self.prices))
        self.reach = min(self.reach or first_reach, tuning.widest * gap)
        proposed, promise = bundle.propose(self.prices, value, self.reach)
        if not promise > tuning.within_reach * precision * gap:
            # Little within reach may still be much beyond it.
            _, beyond = bundle.propose(self.prices, value, max(self.reach, tuning.reach_share * gap))
            if not beyond > precision * gap:
                return False
            self.reach *= 2
            proposed, promise = bundle.propose(self.prices, value, self.reach)
        reaches = [self.reach * tuning.spread**k for k in range(1, oracle.trials)]
        trials = [proposed, *(bundle.propose(self.prices, value, reach)[0] for reach in reaches)]
        values = self._try(oracle, bundle, trials)
        best, gain = int(np.argmax(values)), values[0] - value
        if gain > tuning.good_step * promise or values[best] > max(values[0], value):
            self.reach *= 2
        elif gain < -tuning.bad_step * promise:
            self.reach *= tuning.shrinking
        if values[best] - value > tuning.serious_step * max(promise, 0.0):
            self.prices, self.value = trials[best], values[best]
        return True

    def _try(self, oracle: Oracle, bundle: Bundle, prices: list[Floats]) -> list[float]:
        trials = oracle.try_prices(prices)
        for trial in trials:
            for path, cost in trial.paths:
                self._keep(oracle, bundle, path, cost, 0.0)
        return [trial.value for trial in trials]

    def _keep(self, oracle: Oracle, bundle: Bundle, path: Ints, cost: float, weight: float) -> None:
        """A full bundle gives the place of a path that it no longer uses."""
        place = bundle.add(oracle.slope(path), cost, weight)
        if place == len(self.paths):
            self.paths.append(path)
            self.costs.append(cost)
        else:
            self.paths[place], self.costs[place] = path, cost

    def state(self) -> dict[str, Any]:
        paths = [path.tolist() for path in self.paths]
        return {"reach": self.reach, "paths": paths, "costs": self.costs, "weights": self.weights}

    def restore(self, state: dict[str, Any]) -> None:
        self.paths = [np.array(path, np.int64) for path in state["paths"]]
        self.reach, self.costs, self.weights = state["reach"], list(state["costs"]), list(state["weights"])
