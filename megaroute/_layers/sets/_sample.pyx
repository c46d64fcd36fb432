"""The sizes of the layers, estimated by walking a population of sets up through them."""

cimport cython
from libc.math cimport log
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy, memset

from ..._bits cimport below, bit, popcount, uniform
from ..._core cimport Shape, list_members
from ..._minplus cimport Scratch

import numpy as np

# Clusters that the walkers look at between two checks: some milliseconds.
PIECE = 1 << 20


def sample_layers(Shape shape, later, begins, before, Py_ssize_t population, check):
    """Per layer: the log of its number of sets, and a set's mean blocks, values and relaxations.

    `before[begins[j]:begins[j + 1]]` are the direct predecessors of cluster j. A set that grows by one of
    its J targets into a set with I sources stands for J / I sets of the next layer, and is resampled by
    that weight.
    """
    cdef Walkers walkers = Walkers(shape, later, begins, before, population)
    table = np.zeros((4, shape.count))
    cdef double[:, ::1] out = table
    cdef Py_ssize_t size, start = 0, stop, piece = max(1, PIECE // (population * shape.count))
    cdef double log_sets = 0
    while start < shape.count:
        check()
        stop = min(start + piece, shape.count)
        with nogil:
            for size in range(start, stop):
                out[0, size] = log_sets
                walkers.measure(&out[1, size], &out[2, size], &out[3, size])
                log_sets += log(walkers.grow())
                walkers.resample()
        start = stop
    return table


@cython.final
cdef class Walkers:
    """A walker is three sets in a row: remaining, sources and targets. All begin at the empty set."""

    cdef Shape shape
    cdef Scratch scratch
    cdef const uint64_t[:, ::1] later
    cdef const int64_t[::1] begins, before
    cdef Py_ssize_t population, stride
    cdef uint64_t *sets
    cdef uint64_t *spare
    cdef double *weight  # of each walker and all before it
    cdef int64_t *targets
    cdef uint64_t state

    def __cinit__(self, Shape shape, later, begins, before, Py_ssize_t population):
        cdef Py_ssize_t j, p
        self.shape, self.later, self.begins, self.before = shape, later, begins, before
        self.population, self.stride = population, 3 * shape.words
        self.scratch = Scratch()
        self.sets = <uint64_t *>self.scratch.take(population * self.stride, sizeof(uint64_t))
        self.spare = <uint64_t *>self.scratch.take(population * self.stride, sizeof(uint64_t))
        self.weight = <double *>self.scratch.take(population, sizeof(double))
        self.targets = <int64_t *>self.scratch.take(shape.count, sizeof(int64_t))
        memset(self.sets, 0, self.stride * sizeof(uint64_t))
        for j in range(shape.count):
            self.admit(self.sets, j)
        for p in range(1, population):
            memcpy(self.sets + p * self.stride, self.sets, self.stride * sizeof(uint64_t))

    cdef inline void admit(self, uint64_t *walker, Py_ssize_t j) noexcept nogil:
        """Make cluster j a target if all its successors remain."""
        cdef Py_ssize_t w, words = self.shape.words
        for w in range(words):
            if self.later[j, w] & ~walker[w]:
                return
        walker[2 * words + (j >> 6)] |= bit(j)

    cdef void measure(self, double *blocks, double *values, double *relaxations) noexcept nogil:
        cdef Py_ssize_t p, w, count, words = self.shape.words
        cdef const uint64_t *walker
        cdef double share
        for p in range(self.population):
            walker, count = self.sets + p * self.stride, 0
            for w in range(words):
                count += popcount(walker[2 * words + w])
            share = <double>self.shape.span(walker + 2 * words, self.shape.count) / self.population
            blocks[0] += <double>count / self.population
            values[0] += share
            relaxations[0] += share * self.shape.span(walker + words, self.shape.count)

    cdef double grow(self) noexcept nogil:
        """Add a random target to each set. Returns the mean weight."""
        cdef Py_ssize_t p, j, k, w, count, sources, words = self.shape.words
        cdef uint64_t *walker
        cdef double total = 0
        for p in range(self.population):
            walker = self.sets + p * self.stride
            count = list_members(walker + 2 * words, words, self.targets)
            j = self.targets[below(&self.state, count)]
            walker[j >> 6] |= bit(j)
            walker[words + (j >> 6)] |= bit(j)
            walker[2 * words + (j >> 6)] ^= bit(j)
            sources = 0
            for w in range(words):
                walker[words + w] &= ~self.later[j, w]
                sources += popcount(walker[words + w])
            for k in range(self.begins[j], self.begins[j + 1]):
                self.admit(walker, self.before[k])
            total += <double>count / sources
            self.weight[p] = total
        return total / self.population

    cdef void resample(self) noexcept nogil:
        cdef Py_ssize_t p, q = 0, population = self.population, stride = self.stride
        cdef double mark = uniform(&self.state), total = self.weight[population - 1]
        for p in range(population):
            while q < population - 1 and self.weight[q] < (p + mark) * total / population:
                q += 1
            memcpy(self.spare + p * stride, self.sets + q * stride, stride * sizeof(uint64_t))
        self.sets, self.spare = self.spare, self.sets
