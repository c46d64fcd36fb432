"""The min loop for costs that depend on the remaining set, where nothing can be folded ahead."""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcmp, memcpy, memset

from .._core cimport Layer, Reader, Shape, Source, list_members
from .._minplus cimport Kernel, Scratch


def relax_extras(Kernel kernel, bint maximum, Layer previous, Layer layer, const uint64_t[:, ::1] sources,
                 Py_ssize_t start, Py_ssize_t stop, const double[:, ::1] moves,
                 const double[:, :, ::1] move_tables, const double[:, :, ::1] set_moves,
                 const int64_t[::1] work_at, const double[::1] work, const double[:, ::1] work_tables,
                 const double[:, ::1] set_work):
    """Like `_core.relax_sets`. Nodes are points, and each cost is a base plus either or none of two extras.

    Moves go by [entry, origin]; `move_tables` adds one table per member of the set, and `set_moves` one for
    the set itself, counted from `start`. The work of cluster j lies from work_at[j] on, by [entry, exit], or
    by entry alone where it is m long; `work_tables` and `set_work` add rows likewise.
    """
    cdef Shape shape = layer.shape
    cdef Reader reader = Reader(previous)
    cdef Scratch scratch = reader.scratch
    cdef Source *found = <Source *>scratch.take(shape.count, sizeof(Source))
    cdef int64_t *targets = <int64_t *>scratch.take(shape.count, sizeof(int64_t))
    cdef int64_t *members = <int64_t *>scratch.take(shape.count, sizeof(int64_t))
    cdef double *row = <double *>scratch.take(shape.nodes, sizeof(double))
    cdef double *wide = <double *>scratch.take(shape.nodes, sizeof(double))
    cdef double *job = <double *>scratch.take(work.shape[0], sizeof(double))
    cdef const double **terms = <const double **>scratch.take(shape.count + 2, sizeof(double *))
    cdef const int64_t *first = shape.first
    cdef const double *move
    cdef const double *onward
    cdef double *out
    cdef double best
    cdef Py_ssize_t r, s, k, j, m, e, y, x, low, width, count, size, length, exits, exit_, entry, height
    cdef bint tables = move_tables is not None, own = set_moves is not None
    cdef bint job_tables = work_tables is not None, own_job = set_work is not None
    # Sets that follow each other tend to differ in their low clusters alone. So each row of moves is kept
    # with the tables of the members from `split` on, and stamped with the group of sets that has those.
    cdef Py_ssize_t n = shape.nodes, split = min(7, shape.count // 2), lows, highs = -1
    cdef double *shared = <double *>scratch.take(n * n if tables else 0, sizeof(double))
    cdef int64_t *high = <int64_t *>scratch.take(shape.count, sizeof(int64_t))
    cdef int64_t *stamps = <int64_t *>scratch.take(n, sizeof(int64_t))
    cdef int64_t group = 0
    with nogil:
        memset(stamps, 0, n * sizeof(int64_t))
        for r in range(start, stop):
            count = list_members(layer.held_ + r * shape.words, shape.words, targets)
            if not count:
                continue
            size = list_members(layer.keys_ + r * shape.words, shape.words, members)
            lows = 0
            while lows < size and members[lows] < split:
                lows += 1
            if size - lows != highs or memcmp(members + lows, high, highs * sizeof(int64_t)):
                group, highs = group + 1, size - lows
                memcpy(high, members + lows, highs * sizeof(int64_t))
            low = first[targets[0]]
            width = first[targets[count - 1] + 1] - low
            for x in range(low, low + width):
                wide[x] = INFINITY
            for s in range(reader.read(layer.keys_ + r * shape.words, &sources[r, 0], found)):
                j, onward = found[s].cluster, found[s].values
                m, length = first[j + 1] - first[j], work_at[j + 1] - work_at[j]
                exits = length // m
                terms[0], height = &work[work_at[j]], 1
                if job_tables:
                    for k in range(size):
                        terms[height], height = &work_tables[members[k], work_at[j]], height + 1
                if own_job:
                    terms[height], height = &set_work[r - start, work_at[j]], height + 1
                kernel.loops.sum(job, terms, height, 0, length)
                for e in range(m):
                    exit_ = e if exits == 1 else 0
                    best = INFINITY
                    for y in range(exits):
                        best = min(best, job[e * exits + y] + onward[exit_ + y])
                    if best == INFINITY:
                        continue
                    entry = first[j] + e
                    terms[0], height = &moves[entry, 0], 1
                    if tables and stamps[entry] != group:
                        stamps[entry] = group
                        for k in range(lows, size):
                            terms[1 + k - lows] = &move_tables[members[k], entry, 0]
                        kernel.loops.sum(shared + entry * n, terms, 1 + highs, 0, n)
                    if tables:
                        terms[0] = shared + entry * n
                        for k in range(lows):
                            terms[height], height = &move_tables[members[k], entry, 0], height + 1
                    if own:
                        terms[height], height = &set_moves[r - start, entry, 0], height + 1
                    move = terms[0]
                    if height > 1:
                        kernel.loops.sum(row, terms, height, low, width)
                        move = row
                    if not maximum:
                        kernel.loops.rows(False, wide + low, wide + low, &best, &move, 1, low, width)
                        continue
                    for y in range(exits):
                        for x in range(low, low + width):
                            wide[x] = min(wide[x], max(move[x] + job[e * exits + y], onward[exit_ + y]))
            out = layer.values_ + layer.offsets_[r]
            for k in range(count):
                m = first[targets[k] + 1] - first[targets[k]]
                memcpy(out, wide + first[targets[k]], m * sizeof(double))
                out += m
