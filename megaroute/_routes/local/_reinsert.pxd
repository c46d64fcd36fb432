# Taking clusters out of a stretch, and putting each back where, and through the points that, it costs least.
#
# The stops stay in their places meanwhile, and a linked list over the places holds the new order. So nothing
# is shifted until a change is worth making.

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t

from ..._bits cimport below, uniform
from ..._problem._costs cimport size_of, work_cost
from ._stretch cimport (
    FINEST, Nearest, Stop, Stretch, felt, hop, inner_steps, move_to, refresh_sums, rewrite, step, trim, wake,
)

cdef enum:
    MOST_OUT = 48
    # Ranges of up to so many places are tried whole; in longer ones, only beside the nearest clusters.
    SCAN = 24
    # Under step costs, the places up to so far from the old one are tried too.
    NEARBY = 3
    ANYWHERE = 4
    MOST_GAPS = 128
    # Where work goes by entry and exit, points are chosen only at so many of the best places.
    SHORTLIST = 2


# By place: its neighbours in the new order, a number that rises along that, and about what step it takes.
cdef struct Link:
    int32_t before, after, step
    bint out
    double rank
    int64_t seen
    # The least cost of a move from it to the cluster in hand, and back, if `near` is the present visit.
    double apart[2]
    int64_t near[2]


cdef struct Reinsertion:
    Link *links
    int64_t visit
    Py_ssize_t repairs  # the most clusters that mend a random change
    double blink        # how often a gap is overlooked
    Py_ssize_t count, low, high
    int32_t places[MOST_OUT]
    Stop stops[MOST_OUT]
    # The places whose links have changed.
    Py_ssize_t relinked_count
    int32_t relinked[5 * MOST_OUT]
    # A gap goes by the place before it.
    Py_ssize_t gap_count
    int32_t gaps[MOST_GAPS]


cdef inline void reset(Reinsertion *r, Py_ssize_t p) noexcept nogil:
    cdef Link *link = r.links + p
    link.before, link.after = <int32_t>p - 1, <int32_t>p + 1
    link.step, link.out, link.rank = <int32_t>p, False, p


cdef inline void take(Stretch *s, Reinsertion *r, Py_ssize_t p) noexcept nogil:
    """Choose the cluster at place p for taking out."""
    if not r.links[p].out and r.count < MOST_OUT:
        r.links[p].out, r.places[r.count] = True, <int32_t>p
        r.count += 1


cdef inline void take_strings(Stretch *s, Reinsertion *r, Py_ssize_t p, Py_ssize_t count,
                              Py_ssize_t longest) noexcept nogil:
    """Choose `count` clusters, in strings through place p and through the clusters nearest to that."""
    cdef const Nearest *near = &s.back if below(&s.state, 2) else &s.onward
    cdef Py_ssize_t seed = s.stops[p].cluster, k = 0, length, start, q
    count = min(r.count + count, s.n, MOST_OUT)
    while r.count < count:
        if 0 < p <= s.n and not r.links[p].out:
            length = 1 + below(&s.state, min(longest, count - r.count))
            start = min(max(p - below(&s.state, length), 1), s.n + 1 - length)
            for q in range(start, start + length):
                take(s, r, q)
        if k == near.count:
            return
        p, k = s.place[near.clusters[seed * near.count + k]], k + 1


cdef inline void take_kin(Stretch *s, Reinsertion *r, Py_ssize_t count) noexcept nogil:
    """Choose as well the predecessors or the successors of those that are chosen, up to `count` in all."""
    cdef Py_ssize_t at = 0, k, j, side = s.costs.count * below(&s.state, 2)
    while at < r.count < count:
        j, at = s.stops[r.places[at]].cluster + side, at + 1
        for k in range(s.begins[j], s.begins[j + 1]):
            if 0 < s.place[s.linked[k]] <= s.n:
                take(s, r, s.place[s.linked[k]])


cdef inline void join(Reinsertion *r, Py_ssize_t p, Py_ssize_t q) noexcept nogil:
    r.links[p].after, r.links[q].before = <int32_t>q, <int32_t>p


cdef inline void note_relinked(Reinsertion *r, Py_ssize_t p) noexcept nogil:
    r.relinked[r.relinked_count] = <int32_t>p
    r.relinked_count += 1
    r.low, r.high = min(r.low, p), max(r.high, p)


cdef inline double onward(const Stretch *s, const Reinsertion *r, Py_ssize_t x, Py_ssize_t q) noexcept nogil:
    return step(s, r.links[q].step, x, s.stops + q)


cdef inline double unlink(Stretch *s, Reinsertion *r, Py_ssize_t p) noexcept nogil:
    cdef Py_ssize_t u = r.links[p].before, v = r.links[p].after, x = s.stops[u].exit
    join(r, u, v)
    note_relinked(r, u)
    note_relinked(r, p)
    note_relinked(r, v)
    s.effort += 30
    return onward(s, r, x, v) - onward(s, r, x, p) - onward(s, r, s.stops[p].exit, v)


cdef inline Py_ssize_t limit(Stretch *s, Reinsertion *r, Py_ssize_t j, bint earlier,
                             Py_ssize_t found) noexcept nogil:
    """The place of the last predecessor of cluster j, or of its first successor, if that is nearer than
    `found`. It looks through the clusters that are out."""
    cdef Py_ssize_t k, p
    j += s.costs.count * earlier
    s.effort += 3 * (s.begins[j + 1] - s.begins[j])
    for k in range(s.begins[j], s.begins[j + 1]):
        p = s.place[s.linked[k]]
        if not 0 < p <= s.n:
            continue
        if not r.links[p].out:
            found = p if (r.links[p].rank > r.links[found].rank) == earlier else found
        elif r.links[p].seen != r.visit:
            r.links[p].seen = r.visit
            found = limit(s, r, s.linked[k], earlier, found)
    return found


cdef inline void offer_gap(Reinsertion *r, Py_ssize_t u, double low, double high) noexcept nogil:
    cdef Link *link = r.links + u
    if low <= link.rank < high and not link.out and link.seen != r.visit and r.gap_count < MOST_GAPS:
        link.seen, r.gaps[r.gap_count] = r.visit, <int32_t>u
        r.gap_count += 1


cdef inline void find_gaps(Stretch *s, Reinsertion *r, Py_ssize_t p) noexcept nogil:
    """List the gaps worth trying for the cluster of place p, the likeliest first."""
    cdef Py_ssize_t j = s.stops[p].cluster, k, q, _
    r.visit += 1
    r.gap_count = 0
    cdef Py_ssize_t first = limit(s, r, j, True, 0), last = limit(s, r, j, False, s.n + 1)
    cdef double low = r.links[first].rank, high = r.links[last].rank
    for k in range(j * s.onward.count, (j + 1) * s.onward.count):
        q = s.place[s.back.clusters[k]]
        if q >= 0:
            r.links[q].near[0], r.links[q].apart[0] = r.visit, s.back.costs[k]
            offer_gap(r, q, low, high)
        q = s.place[s.onward.clusters[k]]
        if q > 0 and not r.links[q].out:
            r.links[q].near[1], r.links[q].apart[1] = r.visit, s.onward.costs[k]
            offer_gap(r, r.links[q].before, low, high)
    q = first
    while q != last and high - low <= SCAN:
        offer_gap(r, q, low, high)
        q = r.links[q].after
    for q in range(max(p - NEARBY, 0), min(p + NEARBY, s.n) + 1 if s.varies else 0):
        offer_gap(r, q, low, high)
    for _ in range(ANYWHERE if s.varies else 0):
        offer_gap(r, <Py_ssize_t>(low + uniform(&s.state) * (high - low)), low, high)
    offer_gap(r, first, low, high)
    offer_gap(r, r.links[last].before, low, high)
    s.effort += 60


cdef inline Py_ssize_t step_in_gap(const Reinsertion *r, Py_ssize_t p, Py_ssize_t u) noexcept nogil:
    return r.links[u].step + (r.links[u].step < p)


cdef inline double opening(Stretch *s, const Reinsertion *r, Py_ssize_t p, Py_ssize_t u) noexcept nogil:
    """What it costs to open a gap for the cluster of place p: a step goes, and those between shift by one."""
    cdef Py_ssize_t v = r.links[u].after, t = step_in_gap(r, p, u)
    if not s.varies:
        return -onward(s, r, s.stops[u].exit, v)
    if t > p:
        return shifted(s, p + 1, t, -1, r.links[p].before) - step(s, t + 1, s.stops[u].exit, s.stops + v)
    if t < p:
        return shifted(s, t, p - 1, 1, r.links[p].before) - step(s, t, s.stops[u].exit, s.stops + v)
    return -step(s, t + 1, s.stops[u].exit, s.stops + v)


cdef inline double shifted(const Stretch *s, Py_ssize_t first, Py_ssize_t last, Py_ssize_t shift,
                           Py_ssize_t before) noexcept nogil:
    """The cost of shifting places `first` to `last`. If they move down, their first step comes from
    place `before`; if up, it is replaced anyway."""
    cdef double change = inner_steps(s, first, last, False, first + shift) if s.modelled else 0
    cdef Py_ssize_t x = s.stops[before].exit
    if shift < 0:
        change += step(s, first - 1, x, s.stops + first) - step(s, first, x, s.stops + first)
    return change


cdef inline double through(Stretch *s, const Reinsertion *r, Py_ssize_t p, Py_ssize_t u,
                           Stop *stop) noexcept nogil:
    """Choose the points of `stop` for a gap, and return the cost of its step and the next."""
    cdef Py_ssize_t j = stop.cluster, m = min(size_of(s.costs, j), s.fineness), e, y
    cdef Py_ssize_t x = s.stops[u].exit, t = step_in_gap(r, p, u)
    cdef const Stop *following = s.stops + r.links[u].after
    cdef const int32_t *points = s.costs.members + s.costs.first[j]
    cdef double leaving[FINEST]
    cdef double move, cost, best = INFINITY
    cdef Stop trial = stop[0]
    s.effort += (8 if s.plain else 16) * m
    if s.costs.work == NULL or not s.costs.paired[j]:
        for e in range(m):
            trial.entry = trial.exit = points[e]
            cost = step(s, t, x, &trial) + step(s, t + 1, points[e], following)
            if cost < best:
                best, stop[0] = cost, trial
        return best
    s.effort += 3 * m * m
    for y in range(m):
        leaving[y] = step(s, t + 1, points[y], following)
    for e in range(m):
        move = move_to(s, t, x, j, points[e])
        for y in range(m):
            cost = felt(s, move + work_cost(s.costs, s.offset + t, j, points[e], points[y])) + leaving[y]
            if cost < best:
                best, stop.entry, stop.exit = cost, points[e], points[y]
    return best


cdef inline void shortlist(Stretch *s, Reinsertion *r, Py_ssize_t p) noexcept nogil:
    """Keep the gaps that are best for the points that the cluster has."""
    cdef double costs[SHORTLIST + 1]
    cdef double cost
    cdef Py_ssize_t k, u, t, at, kept = 0
    for k in range(r.gap_count):
        u = r.gaps[k]
        t, at = step_in_gap(r, p, u), kept
        cost = opening(s, r, p, u) + step(s, t, s.stops[u].exit, s.stops + p)
        cost += step(s, t + 1, s.stops[p].exit, s.stops + r.links[u].after)
        while at and costs[at - 1] > cost:
            costs[at], r.gaps[at] = costs[at - 1], r.gaps[at - 1]
            at -= 1
        costs[at], r.gaps[at], kept = cost, <int32_t>u, min(kept + 1, SHORTLIST)
    s.effort += 45 * r.gap_count
    r.gap_count = kept


cdef inline double apart(const Stretch *s, const Reinsertion *r, Py_ssize_t j, Py_ssize_t p,
                         bint onward) noexcept nogil:
    """No more than the move between cluster j and place p."""
    cdef const Nearest *near = &s.onward if onward else &s.back
    if r.links[p].near[onward] == r.visit:
        return r.links[p].apart[onward]
    return near.costs[j * near.count + near.complete - 1]


cdef inline double insert(Stretch *s, Reinsertion *r, Py_ssize_t p, bint blinks) noexcept nogil:
    """If it `blinks`, a gap is now and then overlooked, so that the best one is not always taken."""
    cdef double change, best = INFINITY
    cdef Py_ssize_t k, u, v, j = s.stops[p].cluster, chosen
    cdef Stop trial = s.stops[p], found = trial
    cdef bint screened = s.plain and not s.directed and size_of(s.costs, j) > 1
    find_gaps(s, r, p)
    if blinks and r.gap_count > 1 and uniform(&s.state) < r.blink * r.gap_count:
        r.gap_count -= 1
        r.gaps[below(&s.state, r.gap_count + 1)] = r.gaps[r.gap_count]
    if s.costs.work != NULL and s.costs.paired[j] and size_of(s.costs, j) > 3:
        shortlist(s, r, p)
    chosen = r.gaps[0]
    for k in range(r.gap_count):
        u = r.gaps[k]
        v, change = r.links[u].after, opening(s, r, p, u)
        s.effort += 25 if s.varies else 10
        if screened and 0 < u and v <= s.n and change + apart(s, r, j, u, 0) + apart(s, r, j, v, 1) >= best:
            continue
        change += through(s, r, p, u, &trial)
        if change < best:
            best, chosen, found = change, u, trial
    v = r.links[chosen].after
    s.stops[p], r.links[p].out, r.links[p].step = found, False, <int32_t>step_in_gap(r, p, chosen)
    r.links[p].rank = (r.links[chosen].rank + r.links[v].rank) / 2
    join(r, chosen, p)
    join(r, p, v)
    note_relinked(r, chosen)
    note_relinked(r, v)
    return best


cdef inline double reinsert(Stretch *s, Reinsertion *r, bint blinks, double limit) noexcept nogil:
    """Put the chosen clusters back in a random order. As `rewrite`; infinite also if nothing has changed."""
    cdef Py_ssize_t k, other, p, low, high
    cdef double change = 0
    if s.varies and s.modelled:
        refresh_sums(s)
    r.low, r.high, r.relinked_count = s.n + 1, 0, 0
    for k in range(r.count):
        other = k + below(&s.state, r.count - k)
        r.places[k], r.places[other] = r.places[other], r.places[k]
        r.stops[k] = s.stops[r.places[k]]
        change += unlink(s, r, r.places[k])
    for k in range(r.count):
        change += insert(s, r, r.places[k], blinks)

    # Unless it depends on what remains, the change of one cluster is known; without step costs, of any.
    cdef bint known = s.extras == NULL and not s.homeless and (r.count == 1 or not s.varies)
    low, high = r.low + 1, r.high if change < limit or not known else 0
    p = r.low
    for k in range(low, high):
        p = r.links[p].after
        s.draft[k] = s.stops[p]
    s.effort += 2 * max(high - low, 0)
    for k in range(r.count):
        s.stops[r.places[k]] = r.stops[k]
    trim(s, &low, &high)
    for k in range(r.relinked_count if low < high else 0):
        p = r.relinked[k]
        if r.links[p].before != p - 1 or r.links[p].after != p + 1 or r.count == 1:
            wake(s, s.stops[p].cluster)
    for k in range(r.relinked_count):
        reset(r, r.relinked[k])
    r.count = 0
    return rewrite(s, low, high, change, limit) if low < high else INFINITY
