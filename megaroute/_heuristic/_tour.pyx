"""A route under repair: clusters taken out and put back where they cost least, and points chosen anew.

The changes that these return are exact when all steps are alike and the ends stay put. Otherwise they only
guide, and `total` decides.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t
from libc.string cimport memmove

from .._minplus cimport Scratch
from ._tariff cimport Rates, Tariff, least_work, move_weight, work_cost


cdef double any_onward(const Route *route, Py_ssize_t t, Py_ssize_t x, Py_ssize_t p) noexcept nogil:
    return felt(route, end_cost(route, x) if p == route.length else step_cost(route, t, x, route.order[p]))


@cython.final
cdef class Tour:
    def __cinit__(self, Tariff tariff, const float[:, ::1] proximity, double forbidden):
        cdef const Rates *rates = &tariff.rates
        cdef Py_ssize_t n = rates.count, j
        self.tariff, self.proximity, self.scratch = tariff, proximity, Scratch()
        self.route.rates, self.route.forbidden = rates, forbidden
        self.route.cap, self.route.unit = INFINITY, 1
        self.route.plain = not (rates.varies or rates.maximum or rates.work != NULL or rates.move_factor)
        self.route.matrix = rates.matrices[0] if rates.matrices != NULL else NULL
        # One piece, so that a route is saved with one copy.
        self.route.order = <int32_t *>self.scratch.take(4 * n, sizeof(int32_t))
        self.route.place = self.route.order + n
        self.route.entry, self.route.exit = self.route.order + 2 * n, self.route.order + 3 * n
        self.route.home = rates.starts[0] if rates.start_count else -1
        self.costs = <double *>self.scratch.take(3 * rates.largest, sizeof(double))
        self.shift = <double *>self.scratch.take(n + 2, sizeof(double))
        self.links = <int32_t *>self.scratch.take(2 * rates.first[n], sizeof(int32_t))
        for j in range(n):
            self.route.order[j], self.route.place[j] = j, -1
            self.route.entry[j] = self.route.exit[j] = rates.members[rates.first[j]]

    cdef double total(self, double *dearest) noexcept nogil:
        """The felt cost of the whole route, from its best start. `dearest` gets the dearest true step."""
        cdef Route *route = &self.route
        cdef const Rates *rates = route.rates
        cdef Py_ssize_t p, home = route.home, last = route.exit[route.order[route.length - 1]]
        cdef double cost, first, ending, best = INFINITY, total = 0, top = -INFINITY
        for p in range(1, route.length):
            if route.plain:
                total += hop(route, route.exit[route.order[p - 1]], route.entry[route.order[p]])
                continue
            cost = step_cost(route, p, route.exit[route.order[p - 1]], route.order[p])
            total, top = total + felt(route, cost), max(top, cost)
        for p in range(max(rates.start_count, 1)):
            route.home = rates.starts[p] if rates.start_count else -1
            first, ending = step_cost(route, 0, route.home, route.order[0]), end_cost(route, last)
            cost = felt(route, first) + felt(route, ending)
            if cost < best:
                best, home, dearest[0] = cost, route.home, max(top, first, ending)
        route.home = home
        route.effort += route.length + rates.start_count
        return total + best

    cdef double take_out(self, const int32_t *clusters, Py_ssize_t count, char *touched) noexcept nogil:
        """Remove clusters, mark those beside the gaps, and return the change."""
        cdef Route *route = &self.route
        cdef Py_ssize_t k, p, q, low = route.length
        cdef double change = 0
        for k in range(count):
            touched[clusters[k]] = 2
        for k in range(count):
            p = route.place[clusters[k]]
            low = min(low, p)
            if p and touched[route.order[p - 1]] == 2:
                continue
            q = p
            while q < route.length and touched[route.order[q]] == 2:
                change -= onward(route, q, origin(route, q), q)
                q += 1
            change += onward(route, p, origin(route, p), q) - onward(route, q, origin(route, q), q)
            if p:
                touched[route.order[p - 1]] = 1
            if q < route.length:
                touched[route.order[q]] = 1
        for k in range(count):
            touched[clusters[k]], route.place[clusters[k]] = 1, -1
        q = low
        for p in range(low, route.length):
            if route.place[route.order[p]] >= 0:
                route.order[q], route.place[route.order[p]] = route.order[p], <int32_t>q
                q += 1
        route.effort += 3 * count + 0.2 * (route.length - low)
        route.length = q
        return change

    cdef double put_in(self, Py_ssize_t cluster, const int32_t *places, Py_ssize_t count) noexcept nogil:
        """Insert a cluster at the best of these places, and return the change."""
        cdef Route *route = &self.route
        cdef const Rates *rates = route.rates
        cdef Py_ssize_t k, p, after, chosen = places[0], low = places[0], high = places[0]
        cdef int32_t points[2]
        cdef int32_t entry = route.entry[cluster], exit_ = route.exit[cluster]
        cdef double change, near, best = INFINITY
        cdef const int32_t *members = rates.members + rates.first[cluster]
        cdef Py_ssize_t e, x, y, before, m = rates.first[cluster + 1] - rates.first[cluster]
        cdef bint screen = m > 1
        if rates.varies:
            # shift[p]: what it costs to put off by one step all that stands from place p on.
            for k in range(count):
                low, high = min(low, places[k]), max(high, places[k])
            self.shift[min(high + 1, route.length)] = self.shift[route.length + 1] = 0
            for p in range(min(high, route.length - 1), low, -1):
                k = origin(route, p)
                self.shift[p] = self.shift[p + 1] + onward(route, p + 1, k, p) - onward(route, p, k, p)
            route.effort += 2 * (high - low)
        for k in range(count):
            p = places[k]
            if route.plain and 0 < p < route.length:
                before, after = route.order[p - 1], route.order[p]
                x, y = route.exit[before], route.entry[after]
                change = -hop(route, x, y)
                if screen:
                    if change + self.proximity[before, cluster] + self.proximity[cluster, after] >= best:
                        continue
                route.effort += m
                for e in range(m):
                    near = change + hop(route, x, members[e]) + hop(route, members[e], y)
                    if near < best:
                        best, chosen, entry, exit_ = near, p, members[e], members[e]
                continue
            route.effort += 3
            change = (self.shift[p + 1] if rates.varies else 0) - onward(route, p, origin(route, p), p)
            if screen and 0 < p < route.length:
                # A lower bound, unless a factor is negative.
                after = route.order[p]
                near = felt(
                    route,
                    move_weight(rates, p, cluster, self.proximity[route.order[p - 1], cluster])
                    + least_work(rates, p, cluster),
                ) + felt(
                    route,
                    move_weight(rates, p + 1, after, self.proximity[cluster, after])
                    + work_cost(rates, p + 1, after, route.entry[after], route.exit[after]),
                )
                if change + near >= best:
                    continue
            change += self.visit(cluster, p, points)
            if change < best:
                best, chosen, entry, exit_ = change, p, points[0], points[1]
        memmove(route.order + chosen + 1, route.order + chosen, (route.length - chosen) * sizeof(int32_t))
        route.length += 1
        route.order[chosen], route.entry[cluster], route.exit[cluster] = <int32_t>cluster, entry, exit_
        for p in range(chosen, route.length):
            route.place[route.order[p]] = <int32_t>p
        route.effort += 8 + count + 0.1 * (route.length - chosen)
        return best

    cdef double visit(self, Py_ssize_t cluster, Py_ssize_t p, int32_t *points) noexcept nogil:
        """The best entry and exit of a cluster put in at place p, and the cost of its step and the next."""
        cdef Route *route = &self.route
        cdef const Rates *rates = route.rates
        cdef const int32_t *members = rates.members + rates.first[cluster]
        cdef Py_ssize_t m = rates.first[cluster + 1] - rates.first[cluster], x = origin(route, p), e, y
        cdef double move, cost, best = INFINITY
        points[0] = points[1] = members[0]
        route.effort += 3 * m
        if not rates.paired[cluster]:
            for e in range(m):
                y = members[e]
                cost = felt(route, move_cost(route, p, x, cluster, y) + work_cost(rates, p, cluster, y, y))
                cost += onward(route, p + 1, y, p)
                if cost < best:
                    best, points[0], points[1] = cost, <int32_t>y, <int32_t>y
            return best
        route.effort += 0.5 * m * m
        for y in range(m):
            self.costs[y] = onward(route, p + 1, members[y], p)
        for e in range(m):
            move = move_cost(route, p, x, cluster, members[e])
            for y in range(m):
                cost = felt(route, move + work_cost(rates, p, cluster, members[e], members[y]))
                cost += self.costs[y]
                if cost < best:
                    best, points[0], points[1] = cost, members[e], members[y]
        return best

    cdef double refit(self, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
        """Choose the points at these places by dynamic programming, and return the change."""
        cdef Route *route = &self.route
        cdef const Rates *rates = route.rates
        cdef Py_ssize_t p, j, m, e, y, x, at, choice = 0, height = 1
        cdef int32_t source = <int32_t>origin(route, start)
        cdef const int32_t *before = &source
        cdef const int32_t *members
        cdef double *values = self.costs
        cdef double *entered = self.costs + rates.largest
        cdef double *moves = self.costs + 2 * rates.largest
        cdef int32_t *came = self.links
        cdef int32_t *went = self.links + rates.first[rates.count]
        cdef double cost, move, work, best, old = onward(route, stop, origin(route, stop), stop)
        values[0] = 0
        for p in range(start, stop):
            old += onward(route, p, origin(route, p), p)
            j = route.order[p]
            at = rates.first[j]
            members, m = rates.members + at, rates.first[j + 1] - at
            if route.plain and p:
                for e in range(m):
                    best, choice = INFINITY, 0
                    for x in range(height):
                        cost = values[x] + hop(route, before[x], members[e])
                        choice = x if cost < best else choice
                        best = min(best, cost)
                    entered[e], came[at + e] = best, <int32_t>choice
            for e in range(0 if route.plain and p else m):
                work = 0 if rates.paired[j] else work_cost(rates, p, j, members[e], members[e])
                best, choice, moves[e] = INFINITY, 0, 0
                for x in range(height):
                    move = move_cost(route, p, before[x], j, members[e])
                    cost = values[x] + felt(route, move + work)
                    if cost < best:
                        best, choice, moves[e] = cost, x, move
                entered[e], came[at + e] = best, <int32_t>choice
            for y in range(m):
                values[y], went[at + y] = INFINITY if rates.paired[j] else entered[y], <int32_t>y
                for e in range(m if rates.paired[j] else 0):
                    work = work_cost(rates, p, j, members[e], members[y])
                    cost = entered[e] - felt(route, moves[e]) + felt(route, moves[e] + work)
                    if cost < values[y]:
                        values[y], went[at + y] = cost, <int32_t>e
            route.effort += 5 + (0.4 if route.plain else 1) * m * (height + m * rates.paired[j])
            before, height = members, m
        best = INFINITY
        for y in range(height):
            cost = values[y] + onward(route, stop, before[y], stop)
            if cost < best:
                best, choice = cost, y
        if not best < old:
            return 0
        for p in range(stop - 1, start - 1, -1):
            j = route.order[p]
            at = rates.first[j]
            route.exit[j], route.entry[j] = rates.members[at + choice], rates.members[at + went[at + choice]]
            choice = came[at + went[at + choice]]
        return best - old
