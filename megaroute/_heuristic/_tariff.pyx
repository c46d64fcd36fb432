"""A problem's costs, unfolded, as compiled code reads them. Moves between coordinates are never stored."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t

from .._minplus cimport Scratch

import numpy as np


cdef const double *doubles(list keep, array) except? NULL:
    if array is None:
        return NULL
    keep.append(np.ascontiguousarray(array, np.float64).ravel())
    cdef const double[::1] view = keep[len(keep) - 1]
    return &view[0]


cdef const int64_t *longs(list keep, array) except NULL:
    keep.append(np.ascontiguousarray(array, np.int64))
    cdef const int64_t[::1] view = keep[len(keep) - 1]
    return &view[0]


cdef const int32_t *ints(list keep, array) except NULL:
    keep.append(np.ascontiguousarray(array, np.int32))
    cdef const int32_t[::1] view = keep[len(keep) - 1]
    return &view[0]


@cython.final
cdef class Tariff:
    """`matrices` has one per step, or is None where `places` and `metric` give the moves. `work` has for each
    cluster a table of (steps or 1, m, m or 1), or is None."""

    def __cinit__(self, problem, list matrices, places, int metric, double radius, list work, bint varies):
        cdef Rates *rates = &self.rates
        cdef Py_ssize_t t
        keep = self.keep = []
        self.scratch = Scratch()
        sizes = [len(cluster) for cluster in problem.clusters]
        members = np.concatenate(problem.clusters)
        first = np.cumsum([0, *sizes])
        place = np.zeros(problem.n_points)
        place[members] = np.arange(len(members)) - first[:len(sizes)].repeat(sizes)
        rates.count, rates.points, rates.largest = len(sizes), problem.n_points, max(sizes)
        rates.first, rates.members, rates.place = longs(keep, first), ints(keep, members), ints(keep, place)
        rates.closed, rates.maximum, rates.varies = problem.closed, problem.objective == "max", varies
        if matrices is None:
            rates.metric, rates.radius = <Metric>metric, radius
            rates.places, rates.dimension = doubles(keep, places), places.shape[1]
        else:
            rates.metric = MATRIX
            rates.matrices = <const double **>self.scratch.take(rates.count, sizeof(double *))
            for t in range(rates.count):
                rates.matrices[t] = doubles(keep, matrices[t])
        rates.paired = longs(keep, [0] * len(sizes) if work is None else [w.shape[2] > 1 for w in work])
        if work is not None:
            rates.work = doubles(keep, np.concatenate([w.ravel() for w in work]))
            rates.least_work = doubles(keep, [min(w.min(), 1e200) for w in work])
            rates.work_at = longs(keep, np.cumsum([0, *[w.size for w in work]]))
            rates.work_stride = longs(keep, [w[0].size * (len(w) > 1) for w in work])
        rates.move_factor = doubles(keep, problem.move_factor)
        rates.work_factor = doubles(keep, problem.work_factor)
        rates.move_stride = rates.count * (np.ndim(problem.move_factor) == 2)
        rates.factor_stride = rates.count * (np.ndim(problem.work_factor) == 2)
        rates.terminal = doubles(keep, problem.terminal)
        if problem.start is not None:
            rates.starts, rates.start_count = ints(keep, problem.start), len(problem.start)

    def proximity(self, float[:, ::1] out, Py_ssize_t step, Py_ssize_t start, Py_ssize_t stop):
        """Lower out[i, j] to the cheapest move from cluster i to j, before factors, for these i."""
        cdef const Rates *rates = &self.rates
        cdef Py_ssize_t n = rates.first[rates.count], i, j, k, x, y
        cdef Scratch scratch = Scratch()
        cdef double *least = <double *>scratch.take(n, sizeof(double))
        cdef double *total = <double *>scratch.take(n, sizeof(double))
        cdef double *axes = <double *>scratch.take(n * rates.dimension + 1, sizeof(double))
        cdef const double *row
        cdef double here, best
        with nogil:
            for k in range(rates.dimension):
                for y in range(n):
                    axes[k * n + y] = rates.places[rates.members[y] * rates.dimension + k]
            for i in range(start, stop):
                for y in range(n):
                    least[y] = INFINITY
                for x in range(rates.first[i], rates.first[i + 1]):
                    if rates.metric == MATRIX:
                        row = rates.matrices[step] + rates.members[x] * rates.points
                        for y in range(n):
                            least[y] = min(least[y], row[rates.members[y]])
                        continue
                    for y in range(n):
                        total[y] = 0
                    for k in range(rates.dimension):
                        row, here = axes + k * n, axes[k * n + x]
                        if rates.metric == MANHATTAN or rates.metric == CHEBYSHEV:
                            for y in range(n):
                                total[y] = gather(rates.metric, total[y], row[y] - here)
                        else:
                            for y in range(n):
                                total[y] += (row[y] - here) * (row[y] - here)
                    for y in range(n):
                        least[y] = min(least[y], total[y])
                for j in range(rates.count):
                    best = INFINITY
                    for y in range(rates.first[j], rates.first[j + 1]):
                        best = min(best, least[y])
                    best = best if rates.metric == MATRIX else finish(rates, best)
                    out[i, j] = min(out[i, j], round_down(best))


cdef inline float round_down(double value) noexcept nogil:
    """A float that is no more than the value, so that bounds made of it are true."""
    if value == INFINITY or not -1e38 < value < 1e38:
        return <float>(value if value == INFINITY else 1e38 if value > 0 else -INFINITY)
    if <float>value <= value:
        return <float>value
    return <float>(value - 1.2e-7 * (value if value > 0 else -value) - 1e-37)
