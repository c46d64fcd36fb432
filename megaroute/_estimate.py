"""What the full method would take on a problem, for users."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ._layers.forecast import MOST_CLUSTERS, WIDEST, forecast, free_clusters, require_room
from ._layers.steps.extras import make_steps
from ._problem.context import Context
from ._problem.problem import Problem, require_problem
from ._problem.rules import RULES
from ._solve import solve

# A forecast of fewer nominal seconds is not worth the time that it takes to measure the machine's pace.
BRIEF = 0.1


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """What `solve(problem, method="full")` would take.

    Attributes:
        sets: The number of admissible remaining sets, the empty and the whole one among them.
        exact: Whether `sets` is. If not it is rounded, or comes from a sample, which can be far too low.
        relaxations: Additions with a minimum, in all. With large clusters, many are skipped.
        seconds: The time on this machine, mostly within a factor of 1.5. Below 0.1 s it is rougher.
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

    Unless the forecast is brief, it takes a few hundredths of a second to time the machine on a small problem
    of its own, so the seconds differ a little from call to call.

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
        nominal = ahead.seconds(context.pool.threads, context.kernel.name)
        return Estimate(
            sets=ahead.exact_sets or sampled,
            exact=ahead.exact_sets is not None,
            relaxations=ahead.relaxations,
            seconds=nominal if nominal < BRIEF else nominal * _pace(),
            memory=ahead.memory(ahead.stride(math.inf)),
        )


def _pace() -> float:
    """The seconds that this machine takes for a nominal second of the full method."""
    trial = Problem.from_points(np.random.default_rng(0).random((13, 10, 2)), start=(0, 0))
    with Context(trial, threads=1) as context:
        nominal = forecast(make_steps(context)).seconds(1, context.kernel.name)
    return min(solve(trial, "full", threads=1).seconds for _ in range(3)) / nominal
