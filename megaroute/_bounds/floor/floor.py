"""A lower bound that costs next to nothing: every cluster is entered once, and every step is taken once."""

import math

import numpy as np

from ..._problem.context import Context
from ..._problem.costs import scaled
from ..._routes.neighbours import DENSE, MOVES, Neighbours
from ..._support.pool import spans
from ..._support.types import Floats


def floor(context: Context, neighbours: Neighbours, doubtful: bool = False, travel: float = 0.0) -> float:
    """If it is `doubtful` that there is any route, each cluster is also given a different one to follow.

    `travel`, if positive, is what the moves of steps 2 to N are known to add up to at least, before factors.
    """
    problem, count = context.problem, context.costs.count
    has_optional = context.limits.has_optional
    if has_optional and problem.objective == "max":
        return -math.inf
    is_dense = not (neighbours.from_places or has_optional) and count <= DENSE
    assigns = is_dense and (doubtful or neighbours.directed)
    duals = neighbours.assignment if assigns else None
    if assigns and duals is None:
        return math.inf
    signed = [
        f for f in (problem.move_factor, problem.work_factor, problem.extra_move) if isinstance(f, np.ndarray)
    ]
    if isinstance(problem.extra_work, tuple):
        signed += [np.concatenate(row, axis=None) for row in problem.extra_work]
    if any(values.min() < 0 for values in signed):
        return -math.inf

    move_factor, work_factor = (
        np.ones(count) if factor is None else factor for factor in (problem.move_factor, problem.work_factor)
    )
    moves = neighbours.lists[1].costs[:, 0] if count > 1 else np.array([np.inf])
    work, opening, ending = _least_work(context), _least_opening(context), _least_ending(context)
    first = float(scaled(opening, move_factor[..., 0] * np.ones(count)).min())
    later = move_factor[..., 1:]
    if has_optional:
        others = _least_product(moves, move_factor) + _least_product(work, work_factor)
        firsts = _least_product(opening, move_factor) + _least_product(work, work_factor)
        terms = [*_visited_or_skipped(others, firsts, context.limits.skip), ending]
    elif problem.objective == "max":
        works = _least_product(work, work_factor)
        # One cluster comes first, and needs no move from another.
        steps: list[float] = sorted(_least_product(moves, later) + works)[:-1] if count > 1 else []
        terms = [max(first + float(works.min()), *steps[-1:], ending)]
    else:
        terms = [first, ending, *(_cheapest(moves, later, count - 1) if count > 1 else ())]
        if travel > 0:
            # Every move pays the least factor, and the rest of its own.
            least = float(later.min())
            terms = [first, ending, least * travel, *_cheapest(moves, later - least, count - 1)]
        elif duals is not None and problem.move_factor is None:
            terms = [*duals[1].tolist(), *(neighbours.framed - duals[1]).min(axis=1).tolist()]
        terms += _cheapest(work, work_factor, count)
    total = math.fsum(terms)
    if total == math.inf:
        return total
    return total - context.rounding.margin(math.fsum(map(abs, terms)) + 2 * context.rounding.negative)


def _visited_or_skipped(later: Floats, first: Floats, skip: Floats) -> list[float]:
    """By cluster, the least that it adds to a route: as a `later` step, or skipped; but one is the
    `first`."""
    terms = np.minimum(later, skip)
    with np.errstate(invalid="ignore"):
        leader = np.where(first < np.inf, first - terms, np.inf).argmin()
    terms[leader] = first[leader]
    return list(terms.tolist())


def _cheapest(costs: Floats, factor: Floats, count: int) -> list[float]:
    """Terms whose sum is at most that of `count` different costs, each at the factor of another step."""
    if factor.ndim == 1:
        terms = scaled(np.sort(costs)[:count], np.sort(factor)[::-1])
    else:
        terms = np.sort(_least_product(costs, factor))[:count]
    return list(terms.tolist())


def _least_product(costs: Floats, factor: Floats) -> Floats:
    return scaled(costs, np.where(costs < 0, factor.max(axis=-1), factor.min(axis=-1)))


def _least_work(context: Context) -> Floats:
    work, costs = context.problem.work, context.costs
    if work is None:
        return np.zeros(costs.count)
    if not callable(work):
        begins = np.cumsum([0, *(table.size for table in work)])
        return np.minimum.reduceat(np.concatenate(work, axis=None), begins[:-1])
    least = np.full(costs.count, np.inf)
    for cluster in range(costs.count):
        context.check()
        for step in range(1, costs.count + 1):
            least[cluster] = min(least[cluster], costs.plain_work(step, cluster).min())
    return least


def _least_opening(context: Context) -> Floats:
    """By cluster, the first move into it. No move between coordinates is below zero, which will do there."""
    problem = context.problem
    if problem.start is None or isinstance(problem._move, str):
        return np.zeros(context.costs.count)
    inside, least = np.concatenate(problem.clusters), np.inf
    for a, b in spans(len(problem.start), MOVES / len(inside)):
        context.check()
        least = np.minimum(least, context.costs.plain_moves(1, problem.start[a:b], inside).min(axis=0))
    return np.minimum.reduceat(least, np.cumsum([0, *map(len, problem.clusters)])[:-1])


def _least_ending(context: Context) -> float:
    problem = context.problem
    ending = 0.0 if problem._terminal is None else float(problem._terminal[problem._owner >= 0].min())
    if problem.closed and not isinstance(problem._move, str):
        ending += min(0.0, float(context.costs.matrix(context.costs.count).min()))
    return ending
