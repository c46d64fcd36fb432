"""What the linear bound tells a sweep with fronts of the rest of a route.

The rest pays for leaving its first node, the least of each cluster that it has yet to visit or to skip, and
what is unmet. It is paid for as much of each budget as is left.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memset

from ..._bits cimport bit, has, lowest
from ..._layers._fronts cimport Foresight, Wanted
from ..._minplus cimport Scratch
from ._unmet cimport CompiledUnmet, Tally, effort_at, toggle, unmet_at, unswept_partner


@cython.final
cdef class LinearForesight(Foresight):
    """For the tables of a `Prospect`."""

    cdef CompiledUnmet unmet
    cdef Scratch scratch
    cdef Tally tally
    cdef const int64_t[::1] own_clusters, sweep_clusters, owner, first_copy, last_copy
    cdef const int64_t[::1] point_begins, point_ends, points, arc_begins
    cdef const int32_t[::1] heads
    cdef const double[::1] least, leaving, paid, last, work, arc_slack, prices, opens, closes
    # By the sweep's numbers, the set that the tally has; and the least of all other clusters.
    cdef uint64_t *visited
    cdef double remaining

    def __cinit__(self, prospect):
        self.unmet, self.scratch, self.screens = prospect.unmet, Scratch(), True
        self.tally = self.unmet.begin(self.scratch)
        self.own_clusters, self.sweep_clusters = prospect.own_clusters, prospect.sweep_clusters
        self.least, self.remaining = prospect.least, prospect.all_least
        self.first_copy, self.last_copy, self.paid = prospect.first_copy, prospect.last_copy, prospect.paid
        self.owner, self.leaving = prospect.owner, prospect.leaving
        self.last, self.work = prospect.last, prospect.work
        self.points = prospect.points
        self.point_begins, self.point_ends = prospect.point_begins, prospect.point_ends
        self.arc_begins, self.heads, self.arc_slack = prospect.arcs
        self.prices, self.opens, self.closes = prospect.prices, prospect.opens, prospect.closes
        self.visited = <uint64_t *>self.scratch.take(self.words(), sizeof(uint64_t))
        memset(self.visited, 0, self.words() * sizeof(uint64_t))

    cdef inline Py_ssize_t words(self) noexcept nogil:
        return (self.tally.clusters + 63) // 64

    cdef inline void flip(self, Py_ssize_t cluster) noexcept nogil:
        cdef Py_ssize_t j = self.own_clusters[cluster]
        self.remaining += self.least[j] if has(self.visited, cluster) else -self.least[j]
        self.visited[cluster >> 6] ^= bit(cluster)
        self.ticks += toggle(&self.tally, j) / 2

    cdef void stand(self, const uint64_t *visited) noexcept nogil:
        cdef Py_ssize_t w
        for w in range(self.words()):
            while self.visited[w] != visited[w]:
                self.flip(64 * w + lowest(self.visited[w] ^ visited[w]))

    cdef void enter(self, Py_ssize_t cluster) noexcept nogil:
        self.flip(cluster)

    cdef void leave(self, Py_ssize_t cluster) noexcept nogil:
        self.flip(cluster)

    cdef double rest(self, Py_ssize_t exit_, double time) noexcept nogil:
        return self.rest_from(self.copy_at(exit_, time), time) - self.paid[exit_]

    cdef inline Py_ssize_t copy_at(self, Py_ssize_t exit_, double time) noexcept nogil:
        cdef Py_ssize_t x = self.first_copy[exit_]
        while x < self.last_copy[exit_] and time > self.last[x]:
            x += 1
        return x

    cdef inline double rest_from(self, Py_ssize_t x, double time) noexcept nogil:
        cdef double begun = time - self.work[x], left = 0
        cdef Py_ssize_t k
        if self.leaving[x] == INFINITY:
            return INFINITY
        for k in range(self.prices.shape[0]):
            left += self.prices[k] * max(self.closes[k] - max(begun, self.opens[k]), 0)
        self.ticks += (effort_at(&self.tally, x) + self.prices.shape[0]) / 2
        return self.remaining + (self.leaving[x] + unmet_at(&self.tally, x)) - left

    cdef bint screen(self, Py_ssize_t exit_, double time, double spent, double threshold,
                     Wanted *wanted) noexcept nogil:
        cdef Py_ssize_t x = self.copy_at(exit_, time), a = self.arc_begins[x], y, k, cluster
        cdef Py_ssize_t bound_to = unswept_partner(&self.tally, self.owner[x], self.tally.swept)
        cdef double bound = spent + (self.rest_from(x, time) - self.paid[exit_])
        cdef bint goes_on = False
        while a < self.arc_begins[x + 1] and bound + self.arc_slack[a] < threshold:
            y, a = self.heads[a], a + 1
            cluster = self.sweep_clusters[self.owner[y]]
            if has(wanted.targets, cluster) and (bound_to < 0 or bound_to == self.owner[y]):
                wanted.clusters[cluster >> 6] |= bit(cluster)
                goes_on = True
                for k in range(self.point_begins[y], self.point_ends[y]):
                    wanted.exits[self.points[k]] = True
        self.ticks += 15 + 3 * (a - self.arc_begins[x])
        return goes_on
