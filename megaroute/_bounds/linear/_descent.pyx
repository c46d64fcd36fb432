"""A sparse linear programme, solved roughly: the primal-dual hybrid gradient method with Halpern's anchor.

All is in floats, since any duals give a true bound. tableau.py has the form of the programme.
"""

cimport cython
from libc.math cimport sqrt
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy, memset

from ..._minplus cimport Scratch

import numpy as np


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
    # The sums that a column is in, or the columns of a sum.
    const int64_t *begins
    const int32_t *entries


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
    cdef BudgetRows budgets
    cdef Scratch scratch
    cdef list keep
    cdef const int32_t *ends
    cdef int32_t *busy
    cdef Py_ssize_t arcs, degrees
    cdef readonly double effort

    def __cinit__(self, matrix, columns, rows):
        cdef const int32_t[:, ::1] ends = matrix.ends
        cdef const int64_t[::1] begins = matrix.begins
        cdef const int32_t[::1] entries = matrix.entries
        self.scratch, self.keep = Scratch(), [matrix, columns, rows]
        self.ends, self.arcs, self.degrees = &ends[0, 0], matrix.arcs, matrix.degrees
        self.lay_out(&self.columns, columns)
        self.lay_out(&self.rows, rows)
        self.columns.begins, self.columns.entries = &begins[0], &entries[0]
        self.busy = <int32_t *>self.scratch.take(self.columns.size + self.rows.size, sizeof(int32_t))
        self.transpose()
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

    cdef transpose(self):
        cdef const Side *columns = &self.columns
        cdef Py_ssize_t j, k, total = columns.begins[columns.size]
        cdef int64_t *begins = <int64_t *>self.scratch.take(self.rows.size + 2, sizeof(int64_t))
        cdef int32_t *entries = <int32_t *>self.scratch.take(total, sizeof(int32_t))
        with nogil:
            memset(begins, 0, (self.rows.size + 2) * sizeof(int64_t))
            for k in range(total):
                begins[columns.entries[k] + 2] += 1
            for k in range(self.rows.size):
                begins[k + 2] += begins[k + 1]
            for j in range(columns.size):
                for k in range(columns.begins[j], columns.begins[j + 1]):
                    entries[begins[columns.entries[k] + 1]] = <int32_t>j
                    begins[columns.entries[k] + 1] += 1
        self.rows.begins, self.rows.entries, self.effort = begins, entries, 3 * total

    def slopes(self):
        """The reduced costs of the columns, and the excesses of the rows."""
        return (
            np.array(<float[:self.columns.size]>self.columns.slope),
            np.array(<float[:self.rows.size]>self.rows.slope),
        )

    def run(self, Py_ssize_t steps, double balance, tuning):
        """`balance` is how much further the duals step than the columns. Returns what it should be next."""
        cdef Py_ssize_t k
        cdef float floor = tuning.least_weight, idle = tuning.idle_slope
        cdef double moved, priced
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
            moved, priced = settle(&self.columns), settle(&self.rows)
        if min(moved, priced) < 1e-4:
            return balance
        return balance * (1 + tuning.smoothing * (sqrt(min(max(priced / moved, 0.25), 4)) - 1))

    cdef void choose_steps(self, double balance) noexcept nogil:
        """The steps of Pock and Chambolle, which suit any weights."""
        cdef Side *columns = &self.columns
        cdef Side *rows = &self.rows
        cdef Py_ssize_t j, i, k
        cdef float total
        memset(rows.step, 0, rows.size * sizeof(float))
        for j in range(columns.size):
            rows.step[self.ends[2 * j]] += columns.weight[j]
            rows.step[self.ends[2 * j + 1]] += columns.weight[j]
            for k in range(columns.begins[j], columns.begins[j + 1]):
                rows.step[columns.entries[k]] += columns.weight[j]
        memset(columns.step, 0, columns.size * sizeof(float))
        if self.budgets.count:
            add_to_budgets(&self.budgets, self.arcs, columns.weight, 1, rows.step)
            add_to_arcs(&self.budgets, self.arcs, rows.weight, columns.step)
        for j in range(columns.size):
            total = columns.step[j] + rows.weight[self.ends[2 * j]] + rows.weight[self.ends[2 * j + 1]]
            for k in range(columns.begins[j], columns.begins[j + 1]):
                total += rows.weight[columns.entries[k]]
            columns.step[j] = <float>(columns.weight[j] / (total + 0.01) / balance)
        for i in range(rows.size):
            rows.step[i] = <float>(balance * rows.weight[i] / (rows.step[i] + 0.01))
        self.effort += 2 * columns.begins[columns.size] + 10 * (columns.size + rows.size)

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
        cdef Py_ssize_t j, k, count = nonzero(values, 0, self.columns.size, self.busy)
        cdef float value
        memcpy(sums, self.rows.base, self.rows.size * sizeof(float))
        for k in range(count):
            j = self.busy[k]
            value = values[j] if j < self.arcs else -values[j]
            sums[self.ends[2 * j]] += value
            sums[self.ends[2 * j + 1]] += value
        self.effort += spread(&self.columns, self.busy, count, values, 1, sums)
        if self.budgets.count:
            self.effort += add_to_budgets(&self.budgets, self.arcs, values, -1, sums)

    cdef void price_columns(self, const float *duals, float *costs) noexcept nogil:
        cdef const int32_t *ends = self.ends
        cdef const float *base = self.columns.base
        cdef Py_ssize_t j, count = nonzero(duals, self.degrees, self.rows.size, self.busy)
        for j in range(self.arcs):
            costs[j] = base[j] - duals[ends[2 * j]] - duals[ends[2 * j + 1]]
        for j in range(self.arcs, self.columns.size):
            costs[j] = base[j] + duals[ends[2 * j]] + duals[ends[2 * j + 1]]
        self.effort += spread(&self.rows, self.busy, count, duals, -1, costs)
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


cdef inline Py_ssize_t nonzero(const float *values, Py_ssize_t start, Py_ssize_t stop,
                               int32_t *found) noexcept nogil:
    cdef Py_ssize_t j, count = 0
    for j in range(start, stop):
        found[count] = <int32_t>j
        count += values[j] != 0
    return count


cdef inline double spread(const Side *side, const int32_t *busy, Py_ssize_t count, const float *values,
                          float sign, float *out) noexcept nogil:
    """Add each of these values at its entries. Returns the effort."""
    cdef const int32_t *entry
    cdef const int32_t *end
    cdef Py_ssize_t k, done = 0
    cdef float value
    for k in range(count):
        value = sign * values[busy[k]]
        entry, end = side.entries + side.begins[busy[k]], side.entries + side.begins[busy[k] + 1]
        done += end - entry
        while entry + 4 <= end:
            out[entry[0]] += value
            out[entry[1]] += value
            out[entry[2]] += value
            out[entry[3]] += value
            entry += 4
        while entry < end:
            out[entry[0]] += value
            entry += 1
    return 0.5 * done + 5 * count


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
