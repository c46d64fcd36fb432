"""The two ways of finding cuts: moats to begin with, and then those that a flow meets too little."""

from functools import reduce
from operator import add
from typing import NamedTuple

import numpy as np

from ..._problem.precedence import from_flags
from ..._support import effort
from ..._support.pool import spans
from ..._support.types import Floats, Ints
from ._moats import MoatCuts
from ._separate import Flows, likes
from .constraints import Cuts, Nodes, firsts
from .network import PIECE, Network
from .tableau import Singles
from .tuning import PROGRAMME


class Flow(NamedTuple):
    """By arc: its ends, its flow, and its reduced cost in units, from 0 up. By node: its share."""

    tails: Nodes
    heads: Nodes
    amounts: Singles
    reduced: Singles
    shares: Singles


def moats(network: Network, unit: float, backward: bool) -> tuple[Cuts, Floats, float]:
    """Cuts from the start to each cluster, or from each to the end; their prices; and the seconds."""
    source, grain = network.costs.T if backward else network.costs, unit / PROGRAMME.grains
    least = network.least_by_cluster(source.min(axis=1))[network.owner, None]
    least[least == np.inf] = 0
    costs = np.empty(source.shape, np.float32)
    for a, b in spans(len(costs), PIECE / len(costs)):
        network.pool.pulse()
        with np.errstate(over="ignore"):
            np.rint((source[a:b] - least[a:b]) / grain, out=costs[a:b], casting="same_kind")
    sizes = np.diff(network.first).astype(np.float64)
    sizes[[0, -1]] = np.inf
    later = np.ascontiguousarray(network.later.T if backward else network.later).view(np.uint8)
    root = network.nodes - 1 if backward else 0
    most = PROGRAMME.moats_per_node * network.nodes
    growing = MoatCuts(costs, network.first, network.owner, later, root, sizes, most)
    # Any moats will do for a start, and under precedence growing all can take the cube of the nodes.
    most_ticks = max(effort.first_linear(network.nodes) / effort.LINEAR_TICK, PROGRAMME.slice_ticks)
    while growing.grow(PROGRAMME.slice_ticks) and growing.effort < 2 * most_ticks:
        network.pool.pulse()
    sides, clusters, widths = growing.found()
    ends = np.full_like(clusters, network.owner[root])
    pairs = np.column_stack([clusters, ends] if backward else [ends, clusters])
    seconds = effort.LINEAR_TICK * growing.effort + effort.FOLDING * costs.size / 2
    return Cuts.around(network, pairs, sides, backward), grain * widths, seconds


def violated_cuts(network: Network, flow: Flow, order: Ints, turn: int) -> tuple[Cuts, float]:
    """The worst first, and the seconds. It is quickest in the `order` of a good route. Where there are many
    pairs of clusters, each `turn` looks between others."""
    shares = np.where(flow.shares > 2 * PROGRAMME.least_flow, flow.shares, np.float32(0))
    shares /= np.maximum(np.add.reduceat(shares, network.first[:-1]), 1)[network.owner]
    like = likes(shares, flow.tails, flow.heads, flow.reduced + np.float32(PROGRAMME.hop))
    used = flow.amounts > PROGRAMME.least_flow
    tails, heads, amounts = flow.tails[used], flow.heads[used], flow.amounts[used]

    def search(task: tuple[Ints, bool]) -> tuple[Cuts, Floats, float]:
        pairs, backward = task
        if backward:
            flows, ends = Flows(network.first, heads, tails, amounts, shares, like), pairs[:, ::-1]
        else:
            flows, ends = Flows(network.first, tails, heads, amounts, shares, like), pairs
        short, sides = flows.narrowest(ends.copy(), network.barred(pairs), PROGRAMME.least_violation)
        found = short > PROGRAMME.least_violation
        return Cuts.around(network, pairs[found], sides[found], backward), short[found], flows.effort

    parts, shorts, ticks = zip(*network.pool.map(search, _pairs(network, order, turn)), strict=True)
    cuts: Cuts = reduce(add, parts)[np.argsort(-np.concatenate(shorts), kind="stable")]
    seconds = effort.LINEAR_TICK * max(*ticks, effort.shared(sum(ticks)))
    return cuts[firsts(cuts.signatures(from_flags(shares[None] > 0)))], seconds


def _pairs(network: Network, order: Ints, turn: int) -> list[tuple[Ints, bool]]:
    """In pieces, each with whether it is taken backward."""
    start, end = np.zeros_like(order), np.full_like(order, network.count - 1)
    direct, most = network.direct, PROGRAMME.pairs_per_cluster * network.count
    if len(direct) > most:
        direct = np.roll(direct, -turn * most, axis=0)[:most]
    tasks = [
        (np.column_stack([start, order]), False),
        (np.column_stack([order, end])[network.follows[order]][::-1], True),
        *((half, bool(turn % 2)) for half in np.array_split(direct, 2)),
    ]
    size = PROGRAMME.pair_nodes / network.nodes
    return [(pairs[a:b], backward) for pairs, backward in tasks for a, b in spans(len(pairs), size)]
