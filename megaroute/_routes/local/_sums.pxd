# What steps cost when they are shifted or reversed, summed along the stretch.

from ._step_costs cimport step, turned
from ._stretch cimport Quadratic, Stop, Stretch


cdef inline Quadratic about(const Stretch *s, Py_ssize_t p, Py_ssize_t x, const Stop *to,
                            double zero) noexcept nogil:
    """The cost of a step near place p, as a function of `shift` when it is step shift + zero. The
    parabola through three steps is exact for shifts of one, and for factors that are quadratic."""
    if not s.traits.varies:
        return Quadratic(step(s, p, x, to), 0, 0)
    p = max(1 - s.offset, min(p, s.costs.count - 2 - s.offset))
    cdef double before = step(s, p - 1, x, to), here = step(s, p, x, to), after = step(s, p + 1, x, to)
    cdef double slope = (after - before) / 2, bend = (after + before) / 2 - here, away = zero - p
    return Quadratic(here + away * (slope + away * bend), slope + 2 * away * bend, bend)


cdef inline Quadratic plus(Quadratic one, Quadratic other, double sign) noexcept nogil:
    return Quadratic(one.a + sign * other.a, one.b + sign * other.b, one.c + sign * other.c)


cdef inline void refresh_sums(Stretch *s) noexcept nogil:
    cdef Py_ssize_t p, way, low = max(s.sums.stale_low, 2), high = min(s.sums.stale_high, s.n)
    cdef Quadratic *sums = s.sums.by_place
    cdef Quadratic gained[2]
    cdef Stop back
    s.sums.stale_low, s.sums.stale_high = s.places, 0
    if low > high:
        return
    gained[0], gained[1] = sums[2 * high], sums[2 * high + 1]
    for p in range(low, high + 1):
        sums[2 * p] = plus(sums[2 * p - 2], about(s, p, s.stops[p - 1].exit, s.stops + p, p), 1)
        if not s.traits.directed:
            back = turned(s, p - 1)
            sums[2 * p + 1] = plus(sums[2 * p - 1], about(s, p, turned(s, p).exit, &back, 1 - p), 1)
    for way in range(2):
        gained[way] = plus(sums[2 * high + way], gained[way], -1)
    for p in range(2 * high + 2, 2 * s.n + 2):
        sums[p] = plus(sums[p], gained[p & 1], 1)
    s.effort += (30 if s.traits.varies else 12) * (high - low) + 1.5 * (s.n - high)


cdef inline double inner_steps(const Stretch *s, Py_ssize_t first, Py_ssize_t last, bint reverse,
                               Py_ssize_t to) noexcept nogil:
    """What the steps within places `first` to `last` cost more, once these begin at place `to`."""
    cdef const Quadratic *sums = s.sums.by_place
    cdef Quadratic now = plus(sums[2 * last], sums[2 * first], -1), then = now
    cdef double shift = to - first
    if reverse:
        then, shift = plus(sums[2 * last + 1], sums[2 * first + 1], -1), to + last
    return then.a + shift * (then.b + shift * then.c) - now.a
