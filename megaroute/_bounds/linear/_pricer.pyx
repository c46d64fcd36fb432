"""The reduced costs of all arcs, a head at a time.

Only the differences are kept: from tail to tail, and from one head to the next. So heads that follow each
other should lie in nearly the same cuts. Prices are whole multiples of a grid, so their sums are exact.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint64_t

from ..._bits cimport has, lowest

import numpy as np


@cython.final
cdef class Pricer:
    """An arc costs costs[head, tail], less the `ArcPrices` of leaving its tail and of the constraints it
    meets, and plus the price of its gap."""

    cdef const double[:, ::1] costs, gaps, rates
    cdef const int64_t[::1] period
    cdef const double[::1] leaving
    cdef const int64_t[::1] edge_begins, cut_prices, parity_prices
    cdef const int32_t[::1] edges
    cdef const uint64_t[:, ::1] heads, entering, of_cuts
    cdef uint64_t[:, ::1] turns
    cdef double grid
    cdef int64_t[::1] jumps, spare
    cdef uint64_t[::1] inside
    cdef readonly double effort

    def __cinit__(self, costs, prices):
        self.costs, self.leaving, self.grid = costs, prices.leaving, prices.grid
        self.cut_prices, self.heads = prices.cut_prices, prices.heads
        self.edge_begins, self.edges = prices.tails.begins, prices.tails.items
        self.parity_prices, self.turns = prices.parity_prices, prices.turns.copy()
        self.entering, self.of_cuts = prices.entering, prices.of_cuts
        self.gaps, self.rates, self.period = prices.gaps, prices.rates, prices.period
        self.jumps, self.spare = np.zeros((2, len(costs) + 1), np.int64)
        self.inside = np.zeros(self.heads.shape[1], np.uint64)

    cdef void turn_to(self, Py_ssize_t head) noexcept nogil:
        cdef Py_ssize_t w, v, k, e
        cdef uint64_t rest
        cdef int64_t price
        cdef int64_t *jumps = &self.jumps[0]
        for w in range(self.heads.shape[1]):
            rest, self.inside[w] = self.inside[w] ^ self.heads[head, w], self.heads[head, w]
            while rest:
                k, rest = 64 * w + lowest(rest), rest & (rest - 1)
                price = self.cut_prices[k] if has(&self.inside[0], k) else -self.cut_prices[k]
                for e in range(self.edge_begins[k], self.edge_begins[k + 1]):
                    jumps[self.edges[e]] += price
                    price = -price
                for v in range(self.of_cuts.shape[1]):
                    if not self.of_cuts[k, v]:
                        continue
                    for e in range(self.edge_begins[k], self.edge_begins[k + 1]):
                        self.turns[self.edges[e], v] ^= self.of_cuts[k, v]
                self.effort += 8 + 0.7 * (self.edge_begins[k + 1] - self.edge_begins[k])

    cdef const int64_t *with_parities(self, Py_ssize_t head) noexcept nogil:
        """The jumps, with those of the parities' prices."""
        cdef Py_ssize_t w, p, z, done = 0
        cdef uint64_t odd, rest
        cdef int64_t *jumps = &self.spare[0]
        cdef const int64_t *prices
        for p in range(self.costs.shape[0]):
            jumps[p] = self.jumps[p]
        for w in range((self.parity_prices.shape[0] + 63) // 64):
            odd, rest, prices = 0, self.entering[head, w], &self.parity_prices[64 * w]
            for p in range(self.costs.shape[0]):
                rest ^= self.turns[p, w]
                odd ^= rest
                while rest:
                    z, rest, done = lowest(rest), rest & (rest - 1), done + 1
                    jumps[p] += prices[z] * (2 * <int64_t>(odd >> z & 1) - 1)
            self.effort += 2 * self.costs.shape[0]
        self.effort += 1.5 * done
        return jumps

    cdef void reduce(self, Py_ssize_t head, double *out) noexcept nogil:
        cdef const double *costs = &self.costs[head, 0]
        cdef const double *leaving = &self.leaving[0]
        cdef double grid = self.grid
        cdef int64_t total = 0
        cdef Py_ssize_t p
        self.turn_to(head)
        cdef const int64_t *jumps = &self.jumps[0]
        if self.parity_prices.shape[0]:
            jumps = self.with_parities(head)
        for p in range(self.costs.shape[0]):
            total += jumps[p]
            out[p] = costs[p] - (leaving[p] + grid * <double>total)
        self.effort += 1.5 * self.costs.shape[0]
        if self.gaps is not None:
            self.charge_gaps(head, out)

    cdef void charge_gaps(self, Py_ssize_t head, double *out) noexcept nogil:
        cdef const double *gaps = &self.gaps[head, 0]
        cdef const double *rates = &self.rates[self.period[head], 0]
        cdef Py_ssize_t p
        for p in range(self.costs.shape[0]):
            out[p] += rates[p] * gaps[p]
        self.effort += 0.5 * self.costs.shape[0]

    def fill(self, const int64_t[::1] heads, double[:, ::1] out):
        cdef Py_ssize_t k
        with nogil:
            for k in range(heads.shape[0]):
                self.reduce(heads[k], &out[heads[k], 0])

    def cheapest(self, const int64_t[::1] heads, double[:, ::1] least, int32_t[:, ::1] tails):
        """For these heads, the few least reduced costs in rising order, and their tails."""
        cdef double[::1] reduced = np.empty(self.costs.shape[0])
        cdef double *row = &reduced[0]
        cdef Py_ssize_t at, q, p, k, last = least.shape[1] - 1
        cdef double worst
        with nogil:
            for at in range(heads.shape[0]):
                q = heads[at]
                self.reduce(q, row)
                least[q, :], tails[q, :], worst = INFINITY, 0, INFINITY
                for p in range(self.costs.shape[0]):
                    if row[p] < worst:
                        k = last
                        while k and least[q, k - 1] > row[p]:
                            least[q, k], tails[q, k] = least[q, k - 1], tails[q, k - 1]
                            k -= 1
                        least[q, k], tails[q, k] = row[p], <int32_t>p
                        worst = least[q, last]
