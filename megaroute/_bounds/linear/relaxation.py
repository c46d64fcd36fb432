"""The linear relaxation, as the prover sees it. Its first case has the routes of all anchors."""

import copy
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..._layers.forecast import require_room
from ..._layers.ranks import Ranks
from ..._layers.steps.steps import Steps
from ..._layers.store import Store
from ..._problem.evaluate import Route
from ..._support import effort
from ..._support.types import Ints
from ..relaxation import FEW_CLUSTERS, Aim, Favourites, Fit, Ground, Pace, Plan, Relaxation, Swept
from .branching import halves
from .duals import Bound, Duals
from .matrix_network import MatrixNetwork
from .meeting import from_both_ends
from .network import Case, Network
from .programme import AVERAGE, Family, Programme
from .suggestion import suggested_order
from .tree_network import TreeNetwork
from .tuning import PROGRAMME


@dataclass(frozen=True)
class LinearTuning:
    # For a proof: the most points between coordinates, nodes, anchors, and open cases.
    most_proved_points: int = 6000
    most_proved_nodes: int = 2000
    most_anchors: int = 24
    most_cases: int = 200
    # Its memory, in matrices of costs: for the bound, and on the way to a proof.
    matrices: float = 3.0
    proof_matrices: float = 7.0
    case_bytes_per_point: float = 1500.0
    # And that of a round, without a matrix.
    bytes_per_point: float = 3000.0
    # It keeps to this share of the memory, so that the other engines still fit.
    memory_share: float = 0.2
    # The least seconds up to a first bound.
    first_seconds: float = 0.1
    # The first sweep is expected to get through so many units of slack, so no rounds are spent on less.
    first_reach: float = 0.1
    # A family of constraints is sought while its prices make this share of the gap. Otherwise parities are
    # sought only for a few rounds at first and after a sweep, and the others once in so many rounds.
    paying_share: float = 0.05
    idle_period: int = 4
    # New constraints unsettle the duals. While those lag behind the estimate by this share of the gap, they
    # are sought only once in an `idle_period`; and not at all once the time left is that of so many rounds.
    rough: float = 0.25
    settling_rounds: float = 3.0
    # See `Relaxation.claim`.
    claim: float = 0.3
    # See `Relaxation.hope`: the seconds, up to so many clusters.
    hope: float = 3.0
    hopeful_clusters: int = 200
    # It is fast while so many rounds close this share of the gap.
    fast_rounds: int = 4
    fast: float = 0.15
    # It has settled once so many close less than this share.
    settled_rounds: int = 20
    settled: float = 0.01
    # What floats promise may be beyond them, so it counts only for so many rounds of a case.
    promising_rounds: int = 50


LINEAR = LinearTuning()


class LinearGuide(NamedTuple):
    case: Case
    duals: Duals


class LinearBound(Relaxation):
    name = "linear bound"
    incidental = True
    idle_width = 128
    # As `Fit.ways`. Its sweeps come from both ends, so it matters little which leads.
    ways: tuple[bool, ...] = (False,)

    def __init__(self, ground: Ground):
        super().__init__(ground)
        self._last_path: tuple[Route | None, Ints] = None, np.zeros(0, np.int64)

    @cached_property
    def steps(self) -> Steps:
        return self.ground.steps

    @cached_property
    def matrix(self) -> MatrixNetwork:
        return MatrixNetwork(self.steps)

    @cached_property
    def network(self) -> Network:
        return self.matrix if self._has_a_matrix else TreeNetwork(self.ground.neighbours)

    @cached_property
    def _has_a_matrix(self) -> bool:
        """Between coordinates it takes one only for the sake of a proof."""
        problem = self.context.problem
        if not isinstance(problem._move, str) or problem.move_factor is not None:
            return True
        is_small = self.ground.points <= LINEAR.most_proved_points and self.count <= LINEAR.most_proved_nodes
        return is_small and self._can_prove

    @property
    def most_nodes(self) -> int:
        """Of the network, before that is made."""
        return self.ground.points + 2

    @property
    def _is_needed(self) -> bool:
        return not self.context.limits.has_optional

    def applies(self, aim: Aim) -> bool:
        return aim.route is not None and self._suits

    @cached_property
    def _suits(self) -> bool:
        costs, problem = self.context.costs, self.context.problem
        tables = any(e is not None and not callable(e) for e in (problem.extra_move, problem.extra_work))
        if problem.objective == "max" or tables or costs.varies or not self._is_needed:
            return False
        if not self._has_a_matrix and self._suits_trees:
            return False
        return self.count > 1 and self.has_room(self._bound_bytes)

    @property
    def _suits_trees(self) -> bool:
        """On single points in any order, priced trees come to what cuts do, and far sooner."""
        is_plain = self.context.problem._order.is_empty and not self.context.limits.has_optional
        return is_plain and self.ground.points == self.count

    @property
    def proves(self) -> bool:
        return self._has_a_matrix and self._can_prove

    @cached_property
    def _can_prove(self) -> bool:
        steps = self.steps
        few = steps.shape.nodes <= LINEAR.most_proved_nodes and steps.anchors <= LINEAR.most_anchors
        return few and self.has_room(LINEAR.proof_matrices * self._matrix_bytes)

    @property
    def _matrix_bytes(self) -> int:
        return 8 * self.most_nodes**2

    @property
    def _bound_bytes(self) -> float:
        if self._has_a_matrix:
            return LINEAR.matrices * self._matrix_bytes
        return LINEAR.bytes_per_point * self.most_nodes

    def has_room(self, size: float) -> bool:
        return self.context.fits(size / LINEAR.memory_share)

    def _reserve(self) -> None:
        size = LINEAR.proof_matrices * self._matrix_bytes if self.proves else self._bound_bytes
        self.context.reserved += int(size)

    @property
    def hope(self) -> float:
        return LINEAR.hope if self.count <= LINEAR.hopeful_clusters else math.inf

    @property
    def claim(self) -> float:
        return LINEAR.claim

    @property
    def is_likely_to_lag(self) -> bool:
        """Relaxed paths are no rival where time is kept or clusters are optional."""
        return self.count <= FEW_CLUSTERS and not self.keeps_time

    @property
    def layers(self) -> int:
        return 2 * self.count

    def first_seconds(self, time_left: float) -> float:
        return max(LINEAR.first_seconds, effort.first_linear(self.most_nodes - 2, self._has_a_matrix))

    def begin(self, aim: Aim) -> list[Fit]:
        assert aim.route is not None
        case = Case(None)
        if self._has_a_matrix:
            require_room(self.context)
            case = Case(0 if self.steps.anchors == 1 else None)
            self.spent += effort.step_matrices(self.most_nodes - 2, 2)
        self._reserve()
        self.network.hold(case)
        programme, seconds = Programme.begin(self.network, self.path(aim.route), aim.target)
        self.spent += seconds
        return [CaseFit(self, case, programme, has_tried_parities=False)]

    def path(self, route: Route) -> Ints:
        if route is not self._last_path[0]:
            self._last_path = route, self.network.path(self._on_its_nodes(route))
        return self._last_path[1]

    def _on_its_nodes(self, route: Route) -> Route:
        """The cheapest route in this one's order."""
        return self.ground.router.quick_route(route.order)

    def _most_slack(self, bound: Bound[MatrixNetwork], target: float) -> float:
        """With this much a route is proved to be no better, even after the margin is taken off."""
        if bound.computed == np.inf:
            return -np.inf
        return self.context.rounding.proved_from(target) + 2 * bound.margin(target) - bound.computed

    def sweep(self, plan: Plan, store: Store, ranks: Ranks) -> Swept:
        """Its values are slack, so they only grow, and few arcs can be afforded."""
        self.matrix.hold(plan.guide.case)
        bound = Bound(self.matrix, plan.guide.duals)
        limit = self._most_slack(bound, plan.target)
        if not limit > 0:
            return Swept(None, bound.value, bound.value, bound.seconds)
        width = -(-plan.width // ranks.size)
        order, least, notes = from_both_ends(bound, plan.mirrored, limit, width, store, ranks)
        return Swept(
            order,
            root=bound.value,
            left_out=bound.plus(min(least, notes.dropped, limit)),
            seconds=notes.effort + bound.seconds,
            starved=notes.starved,
            complete=notes.dropped >= min(least, limit),
        )

    def identity(self, plan: Plan) -> Any:
        return [plan.guide.case.state(), plan.mirrored, plan.guide.duals.identity(), plan.target, plan.width]

    def state(self) -> Any:
        return {"has a matrix": self._has_a_matrix}

    def restored(self, state: Any, fits: list[Any]) -> list[Fit]:
        """The two networks number their nodes differently, so it keeps to the one that it began with."""
        self._has_a_matrix = state is None or state["has a matrix"]
        self.context.require(self._bound_bytes / LINEAR.memory_share, "the linear bound")
        self._reserve()
        return [CaseFit.restored(self, saved) for saved in fits]


class CaseFit(Fit):
    def __init__(self, linear: LinearBound, case: Case, programme: Programme, has_tried_parities: bool):
        self.linear, self.case, self.programme = linear, case, programme
        self.has_tried_parities = has_tried_parities
        self.ways = linear.ways if linear.proves and case.anchor is not None else ()
        self.rounds, self.swept = 0, False
        # Whether the duals of the last round lagged far behind its estimate.
        self.is_rough = False
        # The rounds in which parities are yet to be tried.
        self.trials = 0
        # The best duals, and the best that had been computed after each of the last rounds.
        self.duals: Duals | None = None
        self.values: list[float] = []

    @property
    def promise(self) -> float:
        return max(self.bound, self.programme.estimate)

    @property
    def least_seconds(self) -> float:
        return effort.LINEAR_ROUND

    def pace(self, aim: Aim) -> Pace:
        if not self.values:
            return Pace.UNRIPE
        is_near = self._goal(aim) - self.values[-1] < LINEAR.first_reach * self.programme.unit
        if is_near and not self.swept:
            return Pace.SETTLED
        if self._is_fast(aim):
            return Pace.FAST if self.swept else Pace.UNRIPE
        if self._has_parities_to_try or self._gains(aim, LINEAR.settled_rounds, LINEAR.settled):
            return Pace.SLOW
        return Pace.SETTLED

    @property
    def _has_parities_to_try(self) -> bool:
        """They are dear, so they wait until the cuts have slowed down, or a sweep has fallen short."""
        return self.linear.proves and not self.has_tried_parities

    def _try_parities(self) -> None:
        if not self.has_tried_parities:
            self.has_tried_parities, self.values = True, self.values[-1:]
        self.trials = LINEAR.fast_rounds

    def _is_fast(self, aim: Aim) -> bool:
        return self._gains(aim, LINEAR.fast_rounds, LINEAR.fast)

    def _goal(self, aim: Aim) -> float:
        return self.linear.context.rounding.proved_from(aim.target)

    def _gains(self, aim: Aim, rounds: int, share: float) -> bool:
        """Whether so many rounds have closed this share of the gap, or promise to."""
        if len(self.values) <= rounds:
            return True
        before, now = self.values[-1 - rounds], self.values[-1]
        if self.rounds < LINEAR.promising_rounds:
            now = max(now, self.programme.estimate)
        return self.values[-1] < aim.target and now - before > share * (self._goal(aim) - before)

    def tighten(self, aim: Aim, seconds: float) -> list[list[int]]:
        """One round, after which another case may be the weakest."""
        assert aim.route is not None
        linear, programme = self.linear, self.programme
        linear.network.hold(self.case)
        if self._has_parities_to_try and not self._is_fast(aim):
            self._try_parities()
        path = linear.path(aim.route)
        bound, flow, took = programme.improve(linear.network, path, aim.target - self.bound, self.is_rough)
        self._note(bound)
        lag, gap = programme.estimate - bound.computed, self._goal(aim) - bound.computed
        self.is_rough = lag > LINEAR.rough * gap
        if self.bound < aim.target and linear.context.time_left() > LINEAR.settling_rounds * took:
            took += programme.add_violated(linear.network, flow, path, self._sought(aim))
        linear.spent += took
        return []

    def _note(self, bound: Bound[Network]) -> None:
        is_best = not self.values or bound.computed > self.values[-1]
        if is_best:
            self.duals, self.bound = bound.given, max(self.bound, bound.value)
        best = bound.computed if is_best else self.values[-1]
        self.values = [*self.values[-LINEAR.settled_rounds :], best]
        self.rounds += 1

    def _sought(self, aim: Aim) -> Family:
        is_due = self.rounds % LINEAR.idle_period == 1
        if self.is_rough and not is_due:
            return Family(0)
        sought = self.programme.paying(LINEAR.paying_share * max(self._goal(aim) - self.bound, 0))
        if self.trials:
            sought, self.trials = sought | Family.PARITIES, self.trials - 1
        return sought | ~Family.PARITIES if is_due else sought

    def plans(self, aim: Aim, mirrored: bool, width: int, seconds: float) -> list[Plan]:
        assert self.duals is not None
        self._try_parities()
        self.swept = True
        return [Plan(LinearGuide(self.case, self.duals), mirrored, aim.target, width)]

    def suggestion(self) -> list[int] | None:
        if not self.rounds or self.linear.count > PROGRAMME.most_clusters:
            return None
        self.linear.network.hold(self.case)
        self.linear.spent += effort.suggestion(self.linear.count)
        return suggested_order(self.linear.network, self.programme)

    def favourites(self) -> Favourites | None:
        network = self.linear.network
        if not isinstance(network, TreeNetwork):
            return None
        return Favourites(network.most_used(self.programme.shares[AVERAGE]), self.rounds)

    def can_split(self, cases: int) -> bool:
        linear = self.linear
        size = (cases + 1) * LINEAR.case_bytes_per_point * linear.most_nodes
        has_room = cases < LINEAR.most_cases and linear.has_room(size)
        return linear.proves and (has_room or self.case.anchor is None)

    def split(self, aim: Aim, worth: float) -> list[Fit]:
        linear = self.linear
        if self.case.anchor is None:
            anchors = range(linear.steps.anchors)
            parts = [(Case(anchor), copy.copy(self.programme)) for anchor in anchors]
        else:
            gap = self._goal(aim) - self.programme.estimate
            parts, seconds = halves(linear.matrix, self.case, self.programme, gap, worth)
            linear.spent += seconds
        return [CaseFit(linear, case, programme, self.has_tried_parities) for case, programme in parts]

    _PLAIN = ("bound", "rounds", "swept", "values")

    def state(self) -> Any:
        return {
            "case": self.case.state(),
            "programme": self.programme.state(),
            "with_parities": self.has_tried_parities,
            "trials": self.trials,
            "is rough": self.is_rough,
            "duals": None if self.duals is None else self.duals.state(),
            **{name: getattr(self, name) for name in self._PLAIN},
        }

    @classmethod
    def restored(cls, linear: LinearBound, state: dict[str, Any]) -> "CaseFit":
        case, programme = Case.restored(state["case"]), Programme.restored(state["programme"])
        fit = cls(linear, case, programme, state["with_parities"])
        fit.duals = None if state["duals"] is None else Duals.restored(state["duals"])
        fit.trials, fit.is_rough = state.get("trials", 0), state.get("is rough", False)
        for name in cls._PLAIN:
            setattr(fit, name, state[name])
        return fit
