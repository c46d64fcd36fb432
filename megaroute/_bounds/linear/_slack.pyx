"""The min loop of a sweep whose values are slack: what a route must cost beyond the linear bound.

A value includes the prices of the constraints that the unswept part of the route must still meet. A
follower goes by the tables of its lead instead: it includes all that the swept part need not have met.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy, memset

from ..._bits cimport bit, has, lowest
from ..._core cimport Layer, Reader, Shape, Source
from ..._minplus cimport Scratch
from ._unmet cimport CompiledUnmet, Tally, effort_at, toggle, turn, unmet_at, unswept_partner

import numpy as np


# The row in hand, and where its blocks go.
cdef struct Row:
    double threshold, effort
    Tally tally
    uint64_t *key       # for the tally
    Source *found
    uint64_t *reached   # clusters
    double *best        # by node: before what is unmet there
    double *values
    double *scores


@cython.final
cdef class Slack:
    """For the tables of an `Unmet`, the `Arcs` into each node, and their costs before what is unmet at their
    two nodes. A follower is also given what is `owed` at each node, before its lead's tables take their
    part."""

    cdef Shape shape
    cdef CompiledUnmet tables
    cdef const int64_t[::1] owner, arc_begins
    cdef const int32_t[::1] tails
    cdef const double[::1] least, costs, owed
    cdef const uint64_t[::1] everything
    cdef bint follows

    def __cinit__(self, Shape shape, owner, unmet, arcs, costs, owed, everything):
        self.shape, self.owner, self.tables, self.costs = shape, owner, CompiledUnmet(unmet), costs
        self.arc_begins, self.tails, self.least = arcs
        self.owed, self.follows, self.everything = owed, owed is not None, everything

    cdef inline void stand(self, Row *row, const uint64_t *key) noexcept nogil:
        """Turn the tally to this set, or for a follower to all other clusters."""
        cdef Py_ssize_t w
        for w in range(self.shape.words):
            row.key[w] = key[w] ^ self.everything[w] if self.follows else key[w]
        row.effort += turn(&row.tally, row.key)

    cdef inline void add(self, Row *row, Py_ssize_t j) noexcept nogil:
        """See that the tally has the cluster of the nodes in hand."""
        if not has(row.tally.swept, j):
            row.effort += toggle(&row.tally, j)

    cdef inline double included(self, Row *row, Py_ssize_t x) noexcept nogil:
        row.effort += effort_at(&row.tally, x)
        return self.owed[x] - unmet_at(&row.tally, x) if self.follows else unmet_at(&row.tally, x)

    def unmet(self, const uint64_t[:, ::1] swept, const int64_t[::1] nodes):
        """What a value includes at each of these nodes, once its cluster and the set `swept` are."""
        cdef Scratch scratch = Scratch()
        cdef Row row = self.new_row(scratch, INFINITY)
        found = np.empty(nodes.shape[0])
        cdef double[::1] out = found
        cdef Py_ssize_t k
        for k in range(nodes.shape[0]):
            self.stand(&row, &swept[0, 0])
            self.add(&row, self.owner[nodes[k]])
            out[k] = self.included(&row, nodes[k])
        return found

    def advance(self, Layer previous, const uint64_t[:, ::1] keys, const uint64_t[:, ::1] sources,
                const uint64_t[:, ::1] targets, double threshold):
        """Of these rows, the blocks with a value below the threshold; the least of each; and the effort."""
        cdef Reader reader = Reader(previous)
        cdef Row row = self.new_row(reader.scratch, threshold)
        cdef Py_ssize_t r, kept = 0, rows = keys.shape[0], words = self.shape.words
        cdef uint64_t[:, ::1] new_keys = np.empty((rows, words), np.uint64), held = np.zeros_like(new_keys)
        cdef double[::1] values = np.empty(rows * self.shape.nodes)
        cdef double[::1] scores = np.empty(rows * self.shape.count)
        row.values, row.scores = &values[0], &scores[0]
        with nogil:
            for r in range(rows):
                self.reach(&row, &keys[r, 0], &targets[r, 0],
                           reader.read(&keys[r, 0], &sources[r, 0], row.found))
                memcpy(&new_keys[kept, 0], &keys[r, 0], words * sizeof(uint64_t))
                kept += self.write(&row, &keys[r, 0], &held[kept, 0])
        layer = Layer(
            self.shape, np.array(new_keys[:kept]), np.array(held[:kept]),
            np.array(values[:row.values - &values[0]]),
        )
        return layer, np.array(scores[:row.scores - &scores[0]]), row.effort

    def meet(self, Layer previous, Layer opposite, const uint64_t[:, ::1] keys,
             const uint64_t[:, ::1] sources, const uint64_t[:, ::1] targets, double threshold):
        """Of the steps from these rows to the states of the lead's `opposite` layer, that of the route with
        the least slack: that slack, its row and its node; and the effort."""
        cdef Reader reader = Reader(previous), lead = Reader(opposite)
        cdef Row row = self.new_row(reader.scratch, threshold)
        cdef Source *found = <Source *>reader.scratch.take(self.shape.count, sizeof(Source))
        cdef const int64_t *first = self.shape.first
        cdef Py_ssize_t r, k, x, best_row = 0, best_node = 0
        cdef double slack, best = INFINITY
        with nogil:
            for r in range(keys.shape[0]):
                self.reach(&row, &keys[r, 0], &targets[r, 0],
                           reader.read(&keys[r, 0], &sources[r, 0], row.found))
                self.stand(&row, &keys[r, 0])
                for k in range(lead.read(row.key, &targets[r, 0], found)):
                    for x in range(first[found[k].cluster], first[found[k].cluster + 1]):
                        slack = row.best[x] + found[k].values[x - first[found[k].cluster]]
                        row.best[x] = INFINITY
                        if slack < INFINITY:
                            slack += self.included(&row, x)
                        if slack < best:
                            best, best_row, best_node = slack, r, x
        return best, best_row, best_node, row.effort

    cdef Row new_row(self, Scratch scratch, double threshold) except *:
        cdef Row row
        cdef Py_ssize_t x
        row.threshold, row.effort, row.tally = threshold, 0, self.tables.begin(scratch)
        row.key = <uint64_t *>scratch.take(self.shape.words, sizeof(uint64_t))
        row.found = <Source *>scratch.take(self.shape.count, sizeof(Source))
        row.reached = <uint64_t *>scratch.take(self.shape.words, sizeof(uint64_t))
        row.best = <double *>scratch.take(self.shape.nodes, sizeof(double))
        memset(row.reached, 0, self.shape.words * sizeof(uint64_t))
        for x in range(self.shape.nodes):
            row.best[x] = INFINITY
        return row

    cdef inline void reach(self, Row *row, const uint64_t *key, const uint64_t *targets,
                           Py_ssize_t count) noexcept nogil:
        """Follow the arcs into each source's nodes, as far as the threshold allows."""
        cdef const int64_t *first = self.shape.first
        cdef Py_ssize_t k, y, a, x, j, bound_to
        cdef double value, paid
        for k in range(count):
            bound_to = unswept_partner(&row.tally, row.found[k].cluster, key)
            for y in range(first[row.found[k].cluster], first[row.found[k].cluster + 1]):
                value, paid = row.found[k].values[y - first[row.found[k].cluster]], INFINITY
                if value == INFINITY:
                    continue
                a = self.arc_begins[y]
                while a < self.arc_begins[y + 1] and value + self.least[a] < row.threshold:
                    x, j = self.tails[a], self.owner[self.tails[a]]
                    if has(targets, j) and (bound_to < 0 or bound_to == j):
                        if paid == INFINITY:
                            self.stand(row, key)
                            self.add(row, row.found[k].cluster)
                            paid = value - self.included(row, y)
                        row.best[x] = min(row.best[x], paid + self.costs[a])
                        row.reached[j >> 6] |= bit(j)
                    a += 1
                row.effort += 30 + 3 * (a - self.arc_begins[y])

    cdef inline bint write(self, Row *row, const uint64_t *key, uint64_t *held) noexcept nogil:
        """Add what is unmet at each node that was reached. Returns whether any block stays."""
        cdef const int64_t *first = self.shape.first
        cdef const double *before = row.scores
        cdef Py_ssize_t w, j, x
        cdef double value, least
        for w in range(self.shape.words):
            while row.reached[w]:
                j, least = 64 * w + lowest(row.reached[w]), INFINITY
                row.reached[w] ^= bit(j)
                row.effort += 2 * (first[j + 1] - first[j])
                self.stand(row, key)
                self.add(row, j)
                for x in range(first[j], first[j + 1]):
                    value = INFINITY
                    if row.best[x] < INFINITY:
                        value, row.best[x] = row.best[x] + self.included(row, x), INFINITY
                        value = value if value < row.threshold else INFINITY
                    row.values[x - first[j]], least = value, min(least, value)
                if least < INFINITY:
                    held[w] |= bit(j)
                    row.scores[0] = least
                    row.values, row.scores = row.values + (first[j + 1] - first[j]), row.scores + 1
        return row.scores != before
