"""What the full method would take on a problem, for users."""

import math
from dataclasses import dataclass, replace

from ._layers.forecast import MOST_CLUSTERS, WIDEST, forecast, free_clusters, require_room
from ._layers.steps.extras import make_steps
from ._problem.context import Context
from ._problem.problem import Problem, require_problem
from ._problem.rules import RULES


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """What `solve(problem, method="full")` would take.

    Attributes:
        sets: The number of admissible remaining sets, the empty and the whole one among them.
        exact: Whether `sets` is. If not it is rounded, or comes from a sample, which can be far too low.
        relaxations: Additions with a minimum, in all. With large clusters, many are skipped.
        seconds: The time, within a factor of about 2 on a machine like that of the benchmarks.
        memory: The peak, in bytes.
    """

    __module__ = "megaroute"

    sets: int
    exact: bool
    relaxations: float
    seconds: float
    memory: float

    def __repr__(self) -> str:
        # Python refuses to write out a whole number of thousands of digits.
        sets = self.sets if self.sets < 10**600 else f"2**{self.sets.bit_length() - 1}"
        return (
            f"Estimate(sets={sets}, exact={self.exact}, relaxations={self.relaxations}, "
            f"seconds={self.seconds}, memory={self.memory})"
        )


def estimate(problem: Problem, threads: int | None = None) -> Estimate:
    """The size, time and memory of the full method, without running it.

    A problem of more than 10,000 clusters that is plainly out of reach gets a lower bound on its sets, and
    inf for the other figures. All rules are left aside, though they may leave far fewer sets.

    Raises:
        MemoryLimitError: There are more than 10,000 clusters, and too little memory even to count their sets.

    >>> import megaroute as mr
    >>> mr.estimate(mr.Problem.from_points([[(1, 0)], [(2, 0)], [(3, 0)]], precedence=[(0, 1)])).sets
    6
    """
    require_problem(problem)
    if problem._has_rules:
        plain = problem.replace(**RULES, objective="sum")
        return replace(estimate(plain, threads), exact=False)
    with Context(problem, threads) as context:
        if len(problem.clusters) > MOST_CLUSTERS:
            if (width := free_clusters(context)) > WIDEST:
                inf = math.inf
                return Estimate(sets=1 << width, exact=False, relaxations=inf, seconds=inf, memory=inf)
            require_room(context)
        ahead = forecast(make_steps(context))
        shift = max(0, int(ahead.log_sets / math.log(2)) - 52)
        sampled = round(math.exp(ahead.log_sets - shift * math.log(2))) << shift
        return Estimate(
            sets=ahead.exact_sets or sampled,
            exact=ahead.exact_sets is not None,
            relaxations=ahead.relaxations,
            seconds=ahead.seconds(context.pool.threads, context.kernel.name),
            memory=ahead.memory(ahead.stride(math.inf)),
        )
