cdef extern from "minplus_table.h":
    ctypedef struct Weighed "mr_weighed":
        const double *costs
        ptrdiff_t stride, height, width
        double factor, shift

    ctypedef struct Loops "mr_loops":
        const char *name
        void (*block)(
            int maximum, double **out, const double **values, ptrdiff_t sets,
            const double *matrix, ptrdiff_t stride, ptrdiff_t height, ptrdiff_t width, const double *next,
        ) noexcept nogil
        void (*rows)(
            int maximum, double *out, const double *old, const double *values, const double **rows,
            ptrdiff_t height, ptrdiff_t column, ptrdiff_t width,
        ) noexcept nogil
        void (*weigh)(
            double **out, const double **values, ptrdiff_t sets, const Weighed *block,
        ) noexcept nogil
        void (*copy)(double *out, const double *row, ptrdiff_t width) noexcept nogil
        double (*least)(const double *values, ptrdiff_t width) noexcept nogil
        int (*lowers)(
            int maximum, const double *out, double value, const double *row, ptrdiff_t width,
        ) noexcept nogil
        void (*halve)(double *out, ptrdiff_t length, ptrdiff_t run) noexcept nogil
        void (*sum)(
            double *out, const double **rows, ptrdiff_t height, ptrdiff_t column, ptrdiff_t width,
        ) noexcept nogil
        double (*spin)(double *scratch, ptrdiff_t rounds) noexcept nogil


cdef class Kernel:
    cdef const Loops *loops


cdef class Scratch:
    cdef void **last
    cdef void *take(self, Py_ssize_t count, size_t size) except NULL
