"""A k-d tree over the points of all clusters, which finds the nearest clusters to a place.

Libraries find the nearest points, of which one large cluster may own all, and cannot leave clusters out as
a route is built. Node 1 is the root, the children of node k are 2k and 2k + 1, and each has half its points.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy

from .._bits cimport below
from .._minplus cimport Scratch
from .._problem._costs cimport CompiledCosts, finish, gather

import numpy as np

cdef enum:
    LEAF = 10


@cython.final
cdef class Tree:
    def __cinit__(self, CompiledCosts compiled):
        cdef Py_ssize_t j, k, dimension = compiled.arrays.dimension
        self.compiled, self.costs, self.scratch = compiled, &compiled.arrays, Scratch()
        self.size, self.leaves = self.costs.first[self.costs.count], 1
        while self.leaves * LEAF < self.size:
            self.leaves *= 2
        self.member = <int32_t *>self.scratch.take(self.size, sizeof(int32_t))
        self.owner = <int32_t *>self.scratch.take(self.size, sizeof(int32_t))
        self.leaf = <int32_t *>self.scratch.take(self.size, sizeof(int32_t))
        self.places = <double *>self.scratch.take(self.size * dimension, sizeof(double))
        self.boxes = <double *>self.scratch.take(4 * self.leaves * dimension, sizeof(double))
        self.sole = <int32_t *>self.scratch.take(2 * self.leaves, sizeof(int32_t))
        for j in range(self.costs.count):
            for k in range(self.costs.first[j], self.costs.first[j + 1]):
                self.member[k], self.owner[k] = <int32_t>k, <int32_t>j
                memcpy(self.places + k * dimension, self.place_of(k), dimension * sizeof(double))

    def build(self, Py_ssize_t node, Py_ssize_t depth):
        """Build `depth` levels from this node down, once its parent is built."""
        with nogil:
            self.grow(node, depth)

    def points(self):
        """By position: the problem's number of the point."""
        found = np.empty(self.size, np.int64)
        cdef int64_t[::1] points = found
        cdef Py_ssize_t k
        for k in range(self.size):
            points[k] = self.costs.members[self.member[k]]
        return found

    cdef inline const double *place_of(self, Py_ssize_t member) noexcept nogil:
        return self.costs.places + self.costs.members[member] * self.costs.dimension

    cdef inline Py_ssize_t begin(self, Py_ssize_t node, Py_ssize_t nodes_in_level) noexcept nogil:
        return <Py_ssize_t>(<int64_t>(node - nodes_in_level) * self.size // nodes_in_level)

    cdef void grow(self, Py_ssize_t node, Py_ssize_t depth) noexcept nogil:
        cdef Py_ssize_t level = 1, k, axis, widest = 0, dimension = self.costs.dimension
        while 2 * level <= node:
            level *= 2
        cdef Py_ssize_t low = self.begin(node, level), high = self.begin(node + 1, level)
        cdef double *least = self.boxes + 2 * node * dimension
        cdef double *most = least + dimension
        for axis in range(dimension):
            least[axis], most[axis] = INFINITY, -INFINITY
            for k in range(low, high):
                least[axis] = min(least[axis], self.places[k * dimension + axis])
                most[axis] = max(most[axis], self.places[k * dimension + axis])
            if most[axis] - least[axis] > most[widest] - least[widest]:
                widest = axis
        k = low
        while k < high and self.owner[k] == self.owner[low]:
            k += 1
        self.sole[node] = self.owner[low] if k == high else -1
        if level == self.leaves:
            for k in range(low, high):
                self.leaf[self.member[k]] = <int32_t>node
            return
        self.select(low, self.begin(2 * node + 1, 2 * level), high - 1, widest)
        if depth > 1:
            self.grow(2 * node, depth - 1)
            self.grow(2 * node + 1, depth - 1)

    cdef void select(self, Py_ssize_t low, Py_ssize_t middle, Py_ssize_t high,
                     Py_ssize_t axis) noexcept nogil:
        """Arrange positions `low` to `high`, inclusive, about the middle one. Hoare's selection."""
        cdef Py_ssize_t a, b, k, dimension = self.costs.dimension
        cdef double *places = self.places
        cdef double pivot
        cdef uint64_t state = middle
        while low < high:
            a, b, pivot = low, high, places[(low + below(&state, high - low + 1)) * dimension + axis]
            while a <= b:
                while places[a * dimension + axis] < pivot:
                    a += 1
                while places[b * dimension + axis] > pivot:
                    b -= 1
                if a <= b:
                    self.member[a], self.member[b] = self.member[b], self.member[a]
                    self.owner[a], self.owner[b] = self.owner[b], self.owner[a]
                    for k in range(dimension):
                        places[a * dimension + k], places[b * dimension + k] = (
                            places[b * dimension + k], places[a * dimension + k]
                        )
                    a, b = a + 1, b - 1
            low, high = a if b < middle else low, b if middle < a else high

    cdef inline double apart(self, const Query *query, Py_ssize_t node) noexcept nogil:
        """The least total to a point of this node that the query may take."""
        cdef Py_ssize_t axis, dimension = self.costs.dimension
        cdef const double *least = self.boxes + 2 * node * dimension
        cdef const double *most = least + dimension
        cdef double here, total = 0
        if self.sole[node] == query.own or query.ready != NULL and not query.active[node]:
            return INFINITY
        if query.quadrant >= 0:
            for axis in range(2):
                here = query.place[axis]
                if most[axis] <= here if query.quadrant >> axis & 1 else least[axis] > here:
                    return INFINITY
        for axis in range(dimension):
            here = query.place[axis]
            total = gather(self.costs.norm, total, max(0, least[axis] - here, here - most[axis]))
        return total

    cdef void search(self, Query *query, Py_ssize_t node) noexcept nogil:
        cdef Py_ssize_t k, axis, dimension = self.costs.dimension, last = query.count - 1
        cdef const double *place
        cdef double total, other
        if node < self.leaves:
            total, other = self.apart(query, 2 * node), self.apart(query, 2 * node + 1)
            node = 2 * node + (other < total)
            if min(total, other) < query.totals[last]:
                self.search(query, node)
            if max(total, other) < query.totals[last]:
                self.search(query, node ^ 1)
            return
        for k in range(self.begin(node, self.leaves), self.begin(node + 1, self.leaves)):
            total, place = 0, self.places + k * dimension
            for axis in range(dimension):
                total = gather(self.costs.norm, total, query.place[axis] - place[axis])
            if total >= query.totals[last] or self.owner[k] == query.own:
                continue
            if query.ready != NULL and not query.ready[self.owner[k]]:
                continue
            if query.quadrant < 0 or query.quadrant == quadrant_of(place, query.place):
                note(query.clusters, query.totals, query.count, self.owner[k], total)

    def nearest(self, int32_t[:, ::1] clusters, double[:, ::1] totals, Py_ssize_t start, Py_ssize_t stop):
        """Lower the lists of nearest clusters by those from the members `start` to `stop`."""
        cdef Query query
        cdef Py_ssize_t k, low = 0, high = self.costs.count
        query.count, query.quadrant, query.ready = clusters.shape[1], -1, NULL
        while high - low > 1:
            k = (low + high) // 2
            low, high = (k, high) if self.costs.first[k] <= start else (low, k)
        with nogil:
            for k in range(start, stop):
                low += k == self.costs.first[low + 1]
                query.own, query.clusters, query.totals = low, &clusters[low, 0], &totals[low, 0]
                query.place = self.place_of(k)
                self.search(&query, 1)

    def complete(self, int32_t[:, ::1] clusters, double[:, ::1] totals, Py_ssize_t spare, Py_ssize_t start,
                 Py_ssize_t stop):
        """Turn these clusters' totals into distances. In the plane, the last `spare` of each list make way
        for the nearest in each quadrant, without which a route could not leave a dense group."""
        cdef Query query
        cdef Py_ssize_t j, k, count = clusters.shape[1], far
        cdef int32_t found[4]
        cdef double apart[4]
        cdef int quadrant
        cdef Py_ssize_t quadrants = 4 if self.costs.dimension > 1 and spare else 0
        query.count, query.ready = 1, NULL
        with nogil:
            for j in range(start, stop):
                query.own, far = j, 0
                query.place = self.place_of(self.costs.first[j])
                for quadrant in range(quadrants):
                    query.quadrant, query.clusters, query.totals = quadrant, found + far, apart + far
                    found[far], apart[far] = -1, INFINITY
                    self.search(&query, 1)
                    far += totals[j, count - 1] < apart[far] < INFINITY
                    for k in range(count):
                        far -= far > 0 and clusters[j, k] == found[far - 1]
                far = min(far, spare)
                for k in range(far):
                    totals[j, count - 1 - k] = INFINITY
                for k in range(far):
                    note(&clusters[j, 0], &totals[j, 0], count, found[k], apart[k])
                for k in range(count):
                    totals[j, k] = finish(self.costs, totals[j, k])


cdef inline int quadrant_of(const double *place, const double *centre) noexcept nogil:
    return (place[0] > centre[0]) + 2 * (place[1] > centre[1])


cdef inline void note(int32_t *clusters, double *totals, Py_ssize_t count, int32_t cluster,
                      double total) noexcept nogil:
    """Put a cluster into a sorted list, unless it is there already at no more."""
    cdef Py_ssize_t k = 0
    while k < count - 1 and clusters[k] != cluster:
        k += 1
    if totals[k] <= total:
        return
    while k and totals[k - 1] > total:
        clusters[k], totals[k] = clusters[k - 1], totals[k - 1]
        k -= 1
    clusters[k], totals[k] = cluster, total
