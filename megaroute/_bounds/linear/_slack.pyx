"""The min loop of a sweep whose values are slack: what a route must cost beyond the linear bound.

The sweep has yet to reach the clusters that are *open*. Cuts come in groups, each with two sets of clusters.
While one of its first set is open, the open part of a route still owes the group's whole price. After that,
while one of its second set is open, the group is *armed*: the route owes the price of those cuts whose heads
hold the node that it has come to. Prices are on a grid, so adding and taking them back is exact.

The open part also owes the price of each parity whose equations, as far as they are left to it, are odd.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy, memset

from ..._bits cimport bit, has, lowest
from ..._core cimport Layer, Reader, Shape, Source
from ..._minplus cimport Scratch

import numpy as np


# What is owed while some clusters are open. Rows that follow each other differ in few, so it is carried on.
cdef struct Debt:
    uint64_t *swept
    int32_t *open       # by 2 * group + set: how many of its clusters are open
    double *armed       # by group: 1 or 0
    double anywhere
    uint64_t *odd       # the parities that are odd anywhere


@cython.final
cdef class Slack:
    """Each of `witnesses`, `credits` and `arcs` is where each list begins, and then the lists.

    A cluster lists the sets that it is in. An armed group owes `usual` at most nodes; a node lists the groups
    that owe more or less there, and how much. A node also lists the arcs into it: the tail, the least slack
    that the step can add, by which they are sorted, and its cost before what is owed.

    `parities` has those that turn with: each node; each cluster; each group while it is whole, and while it
    is armed; and each entry in a node's list of armed groups. Then come their prices, by value of a byte.
    `partners` has for each cluster two that must lie beside it, or itself in their place.
    """

    cdef Shape shape
    cdef const int64_t[::1] witness_begins, credit_begins, arc_begins, owner
    cdef const int32_t[::1] witnessed, sizes, credit_groups, tails
    cdef const double[::1] whole, usual, credits, least, costs
    cdef const uint64_t[:, ::1] of_nodes, of_clusters, of_whole, of_armed, of_turns
    cdef const int64_t[::1] turn_begins
    cdef const int32_t[::1] turn_groups
    cdef const double[:, ::1] parity_prices
    cdef const int64_t[:, ::1] partners
    cdef Py_ssize_t parity_words

    def __cinit__(self, Shape shape, owner, sizes, whole, usual, witnesses, credits, parities, partners,
                  arcs):
        self.shape, self.owner, self.sizes, self.whole, self.usual = shape, owner, sizes, whole, usual
        self.witness_begins, self.witnessed = witnesses
        self.credit_begins, self.credit_groups, self.credits = credits
        self.arc_begins, self.tails, self.least, self.costs = arcs
        self.of_nodes, self.of_clusters, self.of_whole, self.of_armed, turns, self.parity_prices = parities
        self.turn_begins, self.turn_groups, self.of_turns = turns
        self.partners, self.parity_words = partners, self.of_nodes.shape[1]

    cdef Debt begin(self, Scratch scratch) except *:
        """With all clusters open."""
        cdef Debt debt
        cdef Py_ssize_t g, groups = self.whole.shape[0]
        debt.swept = <uint64_t *>scratch.take(self.shape.words, sizeof(uint64_t))
        debt.open = <int32_t *>scratch.take(2 * groups, sizeof(int32_t))
        debt.armed, debt.anywhere = <double *>scratch.take(groups, sizeof(double)), 0
        memset(debt.swept, 0, self.shape.words * sizeof(uint64_t))
        debt.odd = <uint64_t *>scratch.take(self.parity_words, sizeof(uint64_t))
        memset(debt.odd, 0, self.parity_words * sizeof(uint64_t))
        for g in range(groups):
            debt.open[2 * g], debt.open[2 * g + 1] = self.sizes[2 * g], self.sizes[2 * g + 1]
            self.count(&debt, g, 1)
        return debt

    cdef inline void count(self, Debt *debt, Py_ssize_t g, double sign) noexcept nogil:
        """Add what a group owes anywhere, or take it back."""
        cdef Py_ssize_t w
        cdef bint whole = debt.open[2 * g] > 0, armed = not whole and debt.open[2 * g + 1] > 0
        debt.armed[g] = armed
        if whole or armed:
            debt.anywhere += sign * (self.whole[g] if whole else self.usual[g])
            for w in range(self.parity_words):
                debt.odd[w] ^= self.of_whole[g, w] if whole else self.of_armed[g, w]

    cdef inline Py_ssize_t flip(self, Debt *debt, Py_ssize_t j) noexcept nogil:
        """Sweep a cluster, or open it again. Returns the effort."""
        cdef int32_t change = 1 if has(debt.swept, j) else -1, edge = change < 0
        cdef int32_t *counts = debt.open
        cdef const int32_t *witnessed = &self.witnessed[0]
        cdef Py_ssize_t k, side, stop = self.witness_begins[j + 1]
        debt.swept[j >> 6] ^= bit(j)
        for k in range(self.parity_words):
            debt.odd[k] ^= self.of_clusters[j, k]
        for k in range(self.witness_begins[j], stop):
            side = witnessed[k]
            if counts[side] == edge:
                self.count(debt, side >> 1, -1)
                counts[side] += change
                self.count(debt, side >> 1, 1)
            else:
                counts[side] += change
        return 15 + stop - self.witness_begins[j]

    cdef inline Py_ssize_t turn(self, Debt *debt, const uint64_t *key) noexcept nogil:
        cdef Py_ssize_t w, effort = 0
        for w in range(self.shape.words):
            while debt.swept[w] != key[w]:
                effort += self.flip(debt, 64 * w + lowest(debt.swept[w] ^ key[w]))
        return effort

    cdef inline double at(self, const Debt *debt, Py_ssize_t x) noexcept nogil:
        cdef const int32_t *groups = &self.credit_groups[0]
        cdef const double *credits = &self.credits[0]
        cdef Py_ssize_t k = self.credit_begins[x], stop = self.credit_begins[x + 1]
        cdef double one = debt.anywhere, other = self.odd_at(debt, x) if self.parity_words else 0
        while k + 2 <= stop:
            one += debt.armed[groups[k]] * credits[k]
            other += debt.armed[groups[k + 1]] * credits[k + 1]
            k += 2
        return one + other + (debt.armed[groups[k]] * credits[k] if k < stop else 0)

    cdef inline double odd_at(self, const Debt *debt, Py_ssize_t x) noexcept nogil:
        cdef Py_ssize_t w, k, b
        cdef uint64_t odd
        cdef double total = 0
        for w in range(self.parity_words):
            odd = debt.odd[w] ^ self.of_nodes[x, w]
            for k in range(self.turn_begins[x], self.turn_begins[x + 1]):
                odd ^= self.of_turns[k, w] * <uint64_t><int64_t>debt.armed[self.turn_groups[k]]
            for b in range(8):
                total += self.parity_prices[8 * w + b, odd >> 8 * b & 255]
        return total

    def owed(self, const uint64_t[:, ::1] swept, const int64_t[::1] nodes):
        """At each of these nodes, once its cluster and the set `swept` are."""
        cdef Scratch scratch = Scratch()
        cdef Debt debt = self.begin(scratch)
        found = np.empty(nodes.shape[0])
        cdef double[::1] out = found
        cdef Py_ssize_t k, j
        cdef bint more
        self.turn(&debt, &swept[0, 0])
        for k in range(nodes.shape[0]):
            j = self.owner[nodes[k]]
            more = not has(debt.swept, j)
            if more:
                self.flip(&debt, j)
            out[k] = self.at(&debt, nodes[k])
            if more:
                self.flip(&debt, j)
        return found

    def advance(self, Layer previous, const uint64_t[:, ::1] keys, const uint64_t[:, ::1] sources,
                const uint64_t[:, ::1] targets, double threshold):
        """Of these rows, the blocks with a value below the threshold; the least of each; and the effort."""
        cdef Reader reader = Reader(previous)
        cdef Debt debt = self.begin(reader.scratch)
        cdef Row row = self.new_row(reader.scratch, threshold)
        cdef Py_ssize_t r, kept = 0, rows = keys.shape[0], words = self.shape.words
        cdef uint64_t[:, ::1] new_keys = np.empty((rows, words), np.uint64), held = np.zeros_like(new_keys)
        cdef double[::1] values = np.empty(rows * self.shape.nodes)
        cdef double[::1] scores = np.empty(rows * self.shape.count)
        row.values, row.scores = &values[0], &scores[0]
        with nogil:
            for r in range(rows):
                self.reach(&row, &debt, &keys[r, 0], &targets[r, 0],
                           reader.read(&keys[r, 0], &sources[r, 0], row.found))
                memcpy(&new_keys[kept, 0], &keys[r, 0], words * sizeof(uint64_t))
                kept += self.write(&row, &debt, &held[kept, 0])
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

    cdef inline void reach(self, Row *row, Debt *debt, const uint64_t *key, const uint64_t *targets,
                           Py_ssize_t count) noexcept nogil:
        """Follow the arcs into each source's nodes, as far as the threshold allows."""
        cdef const int64_t *first = self.shape.first
        cdef Py_ssize_t k, y, a, x, j, bound_to
        cdef double value, paid
        for k in range(count):
            bound_to = -1
            for a in range(2):
                j = self.partners[row.found[k].cluster, a]
                bound_to = bound_to if has(key, j) else j if bound_to < 0 else self.shape.count
            for y in range(first[row.found[k].cluster], first[row.found[k].cluster + 1]):
                value, paid = row.found[k].values[y - first[row.found[k].cluster]], INFINITY
                if value == INFINITY:
                    continue
                a = self.arc_begins[y]
                while a < self.arc_begins[y + 1] and value + self.least[a] < row.threshold:
                    x, j = self.tails[a], self.owner[self.tails[a]]
                    if has(targets, j) and (bound_to < 0 or bound_to == j):
                        if paid == INFINITY:
                            row.effort += self.turn(debt, key)
                            paid = value - self.at(debt, y)
                        row.best[x] = min(row.best[x], paid + self.costs[a])
                        row.reached[j >> 6] |= bit(j)
                    a += 1
                row.effort += 30 + 3 * (a - self.arc_begins[y])

    cdef inline bint write(self, Row *row, Debt *debt, uint64_t *held) noexcept nogil:
        """Add what is owed at each node that was reached. Returns whether any block stays."""
        cdef const int64_t *first = self.shape.first
        cdef const double *before = row.scores
        cdef Py_ssize_t w, j, x
        cdef double value, least
        for w in range(self.shape.words):
            while row.reached[w]:
                j, least = 64 * w + lowest(row.reached[w]), INFINITY
                row.reached[w] ^= bit(j)
                row.effort += 2 * self.flip(debt, j) + 2 * (first[j + 1] - first[j])
                for x in range(first[j], first[j + 1]):
                    value = INFINITY
                    if row.best[x] < INFINITY:
                        value, row.best[x] = row.best[x] + self.at(debt, x), INFINITY
                        value = value if value < row.threshold else INFINITY
                        row.effort += 10 + (self.credit_begins[x + 1] - self.credit_begins[x]) // 2
                    row.values[x - first[j]], least = value, min(least, value)
                self.flip(debt, j)
                if least < INFINITY:
                    held[w] |= bit(j)
                    row.scores[0] = least
                    row.values, row.scores = row.values + (first[j + 1] - first[j]), row.scores + 1
        return row.scores != before


# The row in hand, and where its blocks go.
cdef struct Row:
    double threshold, effort
    Source *found
    uint64_t *reached   # clusters
    double *best        # by node: before what is owed there
    double *values
    double *scores
