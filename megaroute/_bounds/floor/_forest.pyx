"""Boruvka's method on the tree of points: in each round, every group of clusters joins its nearest.

A search that is cut short may find a link that is not the shortest. The group then counts the least that its
shortest could be, which is still a bound: some spanning tree loses a link of that group by the merger.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t

from ..._routes._tree cimport Tree
from ..._minplus cimport Scratch
from ..._problem._costs cimport finish
from ._nearest cimport NearRow, Search, descend


# A group goes by one of its clusters. Lengths are distances before `finish`.
cdef struct Group:
    int32_t parent      # itself, until it has joined another
    int32_t nearest     # the position of the nearest point that was found outside
    double found, least


@cython.final
cdef class Forest:
    cdef Tree tree
    cdef Scratch scratch
    cdef Group *groups
    cdef int32_t *group_of      # by position in the tree
    cdef double *clearance      # by position: no point of another group is nearer
    cdef int32_t *sole
    cdef double[::1] lengths
    cdef readonly Py_ssize_t links

    def __cinit__(self, Tree tree, double[::1] lengths):
        """`lengths` receives those of the N - 1 links."""
        cdef Py_ssize_t k
        self.tree, self.lengths, self.scratch = tree, lengths, Scratch()
        self.groups = <Group *>self.scratch.take(tree.costs.count, sizeof(Group))
        self.group_of = <int32_t *>self.scratch.take(tree.size, sizeof(int32_t))
        self.clearance = <double *>self.scratch.take(tree.size, sizeof(double))
        self.sole = <int32_t *>self.scratch.take(2 * tree.leaves, sizeof(int32_t))
        for k in range(tree.costs.count):
            self.groups[k] = Group(<int32_t>k, -1, INFINITY, INFINITY)
        for k in range(tree.size):
            self.group_of[k], self.clearance[k] = tree.owner[k], 0
        for k in range(1, 2 * tree.leaves):
            self.sole[k] = tree.sole[k]

    def look(self, Py_ssize_t leaves, Py_ssize_t start, Py_ssize_t stop):
        """Search from the points at these positions, each in so many `leaves` at most."""
        cdef Tree tree = self.tree
        cdef NearRow row
        cdef Search search
        cdef Group *group
        cdef Py_ssize_t q
        row.last, search.groups, search.sole = 0, self.group_of, self.sole
        with nogil:
            for q in range(start, stop):
                group = &self.groups[self.group_of[q]]
                if self.clearance[q] >= group.found:
                    continue
                search.place, search.own = tree.places + q * tree.costs.dimension, self.group_of[q]
                search.leaves, search.unseen = leaves, INFINITY
                row.tails[0], row.costs[0] = group.nearest, group.found
                descend(tree, &search, &row, 1, 1)
                group.nearest, group.found = row.tails[0], row.costs[0]
                self.clearance[q] = min(group.found, search.unseen)
                group.least = min(group.least, self.clearance[q])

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
                        group.parent, self.lengths[self.links] = other, finish(self.tree.costs, group.least)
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
        cdef Py_ssize_t k, node, low, leaves = self.tree.leaves
        cdef int32_t *sole = self.sole
        for node in range(leaves):
            low = <int64_t>node * self.tree.size // leaves
            sole[leaves + node] = self.root(self.group_of[low])
            for k in range(low, <int64_t>(node + 1) * self.tree.size // leaves):
                self.group_of[k] = self.root(self.group_of[k])
                if self.group_of[k] != sole[leaves + node]:
                    sole[leaves + node] = -1
        for node in range(leaves - 1, 0, -1):
            sole[node] = sole[2 * node] if sole[2 * node] == sole[2 * node + 1] else -1
