"""The limits as the local search weighs them."""

import numpy as np

from ..._problem.context import Context
from ..neighbours import Nearest
from .tuning import TUNING

# A typical duration is that from so many clusters to their neighbours.
SAMPLE = 50


class SearchLimits:
    """Lateness and overloads count in units of a typical move's duration and a typical load."""

    def __init__(self, context: Context, near: Nearest, travel_is_free: bool):
        limits = context.limits
        self.rules = context.rules
        self.time_unit = _typical_duration(context, near) if limits.time_matters else 1.0
        self.load_unit = 1.0
        if limits.loads is not None:
            self.load_unit = float(np.median(np.abs(limits.loads.changes[limits.loads.changes != 0])))
        self.waiting_price = TUNING.waiting_share if limits.pays_for_time else 0.0
        # Whether the costs of the moves only lead the search; see prizes.py.
        self.travel_is_free = travel_is_free


def _typical_duration(context: Context, near: Nearest) -> float:
    clock, clusters = context.limits.clock, context.problem.clusters
    firsts = np.array([own[0] for own in clusters])
    sample = range(0, len(clusters), 1 + len(clusters) // SAMPLE)
    moves = np.concatenate(
        [clock.plain_moves(1, firsts[j : j + 1], firsts[near.clusters[j]])[0] for j in sample]
    )
    moves = moves[(moves > 0) & (moves < np.inf)]
    return float(moves.mean()) if len(moves) else 1.0
