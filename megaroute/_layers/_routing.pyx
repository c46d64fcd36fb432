"""Which rank each block of a layer goes to."""

from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

from .._bits cimport bit, hash_of
from .._core cimport Layer, list_members
from .._minplus cimport Scratch

import numpy as np


cdef inline Py_ssize_t owner(const uint64_t *key, Py_ssize_t words, Py_ssize_t ranks) noexcept nogil:
    """By the high bits of the hash, since hash tables use the low ones."""
    return ((hash_of(key, words) >> 32) * <uint64_t>ranks) >> 32


cdef inline const uint64_t *without_the_first(const uint64_t *key, Py_ssize_t count,
                                              uint64_t *spare) noexcept nogil:
    """The set, or all other clusters. So those two have one owner, and sweeps from both ends can meet
    there."""
    cdef Py_ssize_t w
    if not key[0] & 1:
        return key
    for w in range((count + 63) // 64):
        spare[w] = ~key[w]
    if count & 63:
        spare[count >> 6] &= bit(count) - 1
    return spare


cdef inline Py_ssize_t range_of(const uint64_t *key, Py_ssize_t words, const uint64_t *borders,
                                Py_ssize_t count) noexcept nogil:
    """How many of the sorted borders are at most the key. The last word is the most significant."""
    cdef Py_ssize_t low = 0, middle, w
    while low < count:
        middle, w = (low + count) >> 1, words - 1
        while w and key[w] == borders[middle * words + w]:
            w -= 1
        low, count = (middle + 1, count) if key[w] >= borders[middle * words + w] else (low, middle)
    return low


def owner_of(const uint64_t[::1] key, Py_ssize_t ranks):
    return owner(&key[0], key.shape[0], ranks)


def route(Layer layer, Py_ssize_t start, Py_ssize_t stop, Py_ssize_t ranks, const uint64_t[:, ::1] borders):
    """Split these rows by the owner of K + {j} for each block (K, j): by the borders between the ranks, or
    with None by the hash. Returns rows and their blocks, sorted by that rank, and where each rank's begin."""
    cdef Py_ssize_t words = layer.shape.words, r, k, j, to, turn
    cdef Scratch scratch = Scratch()
    cdef int64_t *clusters = <int64_t *>scratch.take(layer.shape.count, sizeof(int64_t))
    cdef uint64_t *key = <uint64_t *>scratch.take(2 * words, sizeof(uint64_t))
    cdef int64_t[::1] last, rows, filled = np.zeros(ranks, np.int64)
    cdef uint64_t[:, ::1] held
    # The first turn counts, and the second fills.
    for turn in range(2):
        last = np.full(ranks, -1, np.int64)
        with nogil:
            for r in range(start, stop):
                memcpy(key, layer.keys_ + r * words, words * sizeof(uint64_t))
                for k in range(list_members(layer.held_ + r * words, words, clusters)):
                    j = clusters[k]
                    key[j >> 6] ^= bit(j)
                    if borders is None:
                        to = owner(without_the_first(key, layer.shape.count, key + words), words, ranks)
                    else:
                        to = range_of(key, words, &borders[0, 0], ranks - 1)
                    key[j >> 6] ^= bit(j)
                    filled[to] += last[to] != r
                    last[to] = r
                    if turn:
                        rows[filled[to] - 1] = r
                        held[filled[to] - 1, j >> 6] |= bit(j)
        if not turn:
            begins = np.cumsum(np.append(0, filled), dtype=np.int64)
            found = np.empty(begins[ranks], np.int64), np.zeros((begins[ranks], words), np.uint64), begins
            rows, held, filled = found[0], found[1], begins[:ranks].copy()
    return found
