"""The rest of a job that is under way, as a problem of its own."""

from collections.abc import Iterable

import numpy as np

from .._support import checks as check
from .._support.errors import InputError
from .._support.types import Ints
from .costs import Costs
from .durations import without_endless
from .part import part
from .problem import Problem, require_problem


def require_state_suffices(problem: Problem, what: str) -> None:
    if problem._limits_time or problem.skip is not None:
        raise InputError(
            f"{what} does not serve problems with skip or limits of time, since what is left of those "
            "depends on more than the point and the remaining set"
        )


def checked_remaining(problem: Problem, remaining: Iterable[int | str]) -> list[int]:
    """An admissible remaining set, in rising order."""
    count, names = len(problem.clusters), problem.names
    clusters = sorted(set(check.cluster_numbers(remaining, count, names, "remaining")))
    remains = [False] * count
    for j in clusters:
        remains[j] = True
    if broken := problem._order.broken_pair(remains):
        a, b = (check.label(j, names) for j in broken)
        raise InputError(
            f"remaining breaks the precedence pair ({a}, {b}): "
            f"cluster {a} remains, so cluster {b} cannot have been visited"
        )
    return clusters


def checked_home(problem: Problem, home: int | None) -> Ints | None:
    """The point that a closed route returns to."""
    if not problem.closed:
        if home is not None:
            raise InputError("home is for closed routes, and this one is open")
        return None
    if home is not None:
        return np.array([check.point_number(home, problem.n_points, "home")])
    if problem.start is None or len(problem.start) > 1:
        raise InputError("this closed route may have begun at several points; say which with home=")
    return problem.start


def rest(problem: Problem, point: int, remaining: Iterable[int | str], *, home: int | None = None) -> Problem:
    """What is left of a problem when the route stands at `point` and only `remaining` is still to visit.

    Steps keep their costs and points their numbers. Cluster k of the new problem is the k-th lowest of
    `remaining`, and is named as before, or else by its old number. The return of a closed route, or the move
    to the end, becomes part of the terminal cost. If `point` lies in a remaining cluster, the start is a new
    point that copies it. Windows, a deadline, a capacity and optional clusters are refused.

    Args:
        home: Where a closed route began, unless the problem has just one start.

    >>> import megaroute as mr
    >>> job = mr.Problem.from_points([[(1, 0)], [(2, 0)], [(4, 0)]], move_factor=[1, 10, 100])
    >>> solution = mr.solve(mr.rest(job, point=1, remaining=[0, 2]))
    >>> solution.cost, solution.names
    (310.0, ['0', '2'])
    """
    require_problem(problem)
    require_state_suffices(problem, "rest")
    if problem.capacity is not None:
        raise InputError("rest does not serve problems with a capacity; bellman does")
    problem = without_endless(problem)
    start = check.point_number(point, problem.n_points, "point")
    clusters = checked_remaining(problem, remaining)
    if not clusters:
        raise InputError("remaining is empty; a problem needs at least one cluster")
    homes = checked_home(problem, home)
    points = np.arange(problem.n_points)
    if problem._owner[start] >= 0 and any(start in problem.clusters[j] for j in clusters):
        points, start = np.append(points, start), problem.n_points
    free = problem._terminal is None and homes is None
    terminal = None if free else Costs(problem).ending(points, homes)[:, 0]
    return part(problem, clusters, points, [start], terminal)
