# Takes over some of the moves of another route, the donor: Nagata's edge assembly crossover.
#
# Moves of the stretch and of the donor alternate along a cycle. Exchanging them leaves every cluster with two
# moves, but may leave several loops, which are then joined where that costs least. Ends are numbered as in
# _exchange.pxd, but the first and the last stop count as one, whose entry is end 0.

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t

from ..._bits cimport below
from ._exchange cimport point_at
from ._step_costs cimport hop, turned
from ._stretch cimport NearList, Stretch, wake


cdef struct Node:
    int32_t left_at     # where in the walk it was left by a move of the stretch, or -1
    int32_t taken       # the place that a move of the donor has joined it to in the walk, or -1
    int32_t loop


cdef struct Crossover:
    # By cluster, with N for the stop that stays: the donor's next and previous ones, or -1.
    int32_t *donor
    Node *nodes         # by place
    int32_t *mate       # by end
    int32_t *walk       # ends: a move of the stretch joins 2k and 2k + 1, and one of the donor follows
    int32_t *loop_sizes
    int32_t *loop_ends


cdef inline Py_ssize_t beside(const Stretch *s, Py_ssize_t end) noexcept nogil:
    """The end that the stretch joins this one to."""
    if end & 1:
        return end + 1 if end <= 2 * s.n else 0
    return end - 1 if end else 2 * s.n + 1


cdef inline Py_ssize_t donated(const Stretch *s, const Crossover *c, Py_ssize_t p, bint back) noexcept nogil:
    cdef Py_ssize_t j = c.donor[2 * (s.stops[p].cluster if p else s.costs.count) + back]
    return 0 if j == s.costs.count else s.place[j]


cdef inline bint differs(const Stretch *s, const Crossover *c, Py_ssize_t end, bint directed) noexcept nogil:
    """Whether the donor lacks the move at this end."""
    cdef Py_ssize_t q = beside(s, end) >> 1
    return q != donated(s, c, end >> 1, ~end & 1) and (directed or q != donated(s, c, end >> 1, end & 1))


cdef inline Py_ssize_t follow_donor(Stretch *s, const Crossover *c, Py_ssize_t end,
                                    bint directed) noexcept nogil:
    """The place at the other end of a move that only the donor has, and that the walk has not taken."""
    cdef Py_ssize_t p = end >> 1, q, back = ~end & 1 if directed else below(&s.state, 2)
    q = donated(s, c, p, back)
    if not directed and (q == c.nodes[p].taken or q == beside(s, end) >> 1 or q == beside(s, end ^ 1) >> 1):
        q = donated(s, c, p, not back)
    return q


cdef inline bint is_walked(const Stretch *s, const Crossover *c, Py_ssize_t end) noexcept nogil:
    """Whether the walk has arrived at this end by the move of the stretch."""
    cdef Py_ssize_t at = c.nodes[beside(s, end) >> 1].left_at
    return at >= 0 and c.walk[at + 1] == end


cdef inline Py_ssize_t find_cycle(Stretch *s, Crossover *c, Py_ssize_t end, bint directed,
                                  Py_ssize_t *begin) noexcept nogil:
    """Walk from an end that differs until a cycle closes: walk[begin:length]. Returns the length."""
    cdef Py_ssize_t length = 0, p, q, k
    while c.nodes[end >> 1].left_at < 0:
        c.nodes[end >> 1].left_at = <int32_t>length
        c.walk[length], c.walk[length + 1] = <int32_t>end, <int32_t>beside(s, end)
        end, length = beside(s, end), length + 2
        p, q = end >> 1, follow_donor(s, c, end, directed)
        end = 2 * q + (1 if directed else below(&s.state, 2))
        if not directed and (not differs(s, c, end, False) or is_walked(s, c, end)):
            end ^= 1
        c.nodes[p].taken, c.nodes[q].taken = <int32_t>q, <int32_t>p
    begin[0] = c.nodes[end >> 1].left_at
    for k in range(length):
        c.nodes[c.walk[k] >> 1].left_at = c.nodes[c.walk[k] >> 1].taken = -1
    s.effort += 15 * length
    return length


cdef inline double apart(const Stretch *s, Py_ssize_t one, Py_ssize_t other) noexcept nogil:
    """The cost of joining two ends, from the exit if one is."""
    if other & 1:
        one, other = other, one
    return hop(s, point_at(s, one if one else 2 * s.n + 2), point_at(s, other if other else 2 * s.n + 2))


cdef inline double link(Stretch *s, Crossover *c, Py_ssize_t one, Py_ssize_t other) noexcept nogil:
    c.mate[one], c.mate[other] = <int32_t>other, <int32_t>one
    wake(s, s.stops[one >> 1].cluster)
    wake(s, s.stops[other >> 1].cluster)
    return apart(s, one, other)


cdef inline Py_ssize_t label(Crossover *c, Py_ssize_t first, Py_ssize_t loop) noexcept nogil:
    """Give the loop through an end this number, and return its size."""
    cdef Py_ssize_t end = first, size = 0
    while not size or end != first:
        c.nodes[end >> 1].loop, end, size = <int32_t>loop, c.mate[end] ^ 1, size + 1
    return size


cdef inline double absorb(Stretch *s, Crossover *c, Py_ssize_t loop, bint directed) noexcept nogil:
    """Join a loop to another, and return the change. It is infinite if no near cluster is in another."""
    cdef Py_ssize_t first = c.loop_ends[loop], at = first, own, other, side, j, k, q
    cdef Py_ssize_t best_own = -1, best_other = 0, sides = 1 if directed else 2
    cdef const NearList *near = &s.near.onward
    cdef double cut, change, best = INFINITY
    while True:
        j = s.stops[at >> 1].cluster
        for side in range(sides):
            if j < 0:
                break
            own = at ^ side
            cut = apart(s, own, c.mate[own])
            for k in range(j * near.count, (j + 1) * near.count):
                q = s.place[near.clusters[k]]
                if q > s.n or c.nodes[q].loop == loop:
                    continue
                for other in range(2 * q, 2 * q + sides):
                    change = apart(s, own, other) + apart(s, c.mate[own], c.mate[other])
                    change -= cut + apart(s, other, c.mate[other])
                    s.effort += 20
                    if change < best:
                        best, best_own, best_other = change, own, other
        s.effort += 4 * s.near.onward.count
        at = c.mate[at] ^ 1
        if at == first:
            break
    if best_own >= 0:
        q = c.nodes[best_other >> 1].loop
        c.loop_sizes[q] += label(c, first, q)
        c.loop_sizes[loop], own, other = 0, c.mate[best_own], c.mate[best_other]
        link(s, c, best_own, best_other)
        link(s, c, own, other)
    return best


cdef inline double cross(Stretch *s, Crossover *c, Py_ssize_t end, bint directed,
                         Py_ssize_t longest) noexcept nogil:
    """Draft the whole stretch with one cycle exchanged, of at most `longest` moves.

    Returns the change by `hop`, or infinity.
    """
    cdef Py_ssize_t begin, length = find_cycle(s, c, end, directed, &begin), k, p, _, loops = 0, smallest
    cdef double change = 0
    if length - begin > 2 * longest:
        return INFINITY
    for k in range(2 * s.n + 2):
        c.mate[k], c.nodes[k >> 1].loop = <int32_t>beside(s, k), -1
    for k in range(begin, length, 2):
        change -= apart(s, c.walk[k], c.walk[k + 1])
        change += link(s, c, c.walk[k + 1], c.walk[k + 2 if k + 2 < length else begin])
    for p in range(s.n + 1):
        if c.nodes[p].loop < 0:
            c.loop_ends[loops] = <int32_t>(2 * p + 1)
            c.loop_sizes[loops] = <int32_t>label(c, 2 * p + 1, loops)
            loops += 1
    s.effort += 12 * s.n
    for _ in range(loops - 1):
        smallest = -1
        for k in range(loops):
            if c.loop_sizes[k] and (smallest < 0 or c.loop_sizes[k] < c.loop_sizes[smallest]):
                smallest = k
        change += absorb(s, c, smallest, directed)
        if change == INFINITY:
            return change
    end = c.mate[1]
    for p in range(1, s.n + 1):
        s.draft[p] = turned(s, end >> 1) if end & 1 else s.stops[end >> 1]
        end = c.mate[end ^ 1]
    return change
