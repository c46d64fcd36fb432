"""The sizes of the layers, estimated by walking a population of sets up through them."""

from libc.math cimport log
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy, memset

from .._bits cimport below, bit, popcount, uniform
from .._core cimport Shape, list_members
from .._minplus cimport Scratch

import numpy as np


def sample_layers(Shape shape, const uint64_t[:, ::1] later, const int64_t[::1] begins,
                  const int64_t[::1] before, Py_ssize_t population):
    """Per layer: the log of its number of sets, and a set's mean blocks, values and relaxations.

    `before[begins[j]:begins[j + 1]]` are the direct predecessors of cluster j. A set that grows by one of
    its J targets into a set with I sources stands for J / I sets of the next layer, and is resampled by
    that weight. A walker is three sets in a row: remaining, sources and targets.
    """
    cdef Py_ssize_t words = shape.words, stride = 3 * words, size, p, q, j, k, w, count, sources
    cdef Scratch scratch = Scratch()
    cdef uint64_t *walkers = <uint64_t *>scratch.take(population * stride, sizeof(uint64_t))
    cdef uint64_t *spare = <uint64_t *>scratch.take(population * stride, sizeof(uint64_t))
    cdef double *weight = <double *>scratch.take(population, sizeof(double))
    cdef int64_t *targets = <int64_t *>scratch.take(shape.count, sizeof(int64_t))
    cdef uint64_t *walker
    cdef uint64_t state = 0
    cdef double total, values, mark, sets = 0
    table = np.zeros((4, shape.count))
    cdef double[:, ::1] out = table
    with nogil:
        memset(walkers, 0, stride * sizeof(uint64_t))
        for j in range(shape.count):
            if within(&later[j, 0], walkers, words):
                walkers[2 * words + (j >> 6)] |= bit(j)
        for p in range(1, population):
            memcpy(walkers + p * stride, walkers, stride * sizeof(uint64_t))
        for size in range(shape.count):
            out[0, size] = sets
            total = 0
            for p in range(population):
                walker = walkers + p * stride
                count = list_members(walker + 2 * words, words, targets)
                values = <double>shape.span(walker + 2 * words, shape.count) / population
                out[1, size] += <double>count / population
                out[2, size] += values
                out[3, size] += values * shape.span(walker + words, shape.count)
                j = targets[below(&state, count)]
                walker[j >> 6] |= bit(j)
                walker[words + (j >> 6)] |= bit(j)
                walker[2 * words + (j >> 6)] ^= bit(j)
                sources = 0
                for w in range(words):
                    walker[words + w] &= ~later[j, w]
                    sources += popcount(walker[words + w])
                for k in range(begins[j], begins[j + 1]):
                    if within(&later[before[k], 0], walker, words):
                        walker[2 * words + (before[k] >> 6)] |= bit(before[k])
                total += <double>count / sources
                weight[p] = total
            sets += log(total / population)
            mark, q = uniform(&state), 0
            for p in range(population):
                while q < population - 1 and weight[q] < (p + mark) * total / population:
                    q += 1
                memcpy(spare + p * stride, walkers + q * stride, stride * sizeof(uint64_t))
            walkers, spare = spare, walkers
    return table


cdef inline bint within(const uint64_t *part, const uint64_t *whole, Py_ssize_t words) noexcept nogil:
    cdef Py_ssize_t w
    for w in range(words):
        if part[w] & ~whole[w]:
            return False
    return True
