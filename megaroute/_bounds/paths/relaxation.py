"""The relaxed paths that count their steps, as the prover sees them. Each anchor is a case."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..._layers.forecast import MOST_CLUSTERS, require_room
from ..._layers.ranks import Ranks
from ..._layers.steps.hubs import split
from ..._layers.store import Store
from ..._support import effort
from ..relaxation import FAST_SHARE, FEW_CLUSTERS, Aim, Fit, Ground, Pace, Plan, Relaxation, Swept
from .ascent import ASCENT, Ascent, ascends
from .bundled import Bundled
from .factored import by_factors
from .fitting import Fitting
from .graph import StepGraph, surveyed
from .memories import shortened, widened
from .prices import Prices
from .sweeper import PathsGuide, Sweeper, cutoff, proven


@dataclass(frozen=True)
class PathsTuning:
    # The share of the memory that one table may take, and how many neighbours a cluster remembers at first.
    memory_share: float = 0.15
    first_neighbours: int = 3
    # Fitting is of use from so many tables on, and memories grow while so many fit into its time.
    least_tables: float = 8.0
    # The least seconds of a bundle's first turn. A sweep after less would make a proof seem far off.
    first_seconds: float = 0.05
    # The first run of an ascent has min(first_steps, steps_per_cluster * clusters) steps.
    first_steps: int = 130
    steps_per_cluster: float = 1.0
    # Either is shortened to fit this share of the time left.
    first_share: float = 0.45
    # But an ascent keeps so many steps.
    fewest_steps: int = 30
    # The first sweeps of all anchors together are to take so many seconds.
    first_sweep_seconds: float = 0.04
    # The targets of a set that a screened sweep is expected to compute.
    screened_targets: int = 6
    # The share of a sweep's time that may go to a table with longer memories.
    table_share: float = 0.2
    # Where the moves of one half of a route count so many times those of the other, only one way round is
    # tried.
    lopsided: float = 2.5
    # See `Relaxation.claim`. Under an ascent there is no other bound, and sweeps find the best routes too.
    claim: float = 0.1
    ascent_claim: float = 3.0
    # See `Relaxation.hope`: the seconds, by the most clusters.
    hopes: tuple[tuple[int, float], ...] = ((35, 0.0), (FEW_CLUSTERS, 1.5), (120, 30.0))


PATHS = PathsTuning()


class RelaxedPaths(Relaxation):
    name = "relaxed paths"

    def __init__(self, ground: Ground):
        super().__init__(ground)
        # Where the next fitting begins: prices that suit one anchor or cap nearly suit another.
        self.latest: Prices | None = None

    @cached_property
    def sweeper(self) -> Sweeper:
        return Sweeper(surveyed(self.ground.steps))

    @property
    def room(self) -> float:
        """The bytes of a table."""
        return PATHS.memory_share * self.context.memory

    def applies(self, aim: Aim) -> bool:
        return self.count <= MOST_CLUSTERS and not self.context.limits.has_optional

    @property
    def hope(self) -> float:
        """Relaxed paths see little of moves that depend on what remains."""
        if self.context.problem.extra_move is not None:
            return math.inf
        return next((seconds for most, seconds in PATHS.hopes if self.count <= most), math.inf)

    @property
    def claim(self) -> float:
        return PATHS.ascent_claim if ascends(self.context.costs) else PATHS.claim

    @property
    def is_likely_to_lag(self) -> bool:
        """Among many clusters in a nearly free order, the linear bound is far ahead wherever it applies."""
        is_nearly_free = 2 * self.context.problem._order.free > self.count
        return self.context.costs.are_a_fixed_sum and self.count > FEW_CLUSTERS and is_nearly_free

    @cached_property
    def _matrix_seconds(self) -> float:
        context, points = self.context, self.ground.points
        if by_factors(context.costs):
            work = context.costs.plain_work(1, int(self.ground.router.sizes.argmax()))
            hubs = work.size > 1 and split(work, context.rounding) is not None
            return effort.shared(effort.survey(points, self.count, hubs))
        matrices = self.count if context.costs.varies or context.costs.has_extras else 1
        matrices *= self.count if isinstance(context.problem.extra_move, np.ndarray) else 1
        return effort.shared(effort.step_matrices(points, matrices))

    def first_seconds(self, time_left: float) -> float:
        free = self.context.problem._order.free
        allowed = PATHS.first_share * time_left - self._matrix_seconds
        if ascends(self.context.costs):
            points = float(self.ground.router.sizes.clip(max=ASCENT.fineness).mean())
            step = effort.sketch(self.count, free, points)
            wanted = min(PATHS.first_steps, PATHS.steps_per_cluster * self.count) * step
            least = min(PATHS.fewest_steps * step, wanted)
        else:
            wanted, least = self._first_bundle_seconds, effort.shared(effort.first_fitting(self.count, free))
        return self._matrix_seconds + max(least, min(wanted, allowed))

    @property
    def _first_bundle_seconds(self) -> float:
        """Each anchor begins from the prices of the last, and so needs less than the first. Among many
        clusters it takes too long to set up the steps just to count the anchors."""
        anchors = self.ground.steps.anchors if self.count <= FEW_CLUSTERS else 1
        return PATHS.first_seconds * math.sqrt(anchors)

    @property
    def block_seconds(self) -> float:
        shape = self.ground.steps.shape
        screened = self.count + PATHS.screened_targets * shape.largest
        return effort.pruned_block(min(shape.nodes, screened) if self.sweeper.survey.exact else shape.nodes)

    @property
    def first_width(self) -> int:
        layer = max(PATHS.first_sweep_seconds / self.ground.steps.anchors / self.count, effort.PRUNED_LAYER)
        return int(max(1, layer / self.block_seconds))

    @cached_property
    def ways(self) -> tuple[bool, ...]:
        """Sweeps prune far better from the end at which moves count most, if there is one."""
        steps = self.ground.steps
        if steps.costs.has_extras:  # they go by the remaining set
            return (False,)
        factors, half = np.abs(steps.factors(steps.problem.move_factor)), steps.count // 2
        early, late = float(factors[:half].sum()), float(factors[steps.count - half :].sum())
        if steps.maximum or max(early, late) <= PATHS.lopsided * min(early, late):
            return (False, True)
        return (early > late,)

    def begin(self, aim: Aim) -> list[Fit]:
        require_room(self.context)
        neighbours = self.sweeper.survey.nearest(PATHS.first_neighbours)
        self.latest = replace(Prices.zero(self.count), neighbours=neighbours)
        self.spent += self._matrix_seconds
        return [AnchorFit(self, anchor) for anchor in range(self.ground.steps.anchors)]

    def fitting(self, anchor: int, cap: float, state: dict[str, Any] | None = None) -> Fitting:
        assert self.latest is not None
        steps = self.ground.steps
        was_bundled = state is not None and "paths" in state
        kind = Ascent if ascends(steps.costs) and not was_bundled else Bundled
        graph = StepGraph(self.sweeper.survey, steps.ends(anchor), False, cap)
        fitting = kind(
            graph, replace(self.latest, neighbours=shortened(graph, self.latest.neighbours, self.room))
        )
        if state is not None:
            fitting.restore(state)
        return fitting

    def sweep(self, plan: Plan, store: Store, ranks: Ranks) -> Swept:
        return self.sweeper.carry_out(plan, store, ranks)

    def identity(self, plan: Plan) -> Any:
        """A coarse table keeps other states, and whether it is coarse depends on the memory limit."""
        own = [plan.guide.anchor, plan.mirrored, plan.guide.prices.state(), plan.target, plan.width]
        return [own, self.sweeper.survey.coarse]

    def state(self) -> Any:
        return None if self.latest is None else self.latest.state()

    def restored(self, state: Any, fits: list[Any]) -> list[Fit]:
        self.latest = Prices.restored(state)
        found: list[Fit] = []
        for saved in fits:
            fit = AnchorFit(self, saved["anchor"])
            fit.bound, fit.last_pace = saved["bound"], Pace(saved["pace"])
            fit.fittings = {cap: self.fitting(fit.anchor, cap, each) for cap, each in saved["fittings"]}
            found.append(fit)
        return found

    def release(self) -> None:
        if self.latest is not None:
            self.sweeper.release()


class AnchorFit(Fit):
    def __init__(self, paths: RelaxedPaths, anchor: int):
        self.paths, self.anchor, self.ways = paths, anchor, paths.ways
        self.last_pace = Pace.UNRIPE
        # By cap. A sum has one, under infinity.
        self.fittings: dict[float, Fitting] = {}

    @property
    def least_seconds(self) -> float:
        return PATHS.least_tables * sum(fitting.step_effort for fitting in self.fittings.values())

    def pace(self, aim: Aim) -> Pace:
        """Among many single points in free order, sweeps add next to nothing to a rising ascent."""
        steps = self.paths.ground.steps
        plain = steps.shape.largest == 1 and not steps.order.direct and steps.count > ASCENT.most_for_a_bundle
        if self.last_pace == Pace.FAST and plain and ascends(steps.costs) and aim.route is not None:
            return Pace.UNRIPE
        return self.last_pace

    def _targets(self, aim: Aim) -> list[tuple[float, Fitting]]:
        """Each target to work towards, with its fitting. Under the max objective a sweep proves its target
        or nothing, so a halfway one is tried too."""
        targets = {math.inf: aim.target}
        if self.paths.ground.steps.maximum:
            halfway = (aim.bound + aim.target) / 2
            targets = {
                cap: cap for cap in ([aim.target, halfway] if math.isfinite(halfway) else [aim.target])
            }
        known = self.fittings
        self.fittings = {
            cap: known[cap].successor() if cap in known else self.paths.fitting(self.anchor, cap)
            for cap in targets
        }
        return [(target, self.fittings[cap]) for cap, target in targets.items()]

    def tighten(self, aim: Aim, seconds: float) -> list[list[int]]:
        paces, orders, steps = [Pace.SETTLED], [], self.paths.ground.steps
        targets = self._targets(aim)
        for target, fitting in targets:
            if self.bound < target:
                paces.append(self._fit(fitting, target, seconds / len(targets)))
            while fitting.routes:
                orders.append([steps.clusters[i] for i in fitting.routes.pop()])
        self.last_pace = max(paces)
        return orders

    def _fit(self, fitting: Fitting, target: float, seconds: float) -> Pace:
        paths, before = self.paths, fitting.value
        goal = cutoff(fitting.graph, fitting.prices, target)
        fitting.improve(goal, seconds, paths.room, seconds / PATHS.least_tables)
        assert paths.latest is not None
        if isinstance(fitting, Bundled) and not paths.latest.values.any():
            fitting.try_assignment(goal)
        paths.latest, paths.spent = fitting.prices, paths.spent + fitting.spent
        self.bound = max(self.bound, proven(fitting.graph, fitting.prices, target, fitting.value))
        if fitting.spent < seconds / 2:
            return Pace.SETTLED
        is_fast = before == -math.inf or fitting.value - before > FAST_SHARE * (goal - before)
        return Pace.FAST if is_fast else Pace.SLOW

    def plans(self, aim: Aim, mirrored: bool, width: int, seconds: float) -> list[Plan]:
        # Longer sweeps leave time for longer memories, so the fitting has more to gain again.
        self.last_pace = max(self.last_pace, Pace.SLOW)
        plans = []
        for target, fitting in self._targets(aim):
            neighbours, table_seconds = widened(
                fitting.graph,
                fitting.prices.neighbours,
                fitting.table_effort,
                PATHS.table_share * seconds,
                self.paths.room,
            )
            guide = PathsGuide(self.anchor, replace(fitting.prices, neighbours=neighbours), table_seconds)
            plans.append(Plan(guide, mirrored, target, width))
        return plans

    def state(self) -> Any:
        fittings = [[cap, fitting.state()] for cap, fitting in self.fittings.items()]
        return {"anchor": self.anchor, "bound": self.bound, "pace": int(self.last_pace), "fittings": fittings}
