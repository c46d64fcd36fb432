"""What is known of each anchor's routes. The engine that fits the bound and the one that sweeps share it."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._bounds.paths.ascent import Ascent, ascends
from .._bounds.paths.bundled import Bundled
from .._bounds.paths.fitting import Fitting
from .._bounds.paths.graph import Graph
from .._bounds.paths.memories import shortened
from .._bounds.paths.prices import Prices
from .._bounds.paths.survey import Survey
from .._layers.forecast import require_room
from .engine import Shared

# The share of the memory that one table may take, and how many neighbours a cluster remembers at first.
TABLE_SHARE = 0.15
FIRST_DEPTH = 4
# Where the moves of one half of a route count so many times those of the other, only one way round is tried.
LOPSIDED = 2.5


@dataclass
class Branch:
    anchor: int
    bound: float = -math.inf
    # Whether no more can be proved, even if rounding has left the bound short of the best route.
    finished: bool = False
    # Of the last sweep. `closed` is the share of the table's gap that it closed.
    mirrored: bool = False
    width: int = 0
    effort: float = 0.0
    closed: float = 0.0
    starved: bool = False
    # The seconds of a sweep from which both ways round are compared again.
    compare_at: float = 0.0
    # By cap. The sum objective has one, under infinity.
    fittings: dict[float, Fitting] = field(default_factory=dict)


class Branches:
    def __init__(self, shared: Shared):
        self.shared, self.record = shared, shared.record
        self.all: list[Branch] = []
        # The share of its gap that the last turn of fitting closed.
        self.fitting_gain = 1.0

    @property
    def survey(self) -> Survey:
        return self.shared.dispatch.sweeper.survey

    @cached_property
    def latest(self) -> Prices:
        """Where the next fitting begins: prices that suit one anchor or cap nearly suit another."""
        return replace(Prices.zero(self.survey.steps.count), neighbours=self.survey.nearest(FIRST_DEPTH))

    @property
    def room(self) -> float:
        return TABLE_SHARE * self.shared.context.memory

    @property
    def open(self) -> list[Branch]:
        """Those that work can be done on, the weakest bound first."""
        found = (b for b in self.all if b.bound < self.record.cost and not (b.finished or b.starved))
        return sorted(found, key=lambda branch: branch.bound)

    @property
    def ascending(self) -> bool:
        return any(isinstance(each, Ascent) for branch in self.all for each in branch.fittings.values())

    def begin(self) -> None:
        require_room(self.shared.context)
        self.all = self.all or [self._branch(anchor) for anchor in range(self.survey.steps.anchors)]

    def _branch(self, anchor: int) -> Branch:
        """Sweeps prune far better from the end at which moves count most, if there is one."""
        steps = self.survey.steps
        factors, half = np.abs(steps.factors(steps.problem.move_factor)), steps.count // 2
        early, late = float(factors[:half].sum()), float(factors[steps.count - half :].sum())
        if steps.maximum or steps.costs.has_extras or max(early, late) <= LOPSIDED * min(early, late):
            return Branch(anchor)
        return Branch(anchor, mirrored=early > late, compare_at=math.inf)

    def fittings(self, branch: Branch) -> list[tuple[float, Fitting]]:
        """Each target to work towards, with its fitting. Under the max objective a sweep proves its target
        or nothing, so a halfway one is tried too."""
        low, high = max(branch.bound, self.record.bound), self.record.cost
        caps = {math.inf: high}
        if self.survey.steps.maximum:
            caps = {cap: cap for cap in ([high, (low + high) / 2] if math.isfinite(low + high) else [high])}
        known = branch.fittings
        branch.fittings = {
            cap: known[cap].successor() if cap in known else self._fitting(branch.anchor, cap) for cap in caps
        }
        return [(target, branch.fittings[cap]) for cap, target in caps.items()]

    def _fitting(self, anchor: int, cap: float, state: dict[str, Any] | None = None) -> Fitting:
        steps = self.survey.steps
        kind = Ascent if ascends(steps.costs) and "paths" not in (state or ()) else Bundled
        graph = Graph(self.survey, steps.ends(anchor), False, cap)
        fitting = kind(
            graph, replace(self.latest, neighbours=shortened(graph, self.latest.neighbours, self.room))
        )
        if state is not None:
            fitting.restore(state)
        return fitting

    def note(self, branch: Branch, bound: float) -> None:
        branch.bound = max(branch.bound, bound)
        if branch.bound >= self.record.cost:
            branch.fittings = {}
        self.record.prove(min(each.bound for each in self.all))

    def offer(self, order: list[int]) -> None:
        """A relaxed path may visit every cluster and still break precedence."""
        if self.shared.context.problem._order.broken_pair(np.argsort(order).tolist()) is None:
            self.shared.offer_order(order)

    def state(self) -> Any:
        branches = [
            vars(branch) | {"fittings": [[cap, fitting.state()] for cap, fitting in branch.fittings.items()]}
            for branch in self.all
        ]
        return branches and {"branches": branches, "latest": self.latest.state(), "gain": self.fitting_gain}

    def restore(self, state: Any) -> None:
        if not state:
            return
        self.latest, self.fitting_gain = Prices.restored(state["latest"]), state["gain"]
        for saved in state["branches"]:
            fittings = {cap: self._fitting(saved["anchor"], cap, each) for cap, each in saved["fittings"]}
            self.all.append(Branch(**saved | {"fittings": fittings}))
        self.record.prove(min(branch.bound for branch in self.all))
