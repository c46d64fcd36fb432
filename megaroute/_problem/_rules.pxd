cimport cython
from libc.stdint cimport int32_t, int64_t

from ._costs cimport CostArrays, plain_move, work_cost


# As in `Limits`, by the problem's own clusters and points.
cdef struct RuleArrays:
    const CostArrays *costs
    const CostArrays *times     # NULL where time is of no account
    const double *earliest
    const double *latest
    double deadline
    bint finish                 # a route's time stands for its cost
    const double *skip
    const int64_t *load         # NULL if no route can be overloaded
    int64_t capacity
    const double *terminal      # without the move to an end
    const int32_t *ends
    Py_ssize_t end_count


@cython.final
cdef class CompiledRules:
    cdef RuleArrays arrays
    cdef list keep


# A step as time sees it: a move, a window within which the work is to begin, and the work.
cdef struct Arc:
    double travel, earliest, latest, work


# The time at the other end of an arc. One that is `late` goes on as if it had been just in time, so that
# a delay is not counted again at every later step.
cdef struct Passage:
    double time, late, waited


cdef inline Passage extend(double time, Arc arc) noexcept nogil:
    """From the time at which the tail is left to that at which the head is: wait, then check."""
    cdef double arrival = time + arc.travel, begin = max(arrival, arc.earliest)
    if begin > arc.latest:
        return Passage(arc.latest + arc.work, begin - arc.latest, begin - arrival)
    return Passage(begin + arc.work, 0, begin - arrival)


cdef inline Passage retract(double time, Arc arc) noexcept nogil:
    """The inverse: from a time at which to leave the head to that at which to leave the tail. Where the
    window closes too soon for that, the route has `waited` at the head."""
    cdef Passage mirrored = extend(-time, Arc(arc.work, -arc.latest, -arc.earliest, arc.travel))
    return Passage(-mirrored.time, mirrored.late, mirrored.waited)


cdef inline double move_time(const RuleArrays *rules, Py_ssize_t t, Py_ssize_t x,
                             Py_ssize_t y) noexcept nogil:
    """A route without a start stands at -1, and gets to its first entry at once."""
    return 0 if rules.times == NULL or x < 0 else plain_move(rules.times, t, x, y)


cdef inline double work_time(const RuleArrays *rules, Py_ssize_t t, Py_ssize_t j, Py_ssize_t entry,
                             Py_ssize_t exit_) noexcept nogil:
    return 0 if rules.times == NULL else work_cost(rules.times, t, j, entry, exit_)


cdef inline Arc arc_into(const RuleArrays *rules, Py_ssize_t t, Py_ssize_t x, Py_ssize_t j, Py_ssize_t entry,
                         double work) noexcept nogil:
    """Step t from point x into cluster j, where the work takes so long."""
    return Arc(move_time(rules, t, x, entry), rules.earliest[j], rules.latest[j], work)


cdef inline Arc last_arc(const RuleArrays *rules, Py_ssize_t x, Py_ssize_t end) noexcept nogil:
    """From the last exit to the point where the route is over, which is -1 if it makes no last move."""
    cdef double travel = 0 if end < 0 else move_time(rules, rules.costs.count - 1, x, end)
    return Arc(travel, 0, rules.deadline, 0)


cdef inline Py_ssize_t end_point(const RuleArrays *rules, Py_ssize_t k, Py_ssize_t home) noexcept nogil:
    """The k-th of the `end_count` points at which a route may be over."""
    if rules.ends != NULL:
        return rules.ends[k]
    return home if rules.costs.closed else -1


cdef inline double ending_cost(const RuleArrays *rules, Py_ssize_t x, Py_ssize_t end) noexcept nogil:
    cdef double terminal = 0 if rules.terminal == NULL else rules.terminal[x]
    return terminal if end < 0 else terminal + plain_move(rules.costs, rules.costs.count - 1, x, end)
