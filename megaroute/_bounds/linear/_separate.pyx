"""Cuts that a flow crosses too little: minimum cuts between the nodes of two clusters.

A unit must get from the nodes of one cluster to those of another, each giving or taking its share. Flow that
has been pushed changes no cut's worth, so it stays from one pair to the next, and only the difference moves.
What a cut leaves unmet is then forgiven, or that one cut would hide all those behind it.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy, memset

from ..._bits cimport bit, has
from ..._minplus cimport Scratch

import numpy as np

# Less than this counts as no flow.
cdef float TRACE = 5e-4

cdef enum:
    MOST_WAVES = 100
    LIKES = 4
    HOPS = 3
    # In the place of a rank.
    FREE = 1 << 30
    BARRED = FREE + 1


@cython.final
cdef class Flows:
    """Edges 2a and 2a + 1 are arc a and its way back. `like` is from `likes`."""

    cdef const int64_t[::1] first
    cdef const float[::1] share
    cdef const int32_t *like
    cdef object keep
    cdef Scratch scratch
    cdef Py_ssize_t nodes, edges
    cdef int32_t *begins       # by node, into `inward`
    cdef int32_t *inward
    cdef int32_t *origin       # by edge
    cdef int32_t *rank         # by node: its place in the queue
    cdef int32_t *queue
    cdef float *capacity       # by edge
    cdef float *spare
    cdef float *need           # by node: what it must still get; below zero, what it can give
    cdef readonly double effort

    def __cinit__(self, const int64_t[::1] first, const int32_t[::1] tails, const int32_t[::1] heads,
                  const float[::1] flow, const float[::1] share, const int32_t[:, ::1] like):
        cdef Py_ssize_t a, e, n = share.shape[0], m = 2 * tails.shape[0]
        self.first, self.share, self.like, self.nodes, self.edges = first, share, &like[0, 0], n, m
        self.scratch, self.keep = Scratch(), like
        self.begins = <int32_t *>self.scratch.take(3 * n + 3 + 2 * m, sizeof(int32_t))
        self.rank, self.queue = self.begins + n + 2, self.begins + 2 * n + 2
        self.inward, self.origin = self.queue + n + 1, self.queue + n + 1 + m
        self.capacity = <float *>self.scratch.take(2 * m + n, sizeof(float))
        self.spare, self.need = self.capacity + m, self.capacity + 2 * m
        memset(self.begins, 0, (n + 2) * sizeof(int32_t))
        for a in range(m // 2):
            self.origin[2 * a], self.origin[2 * a + 1] = tails[a], heads[a]
            self.capacity[2 * a], self.capacity[2 * a + 1] = flow[a], 0
            self.begins[tails[a] + 2] += 1
            self.begins[heads[a] + 2] += 1
        for a in range(n):
            self.begins[a + 2] += self.begins[a + 1]
        for e in range(m):
            self.inward[self.begins[self.origin[e ^ 1] + 1]] = <int32_t>e
            self.begins[self.origin[e ^ 1] + 1] += 1

    def narrowest(self, const int64_t[:, ::1] pairs, const uint64_t[:, ::1] barred, float least):
        """For each pair of clusters: by how much the flow that avoids the `barred` nodes falls short of a
        unit; and if by more than `least`, the nodes on the side of the second."""
        found = np.zeros(pairs.shape[0]), np.zeros_like(barred)
        cdef double[::1] short = found[0]
        cdef uint64_t[:, ::1] sides = found[1]
        cdef Py_ssize_t k, p
        with nogil:
            for k in range(pairs.shape[0]):
                if not k or pairs[k, 0] != pairs[k - 1, 0]:
                    memcpy(self.spare, self.capacity, self.edges * sizeof(float))
                    memset(self.need, 0, self.nodes * sizeof(float))
                    self.demand(pairs[k, 0], -1)
                self.bar(&barred[k, 0])
                self.demand(pairs[k, 1], 1)
                short[k] = self.shortfall(least)
                if short[k] > least:
                    self.enclose(pairs[k, 0], pairs[k, 1], &sides[k, 0])
                    for p in range(self.nodes):
                        self.need[p] *= self.rank[p] >= FREE
                self.demand(pairs[k, 1], -1)
                self.effort += 2 * self.nodes
        return found

    def from_region(self, const uint64_t[::1] region, Py_ssize_t taker, float least, Py_ssize_t most):
        """Where the flow from these nodes to a cluster falls short of a unit by more than `least`: the nodes
        on the side of that cluster. Each cut is then widened, so that up to `most` are found behind each
        other."""
        found = np.zeros((most, region.shape[0]), np.uint64)
        cdef uint64_t[:, ::1] sides = found
        cdef Py_ssize_t p, e, count = 0
        memcpy(self.spare, self.capacity, self.edges * sizeof(float))
        for p in range(self.nodes):
            self.need[p], self.rank[p] = -1 if has(&region[0], p) else 0, FREE
        self.demand(taker, 1)
        while count < most and self.shortfall(least) > least:
            self.enclose(0, 0, &sides[count, 0])
            count += 1
            for e in range(0, self.edges, 2):
                if self.rank[self.origin[e]] == FREE and self.rank[self.origin[e + 1]] < FREE:
                    self.spare[e] += 1
            for p in range(self.nodes):
                self.rank[p] = FREE
        return found[:count]

    cdef void demand(self, Py_ssize_t cluster, float sign) noexcept nogil:
        cdef Py_ssize_t p
        for p in range(self.first[cluster], self.first[cluster + 1]):
            self.need[p] += sign * self.share[p]

    cdef void bar(self, const uint64_t *barred) noexcept nogil:
        """Take back all flow through these nodes."""
        cdef Py_ssize_t p, k, e
        for p in range(self.nodes):
            self.rank[p] = FREE
            if has(barred, p):
                self.rank[p] = BARRED
                for k in range(self.begins[p], self.begins[p + 1]):
                    e = self.inward[k] | 1
                    self.need[self.origin[e]] += self.spare[e]
                    self.need[self.origin[e ^ 1]] -= self.spare[e]
                    self.spare[e], self.spare[e ^ 1] = 0, self.capacity[e ^ 1]

    cdef float shortfall(self, float least) noexcept nogil:
        """What cannot be supplied to the nodes that this leaves marked; or 0, once no more than `least` is
        missing, as the last crumbs would take the longest."""
        cdef Py_ssize_t k, p, count, wanting = 0, _
        cdef float waiting
        for p in range(self.nodes):
            self.queue[wanting] = <int32_t>p
            wanting += self.need[p] > TRACE and self.rank[p] == FREE
        for _ in range(MOST_WAVES):
            count, wanting, waiting = wanting, 0, 0
            for k in range(count):
                p = self.queue[k]
                if self.need[p] > TRACE:
                    self.queue[wanting], wanting, waiting = <int32_t>p, wanting + 1, waiting + self.need[p]
            if waiting <= least:
                break
            count = self.search(wanting, waiting)
            if count < 0:
                return waiting
            self.wave(count)
        return 0

    cdef Py_ssize_t search(self, Py_ssize_t count, float waiting) noexcept nogil:
        """Rank the nodes that can reach the queue, nearest first, until they have enough to give. Returns
        how many, or -1 if they have nothing."""
        cdef Py_ssize_t at, k, e, p
        cdef float found = 0
        for at in range(count):
            self.rank[self.queue[at]] = <int32_t>at
        at = 0
        while at < count and found < waiting:
            for k in range(self.begins[self.queue[at]], self.begins[self.queue[at] + 1]):
                e = self.inward[k]
                p = self.origin[e]
                if (self.spare[e] > TRACE) & (self.rank[p] == FREE):
                    self.rank[p], self.queue[count], count = <int32_t>count, <int32_t>p, count + 1
                    found -= self.need[p] if self.need[p] < -TRACE else 0
            at += 1
        self.effort += 25 * at
        return count if found else -1

    cdef void wave(self, Py_ssize_t count) noexcept nogil:
        """From the furthest node on, each passes what it can give to nearer ones."""
        cdef Py_ssize_t at, k, e, p, q
        cdef float amount
        for at in range(count - 1, -1, -1):
            p = self.queue[at]
            k = self.begins[p]
            while self.need[p] < -TRACE and k < self.begins[p + 1]:
                e, k = self.inward[k], k + 1
                q = self.origin[e]
                if self.rank[q] < at:
                    amount = min(-self.need[p], self.spare[e ^ 1])
                    self.need[p] += amount
                    self.need[q] -= amount
                    self.spare[e] += amount
                    self.spare[e ^ 1] -= amount
            self.rank[p] = FREE
        self.effort += 8 * count

    cdef void enclose(self, Py_ssize_t giver, Py_ssize_t taker, uint64_t *side) noexcept nogil:
        """Nodes without flow join the side of their like, so that a cut is a region, and not a few points
        that the next flow could step round."""
        cdef Py_ssize_t p, k, q
        for p in range(self.nodes):
            k = 0
            while k < LIKES - 1 and self.rank[self.like[p * LIKES + k]] == BARRED:
                k += 1
            q = self.like[p * LIKES + k]
            side[p >> 6] |= <uint64_t>((self.rank[q] < FREE) & (self.rank[p] != BARRED)) << (p & 63)
        for p in range(self.first[taker], self.first[taker + 1]):
            side[p >> 6] |= 0 if self.share[p] else bit(p)
        for p in range(self.first[giver], self.first[giver + 1]):
            side[p >> 6] &= ~(0 if self.share[p] else bit(p))
        self.effort += 3 * self.nodes


def likes(const float[::1] share, const int32_t[::1] tails, const int32_t[::1] heads,
          const float[::1] lengths):
    """For each node, the few nearest that have a share, along these arcs in either direction."""
    nodes = np.arange(share.shape[0], dtype=np.int32)
    found = nodes.repeat(LIKES).reshape(-1, LIKES)
    cdef int32_t[:, ::1] like = found
    cdef float[:, ::1] apart = np.full(found.shape, np.inf, np.float32)
    cdef Py_ssize_t a, k, p, q, way, _
    with nogil:
        for p in range(share.shape[0]):
            apart[p, 0] = 0 if share[p] else INFINITY
        for _ in range(HOPS):
            for a in range(tails.shape[0]):
                for way in range(2):
                    p, q = tails[a] if way else heads[a], heads[a] if way else tails[a]
                    if share[p]:
                        continue
                    for k in range(LIKES):
                        if not apart[q, k] + lengths[a] < apart[p, LIKES - 1]:
                            break
                        rank_in(&like[p, 0], &apart[p, 0], like[q, k], apart[q, k] + lengths[a])
    return found


cdef inline void rank_in(int32_t *like, float *apart, int32_t node, float length) noexcept nogil:
    cdef Py_ssize_t k = 0
    while k < LIKES - 1 and like[k] != node:
        k += 1
    if length < apart[k]:
        while k and apart[k - 1] > length:
            like[k], apart[k] = like[k - 1], apart[k - 1]
            k -= 1
        like[k], apart[k] = node, length
