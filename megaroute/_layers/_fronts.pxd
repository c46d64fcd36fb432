from libc.stdint cimport uint8_t, uint64_t


# The steps that are worth taking after one set: of its `targets`, the clusters, and by point their exits.
cdef struct Wanted:
    const uint64_t *targets
    uint64_t *clusters
    uint8_t *exits


cdef class Foresight:
    cdef readonly bint screens
    cdef double ticks
    cdef void stand(self, const uint64_t *visited) noexcept nogil
    cdef void enter(self, Py_ssize_t cluster) noexcept nogil
    cdef void leave(self, Py_ssize_t cluster) noexcept nogil
    cdef double rest(self, Py_ssize_t exit_, double time) noexcept nogil
    cdef bint screen(self, Py_ssize_t exit_, double time, double spent, double threshold,
                     Wanted *wanted) noexcept nogil
