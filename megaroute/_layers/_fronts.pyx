"""The min loop of a sweep whose states hold fronts.

Time runs forward, so the sweep is mirrored. A row's set is what has been visited, and its block for a cluster
holds the routes that go on to visit that one.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.stdlib cimport free, realloc
from libc.string cimport memcpy, memset

from .._bits cimport bit, has, lowest
from .._core cimport Layer, Reader, Shape, Source
from .._minplus cimport Scratch
from .._problem._costs cimport doubles, is_paired, move_cost, size_of, work_cost
from .._problem._rules cimport (
    CompiledRules, Passage, RuleArrays, arc_into, end_point, ending_cost, extend, last_arc, work_time,
)

import numpy as np


# The route to an exit, with when it leaves there. Its parent is a label of the layer before.
cdef struct Label:
    double cost, time
    int32_t parent, entry, exit

LABEL = np.dtype(
    [("cost", "f8"), ("time", "f8"), ("parent", "i4"), ("entry", "i4"), ("exit", "i4")], align=True
)


# Step t into cluster j, from some of the labels of the layer before.
cdef struct Step:
    const RuleArrays *rules
    Py_ssize_t t, j
    const Label *labels
    const int64_t *sources
    Py_ssize_t source_count
    Py_ssize_t home             # the point to return to, or -1; a tour without a start also begins there
    # What the remaining clusters add, or NULL: by [entry's slot, origin], and by the slots of [entry, exit].
    const double *extra_moves
    const double *extra_work
    const uint8_t *exits        # by point: whether it is worth leaving by; NULL if all are


# What a set leaves: how many clusters must still be visited. If the route may end with the next, also the
# cost of skipping all but each one.
cdef struct Rest:
    int64_t needed
    double *skipped


cdef class Foresight:
    """A lower bound on the rest of a route, for one thread. Clusters have the sweep's numbers. This one knows
    nothing, so a sweep under it can only keep all states."""

    cdef void stand(self, const uint64_t *visited) noexcept nogil:
        """What follows is about the routes that have visited this set."""

    cdef void enter(self, Py_ssize_t cluster) noexcept nogil:
        """And then this cluster, until `leave` takes that back."""

    cdef void leave(self, Py_ssize_t cluster) noexcept nogil:
        pass

    cdef double rest(self, Py_ssize_t exit_, double time) noexcept nogil:
        """For a route that leaves by this exit of the cluster that was entered, at this time."""
        return 0

    cdef bint screen(self, Py_ssize_t exit_, double time, double spent, double threshold,
                     Wanted *wanted) noexcept nogil:
        """If it `screens`: add the steps after which a route may still have a bound below the threshold, and
        return whether there are any. The route has `spent` so much."""
        return True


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
        found = np.empty(self.size, LABEL)
        cdef Label[::1] out = found
        if self.size:
            memcpy(&out[0], self.labels, self.size * sizeof(Label))
        return found


cdef inline double join(const RuleArrays *rules, double a, double b) noexcept nogil:
    return max(a, b) if rules.costs.maximum else a + b


cdef inline double nothing(const RuleArrays *rules) noexcept nogil:
    return -INFINITY if rules.costs.maximum else 0


cdef inline double spent_on(const RuleArrays *rules, const Label *label) noexcept nogil:
    return label.time if rules.finish else label.cost


cdef inline int keep(const RuleArrays *rules, Label label, Py_ssize_t first, Pile pile) except -1 nogil:
    """Offer a label to the front that begins at `first`. Where time stands for cost, that is one label."""
    if label.cost + label.time == INFINITY or label.time > rules.deadline:
        return 0
    if rules.finish:
        label.cost = 0
    return pile.add(first, label)


cdef inline double work_between(const Step *step, Py_ssize_t entry, Py_ssize_t exit_) noexcept nogil:
    cdef const int32_t *slot = step.rules.costs.slot
    cdef double work = work_cost(step.rules.costs, step.t, step.j, entry, exit_)
    if step.extra_work == NULL:
        return work
    return work + step.extra_work[slot[entry] * size_of(step.rules.costs, step.j) + slot[exit_]]


cdef inline double move_between(const Step *step, Py_ssize_t x, Py_ssize_t entry) noexcept nogil:
    if x < 0:
        return 0 if step.home < 0 or step.home == entry else INFINITY
    cdef double move = move_cost(step.rules.costs, step.t, x, step.j, entry)
    if step.extra_moves == NULL:
        return move
    return move + step.extra_moves[step.rules.costs.slot[entry] * step.rules.costs.points + x]


cdef inline int arrive(const Step *step, Py_ssize_t entry, Py_ssize_t exit_, double work, double lasting,
                       Py_ssize_t first, Pile pile) except -1 nogil:
    """Extend each source to an entry, with work of this cost and duration, into the front from `first` on."""
    cdef const RuleArrays *rules = step.rules
    cdef const Label *source
    cdef Passage passage
    cdef Py_ssize_t k
    cdef double cost
    pile.ticks += step.source_count + 2
    if work + lasting == INFINITY:
        return 0
    for k in range(step.source_count):
        source = step.labels + step.sources[k]
        passage = extend(source.time, arc_into(rules, step.t, source.exit, step.j, entry, lasting))
        if not passage.late:
            cost = join(rules, source.cost, move_between(step, source.exit, entry) + work)
            keep(rules, Label(cost, passage.time, <int32_t>step.sources[k], <int32_t>entry, <int32_t>exit_),
                 first, pile)
    return 0


cdef inline bint is_wanted(const Step *step, Py_ssize_t exit_) noexcept nogil:
    return step.exits == NULL or step.exits[exit_]


cdef int take_step(const Step *step, Pile pile, Pile spare) except -1 nogil:
    """Add a front for each exit of the cluster."""
    cdef const RuleArrays *rules = step.rules
    cdef const int32_t *points = rules.costs.members + rules.costs.first[step.j]
    cdef Py_ssize_t y, e, first, m = size_of(rules.costs, step.j)
    cdef bint paired = is_paired(rules.costs, step.j)
    if paired and not rules.costs.maximum:
        return take_step_by_entries(step, points, m, pile, spare)
    for y in range(m):
        if not is_wanted(step, points[y]):
            continue
        first = pile.size
        if paired:
            for e in range(m):
                pass_through(step, points[e], points[y], first, pile)
        else:
            pass_through(step, points[y], points[y], first, pile)
    return 0


cdef inline int pass_through(const Step *step, Py_ssize_t entry, Py_ssize_t exit_, Py_ssize_t first,
                             Pile pile) except -1 nogil:
    cdef double lasting = work_time(step.rules, step.t, step.j, entry, exit_)
    return arrive(step, entry, exit_, work_between(step, entry, exit_), lasting, first, pile)


cdef int take_step_by_entries(const Step *step, const int32_t *points, Py_ssize_t m, Pile pile,
                              Pile entered) except -1 nogil:
    """In a sum, what is beaten at an entry is beaten at every exit, so far fewer labels need to go on."""
    cdef Py_ssize_t y, e, k, first
    cdef Label label
    entered.size, entered.ticks = 0, 0
    for e in range(m):
        arrive(step, points[e], points[e], 0, 0, entered.size, entered)
    pile.ticks += entered.ticks + m * entered.size
    for y in range(m):
        if not is_wanted(step, points[y]):
            continue
        first = pile.size
        for k in range(entered.size):
            label = entered.labels[k]
            label.exit = points[y]
            label.cost += work_between(step, label.entry, label.exit)
            label.time += work_time(step.rules, step.t, step.j, label.entry, label.exit)
            keep(step.rules, label, first, pile)
    return 0


cdef inline void conclude(const RuleArrays *rules, const Label *label, Py_ssize_t home, double skipped,
                          Pile pile) noexcept nogil:
    """Let the route end after this label, and note it if it is the best."""
    cdef Py_ssize_t k, end
    cdef Passage passage
    cdef double ending, total
    for k in range(rules.end_count):
        end = end_point(rules, k, home)
        passage = extend(label.time, last_arc(rules, label.exit, end))
        ending = ending_cost(rules, label.exit, end)
        total = join(rules, passage.time if rules.finish else join(rules, label.cost, ending), skipped)
        if total < pile.best and ending + passage.time < INFINITY and not passage.late:
            pile.best, pile.winner = total, label[0]


def along(CompiledRules compiled, const Label[::1] labels, Py_ssize_t t, Py_ssize_t j, Py_ssize_t home,
          extra_moves, extra_work):
    """The labels of step t into cluster j. Then the least cost of ending after it, which leaves skipping
    aside, and the parent, entry and exit that give it."""
    cdef const RuleArrays *rules = &compiled.arrays
    cdef const int64_t[::1] sources = np.arange(labels.shape[0], dtype=np.int64)
    cdef Pile pile = Pile(), spare = Pile()
    cdef Py_ssize_t k
    alive = []
    cdef Step step = Step(rules, t, j, &labels[0], &sources[0], labels.shape[0], home,
                          doubles(alive, extra_moves), doubles(alive, extra_work), NULL)
    with nogil:
        take_step(&step, pile, spare)
        for k in range(pile.size):
            conclude(rules, pile.labels + k, home, nothing(rules), pile)
    return pile.array(), (pile.best, pile.winner.parent, pile.winner.entry, pile.winner.exit)


@cython.final
cdef class Origins:
    """The labels from which a row goes on, and where to. Without a layer they are the starts."""

    cdef Reader reader
    cdef Foresight foresight
    cdef Scratch scratch
    cdef const RuleArrays *rules
    cdef const Label[::1] labels
    cdef const int64_t[::1] begins
    cdef Py_ssize_t words
    cdef bint are_screened
    cdef Source *found
    cdef int64_t *listed
    cdef Wanted wanted

    def __cinit__(self, Layer layer, fronts, Shape shape, CompiledRules compiled, Foresight foresight):
        self.reader, self.foresight = None if layer is None else Reader(layer), foresight
        self.labels, self.begins, self.words = fronts.labels, fronts.begins, shape.words
        self.rules, self.scratch = &compiled.arrays, Scratch()
        self.are_screened = foresight.screens and layer is not None
        self.found = <Source *>self.scratch.take(shape.count, sizeof(Source))
        self.listed = <int64_t *>self.scratch.take(self.labels.shape[0], sizeof(int64_t))
        self.wanted.clusters = <uint64_t *>self.scratch.take(shape.words, sizeof(uint64_t))
        self.wanted.exits = <uint8_t *>self.scratch.take(self.rules.costs.points, 1)
        memset(self.wanted.exits, 0, self.rules.costs.points)

    cdef inline Py_ssize_t gather(self, const uint64_t *key, const uint64_t *sources, const uint64_t *targets,
                                  double threshold) noexcept nogil:
        """List the labels of a row, and return how many."""
        cdef Py_ssize_t w, b, k, block, count = 0
        cdef const Label *label
        self.wanted.targets = targets
        for w in range(self.words):
            self.wanted.clusters[w] = 0 if self.are_screened else targets[w]
        if self.reader is None:
            for k in range(self.labels.shape[0]):
                self.listed[k] = k
            return self.labels.shape[0]
        for b in range(self.reader.read(key, sources, self.found)):
            # Each block has one value, its least bound. So the place of that is the block's number.
            block = self.found[b].values - self.reader.layer.values_
            for k in range(self.begins[block], self.begins[block + 1]):
                label, self.listed[count] = &self.labels[k], k
                count += not self.are_screened or self.foresight.screen(
                    label.exit, label.time, spent_on(self.rules, label), threshold, &self.wanted
                )
        return count

    cdef inline void forget(self, Py_ssize_t j) noexcept nogil:
        """That the exits of this cluster were wanted."""
        cdef Py_ssize_t k
        if self.are_screened:
            for k in range(self.rules.costs.first[j], self.rules.costs.first[j + 1]):
                self.wanted.exits[self.rules.costs.members[k]] = False


@cython.final
cdef class FrontLoop:
    """`guide` is a `Guide`, and `home` the point to return to, or -1."""

    cdef CompiledRules compiled
    cdef const RuleArrays *rules
    cdef Shape shape
    cdef const int64_t[::1] clusters, nodes
    cdef const double[::1] last
    cdef const int32_t[:, ::1] urgent
    cdef const double[:, ::1] leave_by
    cdef Py_ssize_t home

    def __cinit__(self, CompiledRules compiled, guide, Py_ssize_t home):
        self.compiled, self.rules, self.shape, self.home = compiled, &compiled.arrays, guide.steps.shape, home
        self.clusters = np.array(guide.steps.clusters, np.int64)
        self.nodes, self.last = guide.nodes, guide.last
        self.urgent, self.leave_by = guide.urgent, guide.leave_by

    def advance(self, Layer previous, fronts, const uint64_t[:, ::1] keys, const uint64_t[:, ::1] sources,
                const uint64_t[:, ::1] targets, Py_ssize_t size, double threshold, extras,
                Foresight foresight):
        """For these rows: the blocks that have a label with a bound below the threshold, the least bound of
        each, where its labels begin, and those. Then the best whole route as in `along`, and the ticks.

        `fronts` are those of `previous`; if that is None, they are the starts. `extras` is a `SetExtras`.
        """
        cdef const Label[::1] labels = fronts.labels
        cdef Py_ssize_t r, w, i, first, blocks = 0
        cdef Origins origins = Origins(previous, fronts, self.shape, self.compiled, foresight)
        cdef Step step = Step(self.rules, size, 0, &labels[0], origins.listed, 0, self.home, NULL, NULL, NULL)
        if origins.are_screened:
            step.exits = origins.wanted.exits
        cdef const double[:, :, ::1] extra_moves = extras.moves
        cdef const double[:, ::1] extra_work = extras.work
        cdef const int64_t[::1] work_at = extras.work_at
        room = keys.shape[0] * self.shape.count
        held, scores, new_begins = np.zeros_like(keys), np.empty(room), np.empty(room + 1, np.int64)
        cdef uint64_t[:, ::1] held_ = held
        cdef double[::1] scores_ = scores
        cdef int64_t[::1] new_begins_ = new_begins
        cdef Pile pile = Pile(), spare = Pile()
        cdef uint64_t waiting
        cdef Rest rest
        rest.skipped = <double *>origins.scratch.take(self.shape.count, sizeof(double))
        new_begins_[0] = 0
        with nogil:
            for r in range(keys.shape[0]):
                foresight.stand(&keys[r, 0])
                step.source_count = origins.gather(&keys[r, 0], &sources[r, 0], &targets[r, 0], threshold)
                if not step.source_count:
                    continue
                pile.ticks += self.take_stock(&keys[r, 0], &rest)
                for w in range(self.shape.words):
                    waiting = origins.wanted.clusters[w]
                    while waiting:
                        i, first = 64 * w + lowest(waiting), pile.size
                        waiting &= waiting - 1
                        step.j = self.clusters[i]
                        if extra_moves is not None:
                            step.extra_moves = &extra_moves[r, self.rules.costs.first[step.j], 0]
                        if extra_work is not None:
                            step.extra_work = &extra_work[r, work_at[step.j]]
                        take_step(&step, pile, spare)
                        origins.forget(step.j)
                        if pile.size > first:
                            scores_[blocks] = self.prune(
                                &keys[r, 0], i, rest, threshold, first, pile, foresight
                            )
                        if pile.size > first:
                            held_[r, w] |= bit(i)
                            blocks += 1
                            new_begins_[blocks] = pile.size
        best = pile.best, pile.winner.parent, pile.winner.entry, pile.winner.exit
        ticks = pile.ticks + foresight.ticks
        return held, scores[:blocks].copy(), new_begins[:blocks + 1].copy(), pile.array(), best, ticks

    cdef inline Py_ssize_t take_stock(self, const uint64_t *key, Rest *rest) noexcept nogil:
        """Returns the ticks."""
        cdef Py_ssize_t i, count = self.shape.count
        cdef const RuleArrays *rules = self.rules
        cdef double before = nothing(rules), after = nothing(rules)
        rest.needed = 0
        for i in range(count):
            rest.needed += not has(key, i) and rules.skip[self.clusters[i]] == INFINITY
        if rest.needed > 1:
            return count // 2
        for i in range(count):
            rest.skipped[i] = before
            if not has(key, i):
                before = join(rules, before, rules.skip[self.clusters[i]])
        for i in range(count - 1, -1, -1):
            rest.skipped[i] = join(rules, rest.skipped[i], after)
            if not has(key, i):
                after = join(rules, after, rules.skip[self.clusters[i]])
        return count // 2 + count

    cdef inline double latest(self, const uint64_t *key, Py_ssize_t entered, Py_ssize_t node) noexcept nogil:
        """From when on it is too late for some cluster that must still be visited."""
        cdef Py_ssize_t k
        for k in range(self.urgent.shape[1]):
            if self.urgent[node, k] != entered and not has(key, self.urgent[node, k]):
                return min(self.last[node], self.leave_by[node, k])
        return self.last[node]

    cdef inline double prune(self, const uint64_t *key, Py_ssize_t i, Rest rest, double threshold,
                             Py_ssize_t first, Pile pile, Foresight foresight) noexcept nogil:
        """Of the labels from `first` on, which have entered the sweep's cluster i, keep those that are in
        time and have a bound below the threshold. Returns the least bound."""
        cdef const RuleArrays *rules = self.rules
        cdef Py_ssize_t k, kept = first, exit_ = -1
        cdef bint is_needed = rules.skip[self.clusters[i]] == INFINITY
        cdef bint may_end = rest.needed == (1 if is_needed else 0)
        cdef double least = INFINITY, latest = 0, bound
        cdef Label label
        pile.ticks += 4 + 6 * (pile.size - first)
        foresight.enter(i)
        for k in range(first, pile.size):
            label = pile.labels[k]
            if label.exit != exit_:
                exit_, latest = label.exit, self.latest(key, i, self.nodes[label.exit])
            if label.time > latest:
                continue
            bound = spent_on(rules, &label) + foresight.rest(exit_, label.time)
            if bound < threshold:
                pile.labels[kept], least = label, min(least, bound)
                kept += 1
                if may_end:
                    conclude(rules, &label, self.home, rest.skipped[i], pile)
        foresight.leave(i)
        pile.size = kept
        return least
