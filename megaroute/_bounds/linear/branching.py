"""Parting the routes in two, so that the flow of a programme fits neither half.

Two clusters lie side by side in a route, or they do not; or a cluster's node is one of these, or of those.
"""

import copy

import numpy as np

from ..._problem.precedence import from_flags
from ..._support.types import Floats
from .constraints import Cuts
from .network import Case, Network
from .programme import LAST, Programme
from .tuning import PROGRAMME

Half = tuple[Case, Programme]


def halves(network: Network, case: Case, programme: Programme, cost: float) -> tuple[list[Half], float]:
    """Of a few ways, the one whose halves promise most towards this cost; and the seconds. There are none
    if the flow is all but whole."""
    network.hold(case)
    best: list[Half] = []
    most, seconds, gap = 0.0, 0.0, max(cost - programme.estimate, 1e-9 * programme.unit)
    for way in [*_by_neighbours(network, case, programme), *_by_nodes(network, case, programme)]:
        promise = 1.0
        for half, own in way:
            network.hold(half)
            seconds += own.probe(network)
            promise *= min(max((own.estimate - programme.estimate) / gap, PROGRAMME.least_promise), 1.0)
        if promise > most:
            best, most = way, promise
    return best, seconds


def _undecided(shares: Floats) -> Floats:
    return np.maximum(np.minimum(shares, 1 - shares) - PROGRAMME.tight, 0)


def _by_neighbours(network: Network, case: Case, programme: Programme) -> list[list[Half]]:
    heads, tails = network.owner[np.array(np.divmod(programme.arcs, network.nodes))]
    inner = (tails > 0) & (heads < network.count - 1)
    keys = np.maximum(heads, tails) * network.count + np.minimum(heads, tails)
    pairs, which = np.unique(keys[inner], return_inverse=True)
    extra = network.costs.take(programme.arcs) - network.least_in[heads]
    flows = np.bincount(which, programme.flows[LAST, inner], len(pairs)).astype(np.float64)
    lengths = np.bincount(which, (programme.flows[LAST] * extra)[inner].clip(0), len(pairs))
    merit = _undecided(flows) * np.sqrt(lengths / np.maximum(flows, PROGRAMME.tight) + programme.unit)
    ways = []
    for k in np.argsort(-merit, kind="stable")[: min(PROGRAMME.probes, np.count_nonzero(merit))]:
        a, b = divmod(int(pairs[k]), network.count)
        both, together = from_flags(np.isin(network.owner, (a, b))[None]), copy.copy(programme)
        together.add_cuts(Cuts(np.zeros((1, 2), np.int64), both, both))
        ways.append([(case._replace(apart=(*case.apart, (a, b))), copy.copy(programme)), (case, together)])
    return ways


def _by_nodes(network: Network, case: Case, programme: Programme) -> list[list[Half]]:
    """Each node of a cluster sides with the more alike of two that have a share, going by their costs from
    the nodes that have one."""
    shares, found = programme.shares[LAST].astype(np.float64), []
    used = np.flatnonzero(shares > PROGRAMME.tight)
    for j in np.flatnonzero(-network.least_by_cluster(-shares) < 1 - PROGRAMME.tight):
        nodes = np.arange(network.first[j], network.first[j + 1])
        views = network.costs[np.ix_(nodes, used)]
        views[views == np.inf] = np.nan

        def unlike(node: np.intp, views: Floats = views) -> Floats:
            return np.fmax.reduce(np.abs(views - views[node]), axis=1, initial=0.0)  # type: ignore[no-any-return]

        from_one = unlike(shares[nodes].argmax())
        other = (from_one * shares[nodes]).argmax()
        side = from_one <= unlike(other)
        if merit := float(_undecided(shares[nodes[side]].sum(keepdims=True))[0] * from_one[other]):
            found.append((merit, tuple(nodes[side].tolist()), tuple(nodes[~side].tolist())))
    return [
        [(case._replace(without=case.without + nodes), copy.copy(programme)) for nodes in sides]
        for _, *sides in sorted(found, reverse=True)[: PROGRAMME.probes]
        if all(sides)
    ]
