# The points of a few consecutive stops, chosen anew by dynamic programming.

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint8_t

from ..._problem._costs cimport is_paired, size_of, work_cost
from ._rewrite cimport rewrite
from ._step_costs cimport bare_move, bare_step, extra_move, extra_work, felt, least_gain, move_to, step
from ._stretch cimport ASLEEP, FINEST, Stop, Stretch

cdef enum:
    LONGEST_RUN = 32


cdef struct Refits:
    int64_t *by_place   # the last `visit` at which its points were chosen
    int64_t visit


cdef inline void enter(Stretch *s, Py_ssize_t p, const int32_t *origins, Py_ssize_t height,
                       const double *values, Py_ssize_t m, double *entered, double *moves,
                       uint8_t *came) noexcept nogil:
    """By entry at place p: the best origin, the value with the move, and the move. Work that goes by the
    entry alone is part of the move."""
    cdef Py_ssize_t j = s.stops[p].cluster, e, x, choice
    cdef const int32_t *points = s.costs.members + s.costs.first[j]
    cdef bint paired = is_paired(s.costs, j), quick = s.traits.plain and origins[0] >= 0
    cdef double best, cost, move, work = 0
    s.effort += 10 + (3 if quick else 6) * m * height
    for e in range(m):
        best, choice = INFINITY, 0
        if quick and s.extras == NULL:
            for x in range(height):
                cost = values[x] + felt(s, bare_move(s, origins[x], points[e]))
                choice, best = x if cost < best else choice, min(cost, best)
        else:
            if not paired:
                work = work_cost(s.costs, s.offset + p, j, points[e], points[e])
                work += 0 if s.extras == NULL else extra_work(s, p, points[e], points[e])
            for x in range(height):
                move = move_to(s, p, origins[x], j, points[e]) + work
                move += 0 if s.extras == NULL else extra_move(s, p, origins[x], points[e])
                if values[x] + felt(s, move) < best:
                    best, choice, moves[e] = values[x] + felt(s, move), x, move
        entered[e], came[e] = best, <uint8_t>choice


cdef inline void leave(Stretch *s, Py_ssize_t p, Py_ssize_t m, const double *entered, const double *moves,
                       double *values, uint8_t *went) noexcept nogil:
    """By exit at place p: the best entry, and the value."""
    cdef Py_ssize_t j = s.stops[p].cluster, e, y
    cdef const int32_t *points = s.costs.members + s.costs.first[j]
    cdef bint paired = is_paired(s.costs, j)
    cdef double cost, before
    for y in range(m):
        values[y], went[y] = INFINITY if paired else entered[y], <uint8_t>y
    if not paired:
        return
    for e in range(m):
        before = entered[e] - felt(s, moves[e])
        for y in range(m):
            cost = work_cost(s.costs, s.offset + p, j, points[e], points[y])
            cost += 0 if s.extras == NULL else extra_work(s, p, points[e], points[y])
            cost = before + felt(s, moves[e] + cost)
            went[y], values[y] = <uint8_t>e if cost < values[y] else went[y], min(cost, values[y])
    s.effort += 4 * m * m


cdef inline double refit_run(Stretch *s, Py_ssize_t low, Py_ssize_t high) noexcept nogil:
    """For places `low` to `high` - 1, at most LONGEST_RUN. Returns the change, zero or less."""
    cdef uint8_t came[LONGEST_RUN][FINEST]
    cdef uint8_t went[LONGEST_RUN][FINEST]
    cdef double values[FINEST]
    cdef double entered[FINEST]
    cdef double moves[FINEST]
    cdef const int32_t *origins = &s.stops[low - 1].exit
    cdef Py_ssize_t p, y, m, height = 1, choice = 0
    cdef double cost, best = INFINITY, old = 0
    values[0] = 0
    for p in range(low, high):
        m = min(size_of(s.costs, s.stops[p].cluster), s.fineness)
        enter(s, p, origins, height, values, m, entered, moves, came[p - low])
        leave(s, p, m, entered, moves, values, went[p - low])
        origins, height = s.costs.members + s.costs.first[s.stops[p].cluster], m
    for y in range(height):
        cost = bare_step(s, high, origins[y], s.stops + high)
        if s.extras != NULL and high <= s.n:
            cost += extra_move(s, high, origins[y], s.stops[high].entry)
        if values[y] + felt(s, cost) < best:
            best, choice = values[y] + felt(s, cost), y
    for p in range(low, high + 1):
        old += step(s, p, s.stops[p - 1].exit, s.stops + p) if s.traits.tracked else s.paid[p]
    if best >= old - least_gain(s):
        return 0
    for p in range(high - 1, low - 1, -1):
        origins, y = s.costs.members + s.costs.first[s.stops[p].cluster], went[p - low][choice]
        s.draft[p] = Stop(s.stops[p].cluster, origins[y], origins[choice])
        choice = came[p - low][y]
    cost = rewrite(s, low, high, best - old, 0)
    return cost if cost < INFINITY else 0


cdef inline bint is_awake(const Stretch *s, Py_ssize_t p) noexcept nogil:
    return 0 < p <= s.n and s.queue.state[s.stops[p].cluster] != ASLEEP


cdef inline double refit(Stretch *s, Refits *refits, Py_ssize_t since) noexcept nogil:
    """Every run of clusters that have been awake, and of which one woke since so many had."""
    cdef Py_ssize_t k, low, high, p
    cdef double change = 0
    if s.costs.largest == 1:
        return 0
    refits.visit += 1
    for k in range(since, s.queue.count):
        low = high = s.place[s.queue.woken[k]]
        if not 0 < low <= s.n or refits.by_place[low] == refits.visit:
            continue
        while is_awake(s, low - 1) and high - low < LONGEST_RUN // 2:
            if refits.by_place[low - 1] == refits.visit:
                break
            low -= 1
        while is_awake(s, high) and high - low < LONGEST_RUN:
            high += 1
        for p in range(low, high):
            refits.by_place[p] = refits.visit
        change += refit_run(s, low, high)
    return change
