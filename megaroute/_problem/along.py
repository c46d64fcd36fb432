"""What each move and each piece of work of a route costs, or takes."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from .._support.checks import label
from .._support.errors import RouteError
from .._support.types import Bools, Ints
from .costs import Costs
from .problem import Problem


def first_moves(costs: Costs, starts: Ints, cluster: int, entry: int) -> list[float]:
    moves = costs.moves(1, starts, cluster, np.ones(costs.count, np.bool_))
    return list(moves[:, _place(costs.problem, cluster, entry)].tolist())


def _place(problem: Problem, cluster: int, point: int) -> int:
    """Where a point stands within its cluster."""
    points: list[int] = problem.clusters[cluster].tolist()
    return points.index(point)


def _steps(costs: Costs, order: list[int]) -> Iterator[tuple[int, int, Bools]]:
    """Each step, its cluster, and the clusters that remain before it."""
    remaining = np.ones(costs.count, np.bool_)
    for step, cluster in enumerate(order, 1):
        yield step, cluster, remaining
        remaining[cluster] = False


def later_moves(costs: Costs, order: list[int], entries: list[int], exits: list[int]) -> list[float]:
    """The moves of steps 2 to N."""
    if len(order) < 2:
        return []
    if not costs.move_varies and costs.problem.extra_move is None:
        return list(costs.moves_along(order, entries, exits).tolist())
    moves = []
    for step, cluster, remaining in islice(_steps(costs, order), 1, None):
        row = costs.moves(step, np.array([exits[step - 2]]), cluster, remaining)[0]
        moves.append(float(row[_place(costs.problem, cluster, entries[step - 1])]))
    return moves


def works_of(costs: Costs, order: list[int], entries: list[int], exits: list[int]) -> list[float]:
    problem, works = costs.problem, []
    if problem.work is None and problem.extra_work is None and entries == exits:
        return [0.0] * len(order)
    for (step, cluster, remaining), entry, exit_ in zip(_steps(costs, order), entries, exits, strict=True):
        work = costs.work(step, cluster, remaining)
        if work.ndim == 2:
            works.append(work.item(_place(problem, cluster, entry), _place(problem, cluster, exit_)))
        elif entry == exit_:
            works.append(work.item(_place(problem, cluster, entry)))
        else:
            name = label(cluster, problem.names)
            raise RouteError(f"step {step}: cluster {name} must be left at the point where it was entered")
    return works
