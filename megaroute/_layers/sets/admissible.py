"""The admissible sets, a whole layer at a time.

A remaining set K is admissible when it holds every successor of its members. Its *sources* are the members
with no predecessor in K: the clusters that can be entered next. Its *targets* are the outsiders whose
successors are all in K: the clusters that can have been visited last. Under a capacity, a cluster is no
target if the route would be overloaded before or after it, so no layer leads to such a set.
"""

from functools import cache, cached_property
from heapq import heappop, heappush
from itertools import accumulate
from math import comb

import numpy as np

from ..._core import SetTable
from ..._problem.precedence import Precedence, to_sets
from ..._support.pool import Pool, spans
from ..._support.types import Ints, Sets, arange
from .capacity import Capacity

# Words per NumPy call: few enough for the cache, and for Ctrl-C to be noticed soon.
CHUNK = 1 << 16
# The most clusters whose sets are listed all at once.
FEW = 14


@cache
def _by_size(count: int) -> tuple[Sets, Ints]:
    """All sets of so many clusters but the whole one, smallest first; and the size of each."""
    keys = np.arange((1 << count) - 1, dtype=np.uint64)[:, None]
    sizes = np.bincount(expand(keys)[0], minlength=len(keys))
    rising = sizes.argsort(kind="stable")
    return keys[rising], sizes[rising]


def expand(sets: Sets) -> tuple[Ints, Ints]:
    """(row, cluster) of every member of every set, in rising order."""
    words = sets.shape[1]
    octets = sets.view(np.uint8).ravel()
    busy = (octets != 0).nonzero()[0]
    bits = np.unpackbits(octets.take(busy), bitorder="little").view(np.bool_).nonzero()[0]
    places = busy.take(bits >> 3) << 3 | bits & 7
    if words == 1:
        return places >> 6, places & 63
    rows = places // (64 * words)
    return rows, places - rows * (64 * words)


def _unions(sets: Sets) -> Sets:
    """Row r is the union of the sets that the bits of r choose."""
    unions = np.zeros((1 << len(sets), sets.shape[1]), np.uint64)
    for k, one in enumerate(sets):
        np.bitwise_or(unions[: 1 << k], one, out=unions[1 << k : 2 << k])
    return unions


class _Closure:
    """The union of one mask per member of a set, looked up a byte of the set at a time."""

    def __init__(self, masks: list[int], words: int):
        self.masks, self.words = masks, words
        self.tables: dict[int, Sets | None] = {}

    def table(self, byte: int) -> Sets | None:
        if byte not in self.tables:
            masks = self.masks[8 * byte : 8 * byte + 8]
            self.tables[byte] = _unions(to_sets(masks, self.words)) if any(masks) else None
        return self.tables[byte]

    def union(self, sets: Sets, window: range) -> Sets:
        found, octets = np.zeros_like(sets), sets.view(np.uint8)
        for byte in range(window.start // 8, (window.stop + 7) // 8):
            if (table := self.table(byte)) is not None:
                found |= table.take(octets[:, byte], axis=0)
        return found

    def unblocked(self, sets: Sets, window: range) -> Sets:
        """Strike from `sets` the masks of their members. All that survive or matter lie in the window."""
        octets = sets.view(np.uint8)
        for byte in range(window.start // 8, (window.stop + 7) // 8):
            table = self.table(byte)
            if table is not None:
                # A member struck by an earlier byte needs no look: its mask is within its striker's.
                sets &= ~table.take(octets[:, byte], axis=0)
        return sets


class AdmissibleSets:
    def __init__(self, order: Precedence, pool: Pool, capacity: Capacity | None = None):
        self.order, self.pool, self.capacity = order, pool, capacity
        self.everything = to_sets([(1 << order.count) - 1], order.words)

    @cached_property
    def _later(self) -> _Closure:
        return _Closure(self.order.later, self.order.words)

    @cached_property
    def _earlier(self) -> _Closure:
        return _Closure(self.order.earlier, self.order.words)

    @cached_property
    def singles(self) -> Sets:
        """By cluster: the set of it alone."""
        clusters = arange(self.order.count)
        singles = np.zeros((self.order.count, self.order.words), np.uint64)
        singles.view(np.uint8)[clusters, clusters >> 3] = 1 << (clusters & 7)
        return singles

    @cached_property
    def windows(self) -> list[range]:
        """By step: the least range of clusters that takes in all those that can be visited at it."""
        latest = self.order.latest
        arrivals: list[list[int]] = [[] for _ in latest]
        for j, step in enumerate(self.order.earliest):
            arrivals[step - 1].append(j)
        windows = [range(0)]
        lowest: list[int] = []
        highest: list[int] = []  # negated
        for step, clusters in enumerate(arrivals, 1):
            for j in clusters:
                heappush(lowest, j)
                heappush(highest, -j)
            while latest[lowest[0]] < step:
                heappop(lowest)
            while latest[-highest[0]] < step:
                heappop(highest)
            windows.append(range(lowest[0], 1 - highest[0]))
        return windows

    def _within(self, window: range) -> Sets:
        return to_sets([(1 << window.stop) - (1 << window.start)], self.order.words)

    def sources(self, keys: Sets, size: int) -> Sets:
        window = self.windows[self.order.count - size + 1]
        return self._later.unblocked(keys & self._within(window), window)

    def targets(self, keys: Sets, size: int) -> Sets:
        window = self.windows[self.order.count - size]
        return self._fitting(keys, self._earlier.unblocked(~keys & self._within(window), window))

    def _fitting(self, keys: Sets, targets: Sets) -> Sets:
        return targets if self.capacity is None else targets & self.capacity.joining(keys)

    def mirrored(self) -> "AdmissibleSets":
        """Those of the clusters that have been visited, instead of those that remain."""
        capacity = None if self.capacity is None else self.capacity.of_complements()
        return AdmissibleSets(self.order.reversed(), self.pool, capacity)

    def next_layer(self, keys: Sets, held: Sets, size: int) -> tuple[Sets, Sets, Sets]:
        """The sets of this size, with their sources and targets, from those one smaller and their targets.

        Clusters are numbered in a feasible order, so a set's lowest member is one of its sources, and the
        set without it is its one parent. Sorted parents give sorted children.
        """
        if self.capacity is not None:  # that one parent may be struck out
            found, sources = self.neighbours(keys, held)
            rising = np.lexsort(found.T)
            found, sources = found[rising], sources[rising]
            return found, sources, self.targets(found, size)

        def children(span: tuple[int, int]) -> tuple[Sets, Sets, Sets]:
            parents = keys[span[0] : span[1]]
            below = ~parents & (parents - np.uint64(1))
            if parents.shape[1] > 1:
                below[:, 1:][np.logical_or.accumulate(parents[:, :-1] != 0, axis=1)] = 0
            rows, clusters = expand(below & held[span[0] : span[1]])
            found = parents.take(rows, axis=0) | self.singles.take(clusters, axis=0)
            return found, self.sources(found, size), self.targets(found, size)

        parts = self.pool.map(children, spans(len(keys), CHUNK // keys.shape[1]) or [(0, 0)])
        if len(parts) == 1:
            return parts[0]
        found, sources, targets = self.pool.serial(np.concatenate, list(zip(*parts, strict=True)))
        return found, sources, targets

    def all_layers(self) -> tuple[Sets, Sets, Sets, list[int]]:
        """For few clusters: every set but the whole one, by size, with its sources and targets; and the
        row at which each size begins."""
        count, clusters = self.order.count, range(self.order.count)
        keys, sizes = _by_size(count)
        if self.order.is_empty:
            begins = [0, *accumulate([comb(count, k) for k in clusters])]
            return keys, keys, self._fitting(keys, keys ^ self.everything), begins
        closed = self._later.union(keys, clusters)[:, 0] & ~keys[:, 0] == 0
        keys, begins = keys[closed], [0, *accumulate(np.bincount(sizes[closed]).tolist())]
        targets = self._fitting(keys, self._earlier.unblocked(keys ^ self.everything, clusters))
        return keys, self._later.unblocked(keys.copy(), clusters), targets, begins

    def neighbours(self, keys: Sets, changes: Sets) -> tuple[Sets, Sets]:
        """The distinct sets made by flipping one of each set's `changes`, and the flips that led to each."""
        pieces = spans(len(keys), CHUNK // (8 * keys.shape[1]))
        room = sum(
            self.pool.serial(
                lambda s: int(np.count_nonzero(np.unpackbits(changes[s[0] : s[1]].view(np.uint8)))), pieces
            )
        )
        found, flips = (np.empty((room, keys.shape[1]), np.uint64) for _ in range(2))
        table, count = SetTable(found), 0
        for start, stop in pieces:
            self.pool.pulse()
            rows, clusters = expand(changes[start:stop])
            flip = self.singles.take(clusters, axis=0)
            count = table.merge(found, flips, count, keys[start:stop].take(rows, axis=0) ^ flip, flip)
        return found[:count], flips[:count]


def joined(parts: list[Sets], like: Sets) -> Sets:
    return parts[0] if len(parts) == 1 else np.concatenate([like[:0], *parts])
