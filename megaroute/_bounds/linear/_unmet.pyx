"""The tables of an `Unmet`, as compiled code reads them."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memset

from ..._minplus cimport Scratch
from ..._problem._costs cimport doubles, ints, longs

import numpy as np


@cython.final
cdef class CompiledUnmet:
    def __cinit__(self, unmet):
        cuts, hauls, flips = unmet.cuts, unmet.hauls, unmet.parities
        keep = self.keep = []
        self.tables.cuts = CutGroups(
            count=len(cuts.whole),
            set_sizes=ints(keep, cuts.set_sizes),
            cluster_begins=longs(keep, cuts.cluster_begins),
            of_clusters=ints(keep, cuts.of_clusters),
            whole=doubles(keep, cuts.whole),
            usual=doubles(keep, cuts.usual),
            node_begins=longs(keep, cuts.node_begins),
            unusual_groups=ints(keep, cuts.unusual_groups),
            differences=doubles(keep, cuts.differences),
        )
        self.tables.hauls = HaulWeights(
            first=hauls.first,
            room=hauls.room,
            totals=longs(keep, hauls.totals),
            cluster_begins=longs(keep, hauls.cluster_begins),
            groups=longs(keep, hauls.groups),
            weights=longs(keep, hauls.weights),
        )
        self.tables.parities = ParityFlips(
            words=flips.by_node.shape[1],
            by_node=sets(keep, flips.by_node),
            by_cluster=sets(keep, flips.by_cluster),
            while_ahead=sets(keep, flips.while_ahead),
            while_straddled=sets(keep, flips.while_straddled),
            node_begins=longs(keep, flips.node_begins),
            unusual_groups=ints(keep, flips.unusual_groups),
            unusual_flips=sets(keep, flips.unusual_flips),
            prices=doubles(keep, flips.prices),
        )
        self.tables.partners, self.tables.clusters = longs(keep, unmet.partners), len(unmet.partners)

    cdef Tally begin(self, Scratch scratch) except *:
        """With no cluster swept."""
        cdef Tally tally = self.tables
        cdef Py_ssize_t g, words = (tally.clusters + 63) // 64
        tally.swept = <uint64_t *>scratch.take(words, sizeof(uint64_t))
        tally.odd = <uint64_t *>scratch.take(tally.parities.words, sizeof(uint64_t))
        tally.unswept = <int32_t *>scratch.take(2 * tally.cuts.count, sizeof(int32_t))
        tally.straddled, tally.anywhere = <double *>scratch.take(tally.cuts.count, sizeof(double)), 0
        memset(tally.swept, 0, words * sizeof(uint64_t))
        memset(tally.odd, 0, tally.parities.words * sizeof(uint64_t))
        for g in range(tally.cuts.count):
            tally.unswept[2 * g] = tally.cuts.set_sizes[2 * g]
            tally.unswept[2 * g + 1] = tally.cuts.set_sizes[2 * g + 1]
            count_group(&tally, g, 1)
        cdef Py_ssize_t side, sides = tally.cuts.count - tally.hauls.first
        tally.uncarried = <int64_t *>scratch.take(sides, sizeof(int64_t))
        for side in range(sides):
            tally.uncarried[side] = 0
            add_to_haul(&tally, side, tally.hauls.totals[side])
        return tally


cdef const uint64_t *sets(list keep, array) except? NULL:
    return <const uint64_t *>longs(keep, np.ascontiguousarray(array).view(np.int64))
