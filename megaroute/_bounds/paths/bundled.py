"""Prices of clusters and cuts, fitted by the bundle method."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._support import effort
from ..._support.types import Floats, Ints
from ..bundle import BundleMethod, Trial
from ._table import PathTable
from .assignment import assignment_prices
from .cuts import violated
from .fitting import Fitting
from .graph import StepGraph
from .prices import Prices


@dataclass(frozen=True)
class CuttingTuning:
    # It pauses to look for cuts and faults when less than this share of the gap is still promised: at first,
    # and in the end.
    first_precision: float = 0.18
    precision: float = 0.03
    paths_per_table: int = 3
    most_cuts: int = 400
    # Cuts are looked for once the paths visit each cluster so often.
    least_visits: float = 0.7


CUTTING = CuttingTuning()


class Bundled(Fitting):
    """It is the bundle method's oracle. Its paths have N before and after them."""

    trials = 1
    _table: PathTable

    def __init__(self, graph: StepGraph, prices: Prices):
        super().__init__(graph, prices)
        self.bundle = BundleMethod()

    def state(self) -> dict[str, Any]:
        return super().state() | self.bundle.state()

    def restore(self, state: dict[str, Any]) -> None:
        super().restore(state)
        self.bundle.restore(state)

    def try_assignment(self, goal: float) -> None:
        """Go on from the assignment's prices if they leave less than half the gap, as they may with many
        clusters and asymmetric costs. Otherwise fitted ones tend to prune better."""
        steps = self.graph.steps
        if steps.varies or steps.maximum or not self.value < goal < math.inf:
            return
        values = assignment_prices(self.graph, goal)
        if values is not None:
            trial = replace(Prices.zero(self.count), values=values, neighbours=self.prices.neighbours)
            value, _ = self._fill(self.graph.table(trial.neighbours), trial)
            if value > (self.value + goal) / 2:
                self.prices, self.value = trial, value

    def improve(self, goal: float, budget: float, room: float, longest_table: float) -> None:
        self.spent, precision = 0.0, CUTTING.first_precision
        while self.spent < budget:
            settled = self._fit(goal, budget, precision)
            if self.value >= goal or not self.bundle.paths:
                return
            changed = self._add_cuts()
            if settled and self.table_effort < longest_table:
                changed |= self._remember(room)
            if not changed and settled:
                if precision <= CUTTING.precision:
                    return
                precision = CUTTING.precision

    def _fit(self, goal: float, budget: float, precision: float) -> bool:
        """Bundle steps with the present cuts and memories. Returns whether they settled."""
        self._table = self.graph.table(self.prices.neighbours)
        self.spent += effort.new_table(self.count)
        settled = self.bundle.climb(self, self.prices.values, self.count, goal, precision, budget)
        self.prices, self.value = self._with(self.bundle.prices), self.bundle.value
        del self._table
        return settled

    def _with(self, values: Floats) -> Prices:
        return Prices(values, self.prices.cuts, self.prices.neighbours)

    def try_prices(self, prices: list[Floats]) -> list[Trial]:
        (values,) = prices
        value, endings = self._fill(self._table, self._with(values))
        paths = []
        for last in endings.argsort(kind="stable")[: CUTTING.paths_per_table].tolist():
            if endings[last] < math.inf:
                clusters, cost = self._table.path(last)
                paths.append((np.concatenate([[self.count], clusters, [self.count]]), cost))
                if np.bincount(clusters, minlength=self.count).all():
                    self.routes.append(clusters)
        return [Trial(value, paths)]

    def slope(self, path: Ints) -> Floats:
        return 1.0 - np.concatenate([np.bincount(path)[:-1], self.prices.cuts.crossings(path)])

    def allows(self, path: Ints) -> bool:
        return self._table.allows(path[1:-1])

    def _add_cuts(self) -> bool:
        mixture, size = self.bundle.mixture, self.count + 1
        if not mixture:
            return False
        weights, paths = map(np.array, zip(*mixture, strict=True))
        arcs = (paths[:, :-1] * size + paths[:, 1:]).ravel()
        flow = np.bincount(arcs, weights.repeat(size), size**2).reshape(size, size)
        # Clusters that the mixture visits too little are a matter for their own prices.
        if flow.sum(axis=0).min() < CUTTING.least_visits:
            return False
        found = violated(self.graph.steps.order, flow / flow.sum(axis=0).min())
        self.spent += effort.separation(self.count)
        prices = self.prices
        paid = prices.of_cuts > 0
        seen = set(prices.cuts.signatures())
        fresh: list[int] = []
        room = min(self.count // 2 + 1, min(2 * self.count, CUTTING.most_cuts) - int(paid.sum()))
        for k, signature in enumerate(found.signatures()):
            if signature not in seen and len(fresh) < room:
                seen.add(signature)
                fresh.append(k)
        if fresh:
            values = np.concatenate([prices.of_clusters, prices.of_cuts[paid], np.zeros(len(fresh))])
            self.prices = Prices(values, prices.cuts[paid] + found[np.array(fresh)], prices.neighbours)
        return bool(fresh)

    def _remember(self, room: float) -> bool:
        paths = [(weight, path[1:-1]) for weight, path in self.bundle.mixture]
        neighbours = self._lengthened(self.prices.neighbours, paths, room)
        if neighbours is not None:
            self.prices = replace(self.prices, neighbours=neighbours)
        return neighbours is not None
