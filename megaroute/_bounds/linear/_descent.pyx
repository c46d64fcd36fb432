"""A sparse linear programme, solved roughly: the primal-dual hybrid gradient method with Halpern's anchor.

All is in floats, since any duals give a true bound. tableau.py has the form of the programme.
"""

cimport cython
from libc.math cimport sqrt
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy, memset

from ..._bits cimport prefetch
from ..._minplus cimport Scratch
from .._lists cimport Rows, rows_of

import numpy as np

cdef enum:
    # Ticks between looks at the clock.
    SLICE = 5_000_000
    # The row for entering the start counts for nothing, so it fills up the bundles.
    NO_ROW = 1
    # The bundles of a column are fetched so many columns before their turn.
    AHEAD = 8


# The columns, or the rows. Their `slope` is the reduced cost, or the excess over the right-hand side.
cdef struct Side:
    Py_ssize_t size
    float *value
    float *slope
    float *stepped        # after a plain step
    float *stepped_slope
    float *anchor
    float *anchor_slope
    float *step
    float *weight
    const float *base     # the slope where the other side is zero
    const float *lower
    const float *upper


# The rows that each column is in besides its ends, in bundles of four. Loops over those need no branches.
cdef struct Entries:
    Py_ssize_t bundles
    int64_t *begins       # by column: its first bundle
    int32_t *column       # by bundle
    int32_t *rows


# The last rows, from `first` on. They have all arcs of some kinds, so they are summed by kind.
cdef struct BudgetRows:
    Py_ssize_t first, count, kinds
    const float *counted
    const int32_t *kind
    const float *gaps
    float *by_kind


@cython.final
cdef class Descent:
    """For a `Matrix`, and the `Variables` of its columns and rows."""

    cdef Side columns, rows
    cdef Entries entries
    cdef BudgetRows budgets
    cdef Scratch scratch
    cdef list keep
    cdef const int32_t *ends
    cdef int32_t *busy
    cdef Py_ssize_t arcs
    cdef readonly double effort

    def __cinit__(self, matrix, columns, rows):
        cdef const int32_t[:, ::1] ends = matrix.ends
        self.scratch = Scratch()
        self.keep = [matrix.ends, matrix.counted, matrix.kinds, matrix.gaps, columns, rows]
        self.ends, self.arcs = &ends[0, 0], matrix.arcs
        self.lay_out(&self.columns, columns)
        self.lay_out(&self.rows, rows)
        self.busy = <int32_t *>self.scratch.take(self.columns.size, sizeof(int32_t))
        given = []
        self.bundle(rows_of(given, matrix.entries))
        if len(matrix.counted):
            self.take_budgets(matrix.counted, matrix.kinds, matrix.gaps)

    cdef take_budgets(self, const float[:, ::1] counted, const int32_t[::1] kind, const float[::1] gaps):
        cdef Py_ssize_t count = counted.shape[0], kinds = counted.shape[1]
        cdef float *by_kind = <float *>self.scratch.take(kinds, sizeof(float))
        if self.arcs:
            self.budgets = BudgetRows(
                self.rows.size - count, count, kinds, &counted[0, 0], &kind[0], &gaps[0], by_kind
            )

    cdef lay_out(self, Side *side, given):
        cdef float[::1] value = given.value, base = given.base, lower = given.lower, upper = given.upper
        cdef Py_ssize_t n = value.shape[0]
        side.size, side.value, side.base = n, &value[0], &base[0]
        side.lower, side.upper = &lower[0], &upper[0]
        side.slope = <float *>self.scratch.take(7 * n, sizeof(float))
        side.stepped, side.stepped_slope, side.anchor = side.slope + n, side.slope + 2 * n, side.slope + 3 * n
        side.anchor_slope, side.step, side.weight = side.slope + 4 * n, side.slope + 5 * n, side.slope + 6 * n

    cdef bundle(self, Rows given):
        cdef Py_ssize_t i, j, k, columns = self.columns.size
        cdef int64_t[::1] filled = np.zeros(columns, np.int64)
        cdef int64_t *begins = <int64_t *>self.scratch.take(columns + 1, sizeof(int64_t))
        with nogil:
            for k in range(given.begins[given.count]):
                filled[given.items[k]] += 1
            begins[0] = 0
            for j in range(columns):
                begins[j + 1], filled[j] = begins[j] + (filled[j] + 3) // 4, 4 * begins[j]
        cdef int32_t *column = <int32_t *>self.scratch.take(begins[columns], sizeof(int32_t))
        cdef int32_t *rows = <int32_t *>self.scratch.take(4 * begins[columns], sizeof(int32_t))
        with nogil:
            for j in range(columns):
                for k in range(begins[j], begins[j + 1]):
                    column[k] = <int32_t>j
                    rows[4 * k + 1] = rows[4 * k + 2] = rows[4 * k + 3] = NO_ROW
            for i in range(given.count):
                for k in range(given.begins[i], given.begins[i + 1]):
                    rows[filled[given.items[k]]] = <int32_t>i
                    filled[given.items[k]] += 1
        self.entries, self.effort = Entries(begins[columns], begins, column, rows), 12 * begins[columns]

    def slopes(self):
        """The reduced costs of the columns, and the excesses of the rows."""
        return (
            np.array(<float[:self.columns.size]>self.columns.slope),
            np.array(<float[:self.rows.size]>self.rows.slope),
        )

    def run(self, Py_ssize_t steps, double balance, tuning, pulse):
        """`balance` is how much further the duals step than the columns. Returns what it should be next."""
        cdef Py_ssize_t k
        cdef float floor = tuning.least_weight, idle = tuning.idle_slope
        cdef double moved, priced, pulse_at = self.effort + SLICE
        with nogil:
            self.sum_rows(self.columns.value, self.rows.slope)
            self.price_columns(self.rows.value, self.columns.slope)
            weigh(&self.columns, floor, <float>(idle * balance))
            weigh(&self.rows, floor, idle)
            self.choose_steps(balance)
            drop_anchor(&self.columns)
            drop_anchor(&self.rows)
            for k in range(steps):
                self.iterate(<float>(k + 1) / (k + 2))
                if self.effort > pulse_at:
                    pulse_at = self.effort + SLICE
                    with gil:
                        pulse()
            moved, priced = settle(&self.columns), settle(&self.rows)
        if min(moved, priced) < 1e-4:
            return balance
        return balance * (1 + tuning.smoothing * (sqrt(min(max(priced / moved, 0.25), 4)) - 1))

    cdef void choose_steps(self, double balance) noexcept nogil:
        """The steps of Pock and Chambolle, which suit any weights."""
        cdef Side *columns = &self.columns
        cdef Side *rows = &self.rows
        cdef Py_ssize_t j, i
        cdef float total
        memset(rows.step, 0, rows.size * sizeof(float))
        for j in range(columns.size):
            rows.step[self.ends[2 * j]] += columns.weight[j]
            rows.step[self.ends[2 * j + 1]] += columns.weight[j]
            spread(&self.entries, j, columns.weight[j], rows.step)
        memset(columns.step, 0, columns.size * sizeof(float))
        gather(&self.entries, rows.weight, 1, columns.step)
        if self.budgets.count:
            add_to_budgets(&self.budgets, self.arcs, columns.weight, 1, rows.step)
            add_to_arcs(&self.budgets, self.arcs, rows.weight, columns.step)
        for j in range(columns.size):
            total = columns.step[j] + rows.weight[self.ends[2 * j]] + rows.weight[self.ends[2 * j + 1]]
            columns.step[j] = <float>(columns.weight[j] / (total + 0.01) / balance)
        for i in range(rows.size):
            rows.step[i] = <float>(balance * rows.weight[i] / (rows.step[i] + 0.01))
        self.effort += 4 * self.entries.bundles + 10 * (columns.size + rows.size)

    cdef void iterate(self, float share) noexcept nogil:
        cdef Side *columns = &self.columns
        cdef Side *rows = &self.rows
        step(columns, columns.slope)
        self.sum_rows(columns.stepped, rows.stepped_slope)
        reflect(rows.slope, rows.stepped_slope, rows.size)
        step(rows, rows.slope)
        self.price_columns(rows.stepped, columns.stepped_slope)
        pull(rows.slope, rows.anchor_slope, share, rows.size)
        advance(columns.slope, columns.stepped_slope, columns.anchor_slope, share, columns.size)
        advance(columns.value, columns.stepped, columns.anchor, share, columns.size)
        advance(rows.value, rows.stepped, rows.anchor, share, rows.size)
        self.effort += 2.5 * columns.size + 1.5 * rows.size

    cdef void sum_rows(self, const float *values, float *sums) noexcept nogil:
        cdef Py_ssize_t j, k, count = nonzero(values, self.columns.size, self.busy), bundles = 0
        cdef float value
        memcpy(sums, self.rows.base, self.rows.size * sizeof(float))
        for k in range(count):
            j = self.busy[k]
            fetch(&self.entries, self.busy[min(k + AHEAD, count - 1)])
            value = values[j] if j < self.arcs else -values[j]
            sums[self.ends[2 * j]] += value
            sums[self.ends[2 * j + 1]] += value
            bundles += spread(&self.entries, j, values[j], sums)
        self.effort += 2 * bundles + 5 * count
        if self.budgets.count:
            self.effort += add_to_budgets(&self.budgets, self.arcs, values, -1, sums)

    cdef void price_columns(self, const float *duals, float *costs) noexcept nogil:
        cdef const int32_t *ends = self.ends
        cdef const float *base = self.columns.base
        cdef Py_ssize_t j
        for j in range(self.arcs):
            costs[j] = base[j] - duals[ends[2 * j]] - duals[ends[2 * j + 1]]
        for j in range(self.arcs, self.columns.size):
            costs[j] = base[j] + duals[ends[2 * j]] + duals[ends[2 * j + 1]]
        gather(&self.entries, duals, -1, costs)
        self.effort += 0.6 * self.entries.bundles
        if self.budgets.count:
            self.effort += add_to_arcs(&self.budgets, self.arcs, duals, costs)


cdef inline double add_to_budgets(const BudgetRows *budgets, Py_ssize_t arcs, const float *values, float sign,
                                  float *rows) noexcept nogil:
    """Each arc's value, times its gap. Returns the effort."""
    cdef Py_ssize_t j, b, k
    cdef float total
    memset(budgets.by_kind, 0, budgets.kinds * sizeof(float))
    for j in range(arcs):
        if values[j] != 0:
            budgets.by_kind[budgets.kind[j]] += budgets.gaps[j] * values[j]
    for b in range(budgets.count):
        total = 0
        for k in range(budgets.kinds):
            total += budgets.counted[b * budgets.kinds + k] * budgets.by_kind[k]
        rows[budgets.first + b] += sign * total
    return arcs + 0.5 * budgets.count * budgets.kinds


cdef inline double add_to_arcs(const BudgetRows *budgets, Py_ssize_t arcs, const float *rows,
                               float *values) noexcept nogil:
    """The values of each arc's budgets, times its gap. Returns the effort."""
    cdef Py_ssize_t j, b, k
    memset(budgets.by_kind, 0, budgets.kinds * sizeof(float))
    for b in range(budgets.count):
        for k in range(budgets.kinds):
            budgets.by_kind[k] += budgets.counted[b * budgets.kinds + k] * rows[budgets.first + b]
    for j in range(arcs):
        values[j] += budgets.gaps[j] * budgets.by_kind[budgets.kind[j]]
    return 0.5 * arcs + 0.2 * budgets.count * budgets.kinds


cdef inline Py_ssize_t nonzero(const float *values, Py_ssize_t size, int32_t *found) noexcept nogil:
    cdef Py_ssize_t j, count = 0
    for j in range(size):
        found[count] = <int32_t>j
        count += values[j] != 0
    return count


cdef inline void fetch(const Entries *entries, Py_ssize_t j) noexcept nogil:
    prefetch(entries.rows + 4 * entries.begins[j])
    prefetch(entries.rows + 4 * entries.begins[j + 1])


cdef inline Py_ssize_t spread(const Entries *entries, Py_ssize_t j, float value, float *sums) noexcept nogil:
    """Add a value to the rows of column j. Returns how many bundles it has."""
    cdef const int32_t *rows
    cdef Py_ssize_t k
    for k in range(entries.begins[j], entries.begins[j + 1]):
        rows = entries.rows + 4 * k
        sums[rows[0]] += value
        sums[rows[1]] += value
        sums[rows[2]] += value
        sums[rows[3]] += value
    return entries.begins[j + 1] - entries.begins[j]


cdef inline void gather(const Entries *entries, const float *values, float sign, float *out) noexcept nogil:
    """Add the values of its rows to each column."""
    cdef Py_ssize_t k, quarter = entries.bundles // 4
    # Bundles that follow each other would wait for their column's sum, so they are taken from four places.
    for k in range(quarter):
        gather_bundle(entries, k, values, sign, out)
        gather_bundle(entries, k + quarter, values, sign, out)
        gather_bundle(entries, k + 2 * quarter, values, sign, out)
        gather_bundle(entries, k + 3 * quarter, values, sign, out)
    for k in range(4 * quarter, entries.bundles):
        gather_bundle(entries, k, values, sign, out)


cdef inline void gather_bundle(const Entries *entries, Py_ssize_t k, const float *values, float sign,
                               float *out) noexcept nogil:
    cdef const int32_t *rows = entries.rows + 4 * k
    cdef float total = (values[rows[0]] + values[rows[1]]) + (values[rows[2]] + values[rows[3]])
    out[entries.column[k]] += sign * total


cdef inline void step(Side *side, const float *slope) noexcept nogil:
    cdef float *out = side.stepped
    cdef const float *value = side.value
    cdef const float *length = side.step
    cdef const float *lower = side.lower
    cdef const float *upper = side.upper
    cdef Py_ssize_t j
    cdef float moved, least, most
    for j in range(side.size):
        moved, least, most = value[j] - length[j] * slope[j], lower[j], upper[j]
        moved = moved if moved > least else least
        out[j] = moved if moved < most else most


cdef inline void reflect(float *now, const float *stepped, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(size):
        now[j] = stepped[j] + stepped[j] - now[j]


cdef inline void pull(float *now, const float *anchor, float share, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(size):
        now[j] = anchor[j] + share * (now[j] - anchor[j])


cdef inline void advance(float *now, const float *stepped, const float *anchor, float share,
                         Py_ssize_t size) noexcept nogil:
    """`reflect`, and then `pull`."""
    cdef Py_ssize_t j
    for j in range(size):
        now[j] = anchor[j] + share * (stepped[j] + stepped[j] - now[j] - anchor[j])


cdef void weigh(Side *side, float floor, float idle) noexcept nogil:
    """What rests at a limit, with a slope that holds it there, gives up its share of the step to the rest."""
    cdef Py_ssize_t j
    cdef float held
    for j in range(side.size):
        held = side.slope[j] if side.value[j] == side.lower[j] else 0
        held = max(held, -side.slope[j] if side.value[j] == side.upper[j] else 0)
        side.weight[j] = 0 if side.lower[j] == side.upper[j] else floor + (1 - floor) * idle / (idle + held)


cdef void drop_anchor(Side *side) noexcept nogil:
    memcpy(side.anchor, side.value, side.size * sizeof(float))
    memcpy(side.anchor_slope, side.slope, side.size * sizeof(float))


cdef double settle(Side *side) noexcept nogil:
    """Take the last plain step. Returns how far that is from the anchor, as the steps measure it."""
    cdef Py_ssize_t j
    cdef double total = 0, moved
    memcpy(side.value, side.stepped, side.size * sizeof(float))
    memcpy(side.slope, side.stepped_slope, side.size * sizeof(float))
    for j in range(side.size):
        moved = side.value[j] - side.anchor[j]
        total += moved * moved / side.step[j] if side.step[j] else 0
    return sqrt(total)
