"""Minimum cuts in the flow that a mixture of relaxed paths makes."""

from libc.stdint cimport int64_t, uint8_t

import numpy as np


def narrowest(const double[:, ::1] flow, const int64_t[::1] sources, const int64_t[::1] sinks,
              const uint8_t[:, ::1] usable, double enough):
    """For each query: the maximum flow from its source to its sink through usable vertices, up to `enough`,
    and the vertices on the source's side of the cut nearest the source.
    """
    cdef Py_ssize_t n = flow.shape[0], q, a, b, k, head, tail
    support = np.asarray(flow) > 0
    tails, heads = np.nonzero(support | support.T)
    cdef const int64_t[::1] begins = np.searchsorted(tails, np.arange(n + 1)).astype(np.int64)
    cdef const int64_t[::1] ends = heads.astype(np.int64)
    cdef double[:, ::1] spare = np.zeros((n, n))
    cdef int64_t[::1] parent = np.empty(n, np.int64), queue = np.empty(n, np.int64)
    found = np.zeros(sources.shape[0]), np.zeros((sources.shape[0], n), np.uint8)
    cdef double[::1] totals = found[0]
    cdef uint8_t[:, ::1] reached = found[1]
    cdef double push
    with nogil:
        for q in range(sources.shape[0]):
            for a in range(n):
                for k in range(begins[a], begins[a + 1]):
                    spare[a, ends[k]] = flow[a, ends[k]]
            while totals[q] < enough:
                for a in range(n):
                    reached[q, a] = False
                queue[0], head, tail = sources[q], 0, 1
                reached[q, sources[q]] = True
                while head < tail and not reached[q, sinks[q]]:
                    a = queue[head]
                    head += 1
                    for k in range(begins[a], begins[a + 1]):
                        b = ends[k]
                        if usable[q, b] and not reached[q, b] and spare[a, b] > 1e-4:
                            reached[q, b], parent[b], queue[tail] = True, a, b
                            tail += 1
                if not reached[q, sinks[q]]:
                    break
                push, b = 1, sinks[q]
                while b != sources[q]:
                    push, b = min(push, spare[parent[b], b]), parent[b]
                b = sinks[q]
                while b != sources[q]:
                    spare[parent[b], b] -= push
                    spare[b, parent[b]] += push
                    b = parent[b]
                totals[q] += push
    return found
