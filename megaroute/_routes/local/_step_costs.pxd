# What the steps of a stretch cost, and what the search makes of that.

from libc.math cimport INFINITY

from ..._problem._costs cimport (
    CostArrays, cell, distance, is_paired, move_cost, plain_move, size_of, work_cost,
)
from ._stretch cimport ENDING, FREE, Stop, Stretch, is_benched, within


cdef inline double felt(const Stretch *s, double cost) noexcept nogil:
    """What the search makes of a step's cost. Under the max objective it seeks a route with every step
    below `cap`, so a step that is not pays a fine."""
    if cost >= s.scale.cap:
        return min(cost + 10 * s.scale.unit + 4 * (cost - s.scale.cap), s.scale.forbidden)
    return cost


cdef inline double least_gain(const Stretch *s) noexcept nogil:
    """Smaller ones may be rounding."""
    return 1e-7 * s.scale.unit


cdef inline double ending(const Stretch *s, Py_ssize_t x, Py_ssize_t home) noexcept nogil:
    cdef double cost = 0 if s.costs.terminal == NULL else s.costs.terminal[x]
    return cost + plain_move(s.costs, s.costs.count - 1, x, home) if s.costs.closed else cost


cdef inline double bare_move(const Stretch *s, Py_ssize_t x, Py_ssize_t y) noexcept nogil:
    return distance(s.costs, x, y) if s.matrix == NULL else s.matrix[x * s.costs.width + y]


cdef inline double hop(const Stretch *s, Py_ssize_t x, Py_ssize_t y) noexcept nogil:
    """The move from x to y without factors, as felt. If routes may be reversed, one allowed way will do."""
    cdef double cost = INFINITY
    if (x | y) >= 0:
        cost = bare_move(s, x, y)
    return cost if cost < s.scale.cap else s.rare_hop(s, x, y, cost)


cdef inline double rare_hop(const Stretch *s, Py_ssize_t x, Py_ssize_t y, double cost) noexcept nogil:
    if (x | y) < 0:
        return felt(s, ending(s, max(x, y), s.home[0])) if min(x, y) == ENDING and max(x, y) >= 0 else 0
    return felt(s, bare_move(s, y, x) if cost == INFINITY and not s.traits.directed else cost)


cdef inline double move_to(const Stretch *s, Py_ssize_t p, Py_ssize_t x, Py_ssize_t j,
                           Py_ssize_t entry) noexcept nogil:
    return 0 if x < 0 else move_cost(s.costs, s.offset + p, x, j, entry)


cdef inline double bare_step(const Stretch *s, Py_ssize_t p, Py_ssize_t x, const Stop *to) noexcept nogil:
    """Step p from point x, without the extras and not yet felt."""
    if to.entry == ENDING:
        return 0 if x < 0 else ending(s, x, s.home[0])
    p = within(s, p)
    cdef double work = work_cost(s.costs, s.offset + p, to.cluster, to.entry, to.exit)
    return move_to(s, p, x, to.cluster, to.entry) + work


cdef inline double step(const Stretch *s, Py_ssize_t p, Py_ssize_t x, const Stop *to) noexcept nogil:
    cdef double cost
    if (x | to.entry) >= 0 and s.traits.moves_only:
        cost = bare_move(s, x, to.entry)
        if s.costs.move_factor != NULL:
            cost *= s.costs.move_factor[to.cluster * s.costs.move_stride + s.offset + within(s, p)]
        if -INFINITY < cost < s.scale.cap:
            return cost
    return s.any_step(s, p, x, to)


cdef inline double any_step(const Stretch *s, Py_ssize_t p, Py_ssize_t x, const Stop *to) noexcept nogil:
    return felt(s, bare_step(s, p, x, to))


cdef inline double remaining_sum(Stretch *s, Py_ssize_t p, const double *costs,
                                 Py_ssize_t stride) noexcept nogil:
    """The sum of costs[j * stride] over the clusters j from place p on. Those on the bench remain too."""
    cdef Py_ssize_t q
    cdef double total = 0
    for q in range(p, s.n + 1):
        total += costs[s.stops[q].cluster * stride]
    for q in range(s.n + 2, s.places):
        total += costs[s.stops[q].cluster * stride]
    s.effort += 1.75 * (s.places - p)
    return total


cdef inline double extra_move(Stretch *s, Py_ssize_t p, Py_ssize_t x, Py_ssize_t entry) noexcept nogil:
    """What the clusters from place p on add to a move to the one at p."""
    cdef const CostArrays *costs = s.costs
    cdef double total = 0
    cdef Py_ssize_t q
    if x < 0 or s.traits.homeless and p == 1:
        return 0
    if s.extras.move_function:
        q = costs.slot[x] * size_of(costs, s.stops[p].cluster) + costs.slot[entry]
        return s.extras.fetch(s.extras.owner, p, False)[q]
    if s.extras.moves != NULL:
        total = remaining_sum(s, p, s.extras.moves + cell(costs, x, entry), costs.width * costs.width)
    return total


cdef inline double extra_work(Stretch *s, Py_ssize_t p, Py_ssize_t entry, Py_ssize_t exit_) noexcept nogil:
    cdef const CostArrays *costs = s.costs
    cdef Py_ssize_t j = s.stops[p].cluster, at = costs.slot[entry]
    cdef double total = 0
    if is_paired(costs, j):
        at = at * size_of(costs, j) + costs.slot[exit_]
    if s.extras.work_function:
        return s.extras.fetch(s.extras.owner, p, True)[at]
    if s.extras.work != NULL:
        total = remaining_sum(s, p, s.extras.work + s.extras.work_at[j] + at, s.extras.work_at[costs.count])
    return total


cdef inline double true_step(Stretch *s, Py_ssize_t p, bint extras) noexcept nogil:
    """Step p as the stops stand, or the cost of skipping; not yet felt."""
    cdef const Stop *to = s.stops + p
    cdef Py_ssize_t x = s.stops[p - 1].exit
    if is_benched(s, p):
        return s.skip[to.cluster]
    if s.traits.homeless and p > s.n:
        return ending(s, x, s.stops[1].entry)
    cdef double cost = bare_step(s, p, FREE if s.traits.homeless and p == 1 else x, to)
    if extras and p <= s.n and cost < INFINITY:
        cost += extra_work(s, p, to.entry, to.exit)
        cost += extra_move(s, p, x, to.entry) if cost < INFINITY else 0
    return cost


cdef inline Stop turned(const Stretch *s, Py_ssize_t p) noexcept nogil:
    """The stop at place p, gone through the other way if that is allowed."""
    cdef Stop stop = s.stops[p]
    if stop.entry != stop.exit:
        if s.traits.tracked or (
            work_cost(s.costs, s.offset + p, stop.cluster, stop.exit, stop.entry) < INFINITY
        ):
            stop.entry, stop.exit = stop.exit, stop.entry
    return stop
