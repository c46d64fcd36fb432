"""The min loop of a sweep whose states hold a *front*: the pairs of cost and time that no other pair beats.

Time runs forward, so the sweep is mirrored. A row's set is what has been visited, and its block for a cluster
holds the routes that go on to visit that one. The block's value is where its front lies among the labels.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.stdlib cimport free, realloc
from libc.string cimport memcpy

from .._bits cimport bit, has, lowest
from .._core cimport Layer, Reader, Shape, Source
from .._minplus cimport Scratch
from .._problem._costs cimport move_cost, work_cost
from .._bounds.labels._paths cimport Onward, least_by
from .._problem._rules cimport CompiledRules, Ending, RuleArrays, ending, move_time, work_time

import numpy as np


# The route to an exit, with when it leaves there. The first label of a front has its size.
cdef struct Label:
    double cost, time
    int32_t parent, entry, exit, size

LABEL = np.dtype([(name, np.float64) for name in ("cost", "time")]
                 + [(name, np.int32) for name in ("parent", "entry", "exit", "size")])


# What a set leaves: the sum of the prices, and how many clusters must still be visited. If the route may end
# with the next, also the cost of skipping all but each one.
cdef struct Rest:
    double owed
    int64_t needed, load
    double *skipped


@cython.final
cdef class Pile:
    """The labels that one call makes, and the best whole route among them."""

    cdef Label *labels
    cdef Py_ssize_t size, room
    cdef double best, ticks
    cdef Label winner

    def __cinit__(self):
        self.best = INFINITY

    def __dealloc__(self):
        free(self.labels)

    cdef inline int add(self, Py_ssize_t first, Label label) except -1 nogil:
        """Put a label into the front that begins at `first`."""
        cdef Py_ssize_t k, kept = first
        cdef Label *larger
        for k in range(first, self.size):
            if self.labels[k].cost <= label.cost and self.labels[k].time <= label.time:
                return 0
        for k in range(first, self.size):
            self.labels[kept] = self.labels[k]
            kept += self.labels[k].cost < label.cost or self.labels[k].time < label.time
        if kept == self.room:
            larger = <Label *>realloc(self.labels, (2 * self.room + 256) * sizeof(Label))
            if larger == NULL:
                with gil:
                    raise MemoryError
            self.labels, self.room = larger, 2 * self.room + 256
        self.labels[kept], self.size = label, kept + 1
        return 0

    cdef array(self):
        found = np.empty(self.size + 1, LABEL)
        cdef Label[::1] out = found
        if self.size:
            memcpy(&out[0], self.labels, self.size * sizeof(Label))
        return found[:self.size]


cdef inline double join(const RuleArrays *rules, double a, double b) noexcept nogil:
    return max(a, b) if rules.costs.maximum else a + b


cdef int extend(const RuleArrays *rules, const Label *labels, const int64_t *sources, Py_ssize_t count,
                Py_ssize_t t, Py_ssize_t j, Py_ssize_t place, Py_ssize_t home, Pile pile) except -1 nogil:
    """The front of step t at one exit of cluster j, from these labels. A tour without a start enters at
    home."""
    cdef Py_ssize_t e, k, first = pile.size
    cdef bint paired = rules.costs.work != NULL and rules.costs.paired[j]
    cdef const Label *source
    cdef double work, lasting, step, begin
    cdef Label new
    new.exit = rules.costs.members[place]
    for e in range(rules.costs.first[j] if paired else place,
                   rules.costs.first[j + 1] if paired else place + 1):
        new.entry = rules.costs.members[e]
        work = work_cost(rules.costs, t, j, new.entry, new.exit)
        lasting = work_time(rules, t, j, new.entry, new.exit)
        pile.ticks += count + 2
        for k in range(count if work + lasting < INFINITY else 0):
            source = labels + sources[k]
            if source.exit >= 0:
                begin = max(source.time + move_time(rules, t, source.exit, new.entry), rules.earliest[j])
                if begin > rules.latest[j]:
                    continue
                step = move_cost(rules.costs, t, source.exit, j, new.entry) + work
            else:
                begin, step = rules.earliest[j], work if home < 0 or home == new.entry else INFINITY
            new.time, new.parent = begin + lasting, <int32_t>sources[k]
            if step + new.time < INFINITY and begin <= rules.latest[j] and new.time <= rules.deadline:
                new.cost = 0 if rules.finish else join(rules, source.cost, step)
                pile.add(first, new)
    return 0


cdef inline void conclude(const RuleArrays *rules, const Label *label, Py_ssize_t home, double skipped,
                          Pile pile) noexcept nogil:
    cdef Ending end = ending(rules, label.exit, home, label.time)
    cdef double total = join(rules, end.over if rules.finish else join(rules, label.cost, end.cost), skipped)
    if total < pile.best and end.cost < INFINITY and not end.late:
        pile.best, pile.winner = total, label[0]


def along(CompiledRules compiled, const Label[::1] labels, Py_ssize_t t, Py_ssize_t j, Py_ssize_t home):
    """The labels of step t into cluster j; and which of them ends best, or -1."""
    cdef const RuleArrays *rules = &compiled.arrays
    cdef const int64_t[::1] sources = np.arange(labels.shape[0], dtype=np.int64)
    cdef Pile pile = Pile()
    cdef Py_ssize_t place, k, best = -1
    cdef double before
    with nogil:
        for place in range(rules.costs.first[j], rules.costs.first[j + 1]):
            extend(rules, &labels[0], &sources[0], labels.shape[0], t, j, place, home, pile)
        for k in range(pile.size):
            before = pile.best
            conclude(rules, pile.labels + k, home, -INFINITY if rules.costs.maximum else 0, pile)
            best = k if pile.best < before else best
    return pile.array(), best


def gather(list pools, Layer layer):
    """The fronts of a layer's blocks, end to end. A value is its pool times 2**32 plus its place there, and
    becomes the place in the result."""
    cdef Scratch scratch = Scratch()
    cdef const Label **bases = <const Label **>scratch.take(len(pools), sizeof(Label *))
    cdef const Label[::1] pool
    cdef const Label *front
    cdef Py_ssize_t k, total = 0, blocks = len(layer.values)
    for k in range(len(pools)):
        if len(pools[k]):
            pool = pools[k]
            bases[k] = &pool[0]
    for k in range(blocks):
        total += bases[<int64_t>layer.values_[k] >> 32][<int64_t>layer.values_[k] & 0xFFFFFFFFU].size
    if total >= 2147483647:
        raise MemoryError
    found, total = np.empty(total, LABEL), 0
    cdef Label[::1] out = found
    with nogil:
        for k in range(blocks):
            front = bases[<int64_t>layer.values_[k] >> 32] + (<int64_t>layer.values_[k] & 0xFFFFFFFFU)
            memcpy(&out[total], front, front.size * sizeof(Label))
            layer.values_[k], total = total, total + front.size
    return found


@cython.final
cdef class Fronts:
    """`clusters` has the problem's cluster for each of the sweep's, and `numbers` the converse. `nodes` has
    the graph's node for each point. A node lists the sweep's clusters that must be visited, the most `urgent`
    first, with the time to leave by for each. `onward` may be None."""

    cdef CompiledRules compiled
    cdef const RuleArrays *rules
    cdef Shape shape
    cdef Onward onward
    cdef const int64_t[::1] clusters, numbers, nodes
    cdef const double[::1] prices, last
    cdef const int32_t[:, ::1] urgent
    cdef const double[:, ::1] leave_by
    cdef Py_ssize_t home

    def __cinit__(self, CompiledRules compiled, Shape shape, clusters, nodes, last, urgency, Onward onward,
                  prices, Py_ssize_t home):
        self.compiled, self.rules, self.shape, self.onward = compiled, &compiled.arrays, shape, onward
        self.clusters, self.numbers = clusters, np.argsort(clusters).astype(np.int64)
        self.nodes, self.last, self.prices, self.home = nodes, last, prices, home
        self.urgent, self.leave_by = urgency

    def advance(self, Layer previous, const Label[::1] labels, keys, const uint64_t[:, ::1] sources,
                const uint64_t[:, ::1] targets, Py_ssize_t size, double threshold):
        """Of these rows, the blocks with a bound below the threshold: their layer, bounds and labels. Then
        the best whole route with its last label, and the ticks. Without a `previous`, all labels are
        sources."""
        cdef const uint64_t[:, ::1] keys_ = keys
        cdef Py_ssize_t r, w, i, k, first, count = labels.shape[0], blocks = 0, words = self.shape.words
        cdef Reader reader = None if previous is None else Reader(previous)
        cdef Scratch scratch = Scratch()
        cdef Source *found = <Source *>scratch.take(self.shape.count, sizeof(Source))
        cdef int64_t *listed = <int64_t *>scratch.take(count, sizeof(int64_t))
        held = np.zeros_like(keys)
        room = int(np.unpackbits(np.asarray(targets).view(np.uint8)).sum())
        values, scores = np.empty(room), np.empty(room)
        cdef uint64_t[:, ::1] held_ = held
        cdef double[::1] values_ = values, scores_ = scores
        cdef Pile pile = Pile()
        cdef uint64_t rest
        cdef Rest left
        left.skipped = <double *>scratch.take(self.shape.count, sizeof(double))
        cdef double score
        cdef bint opening = previous is None
        with nogil:
            for k in range(count if opening else 0):
                listed[k] = k
            for r in range(keys_.shape[0]):
                if not opening:
                    count = list_labels(reader, &labels[0], &keys_[r, 0], &sources[r, 0], found, listed)
                self.rest(&keys_[r, 0], &left, pile)
                for w in range(words):
                    rest = targets[r, w]
                    while rest:
                        i, first = 64 * w + lowest(rest), pile.size
                        rest &= rest - 1
                        score = self.block(&labels[0], listed, count, &keys_[r, 0], size, i, left,
                                           threshold, pile)
                        if pile.size > first:
                            pile.labels[first].size = <int32_t>(pile.size - first)
                            held_[r, w] |= bit(i)
                            values_[blocks], scores_[blocks] = first, score
                            blocks += 1
        rows = np.flatnonzero(held.any(axis=1))
        layer = Layer(self.shape, keys[rows], held[rows], values[:blocks].copy())
        winner = pile.best, size, pile.winner.parent, pile.winner.entry, pile.winner.exit
        return layer, scores[:blocks].copy(), pile.array(), winner, pile.ticks

    cdef inline void rest(self, const uint64_t *key, Rest *left, Pile pile) noexcept nogil:
        cdef Py_ssize_t i, j, count = self.shape.count
        cdef const RuleArrays *rules = self.rules
        cdef double before = -INFINITY if rules.costs.maximum else 0, after = before
        left.owed, left.needed, left.load = 0, 0, 0
        pile.ticks += count // 2
        for i in range(count):
            j = self.clusters[i]
            if has(key, i):
                left.load += self.rules.load[j]
            else:
                left.owed += self.prices[j]
                left.needed += self.rules.skip[j] == INFINITY
        if left.needed <= 1:
            for i in range(count):
                left.skipped[i] = before
                before = before if has(key, i) else join(rules, before, rules.skip[self.clusters[i]])
            for i in range(count - 1, -1, -1):
                left.skipped[i] = join(rules, left.skipped[i], after)
                after = after if has(key, i) else join(rules, after, rules.skip[self.clusters[i]])
            pile.ticks += count

    cdef inline double latest(self, const uint64_t *key, Py_ssize_t entered, Py_ssize_t node) noexcept nogil:
        """From when on it is too late for some cluster that must still be visited."""
        cdef Py_ssize_t k
        for k in range(self.urgent.shape[1]):
            if self.urgent[node, k] != entered and not has(key, self.urgent[node, k]):
                return min(self.last[node], self.leave_by[node, k])
        return self.last[node]

    cdef inline Py_ssize_t entry_of(self, const uint64_t *key, Py_ssize_t size, Py_ssize_t j,
                                    Py_ssize_t node) noexcept nogil:
        """Where the table has the paths from this node that remember nothing which has been visited."""
        cdef Py_ssize_t b, other, layers = self.onward.layers
        cdef Py_ssize_t layer = layers - 1 - size if layers else 0
        cdef Py_ssize_t at = self.onward.bases[layer * self.onward.nodes + node]
        for b in range(self.onward.neighbours.shape[1]):
            other = self.onward.neighbours[j, b]
            at += (other >= 0 and not has(key, self.numbers[other])) << b
        return at

    cdef double block(self, const Label *labels, const int64_t *sources, Py_ssize_t count,
                      const uint64_t *key, Py_ssize_t size, Py_ssize_t i, Rest left, double threshold,
                      Pile pile) except? -1 nogil:
        """Add the labels that enter the sweep's cluster i, and return the least bound among them."""
        cdef const RuleArrays *rules = self.rules
        cdef Py_ssize_t j = self.clusters[i], place, first, node, k, kept, at = 0
        cdef bint may_end = left.needed == (rules.skip[j] == INFINITY), bounded = self.onward is not None
        cdef double least = INFINITY, latest, score, onward = 0
        cdef Label label
        if left.load + rules.load[j] > rules.capacity:
            return least
        for place in range(rules.costs.first[j], rules.costs.first[j + 1]):
            kept = first = pile.size
            extend(rules, labels, sources, count, size, j, place, self.home if size == 0 else -1, pile)
            if pile.size == first:
                continue
            node = self.nodes[rules.costs.members[place]]
            latest = self.latest(key, i, node)
            pile.ticks += 4 + 6 * (pile.size - first)
            if bounded:
                at = self.entry_of(key, size, j, node)
            for k in range(first, pile.size):
                label = pile.labels[k]
                if label.time > latest:
                    continue
                if bounded:
                    onward = least_by(&self.onward.records[self.onward.begins[at]],
                                      &self.onward.records[self.onward.begins[at + 1]], -label.time)
                score = (label.time if rules.finish else label.cost) + onward + left.owed
                if score < threshold:
                    pile.labels[kept], least = label, min(least, score)
                    kept += 1
                    if may_end:
                        conclude(rules, &label, self.home, left.skipped[i], pile)
            pile.size = kept
        return least


cdef inline Py_ssize_t list_labels(Reader reader, const Label *labels, const uint64_t *key,
                                   const uint64_t *sources, Source *found, int64_t *listed) noexcept nogil:
    cdef Py_ssize_t b, k, first, count = 0
    for b in range(reader.read(key, sources, found)):
        first = <Py_ssize_t>found[b].values[0]
        for k in range(first, first + labels[first].size):
            listed[count] = k
            count += 1
    return count
