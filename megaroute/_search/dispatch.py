"""Runs sweeps: on every rank, with their layers in memory or in the work folder."""

import contextlib
from collections.abc import Callable
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar

from .._bounds.linear.network import Network
from .._bounds.linear.sweep import LinearPlan
from .._bounds.paths.graph import surveyed
from .._bounds.paths.plan import Plan, Result, Sweeper
from .._layers.forecast import STRIDES
from .._layers.ranks import Ranks
from .._layers.steps.extras import make_steps
from .._layers.steps.steps import Steps
from .._layers.store import LayerLost, Store
from .._layers.sweep import Everything, Outcome, sweep
from .._problem.context import Context
from .._support.errors import FileError, MemoryLimitError

if TYPE_CHECKING:
    from .._layers.disk.folder import Folder
    from .._layers.disk.store import DiskStore

Found = TypeVar("Found")
# Narrower sweeps take less time than writing their layers would.
WIDE = 20_000
ATTEMPTS = 3


class Dispatch:
    def __init__(self, context: Context, ranks: Ranks, folder: "Folder | None"):
        self.context, self.ranks, self.folder = context, ranks, folder
        self._unfinished = False

    @cached_property
    def steps(self) -> Steps:
        return make_steps(self.context)

    @cached_property
    def sweeper(self) -> Sweeper:
        return Sweeper(surveyed(self.steps))

    @cached_property
    def network(self) -> Network:
        return Network(self.steps)

    def full(self, anchor: int, stride: int, wanted: float) -> Outcome:
        self._announce("full", anchor, stride, wanted)
        steps, ranks = self.steps, self.ranks
        if vars(self).pop("sweeper", None):
            steps.keep_matrices(2)
        ends = steps.ends(anchor)
        return self._run(
            lambda store: sweep(steps, ends, Everything(steps), store, ranks, wanted),
            stride,
            self._name({"anchor": anchor, "stride": stride}),
        )

    def full_sweeps(self) -> list[str | None]:
        """The names that the full method's layers have in the work folder."""
        return [self._name({"anchor": anchor, "stride": STRIDES[0]}) for anchor in range(self.steps.anchors)]

    def has_begun_full(self) -> bool:
        names = [] if self.folder is None else self.folder.sweeps()
        return bool(names) and not set(names).isdisjoint(self.full_sweeps())

    def _name(self, sweep: Any) -> str | None:
        return None if self.folder is None else self.folder.name(sweep, self.steps, self.ranks)

    def bounded(self, plan: Plan) -> Result:
        self._announce("bounded", plan)
        on_disk = self.folder is not None and plan.width >= WIDE
        # A coarse table keeps other states, and whether it is coarse depends on the memory limit.
        name = plan.layers or (self._name([plan.state(), self.sweeper.survey.coarse]) if on_disk else None)
        return self._run(lambda store: self.sweeper.carry_out(plan, store, self.ranks), 1, name)

    def linear(self, plan: LinearPlan) -> Result:
        self._announce("linear", plan)
        name = self._name(plan.state()) if self.folder is not None and plan.width >= WIDE else None
        return self._run(lambda store: plan.carry_out(self.network, store, self.ranks), 1, name)

    def follow(self) -> NoReturn:
        """Run the first process's sweeps with it, until it dismisses the others."""
        while True:
            name, arguments = self.ranks.gather(None)[0]
            getattr(self, name)(*arguments)

    def _announce(self, name: str, *arguments: Any) -> None:
        # The search goes on after a sweep that ran out of memory, but the others are still inside that one.
        if self._unfinished and self.ranks.size > 1:
            raise MemoryLimitError("a sweep that the ranks share ran out of memory")
        self._unfinished = True
        if self.ranks.rank == 0:
            self.ranks.gather((name, arguments))

    def _run(self, job: Callable[[Store], Found], stride: int, name: str | None) -> Found:
        if self.folder is None or name is None:
            found = job(Store(stride))
        else:
            found = self._run_on_disk(job, partial(self.folder.store, name, self.steps, stride, self.ranks))
        self._unfinished = False
        return found

    def _run_on_disk(self, job: Callable[[Store], Found], new_store: Callable[[], "DiskStore"]) -> Found:
        for _ in range(ATTEMPTS):
            store = new_store()
            try:
                with contextlib.closing(store):
                    found = job(store)
            except LayerLost as lost:
                path = lost.args[0]
            else:
                self.ranks.least(0)
                store.discard()
                return found
        raise FileError(f"{path} was damaged after it was written, {ATTEMPTS} times over")
