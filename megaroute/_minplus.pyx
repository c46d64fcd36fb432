"""The vector loops that this processor runs, and scratch space for their callers."""

from libc.stdlib cimport free, malloc


cdef extern from "minplus.h":
    int mr_available(const Loops **found)


# Asked once: in a virtual machine, each question to the processor is a trip to the host.
cdef const Loops *FOUND[3]
cdef int COUNT = mr_available(FOUND)


def available():
    """The names of the kernels that this processor can run, fastest first."""
    return [FOUND[k].name.decode("ascii") for k in range(COUNT)]


cdef class Kernel:
    def __cinit__(self, str name):
        cdef int k
        for k in range(COUNT):
            if FOUND[k].name.decode("ascii") == name:
                self.loops = FOUND[k]
                return
        raise KeyError(name)

    @property
    def name(self):
        return self.loops.name.decode("ascii")

    def product(self, double[:, ::1] out, const double[:, ::1] left, const double[:, ::1] right,
                bint maximum=False):
        """Lower `out` to the min-plus (or min-max) product of `left` and `right`."""
        cdef double *outs[64]
        cdef const double *ins[64]
        cdef Py_ssize_t first = 0, s, count
        with nogil:
            while first < out.shape[0]:
                count = min(64, out.shape[0] - first)
                for s in range(count):
                    outs[s] = &out[first + s, 0]
                    ins[s] = &left[first + s, 0]
                self.loops.block(
                    maximum, outs, ins, count, &right[0, 0], right.shape[1], right.shape[0], right.shape[1],
                    &right[0, 0],
                )
                first += count

    def spin(self, Py_ssize_t rounds):
        """Relax in registers alone, and return the number of relaxations."""
        cdef double scratch[14 * 8]
        cdef double done
        cdef int k
        for k in range(14 * 8):
            scratch[k] = k
        with nogil:
            done = self.loops.spin(scratch, rounds)
        return done


cdef class Scratch:
    """Uninitialised memory that is freed with this object. Each piece begins with a link to the last."""

    cdef void *take(self, Py_ssize_t count, size_t size) except NULL:
        cdef void **piece = <void **>malloc(count * size + 2 * sizeof(void *))
        if piece == NULL:
            raise MemoryError
        piece[0] = self.last
        self.last = piece
        return piece + 2

    def __dealloc__(self):
        cdef void **piece
        while self.last != NULL:
            piece = self.last
            self.last = <void **>piece[0]
            free(piece)
