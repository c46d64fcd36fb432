"""One sweep that relaxed paths prune, and what it proves."""

import math
from typing import NamedTuple

import numpy as np

from ..._layers.ranks import Ranks
from ..._layers.store import Store
from ..._layers.sweep import sweep
from ..._problem.rounding import ALMOST_ONE
from ..relaxation import Plan, Swept
from ._table import PathTable
from .beams import PrunedBeam, ScreenedBeam
from .graph import StepGraph
from .prices import Prices
from .survey import Survey


class PathsGuide(NamedTuple):
    anchor: int
    prices: Prices
    # What its table is expected to take.
    table_seconds: float


def cutoff(graph: StepGraph, prices: Prices, target: float) -> float:
    """A state is dropped if its computed bound reaches this."""
    rounding = graph.steps.rounding
    if graph.steps.maximum:  # capped, a route costs nothing or is forbidden
        return 1 - ALMOST_ONE + prices.rounding(graph, 1.0)
    if target >= graph.ceiling:
        return graph.ceiling + prices.rounding(graph, graph.ceiling)
    # Where not even the layers could prove the target, it is no use keeping what they cannot tell from it.
    if (provable := rounding.proven_by_layers(target)) < target:
        return provable
    return rounding.proved_from(target) + prices.rounding(graph, target)


def proven(graph: StepGraph, prices: Prices, target: float, bound: float) -> float:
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
        self._last: tuple[Plan, StepGraph, Prices, PathTable] | None = None

    def _prepare(self, plan: Plan) -> tuple[StepGraph, Prices, PathTable]:
        if self._last is None or not self._serves(self._last[0], plan):
            self._last = None
            anchor, prices, table_seconds = plan.guide
            graph = StepGraph(self.survey, self.survey.steps.ends(anchor), plan.mirrored, plan.target)
            prices = prices.reversed() if plan.mirrored else prices
            table = graph.table(prices.neighbours)
            prices.apply(table)
            graph.fill(table, table_seconds)
            self._last = plan, graph, prices, table
        return self._last[1:]

    def _serves(self, old: Plan, new: Plan) -> bool:
        one, other = old.guide.prices, new.guide.prices
        same_cap = old.target == new.target or not self.survey.steps.maximum
        same_prices = one.values is other.values and one.of_pairs is other.of_pairs
        same_way = (old.guide.anchor, old.mirrored) == (new.guide.anchor, new.mirrored)
        return same_cap and same_prices and same_way and np.array_equal(one.neighbours, other.neighbours)

    def release(self) -> None:
        self._last = None

    def carry_out(self, plan: Plan, store: Store, ranks: Ranks) -> Swept:
        graph, prices, table = self._prepare(plan)
        limit, set_up = cutoff(graph, prices, plan.target), plan.guide.table_seconds
        cheapest = float(table.endings().min()) + math.fsum(prices.values)
        root = proven(graph, prices, plan.target, cheapest)
        if cheapest >= limit or root >= plan.target:
            return Swept(None, root, root, set_up=set_up)
        reserved = self.survey.nbytes + table.nbytes
        pruner, width = prices.pruner(graph, table), -(-plan.width // ranks.size)
        beam = PrunedBeam(graph.steps, pruner, limit, width, reserved)
        if self.survey.exact:
            beam = ScreenedBeam(graph.steps, pruner, limit, width, reserved, graph.opposite_legs)
        order, _, notes = sweep(graph.steps, graph.ends, beam, store, ranks, plan.target)
        left_out = max(root, proven(graph, prices, plan.target, notes.dropped))
        order = order[::-1] if order and plan.mirrored else order
        return Swept(order, root, left_out, notes.effort, set_up, notes.starved, notes.dropped >= limit)
