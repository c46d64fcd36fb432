"""What the part of a route that a sweep has yet to reach still owes to the constraints; see _slack.pyx."""

from typing import Any

import numpy as np

from ..._problem.precedence import from_flags, to_flags
from ..._support.types import Bools, Floats, Ints
from ._bitsets import listed, sums
from .duals import Bound, Duals
from .network import Network


def _begins(rows: Ints, count: int) -> Ints:
    return np.searchsorted(rows, np.arange(count + 1)).astype(np.int64)


def debts(bound: Bound, mirrored: bool) -> tuple[Any, ...]:
    """The arguments of `Slack` that speak of the constraints. Cuts with the same two sets make a group."""
    network, (_, cuts, prices, _, _) = bound.network, bound.duals
    tails, heads = to_flags(cuts.tails, network.nodes), to_flags(cuts.heads, network.nodes)
    a, b = _witnesses(network, cuts.pairs, tails, heads)
    if mirrored:
        a, b, heads = b, a, tails
    # The step between two clusters that lie side by side is owed until both are swept.
    a[cuts.assumed], b[cuts.assumed] = False, tails[cuts.assumed][:, network.first[:-1]]
    # The sweep begins beyond one of the start and the end, and never gets to the other.
    b[:, [0, -1]] = False
    distinct, group = np.unique(from_flags(np.hstack([b, a])), axis=0, return_inverse=True)
    sets, group = to_flags(distinct, 2 * network.count).reshape(-1, network.count), group.ravel()
    heads = heads[:, 1:-1]
    owed = np.zeros((len(sets) // 2, heads.shape[1]))
    for k, g in enumerate(group.tolist()):
        np.add(owed[g], prices[k], out=owed[g], where=heads[k])
    whole = np.bincount(group, prices, len(owed)).astype(np.float64)
    mostly = 2 * (owed == whole[:, None]).sum(axis=1) > owed.shape[1]
    owed -= (whole * mostly)[:, None]
    nodes, groups = np.nonzero(owed.T)
    # A spare entry spares the kernel from empty arrays.
    credits = (
        _begins(nodes, owed.shape[1]),
        np.append(groups, 0).astype(np.int32),
        np.append(owed[groups, nodes], 0),
    )
    witnesses = listed(from_flags(sets[:, 1:-1].T))
    parities = _parities(bound.duals, mirrored, heads ^ mostly[group, None], group, mostly)
    return (
        sets.sum(axis=1, dtype=np.int32),
        whole,
        whole * mostly,
        witnesses,
        credits,
        parities,
        _partners(bound),
    )


def _witnesses(network: Network, pairs: Ints, tails: Bools, heads: Bools) -> tuple[Bools, Bools]:
    """By cut, the clusters that could stand for a, and for b. Beside the start or the end, any cluster can
    that lies wholly on the far side, if its own kin takes in all that the cut bars."""
    a, b = (side[:, None] == np.arange(network.count) for side in pairs.T)
    firsts = network.first[:-1]
    barred = from_flags(~np.logical_or.reduceat(tails | heads, firsts, axis=1))
    for own, edge, side, kin in ((b, a[:, 0], heads, network.later), (a, b[:, -1], tails, network.later.T)):
        within = np.logical_and.reduceat(side, firsts, axis=1) & edge[:, None]
        within[:, [0, -1]] = False
        cuts, clusters = np.nonzero(within)
        serves = ~(barred[cuts] & ~from_flags(kin)[clusters]).any(axis=1)
        own[cuts[serves], clusters[serves]] = True
    return a, b


def _partners(bound: Bound) -> Ints:
    network, cuts = bound.network, bound.given.cuts
    partners = np.arange(network.count - 2).repeat(2).reshape(-1, 2)
    for nodes in to_flags(cuts.tails[cuts.assumed], network.nodes):
        a, b = np.flatnonzero(nodes[network.first[1:-2]]).tolist()
        partners[a], partners[b] = (b, partners[a, 0]), (a, partners[b, 0])
    return partners


def _parities(duals: Duals, mirrored: bool, unusual: Bools, group: Ints, mostly: Bools) -> tuple[Any, ...]:
    """`unusual` has by cut the nodes at which it owes otherwise than its group `mostly` does."""
    leaving, entering, clusters, cuts = duals.parities.sets
    all_open = np.bitwise_xor.reduce(clusters[1:] if mirrored else clusters[:-1])
    of_nodes = (leaving if mirrored else entering)[1:-1] ^ all_open
    of_whole = np.zeros((len(mostly), cuts.shape[1]), np.uint64)
    np.bitwise_xor.at(of_whole, group, cuts)
    summed = np.flatnonzero(cuts.any(axis=1))
    nodes, which = np.nonzero(unusual[summed].T)
    turns = _begins(nodes, len(of_nodes)), group[summed[which]].astype(np.int32), cuts[summed[which]]
    of_armed = of_whole * mostly[:, None]
    return of_nodes, clusters[1:-1], of_whole, of_armed, turns, _by_byte(duals.parity_prices, cuts.shape[1])


def _by_byte(prices: Floats, words: int) -> Floats:
    values = np.arange(256, dtype=np.uint64)[:, None]
    octets = np.pad(prices, (0, 64 * words - len(prices))).reshape(-1, 8)
    return np.array([sums(values, octet) for octet in octets]).reshape(-1, 256)
