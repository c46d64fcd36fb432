"""Runs sweeps: on every rank, with their layers in memory or in the work folder."""

import contextlib
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar

from .._bounds.labels.relaxation import TimedPaths
from .._bounds.linear.relaxation import LinearBound
from .._bounds.linear.under_rules import LinearUnderRules
from .._bounds.paths.benched import BenchedPaths
from .._bounds.paths.relaxation import RelaxedPaths
from .._bounds.relaxation import Ground, Plan, Relaxation, Swept
from .._layers.forecast import STRIDES
from .._layers.ranks import Ranks
from .._layers.store import LayerLost, Store
from .._layers.sweep import Everything, Outcome, sweep
from .._problem.context import Context
from .._support.errors import FileError, MemoryLimitError

if TYPE_CHECKING:
    from .._layers.disk.folder import Folder

Found = TypeVar("Found")
RELAXATIONS: tuple[type[Relaxation], ...] = (
    LinearBound,
    LinearUnderRules,
    RelaxedPaths,
    BenchedPaths,
    TimedPaths,
)
# Narrower sweeps take less time than writing their layers would.
WIDE = 20_000
ATTEMPTS = 3


class Dispatch:
    def __init__(self, context: Context, ranks: Ranks, folder: "Folder | None"):
        self.context, self.ranks, self.folder = context, ranks, folder
        self.ground = Ground(context)
        self.relaxations = {kind.name: kind(self.ground) for kind in RELAXATIONS}
        self._unfinished = False

    def full(self, anchor: int, stride: int, wanted: float) -> Outcome:
        self._announce("full", anchor, stride, wanted)
        steps, ranks = self.ground.steps, self.ranks
        for relaxation in self.relaxations.values():
            relaxation.release()
        steps.keep_matrices(2)
        ends, name = steps.ends(anchor), self._name({"anchor": anchor, "stride": stride})
        outcome = self._run(
            lambda store: sweep(steps, ends, Everything(steps), store, ranks, wanted), stride, name
        )
        self._unfinished = False
        return outcome

    def full_sweeps(self) -> list[str | None]:
        """The names that the full method's layers have in the work folder."""
        anchors = range(self.ground.steps.anchors)
        return [self._name({"anchor": anchor, "stride": STRIDES[0]}) for anchor in anchors]

    def has_begun_full(self) -> bool:
        names = [] if self.folder is None else self.folder.sweeps()
        return bool(names) and not set(names).isdisjoint(self.full_sweeps())

    def pruned(self, kind: str, plan: Plan, layers: str | None = None) -> Swept:
        """A sweep under the relaxation of this name. `layers` names those to go on from, if they are not the
        plan's own."""
        relaxation, on_disk = self.relaxations[kind], self.folder is not None and plan.width >= WIDE
        if not relaxation.shares_sweeps:
            identity = relaxation.identity(plan) if on_disk else None
            return self.alone(lambda store: relaxation.sweep(plan, store, Ranks()), identity)
        self._announce("pruned", kind, plan, layers)
        name = layers or (self.layers_of(relaxation, plan) if on_disk else None)
        swept = self._run(lambda store: relaxation.sweep(plan, store, self.ranks), 1, name)
        self._unfinished = False
        return swept

    def layers_of(self, relaxation: Relaxation, plan: Plan) -> str | None:
        return self._name(relaxation.identity(plan))

    def alone(self, job: Callable[[Store], Found], identity: Any) -> Found:
        """A sweep that the first rank runs by itself. Without an identity it stays in
        memory."""
        if self.folder is None or identity is None:
            return job(Store())
        return self._run_on_disk(job, 1, self.folder.name(identity, None, 1), Ranks())

    def follow(self) -> NoReturn:
        """Run the first process's sweeps with it, until it dismisses the others."""
        while True:
            name, arguments = self.ranks.gather(None)[0]
            getattr(self, name)(*arguments)

    def _name(self, identity: Any) -> str | None:
        return None if self.folder is None else self.folder.name(identity, self.ground.steps, self.ranks.size)

    def _announce(self, name: str, *arguments: Any) -> None:
        # The search goes on after a sweep that ran out of memory, but the others are still inside that one.
        if self._unfinished and self.ranks.size > 1:
            raise MemoryLimitError("a sweep that the ranks share ran out of memory")
        self._unfinished = True
        if self.ranks.rank == 0:
            self.ranks.gather((name, arguments))

    def _run(self, job: Callable[[Store], Found], stride: int, name: str | None) -> Found:
        return job(Store(stride)) if name is None else self._run_on_disk(job, stride, name, self.ranks)

    def _run_on_disk(self, job: Callable[[Store], Found], stride: int, name: str, ranks: Ranks) -> Found:
        assert self.folder is not None
        for _ in range(ATTEMPTS):
            store = self.folder.store(name, self.context, stride, ranks)
            try:
                with contextlib.closing(store):
                    found = job(store)
            except LayerLost as lost:
                path = lost.args[0]
            else:
                ranks.least(0)
                store.discard()
                return found
        raise FileError(f"{path} was damaged after it was written, {ATTEMPTS} times over")
