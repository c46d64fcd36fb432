"""Annealing for routes with times, a load or optional clusters.

A route may break its limits on the way, at a price. A late step counts by how late it is, and then goes on as
if it had been just in time, so that one delay is not counted again at every later step. Each move replaces a
stretch of the route, which is then followed until times and loads are as they were.
"""

cimport cython
from libc.math cimport INFINITY, fabs, log
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy, memmove

from ..._bits cimport below, uniform
from ..._minplus cimport Scratch
from ..._problem._costs cimport move_cost, plain_move, size_of, work_cost
from ..._problem._rules cimport CompiledRules, Ending, RuleArrays, ending, move_time, work_time

cdef enum:
    # How often the length of a stretch that moves may double; the points that are tried for a cluster; and
    # the tries after which the price of faults is set anew.
    DOUBLINGS = 5
    SAMPLES = 6
    PERIOD = 200
    # A step that must follow another is put fewer than so many steps after it.
    SOON = 6
    # A route is long from so many steps on. One of its faults gets about so many tries in a row.
    LONG = 300
    STAY = 20
    # In place of a step's number, while a new stretch is checked.
    BEHIND = -2

# A forbidden move counts as so many typical delays.
cdef double FORBIDDEN = 5
# Under "finish", travel counts this much beside the time, since many changes leave that as it is.
cdef double TRAVEL = 0.3
# The price of faults changes by this factor, between these multiples of a typical cost.
cdef double ADAPTING = 1.1, CHEAPEST = 0.05, DEAREST = 1e4


cdef struct Visit:
    int32_t cluster, entry, exit


# A step, or the ending, with the time and the load after it.
cdef struct Step:
    Visit visit
    int64_t load
    double time, cost, fault


@cython.final
cdef class Annealer:
    """`links` are as in `Neighbours`, and `near` lists clusters that are good to stand beside. `units` are a
    typical cost, duration and load."""

    cdef CompiledRules compiled
    cdef const RuleArrays *rules
    cdef const int64_t[::1] begins, linked
    cdef const int32_t[:, ::1] near
    cdef double unit, time_unit, load_unit, weight, energy, best_energy
    cdef bint varies, optional, choice
    cdef uint64_t state
    cdef Scratch scratch
    # The route has `size` steps and then its ending. `place` is -1 for a cluster that is skipped.
    cdef Step *steps
    cdef Step *trial
    cdef Visit *stretch
    cdef Visit *best_visits
    cdef int32_t *place
    cdef Py_ssize_t count, size, start, faults, best_size, best_start, tried, sound, cursor
    cdef readonly double best, ticks

    def __cinit__(self, CompiledRules compiled, links, near, units, bint varies):
        cdef Py_ssize_t j
        self.compiled, self.rules, self.near, self.varies = compiled, &compiled.arrays, near, varies
        self.begins, self.linked = links
        self.unit, self.time_unit, self.load_unit = units
        self.count, self.scratch, self.weight = self.rules.costs.count, Scratch(), self.unit
        self.steps = <Step *>self.scratch.take(self.count + 2, sizeof(Step))
        self.trial = <Step *>self.scratch.take(self.count + 2, sizeof(Step))
        self.stretch = <Visit *>self.scratch.take(self.count + 1, sizeof(Visit))
        self.best_visits = <Visit *>self.scratch.take(self.count, sizeof(Visit))
        self.place = <int32_t *>self.scratch.take(self.count, sizeof(int32_t))
        self.choice = self.rules.costs.largest > 1
        for j in range(self.count):
            self.optional |= self.rules.skip[j] < INFINITY

    def adopt(self, start, order, entries, exits):
        """Go on from this route, which keeps precedence, and forget the best."""
        cdef Py_ssize_t k
        for k in range(self.count):
            self.place[k] = -1
        self.size, self.faults, self.energy, self.best = 0, 0, 0, INFINITY
        self.steps[0].cost = self.steps[0].fault = 0
        for k in range(len(order)):
            self.stretch[k] = Visit(order[k], entries[k], exits[k])
        self.attempt(0, 0, len(order), -1 if start is None else start, INFINITY)

    def route(self, bint best):
        """The start, and the visits as (cluster, entry, exit): of the best route that kept all limits, or of
        the present one."""
        cdef Py_ssize_t k, start = self.best_start if best else self.start
        cdef Visit visit
        visits = []
        for k in range(self.best_size if best else self.size):
            visit = self.best_visits[k] if best else self.steps[k].visit
            visits.append((visit.cluster, visit.entry, visit.exit))
        return None if start < 0 else start, visits

    def run(self, Py_ssize_t tries, double ticks, double hot, double cold, uint64_t seed):
        """Returns the tries that it made within the ticks. Temperatures are in typical costs."""
        cdef Py_ssize_t k = 0
        self.state, ticks = seed, self.ticks + ticks
        with nogil:
            while k < tries and self.ticks < ticks:
                self.move(-self.unit * (hot + (cold - hot) * k / tries) * log(uniform(&self.state)))
                self.adapt()
                k += 1
        return k

    cdef inline void adapt(self) noexcept nogil:
        """Set the price of faults so that about half of the tries end with a sound route."""
        self.ticks += 10
        self.tried, self.sound = self.tried + 1, self.sound + (not self.faults)
        if self.tried == PERIOD:
            self.weight *= 1 / ADAPTING if 2 * self.sound > PERIOD else ADAPTING
            self.weight = min(max(self.weight, CHEAPEST * self.unit), DEAREST * self.unit)
            self.tried = self.sound = 0

    cdef inline void move(self, double allowance) noexcept nogil:
        cdef Py_ssize_t j = self.pick(), at = self.place[j], kind = below(&self.state, 16)
        cdef Py_ssize_t to = self.beside(j, at), length
        if at < 0:
            self.bring_in(j, to, kind < 6 and to < self.size, allowance)
        elif kind < 3 and self.optional:
            self.attempt(at, at + 1, 0, self.start, allowance)
        elif kind == 3 and self.choice:
            self.stretch[0] = self.visit_of(j, at, at + 1)
            self.attempt(at, at + 1, 1, self.start, allowance)
        elif kind == 4 and self.rules.costs.start_count > 1 and at < 4:
            to = below(&self.state, self.rules.costs.start_count)
            self.attempt(0, 0, 0, self.rules.costs.starts[to], allowance)
        elif kind < 7:
            self.shift(at, at + 1, to, allowance)
        elif kind < 11:
            length = 2 + below(&self.state, 1 << below(&self.state, DOUBLINGS))
            self.shift(at, min(at + length, self.size), to, allowance)
        elif kind < 13 and self.begins[j + 1] > self.begins[j]:
            self.shift_pair(at, self.follower(j), to, allowance)
        elif kind < 14:
            self.reverse(min(at + 1, to), max(at, to), allowance)
        elif to < self.size and to != at:
            self.swap(min(at, to), max(at, to), allowance)

    cdef inline Py_ssize_t pick(self) noexcept nogil:
        """Any cluster. On a long route with faults, often one that comes shortly before a fault."""
        cdef Py_ssize_t at = self.cursor
        if not self.faults or self.size < LONG or below(&self.state, 2):
            return below(&self.state, self.count)
        at += not below(&self.state, STAY)
        while at > self.size or not self.steps[at].fault:
            at, self.ticks = 0 if at >= self.size else at + 1, self.ticks + 0.3
        self.cursor, at = at, at - below(&self.state, 2 << below(&self.state, DOUBLINGS))
        return self.steps[min(max(at, 0), self.size - 1)].visit.cluster

    cdef inline Py_ssize_t beside(self, Py_ssize_t j, Py_ssize_t at) noexcept nogil:
        """A gap in the route: next to a near cluster, or some steps away."""
        cdef Py_ssize_t width = self.near.shape[1], other
        if below(&self.state, 2):
            other = self.near[j, below(&self.state, 1 + below(&self.state, width))]
            if other >= 0 and self.place[other] >= 0:
                return self.place[other] + below(&self.state, 2)
        if at < 0:
            return below(&self.state, self.size + 1)
        other = 1 + below(&self.state, 2 << below(&self.state, 5))
        return min(at + 1 + other, self.size) if below(&self.state, 2) else max(at - other, 0)

    cdef inline double link(self, Py_ssize_t before, Py_ssize_t after) noexcept nogil:
        """The cost of a move between two steps of the route, before factors. It is 0 at either end."""
        if before < 0 or after >= self.size:
            return 0
        return plain_move(self.rules.costs, 0, self.steps[before].visit.exit, self.steps[after].visit.entry)

    cdef inline bint is_hopeless(self, Py_ssize_t a, Py_ssize_t b, double change,
                                 double allowance) noexcept nogil:
        """Whether the moves at its ends rule out a change of a sound route, which spares following it."""
        if self.faults or self.varies or self.choice or self.rules.finish or self.rules.costs.maximum:
            return False
        return 0 < a and b < self.size and self.rules.costs.move_factor == NULL and change > allowance

    cdef inline void copy(self, Py_ssize_t at, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(a, b):
            self.stretch[at + k - a] = self.steps[k].visit

    cdef inline void shift(self, Py_ssize_t a, Py_ssize_t b, Py_ssize_t to, double allowance) noexcept nogil:
        """Move the steps a:b into a gap, which is to exchange two stretches that follow each other."""
        cdef Py_ssize_t low = min(a, to), middle = a if to < a else b, high = max(b, to)
        cdef double change
        if a <= to <= b:
            return
        change = self.link(low - 1, middle) + self.link(high - 1, low) + self.link(middle - 1, high)
        change -= self.link(low - 1, low) + self.link(middle - 1, middle) + self.link(high - 1, high)
        if self.is_hopeless(low, high, change, allowance):
            return
        self.copy(0, middle, high)
        self.copy(high - middle, low, middle)
        if self.choice and b == a + 1:
            self.stretch[0 if to < a else high - low - 1] = self.visit_of(self.steps[a].visit.cluster, to, to)
        self.attempt(low, high, high - low, self.start, allowance)

    cdef inline Py_ssize_t follower(self, Py_ssize_t j) noexcept nogil:
        return self.linked[self.begins[j] + below(&self.state, self.begins[j + 1] - self.begins[j])]

    cdef inline void shift_pair(self, Py_ssize_t at, Py_ssize_t follower, Py_ssize_t to,
                                double allowance) noexcept nogil:
        """Move a step into a gap, and one that must follow it to a gap soon after, as with a pick-up and its
        delivery."""
        cdef Py_ssize_t other = self.place[follower], then = min(to + below(&self.state, SOON), self.size)
        cdef Py_ssize_t k, low = min(at, to), high = max(other + 1, then), length = 0
        for k in range(low, high + 1 if other >= 0 else low):
            if k == to:
                self.stretch[length] = self.steps[at].visit
                length += 1
            if k == then:
                self.stretch[length] = self.steps[other].visit
                length += 1
            if k < high and k != at and k != other:
                self.stretch[length] = self.steps[k].visit
                length += 1
        if length:
            self.attempt(low, high, length, self.start, allowance)

    cdef inline void reverse(self, Py_ssize_t a, Py_ssize_t b, double allowance) noexcept nogil:
        cdef Py_ssize_t k
        cdef Visit visit
        if b - a < 2 or self.is_hopeless(a, b, self.link(a - 1, b - 1) + self.link(a, b) - self.link(a - 1, a)
                                         - self.link(b - 1, b), allowance):
            return
        for k in range(a, b):
            visit = self.steps[k].visit
            self.stretch[b - 1 - k] = visit
            if work_cost(self.rules.costs, 0, visit.cluster, visit.exit, visit.entry) < INFINITY:
                self.stretch[b - 1 - k].entry, self.stretch[b - 1 - k].exit = visit.exit, visit.entry
        self.attempt(a, b, b - a, self.start, allowance)

    cdef inline void swap(self, Py_ssize_t a, Py_ssize_t b, double allowance) noexcept nogil:
        cdef double change = self.link(a - 1, b) + self.link(b, a + 1)
        change += self.link(b - 1, a) + self.link(a, b + 1)
        change -= self.link(a - 1, a) + self.link(a, a + 1) + self.link(b - 1, b) + self.link(b, b + 1)
        if b == a + 1 or not self.is_hopeless(a, b + 1, change, allowance):
            self.copy(0, a, b + 1)
            self.stretch[0], self.stretch[b - a] = self.stretch[b - a], self.stretch[0]
            self.attempt(a, b + 1, b + 1 - a, self.start, allowance)

    cdef inline void bring_in(self, Py_ssize_t j, Py_ssize_t to, bint replacing,
                              double allowance) noexcept nogil:
        """Visit a skipped cluster, in a gap or in place of a step. Half of the time a successor comes along,
        since a delivery may be all that makes a pick-up worth its while."""
        cdef Py_ssize_t end
        self.stretch[0] = self.visit_of(j, to, to + replacing)
        if replacing or self.begins[j + 1] == self.begins[j] or below(&self.state, 2):
            self.attempt(to, to + replacing, 1, self.start, allowance)
        else:
            end = min(to + below(&self.state, SOON), self.size)
            self.copy(1, to, end)
            self.stretch[end - to + 1] = self.visit_of(self.follower(j), end, end)
            self.attempt(to, end, end - to + 2, self.start, allowance)

    cdef inline Visit visit_of(self, Py_ssize_t j, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        """The best of a few ways through a cluster, in place of the steps a:b."""
        cdef const RuleArrays *rules = self.rules
        cdef Py_ssize_t m = size_of(rules.costs, j), t = min(a, self.count - 1)
        cdef Py_ssize_t x = self.steps[a - 1].visit.exit if a else self.start
        cdef const int32_t *members = rules.costs.members + rules.costs.first[j]
        cdef bint paired = rules.costs.work != NULL and rules.costs.paired[j]
        cdef Visit best, one
        cdef double least = INFINITY, cost
        best.cluster = one.cluster = <int32_t>j
        best.entry = best.exit = members[0]
        for _ in range(1 + below(&self.state, SAMPLES * (1 + 3 * paired)) if m > 1 else 0):
            one.entry = members[below(&self.state, m)]
            one.exit = members[below(&self.state, m)] if paired else one.entry
            cost = work_cost(rules.costs, t, j, one.entry, one.exit)
            cost += 0 if x < 0 else plain_move(rules.costs, t, x, one.entry)
            cost += 0 if b >= self.size else plain_move(rules.costs, t, one.exit, self.steps[b].visit.entry)
            self.ticks += 3
            if cost < least:
                best, least = one, cost
        return best

    cdef inline double felt(self, double cost) noexcept nogil:
        """A maximum says nothing of the other steps, so a high power stands in for it."""
        if self.rules.costs.maximum:
            cost /= 2 * self.unit
            return self.unit * cost * cost * cost * fabs(cost)
        return cost

    cdef inline void take(self, Step *step, Py_ssize_t t, Py_ssize_t x, double now,
                          int64_t load) noexcept nogil:
        """Fill in a step that has its visit, from where the route stands."""
        cdef const RuleArrays *rules = self.rules
        cdef Py_ssize_t j = step.visit.cluster, entry = step.visit.entry
        cdef double travel = 0 if x < 0 else move_time(rules, t, x, entry)
        cdef double lasting = work_time(rules, t, j, entry, step.visit.exit), begin
        step.cost = work_cost(rules.costs, t, j, entry, step.visit.exit)
        step.cost += 0 if x < 0 else move_cost(rules.costs, t, x, j, entry)
        step.load, step.fault = load + rules.load[j], 0
        if step.cost + travel + lasting == INFINITY:
            step.cost, step.fault, travel, lasting = 0, FORBIDDEN, 0, 0
        begin = max(now + travel, rules.earliest[j])
        if begin > rules.latest[j]:
            step.fault += 0.01 + (begin - rules.latest[j]) / self.time_unit
            begin = rules.latest[j]
        if step.load > rules.capacity:
            step.fault += 0.01 + (step.load - rules.capacity) / self.load_unit
        step.time = begin + lasting
        if rules.finish:
            step.cost = TRAVEL * (travel + lasting)

    cdef inline void close(self, Step *step, Py_ssize_t x, Py_ssize_t home, double now) noexcept nogil:
        cdef Ending end = ending(self.rules, x, home, now)
        step.time, step.fault = end.over, 0.01 + end.late / self.time_unit if end.late else 0
        step.cost = end.over if self.rules.finish else end.cost
        if end.cost == INFINITY:
            step.cost, step.fault = now if self.rules.finish else 0, FORBIDDEN

    cdef inline void attempt(self, Py_ssize_t a, Py_ssize_t b, Py_ssize_t length, Py_ssize_t start,
                             double allowance) noexcept nogil:
        """Put the first of `stretch` in place of the steps a:b, unless that is dearer by more than the
        allowance."""
        cdef Py_ssize_t k, old = b, made = 0, x = self.steps[a - 1].visit.exit if a else start, home = start
        cdef double now = self.steps[a - 1].time if a else 0, change = 0, faults = 0
        cdef int64_t load = self.steps[a - 1].load if a else 0
        cdef bint new_home = a == 0 and self.rules.costs.closed and (start < 0 or start != self.start)
        cdef bint whole = new_home or self.varies and length != b - a, same = False
        cdef Step *step
        for k in range(a, b):
            change -= self.felt(self.steps[k].cost)
            faults -= self.steps[k].fault
            if self.optional and (length != b - a or length == 1):
                change += self.felt_skip(self.steps[k].visit.cluster)
        for k in range(length if self.optional and (length != b - a or length == 1) else 0):
            change -= self.felt_skip(self.stretch[k].cluster)
        self.ticks += b - a
        while not same and (made < length or old < self.size):
            step = self.trial + made
            step.visit = self.stretch[made] if made < length else self.steps[old].visit
            self.take(step, a + made, x, now, load)
            x, now, load = step.visit.exit, step.time, step.load
            change, faults = change + self.felt(step.cost), faults + step.fault
            if made >= length:
                change, faults = change - self.felt(self.steps[old].cost), faults - self.steps[old].fault
                same = not whole and now == self.steps[old].time and load == self.steps[old].load
                old += 1
            made += 1
            self.ticks += 4
            # In a sound route, what follows can only add faults.
            if not self.faults and made > length and not (whole or self.rules.finish or old == self.size):
                if change + self.weight * faults > allowance:
                    return
        if not same:
            if start < 0 and (a or made):
                home = self.steps[0].visit.entry if a else self.trial[0].visit.entry
            step = self.trial + made
            self.close(step, x, home, now)
            change += self.felt(step.cost) - self.felt(self.steps[old].cost)
            faults += step.fault - self.steps[old].fault
        if change + self.weight * faults < allowance or allowance == INFINITY:
            if self.keeps_precedence(a, b, length):
                self.commit(a, old + (not same), made + (not same), start)
                self.energy += change if allowance < INFINITY else 0
                self.note()

    cdef inline double felt_skip(self, Py_ssize_t j) noexcept nogil:
        """Whether a cluster may be skipped at all is a matter for `keeps_precedence`."""
        return 0 if self.rules.skip[j] == INFINITY else self.felt(self.rules.skip[j])

    cdef bint keeps_precedence(self, Py_ssize_t a, Py_ssize_t b, Py_ssize_t length) noexcept nogil:
        """And whether each cluster comes at most once, and none that must be visited is left out."""
        cdef Py_ssize_t k, j, link, other
        cdef bint kept = True
        for k in range(a, b):
            self.place[self.steps[k].visit.cluster] = -1
        for k in range(length):
            j = self.stretch[k].cluster
            kept = self.place[j] == -1
            for link in range(self.begins[self.count + j], self.begins[self.count + j + 1]):
                other = self.place[self.linked[link]]
                kept &= other == BEHIND or 0 <= other < a
            if not kept:
                length = k
                break
            self.place[j] = BEHIND
        for k in range(a, b if kept else a):
            j = self.steps[k].visit.cluster
            if self.place[j] == -1:
                kept &= self.rules.skip[j] < INFINITY
                for link in range(self.begins[j], self.begins[j + 1]):
                    kept &= self.place[self.linked[link]] == -1
        for k in range(length):
            self.place[self.stretch[k].cluster] = -1
        for k in range(a, b):
            self.place[self.steps[k].visit.cluster] = <int32_t>k
        return kept

    cdef void commit(self, Py_ssize_t a, Py_ssize_t b, Py_ssize_t length, Py_ssize_t start) noexcept nogil:
        """Put the trial in place of a:b, where the ending counts as a step."""
        cdef Py_ssize_t k, grown = length - (b - a)
        for k in range(a, b):
            self.faults -= self.steps[k].fault > 0
            if k < self.size:
                self.place[self.steps[k].visit.cluster] = -1
        if grown:
            memmove(self.steps + b + grown, self.steps + b, (self.size + 1 - b) * sizeof(Step))
        memcpy(self.steps + a, self.trial, length * sizeof(Step))
        self.size, self.start = self.size + grown, start
        for k in range(a, a + length):
            self.faults += self.steps[k].fault > 0
        for k in range(a, self.size if grown else min(a + length, self.size)):
            self.place[self.steps[k].visit.cluster] = <int32_t>k
        self.ticks += length + (self.size - a) * (grown != 0) // 2

    cdef void note(self) noexcept nogil:
        """Keep the route if it is sound and the best."""
        cdef const RuleArrays *rules = self.rules
        cdef bint maximum = rules.costs.maximum
        cdef double total = self.steps[self.size].cost, one
        cdef Py_ssize_t k
        cdef bint lower = self.best == INFINITY or self.energy < self.best_energy
        if self.faults or not (lower or maximum or rules.finish):
            return
        for k in range(0 if rules.finish else self.size):
            total = max(total, self.steps[k].cost) if maximum else total + self.steps[k].cost
        for k in range(self.count if self.optional else 0):
            one = rules.skip[k]
            if self.place[k] < 0:
                total = max(total, one) if maximum else total + one
        self.ticks += (self.size * (not rules.finish) + self.count * self.optional) // 2
        self.best_energy = self.energy
        if total < self.best:
            self.best, self.best_size, self.best_start = total, self.size, self.start
            for k in range(self.size):
                self.best_visits[k] = self.steps[k].visit
