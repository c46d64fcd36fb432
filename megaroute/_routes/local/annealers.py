"""Annealers on threads, and routes in the form that they take."""

import base64
import math
import time
from collections.abc import Callable, Sequence
from queue import Empty, SimpleQueue
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..._problem.evaluate import Route
from ..._support import effort
from ._annealer import END_POINT, NO_POINT, Annealer
from .model import SearchModel
from .tuning import Moves

# Rows of (cluster, entry, exit). The first and the last stay in their places.
Stops = NDArray[np.int32]
Item = TypeVar("Item")
Result = TypeVar("Result")
# Ticks between looks at the clock, and the least that are worth sharing among threads.
SLICE, SHARED = 4e6, 5e5
# A cooling has at least so many temperatures, and in this share of it they fall to nothing.
LEAST_SLICES, QUENCH = 8, 1 / 8


class Member(NamedTuple):
    cost: float  # as the annealer feels it
    stops: Stops

    @property
    def order(self) -> list[int]:
        order: list[int] = self.stops[int(self.stops[0, 0] < 0) : -1, 0].tolist()
        return order

    def state(self) -> tuple[float, str]:
        return self.cost, base64.b64encode(self.stops.astype("<i4").tobytes()).decode()

    @classmethod
    def restored(cls, state: tuple[float, str]) -> "Member":
        return cls(state[0], np.frombuffer(base64.b64decode(state[1]), "<i4").astype(np.int32).reshape(-1, 3))


def framed(route: Route, cyclic: bool) -> Stops:
    """A whole route between its start and its ending, or if it is cyclic with its first stop again."""
    stops = np.empty((len(route.order) + 2, 3), np.int32)
    stops[1:-1].T[:] = route.order, route.entries, route.exits
    stops[0] = -1, NO_POINT, NO_POINT if route.start is None else route.start
    stops[-1] = stops[1] if cyclic else (-1, END_POINT, END_POINT)
    return stops[int(cyclic) :]


def temperature(hot: float, cold: float, progress: float) -> float:
    return float(hot * (cold / hot) ** progress * max(0.0, min(1.0, (1 - progress) / QUENCH)))


class Annealers:
    """One for each thread that is at work. What they do with an item does not depend on which takes it."""

    def __init__(self, model: SearchModel):
        self.model, self.pool = model, model.context.pool
        self.idle: SimpleQueue[Annealer] = SimpleQueue()
        # Users' functions stay on the calling thread.
        self.threaded = not model.context.rounding.has_functions

    def map(
        self, job: Callable[[Annealer, Item], Result], items: Sequence[Item], moves: Moves, ticks: float
    ) -> tuple[list[Result], float]:
        """The results, and the nominal seconds. All the items together are expected to take so many ticks."""

        def task(item: Item) -> tuple[Result, float]:
            try:
                annealer = self.idle.get_nowait()
            except Empty:
                annealer = Annealer(self.model)
            annealer.tune(moves)
            done = job(annealer, item), annealer.ticks
            self.idle.put(annealer)
            return done

        threaded = self.threaded and ticks > SHARED and len(items) > 1
        done = (self.pool.map if threaded else self.pool.serial)(task, items)
        seconds = effort.TICK * sum(ticks for _, ticks in done)
        seconds = effort.TASK * len(items) + (effort.shared(seconds) if threaded else seconds)
        return [result for result, _ in done], seconds

    def descend(self, annealer: Annealer, fineness: int) -> None:
        annealer.wake_all()
        while not annealer.descend_awake(SLICE, fineness):
            self.pool.pulse()

    def hold(self, annealer: Annealer, ticks: float, heat: float, fineness: int) -> None:
        """Anneal at one temperature."""
        slices = math.ceil(ticks / SLICE)
        for _ in range(slices):
            self.pool.pulse()
            annealer.anneal(ticks / slices, heat * self.model.unit, fineness)

    def cool(
        self, annealer: Annealer, ticks: float, hot: float, cold: float, fineness: int, seconds: float
    ) -> None:
        """Faster than planned, if that would take more than so many seconds by the clock."""
        slices, began, progress = max(LEAST_SLICES, math.ceil(ticks / SLICE)), time.perf_counter(), 0.0
        while progress < 1:
            progress = max(progress + 1 / slices + 1e-12, (time.perf_counter() - began) / seconds)
            self.hold(annealer, ticks / slices, temperature(hot, cold, min(progress, 1.0)), fineness)
