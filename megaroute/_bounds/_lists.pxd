cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t

from .._bits cimport bit
from .._minplus cimport Scratch


# Row k is items[begins[k]:begins[k + 1]].
cdef struct Rows:
    Py_ssize_t count
    const int64_t *begins
    const int32_t *items


cdef Rows rows_of(list keep, lists) except *


@cython.final
cdef class Writer:
    cdef int32_t *items
    cdef int64_t *begins
    cdef Py_ssize_t size, room, rows, row_room
    cdef int reserve(self, Py_ssize_t items) except -1 nogil
    cdef int end_row(self) except -1 nogil
    cdef arrays(self)


@cython.final
cdef class Region:
    cdef Scratch scratch
    cdef uint64_t *edges        # a bit for each node at which a run begins or ends
    cdef uint64_t *used         # a bit for each word of those that may have any
    cdef Py_ssize_t words, size
    cdef int write(self, Writer out) except -1 nogil
    cdef void clear(self) noexcept nogil


cdef inline void put(Writer out, Py_ssize_t item) noexcept nogil:
    """Into room that is reserved."""
    out.items[out.size] = <int32_t>item
    out.size += 1


cdef inline void admit(Region region, Py_ssize_t node) noexcept nogil:
    """One that it lacks."""
    cdef Py_ssize_t edge
    for edge in range(node, node + 2):
        region.edges[edge >> 6] ^= bit(edge)
        region.used[edge >> 12] |= bit(edge >> 6)
    region.size += 1
