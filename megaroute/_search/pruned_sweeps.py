"""The engine that sweeps under the fitted bound, each time wider."""

import math
import time
from dataclasses import dataclass, replace

from .._bounds.paths.ascent import ASCENT
from .._bounds.paths.fitting import Fitting
from .._bounds.paths.memories import widened
from .._bounds.paths.plan import Plan, Result
from .._support import effort
from .._support.errors import MemoryLimitError
from .branches import Branch, Branches
from .engine import Engine, Offer, Report, Shared, Shares
from .relaxed_paths import first_hope


@dataclass(frozen=True)
class SweepTuning:
    # The least seconds of a first sweep, and its most blocks per layer.
    first_turn: float = 0.025
    first_width: int = 4096
    # The targets of a set that a screened sweep is expected to compute.
    screened_targets: int = 6
    # How many times longer a sweep is than the last, at least; and how many times wider, at most.
    least_growth: float = 1.5
    most_growth: float = 32.0
    # The share of a turn that may go to a table with longer memories; less beside an ascent, as it gains
    # little there without prices of its own.
    table_share: float = 0.5
    varied_table_share: float = 0.15
    # Both ways round are compared from sweeps of so many seconds on, and again when they are so many times
    # longer, on sweeps that are so many times narrower.
    compare_from: float = 0.1
    compare_growth: float = 10.0
    narrower: int = 8
    # A sweep that closes the gap keeps far fewer states than its width. So within so many doublings of a
    # proof, or fewer while the fitting gains, it dares to go straight there and so many doublings beyond.
    daring: float = 5.0
    early_daring: float = 2.5
    overshoot: float = 2.0
    # A proof tends to come so many doublings sooner than the gap suggests.
    optimism: float = 4.0
    # Its claim on the time. Beside an ascent, sweeps that close this share of the gap lead: they raise the
    # bound faster than the fitting does, and find better routes than the local search. Others gain little.
    shares: tuple[float, float] = (0.6, 0.1)
    leading: float = 0.1
    leading_shares: tuple[float, float] = (1.5, 1.5)
    trailing_shares: tuple[float, float] = (0.6, 0.0)
    # Each is so many times longer than the last. If no other would fit after one that leads, it takes this
    # share of the time left.
    trailing_growth: float = 8.0
    leading_growth: float = 3.5
    last_share: float = 0.8
    # While the fitting gains this much, or sweeps are shorter than this, they say little of what is to come.
    telling_gain: float = 0.5
    telling_seconds: float = 0.3


SWEEPS = SweepTuning()


class PrunedSweeps(Engine):
    """With `only_for_a_route`, it rests once there is one."""

    name = "pruned sweeps"

    def __init__(self, shared: Shared, branches: Branches, only_for_a_route: bool = False):
        self.shared, self.record, self.branches = shared, shared.record, branches
        self.count, self.only_for_a_route = shared.context.costs.count, only_for_a_route
        self.spent = 0.0
        # Seconds by the clock per nominal one, in the last turn. It counts only under a time limit.
        self.pace = math.inf

    @property
    def shares(self) -> Shares:  # type: ignore[override]
        if not self.branches.ascending:
            return Shares(*SWEEPS.shares)
        return Shares(*(SWEEPS.leading_shares if self._leads else SWEEPS.trailing_shares))

    @property
    def _leads(self) -> bool:
        return self.branches.ascending and max(b.closed for b in self.branches.all) > SWEEPS.leading

    @property
    def _is_premature(self) -> bool:
        """Among many single points in free order, sweeps add next to nothing to a rising ascent."""
        branches = self.branches
        steps, gaining = branches.survey.steps, branches.fitting_gain > SWEEPS.telling_gain
        plain = steps.shape.largest == 1 and not steps.order.direct and steps.count > ASCENT.most_for_a_bundle
        return plain and gaining and branches.ascending and self.record.route is not None

    @property
    def is_conclusive(self) -> bool:
        branches = self.branches.all
        return bool(branches) and all(b.finished or b.bound >= self.record.cost for b in branches)

    def offer(self) -> Offer | None:
        waiting = self.branches.open
        if not self.branches.all or (self.only_for_a_route and self.record.route):
            return None
        if not waiting:
            return Offer(0.0)
        if self._is_premature:
            return None
        tables = sum(fitting.table_effort for branch in waiting for fitting in branch.fittings.values())
        growth = (
            SWEEPS.trailing_growth if self.branches.ascending and not self._leads else SWEEPS.least_growth
        )
        sweeps = sum(max(growth * b.effort, self.count * effort.PRUNED_LAYER) for b in waiting)
        seconds = max(SWEEPS.first_turn, sweeps + tables)
        early = self.branches.fitting_gain > SWEEPS.telling_gain or seconds < SWEEPS.telling_seconds
        hope = first_hope(self.shared) if early else math.inf
        to_proof = sum(self._to_proof(branch) if branch.width else hope for branch in waiting)
        return Offer(
            seconds,
            max(seconds, to_proof),
            hope,
            bound=waiting[0].bound,
            resumable=self.shared.dispatch.folder is not None,
        )

    def work(self, seconds: float) -> Report:
        record, waiting, self.spent = self.record, self.branches.open, 0.0
        if not waiting:
            raise MemoryLimitError("no sweep can be any wider")
        before, began = (min(branch.bound for branch in waiting), record.cost), time.perf_counter()
        if self._leads:
            seconds = self._stretched(max(seconds, SWEEPS.leading_growth * sum(b.effort for b in waiting)))
        for branch in waiting:
            for target, fitting in self.branches.fittings(branch) if branch.bound < record.cost else ():
                self._advance(branch, fitting, target, seconds / len(waiting))
        self.pace = (time.perf_counter() - began) / max(self.spent, effort.PRUNED_LAYER)
        gap, left = before[1] - before[0], record.cost - min(branch.bound for branch in waiting)
        return Report(self.spent, 1 - max(left, 0.0) / gap if gap < math.inf else 0.0)

    def _stretched(self, seconds: float) -> float:
        """Only the widest sweep counts, so the last that a time limit allows is as long as it can be."""
        if math.inf in (self.record.deadline, self.pace):
            return seconds
        left = SWEEPS.last_share * self.record.time_left / self.pace
        return left if left < (1 + SWEEPS.least_growth) * seconds else seconds

    def _advance(self, branch: Branch, fitting: Fitting, target: float, seconds: float) -> None:
        share = SWEEPS.varied_table_share if self.branches.ascending else SWEEPS.table_share
        neighbours, expected = widened(
            fitting.graph,
            fitting.prices.neighbours,
            fitting.table_effort,
            share * seconds,
            self.branches.room,
        )
        plan = Plan(
            branch.anchor,
            branch.mirrored,
            replace(fitting.prices, neighbours=neighbours),
            target,
            0,
            expected,
        )
        width = self._width(branch, seconds)
        if seconds > max(branch.compare_at, SWEEPS.compare_from) and not self.shared.context.costs.has_extras:
            branch.compare_at = SWEEPS.compare_growth * seconds
            narrow = replace(
                plan,
                prices=fitting.prices,
                table_effort=fitting.table_effort,
                width=width // SWEEPS.narrower + 1,
            )
            other = self._sweep(branch, replace(narrow, mirrored=not plan.mirrored))
            one = self._sweep(branch, narrow)
            if one and other and (other.left_out, -other.effort) > (one.left_out, -one.effort):
                plan = replace(plan, mirrored=not plan.mirrored)
        self._sweep(branch, replace(plan, width=width))
        daring = SWEEPS.early_daring if self.branches.fitting_gain > SWEEPS.telling_gain else SWEEPS.daring
        if 0 < _doublings(branch) < daring:
            growth = min(SWEEPS.most_growth, 2 ** (_doublings(branch) + SWEEPS.overshoot))
            self._sweep(branch, replace(plan, width=int(width * growth)))

    def _width(self, branch: Branch, seconds: float) -> int:
        """The width that takes about that long, going by the last sweep."""
        if not branch.width:
            survey, shape = self.branches.survey, self.branches.survey.steps.shape
            screened = self.count + SWEEPS.screened_targets * shape.largest
            nodes = min(shape.nodes, screened) if survey.exact else shape.nodes
            return int(max(1, min(SWEEPS.first_width, seconds / self.count / effort.pruned_block(nodes))))
        spent = max(branch.effort - self.count * effort.PRUNED_LAYER, branch.effort / 4, effort.PRUNED_LAYER)
        return math.ceil(branch.width * min(SWEEPS.most_growth, max(seconds / spent, SWEEPS.least_growth)))

    def _to_proof(self, branch: Branch) -> float:
        doublings = min(_doublings(branch) - SWEEPS.optimism, 100.0)
        return branch.effort * math.pow(2, max(doublings, 1.0))

    def _sweep(self, branch: Branch, plan: Plan) -> Result | None:
        record = self.record
        plan = replace(plan, target=min(plan.target, record.cost))
        if branch.bound >= plan.target or branch.finished or record.verdict:
            return None
        result = self.shared.dispatch.bounded(plan)
        self.spent += result.effort + plan.table_effort
        if result.order is not None:
            self.shared.offer_order(result.order)
        bound = result.bound(self.shared.context.rounding, record.cost)
        self.branches.note(branch, bound)
        branch.finished = result.complete and plan.target >= record.cost
        branch.mirrored, branch.width = plan.mirrored, plan.width
        branch.effort, branch.starved = result.effort, result.starved
        gap = record.cost - result.root
        branch.closed = (bound - result.root) / gap if 0 < gap < math.inf else 0.0
        return result


def _doublings(branch: Branch) -> float:
    """How often the width must still double for a proof: the gap closes about as its logarithm."""
    return math.log2(branch.width + 1) * (1 / max(branch.closed, 1e-3) - 1)
