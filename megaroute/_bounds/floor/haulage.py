"""What the moves between coordinates add up to at least, by how far the loads have to be carried."""

import math

import numpy as np

from ..._problem.metrics import METRICS, paired_distances
from ..._routes.neighbours import Neighbours
from ..._support import effort
from ..._support.types import Floats, Ints

# Distances keep the triangle inequality to within this share, also on a sphere.
EASE = 1e-7


class Haulage:
    """What one cluster takes on and a later one takes off is a *parcel*. It is aboard for at least the way
    between the two, and no move carries more than there is room for."""

    name = "haulage"

    def __init__(self, neighbours: Neighbours):
        self.neighbours, self.problem = neighbours, neighbours.problem
        self.loads, work = neighbours.context.limits.loads, neighbours.problem.work
        stays_put = work is None or (isinstance(work, tuple) and all(table.ndim == 1 for table in work))
        is_a_metric = neighbours.from_places and self.problem._move in METRICS
        self.applies = self.loads is not None and bool(self.problem.precedence) and is_a_metric and stays_put

    @property
    def bytes(self) -> float:
        return 100.0 * (int(self.neighbours.first[-1]) + len(self.problem.precedence))

    @property
    def seconds(self) -> float:
        return effort.ROUTE_STEP * len(self.problem.precedence) + 10 * effort.MOVE * int(
            self.neighbours.first[-1]
        )

    def travel(self) -> float:
        """No route's moves from its first cluster to its last cost less, but for the rounding of a sum."""
        assert self.loads is not None
        left, pairs, parcels = self.loads.changes.tolist(), self.problem._order.pairs, []
        for a, b in pairs.tolist():
            parcels.append(max(min(left[a], -left[b]), 0))
            left[a], left[b] = left[a] - parcels[-1], left[b] + parcels[-1]
        # What else is taken off may make more room.
        room = self.loads.capacity - sum(change for change in left if change < 0)
        return math.fsum((np.array(parcels) / room * self._apart(pairs)).tolist()) if room else 0.0

    def _apart(self, pairs: Ints) -> Floats:
        """No two points of these clusters are nearer."""
        places, metric, first = self.problem.coordinates, str(self.problem._move), self.neighbours.first
        assert places is not None
        points = places[np.concatenate(self.problem.clusters)]
        centres = points[first[:-1]]
        from_centres = paired_distances(points, centres.repeat(np.diff(first), axis=0), metric)
        radii = np.maximum.reduceat(from_centres, first[:-1])[pairs].sum(axis=1)
        between = paired_distances(centres[pairs[:, 0]], centres[pairs[:, 1]], metric)
        apart: Floats = np.maximum((1 - EASE) * between - (1 + EASE) * radii, 0)
        return apart
