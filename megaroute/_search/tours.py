"""The engine that proves short tours by one-trees, where the direction of travel does not matter."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from .._bounds.tours.branching import Branching
from .._bounds.tours.graph import Scale, TourGraph
from .._support import effort
from .engine import Engine, Offer, Report, Shares
from .shared import Shared


@dataclass(frozen=True)
class TourTuning:
    most_clusters: int = 200
    # With more open cases it leaves the proof to the linear bound, which has cuts that trees lack.
    most_cases: int = 500
    # Its claim on the time, beside its gains.
    claim: float = 6.0
    # The seconds of its first turn, times the square of the clusters. The local search has its share before
    # that.
    first_turn: float = 1e-5


TOURS = TourTuning()
# What a case holds for each link that it has not struck.
LINK_BYTES = 9


class OneTreeSearch(Engine):
    """For single points in any order. It leaves all limits aside."""

    name = "one-trees"
    incidental = True

    def __init__(self, shared: Shared):
        self.shared, self.record, self.context = shared, shared.record, shared.context
        # The cost of the best route when it began, which decides its scale.
        self.first_target: float | None = None
        self.is_over = False

    @property
    def shares(self) -> Shares:  # type: ignore[override]
        """It cannot end in a proof while a cheaper route is known that breaks a limit."""
        return Shares(TOURS.claim, TOURS.claim) if self.record.untimed is None else Shares(0.0, 0.0)

    @cached_property
    def _suits(self) -> bool:
        costs, problem = self.context.costs, self.context.problem
        is_free = problem._order.is_empty and not self.context.limits.has_optional
        is_short = 3 <= costs.count <= TOURS.most_clusters
        are_single = all(len(points) == 1 for points in problem.clusters)
        return costs.are_a_fixed_sum and is_free and is_short and are_single

    @cached_property
    def _graph(self) -> TourGraph | None:
        links = self.context.costs.count**2 / 2
        self.context.require(
            self.context.reserved + LINK_BYTES * links * TOURS.most_cases, "the cases of a tour"
        )
        steps = self.shared.ground.steps
        return TourGraph.of(steps) if steps.anchors == 1 else None

    @cached_property
    def _scale(self) -> Scale:
        assert self._graph is not None and self.first_target is not None
        return Scale(self._graph, self.context.rounding, self.first_target)

    @cached_property
    def _branching(self) -> Branching:
        assert self._graph is not None and self.first_target is not None
        return Branching(self._scale.costs, self._scale.cutoff(self.first_target), self._graph.ends == 2)

    @property
    def _target(self) -> float:
        return math.inf if self.record.cheapest is None else self.record.cheapest.cost

    def offer(self) -> Offer | None:
        if self.is_over or self._target == math.inf or not self._suits:
            return None
        count, scope = self.context.costs.count, self.shared.scope(keeps_time=False)
        if self.first_target is None:
            return Offer(effort.first_one_trees(count), wanted=TOURS.first_turn * count**2, scope=scope)
        return Offer(effort.TASK, bound=self._scale.bound(self._branching.bound), scope=scope)

    def work(self, seconds: float) -> Report:
        if self._graph is None:
            self.is_over = True
            return Report(effort.TASK)
        if self.first_target is None:
            self.first_target = self._target
        branching, spent = self._branching, 0.0
        before = branching.bound
        self._lower_the_cutoff()
        while spent < seconds and not branching.is_done and len(branching.cases) <= TOURS.most_cases:
            self.context.check()
            tour, took = branching.advance()
            spent += took
            if tour is not None:
                self.shared.offer_order(
                    [self.shared.ground.steps.clusters[i] for i in self._graph.order(tour)]
                )
                self._lower_the_cutoff()
        self.record.prove(self._scale.bound(branching.bound))
        self.is_over = branching.is_done or len(branching.cases) > TOURS.most_cases
        return Report(
            spent, 1.0 if self.is_over else (branching.bound - before) / (branching.cutoff - before)
        )

    def _lower_the_cutoff(self) -> None:
        self._branching.cutoff = min(self._branching.cutoff, self._scale.cutoff(self._target))

    def state(self) -> Any:
        has_cases = self.first_target is not None and not self.is_over
        return [self.is_over, self.first_target, self._branching.state() if has_cases else None]

    def restore(self, state: Any) -> None:
        self.is_over, self.first_target, branching = state
        if branching is not None:
            self._branching.restore(branching)
