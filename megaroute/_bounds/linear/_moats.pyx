"""Cuts to begin with, by Wong's dual ascent: moats grow round each cluster until the root can reach it.

A moat is as wide as the cheapest arc across it, and takes that off them all. This only proposes cuts and
prices, so nothing here needs to be exact.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy, memset

from ..._bits cimport bit
from ..._minplus cimport Scratch

import numpy as np

# The smallest region goes next, until it is so many times as large as the next smallest.
cdef double GROWTH = 1.3


@cython.final
cdef class MoatCuts:
    """`costs[head, tail]` are whole and not negative, and are used up. A path from the root to cluster b
    avoids the clusters `later[b]`, and its moats are together no wider than `worth[b]`."""

    cdef float[:, ::1] costs
    cdef const int64_t[::1] first, owner
    cdef const uint8_t[:, ::1] later
    cdef Py_ssize_t root, nodes, count
    cdef Scratch scratch
    cdef double[::1] sizes       # by cluster: of its region; infinite once it is done
    cdef double[::1] worth       # by cluster: what is left of that
    cdef int32_t *inside         # by cluster: how many of its nodes the region has
    cdef int32_t *region
    cdef int32_t *nearest
    cdef float *distance         # by node: to the cluster in hand
    cdef float *waiting          # the same for the nodes outside the region, and infinite for the others
    cdef float *closed           # 0 for those, and infinite for the others
    cdef uint64_t *members
    cdef uint64_t[:, ::1] sets
    cdef int64_t[::1] clusters
    cdef double[::1] widths
    cdef readonly double effort

    def __cinit__(self, float[:, ::1] costs, const int64_t[::1] first, const int64_t[::1] owner,
                  const uint8_t[:, ::1] later, Py_ssize_t root, double[::1] sizes, double[::1] worth,
                  Py_ssize_t most):
        cdef Py_ssize_t n = costs.shape[0]
        self.costs, self.first, self.owner, self.later, self.sizes = costs, first, owner, later, sizes
        self.root, self.nodes, self.worth, self.scratch = root, n, worth, Scratch()
        self.region = <int32_t *>self.scratch.take(2 * n + later.shape[0], sizeof(int32_t))
        self.nearest, self.inside = self.region + n, self.region + 2 * n
        self.distance = <float *>self.scratch.take(3 * n, sizeof(float))
        self.waiting, self.closed = self.distance + n, self.distance + 2 * n
        self.sets = np.empty((most, (n + 63) // 64), np.uint64)
        self.members = <uint64_t *>self.scratch.take(self.sets.shape[1], sizeof(uint64_t))
        self.clusters, self.widths = np.empty(most, np.int64), np.empty(most)

    def found(self):
        """The nodes inside each moat, its cluster, and its width."""
        return [each[:self.count] for each in [self.sets.base, self.clusters.base, self.widths.base]]

    def grow(self, double ticks):
        """Returns whether there is more to do."""
        cdef Py_ssize_t j, b
        cdef double second
        cdef bint more = True
        ticks += self.effort
        with nogil:
            while more and self.effort < ticks:
                b, second = 0, INFINITY
                for j in range(1, self.sizes.shape[0]):
                    second = min(second, max(self.sizes[j], self.sizes[b]))
                    b = j if self.sizes[j] < self.sizes[b] else b
                more = self.sizes[b] < INFINITY and self.count < self.widths.shape[0]
                if more:
                    self.surround(b, GROWTH * second)
        return more

    cdef void surround(self, Py_ssize_t b, double largest) noexcept nogil:
        """Dijkstra's method: each rise of the distance is a moat."""
        cdef Py_ssize_t p, k, size = 0, count = self.first[b + 1] - self.first[b]
        cdef float level = 0, least = 0
        cdef bint done = False
        memset(self.members, 0, self.sets.shape[1] * sizeof(uint64_t))
        memset(self.inside, 0, self.later.shape[0] * sizeof(int32_t))
        for p in range(self.nodes):
            self.waiting[p], self.closed[p] = INFINITY, INFINITY if self.later[b, self.owner[p]] else 0
        for k in range(count):
            self.nearest[k] = <int32_t>(self.first[b] + k)
        while True:
            for k in range(count):
                if not done:
                    done = self.take(b, self.nearest[k], level)
                    self.region[size], size = self.nearest[k], size + 1
            if done:
                break
            count = self.closest(&least)
            least = min(least, <float>self.worth[b])
            done = least == INFINITY or level >= self.worth[b]
            if done or least > level and (size > largest or self.count == self.widths.shape[0]):
                break
            if least > level:
                memcpy(&self.sets[self.count, 0], self.members, self.sets.shape[1] * sizeof(uint64_t))
                self.clusters[self.count], self.widths[self.count], level = b, least - level, least
                self.count += 1
        self.sizes[b], self.worth[b] = INFINITY if done else size, self.worth[b] - level
        if level:
            self.pay(b, size, level)

    cdef bint take(self, Py_ssize_t b, Py_ssize_t q, float level) noexcept nogil:
        """Let a node into the region. Returns whether that has reached the root, or a whole cluster whose
        own moats will serve."""
        cdef Py_ssize_t p, j = self.owner[q]
        cdef const float *costs = &self.costs[q, 0]
        cdef float *waiting = self.waiting
        cdef float *closed = self.closed
        cdef float way, known
        self.distance[q], waiting[q], closed[q] = level, INFINITY, INFINITY
        self.members[q >> 6] |= bit(q)
        self.inside[j] += 1
        for p in range(self.nodes):
            way, known = costs[p] + level + closed[p], waiting[p]
            waiting[p] = way if way < known else known
        self.effort += 0.3 * self.nodes
        if j == b or self.inside[j] < self.first[j + 1] - self.first[j] or self.sizes[j] == INFINITY:
            return q == self.root
        for p in range(self.later.shape[0]):
            if self.later[b, p] > self.later[j, p]:
                return False
        return True

    cdef Py_ssize_t closest(self, float *least) noexcept nogil:
        cdef Py_ssize_t p, count = 0
        cdef float best = 1e30
        cdef const float *waiting = self.waiting
        for p in range(self.nodes):
            if waiting[p] <= best:
                count, best = count if waiting[p] == best else 0, waiting[p]
                self.nearest[count] = <int32_t>p
                count += 1
        least[0] = best if count else INFINITY
        self.effort += 0.6 * self.nodes
        return count

    cdef void pay(self, Py_ssize_t b, Py_ssize_t size, float level) noexcept nogil:
        """Take off each arc into the region the moats that it crosses."""
        cdef Py_ssize_t k, p
        cdef float *distance = self.distance
        cdef float *costs
        cdef float own, crossed
        for p in range(self.nodes):
            if not self.members[p >> 6] & bit(p):
                distance[p] = 0 if self.later[b, self.owner[p]] else level
        for k in range(size):
            costs, own = &self.costs[self.region[k], 0], distance[self.region[k]]
            if own >= level:
                continue
            for p in range(self.nodes):
                crossed = distance[p] - own
                costs[p] -= crossed if crossed > 0 else 0
        self.effort += 0.25 * size * self.nodes
