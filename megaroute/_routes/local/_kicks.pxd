# The random changes that a trial begins with. Each returns what it costs, or infinity if it made none.

from libc.math cimport INFINITY
from libc.stdint cimport int32_t

from ..._bits cimport below, uniform
from ._exchange cimport Piece, Splice, draft_splice, estimate
from ._reinsert cimport MOST_OUT, Reinsertion, reinsert, take
from ._rewrite cimport rewrite
from ._step_costs cimport hop
from ._stretch cimport NearList, Stretch, has_pairs, heeds_limits, kin_list, wake_step
from ._timetable cimport draft_is_charged

cdef enum:
    LONGEST_SWAP = 40
    # One reversal in so many takes in an end of the stretch.
    AT_AN_END = 16


cdef inline Py_ssize_t near_place(Stretch *s, Py_ssize_t p) noexcept nogil:
    """The place of one of the clusters that follow best on the one at place p, or else any."""
    cdef Py_ssize_t j = s.stops[p].cluster, q = -1
    cdef const NearList *near = &s.near.onward
    cdef double share = uniform(&s.state)
    if j >= 0:
        q = s.place[near.clusters[j * near.count + <Py_ssize_t>(share * share * near.count)]]
    return q if 0 < q <= s.n else 1 + below(&s.state, s.n)


cdef inline double impose(Stretch *s, Reinsertion *r, Py_ssize_t low, Py_ssize_t high, double change,
                          double limit, Py_ssize_t most) noexcept nogil:
    """As `rewrite`, for a draft that may break precedence. Up to `most` clusters are then reinserted to mend
    that: either those behind a successor, or those before a predecessor."""
    cdef int32_t wrong[MOST_OUT]
    cdef Py_ssize_t p, q, k, j, own, count = 0, back = below(&s.state, 2)
    if not has_pairs(s):
        return rewrite(s, low, high, change, limit)
    # reach[p]: the earliest new place of the cluster now at p and of all that must follow it. Or negated, the
    # latest of it and of all that must precede it.
    for p in range(low, high):
        r.reach[s.place[s.draft[p].cluster]] = <int32_t>(-p if back else p)
    for p in range(low, high):
        p = p if back else low + high - 1 - p
        j, own = kin_list(s, s.stops[p].cluster, back), r.reach[p]
        s.effort += 4 + 2 * (s.pairs.begins[j + 1] - s.pairs.begins[j])
        for k in range(s.pairs.begins[j], s.pairs.begins[j + 1]):
            q = s.place[s.pairs.linked[k]]
            if low <= q < high:
                r.reach[p] = min(r.reach[p], r.reach[q])
        if r.reach[p] < own:
            if count == most or s.extras != NULL:  # users' functions must see no set that cannot remain
                return INFINITY
            wrong[count], count = s.stops[p].cluster, count + 1
    change = rewrite(s, low, high, change, INFINITY if count else limit)
    for k in range(count):
        take(s, r, s.place[wrong[k]])
    return change + reinsert(s, r, True, INFINITY) if count else change


cdef inline double force(Stretch *s, Reinsertion *r, const Splice *splice, double limit) noexcept nogil:
    """Make a splice, if it promises to stay below the limit. A reversed segment may be full of forbidden
    moves that mending will take out, so only step costs are looked at between the joints."""
    cdef Py_ssize_t k
    cdef bint by_sums = s.traits.modelled and (s.traits.varies or s.costs.move_factor != NULL)
    cdef double change = estimate(s, splice, by_sums)
    if change >= limit and s.extras == NULL:
        return INFINITY
    draft_splice(s, splice)
    if heeds_limits(s) and limit < INFINITY and draft_is_charged(s, splice.low, splice.high, limit - change):
        return INFINITY
    for k in range(splice.count):
        wake_step(s, splice.pieces[k].first)
    wake_step(s, splice.high)
    return impose(s, r, splice.low, splice.high, change, limit, r.repairs)


cdef inline double bridge(Stretch *s, Reinsertion *r, Py_ssize_t p, Py_ssize_t hops,
                          Py_ssize_t stops) noexcept nogil:
    """Turn the order of three segments round. From one cut to the next it is so many hops from neighbour to
    neighbour, and then up to so many stops along the route."""
    cdef Py_ssize_t cuts[4]
    cdef Py_ssize_t k, at, _
    cdef Splice splice
    for k in range(4):
        at = k
        while at and cuts[at - 1] > p:
            cuts[at], at = cuts[at - 1], at - 1
        cuts[at] = p
        for _ in range(hops):
            p = near_place(s, p)
        if stops:
            p = min(p + 1 + below(&s.state, stops), s.n + 1)
    splice.low, splice.high, splice.count = cuts[0], cuts[3], 0
    for k in range(2, -1, -1):
        splice.pieces[splice.count] = Piece(cuts[k], cuts[k + 1] - 1, False)
        splice.count += cuts[k] < cuts[k + 1]
    s.effort += 40 * hops
    return force(s, r, &splice, INFINITY) if splice.count > 1 else INFINITY


cdef inline double flip(Stretch *s, Reinsertion *r, Py_ssize_t p, double limit) noexcept nogil:
    """Reverse a segment, so that two near clusters come side by side."""
    cdef Splice splice
    cdef Py_ssize_t q = near_place(s, p), side = below(&s.state, 2)
    splice.low, splice.high, splice.count = min(p, q) + side, max(p, q) + side, 1
    if not below(&s.state, AT_AN_END):
        splice.low, splice.high = p if side else 1, s.n + 1 if side else p + 1
    splice.pieces[0] = Piece(splice.low, splice.high - 1, True)
    return force(s, r, &splice, limit) if splice.high - splice.low > 1 else INFINITY


cdef inline bint is_tied(Stretch *s, Py_ssize_t p, bint earlier, Py_ssize_t low,
                         Py_ssize_t high) noexcept nogil:
    """Whether the cluster at place p has a successor, or a predecessor, in places `low` to `high` - 1."""
    cdef Py_ssize_t k, j = kin_list(s, s.stops[p].cluster, earlier)
    s.effort += 2 * (s.pairs.begins[j + 1] - s.pairs.begins[j])
    for k in range(s.pairs.begins[j], s.pairs.begins[j + 1]):
        if low <= s.place[s.pairs.linked[k]] < high:
            return True
    return False


cdef inline double joint(const Stretch *s, Py_ssize_t p, Py_ssize_t q) noexcept nogil:
    """From the stop before place p to the one at q."""
    return hop(s, s.stops[p - 1].exit, s.stops[q].entry)


cdef inline double swap(Stretch *s, Reinsertion *r, Py_ssize_t p, double limit) noexcept nogil:
    """Exchange two adjacent segments. One grows from a short new move for as long as precedence allows, up to
    a limit, and is taken at the length that costs least."""
    cdef Splice splice
    cdef Py_ssize_t low, high, cut, far, best_cut = 0, way = 1 - 2 * below(&s.state, 2)
    cdef double change, best = INFINITY
    low, high = p, near_place(s, p - 1)
    far = high if way > 0 else low
    if low >= high:
        return INFINITY
    for cut in range(LONGEST_SWAP):
        cut = far + way * (cut + 1)
        if not 0 < cut <= s.n + 1 or is_tied(s, cut - (way > 0), way > 0, low, high):
            break
        change = joint(s, cut, low) + joint(s, high, cut) - joint(s, cut, cut)
        s.effort += 8
        if change < best:
            best, best_cut = change, cut
    if not best_cut:
        return INFINITY
    low, cut, high = min(low, best_cut), high if way > 0 else low, max(high, best_cut)
    splice.low, splice.high, splice.count = low, high, 2
    splice.pieces[0], splice.pieces[1] = Piece(cut, high - 1, False), Piece(low, cut - 1, False)
    return force(s, r, &splice, limit)


cdef inline double change_start(Stretch *s) noexcept nogil:
    s.draft[0] = s.stops[0]
    s.draft[0].exit = s.costs.starts[below(&s.state, s.costs.start_count)]
    wake_step(s, 1)
    wake_step(s, s.n + 1)
    return rewrite(s, 0, 1, 0, INFINITY)
