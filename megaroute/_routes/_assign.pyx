"""The assignment problem by shortest augmenting paths. SciPy's solver does not give the duals."""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from .._minplus cimport Scratch


def assign(const double[:, ::1] costs, double[:, ::1] duals, int64_t[::1] row_of, Py_ssize_t start,
           Py_ssize_t stop):
    """Give these rows a column each, and return whether that was possible.

    `row_of` has the row of each column, or -1. For every row r done so far and every column c,
    duals[0, r] + duals[1, c] <= costs[r, c], with equality where they are paired.
    """
    cdef Py_ssize_t n = costs.shape[0], new, row, column, last, nearest, c, k, left
    cdef Scratch scratch = Scratch()
    cdef double *distance = <double *>scratch.take(n, sizeof(double))
    cdef int64_t *came = <int64_t *>scratch.take(n, sizeof(int64_t))
    cdef int64_t *columns = <int64_t *>scratch.take(n, sizeof(int64_t))  # the first `left` are not reached
    cdef double reached, way, least = 0
    with nogil:
        for new in range(start, stop):
            for c in range(n):
                distance[c], columns[c] = INFINITY, c
            row, last, left, reached = new, -1, n, 0
            while row >= 0:
                nearest, least = 0, INFINITY
                for k in range(left):
                    c = columns[k]
                    way = reached + costs[row, c] - duals[0, row] - duals[1, c]
                    if way < distance[c]:
                        distance[c], came[c] = way, last
                    if distance[c] < least or distance[c] == least and row_of[c] < 0:
                        nearest, least = k, distance[c]
                if least == INFINITY:
                    break
                left -= 1
                last, reached = columns[nearest], least
                columns[nearest], columns[left] = columns[left], last
                row = row_of[last]
            if least == INFINITY:
                break
            duals[0, new] += reached
            for k in range(left + 1, n):
                duals[0, row_of[columns[k]]] += reached - distance[columns[k]]
                duals[1, columns[k]] -= reached - distance[columns[k]]
            while last >= 0:
                column = came[last]
                row_of[last] = new if column < 0 else row_of[column]
                last = column
    return least < INFINITY
