"""The kernels of lists.py, and what other kernels read and write such lists with."""

cimport cython
from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint64_t
from libc.stdlib cimport free, realloc
from libc.string cimport memcpy, memset

from .._bits cimport bit, lowest
from .._minplus cimport Scratch
from .._problem._costs cimport ints, longs

import numpy as np


cdef Rows rows_of(list keep, lists) except *:
    return Rows(len(lists), longs(keep, lists.begins), ints(keep, lists.items))


@cython.final
cdef class Writer:
    """Lists whose lengths are not known beforehand."""

    def __dealloc__(self):
        free(self.items)
        free(self.begins)

    cdef int reserve(self, Py_ssize_t items) except -1 nogil:
        if self.size + items > self.room:
            self.items = <int32_t *>widened(self.items, 2 * (self.size + items) * sizeof(int32_t))
            self.room = 2 * (self.size + items)
        return 0

    cdef int end_row(self) except -1 nogil:
        if self.rows == self.row_room:
            self.begins = <int64_t *>widened(self.begins, (2 * self.rows + 64) * sizeof(int64_t))
            self.row_room = 2 * self.rows + 64
        self.begins[self.rows] = self.size
        self.rows += 1
        return 0

    cdef arrays(self):
        found = np.zeros(self.rows + 1, np.int64), np.empty(self.size, np.int32)
        cdef int64_t[::1] begins = found[0]
        cdef int32_t[::1] items = found[1]
        if self.size:
            memcpy(&begins[1], self.begins, self.rows * sizeof(int64_t))
            memcpy(&items[0], self.items, self.size * sizeof(int32_t))
        return found


cdef void *widened(void *block, size_t size) except NULL nogil:
    block = realloc(block, size)
    if block == NULL:
        with gil:
            raise MemoryError()
    return block


@cython.final
cdef class Region:
    """A set that takes its nodes in any order, and is written as runs."""

    def __cinit__(self, Py_ssize_t nodes):
        self.scratch, self.words = Scratch(), nodes // 4096 + 1
        self.used = <uint64_t *>self.scratch.take(65 * self.words, sizeof(uint64_t))
        self.edges = self.used + self.words
        memset(self.used, 0, 65 * self.words * sizeof(uint64_t))

    cdef int write(self, Writer out) except -1 nogil:
        cdef Py_ssize_t k, word
        cdef uint64_t words, edges
        out.reserve(2 * self.size)
        for k in range(self.words):
            words = self.used[k]
            while words:
                word, words = 64 * k + lowest(words), words & (words - 1)
                edges = self.edges[word]
                while edges:
                    put(out, 64 * word + lowest(edges))
                    edges &= edges - 1
        return out.end_row()

    cdef void clear(self) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(self.words):
            while self.used[k]:
                self.edges[64 * k + lowest(self.used[k])] = 0
                self.used[k] &= self.used[k] - 1
        self.size = 0


def taken(lists, const int64_t[::1] chosen):
    keep = []
    cdef Rows rows = rows_of(keep, lists)
    cdef int64_t[::1] begins = np.zeros(chosen.shape[0] + 1, np.int64)
    cdef Py_ssize_t k
    for k in range(chosen.shape[0]):
        begins[k + 1] = begins[k] + rows.begins[chosen[k] + 1] - rows.begins[chosen[k]]
    cdef int32_t[::1] items = np.empty(begins[chosen.shape[0]], np.int32)
    with nogil:
        for k in range(chosen.shape[0]):
            if begins[k] < begins[k + 1]:
                memcpy(&items[begins[k]], rows.items + rows.begins[chosen[k]],
                       (begins[k + 1] - begins[k]) * sizeof(int32_t))
    return begins.base, items.base


def signed(lists, const int32_t[::1] names):
    """For each row, a number that its items decide in any order. Two that have one name cancel."""
    keep = []
    cdef Rows rows = rows_of(keep, lists)
    cdef uint64_t[::1] found = np.zeros(rows.count, np.uint64)
    cdef Py_ssize_t k, at
    cdef uint64_t mixed
    with nogil:
        for k in range(rows.count):
            for at in range(rows.begins[k], rows.begins[k + 1]):
                mixed = 1 + (rows.items[at] if names is None else names[rows.items[at]])
                mixed *= 0x9E3779B97F4A7C15ULL
                found[k] ^= (mixed ^ mixed >> 29) * 0xBF58476D1CE4E5B9ULL
    return found.base


def summed(lists, const double[::1] weights):
    keep = []
    cdef Rows rows = rows_of(keep, lists)
    cdef double[::1] found = np.zeros(rows.count)
    cdef Py_ssize_t k, at
    with nogil:
        for k in range(rows.count):
            for at in range(rows.begins[k], rows.begins[k + 1]):
                found[k] += weights[rows.items[at]]
    return found.base


def totalled(lists, const double[::1] prices, Py_ssize_t size):
    keep = []
    cdef Rows rows = rows_of(keep, lists)
    cdef double[::1] found = np.zeros(size)
    cdef Py_ssize_t k, at
    cdef double price
    with nogil:
        for k in range(rows.count):
            price = prices[k]
            if price != 0:
                for at in range(rows.begins[k], rows.begins[k + 1]):
                    found[rows.items[at]] += price
    return found.base


def flip(lists, const uint64_t[:, ::1] by_row, uint64_t[:, ::1] by_item):
    """Add the set of each row to those of its items, modulo two."""
    keep = []
    cdef Rows rows = rows_of(keep, lists)
    cdef Py_ssize_t k, w, at
    with nogil:
        for k in range(rows.count):
            for w in range(by_row.shape[1]):
                if by_row[k, w]:
                    for at in range(rows.begins[k], rows.begins[k + 1]):
                        by_item[rows.items[at], w] ^= by_row[k, w]


def members_as_sets(lists, Py_ssize_t size):
    keep = []
    cdef Rows rows = rows_of(keep, lists)
    cdef uint64_t[:, ::1] sets = np.zeros((rows.count, (size + 63) // 64), np.uint64)
    cdef Py_ssize_t k, at
    with nogil:
        for k in range(rows.count):
            for at in range(rows.begins[k], rows.begins[k + 1]):
                sets[k, rows.items[at] >> 6] |= bit(rows.items[at])
    return sets.base


def grouped(const int32_t[::1] rows, const int32_t[::1] items, Py_ssize_t count):
    cdef int64_t[::1] begins = np.zeros(count + 2, np.int64)
    cdef int32_t[::1] found = np.empty(items.shape[0], np.int32)
    cdef Py_ssize_t k
    with nogil:
        for k in range(rows.shape[0]):
            begins[rows[k] + 2] += 1
        for k in range(count):
            begins[k + 2] += begins[k + 1]
        for k in range(rows.shape[0]):
            found[begins[rows[k] + 1]] = items[k]
            begins[rows[k] + 1] += 1
    return begins.base[:count + 1], found.base


def combined(first, second, bint first_alone, bint second_alone, bint both):
    """Row by row, the nodes that are in such a part of two runs. One row stands for all."""
    keep = []
    cdef Rows ones = rows_of(keep, first), others = rows_of(keep, second)
    cdef Writer out = Writer()
    cdef Py_ssize_t k, i, j
    cdef int wanted = first_alone << 1 | second_alone << 2 | both << 3
    assert ones.count == others.count or 1 in (ones.count, others.count)
    with nogil:
        for k in range(others.count if ones.count == 1 else ones.count):
            i, j = min(k, ones.count - 1), min(k, others.count - 1)
            merge(ones.items + ones.begins[i], ones.items + ones.begins[i + 1],
                  others.items + others.begins[j], others.items + others.begins[j + 1], wanted, out)
    return out.arrays()


cdef inline int merge(const int32_t *one, const int32_t *one_end, const int32_t *other,
                      const int32_t *other_end, int wanted, Writer out) except -1 nogil:
    """`wanted` has a bit for each state, whose own bits tell in which of the two a node is."""
    cdef int state = 0, before
    cdef int32_t a, b
    out.reserve(1 + (one_end - one) + (other_end - other))
    while one < one_end or other < other_end:
        a = one[0] if one < one_end else INT32_MAX
        b = other[0] if other < other_end else INT32_MAX
        one += a <= b
        other += b <= a
        before, state = state, state ^ ((a <= b) | (b <= a) << 1)
        out.items[out.size] = min(a, b)
        out.size += (wanted >> before ^ wanted >> state) & 1
    return out.end_row()


def runs_as_sets(runs, Py_ssize_t nodes):
    keep = []
    cdef Rows rows = rows_of(keep, runs)
    cdef uint64_t[:, ::1] sets = np.zeros((rows.count, (nodes + 63) // 64), np.uint64)
    cdef Py_ssize_t k, e, w
    cdef uint64_t is_open, turns
    with nogil:
        for k in range(rows.count):
            e, is_open = rows.begins[k], 0
            for w in range(sets.shape[1]):
                sets[k, w] = is_open
                while e < rows.begins[k + 1] and rows.items[e] < 64 * (w + 1):
                    turns = ~(bit(rows.items[e]) - 1)
                    sets[k, w] ^= turns
                    e, is_open = e + 1, ~is_open
    return sets.base
