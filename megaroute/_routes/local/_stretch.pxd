# Consecutive stops of a route between two that stay, their costs, and how changes are made and undone.
#
# Place 0 holds the stop before the stretch and place n + 1 the one after it. Step p leads to place p and
# works there. All this only guides the search: a route that is reported is priced anew.

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy

from ..._problem._costs cimport CostArrays, distance, move_cost, plain_move, size_of, work_cost

# In the place of a point: the origin of a route with no start, and the entry of its end.
cdef enum:
    FREE = -1
    ENDING = -2

# The most points of a cluster that the search looks at.
cdef enum:
    FINEST = 64


cdef struct Stop:
    int32_t cluster, entry, exit


# The sum of some steps as a + b * shift + c * shift ** 2.
cdef struct Quadratic:
    double a, b, c


# What the remaining clusters add to a step. Tables are by [remaining cluster, ...]; for a function, `fetch`
# gives the moves of step p by the slots of [origin, entry], or its work by those of [entry, exit].
cdef struct Extras:
    const double *moves
    const double *work
    const int64_t *work_at
    bint move_function, work_function
    const double *(*fetch)(void *owner, Py_ssize_t p, bint work) noexcept nogil
    void *owner


# The `count` cheapest clusters to go to, or to come from, by [cluster, rank], and those moves' least costs.
cdef struct Nearest:
    Py_ssize_t count
    Py_ssize_t complete         # up to this rank, none is left out
    const int32_t *clusters
    const double *costs


cdef struct Stretch:
    const CostArrays *costs
    Extras *extras              # NULL if there are none
    Nearest onward, back
    const double *potential     # by cluster: taken off `onward.costs` into it
    # The successors of cluster j are linked[begins[j]:begins[j + 1]], and its predecessors those of j + N.
    const int64_t *begins
    const int64_t *linked

    bint plain                  # a step is a move, the same at every step
    bint varies                 # costs depend on the step
    bint directed               # reversing part of a route is not worth trying
    bint tracked                # `hop` tells what an exchange changes, so steps need not be priced again
    bint modelled               # `sums` are kept
    bint homeless               # the route returns to its first entry, for which place 0 stands in
    double forbidden, unit, cap  # see `felt`
    const double *matrix        # that `hop` reads
    Py_ssize_t fineness
    # Called through these, the general cases stay out of line, and so the common ones are inlined.
    double (*rare_hop)(const Stretch *s, Py_ssize_t x, Py_ssize_t y, double cost) noexcept nogil
    double (*any_step)(const Stretch *s, Py_ssize_t p, Py_ssize_t x, const Stop *to) noexcept nogil
    bint moves_only             # there is no work, and one table of moves

    Py_ssize_t n, offset        # place p is step offset + p, counted from 0
    Stop *stops
    int32_t *place              # by cluster, or -1
    const int32_t *home
    double *paid                # for each step, unless `tracked`
    # A change is drafted here, by place.
    Stop *draft
    double *draft_paid
    # The route before the present trial, which has changed places `low` to `high` - 1.
    Stop *saved
    double *saved_paid
    Py_ssize_t low, high
    # sums[2p] is for steps 2 to p when shifted, and sums[2p + 1] for those reversed about place shift / 2.
    Quadratic *sums
    Py_ssize_t stale_low, stale_high
    int64_t version

    # Clusters beside a new move, in the order of their waking. `awake` is 2 for those that still wait to be
    # looked at, and 1 for the others.
    int32_t *woken
    uint8_t *awake
    Py_ssize_t woken_count
    int32_t *reach              # by place: scratch for mending precedence
    int64_t *refitted           # by place: the last `visit` at which its points were chosen
    int64_t visit
    uint64_t state
    double effort               # in ticks


cdef inline double felt(const Stretch *s, double cost) noexcept nogil:
    """What the search makes of a step's cost. Under the max objective it seeks a route with every step
    below `cap`, so a step that is not pays a fine."""
    if cost >= s.cap:
        return min(cost + 10 * s.unit + 4 * (cost - s.cap), s.forbidden)
    return cost


cdef inline double least_gain(const Stretch *s) noexcept nogil:
    """Smaller ones may be rounding."""
    return 1e-7 * s.unit


cdef inline double ending(const Stretch *s, Py_ssize_t x, Py_ssize_t home) noexcept nogil:
    cdef double cost = 0 if s.costs.terminal == NULL else s.costs.terminal[x]
    return cost + plain_move(s.costs, s.costs.count - 1, x, home) if s.costs.closed else cost


cdef inline double hop(const Stretch *s, Py_ssize_t x, Py_ssize_t y) noexcept nogil:
    """The move from x to y without factors, as felt. If routes may be reversed, one allowed way will do."""
    cdef double cost = INFINITY
    if (x | y) >= 0:
        cost = distance(s.costs, x, y) if s.matrix == NULL else s.matrix[x * s.costs.points + y]
    return cost if cost < s.cap else s.rare_hop(s, x, y, cost)


cdef inline double rare_hop(const Stretch *s, Py_ssize_t x, Py_ssize_t y, double cost) noexcept nogil:
    if (x | y) < 0:
        return felt(s, ending(s, max(x, y), s.home[0])) if min(x, y) == ENDING and max(x, y) >= 0 else 0
    return felt(s, s.matrix[y * s.costs.points + x] if cost == INFINITY and not s.directed else cost)


cdef inline double move_to(const Stretch *s, Py_ssize_t p, Py_ssize_t x, Py_ssize_t j,
                           Py_ssize_t entry) noexcept nogil:
    return 0 if x < 0 else move_cost(s.costs, s.offset + p, x, j, entry)


cdef inline Py_ssize_t within(const Stretch *s, Py_ssize_t p) noexcept nogil:
    """A cyclic stretch ends one step past the last, and a reinsertion's guess at a step may lie there too."""
    return min(p, s.costs.count - 1 - s.offset)


cdef inline double bare_step(const Stretch *s, Py_ssize_t p, Py_ssize_t x, const Stop *to) noexcept nogil:
    """Step p from point x, without the extras and not yet felt."""
    if to.entry == ENDING:
        return 0 if x < 0 else ending(s, x, s.home[0])
    p = within(s, p)
    cdef double work = work_cost(s.costs, s.offset + p, to.cluster, to.entry, to.exit)
    return move_to(s, p, x, to.cluster, to.entry) + work


cdef inline double step(const Stretch *s, Py_ssize_t p, Py_ssize_t x, const Stop *to) noexcept nogil:
    cdef double cost
    if (x | to.entry) >= 0 and s.moves_only:
        cost = distance(s.costs, x, to.entry) if s.matrix == NULL else s.matrix[x * s.costs.points + to.entry]
        if s.costs.move_factor != NULL:
            cost *= s.costs.move_factor[to.cluster * s.costs.move_stride + s.offset + within(s, p)]
        if -INFINITY < cost < s.cap:
            return cost
    return s.any_step(s, p, x, to)


cdef inline double any_step(const Stretch *s, Py_ssize_t p, Py_ssize_t x, const Stop *to) noexcept nogil:
    return felt(s, bare_step(s, p, x, to))


cdef inline double extra_move(Stretch *s, Py_ssize_t p, Py_ssize_t x, Py_ssize_t entry) noexcept nogil:
    """What the clusters from place p on add to a move to the one at p."""
    cdef const CostArrays *costs = s.costs
    cdef double total = 0
    cdef Py_ssize_t q
    if x < 0 or s.homeless and p == 1:
        return 0
    if s.extras.move_function:
        q = costs.slot[x] * size_of(costs, s.stops[p].cluster) + costs.slot[entry]
        return s.extras.fetch(s.extras.owner, p, False)[q]
    if s.extras.moves != NULL:
        for q in range(p, s.n + 1):
            total += s.extras.moves[(s.stops[q].cluster * costs.points + x) * costs.points + entry]
        s.effort += 2 * (s.n - p)
    return total


cdef inline double extra_work(Stretch *s, Py_ssize_t p, Py_ssize_t entry, Py_ssize_t exit_) noexcept nogil:
    cdef const CostArrays *costs = s.costs
    cdef Py_ssize_t q, j = s.stops[p].cluster, at = costs.slot[entry]
    cdef double total = 0
    if costs.work != NULL and costs.paired[j]:
        at = at * size_of(costs, j) + costs.slot[exit_]
    if s.extras.work_function:
        return s.extras.fetch(s.extras.owner, p, True)[at]
    if s.extras.work != NULL:
        at += s.extras.work_at[j]
        for q in range(p, s.n + 1):
            total += s.extras.work[s.stops[q].cluster * s.extras.work_at[costs.count] + at]
        s.effort += 1.5 * (s.n - p)
    return total


cdef inline double true_step(Stretch *s, Py_ssize_t p, bint extras) noexcept nogil:
    """Step p as the stops stand, not yet felt."""
    cdef const Stop *to = s.stops + p
    cdef Py_ssize_t x = s.stops[p - 1].exit
    if s.homeless and p > s.n:
        return ending(s, x, s.stops[1].entry)
    cdef double cost = bare_step(s, p, FREE if s.homeless and p == 1 else x, to)
    if extras and p <= s.n and cost < INFINITY:
        cost += extra_work(s, p, to.entry, to.exit)
        cost += extra_move(s, p, x, to.entry) if cost < INFINITY else 0
    return cost


cdef inline double reprice(Stretch *s, Py_ssize_t low, Py_ssize_t high, double limit) noexcept nogil:
    """Price steps `low` to `high` into `draft_paid`, and the last one if the home may have changed. Returns
    what they cost more than was paid, or anything from `limit` on."""
    cdef bint calls = s.extras != NULL and (s.extras.move_function or s.extras.work_function)
    cdef bint tables = s.extras != NULL and (s.extras.moves != NULL or s.extras.work != NULL)
    cdef double change = 0, cost
    cdef Py_ssize_t p
    for p in range(max(low, 1), high + 1):
        s.draft_paid[p] = felt(s, true_step(s, p, tables))
        change += s.draft_paid[p] - s.paid[p]
    if low <= 1 and high <= s.n:
        s.draft_paid[s.n + 1] = felt(s, true_step(s, s.n + 1, False))
        change += s.draft_paid[s.n + 1] - s.paid[s.n + 1]
    s.effort += 6 * (high - low)
    # Functions are slow, and never add less than nothing.
    for p in range(max(low, 1), high + 1 if calls and not tables else 0):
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
    s.stale_low, s.stale_high = min(s.stale_low, low), max(s.stale_high, high)
    s.version += 1
    s.effort += 10 + 1.2 * (high - low)


cdef inline void copy_paid(const Stretch *s, double *to, const double *source, Py_ssize_t low,
                           Py_ssize_t high) noexcept nogil:
    if not s.tracked:
        memcpy(to + low, source + low, (high + 1 - low) * sizeof(double))
        to[s.n + 1] = source[s.n + 1] if low <= 1 else to[s.n + 1]


cdef inline double rewrite(Stretch *s, Py_ssize_t low, Py_ssize_t high, double change,
                           double limit) noexcept nogil:
    """Put the draft in places `low` to `high` - 1 and return what that costs, unless it reaches the limit:
    then nothing changes and the result is infinite. `change` is believed if the stretch is `tracked`."""
    if s.tracked:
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
    s.low, s.high = min(s.low, low), max(s.high, high)
    settle(s, low, high)
    return change


cdef inline void end_trial(Stretch *s, bint keep) noexcept nogil:
    cdef Py_ssize_t low = s.low, high = s.high
    if low < high and keep:
        memcpy(s.saved + low, s.stops + low, (high - low) * sizeof(Stop))
        copy_paid(s, s.saved_paid, s.paid, low, high)
    elif low < high:
        memcpy(s.stops + low, s.saved + low, (high - low) * sizeof(Stop))
        copy_paid(s, s.paid, s.saved_paid, low, high)
        settle(s, low, high)
    s.low, s.high = s.n + 2, 0
    fall_asleep(s)


cdef inline void wake(Stretch *s, Py_ssize_t cluster) noexcept nogil:
    if cluster >= 0 and s.awake[cluster] < 2 and s.woken_count < 2 * s.costs.count:
        s.awake[cluster], s.woken[s.woken_count] = 2, <int32_t>cluster
        s.woken_count += 1


cdef inline void wake_step(Stretch *s, Py_ssize_t p) noexcept nogil:
    wake(s, s.stops[p - 1].cluster)
    wake(s, s.stops[p].cluster)


cdef inline void fall_asleep(Stretch *s) noexcept nogil:
    while s.woken_count:
        s.woken_count -= 1
        s.awake[s.woken[s.woken_count]] = 0


cdef inline Stop turned(const Stretch *s, Py_ssize_t p) noexcept nogil:
    """The stop at place p, gone through the other way if that is allowed."""
    cdef Stop stop = s.stops[p]
    if stop.entry != stop.exit:
        if s.tracked or work_cost(s.costs, s.offset + p, stop.cluster, stop.exit, stop.entry) < INFINITY:
            stop.entry, stop.exit = stop.exit, stop.entry
    return stop


cdef inline Quadratic about(const Stretch *s, Py_ssize_t p, Py_ssize_t x, const Stop *to,
                            double zero) noexcept nogil:
    """The cost of a step near place p, as a function of `shift` when it is step shift + zero. The
    parabola through three steps is exact for shifts of one, and for factors that are quadratic."""
    if not s.varies:
        return Quadratic(step(s, p, x, to), 0, 0)
    p = max(1 - s.offset, min(p, s.costs.count - 2 - s.offset))
    cdef double before = step(s, p - 1, x, to), here = step(s, p, x, to), after = step(s, p + 1, x, to)
    cdef double slope = (after - before) / 2, bend = (after + before) / 2 - here, away = zero - p
    return Quadratic(here + away * (slope + away * bend), slope + 2 * away * bend, bend)


cdef inline Quadratic plus(Quadratic one, Quadratic other, double sign) noexcept nogil:
    return Quadratic(one.a + sign * other.a, one.b + sign * other.b, one.c + sign * other.c)


cdef inline void refresh_sums(Stretch *s) noexcept nogil:
    cdef Py_ssize_t p, way, low = max(s.stale_low, 2), high = min(s.stale_high, s.n)
    cdef Quadratic gained[2]
    cdef Stop back
    s.stale_low, s.stale_high = s.n + 2, 0
    if low > high:
        return
    gained[0], gained[1] = s.sums[2 * high], s.sums[2 * high + 1]
    for p in range(low, high + 1):
        s.sums[2 * p] = plus(s.sums[2 * p - 2], about(s, p, s.stops[p - 1].exit, s.stops + p, p), 1)
        if not s.directed:
            back = turned(s, p - 1)
            s.sums[2 * p + 1] = plus(s.sums[2 * p - 1], about(s, p, turned(s, p).exit, &back, 1 - p), 1)
    for way in range(2):
        gained[way] = plus(s.sums[2 * high + way], gained[way], -1)
    for p in range(2 * high + 2, 2 * s.n + 2):
        s.sums[p] = plus(s.sums[p], gained[p & 1], 1)
    s.effort += (30 if s.varies else 12) * (high - low) + 1.5 * (s.n - high)


cdef inline double inner_steps(const Stretch *s, Py_ssize_t first, Py_ssize_t last, bint reverse,
                               Py_ssize_t to) noexcept nogil:
    """What the steps within places `first` to `last` cost more, once these begin at place `to`."""
    cdef Quadratic now = plus(s.sums[2 * last], s.sums[2 * first], -1), then = now
    cdef double shift = to - first
    if reverse:
        then, shift = plus(s.sums[2 * last + 1], s.sums[2 * first + 1], -1), to + last
    return then.a + shift * (then.b + shift * then.c) - now.a
