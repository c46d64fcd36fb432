"""From a flow to an order of clusters that is much like it. It need not keep any rule."""

from itertools import pairwise

import numpy as np

from ..._support.types import Floats, Ints
from .network import Network
from .programme import AVERAGE, Programme


def suggested_order(network: Network, programme: Programme) -> list[int]:
    """The clusters that are more visited than skipped, by the problem's numbers. They are joined into a round
    trip, first where there is the most flow between two, and then where it costs least."""
    shares = programme.shares[AVERAGE].copy()
    shares[network.skips] = 0
    clusters = np.flatnonzero(np.add.reduceat(shares, network.first[:-1]) > 0.5)[:-1]
    nodes = np.array(
        [network.first[j] + shares[network.first[j] : network.first[j + 1]].argmax() for j in clusters]
    )

    # The start stands for the end too.
    heads, tails = network.owner[np.array(np.divmod(programme.arcs, network.nodes))] % (network.count - 1)
    place = np.full(network.count, len(clusters))
    place[clusters] = np.arange(len(clusters))
    flows = np.zeros((len(clusters) + 1,) * 2, np.float32)
    np.add.at(flows, (place[tails], place[heads]), programme.flows[AVERAGE])
    flows = flows[:-1, :-1]

    trip = _Paths(len(clusters))
    pairs = np.argwhere(np.triu(flows + flows.T, 1))
    trip.join(pairs, -(flows + flows.T)[*pairs.T])
    ends = trip.ends()
    between = np.ix_(nodes[ends], nodes[ends])
    costs = network.costs[between] + programme.budget_prices.sum() * network.budgets.gaps[between]
    pairs = np.transpose(np.triu_indices(len(ends), 1))
    trip.join(ends[pairs], np.minimum(costs, costs.T)[*pairs.T])

    order = trip.from_the_start()
    if sum(flows[b, a] - flows[a, b] for a, b in pairwise([0, *order, 0])) > 0:
        order.reverse()
    return [network.steps.clusters[j - 1] for j in clusters[order]]


class _Paths:
    """At first each place is a path of its own."""

    def __init__(self, count: int):
        self.neighbours: list[list[int]] = [[] for _ in range(count)]
        # For a place at an end of its path.
        self.other_end = list(range(count))

    def ends(self) -> Ints:
        return np.flatnonzero([len(own) < 2 for own in self.neighbours])

    def join(self, pairs: Ints, ranks: Floats) -> None:
        """Each of these pairs that lies at the ends of two paths, the lowest rank first."""
        neighbours, other_end = self.neighbours, self.other_end
        for a, b in pairs[np.argsort(ranks, kind="stable")].tolist():
            if len(neighbours[a]) < 2 and len(neighbours[b]) < 2 and other_end[a] != b:
                far_a, far_b = other_end[a], other_end[b]
                other_end[far_a], other_end[far_b] = far_b, far_a
                neighbours[a].append(b)
                neighbours[b].append(a)

    def from_the_start(self) -> list[int]:
        """Once there is one path: the other places as they follow place 0, going round."""
        path = [int(self.ends()[0])]
        while len(path) < len(self.neighbours):
            path.append(next(place for place in self.neighbours[path[-1]] if place not in path[-2:]))
        start = path.index(0)
        return path[start + 1 :] + path[:start]
