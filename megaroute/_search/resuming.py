"""Keeps a solve and its work folder in step."""

import contextlib
import math
from collections.abc import Callable
from typing import Any, Self

from .._support.errors import MemoryLimitError
from .engine import Shared
from .migration import migrated
from .record import Record, Stop
from .scheduler import Scheduler

# Of what is saved under "turns". Any other version begins its search again, from the best route and bound.
VERSION = 2


class Checkpoints:
    """Saves the best route and bound as they change, and the search before each turn. Without a work folder
    it does nothing.

    A search that the same `call` saved is taken up at that turn, so that it follows the path of a run that
    was never cut off. Any better route that it had found since counts when it ends.
    """

    def __init__(self, shared: Shared, call: list[Any]):
        self.shared, self.record, self.folder, self.call = shared, shared.record, shared.dispatch.folder, call
        self.turns: dict[str, Any] | None = None

    def __enter__(self) -> Self:
        if self.folder is None:
            return self
        saved = self.folder.saved
        if saved.get("call") == self.call and not saved.get("anchors"):
            turns = migrated(saved, self.folder) if saved.get("search") else saved.get("turns")
            self.turns = turns if turns and turns["version"] == VERSION else None
        self.folder.save(call=self.call, search=None, turns=self.turns)
        self.record.on_change = self._save_best
        if self.turns is None or saved.get("bound", -math.inf) >= saved.get("cost", math.inf):
            self._recall(saved)
        return self

    def __exit__(self, *error: object) -> None:
        if self.folder is not None:
            self.record.on_change = None
            with contextlib.suppress(Stop):
                self._recall(self.folder.saved)
            if self.record.proved:
                self.folder.remove_layers()

    def _recall(self, saved: dict[str, Any]) -> None:
        self.record.prove(saved.get("bound", -math.inf))
        if saved.get("order") and saved["cost"] < self.record.cost:
            self.shared.take_order(saved["order"])

    def _save_best(self, record: Record) -> None:
        assert self.folder is not None
        changes: dict[str, Any] = {}
        if record.route is not None and record.cost < self.folder.saved.get("cost", math.inf):
            changes |= {"order": record.route.order, "cost": record.cost}
        if record.bound > self.folder.saved.get("bound", -math.inf):
            changes["bound"] = record.bound
        if changes:
            self.folder.save(**changes)

    def save(self, state: Callable[[], Any]) -> None:
        if self.folder is not None:
            route = self.record.route
            best = {"order": route and route.order, "cost": self.record.cost, "bound": self.record.bound}
            self.folder.save(turns={"version": VERSION, **best, **state()})

    def restore(self, scheduler: Scheduler) -> None:
        if self.turns is not None:
            self._recall(self.turns)
            # Under a lower memory limit, the engines from the first that does not fit on begin afresh.
            with contextlib.suppress(MemoryLimitError):
                scheduler.restore(self.turns)
