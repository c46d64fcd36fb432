"""Prices of clusters and pairs, fitted by subgradient steps with momentum. It serves steps that differ.

There is a price for each pair at each step, which is too many for a bundle. A turn is one run of ever shorter
steps on a sketch, and its best prices are kept if they raise the bound on the graph itself.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..._problem.costs import Costs
from ..._support import effort
from ..._support.types import Ints
from ._table import PathTable
from .bundled import Bundled
from .factored import Factored
from .fitting import Fitting
from .graph import StepGraph
from .prices import Prices
from .sketch import Sketch


@dataclass(frozen=True)
class AscentTuning:
    # The first step of a run, as a share of the gap per cluster; and the last, as a share of the first.
    first_step: float = 0.35
    last_step: float = 0.03
    # The share of the direction that is kept from step to step, and the extra weight of the latest slope.
    momentum: float = 0.85
    foresight: float = 0.2
    # Slopes are divided by their size per cluster, plus this.
    least_slope: float = 0.1
    # The step of all prices of a pair together, in steps of a cluster's price.
    pair_step: float = 3.0
    # At most so many pairs per cluster have prices.
    pairs_per_cluster: int = 3
    # A run has so many steps: at least, and per cluster at most.
    least_steps: int = 20
    most_steps: int = 15
    # Memories grow after every so many steps, within this share of a run, while it has time for so many.
    remember_every: int = 10
    remember_until: float = 0.6
    enough_steps: float = 70.0
    # The points per cluster of the first sketch.
    fineness: int = 5
    # After a run that closed less than this share of the gap, they double.
    failure: float = 0.01
    # The most nodes with which a bundle takes over after the first run.
    most_for_a_bundle: int = 250


ASCENT = AscentTuning()


def ascends(costs: Costs) -> bool:
    """Whether this is the fitting for these costs."""
    return costs.varies and costs.problem.objective != "max"


class Ascent(Fitting):
    saved = (*Fitting.saved, "fineness", "sketch_effort")

    def __init__(self, graph: StepGraph, prices: Prices):
        super().__init__(graph, prices)
        self.fineness, self.sketch_effort = ASCENT.fineness, 0.0
        if isinstance(graph.survey, Factored):
            self.table_effort = effort.factored_table(self.count, len(graph.steps.points))

    @property
    def step_effort(self) -> float:
        return self.sketch_effort

    def improve(self, goal: float, budget: float, room: float, longest_table: float) -> None:
        self.spent, before = 0.0, self.value
        # The table on the graph itself comes out of the turn; the first is counted with the survey.
        budget -= self.table_effort if before > -math.inf else 0.0
        prices = self._run(self._with_pairs(), goal, budget, room)
        value, _ = self._fill(self.graph.table(prices.neighbours), prices)
        if value > before:
            self.prices, self.value = prices, value
        if before > -math.inf and value - before <= ASCENT.failure * (min(goal, value + abs(value)) - before):
            self.fineness = min(2 * self.fineness, max(self.graph.steps.point_counts))

    def successor(self) -> Fitting:
        """A bundle ends nearer the top, and finds cuts. It can go on where there are few prices, and tables
        are quick without a sketch."""
        steps = self.graph.steps
        if self.value == -math.inf or steps.order.direct or steps.shape.nodes > ASCENT.most_for_a_bundle:
            return self
        bundled = Bundled(self.graph, self.prices)
        bundled.value, bundled.table_effort = self.value, self.table_effort
        return bundled

    def _with_pairs(self) -> Prices:
        direct = self.graph.steps.order.direct[: ASCENT.pairs_per_cluster * self.count]
        if len(self.prices.pairs) or not direct:
            return self.prices
        return replace(
            self.prices, pairs=np.array(direct, np.int64), of_pairs=np.zeros((len(direct), self.count))
        )

    def _run(self, prices: Prices, goal: float, budget: float, room: float) -> Prices:
        """The best prices on the sketch that it comes upon."""
        sketch = Sketch(self.graph, self.fineness)
        table = sketch.table(prices.neighbours)
        top, path, cost = self._cheapest(sketch, table, prices)
        if top == math.inf:
            return prices
        budget = max(budget, ASCENT.least_steps * self.sketch_effort)
        low = top if self.value == -math.inf else self.value
        gap = min(abs(goal - low), abs(low) + abs(cost))
        walk, best, paths, progress = _Walk(prices), prices, [path], 0.0
        while progress < 1 and (top < goal or not sketch.has_all_points):
            walk.step(path, ASCENT.first_step * ASCENT.last_step**progress * gap / self.count)
            affordable = (
                progress < ASCENT.remember_until and ASCENT.enough_steps * self.sketch_effort < budget
            )
            if affordable and len(paths) % ASCENT.remember_every == 0:
                recent = [(1.0, each) for each in paths[-ASCENT.remember_every :]]
                if (neighbours := self._lengthened(walk.prices.neighbours, recent, room)) is not None:
                    walk.prices, table = replace(walk.prices, neighbours=neighbours), sketch.table(neighbours)
                    self.spent += effort.new_table(self.count)
            value, path, _ = self._cheapest(sketch, table, walk.prices)
            if value == math.inf:
                return walk.prices
            paths.append(path)
            if value > top:
                best, top = walk.prices, value
            progress = max(self.spent / budget, len(paths) / (ASCENT.most_steps * self.count))
        return replace(best, neighbours=walk.prices.neighbours)

    def _cheapest(self, sketch: Sketch, table: PathTable, prices: Prices) -> tuple[float, Ints, float]:
        """What these prices give on the sketch, with its best path and the cost of that."""
        prices.apply(table)
        self.sketch_effort = sketch.graph.fill(table, self.sketch_effort)
        self.spent += self.sketch_effort + effort.around_table(self.count)
        endings = table.endings()
        if endings.min() == math.inf:
            return math.inf, np.zeros(0, np.int64), math.inf
        path, cost = table.path(int(endings.argmin()))
        if np.bincount(path, minlength=self.count).all():
            self.routes.append(path)
        return float(endings.min()) + math.fsum(prices.values.tolist()), path, cost


class _Walk:
    """Prices that move up the slopes of the paths."""

    def __init__(self, prices: Prices):
        self.prices = prices
        self.drift, self.pair_drift = np.zeros_like(prices.of_clusters), np.zeros_like(prices.of_pairs)

    def step(self, path: Ints, length: float) -> None:
        prices, count, tuning = self.prices, len(path), ASCENT
        slope, (first, second) = 1.0 - np.bincount(path, minlength=count), prices.pairs.T
        length /= math.sqrt(np.square(slope).mean()) + tuning.least_slope
        self.drift += (1 - tuning.momentum) * (slope - self.drift)
        values, of_pairs = prices.values.copy(), prices.of_pairs
        values[:count] += length * (self.drift + tuning.foresight * slope)
        if len(first):
            at_first = (path == first[:, None]).astype(np.float64)
            slope = np.cumsum((path == second[:, None]) - at_first, axis=1) + at_first
            self.pair_drift += (1 - tuning.momentum) * (slope - self.pair_drift)
            change = length * tuning.pair_step / count * (self.pair_drift + tuning.foresight * slope)
            of_pairs = np.maximum(of_pairs + change, 0.0)
        self.prices = replace(prices, values=values, of_pairs=of_pairs)
