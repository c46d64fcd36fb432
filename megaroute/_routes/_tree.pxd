cimport cython
from libc.stdint cimport int32_t, uint8_t

from .._minplus cimport Scratch
from .._problem._costs cimport CompiledCosts, CostArrays


# A search for the nearest `count` clusters but `own`. `totals` rise, and are distances before `finish`.
cdef struct Query:
    const double *place
    Py_ssize_t own, count
    int32_t *clusters
    double *totals
    int quadrant            # from 0 to 3 by the signs of the first two axes, or -1 for anywhere
    const uint8_t *ready    # by cluster: only these are looked for, unless it is NULL
    const int32_t *active   # by node: how many of its points are theirs


@cython.final
cdef class Tree:
    cdef CompiledCosts compiled
    cdef const CostArrays *costs
    cdef Scratch scratch
    cdef readonly Py_ssize_t size, leaves
    # By position in the tree: the point's place in `members`, its cluster and its coordinates.
    cdef int32_t *member
    cdef int32_t *owner
    cdef double *places
    # By place in `members`.
    cdef int32_t *leaf
    # By node: the least and then the greatest coordinates; the one cluster that it holds, or -1.
    cdef double *boxes
    cdef int32_t *sole
    cdef void grow(self, Py_ssize_t node, Py_ssize_t depth) noexcept nogil
    cdef void select(self, Py_ssize_t low, Py_ssize_t middle, Py_ssize_t high, Py_ssize_t axis) noexcept nogil
    cdef inline const double *place_of(self, Py_ssize_t member) noexcept nogil
    cdef inline Py_ssize_t begin(self, Py_ssize_t node, Py_ssize_t nodes_in_level) noexcept nogil
    cdef inline double apart(self, const Query *query, Py_ssize_t node) noexcept nogil
    cdef void search(self, Query *query, Py_ssize_t node) noexcept nogil
