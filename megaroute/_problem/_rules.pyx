"""Times, loads and the costs of skipping, as compiled code reads them."""

cimport cython

from ._costs cimport CompiledCosts, doubles, ints, longs


@cython.final
cdef class CompiledRules:
    def __cinit__(self, problem, CompiledCosts costs, CompiledCosts times, limits):
        cdef RuleArrays *rules = &self.arrays
        self.keep = [costs, times]
        rules.costs = &costs.arrays
        if times is not None:
            rules.times = &times.arrays
        rules.earliest = doubles(self.keep, limits.times.earliest)
        rules.latest = doubles(self.keep, limits.times.latest)
        rules.deadline, rules.finish = limits.times.deadline, limits.pays_for_time
        rules.skip = doubles(self.keep, limits.skip)
        if limits.loads is not None:
            rules.load, rules.capacity = longs(self.keep, limits.loads.changes), limits.loads.capacity
        rules.terminal, rules.ends = doubles(self.keep, problem.terminal), ints(self.keep, problem.end)
        rules.end_count = 1 if problem.end is None else len(problem.end)
