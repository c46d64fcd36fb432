"""Rows of a pruned layer, of which only the blocks that the bound cannot rule out are ever computed.

The layers run against the table, so a state's value comes along the legs of the opposite way round. A block
must pass by the cheapest move to it, then by the cheapest move from each point, before any move is made.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint64_t

from ..._bits cimport bit, prefetch
from ..._core cimport Layer, Reader, Source, list_members
from ..._minplus cimport Loops, Scratch, Weighed
from ._legs cimport Legs
from ._prune cimport Pruner, View
from ._table cimport PathTable

import numpy as np


# One set: its sources after their departures, its targets, and room to work out the block of one.
cdef struct ScreenedRow:
    Py_ssize_t leg, count, listed
    double threshold
    # The least moves by [from, to], and by [to, point that is left].
    const double *least
    const double *floors
    Source *sources
    double *lows             # by source: its least value
    double *departed
    int64_t *targets
    double *hopes            # by target: no value of its block is lower
    const double **befores   # by target: the table's values
    double *useful           # a source's values, as far as they can lead to a state that stays
    double *arrived
    double effort


def screen(Pruner pruner, Legs legs, Layer previous, const uint64_t[:, ::1] keys,
           const uint64_t[:, ::1] sources, const uint64_t[:, ::1] targets, Py_ssize_t step, double threshold):
    """What `Pruner.prune` would leave of the layer with these rows, which remain after so many steps.

    Returns that layer, the least bound of each block, and the effort in about nanoseconds.
    """
    cdef PathTable table = pruner.table
    cdef Reader reader = Reader(previous)
    cdef View view = pruner.open(keys, step, reader.scratch)
    cdef ScreenedRow row = new_row(table.legs, step, threshold, reader.scratch)
    cdef Py_ssize_t sets = keys.shape[0], r, k, i, kept = 0, blocks = 0, used = 0
    cdef int64_t[::1] rows = np.empty(sets, np.int64)
    cdef uint64_t[:, ::1] held = np.zeros_like(targets)
    cdef double[::1] values = np.empty(sets * legs.shape.nodes), scores = np.empty(sets * legs.count)
    with nogil:
        for r in range(sets):
            row.count = reader.read(&keys[r, 0], &sources[r, 0], row.sources)
            pruner.turn(&view, &keys[r, 0])
            row.listed = list_members(&targets[r, 0], keys.shape[1], row.targets)
            depart(&row, legs)
            shortlist(&row, legs, table, step, &view)
            rows[kept] = -1
            for k in range(row.listed):
                i = row.targets[k]
                scores[blocks] = reach(&row, legs, k, view.paid + view.credit[i], &values[used])
                if scores[blocks] < threshold:
                    held[kept, i >> 6] |= bit(i)
                    rows[kept], blocks, used = r, blocks + 1, used + legs.arrivals[i].width
            kept += rows[kept] >= 0
    staying = np.take(keys, np.asarray(rows)[:kept], 0), np.asarray(held)[:kept].copy()
    layer = Layer(legs.shape, staying[0], staying[1], np.asarray(values)[:used].copy())
    return layer, np.asarray(scores)[:blocks].copy(), row.effort


cdef ScreenedRow new_row(Legs opposite, Py_ssize_t step, double threshold, Scratch scratch) except *:
    cdef Py_ssize_t n = opposite.count, k = opposite.slice(step + 1)
    cdef ScreenedRow row
    row.leg, row.count, row.listed, row.threshold, row.effort = n - step + 1, 0, 0, threshold, 0
    row.least, row.floors = &opposite.least[k, 0, 0], &opposite.floors[k, 0, 0]
    row.sources = <Source *>scratch.take(n, sizeof(Source))
    row.lows = <double *>scratch.take(n, sizeof(double))
    row.departed = <double *>scratch.take(opposite.points.nodes, sizeof(double))
    row.targets = <int64_t *>scratch.take(n, sizeof(int64_t))
    row.hopes = <double *>scratch.take(n, sizeof(double))
    row.befores = <const double **>scratch.take(n, sizeof(double *))
    row.useful = <double *>scratch.take(opposite.points.largest, sizeof(double))
    row.arrived = <double *>scratch.take(opposite.points.largest, sizeof(double))
    return row


cdef inline void depart(ScreenedRow *row, Legs legs) noexcept nogil:
    cdef Py_ssize_t k, j, m
    cdef double *departed
    for k in range(row.count):
        j = row.sources[k].cluster
        m = legs.departures[j].width
        if legs.departures[j].costs != NULL:
            departed = row.departed + legs.points.first[j]
            legs.cross(legs.departures + j, legs.weights[row.leg - 1, j], row.sources[k].values, departed, 1)
            row.sources[k].values = departed
            row.effort += 0.1 * m * legs.departures[j].height
        row.lows[k] = row.sources[k].values[0] if m == 1 else legs.loops.least(row.sources[k].values, m)


cdef inline void shortlist(ScreenedRow *row, Legs legs, PathTable table, Py_ssize_t step,
                           const View *view) noexcept nogil:
    """Keep the targets that pass by the cheapest move and the least value of the table's block. The table is
    seldom in the cache, so all their look-ups are begun before any is used."""
    cdef Py_ssize_t n = legs.count, listed = row.listed, spread = not legs.by_origin, k, s, i, j, count = 0
    cdef const double *low = table.low + step * n
    cdef const double *least
    cdef const double *factors
    cdef double *hopes = row.hopes
    cdef int64_t *targets = row.targets
    cdef double value, source, paid = view.paid, threshold = row.threshold
    for k in range(listed):
        hopes[k] = INFINITY
    for s in range(row.count):
        j, source = row.sources[s].cluster, row.lows[s]
        least, factors = row.least + j * n, &legs.factors[row.leg, j if legs.by_origin else 0]
        for k in range(listed):
            value = source + factors[targets[k] * spread] * least[targets[k]]
            hopes[k] = value if value < hopes[k] else hopes[k]  # zero times a forbidden move is not a number
    if legs.arrives:
        for k in range(listed):
            hopes[k] += legs.least_arrival(row.leg, targets[k])
    for k in range(listed):
        i, value = targets[k], hopes[k]
        targets[count], hopes[count] = i, value
        count += value + low[i] + (paid + view.credit[i]) < threshold
    for k in range(count):
        i = targets[k]
        row.befores[k] = &table.values[table.at[step * n + i] + view.memory[i] * legs.arrivals[i].width]
        for s in range(0, legs.arrivals[i].width, 8):
            prefetch(row.befores[k] + s)
    row.listed = count
    row.effort += listed * (2 + row.count) + 10 * count


cdef inline double reach(ScreenedRow *row, Legs legs, Py_ssize_t target, double extra,
                         double *out) noexcept nogil:
    """Compute a target's block, strike out what reaches the threshold, and return its least bound."""
    cdef Py_ssize_t i = row.targets[target], m = legs.arrivals[i].width, points = legs.arrivals[i].height
    cdef Py_ssize_t k, x
    cdef const double *before = row.befores[target]
    cdef double rest, bound, threshold = row.threshold
    cdef bint moved = False
    if legs.points.largest == 1:
        out[0] = row.hopes[target]
        return out[0] + before[0] + extra
    rest = legs.loops.least(before, m) + extra
    row.effort += 10 + m
    if not row.hopes[target] + rest < threshold:
        return INFINITY
    for x in range(points):
        row.arrived[x] = INFINITY
    for k in range(row.count):
        moved |= move(row, legs, k, i, rest + legs.least_arrival(row.leg, i))
    if not moved:
        return INFINITY
    legs.cross(legs.arrivals + i, legs.weights[row.leg, i], row.arrived, out, 1)
    for x in range(m):
        row.arrived[x] = bound = out[x] + before[x] + extra
        out[x] = out[x] if bound < threshold else INFINITY
    return legs.loops.least(row.arrived, m)


cdef inline bint move(ScreenedRow *row, Legs legs, Py_ssize_t source, Py_ssize_t i,
                      double rest) noexcept nogil:
    """Lower `arrived` by the moves from one source, as far as they can stay below the threshold with `rest`
    added. Returns whether there were any."""
    cdef const Loops *loops = legs.loops
    cdef Py_ssize_t j = row.sources[source].cluster, x, y, count = 0
    cdef Weighed block = legs.moves(row.leg, j, i, 0)
    cdef const double *values = row.sources[source].values
    cdef const double *floor = row.floors + i * legs.points.nodes + legs.points.first[j]
    cdef double *useful = row.useful
    cdef double factor = block.factor, threshold = row.threshold, value
    for x in range(block.height):
        value = values[x]
        useful[x] = value if value + factor * floor[x] + rest < threshold else INFINITY
    # The rows are seldom in the cache, so all are fetched before any is used.
    for x in range(block.height):
        if useful[x] < INFINITY:
            count += 1
            for y in range(0, block.width + 7, 8):
                prefetch(block.costs + x * block.stride + min(y, block.width - 1))
    if count:
        loops.weigh(&row.arrived, <const double **>&row.useful, 1, &block)
    row.effort += 30 + 2 * block.height + 0.3 * count * block.width
    return count > 0
