"""The step matrices of clusters that are one node each, folded for many steps at a time."""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from ..._minplus cimport Kernel, Weighed

import numpy as np


def fold_into(Kernel kernel, const double[:, ::1] moves, const int64_t[::1] first, const double[::1] factors,
              const double[:, ::1] entering, const double[:, ::1] leaving, double[:, :] out):
    """out[t, j] is the least leaving[t, y] + factors[t] * moves[x, y] + entering[t, x], over the entries x of
    one cluster and the points y of cluster j, which lie from first[j] to before first[j + 1].

    A block of moves serves all steps while it is in the cache.
    """
    cdef double[::1] room = np.empty(moves.shape[1])
    cdef double *reached = &room[0]
    cdef const double *entries
    cdef Weighed block
    cdef Py_ssize_t j, t, y
    block.stride, block.height, block.shift = moves.shape[1], moves.shape[0], 0
    with nogil:
        for j in range(out.shape[1]):
            block.costs, block.width = &moves[0, first[j]], first[j + 1] - first[j]
            for t in range(out.shape[0]):
                for y in range(block.width):
                    reached[y] = INFINITY
                block.factor, entries = factors[t], &entering[t, 0]
                kernel.loops.weigh(&reached, &entries, 1, &block)
                for y in range(block.width):
                    reached[y] += leaving[t, first[j] + y]
                out[t, j] = kernel.loops.least(reached, block.width)
