"""A sweep under the linear bound. Its values are slack, so they only grow, and few arcs can be afforded."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._layers.ranks import Ranks
from ..._layers.store import Store
from ..._layers.sweep import sweep
from ..paths.plan import Result
from .duals import Bound, Duals
from .network import Case, Network
from .slack import SlackBeam, SlackSteps


@dataclass(frozen=True)
class LinearPlan:
    """All that decides one sweep. It looks for routes that cost less than `target`."""

    case: Case
    mirrored: bool
    duals: Duals
    target: float
    width: int

    def state(self) -> list[Any]:
        return [self.case, self.mirrored, self.duals.state(), self.target, self.width]

    def carry_out(self, network: Network, store: Store, ranks: Ranks) -> Result:
        network.hold(self.case)
        bound, rounding = Bound(network, self.duals), network.steps.rounding
        # With this much slack a route is proved to be no better, even after the margin is taken off.
        limit = self.target - rounding.slack(self.target) + 2 * bound.margin(self.target) - bound.computed
        if not limit > 0 or bound.computed == np.inf:
            return Result(None, bound.value, bound.value, bound.seconds, False, True)
        slack = SlackSteps(bound, self.mirrored, limit)
        beam = SlackBeam(slack, limit, -(-self.width // ranks.size), slack.nbytes)
        order, least, dropped, seconds, starved = sweep(slack.steps, slack.ends, beam, store, ranks, limit)
        return Result(
            order[::-1] if order and self.mirrored else order,
            bound.value,
            bound.plus(min(least, dropped, limit)),
            seconds + bound.seconds + slack.seconds,
            starved,
            dropped >= min(least, limit),
        )
