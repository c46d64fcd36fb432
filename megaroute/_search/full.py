"""The full method: one sweep over every admissible set for each anchor."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property, partial
from typing import Any

from .._bounds.guide import guide_of
from .._layers.forecast import (
    MOST_CLUSTERS,
    STRIDES,
    TRIFLING_CLUSTERS,
    Forecast,
    forecast,
    glimpse,
    is_trifling,
    least_seconds,
    require_room,
)
from .._layers.front_sweep import FrontBeam
from .._problem.evaluate import priced
from .._support import effort
from .engine import Engine, Offer, Report
from .resuming import recall
from .shared import Shared

ADVICE = '; method "auto" or "bounded" needs far less'


@dataclass(frozen=True)
class FullTuning:
    # As an engine, it wants this many times the forecast memory to be free.
    memory_margin: float = 1.3
    # A glimpse is taken as if it were a proof of so many times its cost. It may be so many times too high.
    glimpse_worth: float = 15.0
    glimpse_error: float = 3.0
    # Where at most so many clusters can take a typical step, the sets are counted at once, with no glimpse.
    few: int = 32
    # Up to so many points, a sweep with fronts takes less time than any other way to a proof.
    few_points: int = 10


FULL = FullTuning()


class Knowledge(IntEnum):
    """What the engine knows of its own cost."""

    UNSEEN = 0
    GLIMPSED = 1
    FORECAST = 2
    REFUSED = 3
    DONE = 4
    DONE_WITH_FRONTS = 5


def solve_full(shared: Shared) -> None:
    """Method "full". Where its size can be known beforehand, it is refused at the outset if it cannot fit."""
    context = shared.context
    if context.limits.need_fronts:
        _sweep_all_fronts(shared)
        return
    stride = 1
    if not _needs_no_forecast(shared):
        require_room(context, ADVICE)
        stride, need = _memory_plan(shared, forecast(shared.ground.steps))
        if shared.ground.steps.sets.capacity is None:  # which may leave far fewer sets than were counted
            context.require(need, "the full method", ADVICE)
    _sweep_all(shared, stride)


def _needs_no_forecast(shared: Shared) -> bool:
    context, dispatch = shared.context, shared.dispatch
    unlimited = context.memory_limit is None and dispatch.folder is None
    return unlimited and context.costs.count <= TRIFLING_CLUSTERS and is_trifling(shared.ground.steps)


def _memory_plan(shared: Shared, ahead: Forecast) -> tuple[int, float]:
    """Every how many layers to keep, and the bytes per process that it then takes."""
    processes = shared.dispatch.ranks.size
    if shared.dispatch.folder is not None:
        return STRIDES[0], ahead.memory(None, processes)
    stride = ahead.stride(shared.context.memory, processes)
    return stride, ahead.memory(stride, processes)


def _anchors_left(shared: Shared, key: str, count: int) -> Iterator[int]:
    """The work folder counts under this key those that are done, so that they are not swept again."""
    folder = shared.dispatch.folder
    done = 0 if folder is None else folder.saved.get(key, 0)
    if folder is not None and done:  # the record may stand as it did before their routes were found
        recall(shared, folder.saved)
    for anchor in range(done, count):
        yield anchor
        if folder is not None:
            folder.save(**{key: anchor + 1})


def _sweep_all(shared: Shared, stride: int) -> None:
    """It ends with a proof, if doubles allow one and the best route is in time."""
    dispatch, record = shared.dispatch, shared.record
    for anchor in _anchors_left(shared, "anchors", shared.ground.steps.anchors):
        wanted = math.inf if record.cheapest is None else record.cheapest.cost
        order = dispatch.full(anchor, stride, wanted).order
        if order is not None:
            shared.offer_order(order)
    record.prove(shared.untimed_ceiling)


def _sweep_all_fronts(shared: Shared) -> None:
    """Every state that the limits allow."""
    context, record = shared.context, shared.record
    graph = shared.ground.time_graph
    if not graph.empty:
        guide = guide_of(graph)
        for anchor in _anchors_left(shared, "anchors with fronts", len(context.limits.anchors)):
            beam = FrontBeam(context, guide, context.limits.anchors[anchor], math.inf, width=None)
            trip, _, _ = shared.dispatch.alone(beam.sweep, {"fronts": anchor})
            if trip is not None:
                record.offer(priced(context.problem, trip.order, trip.entries, trip.exits, trip.start))
    record.prove(context.rounding.proven_by_layers(record.cost))


class FullMethod(Engine):
    """Its first turns only find out what it would take, more exactly each time. If it is only `incidental`,
    the search does not go on for its sake. It leaves time aside, unless the problem is tiny."""

    name = "full method"

    def __init__(self, shared: Shared, incidental: bool = False):
        self.shared, self.context, self.incidental = shared, shared.context, incidental
        self.knowledge, self.seconds = Knowledge.UNSEEN, math.inf

    @cached_property
    def _ahead(self) -> Forecast:
        return forecast(self.shared.ground.steps)

    @cached_property
    def _least_seconds(self) -> float:
        return effort.shared(least_seconds(self.context))

    @cached_property
    def _is_trifling(self) -> bool:
        return _needs_no_forecast(self.shared)

    @cached_property
    def _is_begun(self) -> bool:
        return self.shared.dispatch.has_begun_full()

    @property
    def _is_narrow(self) -> bool:
        return self.context.problem._order.free <= FULL.few

    @property
    def _counting_seconds(self) -> float:
        return effort.counting(self.context.costs.count, self.context.problem._order.free)

    @property
    def is_conclusive(self) -> bool:
        if self.knowledge == Knowledge.DONE:
            return self.shared.record.untimed is None
        return self.knowledge == Knowledge.DONE_WITH_FRONTS

    @property
    def _sweeps_fronts(self) -> bool:
        """Once it is known that the rules cannot be left aside."""
        rules_bind = self.context.limits.has_optional or self.shared.record.untimed is not None
        is_due = rules_bind and self.knowledge != Knowledge.DONE_WITH_FRONTS
        return is_due and self.shared.ground.points <= FULL.few_points

    def offer(self) -> Offer | None:
        count, resumable = self.context.costs.count, self.shared.dispatch.folder is not None
        certain = partial(Offer, certain=True, stale=self.incidental)
        if self._sweeps_fronts:
            return Offer(0.0)
        if self.knowledge >= Knowledge.REFUSED or count > MOST_CLUSTERS or self.context.limits.has_optional:
            return None
        if self.shared.record.untimed is not None and not self._is_begun:  # it would prove nothing
            return None
        if self._is_trifling:
            return Offer(0.0)
        if self._is_begun:
            return certain(effort.TASK, 0.0, resumable=True)
        if self.knowledge == Knowledge.UNSEEN:
            if self._is_narrow:
                return certain(self._counting_seconds, self._least_seconds)
            seconds = effort.glimpse(count)
            return certain(seconds, max(FULL.glimpse_worth * seconds, self._least_seconds))
        seconds = self.seconds / (FULL.glimpse_error if self.knowledge == Knowledge.GLIMPSED else 1.0)
        return certain(seconds, seconds, resumable=resumable)

    def work(self, seconds: float) -> Report:
        count = self.context.costs.count
        if self._sweeps_fronts:
            _sweep_all_fronts(self.shared)
            self.knowledge = Knowledge.DONE_WITH_FRONTS
            return Report(seconds, 1.0)
        if self._is_trifling:
            _sweep_all(self.shared, 1)
        elif self.knowledge == Knowledge.FORECAST or self._is_begun:
            _sweep_all(self.shared, _memory_plan(self.shared, self._ahead)[0])
        else:
            require_room(self.context)
            if self.knowledge == Knowledge.UNSEEN and not self._is_narrow:
                self._foresee(glimpse(self.shared.ground.steps), Knowledge.GLIMPSED, FULL.glimpse_error)
                return Report(effort.glimpse(count))
            self._foresee(self._ahead, Knowledge.FORECAST, 1.0)
            return Report(self._counting_seconds)
        self.knowledge = Knowledge.DONE
        return Report(seconds, 1.0)

    def _foresee(self, ahead: Forecast, knowledge: Knowledge, error: float) -> None:
        need = FULL.memory_margin * _memory_plan(self.shared, ahead)[1] / error
        self.knowledge = knowledge if self.context.fits(self.context.reserved + need) else Knowledge.REFUSED
        self.seconds = ahead.seconds()

    def state(self) -> Any:
        """The memory may differ on another run, so a refusal is not saved."""
        return [
            int(Knowledge.UNSEEN if self.knowledge == Knowledge.REFUSED else self.knowledge),
            self.seconds,
        ]

    def restore(self, state: Any) -> None:
        self.knowledge, self.seconds = Knowledge(state[0]), state[1]
