"""The prices of clusters for the relaxed paths, fitted by the bundle method."""

import math
from dataclasses import dataclass

import numpy as np

from ..._support import effort
from ..._support.types import Floats, Ints
from .._bundle import Bundle
from ..paths.bundled import BUNDLE
from .paths import Relaxation


@dataclass(frozen=True)
class PricingTuning:
    # Beyond so many clusters the prices stay as they begin.
    most_clusters: int = 600
    paths_per_pass: int = 4
    # A round ends once less than this share of the gap is promised, or after so many passes.
    precision: float = 0.2
    passes: int = 60
    # Arcs are eliminated whenever the gap has shrunk to this share.
    shrunk: float = 0.8
    # Without a route, the gap counts as this share of the bound.
    open_gap: float = 0.2
    # The second trial of a step has so many times the reach.
    farther: float = 3.0
    least_weight: float = 1e-3


PRICING = PricingTuning()


class Pricing:
    """The bundle's variables are the prices of the clusters that must be visited, and then for the optional
    ones how far each price stays below the cost of skipping."""

    def __init__(self, relaxation: Relaxation):
        self.relaxation, self.graph, model = relaxation, relaxation.graph, relaxation.model
        self._order = np.argsort(model.optional, kind="stable")
        self._signs = np.where(model.optional, -1.0, 1.0)
        self._origin = np.where(model.optional, model.limits.skip, 0.0)
        entering = np.minimum(self.graph.passing(), model.limits.skip)
        self.prices = np.where(np.isfinite(entering), entering, 0.0) * (model.problem.objective != "max")
        self.value, self.settled, self._reach = -math.inf, False, 0.0
        self._paths: list[Ints] = []
        self._weights: Floats = np.zeros(0)
        self._eliminated_at = math.inf

    @property
    def bound(self) -> float:
        return (
            self.value
            if math.isinf(self.value)
            else self.value - self.relaxation.margin(self.prices, self.value)
        )

    def round(self, goal: float, seconds: float) -> None:
        """Bundle steps, and then a stronger relaxation."""
        relaxation, model = self.relaxation, self.relaxation.model
        until, count = relaxation.seconds + seconds, model.count
        bundle = Bundle(
            count - int(model.optional.sum()),
            int(model.optional.sum()),
            min(2 * count + 10, BUNDLE.most_paths),
        )
        known = sorted(zip(self._weights.tolist(), self._paths, strict=True), key=lambda each: -each[0])
        self._paths = []
        for weight, path in known[: min(3 * count // 2, BUNDLE.most_paths - BUNDLE.least_room)]:
            if relaxation.allows(path):
                self._keep(bundle, path, weight)
        relaxation.seconds += effort.new_table(count, len(known))
        try:
            stalled = self._climb(bundle, goal, until)
        finally:
            self._weights = bundle.weights
            relaxation.seconds += effort.BUNDLE_TICK * bundle.effort
        if self.bound >= goal:
            return
        used = [
            self.graph.owner[p]
            for p, weight in zip(self._paths, self._weights, strict=True)
            if weight > PRICING.least_weight
        ]
        self.settled = stalled and not relaxation.remember(used)
        if goal - self.value < PRICING.shrunk * self._eliminated_at:
            self._eliminated_at, self.settled = goal - self.value, False
            relaxation.eliminate(self.prices, goal)

    def _climb(self, bundle: Bundle, goal: float, until: float) -> bool:
        """Returns whether it has stalled."""
        self.value = max(self._evaluate(bundle, self.prices, self.prices))
        for _ in range(PRICING.passes):
            if self.bound >= goal or self.relaxation.seconds > until:
                break
            if not self._step(bundle, goal):
                return True
        return False

    def _step(self, bundle: Bundle, goal: float) -> bool:
        """Returns whether one was worth taking."""
        gap = goal - self.value if goal < math.inf else PRICING.open_gap * abs(self.value) or 1.0
        centre = ((self.prices - self._origin) * self._signs)[self._order]
        self._reach = min(self._reach or BUNDLE.reach_share * gap / len(centre), BUNDLE.widest * gap)
        values, promise = bundle.propose(centre, self.value, self._reach)
        if not promise > BUNDLE.within_reach * PRICING.precision * gap:
            if (
                not bundle.propose(centre, self.value, max(self._reach, BUNDLE.reach_share * gap))[1]
                > PRICING.precision * gap
            ):
                return False
            self._reach *= BUNDLE.farther
            values, promise = bundle.propose(centre, self.value, self._reach)
        # The other thread tries a longer step, on the paths that run backward.
        farther = bundle.propose(centre, self.value, PRICING.farther * self._reach)[0]
        trials = [self._as_prices(values), self._as_prices(farther)]
        near, far = self._evaluate(bundle, *trials)
        if near - self.value > BUNDLE.good_step * promise or far > max(near, self.value):
            self._reach *= BUNDLE.growth
        elif near - self.value < -BUNDLE.bad_step * promise:
            self._reach *= BUNDLE.shrinking
        if max(near, far) - self.value > BUNDLE.serious_step * max(promise, 0.0):
            self.prices, self.value = trials[far > near], max(near, far)
        return True

    def _as_prices(self, values: Floats) -> Floats:
        found: Floats = self._origin + self._signs * values[np.argsort(self._order)]
        return np.minimum(found, self.relaxation.model.limits.skip, out=found)

    def _evaluate(self, bundle: Bundle, *prices: Floats) -> list[float]:
        """The bounds of these prices: on the paths that run forward, and on those that run backward."""
        values = []
        for k, paths in enumerate(self.relaxation.run(dict(zip((False, True), prices, strict=True)))):
            totals = paths.totals()
            for node in totals.argsort(kind="stable")[: PRICING.paths_per_pass].tolist():
                if totals[node] < math.inf:
                    self._keep(bundle, paths.path(node)[:: 1 - 2 * k], 0.0)
            values.append(float(totals.min()) + math.fsum(prices[k]))
        return values

    def _keep(self, bundle: Bundle, path: Ints, weight: float) -> None:
        missed = 1.0 - np.bincount(self.graph.owner[path], minlength=len(self.prices))
        place = bundle.add(
            (missed * self._signs)[self._order],
            self.relaxation.cost(path) + float(missed @ self._origin),
            weight,
        )
        self._paths[place : place + 1] = [path]
        self.relaxation.seconds += effort.TASK
