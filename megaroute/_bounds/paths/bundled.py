"""Prices of clusters and cuts, fitted by a proximal bundle method."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._support import effort
from ..._support.types import Floats, Ints
from .._bundle import Bundle
from ._table import Table
from .assignment import assignment_prices
from .cuts import violated
from .fitting import Fitting
from .graph import Graph
from .prices import Prices


@dataclass(frozen=True)
class BundleTuning:
    # It pauses to look for cuts and faults when less than this share of the gap is still promised: at first,
    # and in the end. Within its reach, a third of that will do.
    first_precision: float = 0.18
    precision: float = 0.03
    within_reach: float = 1 / 3
    # Memories grow after a round that closed less than this share of what is left.
    slow: float = 0.1
    # The paths that a table gives and that the bundle holds, and the places that are left for new ones.
    paths_per_table: int = 3
    most_paths: int = 600
    spare_paths: int = 5
    least_room: int = 20
    most_cuts: int = 400
    # Cuts are looked for among paths of this weight, once they visit each cluster so often.
    least_weight: float = 1e-6
    least_visits: float = 0.7
    # The gap counts as at most so many times the costs, and the reach is at most so many gaps.
    widest: float = 10.0
    # The share of the gap that is the first reach, per cluster, and the reach of a look beyond.
    reach_share: float = 0.25
    # The reach grows so many times if more was promised beyond it, or if a step gained this share of its
    # promise; it shrinks if a step lost that share.
    farther: float = 1.5
    good_step: float = 0.7
    growth: float = 2.0
    bad_step: float = 0.5
    shrinking: float = 0.7
    # A step is taken if it gains this share of its promise.
    serious_step: float = 0.02


BUNDLE = BundleTuning()


class Bundled(Fitting):
    """`paths` are relaxed ones, with N before and after."""

    saved = (*Fitting.saved, "reach")

    def __init__(self, graph: Graph, prices: Prices):
        super().__init__(graph, prices)
        self.reach = 0.0
        self.paths: list[Ints] = []
        self.costs: list[float] = []
        self.weights: Floats = np.zeros(0)

    def state(self) -> dict[str, Any]:
        paths = [path.tolist() for path in self.paths]
        return super().state() | {"paths": paths, "weights": self.weights.tolist(), "costs": self.costs}

    def restore(self, state: dict[str, Any]) -> None:
        super().restore(state)
        self.paths = [np.array(path, np.int64) for path in state["paths"]]
        self.weights, self.costs = np.array(state["weights"]), list(state["costs"])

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
        self.spent, precision = 0.0, BUNDLE.first_precision
        while self.spent < budget:
            before = self.value
            settled = self._fit(goal, budget, precision)
            if self.value >= goal or not self.paths:
                return
            slow = self.value - before < BUNDLE.slow * (goal - self.value)
            changed = self._add_cuts()
            if (slow or not changed) and settled and self.table_effort < longest_table:
                changed |= self._remember(room)
            if not changed and settled:
                if precision <= BUNDLE.precision:
                    return
                precision = BUNDLE.precision

    def _fit(self, goal: float, budget: float, precision: float) -> bool:
        """Bundle steps with the present cuts and memories. Returns whether they settled."""
        table = self.graph.table(self.prices.neighbours)
        cuts = self.prices.cuts
        size = self.count + len(cuts) + BUNDLE.spare_paths
        bundle = Bundle(self.count, len(cuts), min(2 * size, BUNDLE.most_paths))
        known = sorted(zip(self.weights.tolist(), self.costs, self.paths, strict=True), key=lambda k: -k[0])
        self.paths, self.costs = [], []
        for weight, cost, path in known[: min(size, BUNDLE.most_paths - BUNDLE.least_room)]:
            if table.allows(path[1:-1]):
                self._keep(bundle, path, cost, weight)
        self.spent += effort.new_table(self.count, len(known))
        self.value = self._evaluate(table, bundle, self.prices)
        settled = False
        while self.value < goal and self.spent + effort.BUNDLE_TICK * bundle.effort < budget:
            gap = min(goal - self.value, BUNDLE.widest * (abs(self.value) + abs(self.costs[0]))) or 1.0
            self.reach = min(self.reach or BUNDLE.reach_share * gap / self.count, BUNDLE.widest * gap)
            values, promise = bundle.propose(self.prices.values, self.value, self.reach)
            if not promise > BUNDLE.within_reach * precision * gap:
                # Little within reach may still be much beyond it.
                wide = bundle.propose(
                    self.prices.values, self.value, max(self.reach, BUNDLE.reach_share * gap)
                )[1]
                if not wide > precision * gap:
                    settled = True
                    break
                self.reach *= BUNDLE.farther
                values, promise = bundle.propose(self.prices.values, self.value, self.reach)
            trial = Prices(values, cuts, self.prices.neighbours)
            value = self._evaluate(table, bundle, trial)
            gain = value - self.value
            if gain > BUNDLE.good_step * promise:
                self.reach *= BUNDLE.growth
            elif gain < -BUNDLE.bad_step * promise:
                self.reach *= BUNDLE.shrinking
            if gain > BUNDLE.serious_step * max(promise, 0.0):
                self.prices, self.value = trial, value
        self.weights = bundle.weights
        self.spent += effort.BUNDLE_TICK * bundle.effort
        return settled

    def _evaluate(self, table: Table, bundle: Bundle, prices: Prices) -> float:
        """The bound that these prices give. The cheapest paths go into the bundle."""
        value, endings = self._fill(table, prices)
        for last in endings.argsort(kind="stable")[: BUNDLE.paths_per_table].tolist():
            if endings[last] < math.inf:
                clusters, cost = table.path(last)
                self._keep(bundle, np.concatenate([[self.count], clusters, [self.count]]), cost, 0.0)
        return value

    def _keep(self, bundle: Bundle, path: Ints, cost: float, weight: float) -> None:
        visits = np.bincount(path)[:-1]
        if visits.all():
            self.routes.append(path[1:-1])
        place = bundle.add(1.0 - np.concatenate([visits, self.prices.cuts.crossings(path)]), cost, weight)
        self.paths[place : place + 1], self.costs[place : place + 1] = [path], [cost]

    def _add_cuts(self) -> bool:
        used = np.flatnonzero(self.weights > BUNDLE.least_weight)
        if not len(used):
            return False
        paths, size = np.array([self.paths[k] for k in used]), self.count + 1
        arcs = (paths[:, :-1] * size + paths[:, 1:]).ravel()
        flow = np.bincount(arcs, self.weights[used].repeat(size), size**2).reshape(size, size)
        # Clusters that the mixture visits too little are a matter for their own prices.
        if flow.sum(axis=0).min() < BUNDLE.least_visits:
            return False
        found = violated(self.graph.steps.order, flow / flow.sum(axis=0).min())
        self.spent += effort.separation(self.count)
        prices = self.prices
        paid = prices.of_cuts > 0
        seen = set(prices.cuts.signatures())
        fresh: list[int] = []
        room = min(self.count // 2 + 1, min(2 * self.count, BUNDLE.most_cuts) - int(paid.sum()))
        for k, signature in enumerate(found.signatures()):
            if signature not in seen and len(fresh) < room:
                seen.add(signature)
                fresh.append(k)
        if fresh:
            values = np.concatenate([prices.of_clusters, prices.of_cuts[paid], np.zeros(len(fresh))])
            self.prices = Prices(values, prices.cuts[paid] + found[np.array(fresh)], prices.neighbours)
        return bool(fresh)

    def _remember(self, room: float) -> bool:
        paths = [(weight, path[1:-1]) for weight, path in zip(self.weights.tolist(), self.paths, strict=True)]
        neighbours = self._lengthened(self.prices.neighbours, paths, room)
        if neighbours is not None:
            self.prices = replace(self.prices, neighbours=neighbours)
        return neighbours is not None
