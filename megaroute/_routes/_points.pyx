"""The best start, entries and exits for an order of clusters, by dynamic programming along it."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint8_t

from .._minplus cimport Kernel, Scratch
from .._problem._costs cimport CompiledCosts, doubles, ints, move_cost, size_of, work_cost

import numpy as np

cdef enum:
    # Moves that are held at a time, and homes that are tried at a time.
    PIECE = 1 << 15
    HOMES = 64
    # In evaluations of a move: the time between looks at the clock, and that of a block from Python.
    BETWEEN_CHECKS = 1 << 20
    CALL = 1 << 14


cdef class StepBlocks:
    """The costs of one step at a time. Points come in the order of `CostArrays.members`.

    They are read from `source`, a `Costs`, unless that is None and `compiled` has them all. `check` is
    called now and then, but not during the first `patience` evaluations of a move.
    """

    def __cinit__(self, CompiledCosts compiled, source, check, double patience, *arguments):
        self.compiled, self.costs, self.scratch = compiled, &compiled.arrays, Scratch()
        self.source, self.check, self.patience = source, check, patience
        self.remaining_array = np.zeros(self.costs.count, np.bool_)
        self.remaining = <uint8_t *><size_t>self.remaining_array.__array_interface__["data"][0]
        self.room = max(self.costs.largest, min(PIECE, self.costs.largest * self.costs.points))
        self.move_block = <double *>self.scratch.take(self.room, sizeof(double))

    cdef int spend(self, double effort) except -1:
        self.patience -= effort
        if self.patience < 0:
            self.patience = BETWEEN_CHECKS
            self.check()
        return 0

    cdef const double *moves(self, Py_ssize_t t, const int32_t *origins, Py_ssize_t height, Py_ssize_t j,
                             Py_ssize_t low, Py_ssize_t width) except NULL:
        """By [origin, entry], into `width` points of cluster j from its `low`-th on. At most `room`."""
        cdef const int32_t *entries = self.costs.members + self.costs.first[j] + low
        cdef const double *given
        cdef Py_ssize_t x, e, m = size_of(self.costs, j)
        self.spend(height * width + 20 + (0 if self.source is None else CALL))
        if self.source is None:
            for x in range(height):
                for e in range(width):
                    self.move_block[x * width + e] = move_cost(self.costs, t, origins[x], j, entries[e])
            return self.move_block
        keep, points = [], np.array([origins[x] for x in range(height)], np.int64)
        given = doubles(keep, self.source.moves(t + 1, points, j, self.remaining_array))
        for x in range(height):
            for e in range(width):
                self.move_block[x * width + e] = given[x * m + self.costs.slot[entries[e]]]
        return self.move_block

    cdef const double *work(self, Py_ssize_t t, Py_ssize_t j, Py_ssize_t width) except NULL:
        """Among the first `width` points of cluster j. Sets `paired` if it is by [entry, exit]."""
        cdef const int32_t *points = self.costs.members + self.costs.first[j]
        cdef const int32_t *slot = self.costs.slot
        cdef const double *given = NULL
        cdef Py_ssize_t e, y, exits, m = size_of(self.costs, j)
        if self.source is None:
            self.paired = self.costs.work != NULL and self.costs.paired[j]
        else:
            keep, table = [], self.source.work(t + 1, j, self.remaining_array)
            given, self.paired = doubles(keep, table), table.ndim == 2
        exits = width if self.paired else 1
        self.spend(width * exits)
        if width * exits > self.work_room:
            self.work_room = max(width * exits, 2 * self.work_room)
            self.work_block = <double *>self.scratch.take(self.work_room, sizeof(double))
        for e in range(width):
            for y in range(exits):
                self.work_block[e * exits + y] = (
                    work_cost(self.costs, t, j, points[e], points[y]) if given == NULL
                    else given[slot[points[e]] * m + slot[points[y]]] if self.paired
                    else given[slot[points[e]]]
                )
        return self.work_block


@cython.final
cdef class PointChoice(StepBlocks):
    """For an order that follows so many `earlier` steps, among the first `fineness` points of each cluster.
    Values go by [home, point]: a closed route has a row for each point that it may return to."""

    cdef Kernel kernel
    cdef list keep
    cdef const int32_t *order
    cdef Py_ssize_t length, earlier, fineness
    cdef bint started
    # Of one row: the values after step k, from trail[trail_at[k]] on.
    cdef double *trail
    cdef int64_t *trail_at

    def __cinit__(self, compiled, source, check, patience, Kernel kernel, order, Py_ssize_t earlier,
                  Py_ssize_t fineness):
        cdef Py_ssize_t k
        self.kernel, self.keep, self.fineness = kernel, [], min(fineness, self.costs.largest)
        self.order, self.length = ints(self.keep, order), len(order)
        self.earlier = earlier
        # What a whole route leaves out remains to its end.
        self.remaining_array[:] = earlier == 0
        self.trail_at = <int64_t *>self.scratch.take(self.length + 1, sizeof(int64_t))
        self.trail_at[0] = 0
        for k in range(self.length):
            self.trail_at[k + 1] = self.trail_at[k] + self.width(k)
        self.trail = <double *>self.scratch.take(self.trail_at[self.length], sizeof(double))

    cdef inline Py_ssize_t width(self, Py_ssize_t k) noexcept:
        return min(self.fineness, size_of(self.costs, self.order[k]))

    cdef inline const int32_t *points(self, Py_ssize_t k) noexcept:
        return self.costs.members + self.costs.first[self.order[k]]

    cdef inline double join(self, double value, double cost) noexcept:
        return max(value, cost) if self.costs.maximum else value + cost

    cdef inline double nothing(self) noexcept:
        return -INFINITY if self.costs.maximum else 0

    def candidates(self, Py_ssize_t k):
        return np.array([self.points(k)[e] for e in range(self.width(k))], np.int64)

    cdef const double *arrivals(self, Py_ssize_t k, const int32_t *origins, Py_ssize_t height, Py_ssize_t low,
                                Py_ssize_t width) except NULL:
        """The moves of step k. A route with no start begins at its origin, or anywhere if that is -1."""
        cdef Py_ssize_t x, e
        cdef bint begins
        if k or self.started:
            return self.moves(self.earlier + k, origins, height, self.order[k], low, width)
        for x in range(height):
            for e in range(width):
                begins = origins[x] in (-1, self.points(0)[low + e])
                self.move_block[x * width + e] = 0 if begins else INFINITY
        return self.move_block

    cdef int lower(self, double *out, const double *left, Py_ssize_t stride, Py_ssize_t rows,
                   const double *right, Py_ssize_t height, Py_ssize_t width, bint maximum) except -1:
        """Lower `out` to a min-plus or min-max product. The rows of `left` are `stride` apart."""
        cdef double *outs[HOMES]
        cdef const double *ins[HOMES]
        cdef Py_ssize_t r
        for r in range(rows):
            outs[r], ins[r] = out + r * width, left + r * stride
        self.kernel.loops.block(maximum, outs, ins, rows, right, width, height, width, right)
        return self.spend(rows * (height * width / 8 + 2))

    cdef int advance(self, Py_ssize_t k, const int32_t *origins, Py_ssize_t height, Py_ssize_t rows,
                     const double *values, double *out, double *spare) except -1:
        """From the values at the origins of step k to those at its exits."""
        cdef Py_ssize_t m = self.width(k), x, e, count, low = 0
        cdef const double *work = self.work(self.earlier + k, self.order[k], m)
        cdef bint maximum = self.costs.maximum, later = self.paired and not maximum
        cdef double *steps
        fill(out, rows * m, INFINITY)
        if later:
            fill(spare, rows * m, INFINITY)
        while low < height:
            count = min(height - low, self.room // m, HOMES)
            steps = <double *>self.arrivals(k, origins + low, count, 0, m)
            if self.paired and maximum:
                fill(spare, count * m, INFINITY)
                self.lower(spare, steps, m, count, work, m, m, False)
                steps = spare
            if not self.paired:
                for x in range(count):
                    for e in range(m):
                        steps[x * m + e] += work[e]
            self.lower(spare if later else out, values + low, height, rows, steps, count, m, maximum)
            low += count
        return self.lower(out, spare, m, rows, work, m, m, False) if later else 0

    def reach(self, origins, bint started, bint apart):
        """The least cost up to each last exit: from the best of the origins, or `apart` for each of them."""
        cdef Scratch scratch = Scratch()
        keep = []
        cdef const int32_t *before = ints(keep, origins)
        cdef Py_ssize_t height = len(origins), rows = height if apart else 1, k, x
        cdef Py_ssize_t size = rows * max(height, self.fineness)
        cdef double *values = <double *>scratch.take(size, sizeof(double))
        cdef double *out = <double *>scratch.take(size, sizeof(double))
        cdef double *spare = <double *>scratch.take(HOMES * self.fineness, sizeof(double))
        self.started = started
        fill(values, rows * height, INFINITY)
        for x in range(height):
            values[x * height + x if apart else x] = self.nothing()
        for k in range(self.length):
            self.remaining[self.order[k]] = True
        for k in range(self.length):
            self.advance(k, before, height, rows, values, out, spare)
            self.remaining[self.order[k]] = False
            values, out, before, height = out, values, self.points(k), self.width(k)
            for x in range(height):
                self.trail[self.trail_at[k] + x] = values[x]
        return np.array([values[x] for x in range(rows * height)]).reshape(rows, height)

    def walk_back(self, origins, Py_ssize_t y):
        """After `reach` with one row: the origin, and by step the entry, exit, move and work, of the best
        route to its y-th last exit."""
        keep, entries, exits, moves, works = [], [], [], [], []
        cdef const int32_t *before
        cdef const double *work
        cdef const double *steps
        cdef Py_ssize_t k, x, e, m, low, width, done, count, height, best_x = 0, best_e = 0
        cdef double value, cost, best, move = 0
        for k in range(self.length - 1, -1, -1):
            self.remaining[self.order[k]], m = True, self.width(k)
            before = self.points(k - 1) if k else ints(keep, origins)
            height = self.width(k - 1) if k else len(origins)
            work = self.work(self.earlier + k, self.order[k], m)
            low, width, best, done = 0 if self.paired else y, m if self.paired else 1, INFINITY, 0
            while done < height:
                count = min(height - done, self.room // width)
                steps = self.arrivals(k, before + done, count, low, width)
                for x in range(done, done + count):
                    value = self.trail[self.trail_at[k - 1] + x] if k else self.nothing()
                    for e in range(width):
                        cost = self.join(value, steps[e] + work[e * m + y])
                        if cost < best or x + e == 0:
                            best, best_x, best_e, move = cost, x, e, steps[e]
                    steps += width
                done += count
            entries.append(self.points(k)[low + best_e])
            exits.append(self.points(k)[y])
            moves.append(move)
            works.append(work[best_e * m + y])
            y = best_x
        return origins[y], entries[::-1], exits[::-1], moves[::-1], works[::-1]


MOST_HOMES = HOMES


cdef inline void fill(double *values, Py_ssize_t count, double value) noexcept:
    cdef Py_ssize_t k
    for k in range(count):
        values[k] = value
