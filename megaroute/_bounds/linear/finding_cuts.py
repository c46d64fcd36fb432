"""The two ways of finding cuts: moats to begin with, and then those that a flow meets too little."""

from functools import reduce
from operator import add
from typing import NamedTuple

import numpy as np

from ..._problem.precedence import from_flags, to_flags
from ..._support import effort
from ..._support.pool import spans
from ..._support.types import Floats, Ints, Sets
from ._moats import MoatCuts
from ._separate import Flows, likes
from .constraints import Cuts, Nodes, firsts
from .network import PIECE, Network
from .tableau import Singles
from .tuning import PROGRAMME

# Its multiples are spread most evenly round a circle.
GOLDEN = 0.618


class Flow(NamedTuple):
    """By arc: its ends, its flow, and its reduced cost in units, from 0 up. By node: its share."""

    tails: Nodes
    heads: Nodes
    amounts: Singles
    reduced: Singles
    shares: Singles


def moats(network: Network, charged: Floats, unit: float, backward: bool) -> tuple[Cuts, Floats, float]:
    """Cuts from the start to each cluster, or from each to the end; their prices; and the seconds. The arcs
    are `charged` these costs."""
    source, grain = charged.T if backward else charged, unit / PROGRAMME.grains
    least = network.least_by_cluster(source.min(axis=1))
    least[least == np.inf] = 0
    with np.errstate(over="ignore"):
        worth = np.floor((network.skip - least) / grain).astype(np.float32).astype(np.float64)
    least = least[network.owner, None]
    costs = np.empty(source.shape, np.float32)
    for a, b in spans(len(costs), PIECE / len(costs)):
        network.pool.pulse()
        with np.errstate(over="ignore"):
            np.rint((source[a:b] - least[a:b]) / grain, out=costs[a:b], casting="same_kind")
    sizes = np.diff(network.first).astype(np.float64) - network.optional
    sizes[[0, -1]] = np.inf
    later = np.ascontiguousarray(network.later.T if backward else network.later).view(np.uint8)
    root = network.nodes - 1 if backward else 0
    most = PROGRAMME.moats_per_node * network.nodes
    growing = MoatCuts(costs, network.first, network.owner, later, root, sizes, worth, most)
    # Any moats will do for a start, and under precedence growing all can take the cube of the nodes.
    most_ticks = max(effort.first_linear(network.nodes) / effort.LINEAR_TICK, PROGRAMME.slice_ticks)
    while growing.grow(PROGRAMME.slice_ticks) and growing.effort < 2 * most_ticks:
        network.pool.pulse()
    sides, clusters, widths = growing.found()
    ends = np.full_like(clusters, network.owner[root])
    pairs = np.column_stack([clusters, ends] if backward else [ends, clusters])
    seconds = effort.LINEAR_TICK * growing.effort + effort.FOLDING * costs.size / 2
    return Cuts.around(network, pairs, sides, backward), grain * widths, seconds


class Separation:
    """Looks for the cuts that one flow meets too little."""

    def __init__(self, network: Network, flow: Flow):
        self.network = network
        self.shares = np.where(flow.shares > 2 * PROGRAMME.least_flow, flow.shares, np.float32(0))
        self.shares[network.skips] = 0
        # By cluster.
        self.visited = np.add.reduceat(self.shares, network.first[:-1])
        self.shares /= np.maximum(self.visited, 1)[network.owner]
        self.like = likes(self.shares, flow.tails, flow.heads, flow.reduced + np.float32(PROGRAMME.hop))
        used = flow.amounts > PROGRAMME.least_flow
        self.tails, self.heads, self.amounts = flow.tails[used], flow.heads[used], flow.amounts[used]

    def _flows(self, backward: bool) -> Flows:
        tails, heads = (self.heads, self.tails) if backward else (self.tails, self.heads)
        return Flows(self.network.first, tails, heads, self.amounts, self.shares, self.like)

    def violated(self, order: Ints, turn: int) -> tuple[Cuts, float]:
        """The worst first, and the seconds. It is quickest in the `order` of a good route. Where there are
        many pairs of clusters, each `turn` looks between others."""
        network = self.network
        order = np.append(order, self._visited_besides(order))
        tasks = _pairs(network, _begun_elsewhere(order, turn), turn)
        parts, shorts, ticks = zip(*network.pool.map(self._between, tasks), strict=True)
        cuts: Cuts = reduce(add, parts)[np.argsort(-np.concatenate(shorts), kind="stable")]
        seconds = effort.LINEAR_TICK * max(*ticks, effort.shared(sum(ticks)))
        if network.optional.any():
            cuts = _to_the_most_visited(network, cuts, self.shares)
        for region in network.case.through:
            cuts += self.round_region(network.set_of(region))
            seconds += effort.region_cuts(network.nodes)
        return cuts[firsts(cuts.signatures(from_flags(self.shares[None] > 0)))], seconds

    def _visited_besides(self, order: Ints) -> Ints:
        """The clusters that have a share but are not in this order, the most visited first."""
        visited = self.visited.copy()
        visited[[0, *order, -1]] = 0
        return np.argsort(-visited, kind="stable")[: np.count_nonzero(visited > PROGRAMME.least_violation)]

    def _between(self, task: tuple[Ints, bool]) -> tuple[Cuts, Floats, float]:
        (pairs, backward), network = task, self.network
        flows, ends = self._flows(backward), pairs[:, ::-1] if backward else pairs
        short, sides = flows.narrowest(ends.copy(), network.barred(pairs), PROGRAMME.least_violation)
        found = short > PROGRAMME.least_violation
        return Cuts.around(network, pairs[found], sides[found], backward), short[found], flows.effort

    def round_region(self, region: Sets) -> Cuts:
        """For routes that pass this region: the wider ones that the flow leaves too little, on its way from
        there to the end or from the start to there."""
        outside = [
            self._flows(backward).from_region(region[0], end, PROGRAMME.least_violation, PROGRAMME.nested)
            for backward, end in ((False, self.network.count - 1), (True, 0))
        ]
        return Cuts.through(self.network, ~np.vstack(outside) | region)


def _to_the_most_visited(network: Network, cuts: Cuts, shares: Singles) -> Cuts:
    """A region must be entered as much as any cluster in it is visited, so that one makes the best cut."""
    from_the_start = cuts.pairs[:, 0] == 0
    regions = cuts[from_the_start]
    inside = np.add.reduceat(to_flags(regions.heads, network.nodes) * shares, network.first[:-1], axis=1)
    inside[np.arange(len(regions)), regions.pairs[:, 1]] += PROGRAMME.least_violation
    pairs = np.column_stack([regions.pairs[:, 0], inside[:, :-1].argmax(axis=1)])
    return Cuts.around(network, pairs, regions.heads, backward=False) + cuts[~from_the_start]


def share_of_turn(rows: Ints, most: int, turn: int) -> Ints:
    """All of them, or else so many; and in the next turn those that follow."""
    return rows if len(rows) <= most else np.roll(rows, -turn * most, axis=0)[:most]


def _begun_elsewhere(order: Ints, turn: int) -> Ints:
    """A cut hides those behind it, so each turn comes from another side."""
    return np.roll(order[::-1] if turn % 2 else order, int(turn * GOLDEN * len(order)))


def _pairs(network: Network, order: Ints, turn: int) -> list[tuple[Ints, bool]]:
    """In pieces, each with whether it is taken backward."""
    start, end = np.zeros_like(order), np.full_like(order, network.count - 1)
    direct = share_of_turn(network.direct, PROGRAMME.pairs_per_cluster * network.count, turn)
    # The flow between two clusters is only as much as the later one is visited.
    is_backward = turn % 2 == 1 and not network.optional.any()
    tasks = [
        (np.column_stack([start, order]), False),
        (np.column_stack([order, end])[network.follows[order]][::-1], True),
        *((half, is_backward) for half in np.array_split(direct, 2)),
    ]
    size = PROGRAMME.pair_nodes / network.nodes
    pieces = [(pairs[a:b], backward) for pairs, backward in tasks for a, b in spans(len(pairs), size)]
    return pieces or tasks[:1]
