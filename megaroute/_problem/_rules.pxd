cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t

from ._costs cimport CostArrays, plain_move, work_cost


# By the problem's own clusters and points. Limits have their lenience, and what must be visited costs inf to
# skip.
cdef struct RuleArrays:
    const CostArrays *costs
    const CostArrays *times     # NULL for a problem without time
    const double *earliest
    const double *latest
    const double *skip
    const int64_t *load
    int64_t capacity
    double deadline
    const double *terminal      # without the move to an end
    const int32_t *ends
    Py_ssize_t end_count
    bint finish


cdef struct Ending:
    double cost, over, late


@cython.final
cdef class CompiledRules:
    cdef RuleArrays arrays
    cdef list keep


cdef inline double move_time(const RuleArrays *rules, Py_ssize_t t, Py_ssize_t x,
                             Py_ssize_t y) noexcept nogil:
    return 0 if rules.times == NULL else plain_move(rules.times, t, x, y)


cdef inline double work_time(const RuleArrays *rules, Py_ssize_t t, Py_ssize_t j, Py_ssize_t entry,
                             Py_ssize_t exit_) noexcept nogil:
    return 0 if rules.times == NULL else work_cost(rules.times, t, j, entry, exit_)


cdef inline Ending ending(const RuleArrays *rules, Py_ssize_t x, Py_ssize_t home, double now) noexcept nogil:
    """The least late, and of those the best. A route that has neither a start nor a step stands at -1."""
    cdef Ending best, one
    cdef Py_ssize_t k, to, t = rules.costs.count - 1
    cdef double terminal = 0 if rules.terminal == NULL or x < 0 else rules.terminal[x]
    best.cost, best.over, best.late = terminal, now, max(now - rules.deadline, 0)
    if x < 0 or not (rules.costs.closed or rules.end_count):
        return best
    best.cost = INFINITY
    for k in range(max(rules.end_count, 1)):
        to = rules.ends[k] if rules.end_count else home
        one.cost, one.over = terminal + plain_move(rules.costs, t, x, to), now + move_time(rules, t, x, to)
        one.late = max(one.over - rules.deadline, 0)
        if one.cost < INFINITY and one.over < INFINITY and (
            best.cost == INFINITY or one.late < best.late
            or one.late == best.late and (one.over < best.over if rules.finish else one.cost < best.cost)
        ):
            best = one
    return best
