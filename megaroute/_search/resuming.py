"""Keeps a solve's record and its work folder in step."""

import contextlib
import math
from typing import TYPE_CHECKING, Any

from .._machine.context import Context
from .._routes.points import whole_route
from .._routes.record import Record, Stop

if TYPE_CHECKING:
    from .._large.folder import Folder


def resume(folder: "Folder", context: Context, record: Record, call: list[Any]) -> Any:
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


def conclude(folder: "Folder", context: Context, record: Record) -> None:
    """Take in whatever an earlier run had that is better, and after a proof free the disk."""
    record.on_change, record.gap = None, None
    with contextlib.suppress(Stop):
        _recall(folder, context, record)
    if record.proved:
        folder.remove_layers()
