"""The engine of the linear relaxation. It fits the bound, and sweeps under it, each time wider. Where a sweep
would have to be too wide, it parts the routes into cases."""

import copy
import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._bounds.linear.branching import halves
from .._bounds.linear.duals import Duals
from .._bounds.linear.network import Case, Network
from .._bounds.linear.programme import Programme
from .._bounds.linear.sweep import LinearPlan
from .._bounds.paths.plan import Result
from .._layers.forecast import require_room
from .._support import effort
from .._support.types import Ints
from .engine import Engine, Offer, Report, Shared, Shares


@dataclass(frozen=True)
class LinearTuning:
    # The most points for the bound, and nodes for a proof; the most anchors, and cases, to go through.
    most_points: int = 6000
    most_proved_nodes: int = 2000
    most_anchors: int = 24
    most_cases: int = 200
    # Its memory, in matrices of costs: for the bound, and on the way to a proof. A case has so many bytes for
    # each node. It keeps to this share of what there is, so that the other engines still fit.
    matrices: float = 3.0
    proof_matrices: float = 7.0
    case_bytes: float = 1500.0
    memory_share: float = 0.2
    # A turn has at least so many seconds, and the first so many rounds.
    least_turn: float = 0.1
    least_rounds: int = 3
    # Its claim on the time while a proof is in sight, and while none is; above so many clusters, less.
    near: float = 0.4
    far: float = 0.3
    many: int = 1000
    far_with_many: float = 0.1
    # With so few clusters the relaxed paths are often done first, so it begins as if its gap were so many
    # times theirs.
    few: int = 60
    first_lag: float = 3.0
    # Closing this share of the gap in a turn is a full gain; where no proof is in hope, it counts for less.
    full_gain: float = 0.3
    far_weight: float = 0.5
    # Until sweeps tell, a proof is expected within so many seconds, up to so many clusters.
    hope: float = 3.0
    hopeful: int = 200
    # The fitting is slow once so many rounds close less than this share of the gap, and has settled by the
    # next two figures. Between sweeps it has a share of what the next will take, which is less once it is
    # slow.
    slow_rounds: int = 6
    slow: float = 0.1
    settled_rounds: int = 20
    settled: float = 0.01
    fitting_share: float = 1.0
    slow_share: float = 0.25
    # What floats promise may be beyond them, so it counts only for so many rounds of a case.
    promising_rounds: int = 50
    # The first sweep is expected to get through so many units of slack.
    first_reach: float = 0.1
    first_width: int = 500
    growth: float = 4.0
    # Where the time is short, a sweep may be as little as so many times wider than the last.
    least_growth: float = 2.0
    # The gap closes about as the logarithm of the width over this one. Within so many doublings of a proof a
    # sweep is so much wider, as one that closes the gap keeps far fewer blocks than it may; and so many
    # doublings of its time are spared.
    idle_width: int = 128
    daring: float = 6.0
    daring_growth: float = 100.0
    spared: float = 1.7
    # A case is parted if a sweep of at least this width closes less than this share of its gap.
    telling_width: int = 2000
    parting: float = 0.3


LINEAR = LinearTuning()


@dataclass
class Fit:
    """The work on one case."""

    case: Case
    programme: Programme
    bound: float = -math.inf
    with_parities: bool = False
    # Of the last sweep, which may have been of a wider case: `reach` is the slack that it got through.
    mirrored: bool = False
    width: int = 0
    effort: float = 0.0
    reach: float = 0.0
    swept: bool = False
    finished: bool = False
    # The seconds of the rounds since then.
    fitted: float = 0.0
    rounds: int = 0
    # The best duals, and the best that had been computed after each of the last rounds.
    duals: Duals | None = None
    values: list[float] = field(default_factory=list)

    def gains(self, cost: float, rounds: int, share: float) -> bool:
        """Whether so many rounds have closed this share of the gap, or promise to."""
        if len(self.values) <= rounds:
            return True
        before, promised = self.values[-1 - rounds], self.rounds < LINEAR.promising_rounds
        now = max(self.values[-1], self.programme.estimate if promised else -math.inf)
        return self.values[-1] < cost and now - before > share * (cost - before)

    def is_near(self, cost: float) -> bool:
        """Whether a sweep should close what is left, which rounds would only ever narrow."""
        reach = self.reach if self.width else LINEAR.first_reach * self.programme.unit
        return bool(self.values) and cost - self.values[-1] < reach

    def closed(self, cost: float) -> float:
        """The share of the gap that the last sweep would close."""
        gap = cost - max(self.values[-1:], default=self.bound)
        return min(self.reach / gap, 1.0) if gap > 0 else 1.0

    def doublings(self, cost: float) -> float:
        """How often the width must still double for a proof."""
        so_far = math.log2(max(self.width / LINEAR.idle_width, 2))
        return so_far * (1 / max(self.closed(cost), 0.01) - 1)

    def to_proof(self, cost: float) -> float:
        return self.effort * math.pow(2, min(max(self.doublings(cost), 1), 100)) if self.width else math.inf

    def next_sweep(self, cost: float) -> tuple[int, float]:
        """Its width, and the seconds to expect."""
        doublings, growth = self.doublings(cost), LINEAR.growth if self.swept else 1.0
        if doublings < LINEAR.daring:
            return math.ceil(LINEAR.daring_growth * self.width), self.effort * 2 ** (
                doublings - LINEAR.spared
            )
        return math.ceil(growth * self.width), growth * self.effort

    def narrowed(self, case: Case, programme: Programme) -> "Fit":
        sweep = self.mirrored, self.width, self.effort, self.reach
        return Fit(case, programme, self.bound, self.with_parities, *sweep)

    def state(self) -> dict[str, Any]:
        return vars(self) | {"programme": self.programme.state(), "duals": self.duals and self.duals.state()}

    @classmethod
    def restored(cls, state: dict[str, Any]) -> "Fit":
        case, programme = Case.restored(state["case"]), Programme.restored(state["programme"])
        duals = state["duals"] and Duals.restored(state["duals"])
        return replace(cls(**state), case=case, programme=programme, duals=duals)


class LinearBound(Engine):
    name = "linear bound"
    incidental = True

    def __init__(self, shared: Shared):
        self.shared, self.record, self.count = shared, shared.record, shared.context.costs.count
        self.shares = Shares(LINEAR.near, LINEAR.far if self.count <= LINEAR.many else LINEAR.far_with_many)
        self.hope = LINEAR.hope if self.count <= LINEAR.hopeful else math.inf
        self.fits: list[Fit] = []
        # The least bound of the cases that are finished.
        self.settled = math.inf
        self.spent = 0.0
        self._last_path: tuple[list[int], Ints] = [], np.zeros(0, np.int64)

    @cached_property
    def _points(self) -> int:
        return int(self.shared.router.sizes.sum())

    @cached_property
    def _applies(self) -> bool:
        costs, problem = self.shared.context.costs, self.shared.context.problem
        tables = any(e is not None and not callable(e) for e in (problem.extra_move, problem.extra_work))
        plain = problem.objective == "sum" and not (tables or costs.varies)
        few = self.count > 1 and self._points <= LINEAR.most_points
        return plain and few and self._fits(LINEAR.matrices * self._matrix_bytes)

    @property
    def _matrix_bytes(self) -> int:
        return 8 * (self._points + 2) ** 2

    def _fits(self, size: float) -> bool:
        return self.shared.context.fits(size / LINEAR.memory_share)

    @cached_property
    def _proves(self) -> bool:
        steps = self.shared.dispatch.steps
        few = steps.shape.nodes <= LINEAR.most_proved_nodes and steps.anchors <= LINEAR.most_anchors
        return few and self._fits(LINEAR.proof_matrices * self._matrix_bytes)

    def _reserve(self) -> None:
        matrices = LINEAR.proof_matrices if self._proves else LINEAR.matrices
        self.shared.context.reserved += int(matrices * self._matrix_bytes)

    @property
    def network(self) -> Network:
        return self.shared.dispatch.network

    @property
    def _open(self) -> list[Fit]:
        """The weakest first."""
        found = (fit for fit in self.fits if fit.bound < self.record.cost and not fit.finished)
        return sorted(found, key=lambda fit: fit.bound)

    def offer(self) -> Offer | None:
        waiting, cost = self._open, self.record.cost
        if self.record.route is None or not self._applies or (self.fits and not waiting):
            return None
        if not self.fits:
            lagging = cost - LINEAR.first_lag * (cost - self.record.bound)
            seconds = max(LINEAR.least_turn, effort.first_linear(self._points))
            return Offer(seconds, hope=self.hope, bound=lagging if self.count <= LINEAR.few else math.inf)
        weakest = waiting[0]
        bound = max(weakest.bound, weakest.programme.estimate)
        to_proof = sum(fit.to_proof(cost) for fit in waiting)
        if weakest.width < LINEAR.telling_width or self._is_to_be_parted(weakest):
            return Offer(max(LINEAR.least_turn, weakest.effort), to_proof, self.hope, bound=bound)
        seconds = max(LINEAR.least_turn, weakest.next_sweep(cost)[1])
        resumable = self.shared.dispatch.folder is not None
        least = max(LINEAR.least_turn, min(seconds, LINEAR.least_growth * weakest.effort))
        return Offer(least, max(least, to_proof), bound=bound, resumable=resumable, wanted=seconds)

    def work(self, seconds: float) -> Report:
        self.spent, record = 0.0, self.record
        if not self.fits:
            require_room(self.shared.context)
            self._reserve()
            case = Case(0 if self.shared.dispatch.steps.anchors == 1 else None)
            self.network.hold(case)
            programme, self.spent = Programme.begin(self.network, record.cost)
            self.spent += effort.step_matrices(self._points, 2)
            self.fits = [Fit(case, programme)]
        gap, first = record.cost - self._bound, True
        while (waiting := self._open) and not record.verdict:
            fit = waiting[0]
            if self._wants_a_round(fit):
                if self.spent >= seconds and fit.programme.rounds >= LINEAR.least_rounds:
                    break
                self._round(fit)
            elif first or self.spent + fit.next_sweep(record.cost)[1] < seconds:
                self._go_beyond(fit, seconds)
            else:
                break
            first = False
            self._tidy()
        gain = 1 - max(record.cost - self._bound, 0.0) / gap if gap > 0 else 1.0
        weight = 1.0 if self.hope < math.inf else LINEAR.far_weight
        return Report(self.spent, weight * min(1.0, gain / LINEAR.full_gain))

    def _wants_a_round(self, fit: Fit) -> bool:
        cost = self.record.cost
        if fit.is_near(cost):
            return False
        gains = fit.gains(cost, LINEAR.slow_rounds, LINEAR.slow)
        if not fit.swept or self._is_to_be_parted(fit):
            return gains
        share = LINEAR.fitting_share if gains else LINEAR.slow_share
        due = fit.fitted >= share * LINEAR.growth * fit.effort
        return not due and fit.gains(cost, LINEAR.settled_rounds, LINEAR.settled)

    def _round(self, fit: Fit) -> None:
        self.network.hold(fit.case)
        bound, seconds = fit.programme.improve(self.network, self._path(), fit.with_parities)
        self.spent, fit.fitted = self.spent + seconds, fit.fitted + seconds
        fit.rounds += 1
        if not fit.values or bound.computed > fit.values[-1]:
            fit.duals = bound.given
            self._note(fit, bound.value)
        fit.values = [*fit.values[-LINEAR.settled_rounds :], max([bound.computed, *fit.values[-1:]])]

    def _path(self) -> Ints:
        """The nodes of the best route, from its order alone, since a work folder keeps no more."""
        assert self.record.route is not None
        order = self.record.route.order
        if order != self._last_path[0]:
            self._last_path = order, self.network.path(self.shared.router.quick_route(order))
        return self._last_path[1]

    def _go_beyond(self, fit: Fit, seconds: float) -> None:
        """What is to be done besides rounds."""
        anchors = self.network.steps.anchors
        if not self._proves:
            self._round(fit)
            fit.finished = not fit.gains(self.record.cost, LINEAR.settled_rounds, LINEAR.settled)
        elif fit.case.anchor is None:
            self._replace(fit, [(Case(anchor), copy.copy(fit.programme)) for anchor in range(anchors)])
        elif not fit.width:
            other, one = (self._sweep(fit, LINEAR.first_width, mirrored) for mirrored in (True, False))
            if one and other and (other.left_out, -other.effort) > (one.left_out, -one.effort):
                fit.mirrored, fit.reach = True, other.left_out - other.root
            fit.with_parities, fit.values = True, fit.values[-1:]
        elif not (self._is_to_be_parted(fit) and self._part(fit)):
            width, expected = fit.next_sweep(self.record.cost)
            if expected > seconds:
                width = min(width, math.ceil(fit.width * max(seconds / fit.effort, 1.0)))
            self._sweep(fit, width, fit.mirrored)

    def _is_to_be_parted(self, fit: Fit) -> bool:
        far = fit.width >= LINEAR.telling_width and fit.closed(self.record.cost) < LINEAR.parting
        cases = len(self.fits) + 1
        return far and cases <= LINEAR.most_cases and self._fits(cases * LINEAR.case_bytes * self._points)

    def _part(self, fit: Fit) -> bool:
        found, seconds = halves(self.network, fit.case, fit.programme, self.record.cost)
        self.spent += seconds
        if found:
            self._replace(fit, found)
        return bool(found)

    def _replace(self, fit: Fit, parts: list[tuple[Case, Programme]]) -> None:
        self.fits = [other for other in self.fits if other is not fit] + [fit.narrowed(*p) for p in parts]

    def _sweep(self, fit: Fit, width: int, mirrored: bool) -> Result | None:
        record = self.record
        if fit.finished or fit.bound >= record.cost or record.verdict:
            return None
        assert fit.duals is not None
        result = self.shared.dispatch.linear(LinearPlan(fit.case, mirrored, fit.duals, record.cost, width))
        self.spent += result.effort
        if result.order is not None:
            self.shared.offer_order(result.order)
        self._note(fit, result.left_out)
        fit.mirrored, fit.width, fit.effort, fit.swept = mirrored, width, result.effort, True
        fit.fitted = 0.0
        fit.reach, fit.finished = result.left_out - result.root, result.complete or result.starved
        return result

    @property
    def _bound(self) -> float:
        return min(self.settled, *(fit.bound for fit in self.fits))

    def _note(self, fit: Fit, bound: float) -> None:
        fit.bound = max(fit.bound, self.shared.context.rounding.reported(bound, self.record.cost))
        self.record.prove(self._bound)

    def _tidy(self) -> None:
        """Of a finished case only the bound is kept; one stays, to show that the work has begun."""
        self.settled = min(
            [self.settled, *(f.bound for f in self.fits if f.finished or f.bound >= self.record.cost)]
        )
        self.fits = self._open or self.fits[:1]

    def state(self) -> Any:
        return [self.settled, [fit.state() for fit in self.fits]]

    def restore(self, state: Any) -> None:
        if state[1] and self._applies:
            self.settled, self.fits = state[0], list(map(Fit.restored, state[1]))
            self._reserve()
