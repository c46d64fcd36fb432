"""An order that is likely to keep the limits."""

import heapq

import numpy as np

from .._support.types import Ints
from .neighbours import Neighbours

# Clusters that are placed between two looks at the clock.
PIECE = 10_000


def order_by_rules(neighbours: Neighbours, order: list[int], skipping: bool = True) -> list[int]:
    """By the middles of the windows, and otherwise as in this order. If it is `skipping`, it has only what
    must be visited; or if nothing must be, the first cluster of the order."""
    limits = neighbours.context.limits
    earliest, latest, _ = limits.times
    ranked = np.lexsort((np.argsort(order), earliest, latest + earliest))
    if skipping:
        ranked = ranked[~limits.optional[ranked]]
    if not len(ranked):
        return order[:1]
    if neighbours.problem.precedence or limits.loads is not None:
        ranked = ranked[_allowed(neighbours, ranked)]
    return list(ranked.tolist())


def in_precedence(neighbours: Neighbours, order: list[int]) -> list[int]:
    """Each cluster waits for those that it must follow. If one of them is missing, it is left out."""
    return [order[k] for k in _allowed(neighbours, np.array(order))]


def _allowed(neighbours: Neighbours, order: Ints) -> list[int]:
    """Places in this order: always the first that keeps precedence, and if possible the capacity."""
    (begins, linked), count = neighbours.links, neighbours.count
    changes, capacity = neighbours.context.limits.loads or (np.zeros(count, np.int64), 0)
    places = np.full(count, -1)
    places[order] = np.arange(len(order))
    predecessor_counts = np.diff(begins[count:])
    waiting, loads = predecessor_counts[order].tolist(), changes[order].tolist()
    firsts, ends, following = begins[order].tolist(), begins[order + 1].tolist(), places[linked].tolist()
    ready, found, load = [k for k, left in enumerate(waiting) if not left], list[int](), 0
    # Those that did not fit, lightest first.
    heavy: list[tuple[int, int]] = []
    while ready or heavy:
        if heavy and (not ready or load + heavy[0][0] <= capacity):
            k = heapq.heappop(heavy)[1]
        else:
            k = heapq.heappop(ready)
            if load + loads[k] > capacity:
                heapq.heappush(heavy, (loads[k], k))
                continue
        found.append(k)
        load += loads[k]
        for after in following[firsts[k] : ends[k]]:
            if after >= 0:
                waiting[after] -= 1
                if not waiting[after]:
                    heapq.heappush(ready, after)
        if not len(found) % PIECE:
            neighbours.context.check()
    return found
