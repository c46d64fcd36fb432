"""A state's value plus a lower bound on the steps before it."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint16_t, uint64_t
from libc.string cimport memset

from ..._bits cimport bit, lowest, prefetch
from ..._core cimport Layer
from ..._minplus cimport Loops, Scratch
from ._table cimport PathTable

import numpy as np


# What the rows of one layer are held against, and the blocks of the current row that are still in question.
cdef struct Sieve:
    const Loops *loops
    bint maximum
    bint single           # whether a block is one value, to be taken as it is
    Py_ssize_t wide       # 1 if the table has the layer's nodes, 0 if it has one per cluster
    Py_ssize_t words
    double cap, threshold
    const int64_t *first
    # The table's values, and by cluster where its block of this step begins, and the least in that.
    const double *table
    const int64_t *at
    const double *low
    Py_ssize_t count
    int64_t *clusters
    double **blocks
    const double **befores


@cython.final
cdef class Pruner:
    """After t steps, `refunds[t - 1, j]` is paid back for each visited cluster j, and the price of each cut
    that those steps must have crossed. `marks[j]` has the cuts that are crossed once j is visited, then those
    that are begun; a begun cut c pays `credits[2c, i]` at cluster i, and row 2c + 1 is the opposite. Any sum
    of these prices must be exact, since they are added and taken back without end.

    With `maximum`, a value counts as zero below `cap` and as infinite from there on. The table may have one
    node per cluster.
    """

    def __cinit__(self, PathTable table, bint maximum, double cap, const double[:, ::1] refunds,
                  const uint64_t[:, ::1] marks, const double[::1] cut_prices, const double[:, ::1] credits):
        cdef Py_ssize_t i, b
        self.table, self.maximum, self.cap = table, maximum, cap
        self.refunds, self.marks, self.cut_prices, self.credits = refunds, marks, cut_prices, credits
        self.n, self.words, self.cut_words = table.count, table.shape.words, marks.shape[1] // 2
        self.recalled = np.zeros((self.n, self.n), np.uint16)
        for i in range(self.n):
            for b in range(table.depth[i]):
                self.recalled[table.neighbours[i, b], i] |= 1 << b

    cdef View open(self, const uint64_t[:, ::1] keys, Py_ssize_t step, Scratch scratch) except *:
        """The view of the whole set, ready for these sets, which remain after so many steps."""
        cdef View view
        cdef Py_ssize_t j, r, w, marks = 2 * self.cut_words
        view.key = <uint64_t *>scratch.take(2 * self.words + 2 * marks, sizeof(uint64_t))
        memset(view.key, 0, (2 * self.words + 2 * marks) * sizeof(uint64_t))
        view.varying, view.cuts = view.key + self.words, view.key + 2 * self.words
        view.certain = view.cuts + marks
        view.memory = <uint16_t *>scratch.take(self.n, sizeof(uint16_t))
        view.credit = <double *>scratch.take(self.n, sizeof(double))
        view.refunds, view.paid = &self.refunds[min(step, self.refunds.shape[0]) - 1, 0], 0
        for r in range(keys.shape[0]):
            for w in range(self.words):
                view.varying[w] |= keys[r, w]
        for j in range(self.n):
            view.key[j >> 6] |= bit(j)
            view.memory[j], view.credit[j] = <uint16_t>((1 << self.table.depth[j]) - 1), 0
            if not view.varying[j >> 6] & bit(j):
                for w in range(marks):
                    view.certain[w] |= self.marks[j, w]
        return view

    cdef void turn(self, View *view, const uint64_t *key) noexcept nogil:
        """Make it the view of another set."""
        cdef Py_ssize_t w, k, j, c, i, n = self.n, half = self.cut_words
        cdef uint64_t rest, crossed, begun
        cdef uint16_t *memory = view.memory
        cdef const uint16_t *recalled
        cdef const double *terms[2]
        for w in range(self.words):
            rest, view.key[w] = view.key[w] ^ key[w], key[w]
            while rest:
                j = 64 * w + lowest(rest)
                view.paid += view.refunds[j] * (1 - 2 * <double><int64_t>(key[w] >> (j & 63) & 1))
                recalled = &self.recalled[j, 0]
                for i in range(n):
                    memory[i] ^= recalled[i]
                rest &= rest - 1
        for k in range(half):
            crossed, begun = view.certain[k], view.certain[half + k]
            for w in range(self.words):
                rest = view.varying[w] & ~key[w]
                while rest:
                    j = 64 * w + lowest(rest)
                    crossed |= self.marks[j, k]
                    begun |= self.marks[j, half + k]
                    rest &= rest - 1
            begun &= ~crossed
            rest, view.cuts[k] = view.cuts[k] ^ crossed, crossed
            while rest:
                c = lowest(rest)
                view.paid += self.cut_prices[64 * k + c] * (2 * <double><int64_t>(crossed >> c & 1) - 1)
                rest &= rest - 1
            rest, view.cuts[half + k] = view.cuts[half + k] ^ begun, begun
            while rest:
                c = lowest(rest)
                terms[0], terms[1] = view.credit, &self.credits[2 * (64 * k + c) + 1 - (begun >> c & 1), 0]
                self.table.legs.loops.sum(view.credit, terms, 2, 0, n)
                rest &= rest - 1

    def prune(self, Layer layer, Py_ssize_t step, double threshold):
        """Make infinite the values whose bound reaches the threshold.

        Returns the rows that still hold blocks, those blocks, and the least bound of each.
        """
        cdef Scratch scratch = Scratch()
        cdef View view = self.open(layer.keys, step, scratch)
        cdef Sieve sieve = new_sieve(self, layer, step, threshold, scratch)
        found = np.empty(layer.size, np.int64), np.zeros_like(layer.held), np.empty(len(layer.values) + 1)
        cdef int64_t[::1] rows = found[0]
        cdef uint64_t[:, ::1] held = found[1]
        cdef double[::1] scores = found[2]
        cdef Py_ssize_t r, passed, kept = 0, blocks = 0
        with nogil:
            for r in range(layer.size):
                self.turn(&view, layer.keys_ + r * sieve.words)
                shortlist(&sieve, &view, layer.held_ + r * sieve.words, layer.values_ + layer.offsets_[r])
                look_up(&sieve, &view)
                passed = strike(&sieve, &view, &held[kept, 0], &scores[blocks])
                rows[kept] = r
                kept += passed > 0
                blocks += passed
        return found[0][:kept], found[1][:kept].copy(), found[2][:blocks].copy()


cdef inline Sieve new_sieve(Pruner pruner, Layer layer, Py_ssize_t step, double threshold,
                            Scratch scratch) except *:
    cdef Sieve sieve
    cdef PathTable table = pruner.table
    sieve.loops, sieve.maximum, sieve.cap = table.legs.loops, pruner.maximum, pruner.cap
    sieve.single = layer.shape.largest == 1 and not pruner.maximum
    sieve.wide = table.shape.nodes == layer.shape.nodes
    sieve.words, sieve.first, sieve.threshold = pruner.words, layer.shape.first, threshold
    sieve.table = &table.values[0]
    sieve.at, sieve.low = table.at + step * pruner.n, table.low + step * pruner.n
    sieve.count = 0
    sieve.clusters = <int64_t *>scratch.take(pruner.n + 1, sizeof(int64_t))
    sieve.blocks = <double **>scratch.take(pruner.n + 1, sizeof(double *))
    sieve.befores = <const double **>scratch.take(pruner.n, sizeof(double *))
    return sieve


cdef inline void shortlist(Sieve *sieve, const View *view, const uint64_t *held,
                           double *values) noexcept nogil:
    """List a row's blocks that pass by the least value of the table's block, which spares most look-ups."""
    cdef Py_ssize_t w, i, x, m, count = 0
    cdef uint64_t rest
    cdef double best
    for w in range(sieve.words):
        rest = held[w]
        while rest:
            i = 64 * w + lowest(rest)
            rest &= rest - 1
            m, best = 1, values[0]
            if not sieve.single:
                m = sieve.first[i + 1] - sieve.first[i]
                if sieve.maximum:
                    for x in range(m):
                        values[x] = values[x] if values[x] < sieve.cap else INFINITY
                best = counted(sieve, sieve.loops.least(values, m))
            sieve.clusters[count], sieve.blocks[count] = i, values
            count += best + sieve.low[i] + (view.paid + view.credit[i]) < sieve.threshold
            values += m
    sieve.count = count


cdef inline void look_up(Sieve *sieve, const View *view) noexcept nogil:
    """The table is seldom in the cache, so all of a row's look-ups are begun before any is used."""
    cdef Py_ssize_t k, i, m
    for k in range(sieve.count):
        i = sieve.clusters[k]
        m = sieve.first[i + 1] - sieve.first[i] if sieve.wide else 1
        sieve.befores[k] = sieve.table + sieve.at[i] + view.memory[i] * m
        prefetch(sieve.befores[k])


cdef inline Py_ssize_t strike(Sieve *sieve, const View *view, uint64_t *held, double *scores) noexcept nogil:
    """Bound each listed value. The blocks that keep one are marked in `held`, scored and counted."""
    cdef Py_ssize_t k, i, x, passed = 0
    cdef double *values
    cdef const double *before
    cdef double extra, bound, best
    for k in range(sieve.count):
        i, values, before = sieve.clusters[k], sieve.blocks[k], sieve.befores[k]
        extra, best = view.paid + view.credit[i], INFINITY
        if sieve.single:
            best = values[0] + before[0] + extra
        else:
            for x in range(sieve.first[i + 1] - sieve.first[i]):
                bound = counted(sieve, values[x]) + before[x * sieve.wide] + extra
                values[x] = values[x] if bound < sieve.threshold else INFINITY
                best = min(best, bound)
        held[i >> 6] |= <uint64_t>(best < sieve.threshold) << (i & 63)
        scores[passed] = best
        passed += best < sieve.threshold
    return passed


cdef inline double counted(const Sieve *sieve, double value) noexcept nogil:
    return 0 if sieve.maximum and value < sieve.cap else value
