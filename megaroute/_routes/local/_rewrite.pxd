# How changes to a stretch are made and undone.

from libc.math cimport INFINITY
from libc.stdint cimport int32_t
from libc.string cimport memcpy

from ._step_costs cimport felt, true_step
from ._stretch cimport Stop, Stretch, fall_asleep
from ._timetable cimport forget


cdef inline double reprice(Stretch *s, Py_ssize_t low, Py_ssize_t high, double limit) noexcept nogil:
    """Price steps `low` to `high` into `draft_paid`, and the last one if the home may have changed. Returns
    what they cost more than was paid, or anything from `limit` on."""
    cdef bint calls = s.extras != NULL and (s.extras.move_function or s.extras.work_function)
    cdef bint tables = s.extras != NULL and (s.extras.moves != NULL or s.extras.work != NULL)
    cdef double change = 0, cost
    cdef Py_ssize_t p
    high = min(high, s.places - 1)
    for p in range(max(low, 1), high + 1):
        s.draft_paid[p] = felt(s, true_step(s, p, tables))
        change += s.draft_paid[p] - s.paid[p]
    if low <= 1 and high <= s.n:
        s.draft_paid[s.n + 1] = felt(s, true_step(s, s.n + 1, False))
        change += s.draft_paid[s.n + 1] - s.paid[s.n + 1]
    s.effort += 6 * (high - low)
    if tables or not calls:
        return change
    # Functions are slow, and never add less than nothing.
    for p in range(max(low, 1), high + 1):
        if change >= limit:
            break
        cost = felt(s, true_step(s, p, True))
        change, s.draft_paid[p] = change + (cost - s.draft_paid[p]), cost
    return change


cdef inline bint same(const Stop *one, const Stop *other) noexcept nogil:
    return one.entry == other.entry and one.exit == other.exit and one.cluster == other.cluster


cdef inline bint trim(const Stretch *s, Py_ssize_t *low, Py_ssize_t *high) noexcept nogil:
    """Narrow a range of the draft to the places that it changes, and return whether there are any."""
    while low[0] < high[0] and same(s.stops + low[0], s.draft + low[0]):
        low[0] += 1
    while low[0] < high[0] and same(s.stops + high[0] - 1, s.draft + high[0] - 1):
        high[0] -= 1
    return low[0] < high[0]


cdef inline void swap_draft(Stretch *s, Py_ssize_t low, Py_ssize_t high) noexcept nogil:
    cdef Py_ssize_t p
    for p in range(low, high):
        s.stops[p], s.draft[p] = s.draft[p], s.stops[p]
    s.version += 1


cdef inline void settle(Stretch *s, Py_ssize_t low, Py_ssize_t high) noexcept nogil:
    """Take note that these places have new stops."""
    cdef Py_ssize_t p
    for p in range(max(low, 1), high):
        s.place[s.stops[p].cluster] = <int32_t>p
    s.sums.stale_low, s.sums.stale_high = min(s.sums.stale_low, low), max(s.sums.stale_high, high)
    forget(s, max(low - 1, 0), min(high, s.n + 1))
    s.version += 1
    s.effort += 10 + 1.2 * (high - low)


cdef inline void copy_paid(const Stretch *s, double *to, const double *source, Py_ssize_t low,
                           Py_ssize_t high) noexcept nogil:
    if not s.traits.tracked:
        memcpy(to + low, source + low, (high + 1 - low) * sizeof(double))
        if low <= 1:
            to[s.n + 1] = source[s.n + 1]


cdef inline double rewrite(Stretch *s, Py_ssize_t low, Py_ssize_t high, double change,
                           double limit) noexcept nogil:
    """Put the draft in places `low` to `high` - 1 and return what that costs, unless it reaches the limit:
    then nothing changes and the result is infinite. `change` is believed if the stretch is `tracked`."""
    if s.traits.tracked:
        if change >= limit:
            return INFINITY
        memcpy(s.stops + low, s.draft + low, (high - low) * sizeof(Stop))
    else:
        swap_draft(s, low, high)
        change = reprice(s, low, high, limit)
        if change >= limit:
            swap_draft(s, low, high)
            return INFINITY
        copy_paid(s, s.paid, s.draft_paid, low, high)
    s.undo.low, s.undo.high = min(s.undo.low, low), max(s.undo.high, high)
    settle(s, low, high)
    return change


cdef inline void end_trial(Stretch *s, bint keep) noexcept nogil:
    cdef Py_ssize_t low = s.undo.low, high = s.undo.high
    if low < high and keep:
        memcpy(s.undo.stops + low, s.stops + low, (high - low) * sizeof(Stop))
        copy_paid(s, s.undo.paid, s.paid, low, high)
        s.undo.n = s.n
    elif low < high:
        s.n = s.undo.n
        memcpy(s.stops + low, s.undo.stops + low, (high - low) * sizeof(Stop))
        copy_paid(s, s.paid, s.undo.paid, low, high)
        settle(s, low, high)
    s.undo.low, s.undo.high = s.places, 0
    fall_asleep(&s.queue)
