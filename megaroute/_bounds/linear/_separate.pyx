"""Cuts that a flow crosses too little: minimum cuts between the nodes of two clusters.

A unit must get from the nodes of one cluster to those of another, each giving or taking its share. Flow that
has been pushed changes no cut's worth, so it stays from one pair to the next, and only the difference moves.
What a cut leaves unmet is then forgiven, or that one cut would hide all those behind it.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memset

from ..._minplus cimport Scratch
from .._lists cimport Region, Rows, Writer, admit, rows_of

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


# Some nodes, each of them once.
cdef struct Nodes:
    int32_t *listed
    uint8_t *has
    Py_ssize_t count


cdef inline void enlist(Nodes *nodes, Py_ssize_t p) noexcept nogil:
    nodes.listed[nodes.count] = <int32_t>p
    nodes.count += not nodes.has[p]
    nodes.has[p] = True


@cython.final
cdef class Flows:
    """Edges 2a and 2a + 1 are arc a and its way back. `like` is from `likes`, and a node's `followers` are
    those that have it there. The work on a pair goes by the nodes that it looks at, not by all."""

    cdef const int64_t[::1] first
    cdef const float[::1] share
    cdef const int32_t[:, ::1] like
    cdef Rows followers
    cdef list keep
    cdef Scratch scratch
    cdef Region region
    cdef Py_ssize_t nodes, edges, giver
    cdef int32_t *begins       # by node, into `inward`
    cdef int32_t *inward
    cdef int32_t *origin       # by edge
    cdef int32_t *rank         # by node: its place in the queue
    cdef int32_t *queue
    cdef Py_ssize_t ranked
    cdef float *capacity       # by edge
    cdef float *spare
    cdef float *need           # by node: what it must still get; below zero, what it can give
    cdef Nodes wanting         # those that may have a need
    cdef Nodes touched         # those whose need or edges may have changed
    cdef double allowed        # the effort at which a search is given up
    cdef readonly double effort

    def __cinit__(self, const int64_t[::1] first, const int32_t[::1] tails, const int32_t[::1] heads,
                  const float[::1] flow, const float[::1] share, const int32_t[:, ::1] like, followers):
        cdef Py_ssize_t a, e, n = share.shape[0], m = 2 * tails.shape[0]
        self.first, self.share, self.like, self.nodes, self.edges = first, share, like, n, m
        self.scratch, self.keep, self.region, self.giver = Scratch(), [], Region(n), -1
        self.followers = rows_of(self.keep, followers)
        self.begins, self.rank, self.queue = self.numbers(n + 2), self.numbers(n), self.numbers(n + 1)
        self.inward, self.origin = self.numbers(m), self.numbers(m)
        self.capacity = <float *>self.zeros(m, sizeof(float))
        self.spare = <float *>self.zeros(m, sizeof(float))
        self.need = <float *>self.zeros(n, sizeof(float))
        self.wanting = Nodes(self.numbers(n + 1), <uint8_t *>self.zeros(n, 1), 0)
        self.touched = Nodes(self.numbers(n + 1), <uint8_t *>self.zeros(n, 1), 0)
        with nogil:
            for a in range(m // 2):
                self.origin[2 * a], self.origin[2 * a + 1] = tails[a], heads[a]
                self.capacity[2 * a] = self.spare[2 * a] = flow[a]
                self.begins[tails[a] + 2] += 1
                self.begins[heads[a] + 2] += 1
            for a in range(n):
                self.begins[a + 2] += self.begins[a + 1]
                self.rank[a] = FREE
            for e in range(m):
                self.inward[self.begins[self.origin[e ^ 1] + 1]] = <int32_t>e
                self.begins[self.origin[e ^ 1] + 1] += 1
        self.effort, self.allowed = 3 * (n + m), INFINITY

    cdef void *zeros(self, Py_ssize_t count, size_t size) except NULL:
        return memset(self.scratch.take(count, size), 0, count * size)

    cdef int32_t *numbers(self, Py_ssize_t count) except NULL:
        return <int32_t *>self.zeros(count, sizeof(int32_t))

    def narrowest(self, const int64_t[:, ::1] pairs, barred, float least, double ticks, double most_ticks):
        """For each pair of clusters: by how much the flow that avoids the `barred` nodes falls short of a
        unit; and if by more than `least`, the nodes on the side of the second.

        Each pair may take so many `ticks`, and what earlier ones have left, up to `most_ticks`."""
        keep = []
        cdef Rows avoided = rows_of(keep, barred)
        cdef double[::1] short = np.zeros(pairs.shape[0])
        cdef Writer sides = Writer()
        cdef Py_ssize_t k
        with nogil:
            for k in range(pairs.shape[0]):
                self.allowed = min(max(self.allowed, self.effort) + ticks, self.effort + most_ticks)
                if pairs[k, 0] != self.giver:
                    self.begin(pairs[k, 0])
                self.bar(&avoided, k)
                self.demand(pairs[k, 1], 1)
                short[k] = self.shortfall(least)
                if short[k] > least:
                    self.enclose(pairs[k, 0], pairs[k, 1])
                self.region.write(sides)
                self.region.clear()
                self.forgive()
                self.demand(pairs[k, 1], -1)
                self.unbar(&avoided, k)
        return short.base, sides.arrays()

    def from_region(self, const int64_t[::1] region, Py_ssize_t taker, float least, Py_ssize_t most):
        """Where the flow from these nodes to a cluster falls short of a unit by more than `least`: the nodes
        on the side of that cluster. Each cut is then widened, so that up to `most` are found behind each
        other."""
        cdef Writer sides = Writer()
        cdef Py_ssize_t k, e
        for k in range(region.shape[0]):
            self.need[region[k]] = -1
        self.demand(taker, 1)
        while sides.rows < most and self.shortfall(least) > least:
            self.enclose(0, 0)
            self.region.write(sides)
            self.region.clear()
            for e in range(0, self.edges, 2):
                if self.rank[self.origin[e]] == FREE and self.rank[self.origin[e + 1]] < FREE:
                    self.spare[e] += 1
            for k in range(self.ranked):
                self.rank[self.queue[k]] = FREE
        return sides.arrays()

    cdef void begin(self, Py_ssize_t giver) noexcept nogil:
        """Take back all that has been pushed."""
        cdef Py_ssize_t at, p, k, e
        for at in range(self.touched.count):
            p = self.touched.listed[at]
            self.need[p], self.touched.has[p] = 0, False
            for k in range(self.begins[p], self.begins[p + 1]):
                e = self.inward[k]
                self.spare[e], self.spare[e ^ 1] = self.capacity[e], self.capacity[e ^ 1]
        self.effort += 4 * self.touched.count
        self.touched.count, self.giver = 0, giver
        self.demand(giver, -1)

    cdef inline void add_need(self, Py_ssize_t p, float amount) noexcept nogil:
        self.need[p] += amount
        enlist(&self.touched, p)
        enlist(&self.wanting, p)

    cdef void demand(self, Py_ssize_t cluster, float sign) noexcept nogil:
        cdef Py_ssize_t p
        for p in range(self.first[cluster], self.first[cluster + 1]):
            self.add_need(p, sign * self.share[p])

    cdef void bar(self, const Rows *barred, Py_ssize_t row) noexcept nogil:
        """Take back all flow through these nodes."""
        cdef Py_ssize_t run, p, k, e
        for run in range(barred.begins[row], barred.begins[row + 1], 2):
            for p in range(barred.items[run], barred.items[run + 1]):
                self.rank[p] = BARRED
                for k in range(self.begins[p], self.begins[p + 1]):
                    e = self.inward[k] | 1
                    if self.spare[e]:
                        self.add_need(self.origin[e], self.spare[e])
                        self.add_need(self.origin[e ^ 1], -self.spare[e])
                        self.spare[e], self.spare[e ^ 1] = 0, self.capacity[e ^ 1]
            self.effort += 3 * (barred.items[run + 1] - barred.items[run])

    cdef void unbar(self, const Rows *barred, Py_ssize_t row) noexcept nogil:
        cdef Py_ssize_t run, p
        for run in range(barred.begins[row], barred.begins[row + 1], 2):
            for p in range(barred.items[run], barred.items[run + 1]):
                self.rank[p] = FREE

    cdef void forgive(self) noexcept nogil:
        """The needs of the nodes that are left ranked."""
        cdef Py_ssize_t k
        for k in range(self.ranked):
            self.need[self.queue[k]], self.rank[self.queue[k]] = 0, FREE
        self.ranked = 0

    cdef float shortfall(self, float least) noexcept nogil:
        """What cannot be supplied to the nodes that this leaves ranked. It is 0 if the search is given up,
        and once no more than `least` is missing, as the last crumbs would take the longest."""
        cdef Py_ssize_t _
        cdef float waiting
        for _ in range(MOST_WAVES):
            waiting = self.line_up()
            if waiting <= least:
                break
            if not self.search(waiting):
                return waiting if self.effort < self.allowed else 0
            self.wave(self.ranked)
        self.ranked = 0
        return 0

    cdef float line_up(self) noexcept nogil:
        """Begin the queue with the nodes that have a need. Returns their sum."""
        cdef Py_ssize_t k, p, count = self.wanting.count
        cdef float waiting = 0
        self.wanting.count = self.ranked = 0
        for k in range(count):
            p = self.wanting.listed[k]
            self.wanting.has[p] = False
            if self.need[p] > TRACE:
                enlist(&self.wanting, p)
                if self.rank[p] == FREE:
                    self.queue[self.ranked], waiting = <int32_t>p, waiting + self.need[p]
                    self.ranked += 1
        return waiting

    cdef bint search(self, float waiting) noexcept nogil:
        """Rank the nodes that can reach the queue, nearest first, until they have enough to give. Returns
        whether they have anything."""
        cdef Py_ssize_t at, k, e, p, count = self.ranked
        cdef float found = 0
        for at in range(count):
            self.rank[self.queue[at]] = <int32_t>at
        at = 0
        while at < count and found < waiting and self.effort < self.allowed:
            for k in range(self.begins[self.queue[at]], self.begins[self.queue[at] + 1]):
                e = self.inward[k]
                p = self.origin[e]
                if (self.spare[e] > TRACE) & (self.rank[p] == FREE):
                    self.rank[p], self.queue[count], count = <int32_t>count, <int32_t>p, count + 1
                    found -= self.need[p] if self.need[p] < -TRACE else 0
            at += 1
            self.effort += 25
        self.ranked = count
        return found > 0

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
                    enlist(&self.touched, q)
                    amount = min(-self.need[p], self.spare[e ^ 1])
                    self.need[p] += amount
                    self.need[q] -= amount
                    self.spare[e] += amount
                    self.spare[e ^ 1] -= amount
            self.rank[p] = FREE
        self.effort += 8 * count

    cdef void enclose(self, Py_ssize_t giver, Py_ssize_t taker) noexcept nogil:
        """Nodes without flow join the side of their like, so that a cut is a region, and not a few points
        that the next flow could step round. But those of the two clusters join their own."""
        cdef Py_ssize_t at, k, p, q
        for at in range(self.ranked):
            q = self.queue[at]
            for k in range(self.followers.begins[q], self.followers.begins[q + 1]):
                p = self.followers.items[k]
                if self.leader(p) == q and not (self.is_idle_in(p, giver) or self.is_idle_in(p, taker)):
                    admit(self.region, p)
            self.effort += 4 * (self.followers.begins[q + 1] - self.followers.begins[q])
        for p in range(self.first[taker], self.first[taker + 1]):
            if self.is_idle_in(p, taker) and taker != giver:
                admit(self.region, p)

    cdef inline Py_ssize_t leader(self, Py_ssize_t p) noexcept nogil:
        """The most alike of the nodes that are not barred; or -1."""
        cdef Py_ssize_t k
        if self.rank[p] != BARRED:
            for k in range(LIKES):
                if self.rank[self.like[p, k]] != BARRED:
                    return self.like[p, k]
        return -1

    cdef inline bint is_idle_in(self, Py_ssize_t p, Py_ssize_t cluster) noexcept nogil:
        return self.first[cluster] <= p < self.first[cluster + 1] and not self.share[p]


def likes(const float[::1] share, const int32_t[::1] tails, const int32_t[::1] heads,
          const float[::1] lengths):
    """For each node, the few nearest that have a share, along these arcs in either direction. A node
    stands for those that it lacks."""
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
