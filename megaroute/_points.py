"""The best start, entries and exits for a given order of clusters."""

import numpy as np

from ._context import Context
from ._evaluate import Route, total_cost
from ._types import Floats, Ints


def best_route(context: Context, order: list[int], starts: Ints | None, homes: Ints | None) -> Route:
    """The cheapest route that visits `order` in the last steps of the problem.

    It leaves from one of `starts`, or else begins at an entry. A closed route returns to the one of `homes`
    beside its start, or without starts to its first entry.
    """
    costs, problem = context.costs, context.problem
    maximum = problem.objective == "max"
    join = np.maximum if maximum else np.add
    remaining = np.zeros(costs.count, np.bool_)
    remaining[order] = True
    here, tables = starts, []
    for step, cluster in enumerate(order, costs.count - len(order) + 1):
        points = problem.clusters[cluster]
        if here is None:
            moves = np.where(np.eye(len(points)), 0.0, np.inf)
            homes = points if problem.closed else None
        else:
            moves = costs.moves(step, here, cluster, remaining)
        tables.append((moves, costs.work(step, cluster, remaining)))
        remaining[cluster], here = False, points
    assert here is not None
    endings = costs.ending(here, homes).T

    # values[k][h, x]: the least cost of the first k steps to exit x, for a route that must return to home h.
    origins = len(tables[0][0]) if tables else len(here)
    idle = -np.inf if maximum else 0.0
    values = [np.full((1, origins), idle) if homes is None else np.where(np.eye(origins), idle, np.inf)]
    folds = []
    for moves, work in tables:
        folds.append(moves + work if work.ndim == 1 else _product(context, moves, work, False))
        if len(values[0]) == 1:
            values.append(np.minimum.reduce(join(values[-1].T, folds[-1]), axis=0, keepdims=True))
        else:
            values.append(_product(context, values[-1], folds[-1], maximum))

    totals = join(values[-1], endings)
    home, exit_ = divmod(int(totals.argmin()), len(here))
    # Where every choice is forbidden, the walk back need not keep to the home that it set out for.
    feasible = totals[home, exit_] < np.inf
    ending = float(endings[home, exit_])
    entries, exits, move_costs, work_costs = [], [], [], []
    for k in range(len(order) - 1, -1, -1):
        (moves, work), points = tables[k], problem.clusters[order[k]]
        origin = int(join(values[k][home], folds[k][:, exit_]).argmin())
        entry = exit_ if work.ndim == 1 else int((moves[origin] + work[:, exit_]).argmin())
        entries.append(int(points[entry]))
        exits.append(int(points[exit_]))
        move_costs.append(float(moves[origin, entry]))
        work_costs.append(float(work[entry] if work.ndim == 1 else work[entry, exit_]))
        exit_ = origin
    cost = total_cost(problem.objective, move_costs, work_costs, ending) if feasible else np.inf
    start = None if starts is None else int(starts[exit_])
    return Route(cost, start, order, entries[::-1], exits[::-1], move_costs[::-1], work_costs[::-1], ending)


def whole_route(context: Context, order: list[int]) -> Route:
    start = context.problem.start
    return best_route(context, order, start, start if context.problem.closed else None)


def _product(context: Context, left: Floats, right: Floats, maximum: bool) -> Floats:
    out = np.empty((len(left), right.shape[1]))
    out.fill(np.inf)
    context.kernel.product(out, np.ascontiguousarray(left), np.ascontiguousarray(right), maximum)
    return out
