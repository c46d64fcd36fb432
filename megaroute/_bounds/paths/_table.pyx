"""The least priced cost of reaching each (step, cluster, memory, node): the ng-path relaxation.

A relaxed path has N steps but may repeat clusters. The memory of a cluster says which of its neighbours are
known to come later, so that the path up to here must avoid them and their successors. Looking back from
cluster i to cluster j, only what is among j's neighbours is still remembered.

The block of (t, i) is [memory, node], from at[t * N + i] on. Values never fall as the memory grows.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint16_t, uint32_t
from libc.string cimport memset

from ..._bits cimport lowest, popcount
from ..._minplus cimport Loops, Scratch, Weighed
from ._legs cimport Legs, scaled

import numpy as np

MOST_NEIGHBOURS = DEPTH

cdef enum:
    BATCH = 32
    # Up to so many moves between two clusters, making them is as quick as asking whether they would help.
    SMALL_BLOCK = 150
    # The same for the ways into a single point.
    FEW_WAYS = 200


cdef inline uint32_t recall(const Recall *link, uint32_t memory) noexcept nogil:
    cdef uint32_t found = link.known
    memory &= link.shared
    while memory:
        found |= link.image[lowest(memory)]
        memory &= memory - 1
    return found


@cython.final
cdef class PathTable:
    """`neighbours` rows end in -1s. `later[a, b]`: a precedes b. `steps[:, i]`: the first and last step of i,
    and `arc_steps[i, j]` of entering i from j. `first` and `last` are the costs of the ends, by node.

    Among single points whose moves share one factor per step, `jumps` may give further moves by [from, to].
    Those forget all and earn no cut's discount, so they take one vector loop for each step. Such a table
    serves to fit prices, and is no ground for a bound.
    """

    def __cinit__(self, Legs legs, const int64_t[:, ::1] neighbours, const uint8_t[:, ::1] later,
                  const int64_t[:, ::1] steps, const int64_t[:, :, ::1] arc_steps,
                  const double[::1] first, const double[::1] last, const double[:, ::1] jumps=None):
        cdef Py_ssize_t n = legs.count, i, length
        self.legs, self.shape, self.count = legs, legs.shape, n
        self.neighbours, self.first, self.last, self.jumps = neighbours, first, last, jumps
        self.scratch = Scratch()
        self.opening = <double *>self.scratch.take(n, sizeof(double))
        self.closing = <double *>self.scratch.take(n, sizeof(double))
        self.low = <double *>self.scratch.take((n + 1) * n, sizeof(double))
        self.at = <int64_t *>self.scratch.take((n + 1) * n, sizeof(int64_t))
        self.depth = <int64_t *>self.scratch.take(n, sizeof(int64_t))
        self.windows = <int64_t *>self.scratch.take(2 * (n + 1), sizeof(int64_t))
        self.departed_at = <int64_t *>self.scratch.take(n, sizeof(int64_t))
        with nogil:
            self.count_neighbours()
            self.lay_out_blocks(steps)
        self.list_arcs(arc_steps, later)
        self.list_ways()
        for i in range(n):
            length = (legs.points.first[i + 1] - legs.points.first[i]) << self.depth[i]
            self.departed_at[i], self.fullest = self.breadth, max(self.fullest, length)
            self.breadth += length
        self.nowhere = <double *>self.scratch.take(self.fullest, sizeof(double))
        memset(self.nowhere, 0, self.fullest * sizeof(double))
        # Where clusters have departures, the values after them are kept for two steps.
        self.least_departed = self.low
        if legs.departs:
            self.departed = <double *>self.scratch.take(2 * self.breadth, sizeof(double))
            self.least_departed = <double *>self.scratch.take((n + 1) * n, sizeof(double))
            for i in range(n, (n + 1) * n):
                self.least_departed[i] = INFINITY
        self.values = np.empty(self.size)

    @property
    def nbytes(self):
        return 8 * self.size + sizeof(Transition) * self.first_way[self.begins[self.count]]

    cdef void count_neighbours(self) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.count):
            self.depth[i] = 0
            while self.depth[i] < self.neighbours.shape[1] and self.neighbours[i, self.depth[i]] >= 0:
                self.depth[i] += 1

    cdef void lay_out_blocks(self, const int64_t[:, ::1] steps) noexcept nogil:
        """The clusters with a block at step t lie from windows[2t] to before windows[2t + 1]."""
        cdef Py_ssize_t n = self.count, t, i, begin, end
        for t in range(1, n + 1):
            begin, end = n, 0
            for i in range(n):
                self.at[t * n + i], self.low[t * n + i] = -1, INFINITY
                if steps[0, i] <= t <= steps[1, i]:
                    self.at[t * n + i] = self.size
                    self.size += (self.shape.first[i + 1] - self.shape.first[i]) << self.depth[i]
                    begin, end = min(begin, i), i + 1
            self.windows[2 * t], self.windows[2 * t + 1] = begin, end

    cdef void list_arcs(self, const int64_t[:, :, ::1] arc_steps, const uint8_t[:, ::1] later) except *:
        """The arcs into cluster i lie from begins[i] to before begins[i + 1], with their links beside."""
        cdef Py_ssize_t n = self.count, i, j, total = 0
        cdef Inlet *arc
        self.begins = <int64_t *>self.scratch.take(n + 1, sizeof(int64_t))
        for i in range(n):
            for j in range(n):
                total += arc_steps[i, j, 0] <= arc_steps[i, j, 1]
        self.arcs = arc = <Inlet *>self.scratch.take(total, sizeof(Inlet))
        self.links = <Recall *>self.scratch.take(total, sizeof(Recall))
        with nogil:
            memset(self.links, 0, total * sizeof(Recall))
            for i in range(n):
                self.begins[i] = arc - self.arcs
                for j in range(n):
                    if arc_steps[i, j, 0] <= arc_steps[i, j, 1]:
                        arc.origin = <int16_t>j
                        arc.earliest, arc.latest = <int16_t>arc_steps[i, j, 0], <int16_t>arc_steps[i, j, 1]
                        self.link_arc(self.links + (arc - self.arcs), i, j, &later[0, 0])
                        arc.open = not self.links[arc - self.arcs].banned
                        arc += 1
            self.begins[n] = total

    cdef void link_arc(self, Recall *link, Py_ssize_t i, Py_ssize_t j, const uint8_t *later) noexcept nogil:
        cdef Py_ssize_t n = self.count, a, b, near, far
        for b in range(self.depth[j]):
            far = self.neighbours[j, b]
            if far == i or later[i * n + far]:
                link.known |= 1u << b
        for a in range(self.depth[i]):
            near = self.neighbours[i, a]
            if near == j or later[near * n + j]:
                link.banned |= 1u << a
                continue
            for b in range(self.depth[j]):
                far = self.neighbours[j, b]
                if (far == near or later[near * n + far]) and not link.known >> b & 1:
                    link.image[a] |= 1u << b
                    link.shared |= 1u << a

    cdef void list_ways(self) except *:
        """Those of arc a lie from first_way[a] to before first_way[a + 1]."""
        cdef Py_ssize_t i, a, k, arcs = self.begins[self.count]
        cdef const Recall *link
        cdef uint32_t rest, memory
        self.first_way = <int64_t *>self.scratch.take(arcs + 1, sizeof(int64_t))
        self.first_way[0] = 0
        for a in range(arcs):
            self.first_way[a + 1] = self.first_way[a] + (1 << popcount(self.links[a].shared))
        self.ways = <Transition *>self.scratch.take(self.first_way[arcs], sizeof(Transition))
        with nogil:
            for i in range(self.count):
                for a in range(self.begins[i], self.begins[i + 1]):
                    link, memory = self.links + a, 0
                    rest = ((1u << self.depth[i]) - 1) & ~link.banned & ~link.shared
                    for k in range(self.first_way[a], self.first_way[a + 1]):
                        self.ways[k].before = <uint16_t>recall(link, memory)
                        self.ways[k].after = <uint16_t>(memory | rest)
                        self.ways[k].arc = <int32_t>(a - self.begins[i])
                        memory = (memory - link.shared) & link.shared

    def set_prices(self, const double[:, :] tolls, const double[::1] cuts, const uint8_t[:, ::1] tails,
                   const uint8_t[:, ::1] heads):
        """Charge `tolls[t - 1, i]` for a visit to cluster i at step t, and discount each arc across a cut.
        Among tails and heads, N is the start and the end."""
        cdef Py_ssize_t n = self.count, i, j, c, k
        cdef double[::1] row = np.empty(n + 1)
        self.tolls = tolls
        with nogil:
            for i in range(n + 1):
                row[:] = 0
                for c in range(cuts.shape[0]):
                    if heads[c, i] and cuts[c] > 0:
                        for j in range(n + 1):
                            row[j] -= cuts[c] * tails[c, j]
                if i < n:
                    self.opening[i] = row[n]
                    for k in range(self.begins[i], self.begins[i + 1]):
                        self.arcs[k].price = row[self.arcs[k].origin]
            for j in range(n):
                self.closing[j] = row[j]

    def fill(self, Py_ssize_t first_step, Py_ssize_t last_step, Py_ssize_t part=0, Py_ssize_t parts=1):
        """Compute these steps for every `parts`-th cluster. Returns the effort, in about nanoseconds."""
        cdef Scratch scratch = Scratch()
        cdef Room room
        cdef Py_ssize_t t, i
        cdef int64_t effort = 0
        room.bounds = <double *>scratch.take(self.count, sizeof(double))
        room.befores = <const double **>scratch.take(self.count, sizeof(double *))
        room.picks = <int64_t *>scratch.take(self.count, sizeof(int64_t))
        room.jumped = <double *>scratch.take(self.count, sizeof(double))
        room.floor = <double *>scratch.take(self.legs.points.largest, sizeof(double))
        room.arrived = <double *>scratch.take(self.fullest if self.legs.arrives else 0, sizeof(double))
        with nogil:
            for t in range(first_step, last_step + 1):
                effort += <int64_t>self.jump(t, room.jumped)
                i = self.windows[2 * t] + part
                while i < self.windows[2 * t + 1]:
                    if self.at[t * self.count + i] >= 0:
                        effort += <int64_t>self.block(t, i, &room)
                    i += parts
        return effort

    cdef double jump(self, Py_ssize_t t, double *out) noexcept nogil:
        """By cluster: the least value after a jump into it, before its toll."""
        cdef Py_ssize_t n = self.count, i
        cdef const double *before = self.least_departed + (t - 1) * n
        cdef Weighed block
        for i in range(n):
            out[i] = INFINITY
        if self.jumps is None or t == 1:
            return 0
        block.costs, block.stride, block.height, block.width = &self.jumps[0, 0], n, n, n
        block.factor, block.shift = self.legs.factors[t, 0], 0
        self.legs.loops.weigh(&out, &before, 1, &block)
        return 1.5 * product(1, n, n)

    cdef double block(self, Py_ssize_t t, Py_ssize_t i, Room *room) noexcept nogil:
        cdef Py_ssize_t n = self.count, m = self.shape.first[i + 1] - self.shape.first[i]
        cdef Py_ssize_t points = self.legs.points.first[i + 1] - self.legs.points.first[i]
        cdef Py_ssize_t memories = 1 << self.depth[i], x
        cdef double *out = &self.values[self.at[t * n + i]]
        cdef double *arrived = out if self.legs.arrivals[i].costs == NULL else room.arrived
        cdef double *departed
        cdef Py_ssize_t ways = self.first_way[self.begins[i + 1]] - self.first_way[self.begins[i]]
        cdef double effort = 40 + points * memories * (0.6 + 0.3 * self.depth[i])
        if t == 1:
            for x in range(m * memories):
                out[x] = self.first[self.shape.first[i] + x % m] + (self.opening[i] + self.tolls[0, i])
        else:
            for x in range(points * memories):
                arrived[x] = INFINITY
            arrived[points * memories - 1] = room.jumped[i] + self.tolls[t - 1, i]
            if self.legs.points.largest == 1 and ways <= FEW_WAYS:
                effort += self.gather_all(t, i, arrived, room)
            else:
                effort += self.gather(t, i, arrived, room)
            # Each way was written at the fullest memory that it suits, and is handed down to the others.
            for x in range(self.depth[i]):
                self.legs.loops.halve(arrived, points * memories, points << x)
            if arrived != out:
                self.legs.cross(self.legs.arrivals + i, self.legs.weights[t, i], arrived, out, memories)
                effort += product(memories, m, points)
        self.low[t * n + i] = out[0] if m == 1 else self.legs.loops.least(out, m)
        if self.legs.departs:
            departed = self.departed + (t & 1) * self.breadth + self.departed_at[i]
            self.legs.cross(self.legs.departures + i, self.legs.weights[t, i], out, departed, memories)
            self.least_departed[t * n + i] = self.legs.loops.least(departed, points)
            effort += product(memories, m, points)
        return effort

    cdef double gather(self, Py_ssize_t t, Py_ssize_t i, double *out, Room *room) noexcept nogil:
        """The values by [memory, point] after the move into cluster i."""
        cdef Py_ssize_t m = self.legs.points.first[i + 1] - self.legs.points.first[i]
        cdef Py_ssize_t length = m << self.depth[i], begin = self.begins[i], arcs = self.begins[i + 1] - begin
        cdef Py_ssize_t a, j, k, count = 0, best = -1
        cdef const Inlet *arc = self.arcs + begin
        cdef const double *before = self.least_departed + (t - 1) * self.count
        cdef const double *least = &self.legs.least[self.legs.slice(t), i, 0]
        cdef const double *factors = &self.legs.factors[t, 0 if self.legs.by_origin else i]
        cdef Py_ssize_t spread = self.legs.by_origin
        cdef double *bounds = room.bounds
        cdef double bound = INFINITY, ceiling = INFINITY, effort = 2 * arcs, toll = self.tolls[t - 1, i]
        for a in range(arcs):
            # Zero times a forbidden move is not a number, and passes no test below.
            j = arc[a].origin
            bounds[a] = before[j] + factors[j * spread] * least[j] + (arc[a].price + toll)
            if bounds[a] < bound and arc[a].open and arc[a].earliest <= t <= arc[a].latest:
                bound, best = bounds[a], a
        # No value ends above the dearest under the fullest memory, so most arcs need no look.
        if best >= 0:
            effort += self.relax(t, i, begin + best, out, room)
            ceiling = highest(out + length - m, m)
        for a in range(arcs):
            if bounds[a] < ceiling and a != best and arc[a].earliest <= t <= arc[a].latest:
                k = count
                while k and bounds[room.picks[k - 1]] > bounds[a]:
                    room.picks[k] = room.picks[k - 1]
                    k -= 1
                room.picks[k] = a
                count += 1
        effort += 15 * count
        for k in range(count):
            if bounds[room.picks[k]] >= ceiling:
                break
            effort += self.relax(t, i, begin + room.picks[k], out, room)
            ceiling = highest(out + length - m, m)
        return effort

    cdef double gather_all(self, Py_ssize_t t, Py_ssize_t i, double *out, Room *room) noexcept nogil:
        """The same for single points, by every way: that spares the processor its guesses."""
        cdef Py_ssize_t begin = self.begins[i], arcs = self.begins[i + 1] - begin, a, j
        cdef const Inlet *arc = self.arcs + begin
        cdef const Transition *way = self.ways + self.first_way[begin]
        cdef const Transition *end = self.ways + self.first_way[begin + arcs]
        cdef const int64_t *at = self.at + (t - 1) * self.count
        cdef const double *values = &self.values[0]
        cdef const double *least = &self.legs.least[self.legs.slice(t), i, 0]
        cdef const double *factors = &self.legs.factors[t, 0 if self.legs.by_origin else i]
        cdef Py_ssize_t spread = self.legs.by_origin
        cdef double *costs = room.bounds
        cdef const double **befores = room.befores
        cdef double value, toll = self.tolls[t - 1, i], effort = 2 * arcs + (end - way)
        if self.legs.departs:
            values, at = self.departed + (~t & 1) * self.breadth, self.departed_at
        for a in range(arcs):
            j = arc[a].origin
            costs[a], befores[a] = INFINITY, self.nowhere
            if arc[a].earliest <= t <= arc[a].latest:
                costs[a], befores[a] = factors[j * spread] * least[j] + (arc[a].price + toll), values + at[j]
        while way < end:
            value = befores[way.arc][way.before] + costs[way.arc]
            out[way.after] = value if value < out[way.after] else out[way.after]
            way += 1
        return effort

    cdef double relax(self, Py_ssize_t t, Py_ssize_t i, Py_ssize_t arc, double *out,
                      Room *room) noexcept nogil:
        cdef Py_ssize_t j = self.arcs[arc].origin, x, sets = 0, done = 0
        cdef const Transition *way = self.ways + self.first_way[arc]
        cdef const Loops *loops = self.legs.loops
        cdef double price = self.arcs[arc].price + self.tolls[t - 1, i]
        cdef Weighed block = self.legs.moves(t, j, i, price)
        cdef Py_ssize_t m = block.width, height = block.height
        cdef Py_ssize_t ways = self.first_way[arc + 1] - self.first_way[arc]
        cdef const double *before = &self.values[self.at[(t - 1) * self.count + j]]
        cdef double *outs[BATCH]
        cdef const double *ins[BATCH]
        if self.legs.departs:
            before = self.departed + (~t & 1) * self.breadth + self.departed_at[j]
        if m == 1 and height == 1:
            price += block.factor * block.costs[0]
            for x in range(ways):
                out[way[x].after] = min(out[way[x].after], before[way[x].before] + price)
            return 20 + 1.2 * ways
        cdef const double *floor = &self.legs.floors[self.legs.slice(t), j, self.legs.points.first[i]]
        cdef const double *fullest = out + ((m << self.depth[i]) - m)
        cdef bint large = m * height > SMALL_BLOCK
        if block.factor != 1:
            for x in range(m):
                room.floor[x] = scaled(floor[x], block.factor)
            floor = room.floor
        if not loops.lowers(False, fullest, self.least_departed[(t - 1) * self.count + j] + price, floor, m):
            return 20 + 0.3 * m
        for x in range(ways):
            ins[sets], outs[sets] = before + way[x].before * height, out + way[x].after * m
            if not large or loops.lowers(False, fullest, loops.least(ins[sets], height) + price, floor, m):
                sets += 1
            if sets == BATCH or x == ways - 1:
                loops.weigh(outs, ins, sets, &block)
                done, sets = done + sets, 0
        return 40 + m + (5 + large * height) * ways + product(done + 2, height, m)

    def endings(self):
        """The least priced cost of a relaxed path, by its last cluster."""
        cdef Py_ssize_t n = self.count, i, x, first
        found = np.empty(n)
        cdef double[::1] out = found
        for i in range(n):
            out[i], first = INFINITY, self.shape.first[i]
            if self.at[n * n + i] >= 0:
                for x in range(self.shape.first[i + 1] - first):
                    out[i] = min(out[i], self.values[self.at[n * n + i] + x] + self.last[first + x])
            out[i] += self.closing[i]
        return found

    def path(self, Py_ssize_t last_cluster):
        """The clusters of the best relaxed path that ends there, and its cost without prices."""
        cdef Py_ssize_t n = self.count, first = self.shape.first[last_cluster], y, x = 0
        cdef const double *values = &self.values[self.at[n * n + last_cluster]]
        for y in range(self.shape.first[last_cluster + 1] - first):
            if values[y] + self.last[first + y] < values[x] + self.last[first + x]:
                x = y
        path = np.empty(n, np.int64)
        cdef int64_t[::1] out = path
        cdef double[::1] room = np.empty(2 * self.legs.points.largest)
        cdef double cost
        with nogil:
            cost = self.trace(last_cluster, x, &out[0], &room[0]) + self.last[first + x]
        return path, cost

    cdef double trace(self, Py_ssize_t i, Py_ssize_t x, int64_t *path, double *room) noexcept nogil:
        cdef Py_ssize_t n = self.count, t, a, j, y, height, best_j = 0, best_y = 0
        cdef uint32_t memory = 0, best_memory = 0
        cdef const int64_t *first = self.shape.first
        cdef const double *values
        cdef const double *least
        cdef double best, price, bound, cost = 0, step = 0
        for t in range(n, 1, -1):
            path[t - 1], best, least = i, INFINITY, &self.legs.least[self.legs.slice(t), i, 0]
            for a in range(self.begins[i], self.begins[i + 1]):
                j, price = self.arcs[a].origin, self.arcs[a].price
                bound = self.least_departed[(t - 1) * n + j] + self.legs.factor(t, j, i) * least[j]
                if not bound + self.legs.least_arrival(t, i) + price < best:
                    continue
                if memory & self.links[a].banned or not self.arcs[a].earliest <= t <= self.arcs[a].latest:
                    continue
                height = first[j + 1] - first[j]
                values = &self.values[self.at[(t - 1) * n + j] + recall(self.links + a, memory) * height]
                self.legs.column(t, j, i, x, room, room + height)
                for y in range(height):
                    if values[y] + room[y] + price < best:
                        best, best_j, best_y, step = values[y] + room[y] + price, j, y, room[y]
                        best_memory = recall(self.links + a, memory)
            if self.jumps is not None:
                for j in range(n):
                    bound = self.least_departed[(t - 1) * n + j] + self.legs.factors[t, 0] * self.jumps[j, i]
                    if bound + self.legs.least_arrival(t, i) < best:
                        self.legs.column(t, j, i, 0, room, room + 1)
                        best, best_j, best_memory, step = bound + self.legs.least_arrival(t, i), j, 0, room[0]
            memory, i, x = best_memory, best_j, best_y
            cost += step
        path[0] = i
        return cost + self.first[first[i] + x]

    def allows(self, const int64_t[::1] path):
        """Whether a relaxed path keeps to these arcs and memories."""
        cdef uint32_t memory = 0
        cdef Py_ssize_t t, a
        for t in range(self.count - 1, 0, -1):
            a = self.begins[path[t]]
            while a < self.begins[path[t] + 1] and self.arcs[a].origin != path[t - 1]:
                a += 1
            if a == self.begins[path[t] + 1] or memory & self.links[a].banned:
                return False
            memory = recall(self.links + a, memory)
        return True


cdef inline double product(Py_ssize_t sets, Py_ssize_t height, Py_ssize_t width) noexcept nogil:
    """The effort of carrying so many rows of values through a block."""
    return 0.7 * sets * height * ((width + 7) >> 3)


cdef inline double highest(const double *values, Py_ssize_t count) noexcept nogil:
    cdef double top = values[0]
    cdef Py_ssize_t x
    for x in range(1, count):
        top = max(top, values[x])
    return top
