"""A sweep under the linear bound. Its values are slack, so they only grow, and few arcs can be afforded."""

from typing import NamedTuple

import numpy as np

from ..._core import Layer
from ..._layers.beam import Beam, Maker, Part
from ..._layers.steps.mirror import Mirror
from ..._layers.steps.steps import Ends
from ..._layers.store import Stage
from ..._problem.precedence import to_flags
from ..._support import effort
from ..._support.pool import spans
from ..._support.types import Floats, Ints, Sets
from ._slack import Slack
from .constraints import Nodes
from .duals import Bound
from .network import PIECE, Network
from .unmet import unmet

# Rows per piece of work.
CHUNK = 4000


class Arcs(NamedTuple):
    """Node y lists the arcs into it from begins[y] on, by the least slack that each can add."""

    begins: Ints
    tails: Nodes
    least: Floats
    # Before what is unmet at their two nodes.
    costs: Floats


def _arcs(network: Network, reduced: Floats, node_slack: Floats, costs: Floats, limit: float) -> Arcs:
    """Those between the nodes of the layers, and so without the start and the end, that add less than the
    limit."""
    reduced, node_slack, costs = reduced[1:-1, 1:-1], node_slack[1:-1], costs[1:-1, 1:-1]

    def into(span: tuple[int, int]) -> tuple[Ints, Nodes, Floats, Floats]:
        rows = slice(*span)
        least = reduced[rows] + node_slack
        heads, tails = np.nonzero(least < limit)
        rising = np.lexsort((least[heads, tails], heads))
        heads, tails = heads[rising], tails[rising]
        counts = np.bincount(heads, minlength=len(least))
        return counts, tails.astype(np.int32), least[heads, tails], costs[rows][heads, tails]

    parts = network.pool.map(into, spans(len(costs), PIECE / 4 / len(costs)))
    counts, tails, least, own_costs = map(np.concatenate, zip(*parts, strict=True))
    return Arcs(np.append(0, np.cumsum(counts)).astype(np.int64), tails, least, own_costs)


class SlackSteps:
    """What each step adds to the slack, one way round, for the arcs that add less than `limit`."""

    def __init__(self, bound: Bound, mirrored: bool, limit: float):
        network, self.bound = bound.network, bound
        self.steps = Mirror(network.steps) if mirrored else network.steps
        reduced, nodes = bound.reduced(), network.nodes - 2
        entering = np.where(bound.entering < np.inf, bound.entering, 0)[:, None]
        reduced -= entering
        self.costs = network.costs - bound.duals.leaving
        self.costs -= entering
        # From here on the sweep runs from the last node to the first, as the layers do.
        turn = np.arange(nodes + 2)
        if mirrored:
            turn[[0, -1]] = turn[[-1, 0]]
            reduced, self.costs = reduced.T, self.costs.T[np.ix_(turn, turn)]
        slack = bound.node_slack[turn]
        self.costs += slack + bound.met[turn]

        arcs = _arcs(network, reduced, slack, self.costs, limit)
        self.kernel = Slack(self.steps.shape, self.steps.owner, unmet(bound, mirrored), arcs)
        self.seconds = effort.FOLDING * 2 * reduced.size + effort.SLACK_ARC * len(arcs.tails)
        self.nbytes = self.costs.nbytes + sum(array.nbytes for array in arcs)

        everything, all_nodes = self.steps.sets.everything, np.arange(nodes)
        last = self.kernel.unmet(np.zeros_like(everything), all_nodes) - bound.total
        first = self.costs[1:-1, 0] - self.kernel.unmet(everything, all_nodes)
        self.ends = Ends(first, self.costs[-1, 1:-1] + last + (slack[-1] + bound.met[turn][-1]))


class SlackBeam(Beam):
    def __init__(self, slack: SlackSteps, cutoff: float, width: int, reserved: float):
        super().__init__(slack.steps, cutoff, width, reserved)
        self.slack = slack

    def first(self, layer: Layer) -> Stage:
        return Stage(0, layer)

    def leaving(self, step: int, node: int, key: Sets) -> Floats:
        members = np.flatnonzero(to_flags(key, self.steps.count)[0].take(self.steps.owner))
        costs = np.full(self.steps.shape.nodes, np.inf)
        costs[members] = self.slack.costs[members + 1, node + 1] - self.slack.kernel.unmet(key, members)
        return costs

    def _maker(self, previous: Stage) -> Maker:
        def make(keys: Sets, sources: Sets, targets: Sets, threshold: float) -> tuple[Part, float]:
            layer, scores, ticks = self.slack.kernel.advance(
                previous.layer, keys, sources, targets, threshold
            )
            return Part(layer, scores), effort.LINEAR_TICK * ticks

        return Maker(make, CHUNK, True)
