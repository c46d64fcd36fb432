cimport cython
from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint16_t, uint32_t

from ..._core cimport Shape
from ..._minplus cimport Scratch
from ._legs cimport Legs

cdef enum:
    DEPTH = 16


# An arc into some cluster: where it comes from, the steps that it can be, and the price of its cuts.
cdef struct Inlet:
    int16_t origin, earliest, latest
    uint8_t open  # whether every memory allows it
    double price


# What an arc from cluster j to cluster i does to the memory. The memory of i is a mask over i's neighbours.
cdef struct Recall:
    uint32_t banned       # memories of i that rule j out
    uint32_t shared       # those that j's memory takes over
    uint32_t known        # what j's memory gains in any case
    uint16_t image[DEPTH]  # what it gains for each bit of i's memory


# One way along an arc: from a memory of its origin to the fullest memory of its cluster that it suits.
cdef struct Transition:
    uint16_t before, after
    int32_t arc  # among those of the cluster


@cython.final
cdef class PathTable:
    cdef Legs legs
    cdef Shape shape
    cdef Scratch scratch
    cdef Py_ssize_t count, size, breadth, fullest
    cdef const int64_t[:, ::1] neighbours
    cdef const double[::1] first, last
    cdef const double[:, :] tolls
    cdef const double[:, ::1] jumps
    cdef double[::1] values
    cdef double *opening
    cdef double *closing
    cdef double *nowhere
    cdef double *low
    cdef double *departed
    cdef double *least_departed
    cdef int64_t *at
    cdef int64_t *departed_at
    cdef int64_t *depth
    cdef int64_t *windows
    cdef int64_t *begins
    cdef Inlet *arcs
    cdef Recall *links
    cdef Transition *ways
    cdef int64_t *first_way
    cdef void count_neighbours(self) noexcept nogil
    cdef void lay_out_blocks(self, const int64_t[:, ::1] steps) noexcept nogil
    cdef void list_arcs(self, const int64_t[:, :, ::1] arc_steps, const uint8_t[:, ::1] later) except *
    cdef void link_arc(self, Recall *link, Py_ssize_t i, Py_ssize_t j, const uint8_t *later) noexcept nogil
    cdef void list_ways(self) except *
    cdef double jump(self, Py_ssize_t t, double *out) noexcept nogil
    cdef double block(self, Py_ssize_t t, Py_ssize_t i, Room *room) noexcept nogil
    cdef double gather(self, Py_ssize_t t, Py_ssize_t i, double *out, Room *room) noexcept nogil
    cdef double gather_all(self, Py_ssize_t t, Py_ssize_t i, double *out, Room *room) noexcept nogil
    cdef double relax(self, Py_ssize_t t, Py_ssize_t i, Py_ssize_t arc, double *out,
                      Room *room) noexcept nogil
    cdef double trace(self, Py_ssize_t i, Py_ssize_t x, int64_t *path, double *room) noexcept nogil


cdef struct Room:
    double *bounds
    const double **befores
    int64_t *picks
    double *jumped
    double *floor
    double *arrived
