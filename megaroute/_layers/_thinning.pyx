"""Choosing some of a layer's blocks."""

from libc.stdint cimport int64_t, uint64_t

import numpy as np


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
