"""The bound of Held and Karp on the tours of one case, in whole numbers and so without any rounding.

A tour is a *one-tree*: a spanning tree of all vertices but the first, and two links of that one. It also
touches each vertex twice, so any price may be put on touching a vertex, and taken off again.
"""

cimport cython
from libc.stdint cimport INT64_MAX, INT64_MIN, int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy, memset

from ..._minplus cimport Scratch
from .._boruvka cimport Boruvka, Edge, begin, new_boruvka, span

import numpy as np

# The number of a link has so many bits, which is enough for 500 vertices.
cdef int NUMBER_BITS = 17
# No cost, and no price, is larger.
cdef int64_t LARGEST = <int64_t>1 << 43
DEAREST = LARGEST

cpdef enum:
    FREE = 0
    TAKEN = 1
    STRUCK = 2


# A free link, and its place among those of the case.
cdef struct Link:
    int32_t one, other, place
    int64_t cost


@cython.final
cdef class OneTrees:
    """For the tours that have the TAKEN links, and none but FREE ones besides. A link has its lower vertex
    first. What follows from their `states` is written there."""

    cdef const int64_t[:, ::1] costs
    cdef const int32_t[:, ::1] ends
    cdef uint8_t[::1] states
    cdef Py_ssize_t vertices
    cdef Scratch scratch
    cdef Boruvka boruvka
    # The free links: first those between the other vertices, and then those of the first.
    cdef Link *links
    cdef Py_ssize_t inner_links, free_links
    cdef int64_t taken_cost
    cdef int32_t *wanted     # by vertex: how many free links a tour has there
    cdef int32_t *group      # by vertex: the path of taken links that it lies on
    cdef Py_ssize_t groups
    # Of the last one-tree: its free links, and by vertex how many more it has than are wanted.
    cdef int32_t *tree
    cdef Py_ssize_t tree_size
    cdef int32_t *excess
    cdef readonly bint is_empty
    cdef readonly double effort

    def __cinit__(self, const int64_t[:, ::1] costs, const int32_t[:, ::1] ends, uint8_t[::1] states):
        self.costs, self.ends, self.states, self.vertices = costs, ends, states, costs.shape[0]
        self.scratch = Scratch()
        self.wanted, self.group, self.excess = self.numbers(), self.numbers(), self.numbers()
        self.links = <Link *>self.scratch.take(ends.shape[0], sizeof(Link))
        self.boruvka = new_boruvka(self.scratch, self.vertices, ends.shape[0], NUMBER_BITS)
        self.tree = self.boruvka.tree
        self.is_empty = not self.deduce(self.numbers())
        if not self.is_empty:
            self.list_free_links(self.numbers())

    cdef int32_t *numbers(self) except NULL:
        return <int32_t *>self.scratch.take(self.vertices, sizeof(int32_t))

    cdef bint deduce(self, int32_t *offered) noexcept:
        """Strike the links that would touch a vertex too often or close a cycle, and take those that a vertex
        cannot do without. Returns whether a tour may be left. `offered` counts the free links by vertex."""
        cdef Py_ssize_t k, v
        cdef int32_t one, other
        cdef bint has_changed = True
        for v in range(self.vertices):
            self.wanted[v], self.group[v], offered[v] = 2, <int32_t>v, 0
        for k in range(self.ends.shape[0]):
            if self.states[k] == FREE:
                offered[self.ends[k, 0]] += 1
                offered[self.ends[k, 1]] += 1
            elif self.states[k] == TAKEN:
                if not self.can_take(k):
                    return False
                self.take(k)
        while has_changed:
            has_changed, self.effort = False, self.effort + 3 * self.ends.shape[0]
            for k in range(self.ends.shape[0]):
                if self.states[k] != FREE:
                    continue
                one, other = self.ends[k, 0], self.ends[k, 1]
                if not self.can_take(k):
                    self.states[k] = STRUCK
                elif offered[one] == self.wanted[one] or offered[other] == self.wanted[other]:
                    self.take(k)
                else:
                    continue
                offered[one], offered[other], has_changed = offered[one] - 1, offered[other] - 1, True
        for v in range(self.vertices):
            if offered[v] < self.wanted[v]:
                return False
        return True

    cdef inline int32_t leader(self, int32_t v) noexcept:
        while self.group[v] != v:
            self.group[v] = self.group[self.group[v]]
            v = self.group[v]
        return v

    cdef inline bint can_take(self, Py_ssize_t k) noexcept:
        cdef int32_t one = self.ends[k, 0], other = self.ends[k, 1]
        return self.wanted[one] > 0 and self.wanted[other] > 0 and self.leader(one) != self.leader(other)

    cdef inline void take(self, Py_ssize_t k) noexcept:
        """The first vertex joins no group."""
        cdef int32_t one = self.ends[k, 0], other = self.ends[k, 1]
        self.states[k] = TAKEN
        self.wanted[one] -= 1
        self.wanted[other] -= 1
        self.taken_cost += self.costs[one, other]
        if one:
            self.group[self.leader(one)] = self.leader(other)

    cdef void list_free_links(self, int32_t *number) noexcept:
        """The groups are numbered too."""
        cdef int32_t v
        for v in range(1, self.vertices):
            self.group[v], number[v] = self.leader(v), <int32_t>self.groups
            self.groups += self.group[v] == v
        for v in range(1, self.vertices):
            self.group[v] = number[self.group[v]]
        self.append_free_links(at_the_first=False)
        self.inner_links = self.free_links
        self.append_free_links(at_the_first=True)

    cdef void append_free_links(self, bint at_the_first) noexcept:
        cdef Py_ssize_t k
        cdef int32_t one, other
        for k in range(self.ends.shape[0]):
            one, other = self.ends[k, 0], self.ends[k, 1]
            if self.states[k] == FREE and (one == 0) == at_the_first:
                self.links[self.free_links] = Link(one, other, <int32_t>k, self.costs[one, other])
                self.free_links += 1

    cdef inline int64_t priced(self, const int64_t *prices, Py_ssize_t k) noexcept nogil:
        return self.links[k].cost + prices[self.links[k].one] + prices[self.links[k].other]

    cdef int64_t grow(self, const int64_t *prices, uint64_t *replaced) noexcept nogil:
        """Find the cheapest one-tree. Returns the bound that it gives, or INT64_MAX if there is none."""
        cdef Edge *edges = self.boruvka.edges
        cdef int64_t bound = self.taken_cost
        cdef Py_ssize_t k, v
        for k in range(self.inner_links):
            edges[k].one, edges[k].other = self.group[self.links[k].one], self.group[self.links[k].other]
            # Two prices take off at most 2 * LARGEST. So it is not negative, and below 2 ** 46.
            edges[k].key = <uint64_t>(self.priced(prices, k) + 2 * LARGEST) << NUMBER_BITS | k
        begin(&self.boruvka, self.groups, self.inner_links)
        self.effort += 2 * span(&self.boruvka, replaced) + 10 * self.groups + self.vertices
        if self.boruvka.groups > 1:
            return INT64_MAX
        self.tree_size = self.boruvka.tree_size
        self.join_the_first(prices)
        for v in range(self.vertices):
            self.excess[v] = -self.wanted[v]
            bound -= self.wanted[v] * prices[v]
        for k in range(self.tree_size):
            self.excess[self.links[self.tree[k]].one] += 1
            self.excess[self.links[self.tree[k]].other] += 1
            bound += self.priced(prices, self.tree[k])
        return bound

    cdef void join_the_first(self, const int64_t *prices) noexcept nogil:
        """Add the cheapest links of the first vertex to the tree, the dearer one last."""
        cdef int64_t cost, least = INT64_MAX, second_least = INT64_MAX
        cdef int32_t[2] cheapest = [0, 0]
        cdef Py_ssize_t k
        for k in range(self.inner_links, self.free_links):
            cost = self.priced(prices, k)
            if cost < least:
                second_least, cheapest[1] = least, cheapest[0]
                least, cheapest[0] = cost, <int32_t>k
            elif cost < second_least:
                second_least, cheapest[1] = cost, <int32_t>k
        for k in range(self.wanted[0]):
            self.tree[self.tree_size] = cheapest[k]
            self.tree_size += 1

    def ascend(self, int64_t[::1] best, int64_t cutoff, int64_t reach, const double[::1] steps,
               double momentum):
        """Improve the `best` prices by subgradient steps, each of which aims at a share of the gap, or
        of the `reach` if that is less.

        Returns their bound; whether their one-tree is a tour; and by link, how many of the trees had it."""
        cdef int64_t *prices = <int64_t *>self.scratch.take(self.vertices, sizeof(int64_t))
        cdef double[::1] way = np.zeros(self.vertices)
        cdef int32_t[::1] uses = np.zeros(self.ends.shape[0], np.int32)
        cdef int64_t bound, highest = INT64_MIN
        cdef Py_ssize_t step, k, v
        cdef double length, size
        cdef bint is_tour = False
        with nogil:
            memcpy(prices, &best[0], self.vertices * sizeof(int64_t))
            for step in range(steps.shape[0]):
                bound = self.grow(prices, NULL)
                is_tour = bound < cutoff and self.is_a_tour()
                if bound > highest or is_tour:
                    highest = bound
                    memcpy(&best[0], prices, self.vertices * sizeof(int64_t))
                if bound >= cutoff or is_tour:
                    break
                for k in range(self.tree_size):
                    uses[self.links[self.tree[k]].place] += 1
                size = 0
                for v in range(self.vertices):
                    way[v] = momentum * way[v] + self.excess[v]
                    size += way[v] * way[v]
                length = steps[step] * min(cutoff - highest, reach) / max(size, 1)
                for v in range(self.vertices):
                    prices[v] = min(max(prices[v] + <int64_t>(length * way[v]), -LARGEST), LARGEST)
        return highest, is_tour, uses.base

    cdef bint is_a_tour(self) noexcept nogil:
        cdef Py_ssize_t v
        for v in range(self.vertices):
            if self.excess[v]:
                return False
        return True

    def tree_links(self):
        """The places of the free links of the last one-tree."""
        return [self.links[self.tree[k]].place for k in range(self.tree_size)]

    def strike_dear_links(self, const int64_t[::1] prices, int64_t cutoff):
        """Those with which the bound of these prices would reach the cutoff. It must be below that."""
        cdef uint64_t *replaced = <uint64_t *>self.scratch.take(self.free_links, sizeof(uint64_t))
        memset(replaced, 0, self.free_links * sizeof(uint64_t))
        cdef int64_t gap = cutoff - self.grow(&prices[0], replaced)
        cdef Py_ssize_t k, other, dearer_at_the_first = self.tree[self.tree_size - 1]
        for k in range(self.free_links):
            other = replaced[k] & self.boruvka.number_bits if k < self.inner_links else dearer_at_the_first
            if self.priced(&prices[0], k) - self.priced(&prices[0], other) >= gap:
                self.states[self.links[k].place] = STRUCK
