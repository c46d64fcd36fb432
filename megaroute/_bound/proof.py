"""The bounded method: rounds of fitting the bound and sweeping under it, each with more effort."""

import math
from dataclasses import dataclass, replace

import numpy as np

from .._errors import InputError
from .._evaluate import checked_order
from .._points import whole_route
from .._record import TOLERANCE, Record
from .._steps import Steps
from .._store import Store
from .._sweep import sweep
from .._team import Team
from .beam import Beam
from .graph import Graph, Survey
from .prices import Fitting, Prices

TABLE_SHARE = 0.15
LEAST_WIDTH = 16


@dataclass(frozen=True)
class Plan:
    """All that decides one bounded sweep. It looks for routes that cost less than `target`."""

    anchor: int
    mirrored: bool
    prices: Prices
    target: float
    width: int
    table_effort: float


@dataclass(frozen=True)
class Result:
    order: list[int] | None
    # No route of the anchor costs less than this: by the table alone, and by the sweep.
    root: float
    bound: float
    effort: float
    starved: bool


def cutoff(graph: Graph, prices: Prices, target: float) -> float:
    """A state whose computed bound reaches this is on no route that beats the target."""
    goal = 1.0 if graph.steps.maximum else min(target, graph.ceiling)
    if goal == math.inf:
        return goal
    slack = 1 - 1e-6 if graph.whole and abs(goal) < 2**52 else TOLERANCE * abs(goal)
    return goal - slack + prices.rounding(graph, goal)


def proven(graph: Graph, prices: Prices, target: float, bound: float) -> float:
    """What a computed bound says of the routes, up to the target."""
    if bound >= cutoff(graph, prices, target):
        return target
    if graph.steps.maximum or bound == -math.inf:
        return -math.inf
    bound -= prices.rounding(graph, bound)
    return min(target, float(math.ceil(bound)) if graph.whole else bound)


def carry_out(survey: Survey, plan: Plan, store: Store, team: Team) -> Result:
    graph = Graph(survey, survey.steps.ends(plan.anchor), plan.mirrored, plan.target)
    prices = replace(plan.prices, cuts=plan.prices.cuts.reversed()) if plan.mirrored else plan.prices
    table = graph.table(prices.neighbours)
    prices.apply(table)
    effort = graph.fill(table, plan.table_effort)
    root = proven(graph, prices, plan.target, float(table.endings().min()) + math.fsum(prices.values))
    if root >= plan.target:
        return Result(None, root, root, effort, False)
    width = -(-plan.width // team.size)
    beam = Beam(graph, table, prices, cutoff(graph, prices, plan.target), width, survey.nbytes + 8 * table.size)
    order, value, dropped = sweep(graph.steps, graph.ends, beam, store, team, plan.target)
    bound = max(root, min(value, proven(graph, prices, plan.target, dropped)))
    order = order[::-1] if order and plan.mirrored else order
    return Result(order, root, bound, beam.effort, team.least(-beam.starved) < 0)


class _Branch:
    """The routes of one anchor."""

    def __init__(self, anchor: int):
        self.anchor = anchor
        self.bound = -math.inf
        # By cap. The sum objective has one, under infinity.
        self.fittings: dict[float, Fitting] = {}
        self.mirrored: bool | None = None
        self.width = LEAST_WIDTH
        self.effort = 0.0
        self.starved = False
        # The share of the table's gap that the last sweep closed.
        self.closed = 0.0


class Proof:
    def __init__(self, steps: Steps, record: Record, team: Team):
        self.steps, self.record, self.team = steps, record, team
        self.survey = Survey(steps)
        self.branches = [_Branch(anchor) for anchor in range(steps.anchors)]
        self.latest = Prices.zero(steps.count)
        self.spent = 0.0

    @property
    def open(self) -> list[_Branch]:
        return [branch for branch in self.branches if branch.bound < self.record.cost]

    @property
    def starved(self) -> bool:
        return all(branch.starved for branch in self.open)

    @property
    def closed(self) -> float:
        return min((branch.closed for branch in self.open), default=1.0)

    def advance(self, budget: float) -> None:
        """Spend about this many seconds, by count, on the anchors that are still open."""
        branches = sorted(self.open, key=lambda branch: branch.bound)
        for branch in branches:
            for target in self._targets(branch):
                if branch.bound < min(target, self.record.cost) and not branch.starved:
                    self._work(branch, min(target, self.record.cost), budget / len(branches))
        self._note(self.branches[0], -math.inf)

    def _targets(self, branch: _Branch) -> list[float]:
        """Under the max objective a sweep proves its target or nothing, so a halfway one is tried too."""
        low, high = max(branch.bound, self.record.bound), self.record.cost
        if not self.steps.maximum:
            return [high]
        targets = [high, (low + high) / 2] if math.isfinite(low + high) else [high]
        branch.fittings = {cap: fitting for cap, fitting in branch.fittings.items() if cap in targets}
        return targets

    def _work(self, branch: _Branch, target: float, budget: float) -> None:
        steps, context = self.steps, self.steps.context
        cap = target if steps.maximum else math.inf
        if cap not in branch.fittings:
            graph = Graph(self.survey, steps.ends(branch.anchor), False, cap)
            branch.fittings[cap] = Fitting(graph, self.latest)
        fitting = branch.fittings[cap]
        room = TABLE_SHARE * context.memory
        before = fitting.spent
        fitting.improve(cutoff(fitting.graph, fitting.prices, target), budget, room)
        self.spent += fitting.spent - before
        self.latest = fitting.prices
        while fitting.routes:
            self._offer([steps.clusters[i] for i in fitting.routes.pop()])
        target = min(target, self.record.cost)
        if steps.maximum and target < cap:
            return
        self._note(branch, proven(fitting.graph, fitting.prices, target, fitting.value))

        neighbours, expected = fitting.widened(budget / 2, room)
        prices = replace(fitting.prices, neighbours=neighbours)
        if branch.effort:
            branch.width = int(branch.width * min(8.0, max(1.5, budget / branch.effort)))
        results = {}
        for mirrored in self._directions(branch, budget):
            target = min(target, self.record.cost)
            if branch.bound >= target:
                return
            plan = Plan(branch.anchor, mirrored, prices, target, branch.width, expected)
            result = results[mirrored] = carry_out(self.survey, plan, Store(), self.team)
            self.spent += result.effort + expected
            if result.order is not None:
                self._offer(result.order)
            self._note(branch, result.bound)
            if DEBUG: print(f"  t={self.record.progress().seconds:.2f} b={budget:.3f} spent={self.spent:.2f} fit={fitting.value:.2f} cuts={len(prices.cuts)} kf={(fitting.prices.neighbours>=0).sum(1).mean():.1f} te={fitting.table_effort*1e3:.2f}ms k={(neighbours>=0).sum(1).mean():.1f} m={mirrored} root={result.root:.2f} W={branch.width} lb={result.bound:.2f} U={self.record.cost:.2f} eff={result.effort:.3f}")
        best = max(results, key=lambda mirrored: (results[mirrored].bound, -results[mirrored].effort))
        result = results[best]
        branch.mirrored, branch.effort, branch.starved = best, result.effort, result.starved
        gap = self.record.cost - result.root
        branch.closed = (result.bound - result.root) / gap if 0 < gap < math.inf else 0.0

    def _directions(self, branch: _Branch, budget: float) -> list[bool]:
        """Both ways round are compared now and then, while that is cheap; the better one goes on."""
        if self.steps.costs.has_extras:
            return [False]
        if branch.mirrored is None or not 0.1 < budget < 5:
            return [bool(branch.mirrored)]
        return [branch.mirrored, not branch.mirrored]

    def _offer(self, order: list[int]) -> None:
        try:
            checked_order(self.steps.problem, order)
        except InputError:
            return
        self.record.offer(whole_route(self.steps.context, order))

    def _note(self, branch: _Branch, bound: float) -> None:
        branch.bound = max(branch.bound, bound)
        self.record.prove(min(b.bound for b in self.branches))
import os; DEBUG=os.environ.get("D")
