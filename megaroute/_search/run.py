"""One solve from beginning to end, on each of its ranks."""

import math
import os
from contextlib import closing, nullcontext
from typing import TYPE_CHECKING

from .._layers.ranks import Ranks
from .._problem.context import Context
from .._problem.solution import Solution
from .._routes.local.model import model_bytes
from .._support.errors import InputError
from .branches import Branches
from .dispatch import Dispatch
from .engine import Engine, Shared
from .first_route import FirstRoute, Floor, raised_floors
from .full import FullMethod, solve_full
from .improver import LocalSearch
from .linear_bound import LinearBound
from .migration import InheritedSweep
from .pruned_sweeps import PrunedSweeps
from .record import Record, Stop
from .relaxed_paths import RelaxedPaths
from .resuming import Checkpoints
from .scheduler import Scheduler
from .shops import Shops
from .timed import TimedShared, solve_fully, timed_engines

if TYPE_CHECKING:
    from .._layers.disk.folder import Folder


def engines(shared: Shared, method: str) -> list[Engine]:
    """The heuristic may miss the few routes that forbidden moves leave, so it sweeps until it has one."""
    if isinstance(shared, TimedShared):
        return timed_engines(shared, method)
    branches, heuristic = Branches(shared), method == "heuristic"
    first: list[Engine] = [FirstRoute(shared)]
    if method != "bounded":
        # What the full method does in a millisecond needs no first route, unless the time may be up.
        first.insert(int(shared.record.deadline < math.inf), FullMethod(shared, incidental=heuristic))
    return [
        *first,
        Shops(shared),
        InheritedSweep(shared, branches),
        LocalSearch(shared, serves_a_proof=method == "bounded"),
        Floor(shared),
        *raised_floors(shared),
        *([] if heuristic else [LinearBound(shared)]),
        RelaxedPaths(shared, branches, only_for_a_route=heuristic),
        PrunedSweeps(shared, branches, only_for_a_route=heuristic),
    ]


def run(
    context: Context,
    record: Record,
    ranks: Ranks,
    method: str,
    seed: int,
    order: list[int] | None,
    known: Solution | None,
    workdir: str | os.PathLike[str] | None,
) -> str:
    """`order` is one to start from, perhaps that of the solution `known`.

    Returns why it stopped. Other ranks than the first raise `Dismissed` instead.
    """
    record.rounding = context.rounding
    try:
        if ranks.size > 1 and context.problem._is_timed:
            raise InputError(
                'MPI ranks cannot share a problem with skip, capacity, windows, a deadline or "finish"'
            )
        if ranks.size > 1:
            _require_same_call(context, ranks, workdir is None)
        with nullcontext() if workdir is None else closing(_folder(workdir, context, ranks)) as folder:
            shared = (TimedShared if context.problem._is_timed else Shared)(
                context, record, Dispatch(context, ranks, folder), seed
            )
            if ranks.rank:
                shared.dispatch.follow()
            with Checkpoints(shared, [method, seed, order, ranks.size]) as checkpoints:
                if order is not None:
                    shared.take_order(order, known)
                if method == "full":
                    if not record.verdict:
                        solve_fully(shared) if isinstance(shared, TimedShared) else solve_full(shared)
                    return record.verdict or "precision"
                if method == "heuristic" and not context.problem._is_timed:
                    context.require(model_bytes(shared.neighbours), "the heuristic")
                scheduler = Scheduler(engines(shared, method), record, checkpoints.save)
                checkpoints.restore(scheduler)
                return scheduler.run()
    except Stop as stop:
        return stop.reason


def _require_same_call(context: Context, ranks: Ranks, in_memory: bool) -> None:
    from .._layers.disk.identity import fingerprint

    if len(set(ranks.gather((fingerprint(context), in_memory)))) > 1:
        raise InputError("the ranks were given different problems; all must make the same call")


def _folder(path: str | os.PathLike[str], context: Context, ranks: Ranks) -> "Folder":
    from .._layers.disk.folder import Folder

    with context.past_the_deadline():  # what is saved counts even if the time is up
        return Folder(path, context, leads=ranks.rank == 0)
