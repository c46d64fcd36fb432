# The times and loads along a stretch, from both ends. Where the two meet, they tell what the whole of it does
# to the limits; so a cluster is tried in a gap in constant time.
#
# They follow the links, and are worked out only as far as they are asked for. A route may break its limits on
# the way, at a price.

from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from ..._problem._rules cimport (
    Arc, Passage, RuleArrays, arc_into, end_point, extend, last_arc, retract, work_time,
)
from ._stretch cimport ENDING, FREE, Ahead, Behind, Stop, Strain, Stretch, Timetable, within


cdef inline void forget(Stretch *s, Py_ssize_t before, Py_ssize_t after) noexcept nogil:
    """What lies between these two places of the route has changed. So may its home, after place 0."""
    cdef Timetable *table = &s.timetable
    if table.rules == NULL:
        return
    if s.links[before].rank < s.links[table.ahead_to].rank:
        table.ahead_to = before
    if s.links[after].rank > s.links[table.behind_from].rank:
        table.behind_from = after
    if before == 0 or s.links[table.behind_from].rank > s.n + 1:
        table.behind_from = s.n + 1


cdef inline Arc arc_to(const Stretch *s, Py_ssize_t t, Py_ssize_t x, const Stop *to) noexcept nogil:
    """Step t, from point x. One that is forbidden has its cost for a fine, and takes no time."""
    cdef const RuleArrays *rules = s.timetable.rules
    cdef Arc arc
    if to.entry == ENDING:
        arc = quickest_ending(s, x)
    else:
        t = s.offset + within(s, t)
        arc = arc_into(rules, t, x, to.cluster, to.entry, work_time(rules, t, to.cluster, to.entry, to.exit))
    if arc.travel + arc.work == INFINITY:
        arc.travel = arc.work = 0
    return arc


cdef inline Arc quickest_ending(const Stretch *s, Py_ssize_t x) noexcept nogil:
    cdef const RuleArrays *rules = s.timetable.rules
    cdef Py_ssize_t k, home = s.stops[s.links[0].after].entry if s.traits.homeless else s.home[0]
    cdef Arc arc = last_arc(rules, x, end_point(rules, 0, home))
    for k in range(1, rules.end_count):
        arc.travel = min(arc.travel, last_arc(rules, x, end_point(rules, k, home)).travel)
    return arc


cdef inline Py_ssize_t exit_at(const Stretch *s, Py_ssize_t p) noexcept nogil:
    return FREE if p == 0 and s.traits.homeless else s.stops[p].exit


cdef inline int64_t load_of(const Timetable *table, const Stop *stop) noexcept nogil:
    return 0 if table.rules.load == NULL or stop.cluster < 0 else table.rules.load[stop.cluster]


cdef inline double overload(const Timetable *table, int64_t load) noexcept nogil:
    return (load - table.rules.capacity) / table.load_unit if load > table.rules.capacity else 0


cdef inline Strain no_strain() noexcept nogil:
    return Strain(0, 0, 0)


cdef inline Strain strained(const Timetable *table, Strain strain, Arc arc, Passage passage,
                            int64_t load) noexcept nogil:
    """With one more step, which leaves this load."""
    strain.fault += overload(table, load) + (passage.late / table.time_unit if passage.late else 0)
    return Strain(strain.fault, strain.waited + passage.waited, strain.travel + arc.travel)


cdef inline Ahead step_ahead(const Stretch *s, Ahead ahead, Py_ssize_t t, Py_ssize_t x,
                             const Stop *to) noexcept nogil:
    cdef Arc arc = arc_to(s, t, x, to)
    cdef Passage passage = extend(ahead.time, arc)
    cdef int64_t load = ahead.load + load_of(&s.timetable, to)
    return Ahead(passage.time, load, strained(&s.timetable, ahead.strain, arc, passage, load))


cdef inline Behind step_back(const Stretch *s, Behind behind, Py_ssize_t t, Py_ssize_t x,
                             const Stop *to) noexcept nogil:
    cdef Arc arc = arc_to(s, t, x, to)
    cdef Passage soonest = retract(behind.soonest, arc), latest = retract(behind.latest, arc)
    # Whenever it is left, it is this late, and has to wait this long.
    cdef Passage passage = Passage(latest.time, latest.late, soonest.waited)
    return Behind(
        soonest.time, latest.time,
        behind.load - load_of(&s.timetable, to), max(behind.peak, behind.load),
        strained(&s.timetable, behind.strain, arc, passage, behind.load),
    )


cdef inline Ahead ahead_at(Stretch *s, Py_ssize_t place) noexcept nogil:
    cdef Timetable *table = &s.timetable
    cdef Py_ssize_t p = table.ahead_to, q
    while s.links[p].rank < s.links[place].rank:
        q = s.links[p].after
        table.ahead[q] = step_ahead(s, table.ahead[p], s.links[q].step, exit_at(s, p), s.stops + q)
        p, s.effort = q, s.effort + 5
    table.ahead_to = p
    return table.ahead[place]


cdef inline Behind behind_at(Stretch *s, Py_ssize_t place) noexcept nogil:
    cdef Timetable *table = &s.timetable
    cdef Py_ssize_t p, q = table.behind_from
    cdef int64_t load
    if q == s.n + 1:
        load = table.last_load if s.skip == NULL else last_load(s)
        table.behind[q] = Behind(0, table.latest, load, 0, no_strain())
    while s.links[q].rank > s.links[place].rank:
        p = s.links[q].before
        table.behind[p] = step_back(s, table.behind[q], s.links[q].step, exit_at(s, p), s.stops + q)
        q, s.effort = p, s.effort + 6
    table.behind_from = q
    return table.behind[place]


cdef inline int64_t last_load(const Stretch *s) noexcept nogil:
    """That after all the stops in their places. Only a bench can change it."""
    cdef Py_ssize_t p
    cdef int64_t load = s.timetable.ahead[0].load
    if s.timetable.rules.load != NULL:
        for p in range(1, s.n + 2):
            load += load_of(&s.timetable, s.stops + p)
    return load


cdef inline Strain meet(const Timetable *table, Ahead ahead, Behind behind, int64_t relief) noexcept nogil:
    """While clusters are out, the loads may not agree. Those clusters can then take off this `relief`."""
    cdef Strain strain = ahead.strain
    cdef int64_t surplus = ahead.load - relief - behind.load
    strain.fault += behind.strain.fault + max(ahead.time - behind.latest, 0) / table.time_unit
    if surplus > 0:
        strain.fault += overload(table, behind.peak + surplus) - overload(table, behind.peak)
    strain.waited += behind.strain.waited + max(behind.soonest - ahead.time, 0)
    strain.travel += behind.strain.travel
    return strain


cdef inline Strain strain_at(Stretch *s, Py_ssize_t place, int64_t relief) noexcept nogil:
    """That of the whole stretch. It is the same at any place, but quickest where the last change was."""
    return meet(&s.timetable, ahead_at(s, place), behind_at(s, place), relief)


cdef inline Strain strain_with(Stretch *s, const Stop *stop, Py_ssize_t t, Py_ssize_t u,
                               int64_t relief) noexcept nogil:
    """That of the stretch with this stop for its step t, after place u."""
    cdef Py_ssize_t v = s.links[u].after
    cdef Ahead ahead = step_ahead(s, ahead_at(s, u), t, exit_at(s, u), stop)
    s.effort += 16
    return meet(&s.timetable, step_ahead(s, ahead, t + 1, stop.exit, s.stops + v), behind_at(s, v), relief)


cdef inline bint is_faulty(Stretch *s, Py_ssize_t p) noexcept nogil:
    """Whether a cluster is visited at this place, and is late there or leaves too much load."""
    return 0 < p <= s.n and ahead_at(s, p).strain.fault > ahead_at(s, p - 1).strain.fault


cdef inline Py_ssize_t next_fault(Stretch *s, Py_ssize_t after) noexcept nogil:
    """The next such place, going round; 0 if there is none."""
    cdef Py_ssize_t k
    if ahead_at(s, s.n).strain.fault > 0:
        for k in range(after, after + s.n):
            s.effort += 1
            if is_faulty(s, 1 + k % s.n):
                return 1 + k % s.n
    return 0


cdef inline bint draft_is_charged(Stretch *s, Py_ssize_t low, Py_ssize_t high, double most) noexcept nogil:
    """Whether the limits would cost this much, with the draft in places `low` to `high` - 1."""
    cdef const Timetable *table = &s.timetable
    cdef Ahead ahead = ahead_at(s, low - 1)
    cdef Behind behind = behind_at(s, high)
    cdef Py_ssize_t p, x = exit_at(s, low - 1)
    for p in range(low, high):
        ahead, x = step_ahead(s, ahead, p, x, s.draft + p), s.draft[p].exit
        s.effort += 5
        if table.fine * (ahead.strain.fault + behind.strain.fault) >= most:
            return True
    ahead = step_ahead(s, ahead, high, x, s.stops + high)
    return charge(table, meet(table, ahead, behind, 0)) >= most


cdef inline bint windows_clash(const Stretch *s, Py_ssize_t before, Py_ssize_t j,
                               Py_ssize_t after) noexcept nogil:
    """Whether cluster j closes before the one ahead of it opens, or opens after the next has closed."""
    cdef const RuleArrays *rules = s.timetable.rules
    if before >= 0 and rules.earliest[before] > rules.latest[j]:
        return True
    return after >= 0 and rules.earliest[j] > rules.latest[after]


cdef inline double charge(const Timetable *table, Strain strain) noexcept nogil:
    """Even the least fault counts for a hundredth of a typical one."""
    cdef double fault = strain.fault + 0.01 if strain.fault > 0 else 0
    return table.fine * fault + table.waiting_price * strain.waited
