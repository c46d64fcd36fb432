"""The min loop of a sweep whose values are slack: what a route must cost beyond the linear bound.

A value includes the prices of the constraints that the unswept part of the route must still meet.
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
    Source *found
    uint64_t *reached   # clusters
    double *best        # by node: before what is unmet there
    double *values
    double *scores


@cython.final
cdef class Slack:
    """For the tables of an `Unmet`, the `Arcs` into each node, and their costs before what is unmet at their
    two nodes."""

    cdef Shape shape
    cdef CompiledUnmet tables
    cdef const int64_t[::1] owner, arc_begins
    cdef const int32_t[::1] tails
    cdef const double[::1] least, costs

    def __cinit__(self, Shape shape, owner, unmet, arcs, costs):
        self.shape, self.owner, self.tables, self.costs = shape, owner, CompiledUnmet(unmet), costs
        self.arc_begins, self.tails, self.least = arcs

    def unmet(self, const uint64_t[:, ::1] swept, const int64_t[::1] nodes):
        """At each of these nodes, once its cluster and the set `swept` are."""
        cdef Scratch scratch = Scratch()
        cdef Tally tally = self.tables.begin(scratch)
        found = np.empty(nodes.shape[0])
        cdef double[::1] out = found
        cdef Py_ssize_t k, j
        cdef bint more
        turn(&tally, &swept[0, 0])
        for k in range(nodes.shape[0]):
            j = self.owner[nodes[k]]
            more = not has(tally.swept, j)
            if more:
                toggle(&tally, j)
            out[k] = unmet_at(&tally, nodes[k])
            if more:
                toggle(&tally, j)
        return found

    def advance(self, Layer previous, const uint64_t[:, ::1] keys, const uint64_t[:, ::1] sources,
                const uint64_t[:, ::1] targets, double threshold):
        """Of these rows, the blocks with a value below the threshold; the least of each; and the effort."""
        cdef Reader reader = Reader(previous)
        cdef Tally tally = self.tables.begin(reader.scratch)
        cdef Row row = self.new_row(reader.scratch, threshold)
        cdef Py_ssize_t r, kept = 0, rows = keys.shape[0], words = self.shape.words
        cdef uint64_t[:, ::1] new_keys = np.empty((rows, words), np.uint64), held = np.zeros_like(new_keys)
        cdef double[::1] values = np.empty(rows * self.shape.nodes)
        cdef double[::1] scores = np.empty(rows * self.shape.count)
        row.values, row.scores = &values[0], &scores[0]
        with nogil:
            for r in range(rows):
                self.reach(&row, &tally, &keys[r, 0], &targets[r, 0],
                           reader.read(&keys[r, 0], &sources[r, 0], row.found))
                memcpy(&new_keys[kept, 0], &keys[r, 0], words * sizeof(uint64_t))
                kept += self.write(&row, &tally, &held[kept, 0])
        layer = Layer(
            self.shape, np.array(new_keys[:kept]), np.array(held[:kept]),
            np.array(values[:row.values - &values[0]]),
        )
        return layer, np.array(scores[:row.scores - &scores[0]]), row.effort

    cdef Row new_row(self, Scratch scratch, double threshold) except *:
        cdef Row row
        cdef Py_ssize_t x
        row.threshold, row.effort = threshold, 0
        row.found = <Source *>scratch.take(self.shape.count, sizeof(Source))
        row.reached = <uint64_t *>scratch.take(self.shape.words, sizeof(uint64_t))
        row.best = <double *>scratch.take(self.shape.nodes, sizeof(double))
        memset(row.reached, 0, self.shape.words * sizeof(uint64_t))
        for x in range(self.shape.nodes):
            row.best[x] = INFINITY
        return row

    cdef inline void reach(self, Row *row, Tally *tally, const uint64_t *key, const uint64_t *targets,
                           Py_ssize_t count) noexcept nogil:
        """Follow the arcs into each source's nodes, as far as the threshold allows."""
        cdef const int64_t *first = self.shape.first
        cdef Py_ssize_t k, y, a, x, j, bound_to
        cdef double value, paid
        for k in range(count):
            bound_to = unswept_partner(tally, row.found[k].cluster, key)
            for y in range(first[row.found[k].cluster], first[row.found[k].cluster + 1]):
                value, paid = row.found[k].values[y - first[row.found[k].cluster]], INFINITY
                if value == INFINITY:
                    continue
                a = self.arc_begins[y]
                while a < self.arc_begins[y + 1] and value + self.least[a] < row.threshold:
                    x, j = self.tails[a], self.owner[self.tails[a]]
                    if has(targets, j) and (bound_to < 0 or bound_to == j):
                        if paid == INFINITY:
                            row.effort += turn(tally, key)
                            paid = value - unmet_at(tally, y)
                        row.best[x] = min(row.best[x], paid + self.costs[a])
                        row.reached[j >> 6] |= bit(j)
                    a += 1
                row.effort += 30 + 3 * (a - self.arc_begins[y])

    cdef inline bint write(self, Row *row, Tally *tally, uint64_t *held) noexcept nogil:
        """Add what is unmet at each node that was reached. Returns whether any block stays."""
        cdef const int64_t *first = self.shape.first
        cdef const double *before = row.scores
        cdef Py_ssize_t w, j, x
        cdef double value, least
        for w in range(self.shape.words):
            while row.reached[w]:
                j, least = 64 * w + lowest(row.reached[w]), INFINITY
                row.reached[w] ^= bit(j)
                row.effort += 2 * toggle(tally, j) + 2 * (first[j + 1] - first[j])
                for x in range(first[j], first[j + 1]):
                    value = INFINITY
                    if row.best[x] < INFINITY:
                        value, row.best[x] = row.best[x] + unmet_at(tally, x), INFINITY
                        value = value if value < row.threshold else INFINITY
                        row.effort += effort_at(tally, x)
                    row.values[x - first[j]], least = value, min(least, value)
                toggle(tally, j)
                if least < INFINITY:
                    held[w] |= bit(j)
                    row.scores[0] = least
                    row.values, row.scores = row.values + (first[j + 1] - first[j]), row.scores + 1
        return row.scores != before
