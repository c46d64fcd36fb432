cimport cython
from libc.stdint cimport uint16_t, uint64_t

from ..._minplus cimport Scratch
from ._table cimport PathTable


# What the bound needs to know of one remaining set. Rows that follow each other differ in few clusters, so
# it is carried from one to the next.
cdef struct View:
    uint64_t *key
    uint16_t *memory    # by cluster
    const double *refunds  # by cluster, at the step of this layer
    double paid
    double *credit      # by the cluster that the route stands at
    uint64_t *cuts      # those that are crossed, then those that are begun and not crossed
    uint64_t *varying   # the clusters that some row has remaining
    uint64_t *certain   # the cuts that the others have crossed, then begun


@cython.final
cdef class Pruner:
    cdef PathTable table
    cdef bint maximum
    cdef double cap
    cdef const double[::1] cut_prices
    cdef const double[:, ::1] refunds, credits
    cdef const uint64_t[:, ::1] marks
    cdef uint16_t[:, ::1] recalled  # [j, i]: the bits of i's memory that stand for j
    cdef Py_ssize_t n, words, cut_words
    cdef View open(self, const uint64_t[:, ::1] keys, Py_ssize_t step, Scratch scratch) except *
    cdef void turn(self, View *view, const uint64_t *key) noexcept nogil
