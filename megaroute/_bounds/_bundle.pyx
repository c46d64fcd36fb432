"""The next prices to try: the master problem of a proximal bundle method.

Each relaxed path p gives an upper estimate cost[p] + slope[p] . prices of the bound. The next prices maximise
the least estimate, less |prices - centre|^2 / (2 reach), with the prices of cuts not negative. The dual of
that is solved by an active-set method: weights on the paths that sum to one, and a weight per cut.
"""

cimport cython
from libc.math cimport INFINITY, fabs, sqrt
from libc.stdint cimport int64_t

import numpy as np

# Keeps the Gram matrix, whose entries are whole numbers, positive definite.
cdef double RIDGE = 1e-8


@cython.final
cdef class Bundle:
    """Members 0..cuts-1 stand for the signs of the cuts' prices; the paths follow."""

    cdef Py_ssize_t size, cuts, members, free_count
    cdef double[:, ::1] slopes, gram, factor, work
    cdef double[::1] costs, weights_, ages
    cdef int64_t[::1] free
    cdef readonly double effort

    def __cinit__(self, Py_ssize_t clusters, Py_ssize_t cuts, Py_ssize_t paths):
        cdef Py_ssize_t c, room = cuts + paths
        self.size, self.cuts, self.members = clusters + cuts, cuts, cuts
        self.slopes, self.work = np.zeros((room, self.size)), np.zeros((4, room))
        self.gram, self.factor = np.zeros((room, room)), np.empty((room, room))
        self.costs, self.weights_, self.ages = np.zeros((3, room))
        self.free = np.zeros(room, np.int64)
        for c in range(cuts):
            self.slopes[c, clusters + c] = self.gram[c, c] = 1

    @property
    def weights(self):
        return np.array(self.weights_[self.cuts:self.members])

    def add(self, const double[::1] slope, double cost, double weight=0):
        """Take a path in, in place of the one longest unused if there is no room. Returns its place."""
        cdef Py_ssize_t p, new = self.members
        if new == self.slopes.shape[0]:
            new = self.cuts
            for p in range(self.cuts, self.members):
                if self.ages[p] > self.ages[new]:
                    new = p
            for p in range(self.free_count):
                if self.free[p] == new:
                    self.release(p)
                    break
        else:
            self.members += 1
        self.slopes[new, :] = slope
        self.costs[new], self.ages[new], self.weights_[new] = cost, 0, weight
        for p in range(self.members):
            # Adding 1 between paths changes nothing where their weights sum to one, and helps the factor.
            self.gram[new, p] = dot(&slope[0], &self.slopes[p, 0], self.size) + (p >= self.cuts)
            self.gram[p, new] = self.gram[new, p]
        self.effort += 0.5 * self.members * self.size
        if weight > 0:
            self.admit(new)
        return new - self.cuts

    cdef void admit(self, Py_ssize_t member) noexcept nogil:
        """Extend the Cholesky factor of the free members' Gram matrix."""
        cdef Py_ssize_t k, r = self.free_count
        cdef double *row = &self.factor[r, 0]
        for k in range(r):
            row[k] = (self.gram[member, self.free[k]] - dot(row, &self.factor[k, 0], k)) / self.factor[k, k]
        row[r] = sqrt(max(self.gram[member, member] + RIDGE - dot(row, row, r), RIDGE))
        self.free[r] = member
        self.free_count += 1

    cdef void begin_anew(self) noexcept nogil:
        """With all weight on the last path. Rounding may have left members free that have none."""
        self.weights_[:] = 0
        self.free_count = 0
        self.weights_[self.members - 1] = 1
        self.admit(self.members - 1)

    cdef void release(self, Py_ssize_t place) noexcept nogil:
        """Drop a row of the factor, and rotate what follows back to a triangle."""
        cdef Py_ssize_t k, r
        cdef double a, b, norm, x, y
        self.weights_[self.free[place]] = 0
        self.free_count -= 1
        for r in range(place, self.free_count):
            self.free[r] = self.free[r + 1]
            for k in range(r + 2):
                self.factor[r, k] = self.factor[r + 1, k]
        for k in range(place, self.free_count):
            norm = sqrt(self.factor[k, k] * self.factor[k, k] + self.factor[k, k + 1] * self.factor[k, k + 1])
            a, b = self.factor[k, k] / norm, self.factor[k, k + 1] / norm
            for r in range(k, self.free_count):
                x, y = self.factor[r, k], self.factor[r, k + 1]
                self.factor[r, k], self.factor[r, k + 1] = a * x + b * y, a * y - b * x

    cdef void solve(self, double *x) noexcept nogil:
        cdef Py_ssize_t k, r
        for k in range(self.free_count):
            x[k] = (x[k] - dot(&self.factor[k, 0], x, k)) / self.factor[k, k]
        for k in range(self.free_count - 1, -1, -1):
            x[k] /= self.factor[k, k]
            for r in range(k):
                x[r] -= x[k] * self.factor[k, r]

    cdef void descend(self, const double *errors) noexcept nogil:
        """Move to the best weights on the free members, releasing those that reach zero on the way."""
        cdef double *goal = &self.work[1, 0]
        cdef double *unit = &self.work[2, 0]
        cdef Py_ssize_t k, blocked
        cdef double missing, total, share, weight
        while self.free_count:
            for k in range(self.free_count):
                goal[k], unit[k] = -errors[self.free[k]], self.free[k] >= self.cuts
            self.solve(goal)
            self.solve(unit)
            self.effort += 3 * self.free_count * self.free_count
            missing, total, share, blocked = 1, 0, 1, -1
            for k in range(self.free_count):
                if self.free[k] >= self.cuts:
                    missing -= goal[k]
                    total += unit[k]
            if not total > 0:
                return
            for k in range(self.free_count):
                goal[k] += missing / total * unit[k]
                weight = self.weights_[self.free[k]]
                if goal[k] < 0 and weight < share * (weight - goal[k]):
                    share, blocked = weight / (weight - goal[k]), k
            for k in range(self.free_count):
                weight = self.weights_[self.free[k]]
                self.weights_[self.free[k]] = max(0.0, weight + share * (goal[k] - weight))
            if blocked < 0:
                return
            self.release(blocked)

    def propose(self, const double[::1] centre, double value, double reach):
        """The next prices, and how much they promise above `value`, the bound at the centre."""
        prices = np.array(centre)
        cdef double[::1] out = prices
        cdef double *errors = &self.work[0, 0]
        cdef double *levels = &self.work[3, 0]
        cdef Py_ssize_t p, k, best, _
        cdef double level, lowest, promise = INFINITY
        with nogil:
            for p in range(self.members):
                errors[p] = self.costs[p] + dot(&self.slopes[p, 0], &centre[0], self.size)
                errors[p] = (errors[p] - (value if p >= self.cuts else 0)) / reach
            level = 0
            for p in range(self.cuts, self.members):
                level += self.weights_[p]
            if not level > 0:
                self.begin_anew()
            for _ in range(self.members + 10):
                self.descend(errors)
                for p in range(self.members):
                    levels[p] = errors[p]
                for k in range(self.free_count):
                    for p in range(self.members):
                        levels[p] += self.weights_[self.free[k]] * self.gram[self.free[k], p]
                self.effort += 0.6 * self.members * self.free_count
                level = 0
                for p in range(self.cuts, self.members):
                    level += self.weights_[p] * levels[p]
                for p in range(self.cuts, self.members):
                    levels[p] -= level
                for k in range(self.free_count):
                    levels[self.free[k]] = 0
                best, lowest = -1, -1e-7 - 1e-4 * fabs(level - 1)
                for p in range(self.members):
                    if levels[p] < lowest:
                        best, lowest = p, levels[p]
                if best < 0:
                    break
                self.admit(best)
            for p in range(self.cuts, self.members):
                self.ages[p] = 0 if self.weights_[p] > 0 else self.ages[p] + 1
            for p in range(self.free_count):
                level = reach * self.weights_[self.free[p]]
                for k in range(self.size):
                    out[k] += level * self.slopes[self.free[p], k]
            for k in range(self.size):
                if not fabs(out[k]) < 1e250:
                    out[k] = centre[k]
                if k >= self.size - self.cuts and out[k] < 1e-6 * reach:
                    out[k] = 0
            for p in range(self.cuts, self.members):
                promise = min(promise, self.costs[p] + dot(&self.slopes[p, 0], &out[0], self.size) - value)
            self.effort += self.members * self.size
        return prices, promise


cdef inline double dot(const double *a, const double *b, Py_ssize_t count) noexcept nogil:
    cdef double s0 = 0, s1 = 0, s2 = 0, s3 = 0
    cdef Py_ssize_t k = 0
    while k + 4 <= count:
        s0, s1 = s0 + a[k] * b[k], s1 + a[k + 1] * b[k + 1]
        s2, s3 = s2 + a[k + 2] * b[k + 2], s3 + a[k + 3] * b[k + 3]
        k += 4
    while k < count:
        s0 += a[k] * b[k]
        k += 1
    return (s0 + s2) + (s1 + s3)
