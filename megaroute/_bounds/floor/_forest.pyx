"""Boruvka's method on the tree of points: in each round, every group of clusters joins its nearest. A link
costs its length and the prices of its two points.

A search that is cut short may find a link that is not the cheapest. The group then counts the least that its
cheapest could be, which is still a bound: some spanning tree loses a link of that group by the merger.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t

from ..._minplus cimport Scratch
from ..._routes._tree cimport Tree
from .._nearest cimport NearRow, Search, clear, descend, find_lightest, first_in, plain_search


# A group goes by one of its clusters.
cdef struct Group:
    int32_t parent          # itself, until it has joined another
    int32_t own, nearest    # the positions at the ends of the cheapest link that was found
    double found, least


@cython.final
cdef class Forest:
    cdef Tree tree
    cdef Scratch scratch
    cdef Search search
    cdef const double[::1] prices
    cdef Group *groups
    cdef int32_t *group_of      # by position in the tree
    cdef double *clearance      # by position: no link to another group is cheaper
    cdef int32_t *sole
    cdef int32_t[:, ::1] ends
    cdef double[::1] costs
    cdef readonly Py_ssize_t links

    def __cinit__(self, Tree tree, const double[::1] prices, int32_t[:, ::1] ends, double[::1] costs):
        """Points go by their position in the tree. `ends` and `costs` receive the N - 1 links."""
        cdef Py_ssize_t k
        self.tree, self.prices, self.ends, self.costs, self.scratch = tree, prices, ends, costs, Scratch()
        self.groups = <Group *>self.scratch.take(tree.costs.count, sizeof(Group))
        self.group_of = <int32_t *>self.scratch.take(tree.size, sizeof(int32_t))
        self.clearance = <double *>self.scratch.take(tree.size, sizeof(double))
        self.sole = <int32_t *>self.scratch.take(2 * tree.leaves, sizeof(int32_t))
        for k in range(tree.costs.count):
            self.groups[k] = Group(<int32_t>k, -1, -1, INFINITY, INFINITY)
        for k in range(tree.size):
            self.group_of[k], self.clearance[k] = tree.owner[k], -INFINITY
        for k in range(1, 2 * tree.leaves):
            self.sole[k] = tree.sole[k]
        cdef double *lightest = <double *>self.scratch.take(2 * tree.leaves, sizeof(double))
        find_lightest(tree, &prices[0], lightest)
        self.search = plain_search(tree)
        self.search.groups, self.search.sole = self.group_of, self.sole
        self.search.weights, self.search.lightest = &prices[0], lightest

    def list_cheapest(self, int32_t[:, ::1] others, Py_ssize_t leaves, Py_ssize_t start, Py_ssize_t stop):
        """The few cheapest links of the points at these positions to other groups. A point stands for those
        that it lacks."""
        cdef NearRow row
        cdef Py_ssize_t q, k
        with nogil:
            for q in range(start, stop):
                clear(&row, others.shape[1], q)
                self.look_from(q, leaves, &row)
                for k in range(others.shape[1]):
                    others[q, k] = row.tails[k]

    def look(self, Py_ssize_t leaves, Py_ssize_t start, Py_ssize_t stop):
        """Search from the points at these positions, each in so many `leaves` at most."""
        cdef NearRow row
        cdef Group *group
        cdef Py_ssize_t q
        cdef double unseen
        row.last = 0
        with nogil:
            for q in range(start, stop):
                group = &self.groups[self.group_of[q]]
                if self.clearance[q] >= group.found:
                    continue
                row.costs[0] = group.found
                unseen = self.look_from(q, leaves, &row)
                if row.costs[0] < group.found:
                    group.own, group.nearest, group.found = <int32_t>q, row.tails[0], row.costs[0]
                self.clearance[q] = min(group.found, unseen)
                group.least = min(group.least, self.clearance[q])

    cdef inline double look_from(self, Py_ssize_t q, Py_ssize_t leaves, NearRow *row) noexcept nogil:
        """Returns the least cost of what it had to pass by."""
        cdef Search search = self.search
        search.place, search.own = self.tree.places + q * self.tree.costs.dimension, self.group_of[q]
        search.leaves = leaves
        descend(self.tree, &search, row, 1, 1, self.prices[q])
        return search.unseen

    def join(self):
        """End a round, once all points have looked. Returns whether any groups have merged."""
        cdef Py_ssize_t j, before = self.links
        cdef int32_t other
        cdef Group *group
        with nogil:
            for j in range(self.tree.costs.count):
                group = &self.groups[j]
                if group.nearest >= 0:
                    other = self.root(self.group_of[group.nearest])
                    if other != j:
                        self.ends[self.links, 0], self.ends[self.links, 1] = group.own, group.nearest
                        group.parent, self.costs[self.links] = other, group.least
                        self.links += 1
                group.nearest, group.found, group.least = -1, INFINITY, INFINITY
            self.relabel()
        return self.links > before

    cdef inline int32_t root(self, int32_t j) noexcept nogil:
        while self.groups[j].parent != j:
            self.groups[j].parent = self.groups[self.groups[j].parent].parent
            j = self.groups[j].parent
        return j

    cdef void relabel(self) noexcept nogil:
        cdef Py_ssize_t k, node, leaves = self.tree.leaves
        cdef int32_t *sole = self.sole
        for node in range(leaves, 2 * leaves):
            sole[node] = self.root(self.group_of[first_in(self.tree, node)])
            for k in range(first_in(self.tree, node), first_in(self.tree, node + 1)):
                self.group_of[k] = self.root(self.group_of[k])
                if self.group_of[k] != sole[node]:
                    sole[node] = -1
        for node in range(leaves - 1, 0, -1):
            sole[node] = sole[2 * node] if sole[2 * node] == sole[2 * node + 1] else -1
