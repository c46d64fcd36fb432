"""The cheapest arcs into each point from other clusters, and what any other arc into it costs at least.

Row q of `tails` and `costs` lists the arcs into point q. Its last cost is the *escape*, which stands for
all arcs that are not listed. A place that no arc fills has q for its tail. Costs are in whole units, rounded
down to at most `DEAREST`, and are -1 if they are negative.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t

from ..._routes._tree cimport Tree
from ..._problem._costs cimport CompiledCosts, CostArrays, original
from .._nearest cimport LONGEST_ROW, NearRow, Search, clear, descend, insert, plain_search

cdef enum:
    # The sum of two costs fits 32 bits.
    DEAREST = (1 << 30) - 1
    # Columns of a matrix that are read together.
    STRIP = 64


def from_tree(Tree tree, int32_t[:, ::1] tails, int32_t[:, ::1] costs, int32_t[::1] owner, double unit,
              Py_ssize_t leaves, Py_ssize_t start, Py_ssize_t stop):
    """Points go by their position in the tree, and each looks into so many `leaves` at most."""
    cdef NearRow row
    cdef Search search = plain_search(tree)
    cdef Py_ssize_t q, k
    assert costs.shape[1] <= LONGEST_ROW
    with nogil:
        for q in range(start, stop):
            owner[q] = tree.owner[q]
            search.place, search.own = tree.places + q * tree.costs.dimension, owner[q]
            search.leaves, search.unseen = leaves, INFINITY
            clear(&row, costs.shape[1], q)
            descend(tree, &search, &row, 1, 1, 0)
            row.costs[row.last] = min(row.costs[row.last], search.unseen)
            for k in range(row.last + 1):
                tails[q, k], costs[q, k] = row.tails[k], in_units(row.costs[k], unit)


def from_matrix(CompiledCosts compiled, int32_t[:, ::1] tails, int32_t[:, ::1] costs,
                const int32_t[::1] owner, double unit, Py_ssize_t start, Py_ssize_t stop):
    """Points go by their place in `members`."""
    cdef const CostArrays *arrays = &compiled.arrays
    cdef NearRow rows[STRIP]
    cdef double dearest[STRIP]
    cdef Py_ssize_t columns[STRIP]
    cdef const double *moves
    cdef Py_ssize_t p, q, k, width
    assert costs.shape[1] <= LONGEST_ROW
    with nogil:
        while start < stop:
            width = min(<Py_ssize_t>STRIP, stop - start)
            for q in range(width):
                clear(&rows[q], costs.shape[1], start + q)
                dearest[q], columns[q] = INFINITY, original(arrays, arrays.members[start + q])
            for p in range(owner.shape[0]):
                moves = arrays.matrices[0] + original(arrays, arrays.members[p]) * arrays.width
                for q in range(width):
                    if moves[columns[q]] < dearest[q] and owner[p] != owner[start + q]:
                        insert(&rows[q], p, moves[columns[q]])
                        dearest[q] = rows[q].costs[rows[q].last]
            for q in range(width):
                for k in range(costs.shape[1]):
                    tails[start + q, k] = rows[q].tails[k]
                    costs[start + q, k] = in_units(rows[q].costs[k], unit)
            start += width


cdef inline int32_t in_units(double cost, double unit) noexcept nogil:
    return -1 if cost < 0 else <int32_t>min(cost / unit, <double>DEAREST)
