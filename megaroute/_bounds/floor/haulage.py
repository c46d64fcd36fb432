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
    """A parcel is aboard for at least the way between its two clusters, and no move carries more than there
    is room for."""

    name = "haulage"

    def __init__(self, neighbours: Neighbours):
        self.neighbours, self.problem = neighbours, neighbours.problem
        self.parcels, work = neighbours.context.limits.parcels, neighbours.problem.work
        stays_put = work is None or (isinstance(work, tuple) and all(table.ndim == 1 for table in work))
        is_a_metric = neighbours.from_places and self.problem._move in METRICS
        self.applies = self.parcels is not None and is_a_metric and stays_put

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
        assert self.parcels is not None
        pairs, weights, room = self.parcels
        return math.fsum((weights / room * self._apart(pairs)).tolist())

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
