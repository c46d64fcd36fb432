"""One solve from beginning to end, on each process of its team."""

import os

from .._errors import InputError
from .._layers.team import Team
from .._machine.context import Context
from .._routes.points import whole_route
from .._routes.record import Record
from .dispatch import Dispatch
from .full import solve_full
from .resuming import conclude, resume
from .schedule import Search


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
        call = [method, seed, initial, team.size]
        search = None if folder is None else resume(folder, context, record, call)
        if initial is not None:
            record.offer(whole_route(context, initial, stoppable=False))
        if method == "full":
            solve_full(dispatch, record)
        Search(dispatch, record, method, seed).run(search)
    finally:
        if folder is not None:
            try:
                if team.rank == 0:
                    conclude(folder, context, record)
            finally:
                folder.close()
