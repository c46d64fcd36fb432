"""Prices to begin with: the duals of giving each cluster one step in and one step out."""

import numpy as np

from .._machine.pool import spans
from .._types import Floats
from ._assign import assign
from .graph import Graph


def assignment_prices(graph: Graph) -> Floats | None:
    """Under these, no relaxed path costs less than the best assignment. For steps that are all alike."""
    steps, direction = graph.steps, graph.direction
    count = steps.count
    # By [to, from], with N for the end and the start.
    costs = np.full((count + 1, count + 1), np.inf)
    earliest, latest = direction.arc_steps.transpose(2, 0, 1)
    costs[:count, :count] = np.where(earliest <= latest, direction.least[0], np.inf)
    first, last = (np.minimum.reduceat(end, steps.first_node[:-1]) for end in graph.ends)
    costs[:count, count] = np.where(direction.cluster_steps[0] == 1, first, np.inf)
    costs[count, :count] = np.where(direction.cluster_steps[1] == count, last, np.inf)

    duals, row_of = np.zeros((2, count + 1)), np.full(count + 1, -1, np.int64)
    for start, stop in spans(count + 1, 2e7 / count**2):
        steps.context.check()
        if not assign(costs, duals, row_of, start, stop):
            return None
    return duals.sum(axis=0)[:count]  # type: ignore[no-any-return]
