"""One bounded sweep: what decides it, and what it proves."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._layers.ranks import Ranks
from ..._layers.store import Store
from ..._layers.sweep import sweep
from ..._problem.rounding import ALMOST_ONE, Rounding
from ._table import Table
from .beams import PrunedBeam, ScreenedBeam
from .graph import Graph
from .prices import Prices
from .survey import Survey


@dataclass(frozen=True)
class Plan:
    """All that decides one bounded sweep. It looks for routes that cost less than `target`."""

    anchor: int
    mirrored: bool
    prices: Prices
    target: float
    width: int
    table_effort: float
    # The name of layers in the work folder to go on from, if it is not that of the plan's own.
    layers: str | None = None

    def state(self) -> list[Any]:
        return [self.anchor, self.mirrored, self.prices.state(), self.target, self.width]


@dataclass(frozen=True)
class Result:
    """`order` is the best route among the states that were kept, if it is below the target."""

    order: list[int] | None
    # No route of the anchor costs less than this, by the table alone.
    root: float
    # Nor does any route that the sweep left out cost less than this.
    left_out: float
    effort: float
    starved: bool
    # Whether a wider sweep for the same target would keep no more.
    complete: bool

    def bound(self, rounding: Rounding, best: float) -> float:
        """What is proved of the anchor, given the cost of the best route once `order` has been priced."""
        return max(self.root, min(self.left_out, rounding.proven_by_layers(best)))


def cutoff(graph: Graph, prices: Prices, target: float) -> float:
    """A state is dropped if its computed bound reaches this."""
    rounding = graph.steps.rounding
    if graph.steps.maximum:  # capped, a route costs nothing or is forbidden
        return 1 - ALMOST_ONE + prices.rounding(graph, 1.0)
    if target >= graph.ceiling:
        return graph.ceiling + prices.rounding(graph, graph.ceiling)
    # Where not even the layers could prove the target, it is no use keeping what they cannot tell from it.
    if (provable := rounding.proven_by_layers(target)) < target:
        return provable
    return target - rounding.slack(target) + prices.rounding(graph, target)


def proven(graph: Graph, prices: Prices, target: float, bound: float) -> float:
    """What a computed bound says of the routes, up to the target."""
    rounding, limit = graph.steps.rounding, cutoff(graph, prices, target)
    if graph.steps.maximum:
        return rounding.lowered(target) if bound >= limit else -math.inf
    if bound >= limit and (target >= graph.ceiling or rounding.proven_by_layers(target) == target):
        return target
    bound = min(bound, limit)
    return min(target, rounding.rounded_up(bound - prices.rounding(graph, bound)))


class Sweeper:
    """Carries out plans. The last table is kept, since the next plan often differs in width alone."""

    def __init__(self, survey: Survey):
        self.survey = survey
        self._last: tuple[Plan, Graph, Prices, Table] | None = None

    def _prepare(self, plan: Plan) -> tuple[Graph, Prices, Table]:
        if self._last is None or not self._serves(self._last[0], plan):
            self._last = None
            graph = Graph(self.survey, self.survey.steps.ends(plan.anchor), plan.mirrored, plan.target)
            prices = plan.prices.reversed() if plan.mirrored else plan.prices
            table = graph.table(prices.neighbours)
            prices.apply(table)
            graph.fill(table, plan.table_effort)
            self._last = plan, graph, prices, table
        return self._last[1:]

    def _serves(self, old: Plan, new: Plan) -> bool:
        same_cap = old.target == new.target or not self.survey.steps.maximum
        same_prices = old.prices.values is new.prices.values and old.prices.of_pairs is new.prices.of_pairs
        same_way = (old.anchor, old.mirrored) == (new.anchor, new.mirrored)
        return (
            same_cap
            and same_prices
            and same_way
            and np.array_equal(old.prices.neighbours, new.prices.neighbours)
        )

    def carry_out(self, plan: Plan, store: Store, ranks: Ranks) -> Result:
        graph, prices, table = self._prepare(plan)
        limit = cutoff(graph, prices, plan.target)
        cheapest = float(table.endings().min()) + math.fsum(prices.values)
        root = proven(graph, prices, plan.target, cheapest)
        if cheapest >= limit or root >= plan.target:
            return Result(None, root, root, 0.0, False, True)
        reserved = self.survey.nbytes + table.nbytes
        pruner, width = prices.pruner(graph, table), -(-plan.width // ranks.size)
        beam = PrunedBeam(graph.steps, pruner, limit, width, reserved)
        if self.survey.exact:
            beam = ScreenedBeam(graph.steps, pruner, limit, width, reserved, graph.opposite_legs)
        order, _, dropped, effort, starved = sweep(graph.steps, graph.ends, beam, store, ranks, plan.target)
        left_out = max(root, proven(graph, prices, plan.target, dropped))
        order = order[::-1] if order and plan.mirrored else order
        return Result(order, root, left_out, effort, starved, dropped >= limit)
