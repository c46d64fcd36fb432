cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t


cdef struct Record:
    double time, cost


@cython.final
cdef class Onward:
    cdef const int64_t[::1] bases, begins
    cdef Record[::1] records
    cdef const int32_t[:, ::1] neighbours
    cdef Py_ssize_t nodes, layers
    cdef readonly double nbytes


cdef inline double least_by(const Record *first, const Record *end, double time) noexcept nogil:
    """The cost of the last record that is no later."""
    cdef const Record *middle
    if first == end or first.time > time:
        return INFINITY
    while end - first > 1:
        middle = first + (end - first) // 2
        if middle.time <= time:
            first = middle
        else:
            end = middle
    return first.cost
