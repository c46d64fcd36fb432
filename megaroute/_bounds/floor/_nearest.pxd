# The nearest points outside a group, by a search of the tree whose effort is limited.

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t

from ..._routes._tree cimport Tree
from ..._problem._costs cimport Norm, gather

cdef enum:
    LONGEST_ROW = 32


# The cheapest arcs into one point so far, in rising order.
cdef struct NearRow:
    Py_ssize_t last
    int32_t tails[LONGEST_ROW]
    double costs[LONGEST_ROW]


cdef struct Search:
    const double *place
    Py_ssize_t own
    const int32_t *groups   # by position in the tree
    const int32_t *sole     # by node: the one group that it holds, or -1
    Py_ssize_t leaves       # how many it may still look into
    double unseen           # the least total to a node that it had to pass by


cdef inline void descend(Tree tree, Search *search, NearRow *row, Py_ssize_t node,
                         Py_ssize_t level) noexcept nogil:
    """`level` is the number of nodes as deep as this one. The row's costs are distances before `finish`."""
    cdef Py_ssize_t k, axis, dimension = tree.costs.dimension
    cdef Norm norm = tree.costs.norm
    cdef double total
    cdef double totals[2]
    if level < tree.leaves:
        totals[0], totals[1] = apart(tree, search, 2 * node), apart(tree, search, 2 * node + 1)
        node = 2 * node + (totals[1] < totals[0])
        for k in range(2):
            total = totals[(node ^ k) & 1]
            if not search.leaves:
                search.unseen = min(search.unseen, total)
            elif total < row.costs[row.last]:
                descend(tree, search, row, node ^ k, 2 * level)
        return
    search.leaves -= 1
    for k in range(<int64_t>(node - level) * tree.size // level,
                   <int64_t>(node - level + 1) * tree.size // level):
        total = 0
        for axis in range(dimension):
            total = gather(norm, total, search.place[axis] - tree.places[k * dimension + axis])
        if total < row.costs[row.last] and search.groups[k] != search.own:
            insert(row, k, total)


cdef inline double apart(Tree tree, const Search *search, Py_ssize_t node) noexcept nogil:
    cdef Py_ssize_t axis, dimension = tree.costs.dimension
    cdef const double *least = tree.boxes + 2 * node * dimension
    cdef const double *most = least + dimension
    cdef double nearest, total = 0
    for axis in range(dimension):
        nearest = min(max(search.place[axis], least[axis]), most[axis])
        total = gather(tree.costs.norm, total, search.place[axis] - nearest)
    return INFINITY if search.sole[node] == search.own else total


cdef inline void clear(NearRow *row, Py_ssize_t length, Py_ssize_t head) noexcept nogil:
    cdef Py_ssize_t k
    row.last = length - 1
    for k in range(length):
        row.tails[k], row.costs[k] = <int32_t>head, INFINITY


cdef inline void insert(NearRow *row, Py_ssize_t tail, double cost) noexcept nogil:
    cdef Py_ssize_t k = row.last
    while k and row.costs[k - 1] > cost:
        row.tails[k], row.costs[k] = row.tails[k - 1], row.costs[k - 1]
        k -= 1
    row.tails[k], row.costs[k] = <int32_t>tail, cost
