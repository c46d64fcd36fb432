"""The cheapest spanning tree among a few links, again and again under other prices, by Boruvka's method.

It only steers the prices, so floats will do.
"""

cimport cython
from libc.stdint cimport UINT64_MAX, int32_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from ..._minplus cimport Scratch

import numpy as np


# A link between two groups. Its key has its cost in the upper half, and its number in the lower.
cdef struct Edge:
    int32_t one, other
    uint64_t key


@cython.final
cdef class Spanning:
    """Link k has a length, and joins two `pins`, each of which has a price and lies in one cluster."""

    cdef const int32_t[:, ::1] pins
    cdef const float[::1] lengths
    cdef const int32_t[::1] cluster_of
    cdef Py_ssize_t count
    cdef Scratch scratch
    cdef Edge *edges
    cdef uint64_t *cheapest     # by group: the cost of its cheapest edge, and the place of that
    cdef int32_t *parent        # by group
    cdef int32_t *label         # by group: its number in the next round

    def __cinit__(self, const int32_t[:, ::1] pins, const float[::1] lengths, const int32_t[::1] cluster_of,
                  Py_ssize_t count):
        self.pins, self.lengths, self.cluster_of, self.count = pins, lengths, cluster_of, count
        self.scratch = Scratch()
        self.edges = <Edge *>self.scratch.take(lengths.shape[0], sizeof(Edge))
        self.cheapest = <uint64_t *>self.scratch.take(count, sizeof(uint64_t))
        self.parent = <int32_t *>self.scratch.take(count, sizeof(int32_t))
        self.label = <int32_t *>self.scratch.take(count, sizeof(int32_t))

    def degrees(self, const float[::1] prices, float[::1] degrees):
        """How many links of the tree end at each pin."""
        cdef Py_ssize_t groups = self.count, edges = self.lengths.shape[0]
        with nogil:
            degrees[:] = 0
            self.begin(&prices[0])
            while edges:
                self.choose(groups, edges)
                groups = self.merge(groups, &degrees[0])
                edges = self.contract(edges)

    def detours(self, const float[::1] prices):
        """By link: how much dearer the tree would be if it had to have that. The link would replace the
        dearest that its two groups choose before they are one."""
        found = np.full(self.lengths.shape[0], np.inf, np.float32)
        cdef float[::1] detours = found, degrees = np.zeros(prices.shape[0], np.float32)
        cdef Py_ssize_t k, link, replaced, groups = self.count, edges = self.lengths.shape[0]
        cdef uint64_t dearer
        cdef float detour
        with nogil:
            self.begin(&prices[0])
            while edges:
                self.choose(groups, edges)
                for k in range(edges):
                    dearer = max(self.cheapest[self.edges[k].one], self.cheapest[self.edges[k].other])
                    link, replaced = <uint32_t>self.edges[k].key, <uint32_t>self.edges[<uint32_t>dearer].key
                    detour = self.cost(&prices[0], link) - self.cost(&prices[0], replaced)
                    detours[link] = min(detours[link], detour)
                groups = self.merge(groups, &degrees[0])
                edges = self.contract(edges)
        return found

    cdef inline float cost(self, const float *prices, Py_ssize_t link) noexcept nogil:
        return self.lengths[link] + prices[self.pins[link, 0]] + prices[self.pins[link, 1]]

    cdef void begin(self, const float *prices) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(self.lengths.shape[0]):
            self.edges[k].one = self.cluster_of[self.pins[k, 0]]
            self.edges[k].other = self.cluster_of[self.pins[k, 1]]
            self.edges[k].key = in_order(self.cost(prices, k)) << 32 | k

    cdef void choose(self, Py_ssize_t groups, Py_ssize_t edges) noexcept nogil:
        cdef uint64_t *cheapest = self.cheapest
        cdef uint64_t key
        cdef Py_ssize_t k
        cdef Edge edge
        memset(cheapest, 255, groups * sizeof(uint64_t))
        for k in range(edges):
            edge = self.edges[k]
            key = edge.key >> 32 << 32 | k
            cheapest[edge.one] = min(cheapest[edge.one], key)
            cheapest[edge.other] = min(cheapest[edge.other], key)

    cdef Py_ssize_t merge(self, Py_ssize_t groups, float *degrees) noexcept nogil:
        """Each group takes its cheapest edge. Returns how many are left."""
        cdef int32_t *parent = self.parent
        cdef int32_t j, other, root, left = 0
        cdef Edge edge
        for j in range(groups):
            parent[j] = j
            if self.cheapest[j] != UINT64_MAX:
                edge = self.edges[<uint32_t>self.cheapest[j]]
                other = edge.one + edge.other - j
                # Of two groups that have chosen each other, the later one stays.
                if self.cheapest[other] != self.cheapest[j] or other > j:
                    parent[j] = other
                    degrees[self.pins[<uint32_t>edge.key, 0]] += 1
                    degrees[self.pins[<uint32_t>edge.key, 1]] += 1
            self.label[j] = left
            left += parent[j] == j
        for j in range(groups):
            root = j
            while parent[root] != root:
                parent[root] = parent[parent[root]]
                root = parent[root]
            self.label[j] = self.label[root]
        return left

    cdef Py_ssize_t contract(self, Py_ssize_t edges) noexcept nogil:
        """Returns how many edges still join two groups."""
        cdef Py_ssize_t k, kept = 0
        cdef Edge edge
        for k in range(edges):
            edge = self.edges[k]
            edge.one, edge.other = self.label[edge.one], self.label[edge.other]
            self.edges[kept] = edge
            kept += edge.one != edge.other
        return kept


cdef inline uint64_t in_order(float value) noexcept nogil:
    """A number that rises with the value."""
    cdef uint32_t bits
    memcpy(&bits, &value, sizeof(float))
    return <uint32_t>~bits if bits >> 31 else bits | <uint32_t>1 << 31
