"""The cheapest arcs between coordinates, by searches of the tree of points.

A point weighs what all the cuts would take off an arc from it. A cut that the head in hand is in, or is shut
out of, gives its price back to some of the points. Heads that follow each other lie in nearly the same cuts,
so only the differences are made. Prices are whole multiples of a grid, so their sums are exact.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint8_t

from ..._problem._costs cimport CostArrays, distance, is_paired, work_cost
from ..._routes._tree cimport Tree
from .._lists cimport Rows, Writer, put, rows_of
from .._nearest cimport (
    LONGEST_ROW, NearRow, Search, clear, descend, find_lightest, first_in, plain_search,
)

import numpy as np

cdef enum:
    # In the place of a position.
    START = -1


@cython.final
cdef class Places:
    """The nodes of a `Layout`."""

    cdef Tree tree
    cdef const int32_t[::1] point, cluster, position, node_at
    cdef Rows ruled_out
    cdef list keep

    def __cinit__(self, Tree tree, layout):
        self.tree, self.keep = tree, []
        self.point, self.cluster = layout.point, layout.cluster
        self.position, self.node_at = layout.position, layout.node_at
        self.ruled_out = rows_of(self.keep, layout.ruled_out)

    def costs(self, const int32_t[::1] tails, const int32_t[::1] heads):
        """Of these arcs. They are infinite unless both nodes have a point."""
        cdef double[::1] costs = np.full(tails.shape[0], np.inf)
        cdef Py_ssize_t k
        with nogil:
            for k in range(tails.shape[0]):
                if self.allows(self.cluster[tails[k]], self.cluster[heads[k]]):
                    costs[k] = self.step(self.point[tails[k]], heads[k])
        return costs.base

    def first_steps(self, const int64_t[::1] starts):
        """By node: the cheapest step from one of these points; or if there are none, from anywhere."""
        cdef double[::1] costs = np.full(self.point.shape[0], np.inf)
        cdef Py_ssize_t q, k
        with nogil:
            for q in range(costs.shape[0]):
                if self.point[q] >= 0:
                    for k in range(starts.shape[0]):
                        costs[q] = min(costs[q], self.step(starts[k], q))
                    if not starts.shape[0]:
                        costs[q] = self.step(-1, q)
        return costs.base

    cdef inline bint allows(self, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        cdef Py_ssize_t k
        if a < 0 or b < 0 or a == b:
            return False
        for k in range(self.ruled_out.begins[b], self.ruled_out.begins[b + 1]):
            if self.ruled_out.items[k] == a:
                return False
        return True

    cdef inline double step(self, Py_ssize_t origin, Py_ssize_t q) noexcept nogil:
        """From a point, or with -1 from the entry itself."""
        cdef const CostArrays *costs = self.tree.costs
        cdef const int32_t *entries
        cdef Py_ssize_t k, count = self.entries(q, &entries)
        cdef double move, least = INFINITY
        for k in range(count):
            move = distance(costs, origin, entries[k]) if origin >= 0 else 0
            least = min(least, move + work_cost(costs, 0, self.cluster[q], entries[k], self.point[q]))
        return least

    cdef inline Py_ssize_t entries(self, Py_ssize_t q, const int32_t **entries) noexcept nogil:
        """The points by which a node may be entered. Returns how many."""
        cdef const CostArrays *costs = self.tree.costs
        cdef Py_ssize_t j = self.cluster[q]
        if not is_paired(costs, j):
            entries[0] = &self.point[q]
            return 1
        entries[0] = costs.members + costs.first[j]
        return costs.first[j + 1] - costs.first[j]

    def parts(self, runs):
        """For each set of nodes, the fewest parts of the tree that hold just its points. Those are nodes of
        the tree, and positions, which are numbered after them."""
        keep = []
        cdef Rows sets = rows_of(keep, runs)
        cdef Tree tree = self.tree
        cdef int32_t[::1] held = np.zeros(2 * tree.leaves, np.int32), full = np.empty(tree.leaves, np.int32)
        cdef Writer out = Writer()
        cdef Py_ssize_t k, run, q, at, kept, leaf, leaves
        with nogil:
            for k in range(sets.count):
                kept, leaves = out.size, 0
                for run in range(sets.begins[k], sets.begins[k + 1], 2):
                    out.reserve(sets.items[run + 1] - sets.items[run])
                    for q in range(sets.items[run], sets.items[run + 1]):
                        if self.position[q] >= 0:
                            put(out, self.position[q])
                            leaf = tree.leaf[tree.member[self.position[q]]]
                            held[leaf] += 1
                            if held[leaf] == first_in(tree, leaf + 1) - first_in(tree, leaf):
                                full[leaves], held[leaf], leaves = <int32_t>leaf, -1, leaves + 1
                for at in range(kept, out.size):
                    leaf = tree.leaf[tree.member[out.items[at]]]
                    if held[leaf] >= 0:
                        out.items[kept], held[leaf] = <int32_t>(2 * tree.leaves + out.items[at]), 0
                        kept += 1
                out.size = kept
                put_joined(&full[0], leaves, &held[0], out)
                out.end_row()
        return out.arrays()


cdef void put_joined(int32_t *full, Py_ssize_t count, int32_t *marks, Writer out) noexcept nogil:
    """These nodes of one level, with a parent in the place of both its children, and so on upward. They are
    marked with -1, and the marks are cleared."""
    cdef Py_ssize_t k, node, parents
    while count:
        parents = 0
        for k in range(count):
            node = full[k]
            if marks[node] and marks[node ^ 1]:
                marks[node ^ 1], marks[node >> 1], full[parents] = 0, -1, <int32_t>(node >> 1)
                parents += 1
            elif marks[node]:
                put(out, node)
            marks[node] = 0
        count = parents


@cython.final
cdef class TreePricer:
    """Under these `TreePrices`, for the heads from `head` on."""

    cdef Places places
    cdef Search search
    cdef Rows turns, parts
    cdef list keep
    cdef const double[::1] cut_prices, at_heads, from_start
    cdef double[::1] weights        # by part of the tree
    cdef double[::1] lightest
    cdef uint8_t[::1] is_on         # by cut
    cdef uint8_t[::1] hidden        # by cluster
    cdef Py_ssize_t head
    cdef readonly double effort

    def __cinit__(self, Places places, prices, Py_ssize_t head):
        cdef Tree tree = places.tree
        cdef Py_ssize_t k
        self.places, self.head, self.keep = places, head, []
        self.turns, self.parts = rows_of(self.keep, prices.turns), rows_of(self.keep, prices.parts)
        self.cut_prices, self.at_heads = prices.cut_prices, prices.at_heads
        self.from_start = prices.from_start
        self.weights = np.append(np.zeros(2 * tree.leaves), prices.weights)
        self.lightest, self.hidden = np.empty(2 * tree.leaves), np.zeros(tree.costs.count, np.uint8)
        self.search = plain_search(tree)
        self.search.surcharges, self.search.weights = &self.weights[0], &self.weights[2 * tree.leaves]
        self.search.lightest, self.search.hidden = &self.lightest[0], &self.hidden[0]
        self.is_on = np.zeros(self.parts.count, np.uint8)
        with nogil:
            find_lightest(tree, self.search.weights, &self.lightest[0])
            for k in range(self.turns.begins[head]):
                self.is_on[self.turns.items[k]] ^= 1
            for k in range(self.parts.count):
                if self.is_on[k]:
                    self.give_back(k, self.cut_prices[k])

    cdef inline void give_back(self, Py_ssize_t cut, double price) noexcept nogil:
        cdef Py_ssize_t k
        cdef double *weights = &self.weights[0]
        for k in range(self.parts.begins[cut], self.parts.begins[cut + 1]):
            weights[self.parts.items[k]] += price
        self.effort += 8 + 0.5 * (self.parts.begins[cut + 1] - self.parts.begins[cut])

    def cheapest(self, Py_ssize_t count, Py_ssize_t leaves, double[:, ::1] least, int32_t[:, ::1] tails):
        """For the next heads that have a point, the few least reduced costs in rising order, and their tails.
        A search looks into so many leaves at most, and the first cost allows for the rest."""
        cdef NearRow row
        cdef Py_ssize_t q, k, cut
        cdef double unseen
        assert least.shape[1] <= LONGEST_ROW
        with nogil:
            for q in range(self.head, self.head + count):
                for k in range(self.turns.begins[q], self.turns.begins[q + 1]):
                    cut = self.turns.items[k]
                    self.is_on[cut] ^= 1
                    self.give_back(cut, self.cut_prices[cut] if self.is_on[cut] else -self.cut_prices[cut])
                if self.places.point[q] < 0:
                    continue
                clear(&row, least.shape[1], START)
                row.costs[0] = self.from_start[q]
                unseen = self.look(q, leaves, &row)
                for k in range(least.shape[1]):
                    least[q, k] = row.costs[k]
                    tails[q, k] = 0 if row.tails[k] == START else self.places.node_at[row.tails[k]]
                least[q, 0] = min(least[q, 0], unseen)
        self.head += count

    cdef double look(self, Py_ssize_t q, Py_ssize_t leaves, NearRow *row) noexcept nogil:
        """Returns the least cost of what it had to pass by."""
        cdef const CostArrays *costs = self.places.tree.costs
        cdef const int32_t *entries
        cdef Py_ssize_t k, j = self.places.cluster[q], count = self.places.entries(q, &entries)
        cdef double work
        self.hide(j, True)
        self.search.own, self.search.unseen = j, INFINITY
        for k in range(count):
            work = work_cost(costs, 0, j, entries[k], self.places.point[q])
            if work < INFINITY:
                self.search.place, self.search.leaves = costs.places + entries[k] * costs.dimension, leaves
                descend(self.places.tree, &self.search, row, 1, 1, work + self.at_heads[q])
                self.effort += 150 + 50 * (leaves - self.search.leaves)
        self.hide(j, False)
        return self.search.unseen

    cdef inline void hide(self, Py_ssize_t j, bint is_hidden) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(self.places.ruled_out.begins[j], self.places.ruled_out.begins[j + 1]):
            self.hidden[self.places.ruled_out.items[k]] = is_hidden
