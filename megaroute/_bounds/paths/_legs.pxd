cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from ..._core cimport Shape
from ..._minplus cimport Kernel, Loops, Scratch, Weighed


# The part of a cluster's work that lies on one side of its nodes: by [from, to], or by point if `diagonal`.
cdef struct WorkPart:
    const double *costs  # NULL for none
    bint diagonal
    Py_ssize_t height, width
    double low, high     # of the costs that are not forbidden


@cython.final
cdef class Legs:
    cdef Kernel kernel
    cdef const Loops *loops
    cdef readonly Shape shape, points
    cdef Scratch scratch
    cdef object keep
    cdef Py_ssize_t count
    cdef bint by_origin, departs, arrives
    cdef const double[:, :, ::1] least, floors
    cdef const double[:, ::1] factors, weights
    cdef const double **data
    cdef int64_t *stride
    cdef int64_t *origin
    cdef WorkPart *departures
    cdef WorkPart *arrivals
    cdef void locate_matrices(self, list matrices) except *
    cdef WorkPart *sides(self, list tables) except NULL
    cdef void cross(self, const WorkPart *side, double weight, const double *values, double *out,
                    Py_ssize_t sets) noexcept nogil
    cdef void column(self, Py_ssize_t t, Py_ssize_t j, Py_ssize_t i, Py_ssize_t node, double *out,
                     double *room) noexcept nogil

    cdef inline Py_ssize_t slice(self, Py_ssize_t t) noexcept nogil:
        return min(t - 2, self.least.shape[0] - 1)

    cdef inline double factor(self, Py_ssize_t t, Py_ssize_t j, Py_ssize_t i) noexcept nogil:
        return self.factors[t, j if self.by_origin else i]

    cdef inline Weighed moves(self, Py_ssize_t t, Py_ssize_t j, Py_ssize_t i, double shift) noexcept nogil:
        cdef const int64_t *first = self.points.first
        cdef Weighed block
        block.costs = self.data[t] + (first[j] * self.stride[t] + first[i] - self.origin[t])
        block.stride, block.factor, block.shift = self.stride[t], self.factor(t, j, i), shift
        block.height, block.width = first[j + 1] - first[j], first[i + 1] - first[i]
        return block

    cdef inline double least_arrival(self, Py_ssize_t t, Py_ssize_t i) noexcept nogil:
        cdef double weight = self.weights[t, i]
        return scaled(self.arrivals[i].low if weight >= 0 else self.arrivals[i].high, weight)


cdef inline double scaled(double cost, double factor) noexcept nogil:
    return cost * factor if cost < INFINITY else INFINITY
