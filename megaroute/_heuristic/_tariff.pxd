cimport cython
from libc.math cimport INFINITY, asin, fabs, sqrt
from libc.stdint cimport int32_t, int64_t

from .._minplus cimport Scratch

cdef enum Metric:
    MATRIX = -1
    EUCLIDEAN = 0
    MANHATTAN = 1
    CHEBYSHEV = 2
    GREAT_CIRCLE = 3


# Points go by the problem's own numbers, and steps count from 0. A stride of 0 repeats a table at all steps.
cdef struct Rates:
    Py_ssize_t count, points, dimension, largest
    Metric metric
    double radius
    const double *places
    const double **matrices
    const int64_t *first        # cluster j is members[first[j]:first[j + 1]]
    const int32_t *members
    const int32_t *place        # of each point within its cluster
    const double *work          # NULL if all is free
    const int64_t *work_at
    const int64_t *work_stride
    const int64_t *paired       # whether a cluster's work goes by [entry, exit]
    const double *least_work    # of each cluster, over all steps
    const double *move_factor   # by [cluster, step], or NULL
    const double *work_factor
    Py_ssize_t move_stride, factor_stride
    const double *terminal
    const int32_t *starts
    Py_ssize_t start_count
    bint closed, maximum, varies


@cython.final
cdef class Tariff:
    cdef Rates rates
    cdef Scratch scratch
    cdef list keep


cdef inline double distance(const Rates *rates, const double *a, const double *b) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t k
    if rates.metric == EUCLIDEAN and rates.dimension == 2:
        return sqrt((a[0] - b[0]) * (a[0] - b[0]) + (a[1] - b[1]) * (a[1] - b[1]))
    for k in range(rates.dimension):
        total = gather(rates.metric, total, a[k] - b[k])
    return finish(rates, total)


cdef inline double gather(Metric metric, double total, double difference) noexcept nogil:
    if metric == MANHATTAN:
        return total + fabs(difference)
    if metric == CHEBYSHEV:
        return max(total, fabs(difference))
    return total + difference * difference


cdef inline double finish(const Rates *rates, double total) noexcept nogil:
    if rates.metric == GREAT_CIRCLE:
        return 2 * rates.radius * asin(min(sqrt(total) / 2, 1.0))
    return sqrt(total) if rates.metric == EUCLIDEAN else total


cdef inline double plain_move(const Rates *rates, Py_ssize_t t, Py_ssize_t x, Py_ssize_t y) noexcept nogil:
    if rates.metric == MATRIX:
        return rates.matrices[t][x * rates.points + y]
    return distance(rates, rates.places + x * rates.dimension, rates.places + y * rates.dimension)


cdef inline double move_weight(const Rates *rates, Py_ssize_t t, Py_ssize_t j, double cost) noexcept nogil:
    if rates.move_factor == NULL or cost == INFINITY:
        return cost
    return cost * rates.move_factor[j * rates.move_stride + t]


cdef inline double work_cost(const Rates *rates, Py_ssize_t t, Py_ssize_t j, Py_ssize_t entry,
                             Py_ssize_t exit_) noexcept nogil:
    if rates.work == NULL:
        return 0
    cdef Py_ssize_t at = rates.place[entry]
    if rates.paired[j]:
        at = at * (rates.first[j + 1] - rates.first[j]) + rates.place[exit_]
    cdef double cost = rates.work[rates.work_at[j] + t * rates.work_stride[j] + at]
    if rates.work_factor == NULL or cost == INFINITY:
        return cost
    return cost * rates.work_factor[j * rates.factor_stride + t]


cdef inline double least_work(const Rates *rates, Py_ssize_t t, Py_ssize_t j) noexcept nogil:
    if rates.work == NULL:
        return 0
    if rates.work_factor == NULL:
        return rates.least_work[j]
    return rates.least_work[j] * rates.work_factor[j * rates.factor_stride + t]
