# The prices of the constraints that the unswept part of a route must still meet.
#
# Each group of cuts has two sets of clusters, near and far. While a near one is unswept, the group lies
# *ahead*, and its whole price is unmet. After that, while a far one is unswept, the group is *straddled*:
# those of its cuts are unmet whose near side holds the node that the sweep has come to. A parity is unmet if
# its equations, as far as they are left to the unswept part, are odd. Prices are on a grid, so adding and
# taking them back is exact.

cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t

from ..._bits cimport bit, has, lowest
from ..._minplus cimport Scratch


# As in unmet.py.
cdef struct CutGroups:
    Py_ssize_t count
    const int32_t *set_sizes
    const int64_t *cluster_begins
    const int32_t *of_clusters
    const double *whole
    const double *usual
    const int64_t *node_begins
    const int32_t *unusual_groups
    const double *differences


# As in unmet.py.
cdef struct HaulWeights:
    Py_ssize_t first
    int64_t room
    const int64_t *totals
    const int64_t *cluster_begins
    const int64_t *groups
    const int64_t *weights


# As in unmet.py. Each set of parities has so many `words`.
cdef struct ParityFlips:
    Py_ssize_t words
    const uint64_t *by_node
    const uint64_t *by_cluster
    const uint64_t *while_ahead
    const uint64_t *while_straddled
    const int64_t *node_begins
    const int32_t *unusual_groups
    const uint64_t *unusual_flips
    const double *prices


# What is unmet once some clusters are swept. Rows that follow each other differ in few, so it is carried on.
cdef struct Tally:
    CutGroups cuts
    HaulWeights hauls
    ParityFlips parities
    const int64_t *partners
    Py_ssize_t clusters
    uint64_t *swept
    int32_t *unswept    # by set of a group: how many of its clusters
    int64_t *uncarried  # by side of a haul: the weight of its unswept parcels
    double *straddled   # by group: how many times
    double anywhere     # the price that is unmet at any node
    uint64_t *odd       # the parities that are odd at any node


@cython.final
cdef class CompiledUnmet:
    cdef Tally tables
    cdef list keep
    cdef Tally begin(self, Scratch scratch) except *


cdef inline void count_group(Tally *tally, Py_ssize_t g, double sign) noexcept nogil:
    """Add what is unmet of a group at any node, or take it back."""
    cdef Py_ssize_t w, words = tally.parities.words
    cdef bint ahead = tally.unswept[2 * g] > 0
    cdef bint straddled = not ahead and tally.unswept[2 * g + 1] > 0
    cdef const uint64_t *flips = tally.parities.while_ahead if ahead else tally.parities.while_straddled
    tally.straddled[g] = straddled
    if ahead or straddled:
        tally.anywhere += sign * (tally.cuts.whole[g] if ahead else tally.cuts.usual[g])
        for w in range(words):
            tally.odd[w] ^= flips[g * words + w]


cdef inline void add_to_haul(Tally *tally, Py_ssize_t side, int64_t weight) noexcept nogil:
    cdef Py_ssize_t g = tally.hauls.first + side
    tally.uncarried[side] += weight
    cdef double before = tally.straddled[g]
    cdef double trips = (tally.uncarried[side] + tally.hauls.room - 1) // tally.hauls.room
    tally.straddled[g] = trips
    tally.anywhere += (trips - before) * tally.cuts.usual[g]


cdef inline Py_ssize_t toggle(Tally *tally, Py_ssize_t j) noexcept nogil:
    """Sweep a cluster, or take that back. Returns the effort."""
    cdef int32_t change = 1 if has(tally.swept, j) else -1
    # At this count, the change makes a set empty, or ends that.
    cdef int32_t edge = 1 if change < 0 else 0
    cdef int32_t *counts = tally.unswept
    cdef const int32_t *sets = tally.cuts.of_clusters
    cdef Py_ssize_t k, side, start = tally.cuts.cluster_begins[j], stop = tally.cuts.cluster_begins[j + 1]
    tally.swept[j >> 6] ^= bit(j)
    for k in range(tally.parities.words):
        tally.odd[k] ^= tally.parities.by_cluster[j * tally.parities.words + k]
    for k in range(start, stop):
        side = sets[k]
        if counts[side] == edge:
            count_group(tally, side >> 1, -1)
            counts[side] += change
            count_group(tally, side >> 1, 1)
        else:
            counts[side] += change
    cdef const int64_t *hauls = tally.hauls.cluster_begins + j
    for k in range(hauls[0], hauls[1]):
        add_to_haul(tally, tally.hauls.groups[k], change * tally.hauls.weights[k])
    return 15 + stop - start + 2 * (hauls[1] - hauls[0])


cdef inline Py_ssize_t turn(Tally *tally, const uint64_t *key) noexcept nogil:
    """Let this set be what is swept. Returns the effort."""
    cdef Py_ssize_t w, effort = 0
    for w in range((tally.clusters + 63) // 64):
        while tally.swept[w] != key[w]:
            effort += toggle(tally, 64 * w + lowest(tally.swept[w] ^ key[w]))
    return effort


cdef inline double unmet_at(const Tally *tally, Py_ssize_t x) noexcept nogil:
    cdef const int32_t *groups = tally.cuts.unusual_groups
    cdef const double *differences = tally.cuts.differences
    cdef Py_ssize_t k = tally.cuts.node_begins[x], stop = tally.cuts.node_begins[x + 1]
    cdef double one = tally.anywhere, other = odd_at(tally, x)
    while k + 2 <= stop:
        one += tally.straddled[groups[k]] * differences[k]
        other += tally.straddled[groups[k + 1]] * differences[k + 1]
        k += 2
    return one + other + (tally.straddled[groups[k]] * differences[k] if k < stop else 0)


cdef inline Py_ssize_t effort_at(const Tally *tally, Py_ssize_t x) noexcept nogil:
    return 10 + (tally.cuts.node_begins[x + 1] - tally.cuts.node_begins[x]) // 2


cdef inline double odd_at(const Tally *tally, Py_ssize_t x) noexcept nogil:
    cdef const ParityFlips *flips = &tally.parities
    cdef Py_ssize_t w, k, b
    cdef uint64_t odd, is_straddled
    cdef double total = 0
    for w in range(flips.words):
        odd = tally.odd[w] ^ flips.by_node[x * flips.words + w]
        for k in range(flips.node_begins[x], flips.node_begins[x + 1]):
            is_straddled = <uint64_t><int64_t>tally.straddled[flips.unusual_groups[k]]
            odd ^= flips.unusual_flips[k * flips.words + w] * is_straddled
        for b in range(8):
            total += flips.prices[256 * (8 * w + b) + (odd >> 8 * b & 255)]
    return total


cdef inline Py_ssize_t unswept_partner(const Tally *tally, Py_ssize_t j,
                                       const uint64_t *swept) noexcept nogil:
    """The cluster that must be swept next after this one: -1 if any may, and `clusters` if two would have
    to."""
    cdef Py_ssize_t one = tally.partners[2 * j], other = tally.partners[2 * j + 1]
    if has(swept, one):
        return -1 if has(swept, other) else other
    return one if has(swept, other) else tally.clusters
