"""A state's value plus a lower bound on the steps before it."""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint32_t, uint64_t

from .._bits cimport bit, has, prefetch
from .._core cimport Layer, Shape, list_members
from .._minplus cimport Scratch
from ._table cimport Table

import numpy as np


def prune(Table table, Layer layer, Py_ssize_t step, double threshold, bint maximum, double cap,
          const double[::1] prices, const uint64_t[:, ::1] done, const uint64_t[:, ::1] armed,
          const double[::1] cut_prices, const double[:, ::1] credits):
    """Make infinite the values whose bound reaches the threshold.

    Returns the rows that still hold blocks, those blocks, and the least bound of each. The table's discounts
    are paid back for each visited cluster, and for each cut that the steps so far must have crossed: those
    where a cluster of `done` is visited, and by `credits` those where one of `armed` is. With `maximum`, a
    value counts as zero below `cap` and as infinite from there on. The table may have one node per cluster.
    """
    cdef Shape shape = layer.shape
    cdef Py_ssize_t n = shape.count, words = shape.words, r, k, w, c, i, b, x, m, count, kept = 0, blocks = 0
    cdef Py_ssize_t wide = table.shape.nodes == shape.nodes
    cdef Scratch scratch = Scratch()
    cdef int64_t *clusters = <int64_t *>scratch.take(n, sizeof(int64_t))
    cdef uint64_t *visited = <uint64_t *>scratch.take(words, sizeof(uint64_t))
    cdef double *credit = <double *>scratch.take(n, sizeof(double))
    found = np.empty(layer.size, np.int64), np.empty_like(layer.held), np.empty(len(layer.values))
    cdef int64_t[::1] rows = found[0]
    cdef uint64_t[:, ::1] held = found[1]
    cdef double[::1] scores = found[2]
    cdef double **blocks_of = <double **>scratch.take(n + 1, sizeof(double *))
    cdef const double **befores = <const double **>scratch.take(n, sizeof(double *))
    cdef const double *low = table.low + step * n
    cdef const int64_t *neighbours
    cdef const uint64_t *key
    cdef const double *before
    cdef double *values
    cdef double paid, bound, best, extra
    cdef uint32_t memory
    cdef bint alive
    for k in range(n):
        credit[k] = 0
    with nogil:
        for r in range(layer.size):
            key, values, paid, alive = layer.keys_ + r * words, layer.values_ + layer.offsets_[r], 0, False
            for w in range(words):
                visited[w], held[kept, w] = ~key[w], 0
            if n & 63:
                visited[words - 1] &= bit(n) - 1
            for k in range(list_members(visited, words, clusters)):
                paid += prices[clusters[k]]
                credit[clusters[k]] = 0
            for c in range(cut_prices.shape[0]):
                if meets(visited, &done[c, 0], words):
                    paid += cut_prices[c]
                elif meets(visited, &armed[c, 0], words):
                    table.kernel.loops.add(credit, &credits[c, 0], n)
            # The table is seldom in the cache, so all of a row's look-ups are begun before any is used.
            count = 0
            for k in range(list_members(layer.held_ + r * words, words, clusters)):
                i = clusters[k]
                m = shape.first[i + 1] - shape.first[i]
                for x in range(m if maximum else 0):
                    values[x] = values[x] if values[x] < cap else INFINITY
                best = values[0] if m == 1 else table.kernel.loops.least(values, m)
                clusters[count], blocks_of[count] = i, values
                count += (0 if maximum and best < cap else best) + low[i] + (paid + credit[i]) < threshold
                values += m
            for k in range(count):
                i, memory = clusters[k], 0
                neighbours = &table.neighbours[i, 0]
                for b in range(table.depth[i]):
                    memory |= <uint32_t>has(key, neighbours[b]) << b
                m = shape.first[i + 1] - shape.first[i] if wide else 1
                befores[k] = &table.values[table.at[step * n + i] + memory * m]
                prefetch(befores[k])
            for k in range(count):
                i, values, before = clusters[k], blocks_of[k], befores[k]
                extra, best = paid + credit[i], INFINITY
                for x in range(shape.first[i + 1] - shape.first[i]):
                    bound = (0 if maximum and values[x] < cap else values[x]) + before[x * wide] + extra
                    values[x] = values[x] if bound < threshold else INFINITY
                    best = min(best, bound)
                if best < threshold:
                    held[kept, i >> 6] |= bit(i)
                    scores[blocks] = best
                    blocks += 1
                    alive = True
            rows[kept] = r
            kept += alive
    return found[0][:kept], found[1][:kept].copy(), found[2][:blocks].copy()


def thin(const uint64_t[:, ::1] held, const unsigned char[::1] wanted):
    """The rows that keep a block when only the wanted ones stay, and the blocks that they keep."""
    cdef Py_ssize_t r, w, kept = 0, block = 0
    cdef uint64_t rest, alive
    found = np.empty(held.shape[0], np.int64), np.empty((held.shape[0], held.shape[1]), np.uint64)
    cdef int64_t[::1] rows = found[0]
    cdef uint64_t[:, ::1] out = found[1]
    with nogil:
        for r in range(held.shape[0]):
            alive = 0
            for w in range(held.shape[1]):
                rest, out[kept, w] = held[r, w], 0
                while rest:
                    if wanted[block]:
                        out[kept, w] |= rest & (~rest + 1)
                    rest &= rest - 1
                    block += 1
                alive |= out[kept, w]
            rows[kept] = r
            kept += alive != 0
    return found[0][:kept], found[1][:kept].copy()


cdef inline bint meets(const uint64_t *a, const uint64_t *b, Py_ssize_t words) noexcept nogil:
    cdef Py_ssize_t w
    for w in range(words):
        if a[w] & b[w]:
            return True
    return False
