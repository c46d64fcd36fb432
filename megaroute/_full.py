"""The full method: one sweep over every admissible set for each anchor."""

import math

from ._forecast import Forecast, forecast, is_trifling
from ._points import whole_route
from ._record import Record
from ._steps import Steps
from ._store import Store
from ._sweep import Everything, sweep
from ._team import Team


def plan(steps: Steps, processes: int, on_disk: bool, rough: Forecast | None = None) -> tuple[int, float]:
    """Every how many layers to keep, and the bytes per process that it then takes."""
    context = steps.context
    if context.limit is None and is_trifling(steps, 1e7):
        return 1, 0.0
    ahead = rough or forecast(steps, exact=False)
    if rough is None and not context.fits(2 * ahead.memory(ahead.stride(context.memory))):
        ahead = forecast(steps, exact=True)
    stride = ahead.stride(context.memory, processes)
    return stride, ahead.memory(None if on_disk else stride, processes)


def solve_full(steps: Steps, record: Record, team: Team) -> None:
    stride, need = plan(steps, team.size, False)
    steps.context.require(need, "the full method", '; method "auto" or "bounded" needs far less')
    for anchor in range(steps.anchors):
        outcome = sweep(steps, steps.ends(anchor), Everything(steps, team), Store(stride), team, record.cost)
        if outcome.order is not None:
            record.offer(whole_route(steps.context, outcome.order))
    record.prove(math.inf)
