"""Checking and pricing a route, without the kernels."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from .. import _checks as check
from .._errors import InputError
from .costs import Costs
from .problem import Problem, require_problem


class Route(NamedTuple):
    """A priced route. The fields are those of `Solution`."""

    cost: float
    start: int | None
    order: list[int]
    entries: list[int]
    exits: list[int]
    move_costs: list[float]
    work_costs: list[float]
    ending_cost: float


def total_cost(objective: str, moves: list[float], works: list[float], ending: float) -> float:
    if objective == "max":
        return max([ending, *map(float.__add__, moves, works)])
    return math.fsum([*moves, *works, ending])


def checked_order(problem: Problem, order: Any) -> list[int]:
    """The clusters of a route: each once, and in keeping with precedence."""
    count, names = len(problem.clusters), problem.names
    clusters = check.cluster_numbers(order, count, names, "order")
    step: dict[int, int] = {}
    for place, cluster in enumerate(clusters):
        if step.setdefault(cluster, place) != place:
            raise InputError(f"order visits cluster {check.label(cluster, names)} twice")
    for cluster in range(count):
        if cluster not in step:
            raise InputError(f"order leaves out cluster {check.label(cluster, names)}")
    for before, after in problem._order.direct:
        if step[before] > step[after]:
            a, b = check.label(before, names), check.label(after, names)
            raise InputError(f"order breaks precedence: cluster {a} must come before cluster {b}")
    return clusters


def evaluate(
    problem: Problem,
    order: Iterable[int | str],
    entries: Iterable[int],
    exits: Iterable[int],
    start: int | None = None,
) -> float:
    """Check a route and return its cost, which is inf if it takes a forbidden move or pair.

    Args:
        order: The cluster of each step, by number or name.
        entries: The entry point of each step.
        exits: The exit point of each step.
        start: Which of the problem's starts the route leaves from; by default the best.

    Raises:
        InputError: It is not a route of this problem; the message says why.

    >>> import megaroute as mr
    >>> problem = mr.Problem.from_points([[(3, 4)], [(3, 0)]])
    >>> mr.evaluate(problem, order=[1, 0], entries=[1, 0], exits=[1, 0])
    7.0
    """
    require_problem(problem)
    clusters = checked_order(problem, order)
    ins = _places(problem, clusters, entries, "entries")
    outs = _places(problem, clusters, exits, "exits")
    starts = problem.start
    if start is not None:
        start = check.point_number(start, problem.n_points, "start")
        if starts is None or start not in starts:
            known = "it has none" if starts is None else f"its starts are {starts.tolist()}"
            raise InputError(f"point {start} is not a start of this problem: {known}")
        starts = np.array([start])

    costs = Costs(problem)
    remaining = np.ones(len(clusters), np.bool_)
    here, first_moves, moves, works = starts, [0.0], [], []
    for step, (cluster, entry, exit_) in enumerate(zip(clusters, ins, outs, strict=True), 1):
        if step > 1:
            moves.append(float(costs.moves(step, here, cluster, remaining)[0, entry]))  # type: ignore[arg-type]
        elif starts is not None:
            first_moves = costs.moves(step, starts, cluster, remaining)[:, entry].tolist()
        work = costs.work(step, cluster, remaining)
        if work.ndim == 1 and entry != exit_:
            name = check.label(cluster, problem.names)
            raise InputError(f"step {step}: cluster {name} must be left at the point where it was entered")
        works.append(float(work[entry] if work.ndim == 1 else work[entry, exit_]))
        here = problem.clusters[cluster][exit_ : exit_ + 1]
        remaining[cluster] = False

    homes = problem.clusters[clusters[0]][ins[0] : ins[0] + 1] if starts is None else starts
    assert here is not None
    endings = np.broadcast_to(costs.ending(here, homes if problem.closed else None)[0], len(first_moves))
    return min(
        total_cost(problem.objective, [first, *moves], works, ending)
        for first, ending in zip(first_moves, endings.tolist(), strict=True)
    )


def _places(problem: Problem, order: list[int], points: Any, what: str) -> list[int]:
    """The place of each step's point within its cluster."""
    numbers = check.point_numbers(points, problem.n_points, what)
    if len(numbers) != len(order):
        raise InputError(f"{what} has {len(numbers)} points, but the route has {len(order)} steps")
    places = []
    for step, (cluster, point) in enumerate(zip(order, numbers, strict=True), 1):
        inside = problem.clusters[cluster].tolist()
        if point not in inside:
            name = check.label(cluster, problem.names)
            raise InputError(f"{what}: point {point} of step {step} is not in cluster {name}")
        places.append(inside.index(point))
    return places
