"""The engine for clusters that share their points, as when a few shops sell many items.

An *item* is such a cluster, if it has no precedence and is left where it is entered. The order in which one
shop's items are picked is of no account, so the items give way to one optional cluster for each shop. The
layers of that small problem hold the best path through every set of shops, and each item adds its least work
in that set. Moves are taken as shortest paths, so that coming back to a shop gains nothing, and the least
total is a lower bound. It is the optimum if the moves keep the triangle inequality, staying put is free, and
no terminal cost makes it worth coming back.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._layers.forecast import Forecast, forecast
from .._layers.ranks import Ranks
from .._layers.steps.steps import Steps
from .._layers.store import Store
from .._layers.sweep import Everything, build_layers, read_back
from .._problem.context import Context
from .._problem.inputs.graphs import closure
from .._problem.precedence import to_flags
from .._problem.problem import Problem
from .._support.checks import derived
from .._support.pool import spans
from .._support.types import Floats, Ints, Sets, arange, matrix_product
from .engine import Offer, Report, Shares
from .first_route import Once

# The most shops; the most clusters and places of the small problem; and the most points to look through.
MOST_SHOPS, MOST_CLUSTERS, MOST_PLACES, MOST_POINTS = 24, 64, 400, 100_000
# It must leave so many clusters fewer. With the prices, it takes so many times as long as its layers.
LEAST_SAVED, PRICING = 2, 3.0
# Values that are priced at a time.
AT_ONCE = 1 << 18


class _Market(NamedTuple):
    # Its clusters are the shops, and then the clusters that are kept as they are.
    problem: Problem
    kept: list[int]
    items: list[int]
    # By [item, shop]: the least work, or inf.
    prices: Floats


class _Best(NamedTuple):
    value: float
    # The remaining set before the first step, and the cost of that step into each node.
    key: Sets
    first: Floats


class Shops(Once):
    name = "shops"
    shares = Shares(0.1, 0.1)
    incidental = True

    @cached_property
    def _market(self) -> _Market | None:
        return _market(self.shared.context)

    @cached_property
    def _steps(self) -> Steps:
        assert self._market is not None
        return Steps(self.shared.context.beside(self._market.problem), rotate=False)

    @cached_property
    def _ahead(self) -> Forecast:
        return forecast(self._steps)

    @cached_property
    def _homes(self) -> list[int]:
        """A tour without a start may begin anywhere, as long as no precedence says otherwise."""
        assert self._market is not None
        # The steps have their own numbers for the points that a kept cluster shares.
        problem, prices = self._steps.problem, self._market.prices
        if not problem.closed:
            return [-1]
        if problem.start is not None:
            return list(problem.start.tolist())
        if problem.precedence or problem.terminal is not None:
            return list(np.unique(np.concatenate(problem.clusters)).tolist())
        rarest = prices[(prices < np.inf).sum(axis=1).argmin()]
        return [int(problem.clusters[shop][0]) for shop in np.flatnonzero(rarest < np.inf)]

    def offer(self) -> Offer | None:
        if self.done or self._market is None:
            return None
        seconds = PRICING * self._ahead.seconds() / self._steps.anchors * len(self._homes)
        if self.shared.record.untimed is not None:  # it leaves time aside, so its bound is no proof
            return Offer(seconds)
        return Offer(seconds, seconds, certain=True)

    def work(self, seconds: float) -> Report:
        context, market = self.shared.context, self._market
        assert market is not None
        shops = market.prices.shape[1]
        context.require(context.reserved + self._ahead.memory(1) + (16 << shops), "the sets of shops")
        bills, least, order = _bills(market.prices, context), math.inf, None
        for home in self._homes:
            store = Store()
            best = self._best(home, bills, store)
            if best.value < least:
                size = int(best.key[0, 0]).bit_count()
                least, order = best.value, read_back(self._steps, store, Ranks(), best.first, best.key, size)
        self.done = True
        if order is not None:
            self.shared.offer_order(_with_items(market, order))
        if least < math.inf:
            least -= context.rounding.margin(least, market.problem.n_points + shops)
        self.shared.record.prove(least)
        return Report(seconds, 1.0)

    def _best(self, home: int, bills: Floats, store: Store) -> _Best:
        """The cheapest state that has every kept cluster in its set, or is about to."""
        steps, problem, ranks = self._steps, self._steps.problem, Ranks()
        homes = np.array([home]) if problem.closed else None
        build_layers(steps, steps.last(homes), Everything(steps), store, ranks)
        first = steps.first(homes)
        shops = len(bills).bit_length() - 1
        # By node: its cluster, as a bit of the small problem's own numbers.
        bits = (np.uint64(1) << np.array(steps.clusters, np.uint64)).take(steps.owner)
        singles = bits[steps.first_node[:-1]]
        all_kept = np.uint64((1 << (steps.count - shops)) - 1)
        best = _Best(math.inf, steps.sets.everything, first)
        for layer in map(store.get, range(steps.count)):
            for low, high in spans(layer.size, AT_ONCE / steps.shape.nodes):
                steps.context.check()
                rows, nodes = to_flags(layer.held[low:high], steps.count).take(steps.owner, axis=1).nonzero()
                sets = (
                    matrix_product(to_flags(layer.keys[low:high], steps.count), singles)[rows] | bits[nodes]
                )
                values = layer.values[layer.offsets[low] : layer.offsets[high]] + first[nodes]
                values += bills[sets & np.uint64(len(bills) - 1)]
                values[sets >> np.uint64(shops) != all_kept] = np.inf
                if values.size and values[k := values.argmin()] < best.value:
                    key = layer.keys[low + rows[k]] | steps.sets.singles[steps.owner[nodes[k]]]
                    best = _Best(float(values[k]), key[None], first)
        return best


def _market(context: Context) -> _Market | None:
    problem, costs = context.problem, context.costs
    factors = problem.move_factor is not None or problem.work_factor is not None
    if factors or not costs.are_a_fixed_sum:
        return None
    if problem.n_points > MOST_POINTS or context.limits.has_optional:
        return None
    if problem._originals is None and not isinstance(problem._move, str):
        return None
    starts = np.zeros(0, np.int64) if problem.start is None else problem.start
    points, place = _places(problem, np.concatenate([*problem.clusters, starts]))
    if len(points) > MOST_PLACES:
        return None
    members = [place[cluster] for cluster in problem.clusters]
    uses = np.bincount(np.concatenate(members), minlength=len(points))
    tied, work = (
        {j for pair in problem.precedence for j in pair},
        [costs.plain_work(1, j) for j in range(costs.count)],
    )
    items = [
        j for j, own in enumerate(members) if j not in tied and work[j].ndim == 1 and uses[own].max() > 1
    ]
    kept = sorted(set(range(costs.count)).difference(items))
    shops = np.unique(np.concatenate([members[j] for j in items] or [np.zeros(0, np.int64)]))
    if len(shops) > min(MOST_SHOPS, MOST_CLUSTERS - len(kept), len(items) - LEAST_SAVED):
        return None
    if context.rounding.negative > 0 or any(len(set(members[j])) < len(members[j]) for j in kept):
        return None
    direct = costs.plain_moves(1, points, points)
    if direct.min() < 0:
        return None
    prices, paths = np.full((len(items), len(shops)), np.inf), closure(direct)
    for row, j in enumerate(items):
        np.minimum.at(prices[row], shops.searchsorted(members[j]), work[j])
    terminal = None
    if problem._terminal is not None:
        inside, least = np.concatenate(problem.clusters), np.full(len(points), np.inf)
        np.minimum.at(least, place[inside], problem._terminal[inside])
        terminal = (paths + least).min(axis=1)
    # A start is a point of its own, since it may lie at a shop.
    every = np.append(arange(len(points)), place[starts])
    number = {j: len(shops) + k for k, j in enumerate(kept)}
    small = Problem(
        [*shops[:, None], *(members[j] for j in kept)],
        derived(paths[np.ix_(every, every)]),
        work=derived([np.zeros(1)] * len(shops) + [work[j] for j in kept]),
        precedence=[(number[a], number[b]) for a, b in problem.precedence],
        start=range(len(points), len(every)) or None,
        terminal=None if terminal is None else derived(terminal[every]),
        closed=problem.closed,
    )
    return _Market(small, kept, items, prices)


def _places(problem: Problem, used: Ints) -> tuple[Ints, Ints]:
    """A point for each distinct place, and the place of each point that is used."""
    keys = used if problem._originals is None else problem._originals[used]
    if isinstance(problem._move, str) and problem.coordinates is not None:
        rows = problem.coordinates[used] + 0.0
        keys = rows.view(f"V{rows[0].nbytes}")[:, 0]
    _, firsts, inverse = np.unique(keys, return_index=True, return_inverse=True)
    place = np.zeros(problem.n_points, np.int64)
    place[used] = inverse
    return used[firsts], place


def _bills(prices: Floats, context: Context) -> Floats:
    """By set of shops: the least work of all items there."""
    half = prices.shape[1] // 2
    bills = np.zeros((1 << prices.shape[1] - half, 1 << half))
    for own, count in zip(*np.unique(prices, axis=0, return_counts=True), strict=True):
        context.check()
        bills += np.minimum(count * _least(own[half:])[:, None], count * _least(own[:half]))
    return bills.ravel()


def _least(prices: Floats) -> Floats:
    least = np.array([np.inf])
    for price in prices:
        least = np.append(least, np.minimum(least, price))
    return least


def _with_items(market: _Market, order: list[int]) -> list[int]:
    """The order of the whole problem: each item is picked where it is cheapest."""
    count = market.prices.shape[1]
    shops = np.array([j for j in order if j < count])
    picked, items = shops[market.prices[:, shops].argmin(axis=1)], np.array(market.items)
    return [
        k for j in order for k in (items[picked == j].tolist() if j < count else [market.kept[j - count]])
    ]
