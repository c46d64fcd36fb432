"""The steps of a route one way round, as tables and sweeps read them.

Leg t leads from a node of the cluster j in place t - 1 to a node of the cluster i in place t, in three parts:
the *departure* from a node of j to its points, the move to a point of i, and the *arrival* at a node of i.
Departures and arrivals are work. Where the steps are folded there are none, and points are nodes.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from ..._core cimport Shape
from ..._minplus cimport Kernel, Scratch, Weighed

import numpy as np

cdef enum:
    BATCH = 32


@cython.final
cdef class Legs:
    """`matrices[t - 2]` has the moves of leg t by [from, to]. Of that, `least[t - 2, i, j]` is the cheapest
    from cluster j to cluster i, and `floors[t - 2, j]` the least row of j. Each has one member if all legs
    share it.

    A move counts `factors[t, i]` times, which is not negative; with `by_origin`, `factors[t, j]` times. The
    work of cluster i in place t counts `weights[t, i]` times. `departures` and `arrivals` have by cluster
    None, a table by [from, to], or a cost for each point that is its own node.
    """

    def __cinit__(self, Kernel kernel, Shape shape, Shape points, list matrices,
                  const double[:, :, ::1] least, const double[:, :, ::1] floors,
                  const double[:, ::1] factors, bint by_origin, const double[:, ::1] weights,
                  list departures, list arrivals):
        self.kernel, self.loops, self.shape, self.points = kernel, kernel.loops, shape, points
        self.count, self.least, self.floors = shape.count, least, floors
        self.factors, self.by_origin, self.weights = factors, by_origin, weights
        self.keep, self.scratch = (matrices, departures, arrivals), Scratch()
        self.departs = any([table is not None for table in departures])
        self.arrives = any([table is not None for table in arrivals])
        self.departures, self.arrivals = self.sides(departures), self.sides(arrivals)
        self.locate_matrices(matrices)

    cdef void locate_matrices(self, list matrices) except *:
        """The move of leg t from point x to point y is data[t][x * stride[t] + y - origin[t]]."""
        cdef const double[:, ::1] data
        cdef Py_ssize_t t, top = 0, left = 0
        self.data = <const double **>self.scratch.take(self.count + 1, sizeof(double *))
        self.stride = <int64_t *>self.scratch.take(self.count + 1, sizeof(int64_t))
        self.origin = <int64_t *>self.scratch.take(self.count + 1, sizeof(int64_t))
        for t in range(2, self.count + 1):
            if t - 2 < len(matrices):
                data, top, left = matrices[t - 2]
            self.data[t], self.stride[t] = &data[0, 0], data.shape[1]
            self.origin[t] = top * data.shape[1] + left

    cdef WorkPart *sides(self, list tables) except NULL:
        cdef WorkPart *sides = <WorkPart *>self.scratch.take(self.count, sizeof(WorkPart))
        cdef WorkPart *side
        cdef const double[:, ::1] costs
        cdef Py_ssize_t i
        for i in range(self.count):
            side, table = sides + i, tables[i]
            side.costs, side.diagonal, side.low, side.high = NULL, True, 0, 0
            side.height = side.width = self.points.first[i + 1] - self.points.first[i]
            if table is not None:
                costs = table.reshape(len(table), -1)
                side.costs, side.diagonal = &costs[0, 0], table.ndim == 1
                side.height, side.width = len(table), table.shape[table.ndim - 1]
                side.low = table.min()
                side.high = table.max(where=table < INFINITY, initial=side.low)
        return sides

    cdef void cross(self, const WorkPart *side, double weight, const double *values, double *out,
                    Py_ssize_t sets) noexcept nogil:
        """Carry so many rows of values through one side of a cluster's work."""
        cdef double *outs[BATCH]
        cdef const double *ins[BATCH]
        cdef Weighed block
        cdef Py_ssize_t s, x, m = side.width
        if side.costs == NULL:
            memcpy(out, values, sets * m * sizeof(double))
        elif side.diagonal:
            for s in range(sets):
                for x in range(m):
                    out[s * m + x] = values[s * m + x] + scaled(side.costs[x], weight)
        else:
            block.costs, block.stride, block.height, block.width = side.costs, m, side.height, m
            block.factor, block.shift = weight, 0
            for x in range(sets * m):
                out[x] = INFINITY
            for s in range(sets):
                outs[s % BATCH], ins[s % BATCH] = out + s * m, values + s * side.height
                if s % BATCH == BATCH - 1 or s == sets - 1:
                    self.loops.weigh(outs, ins, s % BATCH + 1, &block)

    cdef void column(self, Py_ssize_t t, Py_ssize_t j, Py_ssize_t i, Py_ssize_t node, double *out,
                     double *room) noexcept nogil:
        """The cost of leg t from each node of j to one of i. `room` holds the points of a cluster."""
        cdef Weighed block = self.moves(t, j, i, 0)
        cdef const WorkPart *arrival = self.arrivals + i
        cdef const WorkPart *departure = self.departures + j
        cdef Py_ssize_t x, y, low = 0, high = block.width
        cdef double work
        for y in range(block.height):
            room[y] = INFINITY
        if arrival.diagonal:
            low, high = node, node + 1
        for x in range(low, high):
            work = work_of(arrival, x, node, self.weights[t, i])
            for y in range(block.height):
                room[y] = min(room[y], scaled(block.costs[y * block.stride + x], block.factor) + work)
        for y in range(departure.height):
            out[y], low, high = INFINITY, 0, block.height
            if departure.diagonal:
                low, high = y, y + 1
            for x in range(low, high):
                out[y] = min(out[y], work_of(departure, y, x, self.weights[t - 1, j]) + room[x])

    def into(self, Py_ssize_t t, Py_ssize_t i, Py_ssize_t node, const int64_t[::1] origins):
        """The cost of leg t to a node of cluster i, from each node: inf outside the clusters `origins`."""
        costs = np.full(self.shape.nodes, INFINITY)
        cdef double[::1] out = costs, room = np.empty(self.points.largest)
        cdef Py_ssize_t k
        for k in range(origins.shape[0]):
            self.column(t, origins[k], i, node, &out[self.shape.first[origins[k]]], &room[0])
        return costs


cdef inline double work_of(const WorkPart *side, Py_ssize_t x, Py_ssize_t y, double weight) noexcept nogil:
    if side.costs == NULL:
        return 0
    return scaled(side.costs[x if side.diagonal else x * side.width + y], weight)
