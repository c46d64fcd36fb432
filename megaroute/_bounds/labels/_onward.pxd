cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t


# The least cost of the rest of a route that leaves by this time, which is negated.
cdef struct Outlook:
    double time, cost


@cython.final
cdef class Onward:
    cdef const int64_t[::1] bases, begins
    cdef Outlook[::1] outlooks
    cdef const int32_t[:, ::1] neighbours
    cdef Py_ssize_t nodes, layers
    cdef readonly double nbytes


cdef inline double least_onward(Onward table, Py_ssize_t at, double time) noexcept nogil:
    """The least cost in list `at` of the table, for a route that leaves at this time."""
    cdef const Outlook *first = &table.outlooks[table.begins[at]]
    cdef const Outlook *end = &table.outlooks[table.begins[at + 1]]
    cdef const Outlook *middle
    if first == end or first.time > -time:
        return INFINITY
    while end - first > 1:
        middle = first + (end - first) // 2
        if middle.time <= -time:
            first = middle
        else:
            end = middle
    return first.cost
