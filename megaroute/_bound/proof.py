"""The bounded method: rounds of fitting the bound and sweeping under it, each with more effort."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from .._errors import InputError
from .._evaluate import checked_order
from .._points import whole_route
from .._record import Record
from .fitting import Fitting
from .graph import Graph, Survey
from .plan import Plan, Result, cutoff, proven
from .prices import Prices

TABLE_SHARE = 0.15
FIRST_WIDTH = 64
MOST_GROWTH = 16.0
LONGEST_FIT = 30.0


@dataclass
class _Branch:
    """The routes of one anchor."""

    anchor: int
    bound: float = -math.inf
    mirrored: bool = False
    # Of the last sweep. `closed` is the share of the table's gap that it closed.
    width: int = 0
    effort: float = 0.0
    closed: float = 0.0
    starved: bool = False
    # By cap. The sum objective has one, under infinity.
    fittings: dict[float, Fitting] = field(default_factory=dict)


class Proof:
    def __init__(self, survey: Survey, record: Record, carry_out: Callable[[Plan], Result]):
        self.survey, self.steps, self.record, self.carry_out = survey, survey.steps, record, carry_out
        self.branches = [_Branch(anchor) for anchor in range(self.steps.anchors)]
        # Where the next fitting begins: prices that suit one anchor or cap nearly suit another.
        self.latest = Prices.zero(self.steps.count)
        self.spent = 0.0

    def state(self) -> dict[str, Any]:
        branches = [
            vars(branch) | {"fittings": [[cap, fitting.state()] for cap, fitting in branch.fittings.items()]}
            for branch in self.branches
        ]
        return {"branches": branches, "latest": self.latest.state()}

    def restore(self, state: dict[str, Any]) -> None:
        self.latest = Prices.restored(state["latest"])
        for k, saved in enumerate(state["branches"]):
            fittings = {cap: Fitting.restored(self._graph(k, cap), each) for cap, each in saved["fittings"]}
            self.branches[k] = _Branch(**saved | {"fittings": fittings})
        self.record.prove(min(branch.bound for branch in self.branches))

    @property
    def _open(self) -> list[_Branch]:
        return [branch for branch in self.branches if branch.bound < self.record.cost]

    @property
    def starved(self) -> bool:
        """Whether the memory allows no more progress."""
        return all(branch.starved for branch in self._open)

    def is_far(self, seconds: float) -> bool:
        """Whether a proof looks out of reach of that time: the gap closes about as the log of the width."""
        branch = min(self._open, key=lambda branch: branch.closed)
        if branch.effort < 0.05 and self.steps.count <= 60:
            return False
        doublings = math.log2(branch.width + 1) * (1 / max(branch.closed, 1e-3) - 1)
        return doublings > 4 + math.log2(max(min(seconds, 1e3), 1e-3) / max(branch.effort, 1e-3))

    def advance(self, budget: float) -> float:
        """Give the anchors that are still open a round of about this many seconds. Returns what it took."""
        self.spent = 0.0
        branches = sorted(self._open, key=lambda branch: branch.bound)
        for branch in branches:
            for target in self._targets(branch):
                if branch.bound < min(target, self.record.cost) and not branch.starved:
                    self._work(branch, min(target, self.record.cost), budget / len(branches))
            if branch.bound >= self.record.cost:
                branch.fittings = {}
        self.record.prove(min(branch.bound for branch in self.branches))
        return self.spent

    def _graph(self, anchor: int, cap: float) -> Graph:
        return Graph(self.survey, self.steps.ends(anchor), False, cap)

    def _targets(self, branch: _Branch) -> list[float]:
        """Under the max objective a sweep proves its target or nothing, so a halfway one is tried too."""
        low, high = max(branch.bound, self.record.bound), self.record.cost
        if not self.steps.maximum:
            return [high]
        targets = [high, (low + high) / 2] if math.isfinite(low + high) else [high]
        branch.fittings = {cap: fitting for cap, fitting in branch.fittings.items() if cap in targets}
        return targets

    def _work(self, branch: _Branch, target: float, budget: float) -> None:
        steps = self.steps
        cap = target if steps.maximum else math.inf
        if cap not in branch.fittings:
            branch.fittings[cap] = Fitting(self._graph(branch.anchor, cap), self.latest)
        fitting = branch.fittings[cap]
        room = TABLE_SHARE * steps.context.memory
        fitting.improve(cutoff(fitting.graph, fitting.prices, target), min(budget, LONGEST_FIT), room)
        self.spent += fitting.spent
        self.latest = fitting.prices
        self._note(branch, proven(fitting.graph, fitting.prices, target, fitting.value))
        while fitting.routes:
            self._offer([steps.clusters[i] for i in fitting.routes.pop()])

        neighbours, expected = fitting.widened(budget / 2, room)
        prices = replace(fitting.prices, neighbours=neighbours)
        growth = min(MOST_GROWTH, max(1.5, budget / branch.effort)) if branch.effort else 1.0
        width = int(growth * (branch.width or FIRST_WIDTH))
        results = {}
        for mirrored in self._directions(branch, budget):
            target = min(target, self.record.cost)
            if branch.bound >= target:
                return
            result = results[mirrored] = self.carry_out(Plan(branch.anchor, mirrored, prices, target, width, expected))
            self.spent += result.effort + expected
            if result.order is not None:
                self._offer(result.order)
            if DEBUG: print(f"  t={self.record.progress().seconds:.2f} b={budget:.3f} spent={self.spent:.2f} fit={fitting.value:.2f} cuts={len(prices.cuts)} kf={(fitting.prices.neighbours>=0).sum(1).mean():.1f} te={fitting.table_effort*1e3:.2f}ms k={(neighbours>=0).sum(1).mean():.1f} m={mirrored} root={result.root:.2f} W={width} lb={result.bound:.2f} U={self.record.cost:.2f} eff={result.effort:.3f}")
            self._note(branch, result.bound)
        branch.mirrored = max(results, key=lambda mirrored: (results[mirrored].bound, -results[mirrored].effort))
        result = results[branch.mirrored]
        branch.width, branch.effort, branch.starved = width, result.effort, result.starved
        gap = self.record.cost - result.root
        branch.closed = (result.bound - result.root) / gap if 0 < gap < math.inf else 0.0

    def _directions(self, branch: _Branch, budget: float) -> list[bool]:
        """Both ways round are compared while that is cheap; the better one goes on."""
        if self.steps.costs.has_extras or not 0.1 < budget < 5:
            return [branch.mirrored]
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
