from libc.stdint cimport int32_t, uint8_t

from .._minplus cimport Scratch
from .._problem._costs cimport CompiledCosts, CostArrays


cdef class StepBlocks:
    cdef CompiledCosts compiled
    cdef const CostArrays *costs
    cdef object source, remaining_array, check
    cdef uint8_t *remaining
    cdef Scratch scratch
    cdef double *move_block
    cdef double *work_block
    cdef Py_ssize_t room, work_room
    cdef bint paired
    cdef double patience
    cdef int spend(self, double effort) except -1
    cdef const double *moves(self, Py_ssize_t t, const int32_t *origins, Py_ssize_t height, Py_ssize_t j,
                             Py_ssize_t low, Py_ssize_t width) except NULL
    cdef const double *work(self, Py_ssize_t t, Py_ssize_t j, Py_ssize_t width) except NULL
