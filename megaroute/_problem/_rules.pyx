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
        rules.earliest, rules.latest = doubles(self.keep, limits.earliest), doubles(self.keep, limits.latest)
        rules.skip, rules.load = doubles(self.keep, limits.skip), longs(self.keep, limits.load)
        rules.capacity, rules.deadline = limits.capacity, limits.deadline
        rules.terminal, rules.finish = doubles(self.keep, problem.terminal), problem.objective == "finish"
        if problem.end is not None:
            rules.ends, rules.end_count = ints(self.keep, problem.end), len(problem.end)
