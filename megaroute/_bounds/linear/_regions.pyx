"""Regions of clusters that grow, a cluster at a time, so that little flows into them."""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint64_t

from ..._bits cimport bit

import numpy as np


def grown(const float[:, ::1] flows, const int64_t[::1] seeds):
    """By [seed, size - 1]: the set of clusters, and the flow into it. `flows` are by [to, from], and may be
    negative. The first and the last cluster never join."""
    cdef Py_ssize_t count = flows.shape[0], s, size, j, other
    cdef const float[:, ::1] ties = np.add(flows, flows.T, order="C")
    cdef const float[::1] into_cluster = np.sum(flows, axis=1)
    cdef uint64_t[:, :, ::1] regions = np.zeros((seeds.shape[0], count - 2, (count + 63) // 64), np.uint64)
    cdef double[:, ::1] inflows = np.empty((seeds.shape[0], count - 2))
    # By cluster: what it would add to the inflow.
    cdef float[::1] added = np.empty(count, np.float32)
    cdef double inflow
    with nogil:
        for s in range(seeds.shape[0]):
            added[:] = into_cluster
            added[0] = added[count - 1] = INFINITY
            j, inflow = seeds[s], 0
            for size in range(count - 2):
                if size:
                    regions[s, size, :] = regions[s, size - 1, :]
                regions[s, size, j >> 6] |= bit(j)
                inflow, added[j] = inflow + added[j], INFINITY
                inflows[s, size] = inflow
                for other in range(count):
                    added[other] -= ties[j, other]
                j = least_place(&added[0], count)
    return regions.base, inflows.base


cdef inline Py_ssize_t least_place(const float *values, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t k, place = 0
    cdef float least = INFINITY
    for k in range(count):
        if values[k] < least:
            place, least = k, values[k]
    return place
