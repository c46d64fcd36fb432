"""The engine that fits the bound of the relaxed paths."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._bounds.paths.ascent import ASCENT, ascends
from .._bounds.paths.bundled import Bundled
from .._bounds.paths.factored import by_factors
from .._bounds.paths.fitting import Fitting
from .._bounds.paths.plan import cutoff, proven
from .._layers.forecast import MOST_CLUSTERS
from .._layers.steps.hubs import split
from .._support import effort
from .branches import Branch, Branches
from .engine import Engine, Offer, Report, Shared, Shares


@dataclass(frozen=True)
class FittingTuning:
    # The least seconds of a first turn.
    first_turn: float = 0.05
    # A turn is of use from so many tables on; with fewer than one for so many clusters it was rushed.
    least_tables: float = 8.0
    clusters_per_table: float = 8.0
    # Memories grow while so many tables fit into a turn, or into the time of the last sweep.
    tables_per_turn: float = 10.0
    # Sweeps shrink exponentially with the gap, so closing this share of it is a full gain. A rushed turn
    # counts as one too.
    full_gain: float = 0.15
    # Its claim on the time besides. Until an ascent has begun, there is no bound worth reading.
    shares: tuple[float, float] = (0.05, 0.02)
    first_shares: tuple[float, float] = (0.05, 2.0)
    # What a gain counts for where there is no such hope.
    far_weight: float = 0.3
    # The first run of an ascent has so many steps, or so many per cluster; or as few as so many, to fit this
    # share of the time left.
    first_steps: int = 130
    steps_per_cluster: float = 1.5
    fewest_steps: int = 30
    first_share: float = 0.45
    # Until sweeps tell, a proof is expected within so many seconds, by the most clusters.
    hopes: tuple[tuple[int, float], ...] = ((35, 0.0), (60, 1.5), (120, 30.0))


FITTING = FittingTuning()


def first_hope(shared: Shared) -> float:
    """Relaxed paths see little of moves that depend on what remains."""
    count, blind = shared.context.costs.count, shared.context.problem.extra_move is not None
    return next((seconds for most, seconds in FITTING.hopes if count <= most and not blind), math.inf)


class RelaxedPaths(Engine):
    """With `only_for_a_route`, it rests once there is one."""

    name = "relaxed paths"

    def __init__(self, shared: Shared, branches: Branches, only_for_a_route: bool = False):
        self.shared, self.record, self.branches = shared, shared.record, branches
        self.count, self.only_for_a_route = shared.context.costs.count, only_for_a_route
        self.ascends = ascends(shared.context.costs)

    @property
    def shares(self) -> Shares:  # type: ignore[override]
        return Shares(*(FITTING.first_shares if self.ascends and not self.branches.all else FITTING.shares))

    @cached_property
    def _matrix_seconds(self) -> float:
        context = self.shared.context
        if by_factors(context.costs):
            work = context.costs.plain_work(1, int(self.shared.router.sizes.argmax()))
            hubs = work.size > 1 and split(work, context.rounding) is not None
            return effort.shared(effort.survey(int(self.shared.router.sizes.sum()), self.count, hubs))
        matrices = self.count if context.costs.varies or context.costs.has_extras else 1
        matrices *= self.count if isinstance(context.problem.extra_move, np.ndarray) else 1
        return effort.shared(effort.step_matrices(int(self.shared.router.sizes.sum()), matrices))

    def _first_turn(self) -> float:
        free = self.shared.context.problem._order.free
        seconds = effort.shared(effort.first_fitting(self.count, free))
        if self.ascends:
            points = float(self.shared.router.sizes.clip(max=ASCENT.fineness).mean())
            step = effort.sketch(self.count, free, points)
            allowed = FITTING.first_share * self.record.time_left - self._matrix_seconds
            seconds = max(FITTING.fewest_steps * step, allowed)
            seconds = min(min(FITTING.first_steps, FITTING.steps_per_cluster * self.count) * step, seconds)
        return self._matrix_seconds + max(FITTING.first_turn, seconds)

    def offer(self) -> Offer | None:
        if self.count > MOST_CLUSTERS or (self.only_for_a_route and self.record.route):
            return None
        if not self.branches.all:
            seconds = self._first_turn()
            return Offer(seconds, max(seconds, first_hope(self.shared)))
        tables = [f.step_effort for branch in self.branches.open for f in branch.fittings.values()]
        return (
            Offer(
                max(FITTING.first_turn, FITTING.least_tables * sum(tables)), bound=self.branches.open[0].bound
            )
            if self.branches.open
            else None
        )

    def work(self, seconds: float) -> Report:
        branches, spent, gains = self.branches, 0.0, []
        if not branches.all:
            branches.begin()
            spent, seconds = self._matrix_seconds, seconds - self._matrix_seconds
        waiting = branches.open
        for branch in waiting:
            for target, fitting in branches.fittings(branch) if branch.bound < self.record.cost else ():
                if branch.bound < min(target, self.record.cost):
                    gains.append(
                        self._fit(branch, fitting, min(target, self.record.cost), seconds / len(waiting))
                    )
                    spent += fitting.spent
        branches.fitting_gain = max(gains, default=0.0)
        weight = 1.0 if first_hope(self.shared) < math.inf else FITTING.far_weight
        return Report(spent, weight * branches.fitting_gain)

    def _fit(self, branch: Branch, fitting: Fitting, target: float, seconds: float) -> float:
        """Returns its gain."""
        branches = self.branches
        before, goal = fitting.value, cutoff(fitting.graph, fitting.prices, target)
        fitting.improve(goal, seconds, branches.room, max(seconds, branch.effort) / FITTING.tables_per_turn)
        if isinstance(fitting, Bundled) and not branches.latest.values.any():
            fitting.try_assignment(goal)
        branches.latest = fitting.prices
        branches.note(branch, proven(fitting.graph, fitting.prices, target, fitting.value))
        while fitting.routes:
            branches.offer([fitting.graph.steps.clusters[i] for i in fitting.routes.pop()])
        gain = (
            (fitting.value - before) / (goal - before)
            if before < goal and math.isfinite(goal - before)
            else 0.5
        )
        rushed = (
            fitting.spent >= seconds
            and seconds < fitting.step_effort * self.count / FITTING.clusters_per_table
        )
        return min(1.0, max(gain / FITTING.full_gain, float(rushed)))

    def state(self) -> Any:
        return self.branches.state()

    def restore(self, state: Any) -> None:
        self.branches.restore(state)
