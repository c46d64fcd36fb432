"""The columns that meet each cut. The work on a cut goes by its smaller side."""

from libc.stdint cimport int32_t, uint8_t
from libc.string cimport memset

from .._lists cimport Rows, Writer, put, rows_of

import numpy as np


def crossed(sides, at_nodes, into, out_of, const int32_t[::1] tails, const int32_t[::1] heads,
            Py_ssize_t start, Py_ssize_t stop):
    """For these of the cuts' `Sides`: the arcs that meet each, and then the nodes, which are numbered after
    the arcs. `into` and `out_of` list the arcs of each node. Returns the effort too."""
    keep = []
    cdef Rows near = rows_of(keep, sides.near), shut = rows_of(keep, sides.shut)
    cdef Rows nodes = rows_of(keep, at_nodes)
    cdef Rows inward = rows_of(keep, into), outward = rows_of(keep, out_of)
    cdef const uint8_t[::1] is_inward = sides.is_inward
    cdef uint8_t[::1] is_far = np.ones(inward.count, np.uint8)
    cdef Writer out = Writer()
    cdef const Rows *arcs
    cdef const int32_t *other_ends
    cdef Py_ssize_t k, run, at, low, high, size, effort = 0
    with nogil:
        for k in range(start, stop):
            arcs = &inward if is_inward[k] else &outward
            other_ends = &tails[0] if is_inward[k] else &heads[0]
            paint(&shut, k, &is_far[0], False)
            for run in range(near.begins[k], near.begins[k + 1], 2):
                low, high = arcs.begins[near.items[run]], arcs.begins[near.items[run + 1]]
                out.reserve(high - low)
                size = out.size
                for at in range(low, high):
                    out.items[size] = arcs.items[at]
                    size += is_far[other_ends[arcs.items[at]]]
                out.size = size
                effort += 20 + high - low
            paint(&shut, k, &is_far[0], True)
            for run in range(nodes.begins[k], nodes.begins[k + 1], 2):
                out.reserve(nodes.items[run + 1] - nodes.items[run])
                for at in range(nodes.items[run], nodes.items[run + 1]):
                    put(out, tails.shape[0] + at)
            out.end_row()
    return out.arrays(), effort


cdef inline void paint(const Rows *runs, Py_ssize_t row, uint8_t *flags, bint value) noexcept nogil:
    cdef Py_ssize_t run
    for run in range(runs.begins[row], runs.begins[row + 1], 2):
        memset(flags + runs.items[run], value, runs.items[run + 1] - runs.items[run])
