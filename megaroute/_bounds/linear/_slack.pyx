"""The min loop of a sweep whose values are slack: what a route must cost beyond the linear bound.

A value includes the prices of the constraints that the unswept part of the route must still meet. Each group
of cuts has two sets of clusters, near and far. While a near one is unswept, the group lies *ahead*, and its
whole price is unmet. After that, while a far one is unswept, the group is *straddled*: those of its cuts are
unmet whose near side holds the node that the sweep has come to. A parity is unmet if its equations, as far as
they are left to the unswept part, are odd. Prices are on a grid, so adding and taking them back is exact.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy, memset

from ..._bits cimport bit, has, lowest
from ..._core cimport Layer, Reader, Shape, Source
from ..._minplus cimport Scratch

import numpy as np


# What is unmet once some clusters are swept. Rows that follow each other differ in few, so it is carried on.
cdef struct Tally:
    uint64_t *swept
    int32_t *unswept    # by set of a group: how many of its clusters
    double *straddled   # by group: 1 or 0
    double anywhere     # the price that is unmet at any node
    uint64_t *odd       # the parities that are odd at any node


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
    """For the tables of an `Unmet`, and the `Arcs`."""

    cdef Shape shape
    cdef const int64_t[::1] owner
    cdef const int64_t[:, ::1] partners

    cdef const int64_t[::1] cluster_begins, node_begins
    cdef const int32_t[::1] set_sizes, of_clusters, unusual_groups
    cdef const double[::1] whole, usual, differences

    cdef Py_ssize_t parity_words
    cdef const uint64_t[:, ::1] node_flips, cluster_flips, ahead_flips, straddled_flips, unusual_flips
    cdef const int64_t[::1] flip_begins
    cdef const int32_t[::1] flip_groups
    cdef const double[:, ::1] parity_prices

    cdef const int64_t[::1] arc_begins
    cdef const int32_t[::1] tails
    cdef const double[::1] least, costs

    def __cinit__(self, Shape shape, owner, unmet, arcs):
        self.shape, self.owner, self.partners = shape, owner, unmet.partners
        self.arc_begins, self.tails, self.least, self.costs = arcs.begins, arcs.tails, arcs.least, arcs.costs

        cuts = unmet.cuts
        self.set_sizes, self.whole, self.usual = cuts.set_sizes, cuts.whole, cuts.usual
        self.cluster_begins, self.of_clusters = cuts.cluster_begins, cuts.of_clusters
        self.node_begins, self.unusual_groups = cuts.node_begins, cuts.unusual_groups
        self.differences = cuts.differences

        flips = unmet.parities
        self.parity_words, self.parity_prices = flips.by_node.shape[1], flips.prices
        self.node_flips, self.cluster_flips = flips.by_node, flips.by_cluster
        self.ahead_flips, self.straddled_flips = flips.while_ahead, flips.while_straddled
        self.flip_begins, self.flip_groups = flips.node_begins, flips.unusual_groups
        self.unusual_flips = flips.unusual_flips

    cdef Tally begin(self, Scratch scratch) except *:
        """With no cluster swept."""
        cdef Tally tally
        cdef Py_ssize_t g, groups = self.whole.shape[0]
        tally.swept = <uint64_t *>scratch.take(self.shape.words, sizeof(uint64_t))
        tally.unswept = <int32_t *>scratch.take(2 * groups, sizeof(int32_t))
        tally.straddled, tally.anywhere = <double *>scratch.take(groups, sizeof(double)), 0
        memset(tally.swept, 0, self.shape.words * sizeof(uint64_t))
        tally.odd = <uint64_t *>scratch.take(self.parity_words, sizeof(uint64_t))
        memset(tally.odd, 0, self.parity_words * sizeof(uint64_t))
        for g in range(groups):
            tally.unswept[2 * g], tally.unswept[2 * g + 1] = self.set_sizes[2 * g], self.set_sizes[2 * g + 1]
            self.count(&tally, g, 1)
        return tally

    cdef inline void count(self, Tally *tally, Py_ssize_t g, double sign) noexcept nogil:
        """Add what is unmet of a group at any node, or take it back."""
        cdef Py_ssize_t w
        cdef bint ahead = tally.unswept[2 * g] > 0
        cdef bint straddled = not ahead and tally.unswept[2 * g + 1] > 0
        tally.straddled[g] = straddled
        if ahead or straddled:
            tally.anywhere += sign * (self.whole[g] if ahead else self.usual[g])
            for w in range(self.parity_words):
                tally.odd[w] ^= self.ahead_flips[g, w] if ahead else self.straddled_flips[g, w]

    cdef inline Py_ssize_t toggle(self, Tally *tally, Py_ssize_t j) noexcept nogil:
        """Sweep a cluster, or take that back. Returns the effort."""
        cdef int32_t change = 1 if has(tally.swept, j) else -1
        # At this count, the change makes a set empty, or ends that.
        cdef int32_t edge = 1 if change < 0 else 0
        cdef int32_t *counts = tally.unswept
        cdef const int32_t *sets = &self.of_clusters[0]
        cdef Py_ssize_t k, side, stop = self.cluster_begins[j + 1]
        tally.swept[j >> 6] ^= bit(j)
        for k in range(self.parity_words):
            tally.odd[k] ^= self.cluster_flips[j, k]
        for k in range(self.cluster_begins[j], stop):
            side = sets[k]
            if counts[side] == edge:
                self.count(tally, side >> 1, -1)
                counts[side] += change
                self.count(tally, side >> 1, 1)
            else:
                counts[side] += change
        return 15 + stop - self.cluster_begins[j]

    cdef inline Py_ssize_t turn(self, Tally *tally, const uint64_t *key) noexcept nogil:
        cdef Py_ssize_t w, effort = 0
        for w in range(self.shape.words):
            while tally.swept[w] != key[w]:
                effort += self.toggle(tally, 64 * w + lowest(tally.swept[w] ^ key[w]))
        return effort

    cdef inline double at(self, const Tally *tally, Py_ssize_t x) noexcept nogil:
        cdef const int32_t *groups = &self.unusual_groups[0]
        cdef const double *differences = &self.differences[0]
        cdef Py_ssize_t k = self.node_begins[x], stop = self.node_begins[x + 1]
        cdef double one = tally.anywhere, other = self.odd_at(tally, x) if self.parity_words else 0
        while k + 2 <= stop:
            one += tally.straddled[groups[k]] * differences[k]
            other += tally.straddled[groups[k + 1]] * differences[k + 1]
            k += 2
        return one + other + (tally.straddled[groups[k]] * differences[k] if k < stop else 0)

    cdef inline double odd_at(self, const Tally *tally, Py_ssize_t x) noexcept nogil:
        cdef Py_ssize_t w, k, b
        cdef uint64_t odd
        cdef double total = 0
        for w in range(self.parity_words):
            odd = tally.odd[w] ^ self.node_flips[x, w]
            for k in range(self.flip_begins[x], self.flip_begins[x + 1]):
                odd ^= self.unusual_flips[k, w] * <uint64_t><int64_t>tally.straddled[self.flip_groups[k]]
            for b in range(8):
                total += self.parity_prices[8 * w + b, odd >> 8 * b & 255]
        return total

    def unmet(self, const uint64_t[:, ::1] swept, const int64_t[::1] nodes):
        """At each of these nodes, once its cluster and the set `swept` are."""
        cdef Scratch scratch = Scratch()
        cdef Tally tally = self.begin(scratch)
        found = np.empty(nodes.shape[0])
        cdef double[::1] out = found
        cdef Py_ssize_t k, j
        cdef bint more
        self.turn(&tally, &swept[0, 0])
        for k in range(nodes.shape[0]):
            j = self.owner[nodes[k]]
            more = not has(tally.swept, j)
            if more:
                self.toggle(&tally, j)
            out[k] = self.at(&tally, nodes[k])
            if more:
                self.toggle(&tally, j)
        return found

    def advance(self, Layer previous, const uint64_t[:, ::1] keys, const uint64_t[:, ::1] sources,
                const uint64_t[:, ::1] targets, double threshold):
        """Of these rows, the blocks with a value below the threshold; the least of each; and the effort."""
        cdef Reader reader = Reader(previous)
        cdef Tally tally = self.begin(reader.scratch)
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

    cdef inline Py_ssize_t unswept_partner(self, Py_ssize_t j, const uint64_t *swept) noexcept nogil:
        """The cluster that must be swept next after this one: -1 if any may, and `count` if two would have
        to."""
        cdef Py_ssize_t one = self.partners[j, 0], other = self.partners[j, 1]
        if has(swept, one):
            return -1 if has(swept, other) else other
        return one if has(swept, other) else self.shape.count

    cdef inline void reach(self, Row *row, Tally *tally, const uint64_t *key, const uint64_t *targets,
                           Py_ssize_t count) noexcept nogil:
        """Follow the arcs into each source's nodes, as far as the threshold allows."""
        cdef const int64_t *first = self.shape.first
        cdef Py_ssize_t k, y, a, x, j, bound_to
        cdef double value, paid
        for k in range(count):
            bound_to = self.unswept_partner(row.found[k].cluster, key)
            for y in range(first[row.found[k].cluster], first[row.found[k].cluster + 1]):
                value, paid = row.found[k].values[y - first[row.found[k].cluster]], INFINITY
                if value == INFINITY:
                    continue
                a = self.arc_begins[y]
                while a < self.arc_begins[y + 1] and value + self.least[a] < row.threshold:
                    x, j = self.tails[a], self.owner[self.tails[a]]
                    if has(targets, j) and (bound_to < 0 or bound_to == j):
                        if paid == INFINITY:
                            row.effort += self.turn(tally, key)
                            paid = value - self.at(tally, y)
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
                row.effort += 2 * self.toggle(tally, j) + 2 * (first[j + 1] - first[j])
                for x in range(first[j], first[j + 1]):
                    value = INFINITY
                    if row.best[x] < INFINITY:
                        value, row.best[x] = row.best[x] + self.at(tally, x), INFINITY
                        value = value if value < row.threshold else INFINITY
                        row.effort += 10 + (self.node_begins[x + 1] - self.node_begins[x]) // 2
                    row.values[x - first[j]], least = value, min(least, value)
                self.toggle(tally, j)
                if least < INFINITY:
                    held[w] |= bit(j)
                    row.scores[0] = least
                    row.values, row.scores = row.values + (first[j + 1] - first[j]), row.scores + 1
        return row.scores != before
