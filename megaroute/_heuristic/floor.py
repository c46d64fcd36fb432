"""A lower bound that costs next to nothing: every cluster is entered once, and every step is taken once."""

import math

import numpy as np

from .._machine.pool import spans
from .._problem.costs import scaled
from .._problem.precedence import to_flags, to_sets
from .._types import Floats
from .terrain import Terrain


def floor(terrain: Terrain) -> float:
    context = terrain.context
    problem, costs, order = context.problem, context.costs, context.problem._order
    count = costs.count
    factors = [f for f in (problem.move_factor, problem.work_factor) if f is not None]
    tables = [] if problem.extra_move is None or callable(problem.extra_move) else [problem.extra_move]
    if problem.extra_work is not None and not callable(problem.extra_work):
        tables += [table for row in problem.extra_work for table in row]
    if any(values.min() < 0 for values in factors + tables):
        return -math.inf

    inside = np.concatenate(problem.clusters)
    begins = np.cumsum([0, *map(len, problem.clusters)])[:-1]
    steps = np.arange(1, count + 1)
    opening = np.zeros(count)
    if problem.start is not None:
        moves = context.pool.serial(
            lambda x: costs.plain_moves(1, np.array([x]), inside)[0], list(problem.start)
        )
        opening = np.minimum.reduceat(np.min(moves, axis=0), begins)

    def least(rows: slice) -> Floats:
        """By [cluster, step]: no such step costs less."""
        near = terrain.proximity[:, rows].T.astype(np.float64)
        near[to_flags(to_sets(order.later[rows], order.words), count)] = np.inf
        moves = np.where(steps == 1, opening[rows, None], near.min(axis=1, keepdims=True))
        work = np.zeros((len(near), 1))
        if terrain.work is not None:
            work = np.array([np.broadcast_to(table.min(axis=(1, 2)), count) for table in terrain.work[rows]])
        total = _weighted(moves, problem.move_factor, rows) + _weighted(work, problem.work_factor, rows)
        possible = (steps >= np.c_[order.earliest[rows]]) & (steps <= np.c_[order.latest[rows]])
        return np.where(possible, total, np.inf)

    by_cluster, by_step, cheapest = np.empty(count), np.full(count, np.inf), np.full(count, np.inf)
    beyond = np.full(count, np.inf)
    for start, stop in spans(count, 2e5 / count):
        context.check()
        table = least(slice(start, stop))
        by_step = np.minimum(by_step, table.min(axis=0))
        # A free first move would make every cluster look free, so a cluster goes by its later steps.
        later = table[:, 1:].min(axis=1, initial=np.inf)
        own = by_cluster[start:stop] = np.where(later < np.inf, later, table[:, 0])
        if table.min() == -np.inf:  # a move too negative for the proximities' single precision
            return -math.inf
        if own.max() == np.inf:
            return math.inf
        beyond = np.minimum(beyond, (table - own[:, None]).min(axis=0))
        cheapest[start:stop] = table.min(axis=1)

    ending = 0.0 if problem.terminal is None else float(problem.terminal[inside].min())
    if problem.closed:
        ending += 0.0 if terrain.matrices is None else min(0.0, float(terrain.matrices[-1].min()))
    if problem.objective == "max":
        return max(ending, float(by_step.max()), float(cheapest.max()))
    return max(_safe_sum([*by_cluster, *beyond, ending]), _safe_sum([*by_step, ending]))


def _weighted(costs: Floats, factor: Floats | None, rows: slice) -> Floats:
    return costs if factor is None else scaled(costs, factor if factor.ndim == 1 else factor[rows])


def _safe_sum(terms: list[float]) -> float:
    """No more than the sum of what the terms were before they were rounded."""
    total = math.fsum(terms)
    return total - 1e-15 * math.fsum(map(abs, terms)) if total < math.inf else total
