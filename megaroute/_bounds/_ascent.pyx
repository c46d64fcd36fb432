"""Wong's dual ascent on short lists of arcs, in whole numbers.

A *moat* goes round a set of points that holds a whole cluster, so a route that begins outside must cross it.
Its width is taken off each arc into the set and off the escape of each point inside, and none of these falls
below zero. So no move costs less than the moats that it crosses, wherever the ascent is broken off.
"""

cimport cython
from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint8_t

from .._minplus cimport Scratch
from ._lists cimport Region, Rows, Writer, admit, put, rows_of

# What the cluster in hand knows of a point.
cdef struct Mark:
    int32_t distance    # to the cluster, by what is left of the arcs; INT32_MAX until it is seen
    int32_t inside      # whether it belongs to the region


@cython.final
cdef class MoatAscent:
    """On a `MoatGraph`."""

    cdef Rows tails, barred
    cdef int32_t[::1] costs, worth
    cdef const int32_t[::1] owner
    cdef const int64_t[::1] first, members
    cdef const uint8_t[::1] joined
    cdef uint8_t[::1] active     # by cluster: whether its moats may still grow
    cdef Scratch scratch
    cdef list keep
    cdef Mark *marks
    cdef int32_t *taken          # by cluster: how many of its points the region has
    cdef int32_t *region
    cdef int32_t *seen
    cdef int64_t *heap           # distance << 32 | point, from index 1. A point may be there several times.
    cdef Py_ssize_t root, size, seen_count, waiting, room
    cdef readonly int64_t widths, ticks
    # If the moats are kept: the points inside each, and its cluster and width.
    cdef Region inside
    cdef Writer insides, figures

    def __cinit__(self, graph, uint8_t[::1] active, Py_ssize_t room, bint keeps_moats):
        cdef Py_ssize_t k, points = len(graph.owner)
        self.scratch, self.keep, self.active, self.room = Scratch(), [], active, room
        self.tails, self.barred = rows_of(self.keep, graph.tails), rows_of(self.keep, graph.barred)
        self.costs, self.worth, self.root, self.joined = graph.costs, graph.worth, graph.root, graph.joined
        self.owner, self.first, self.members = graph.owner, graph.first, graph.members
        if keeps_moats:
            self.inside, self.insides, self.figures = Region(points), Writer(), Writer()
        self.marks = <Mark *>self.scratch.take(points, sizeof(Mark))
        self.taken = <int32_t *>self.scratch.take(active.shape[0], sizeof(int32_t))
        self.region = <int32_t *>self.scratch.take(points, sizeof(int32_t))
        self.seen = <int32_t *>self.scratch.take(points, sizeof(int32_t))
        self.heap = <int64_t *>self.scratch.take(room + 1, sizeof(int64_t))
        for k in range(points):
            self.marks[k].distance, self.marks[k].inside = INT32_MAX, False
        for k in range(active.shape[0]):
            self.taken[k] = 0

    def grow(self, const int32_t[::1] clusters, Py_ssize_t largest, int64_t ticks):
        """Widen the moats of these clusters in turn, until each holds more than `largest` points. Stops after
        about so many ticks, and returns how many clusters have had their turn."""
        cdef Py_ssize_t k = 0
        cdef int32_t level
        ticks += self.ticks
        with nogil:
            while k < clusters.shape[0] and self.ticks < ticks:
                level = self.surround(clusters[k], largest)
                if level:
                    self.pay(clusters[k], level)
                if level and self.inside is not None:
                    self.note(clusters[k], level)
                self.forget()
                k += 1
        return k

    def moats(self):
        """The runs of the points inside each, and rows of its cluster and its width."""
        return self.insides.arrays(), self.figures.arrays()[1].reshape(-1, 2)

    cdef int32_t surround(self, Py_ssize_t b, Py_ssize_t largest) noexcept nogil:
        """Dijkstra's method, in which each rise of the distance is a moat. Returns the distance reached."""
        cdef Py_ssize_t k, q, j, closed = 0, relaxed = 0
        cdef int32_t level = 0, escape = self.worth[b]
        self.bar(b)
        self.take_cluster(b, 0)
        while True:
            # First all that costs nothing more, which needs no heap.
            while closed < self.size:
                q, closed = self.region[closed], closed + 1
                j = self.owner[q]
                if self.joined[j] and self.taken[j] < self.size_of(j):
                    self.take_cluster(j, level)
                escape = min(escape, level + self.costs[self.escape_of(q)])
                if escape == level or q == self.root or self.serves(j, b):
                    self.active[b] = False
                    return level
                if closed > largest:
                    return level
                for k in range(self.tails.begins[q], self.escape_of(q)):
                    if not self.costs[k]:
                        self.take(self.tails.items[k], level)
            while relaxed < self.size:
                q = self.region[relaxed]
                if self.waiting + self.escape_of(q) - self.tails.begins[q] > self.room:
                    self.active[b] = False
                    return level
                self.relax(q, level, escape)
                relaxed += 1
            q = self.closest()
            if q < 0 or self.marks[q].distance >= escape:
                self.active[b] = False
                return escape
            level = self.marks[q].distance
            self.take(q, level)

    cdef void bar(self, Py_ssize_t b) noexcept nogil:
        """Such points count as inside from the first, so they are not taken, and their arcs pay nothing."""
        cdef Py_ssize_t k, p
        for k in range(self.barred.begins[b], self.barred.begins[b + 1], 2):
            for p in range(self.barred.items[k], self.barred.items[k + 1]):
                self.see(p, 0)
                self.marks[p].inside = True

    cdef bint serves(self, Py_ssize_t j, Py_ssize_t b) noexcept nogil:
        """A cluster that lies wholly inside has smaller moats. They serve b too, if they bar all that its
        own do."""
        cdef const int32_t *edges = self.barred.items
        cdef Py_ssize_t k, wider = self.barred.begins[j], stop = self.barred.begins[j + 1]
        if j == b or not self.active[j] or self.taken[j] < self.size_of(j):
            return False
        for k in range(self.barred.begins[b], self.barred.begins[b + 1], 2):
            while wider < stop and edges[wider + 1] < edges[k + 1]:
                wider += 2
            if wider == stop or edges[wider] > edges[k]:
                return False
        return True

    cdef inline Py_ssize_t escape_of(self, Py_ssize_t q) noexcept nogil:
        return self.tails.begins[q + 1] - 1

    cdef inline Py_ssize_t size_of(self, Py_ssize_t j) noexcept nogil:
        return self.first[j + 1] - self.first[j]

    cdef inline void see(self, Py_ssize_t p, int32_t distance) noexcept nogil:
        if self.marks[p].distance == INT32_MAX:
            self.seen[self.seen_count] = <int32_t>p
            self.seen_count += 1
        self.marks[p].distance = distance

    cdef inline void take(self, Py_ssize_t p, int32_t level) noexcept nogil:
        if not self.marks[p].inside:
            self.see(p, level)
            self.marks[p].inside, self.region[self.size] = True, <int32_t>p
            self.size += 1
            self.taken[self.owner[p]] += 1

    cdef void take_cluster(self, Py_ssize_t j, int32_t level) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(self.first[j], self.first[j + 1]):
            self.take(self.members[k], level)

    cdef inline void relax(self, Py_ssize_t q, int32_t level, int32_t escape) noexcept nogil:
        cdef Py_ssize_t k, p, at
        cdef int32_t way
        cdef int64_t entry
        for k in range(self.tails.begins[q], self.escape_of(q)):
            p, way = self.tails.items[k], level + self.costs[k]
            if way < min(escape, self.marks[p].distance):
                self.see(p, way)
                self.waiting += 1
                at, entry = self.waiting, <int64_t>way << 32 | p
                while at > 1 and self.heap[at >> 1] > entry:
                    self.heap[at] = self.heap[at >> 1]
                    at >>= 1
                self.heap[at] = entry

    cdef Py_ssize_t closest(self) noexcept nogil:
        """Take the nearest point outside the region off the heap; -1 if there is none."""
        cdef Py_ssize_t p, at, child
        cdef int64_t *heap = self.heap
        cdef int64_t last
        while self.waiting:
            p, last, at = heap[1] & INT32_MAX, heap[self.waiting], 1
            self.waiting -= 1
            while 2 * at <= self.waiting:
                child = 2 * at + (heap[2 * at + 1] < heap[2 * at])
                if heap[child] >= last:
                    break
                heap[at], at = heap[child], child
            heap[at] = last
            self.ticks += 2
            if not self.marks[p].inside:
                return p
        return -1

    cdef void pay(self, Py_ssize_t b, int32_t level) noexcept nogil:
        """Take off each arc the moats that it crosses. All points nearer than `level` are in the region."""
        cdef Py_ssize_t i, k, q
        cdef int32_t own
        for i in range(self.size):
            q = self.region[i]
            own = self.marks[q].distance
            for k in range(self.tails.begins[q], self.escape_of(q)):
                self.costs[k] -= max(min(self.marks[self.tails.items[k]].distance, level) - own, 0)
            self.costs[self.escape_of(q)] -= level - own
        self.worth[b] -= level
        self.widths += level
        self.ticks += self.size

    cdef int note(self, Py_ssize_t b, int32_t level) except -1 nogil:
        """Keep the moats. The region has its points by rising distance."""
        cdef Py_ssize_t i
        cdef int32_t own, further
        for i in range(self.size):
            admit(self.inside, self.region[i])
            own = self.marks[self.region[i]].distance
            further = self.marks[self.region[i + 1]].distance if i + 1 < self.size else level
            if further > own:
                self.inside.write(self.insides)
                self.figures.reserve(2)
                put(self.figures, b)
                put(self.figures, further - own)
                self.figures.end_row()
        self.inside.clear()
        return 0

    cdef void forget(self) noexcept nogil:
        cdef Py_ssize_t k, p
        for k in range(self.seen_count):
            p = self.seen[k]
            self.marks[p].distance, self.marks[p].inside, self.taken[self.owner[p]] = INT32_MAX, False, 0
        self.ticks += self.size + self.seen_count
        self.size = self.seen_count = self.waiting = 0
