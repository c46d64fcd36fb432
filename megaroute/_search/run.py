"""One solve from beginning to end, on each process of its team."""

import contextlib
import math
import os
from typing import TYPE_CHECKING, Any

from .._errors import InputError
from .._layers.team import Team
from .._machine.context import Context
from .._routes.points import whole_route
from .._routes.record import Record, Stop
from .dispatch import Dispatch
from .full import solve_full
from .schedule import Search

if TYPE_CHECKING:
    from .._large.folder import Folder


def run(
    context: Context,
    record: Record,
    team: Team,
    method: str,
    seed: int,
    initial: list[int] | None,
    workdir: str | os.PathLike[str] | None,
) -> None:
    """Ends by raising: `Stop`, or on other processes than the first `Dismissed`, unless something fails."""
    if team.size > 1:
        from .._large.identity import fingerprint

        if len(set(team.gather((fingerprint(context), workdir is None)))) > 1:
            raise InputError("the ranks were given different problems; all must make the same call")
    folder = None
    if workdir is not None:
        from .._large.folder import Folder

        check, context.check = context.check, lambda: None  # what is saved counts even if the time is up
        folder = Folder(workdir, context, leads=team.rank == 0)
        context.check = check
    dispatch = Dispatch(context, team, folder)
    try:
        if team.rank:
            dispatch.follow()
        search = (
            None if folder is None else _resume(folder, context, record, [method, seed, initial, team.size])
        )
        if initial is not None:
            record.offer(whole_route(context, initial, stoppable=False))
        if method == "full":
            solve_full(dispatch, record)
        Search(dispatch, record, method, seed).run(search)
    finally:
        if folder is not None:
            try:
                if team.rank == 0:
                    _conclude(folder, context, record)
            finally:
                folder.close()


def _resume(folder: "Folder", context: Context, record: Record, call: list[Any]) -> Any:
    """Have the record saved from now on, and return the saved search if it was made by the same call.

    That search is taken up as it was between two rounds, so that it takes the path of a run that was never
    cut off. Any better route that it had found since counts when it ends.
    """
    same = folder.saved.get("call") == call and not folder.saved.get("anchors")
    search = folder.saved.get("search") if same else None
    folder.save(call=call, search=search)

    def save(_: Record) -> None:
        changes: dict[str, Any] = {}
        if record.route is not None and record.cost < folder.saved.get("cost", math.inf):
            changes |= {"order": record.route.order, "cost": record.cost}
        if record.bound > folder.saved.get("bound", -math.inf):
            changes["bound"] = record.bound
        if changes:
            folder.save(**changes)

    record.on_change = save
    if search is None or folder.saved.get("bound", -math.inf) >= folder.saved.get("cost", math.inf):
        _recall(folder, context, record)
    return search


def _recall(folder: "Folder", context: Context, record: Record) -> None:
    if folder.saved.get("order"):
        record.offer(whole_route(context, folder.saved["order"], stoppable=False))
    record.prove(folder.saved.get("bound", -math.inf))


def _conclude(folder: "Folder", context: Context, record: Record) -> None:
    record.on_change, record.gap = None, None
    with contextlib.suppress(Stop):
        _recall(folder, context, record)
    if record.proved:
        folder.remove_layers()
