"""What the moves between coordinates add up to at least, by a minimum spanning tree of the clusters."""

import math

import numpy as np

from ..._routes.neighbours import Neighbours
from ..._support import effort
from ..._support.pool import spans
from ._forest import Forest

# The leaves of the tree that one search may look into, and the points per piece of work.
LEAVES, POINTS = 32, 1 << 12


class SpanningTree:
    """Unlike moats it sees links of any length, but it takes a cluster's points for one."""

    name = "spanning tree"

    def __init__(self, neighbours: Neighbours):
        self.neighbours, self.points = neighbours, int(neighbours.first[-1])
        self.applies = neighbours.from_places

    @property
    def bytes(self) -> float:
        return 14.0 * self.points + 32 * self.neighbours.count

    @property
    def seconds(self) -> float:
        places = self.neighbours.problem.coordinates
        assert places is not None
        return effort.SPANNING_SEARCH * self.points * math.log2(self.neighbours.count) * int(places.shape[1])

    def travel(self) -> float:
        """No route's moves from its first cluster to its last cost less, but for the rounding of a sum."""
        pool, lengths = self.neighbours.context.pool, np.zeros(self.neighbours.count - 1)
        forest = Forest(self.neighbours.tree, lengths)
        while forest.links < len(lengths):
            pool.serial(lambda span: forest.look(LEAVES, *span), spans(self.points, POINTS))
            if not forest.join():  # the distances that are left overflow
                break
        return math.fsum(lengths)
