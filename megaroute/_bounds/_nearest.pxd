# The cheapest points outside a group, by a search of the tree whose effort is limited. A point costs its
# distance, its weight, and the surcharges of the nodes that hold it.

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint8_t

from .._problem._costs cimport finish, gather
from .._routes._tree cimport Tree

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
    const uint8_t *hidden       # by group: others that are left out as its own is; or NULL
    const int32_t *groups       # by position in the tree
    const int32_t *sole         # by node: the one group that it holds, or -1
    const double *weights       # by position; or NULL, and then there are no surcharges
    const double *lightest      # by node: none of its points weighs less
    const double *surcharges    # by node; or NULL
    Py_ssize_t leaves           # how many it may still look into
    double unseen               # the least cost in a node that it had to pass by


cdef inline Search plain_search(Tree tree) noexcept nogil:
    """For the nearest points of other clusters."""
    return Search(NULL, -1, NULL, tree.owner, tree.sole, NULL, NULL, NULL, 0, INFINITY)


cdef inline void descend(Tree tree, Search *search, NearRow *row, Py_ssize_t node, Py_ssize_t level,
                         double added) noexcept nogil:
    """`level` is the number of nodes as deep as this one, and `added` is on top of all costs in it."""
    cdef Py_ssize_t k, child, _
    cdef double least[2]
    if search.surcharges != NULL:
        added += search.surcharges[node]
    if level == tree.leaves:
        look_into(tree, search, row, node, added)
        return
    for k in range(2):
        least[k] = least_in(tree, search, 2 * node + k, added)
    child = 2 * node + (least[1] < least[0])
    for _ in range(2):
        if not search.leaves:
            search.unseen = min(search.unseen, least[child & 1])
        elif least[child & 1] < row.costs[row.last]:
            descend(tree, search, row, child, 2 * level, added)
        child ^= 1


cdef inline void look_into(Tree tree, Search *search, NearRow *row, Py_ssize_t leaf,
                           double added) noexcept nogil:
    cdef Py_ssize_t k, axis, dimension = tree.costs.dimension
    cdef double total, cost
    search.leaves -= 1
    for k in range(first_in(tree, leaf), first_in(tree, leaf + 1)):
        total = 0
        for axis in range(dimension):
            total = gather(tree.costs.norm, total, search.place[axis] - tree.places[k * dimension + axis])
        cost = finish(tree.costs, total) + (added if search.weights == NULL else added + search.weights[k])
        if cost < row.costs[row.last] and not is_left_out(search, search.groups[k]):
            insert(row, k, cost)


cdef inline Py_ssize_t first_in(Tree tree, Py_ssize_t leaf) noexcept nogil:
    """The position at which a leaf begins."""
    return <int64_t>(leaf - tree.leaves) * tree.size // tree.leaves


cdef inline bint is_left_out(const Search *search, Py_ssize_t group) noexcept nogil:
    return group == search.own or search.hidden != NULL and group >= 0 and search.hidden[group]


cdef inline double least_in(Tree tree, const Search *search, Py_ssize_t node, double added) noexcept nogil:
    cdef Py_ssize_t axis, dimension = tree.costs.dimension
    cdef const double *least = tree.boxes + 2 * node * dimension
    cdef const double *most = least + dimension
    cdef double nearest, total = 0
    if is_left_out(search, search.sole[node]):
        return INFINITY
    for axis in range(dimension):
        nearest = min(max(search.place[axis], least[axis]), most[axis])
        total = gather(tree.costs.norm, total, search.place[axis] - nearest)
    if search.surcharges != NULL:
        added += search.surcharges[node]
    return finish(tree.costs, total) + (added if search.weights == NULL else added + search.lightest[node])


cdef inline void find_lightest(Tree tree, const double *weights, double *lightest) noexcept nogil:
    cdef Py_ssize_t node, k
    for node in range(tree.leaves, 2 * tree.leaves):
        lightest[node] = INFINITY
        for k in range(first_in(tree, node), first_in(tree, node + 1)):
            lightest[node] = min(lightest[node], weights[k])
    for node in range(tree.leaves - 1, 0, -1):
        lightest[node] = min(lightest[2 * node], lightest[2 * node + 1])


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
