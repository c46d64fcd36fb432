cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t

from .._minplus cimport Scratch
from ._tariff cimport Rates, Tariff, distance, move_weight, plain_move, work_cost


# `order` goes by place; the others by cluster. A cluster that is out of the route has place -1.
cdef struct Route:
    const Rates *rates
    Py_ssize_t length
    int32_t *order
    int32_t *place
    int32_t *entry
    int32_t *exit
    Py_ssize_t home     # the start in use, or -1
    double forbidden    # what a forbidden step costs here
    double cap, unit    # for the max objective: see `felt`
    double effort
    # Every step costs just its move, the same at all steps. Most of the time goes here, so it has short cuts.
    bint plain
    const double *matrix


@cython.final
cdef class Tour:
    cdef Route route
    cdef Tariff tariff
    cdef Scratch scratch
    cdef const float[:, ::1] proximity
    cdef double *costs
    cdef double *shift
    cdef int32_t *links
    cdef double total(self, double *dearest) noexcept nogil
    cdef double take_out(self, const int32_t *clusters, Py_ssize_t count, char *touched) noexcept nogil
    cdef double put_in(self, Py_ssize_t cluster, const int32_t *places, Py_ssize_t count) noexcept nogil
    cdef double visit(self, Py_ssize_t cluster, Py_ssize_t p, int32_t *points) noexcept nogil
    cdef double refit(self, Py_ssize_t start, Py_ssize_t stop) noexcept nogil


cdef inline double felt(const Route *route, double cost) noexcept nogil:
    """What the search makes of a step's cost. Under the max objective it seeks a route with every step
    below `cap`: a step that is not costs a fine, and the rest count a little, to favour short ones."""
    if route.rates.maximum and cost < INFINITY:
        if cost < route.cap:
            return 0.2 * cost / route.unit
        return min(2 + (cost - 0.8 * route.cap) / route.unit, route.forbidden)
    return min(cost, route.forbidden)


cdef inline Py_ssize_t origin(const Route *route, Py_ssize_t p) noexcept nogil:
    """The point that the move to place p leaves from, or -1. A tour with no start comes round."""
    if p:
        return route.exit[route.order[p - 1]]
    if route.rates.closed and not route.rates.start_count and route.length:
        return route.exit[route.order[route.length - 1]]
    return route.home


cdef inline double move_cost(const Route *route, Py_ssize_t t, Py_ssize_t x, Py_ssize_t j,
                             Py_ssize_t entry) noexcept nogil:
    if t == 0 and not route.rates.start_count:
        return 0 if x < 0 else plain_move(route.rates, route.rates.count - 1, x, entry)
    return move_weight(route.rates, t, j, plain_move(route.rates, t, x, entry))


cdef inline double step_cost(const Route *route, Py_ssize_t t, Py_ssize_t x, Py_ssize_t j) noexcept nogil:
    """Step t from point x through cluster j, by its present points."""
    cdef Py_ssize_t entry = route.entry[j]
    return move_cost(route, t, x, j, entry) + work_cost(route.rates, t, j, entry, route.exit[j])


cdef inline double end_cost(const Route *route, Py_ssize_t x) noexcept nogil:
    cdef const Rates *rates = route.rates
    if x < 0:
        return 0
    cdef double cost = 0 if rates.terminal == NULL else rates.terminal[x]
    if not rates.closed or not (rates.start_count or route.length):
        return cost
    return cost + plain_move(
        rates, rates.count - 1, x, route.home if rates.start_count else route.entry[route.order[0]]
    )


cdef inline double hop(const Route *route, Py_ssize_t x, Py_ssize_t y) noexcept nogil:
    """As felt: a step of a plain problem, other than the first."""
    cdef const Rates *rates = route.rates
    if route.matrix != NULL:
        return min(route.matrix[x * rates.points + y], route.forbidden)
    return distance(rates, rates.places + x * rates.dimension, rates.places + y * rates.dimension)


cdef double any_onward(const Route *route, Py_ssize_t t, Py_ssize_t x, Py_ssize_t p) noexcept nogil


cdef inline double onward(const Route *route, Py_ssize_t t, Py_ssize_t x, Py_ssize_t p) noexcept nogil:
    """As felt: from point x to what stands at place p, as step t; past the last place, the ending."""
    if route.plain and t and p < route.length:
        return hop(route, x, route.entry[route.order[p]])
    return any_onward(route, t, x, p)
