cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t

from ._minplus cimport Scratch


@cython.final
cdef class Shape:
    cdef readonly Py_ssize_t count, words, nodes, largest
    cdef Py_ssize_t planes
    cdef int64_t *first
    cdef int64_t *weight
    cdef uint64_t *plane
    cdef Scratch scratch
    cdef int64_t span(self, const uint64_t *members, Py_ssize_t before) noexcept nogil


@cython.final
cdef class SetTable:
    cdef const uint64_t[:, ::1] keys_
    cdef int32_t[::1] slots
    cdef uint64_t mask
    cdef int32_t *slot(self, const uint64_t *key) noexcept nogil


@cython.final
cdef class Layer:
    cdef readonly Shape shape
    cdef readonly object keys, held, offsets, values
    cdef readonly Py_ssize_t size
    cdef public Layer more
    cdef SetTable table
    cdef const uint64_t *keys_
    cdef const uint64_t *held_
    cdef const int64_t *offsets_
    cdef double *values_


# The blocks of the previous layer that one set reads.
cdef struct Source:
    int64_t cluster
    const double *values


@cython.final
cdef class Reader:
    cdef Layer layer
    cdef Reader more
    cdef Scratch scratch
    cdef uint64_t *key
    cdef int64_t *hints
    cdef Py_ssize_t read(self, const uint64_t *key, const uint64_t *clusters, Source *found) noexcept nogil


cdef Py_ssize_t list_members(const uint64_t *members, Py_ssize_t words, int64_t *found) noexcept nogil
