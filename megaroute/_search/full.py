"""The full method: one sweep over every admissible set for each anchor."""

import math
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property, partial
from typing import Any

from .._layers.forecast import (
    MOST_CLUSTERS,
    STRIDES,
    TRIFLING_CLUSTERS,
    Forecast,
    forecast,
    glimpse,
    is_trifling,
    require_room,
)
from .._support import effort
from .engine import Engine, Offer, Report, Shared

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


FULL = FullTuning()


class Stage(IntEnum):
    UNSEEN = 0
    GLIMPSED = 1
    FORECAST = 2
    REFUSED = 3
    DONE = 4


def solve_full(shared: Shared) -> None:
    """Method "full": it is refused at the outset if it cannot fit."""
    stride = 1
    if not _needs_no_forecast(shared):
        require_room(shared.context, ADVICE)
        stride, need = _memory_plan(shared, forecast(shared.dispatch.steps))
        shared.context.require(need, "the full method", ADVICE)
    _sweep_all(shared, stride)


def _needs_no_forecast(shared: Shared) -> bool:
    context, dispatch = shared.context, shared.dispatch
    unlimited = context.limit is None and dispatch.folder is None
    return unlimited and context.costs.count <= TRIFLING_CLUSTERS and is_trifling(dispatch.steps)


def _memory_plan(shared: Shared, ahead: Forecast) -> tuple[int, float]:
    """Every how many layers to keep, and the bytes per process that it then takes."""
    processes = shared.dispatch.ranks.size
    if shared.dispatch.folder is not None:
        return STRIDES[0], ahead.memory(None, processes)
    stride = ahead.stride(shared.context.memory, processes)
    return stride, ahead.memory(stride, processes)


def _sweep_all(shared: Shared, stride: int) -> None:
    """It ends with a proof, if doubles allow one."""
    dispatch, record, folder = shared.dispatch, shared.record, shared.dispatch.folder
    for anchor in range(folder.saved.get("anchors", 0) if folder else 0, dispatch.steps.anchors):
        order = dispatch.full(anchor, stride, record.cost).order
        if order is not None:
            shared.offer_order(order)
        if folder is not None:
            folder.save(anchors=anchor + 1)
    record.prove(shared.context.rounding.proven_by_layers(record.cost))


class FullMethod(Engine):
    """Its first turns only find out what it would take, more exactly each time. If it is only `incidental`,
    the search does not go on for its sake."""

    name = "full method"

    def __init__(self, shared: Shared, incidental: bool = False):
        self.shared, self.context, self.incidental = shared, shared.context, incidental
        self.stage, self.seconds = Stage.UNSEEN, math.inf

    @cached_property
    def _ahead(self) -> Forecast:
        return forecast(self.shared.dispatch.steps)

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
    def is_conclusive(self) -> bool:
        return self.stage == Stage.DONE

    def offer(self) -> Offer | None:
        count, resumable = self.context.costs.count, self.shared.dispatch.folder is not None
        certain = partial(Offer, certain=True, stale=self.incidental)
        if self.stage >= Stage.REFUSED or count > MOST_CLUSTERS:
            return None
        if self._is_trifling:
            return Offer(0.0)
        if self._is_begun:
            return certain(effort.TASK, 0.0, resumable=True)
        if self.stage == Stage.UNSEEN:
            seconds = effort.glimpse(count)
            return certain(seconds, 0.0 if self._is_narrow else FULL.glimpse_worth * seconds)
        seconds = self.seconds / (FULL.glimpse_error if self.stage == Stage.GLIMPSED else 1.0)
        return certain(seconds, seconds, resumable=resumable)

    def work(self, seconds: float) -> Report:
        count = self.context.costs.count
        if self._is_trifling:
            _sweep_all(self.shared, 1)
        elif self.stage == Stage.FORECAST or self._is_begun:
            _sweep_all(self.shared, _memory_plan(self.shared, self._ahead)[0])
        else:
            require_room(self.context)
            if self.stage == Stage.UNSEEN and not self._is_narrow:
                self._foresee(glimpse(self.shared.dispatch.steps), Stage.GLIMPSED, FULL.glimpse_error)
            else:
                self._foresee(self._ahead, Stage.FORECAST, 1.0)
            return Report(effort.glimpse(count))
        self.stage = Stage.DONE
        return Report(seconds, 1.0)

    def _foresee(self, ahead: Forecast, stage: Stage, error: float) -> None:
        need = FULL.memory_margin * _memory_plan(self.shared, ahead)[1] / error
        self.stage = stage if self.context.fits(self.context.reserved + need) else Stage.REFUSED
        self.seconds = effort.shared(ahead.seconds)

    def state(self) -> Any:
        """The memory may differ on another run, so a refusal is not saved."""
        return [int(Stage.UNSEEN if self.stage == Stage.REFUSED else self.stage), self.seconds]

    def restore(self, state: Any) -> None:
        self.stage, self.seconds = Stage(state[0]), state[1]
