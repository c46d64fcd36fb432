"""One chain of simulated annealing. Every change keeps precedence.

A change removes some clusters and puts them back; or exchanges two adjacent segments; or reverses one, and
puts back the clusters that this leaves in the wrong order. The points near each change are then chosen anew.
"""

cimport cython
from libc.math cimport INFINITY, fabs, log
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy, memset

from .._bits cimport below, uniform
from .._minplus cimport Scratch
from ._tariff cimport Rates, Tariff, work_cost
from ._tour cimport Route, Tour, onward, origin

import numpy as np

cdef enum:
    SAMPLES = 256
    # Ranges of places up to this long are scanned whole; longer ones only beside the nearest clusters.
    SCAN = 40
    BESIDE = 12

cdef enum:
    SWAP, REVERSE, FEW, MANY, KINDS

# Each kind's share of the time, and the most clusters that it removes.
cdef double[KINDS] SHARE = [0.28, 0.12, 0.2, 0.4]
cdef double[KINDS] MOST = [10, 10, 6, 34]
cdef Py_ssize_t LONGEST_STRING = 10
# How many typical steps a change may be over its allowance and still be followed up: by choosing its points
# anew, and by making it at all.
cdef double REFIT_MARGIN = 2.0, SEGMENT_MARGIN = 0.8


@cython.final
cdef class Chain:
    """`nearest[0, j]` are the clusters cheapest to go to from j, and `nearest[1, j]` to come from. The direct
    successors of j are `linked[begins[j]:begins[j + 1]]`, and its direct predecessors those of j + N."""

    cdef Tour tour
    cdef Route *route
    cdef Scratch scratch
    cdef const int32_t[:, :, ::1] nearest
    cdef const int64_t[::1] begins, linked
    cdef Py_ssize_t n, out_count, sampled, saved_home
    cdef uint64_t state
    cdef int32_t *saved
    cdef int32_t *best_order
    cdef int32_t *out
    cdef int32_t *places
    cdef int32_t *stack
    cdef int64_t *seen
    cdef int64_t visit, changes
    cdef char *touched
    cdef bint rotates, exact
    cdef double cost, slack
    cdef double rises[SAMPLES]
    cdef double spent[KINDS]
    cdef readonly double best

    def __cinit__(self, Tariff tariff, proximity, double forbidden, const int32_t[:, :, ::1] nearest,
                  const int64_t[::1] begins, const int64_t[::1] linked, bint rotates, uint64_t seed):
        cdef Py_ssize_t n = tariff.rates.count
        self.tour = Tour(tariff, proximity, forbidden)
        self.route, self.n, self.state, self.rotates = &self.tour.route, n, seed, rotates
        self.nearest, self.begins, self.linked = nearest, begins, linked
        self.scratch = Scratch()
        self.saved = <int32_t *>self.scratch.take(4 * n, sizeof(int32_t))
        self.best_order = <int32_t *>self.scratch.take(n, sizeof(int32_t))
        self.out = <int32_t *>self.scratch.take(n, sizeof(int32_t))
        self.places = <int32_t *>self.scratch.take(n + 2 * BESIDE + 4, sizeof(int32_t))
        self.stack = <int32_t *>self.scratch.take(n, sizeof(int32_t))
        self.seen = <int64_t *>self.scratch.take(n, sizeof(int64_t))
        self.touched = <char *>self.scratch.take(n, sizeof(char))
        memset(self.seen, 0, n * sizeof(int64_t))
        memset(self.touched, 0, n)
        self.exact = not tariff.rates.varies
        self.best = INFINITY

    def build(self, const int64_t[::1] clusters):
        """Insert these clusters, one after another, each where it costs least."""
        cdef Py_ssize_t k
        with nogil:
            for k in range(clusters.shape[0]):
                self.insert(clusters[k], True)

    def load(self, list order, list entries, list exits):
        cdef Py_ssize_t p
        for p, j in enumerate(order):
            self.route.order[p], self.route.place[j] = j, p
            self.route.entry[j], self.route.exit[j] = entries[p], exits[p]
        self.route.length = self.n

    def begin(self, double unit):
        """Take the route as it stands for the present and the best one."""
        self.route.unit, self.slack = unit, 1 if self.route.rates.maximum else unit
        self.route.cap = INFINITY
        memcpy(self.best_order, self.route.order, self.n * sizeof(int32_t))
        self.accept(INFINITY)

    @property
    def order(self):
        """The best order found."""
        return [self.best_order[p] for p in range(self.n)]

    @property
    def samples(self):
        """By how much the latest changes for the worse were worse."""
        return np.array([self.rises[k] for k in range(min(self.sampled, SAMPLES))])

    def run(self, double effort, double temperature):
        """Anneal for about this many evaluations of a step."""
        cdef double before
        cdef Py_ssize_t kind, k
        with nogil:
            self.route.effort = 0
            while self.route.effort < effort:
                # Which kind of change works depends on the problem, so each gets a fixed share of the time.
                kind, before = 0, self.route.effort
                for k in range(KINDS):
                    kind = k if self.spent[k] < self.spent[kind] else kind
                self.attempt(kind, -temperature * log(uniform(&self.state)))
                self.spent[kind] += (self.route.effort - before) / SHARE[kind]

    cdef void attempt(self, Py_ssize_t kind, double allowed) noexcept nogil:
        """Make a change, and keep it unless it costs more than is allowed."""
        cdef double change = 0
        self.route.effort += 10
        self.changes += 1
        self.out_count = 0
        if self.rotates and self.changes % 512 == 0:
            self.exchange(0, 1 + below(&self.state, self.n - 1), self.n)
            self.accept(INFINITY)
        if kind == SWAP:
            change = self.swap_segments(allowed)
        elif kind == REVERSE:
            change = self.reverse_segment(allowed)
        else:
            self.pick(self.route.order[below(&self.state, self.n)], MOST[kind])
        if change == INFINITY:
            return
        change += self.rebuild()
        if change < allowed + REFIT_MARGIN * self.slack or not self.exact:
            change += self.refit()
        if kind == FEW and self.exact:
            self.sample(change)
        if self.exact and change > allowed and not self.at_ends() or not self.accept(allowed):
            memcpy(self.route.order, self.saved, 4 * self.n * sizeof(int32_t))
            self.route.home = self.saved_home
        memset(self.touched, 0, self.n)
        self.route.effort += 0.1 * self.n

    cdef inline bint at_ends(self) noexcept nogil:
        """Whether the change touched an end whose cost depends on the other end, or on a choice of start."""
        cdef const Rates *rates = self.route.rates
        if rates.start_count == 1 or not (rates.closed or rates.start_count):
            return False
        return self.touched[self.route.order[0]] or self.touched[self.route.order[self.n - 1]]

    cdef inline void sample(self, double rise) noexcept nogil:
        if 1e-9 * fabs(self.cost) < rise < self.route.forbidden / 2:
            self.rises[self.sampled % SAMPLES] = rise
            self.sampled += 1

    cdef bint accept(self, double allowed) noexcept nogil:
        cdef double dearest = INFINITY, cost = self.tour.total(&dearest)
        cdef bint maximum = self.route.rates.maximum
        if not self.exact:
            self.sample(cost - self.cost)
        if cost - self.cost > allowed:
            return False
        if (dearest if maximum else cost) < self.best:
            self.best = dearest if maximum else cost
            memcpy(self.best_order, self.route.order, self.n * sizeof(int32_t))
            if maximum:
                self.route.cap = dearest
                cost = self.tour.total(&dearest)
        self.cost, self.saved_home = cost, self.route.home
        memcpy(self.saved, self.route.order, 4 * self.n * sizeof(int32_t))
        return True

    cdef inline void mark(self, Py_ssize_t cluster) noexcept nogil:
        if self.touched[cluster] != 2:
            self.touched[cluster], self.out[self.out_count] = 2, <int32_t>cluster
            self.out_count += 1

    cdef void pick(self, Py_ssize_t seed, double most) noexcept nogil:
        """Mark for removal some strings of the route, at and near the seed."""
        cdef double share = uniform(&self.state)
        cdef Py_ssize_t goal = self.out_count + 1 + <Py_ssize_t>(share * min(most, 0.7 * self.n))
        cdef Py_ssize_t longest = 1 + below(&self.state, min(goal, LONGEST_STRING)), k = 0, p, length, start
        cdef Py_ssize_t j = seed, side = below(&self.state, 2)
        cdef bint scattered = uniform(&self.state) < 0.03
        goal = min(goal, self.n - 1)
        while self.out_count < goal:
            if self.touched[j] != 2:
                length = 1 + below(&self.state, min(longest, goal - self.out_count))
                start = min(max(self.route.place[j] - below(&self.state, length), 0), self.n - length)
                for p in range(start, start + length):
                    self.mark(self.route.order[p])
            if k == self.nearest.shape[2]:
                return
            j = below(&self.state, self.n) if scattered else self.nearest[side, seed, k]
            k += 1

    cdef double rebuild(self) noexcept nogil:
        """Take the marked clusters out, and put them back in a random order."""
        cdef Py_ssize_t k, other
        if not self.out_count:
            return 0
        cdef double change = self.tour.take_out(self.out, self.out_count, self.touched)
        for k in range(self.out_count):
            other = k + below(&self.state, self.out_count - k)
            self.out[k], self.out[other] = self.out[other], self.out[k]
            change += self.insert(self.out[k], False)
            other = self.route.place[self.out[k]]
            self.touch(other)
            self.touch(other + 1)
        return change

    cdef inline void touch(self, Py_ssize_t p) noexcept nogil:
        """Note that the move to place p is new."""
        if p and not self.touched[self.route.order[p - 1]]:
            self.touched[self.route.order[p - 1]] = 1
        if p < self.route.length and not self.touched[self.route.order[p]]:
            self.touched[self.route.order[p]] = 1

    cdef Py_ssize_t limit(self, Py_ssize_t cluster, bint earlier) noexcept nogil:
        """The first or last place that precedence leaves, looking through clusters that are out."""
        cdef Py_ssize_t found = 0 if earlier else self.route.length, height = 1, k, j, p
        self.stack[0] = <int32_t>cluster
        self.visit += 1
        while height:
            height -= 1
            j = self.stack[height] + self.n * earlier
            self.route.effort += 0.3 * (self.begins[j + 1] - self.begins[j])
            for k in range(self.begins[j], self.begins[j + 1]):
                p = self.route.place[self.linked[k]]
                if p >= 0:
                    found = max(found, p + 1) if earlier else min(found, p)
                elif self.seen[self.linked[k]] != self.visit:
                    self.seen[self.linked[k]], self.stack[height] = self.visit, <int32_t>self.linked[k]
                    height += 1
        return found

    cdef double insert(self, Py_ssize_t cluster, bint everywhere) noexcept nogil:
        cdef Py_ssize_t low = self.limit(cluster, True), high = self.limit(cluster, False), p, k, count = 0
        if high - low <= SCAN or everywhere or not self.exact:
            for p in range(low, high + 1):
                self.places[count] = <int32_t>p
                count += 1
        else:
            self.visit += 1
            for k in range(2 * min(BESIDE, self.nearest.shape[2])):
                p = self.route.place[self.nearest[k & 1, cluster, k >> 1]]
                if p >= 0 and low <= p + (k & 1) <= high and self.seen[p + (k & 1)] != self.visit:
                    self.seen[p + (k & 1)], self.places[count] = self.visit, <int32_t>(p + (k & 1))
                    count += 1
            self.places[count] = <int32_t>low
            count += low > 0 or count < 4 or self.changes % 8 == 0
            self.places[count] = <int32_t>high
            count += high < self.route.length or count < 4 or self.changes % 8 == 0
        # Now and then a place is overlooked, so that the best one is not always taken.
        p = <Py_ssize_t>(100 * uniform(&self.state))
        if p < count and count > 1:
            count -= 1
            self.places[p] = self.places[count]
        return self.tour.put_in(cluster, self.places, count)

    cdef double refit(self) noexcept nogil:
        cdef Py_ssize_t start = 0, stop
        cdef double change = 0
        while start < self.n and self.route.rates.largest > 1:
            stop = start
            while stop < self.n and self.touched[self.route.order[stop]]:
                stop += 1
            if stop > start:
                change += self.tour.refit(start, stop)
            start = stop + 1
        return change

    cdef inline Py_ssize_t partner(self, Py_ssize_t p) noexcept nogil:
        """The place of a cluster that would follow well on what stands before place p."""
        cdef double share = uniform(&self.state)
        if not p:
            return below(&self.state, self.n)
        cdef Py_ssize_t k = <Py_ssize_t>(share * share * min(BESIDE, self.nearest.shape[2]))
        return self.route.place[self.nearest[0, self.route.order[p - 1], k]]

    cdef inline double arc(self, Py_ssize_t p, Py_ssize_t q) noexcept nogil:
        """From what stands before place p to what stands at place q."""
        return onward(self.route, min(p, self.n - 1), origin(self.route, p), q)

    cdef double swap_segments(self, double allowed) noexcept nogil:
        """Exchange [start, middle) and [middle, stop): two of the cuts at random, the third at its best."""
        cdef Py_ssize_t p = below(&self.state, self.n), q = self.partner(p), r, k, j, place, reach = 0
        cdef Py_ssize_t chosen = -1
        cdef double change, best = INFINITY
        # Far from the second cut, the third is tried only where it makes a short move.
        self.visit += 1
        for k in range(min(BESIDE, self.nearest.shape[2]) if q else 0):
            self.seen[self.route.place[self.nearest[0, self.route.order[q - 1], k]]] = self.visit
        if q > p:
            for r in range(q + 1, self.n + 1):
                j = self.route.order[r - 1] + self.n
                for k in range(self.begins[j], self.begins[j + 1]):
                    reach |= p <= self.route.place[self.linked[k]] < q
                if reach:
                    break
                self.route.effort += 0.25
                if q + BESIDE < r < self.n and self.seen[r] != self.visit:
                    continue
                change = self.arc(r, p) + self.arc(q, r) - self.arc(r, r)
                self.route.effort += 3
                if change < best:
                    best, chosen = change, r
        elif q < p:
            for r in range(q + 1, p):
                j = self.route.order[r - 1]
                for k in range(self.begins[j], self.begins[j + 1]):
                    place = self.route.place[self.linked[k]]
                    reach = max(reach, place if place < p else 0)
                self.route.effort += 0.25
                if reach == p - 1:
                    break
                if reach < r and (r <= q + BESIDE or not q or self.seen[r] == self.visit):
                    change = self.arc(q, r) + self.arc(r, p) - self.arc(r, r)
                    self.route.effort += 3
                    if change < best:
                        best, chosen = change, r
        if chosen < 0:
            return INFINITY
        best += self.arc(p, q) - self.arc(p, p) - self.arc(q, q)
        if not self.promising(best, allowed):
            return INFINITY
        self.touch(p)
        self.touch(q)
        self.touch(chosen)
        if q > p:
            self.exchange(p, q, chosen)
        else:
            self.exchange(q, chosen, p)
        if best > allowed and uniform(&self.state) < 0.5:
            self.pick(self.route.order[min(chosen, self.n - 1)], MOST[SWAP])
        return best

    cdef inline bint promising(self, double change, double allowed) noexcept nogil:
        return change < allowed + SEGMENT_MARGIN * self.slack

    cdef void exchange(self, Py_ssize_t start, Py_ssize_t middle, Py_ssize_t stop) noexcept nogil:
        cdef Py_ssize_t p
        cdef int32_t *out = self.route.order + start
        memcpy(out, self.saved + middle, (stop - middle) * sizeof(int32_t))
        memcpy(out + stop - middle, self.saved + start, (middle - start) * sizeof(int32_t))
        for p in range(start, stop):
            self.route.place[self.route.order[p]] = <int32_t>p

    cdef double reverse_segment(self, double allowed) noexcept nogil:
        cdef Route *route = self.route
        cdef Py_ssize_t start = below(&self.state, self.n), stop = self.partner(start) + 1, p, j, k
        if stop < start:
            start, stop = stop, start
        elif self.changes % 16 == 0:
            stop = self.n
        if stop - start < 2:
            return INFINITY
        cdef double change = -self.arc(start, start) - self.arc(stop, stop)
        self.turn(route.order[start])
        self.turn(route.order[stop - 1])
        cdef double ends = self.arc(start, stop - 1) + self.arc(start + 1, stop)
        for p in range(2):
            j = route.order[stop - 1 if p else start]
            route.entry[j], route.exit[j] = self.saved[2 * self.n + j], self.saved[3 * self.n + j]
        if not self.promising(change + ends, allowed):
            return INFINITY

        for p in range(start + 1, stop):
            change -= self.arc(p, p)
        for p in range(start, stop):
            j = self.saved[start + stop - 1 - p]
            route.order[p], route.place[j] = <int32_t>j, <int32_t>p
            self.turn(j)
        for p in range(start, stop + 1):
            change += self.arc(p, p)
        route.effort += 3 * (stop - start)
        for p in range(start, stop):
            j = route.order[p]
            for k in range(self.begins[j], self.begins[j + 1]):
                if route.place[self.linked[k]] < p:
                    self.mark(j)
        if self.out_count > 2 * MOST[MANY] or not self.out_count and not self.promising(change, allowed):
            memcpy(route.order, self.saved, 4 * self.n * sizeof(int32_t))
            memset(self.touched, 0, self.n)
            return INFINITY
        self.touch(start)
        self.touch(stop)
        if change > allowed and uniform(&self.state) < 0.5:
            self.pick(route.order[min(stop, self.n - 1)], MOST[REVERSE])
        return change

    cdef inline void turn(self, Py_ssize_t j) noexcept nogil:
        """Go through a cluster the other way, if that is allowed."""
        cdef Route *route = self.route
        if route.entry[j] != route.exit[j]:
            if work_cost(route.rates, route.place[j], j, route.exit[j], route.entry[j]) < INFINITY:
                route.entry[j], route.exit[j] = route.exit[j], route.entry[j]
