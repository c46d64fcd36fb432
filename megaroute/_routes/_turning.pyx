"""Where a tour can begin, so that it keeps its limits."""

from libc.stdint cimport int32_t, int64_t

from .._problem._rules cimport CompiledRules, Passage, RuleArrays, arc_into, extend, last_arc, work_time


def first_in_time(CompiledRules compiled, const int32_t[:, ::1] stops, Py_ssize_t stride):
    """Of every `stride`-th row of (cluster, entry, exit), the first from which the tour does; or -1."""
    cdef Py_ssize_t first = 0
    with nogil:
        while first < stops.shape[0] and not keeps_limits(&compiled.arrays, stops, first):
            first += stride
    return first if first < stops.shape[0] else -1


cdef bint keeps_limits(const RuleArrays *rules, const int32_t[:, ::1] stops, Py_ssize_t first) noexcept nogil:
    cdef Py_ssize_t t, p, j, x = -1, count = stops.shape[0]
    cdef Passage passage = Passage(0, 0, 0)
    cdef int64_t load = 0
    cdef double work
    for t in range(count):
        p = (first + t) % count
        j = stops[p, 0]
        work = work_time(rules, t, j, stops[p, 1], stops[p, 2])
        passage, x = extend(passage.time, arc_into(rules, t, x, j, stops[p, 1], work)), stops[p, 2]
        if rules.load != NULL:
            load += rules.load[j]
        if passage.late or load > rules.capacity:
            return False
    return not extend(passage.time, last_arc(rules, x, stops[first, 1])).late
