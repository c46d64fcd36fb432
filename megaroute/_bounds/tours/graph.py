"""A problem's routes as the tours of a graph whose links cost the same both ways."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._layers.steps.steps import Steps
from ..._problem.rounding import TOLERANCE, Rounding
from ..._support.types import Floats, Ints
from ._one_trees import DEAREST

# Rows of two vertices, the lower first.
VertexPairs = NDArray[np.int32]


class TourGraph(NamedTuple):
    """Its first `ends` vertices stand for the start and the ending, and the others are the clusters of the
    steps. A route costs at least its links and the `constants`.

    A tour that rotates has no ends. Otherwise it has one, if the start and the ending are alike; or else two,
    whose link every tour takes."""

    costs: Floats
    ends: int
    constants: list[float]

    @classmethod
    def of(cls, steps: Steps) -> "TourGraph | None":
        """For steps that are all alike, with one node in each cluster and one anchor. There is none unless
        the way there and the way back differ only by what is paid at each cluster, such as its work."""
        arcs = steps.matrix(2).data.copy()
        np.fill_diagonal(arcs, np.inf)
        # Arcs are by [to, from]. So this is what is paid at each cluster, beyond what is paid at the first.
        at_clusters = _difference(arcs[:, 0], arcs[0])
        arcs -= at_clusters[:, None]
        if not _are_alike(arcs, arcs.T, at_clusters):
            return None
        links, constants = np.minimum(arcs, arcs.T), at_clusters.tolist()
        if steps.is_rotated:
            return cls(links, 0, constants)
        first, last = steps.ends(0)
        first = first - at_clusters
        at_the_start = float(_difference(first, last)[0])
        if _are_alike(first - at_the_start, last, at_clusters):
            end_links, constants = [np.minimum(first - at_the_start, last)], [*constants, at_the_start]
        else:
            end_links = [first, last]
        ends = len(end_links)
        costs = np.pad(links, (ends, 0))
        costs[:ends, ends:], costs[ends:, :ends] = end_links, np.transpose(end_links)
        np.fill_diagonal(costs, np.inf)
        return cls(costs, ends, constants)

    def order(self, tour: VertexPairs) -> list[int]:
        """The clusters along these links, from the start on."""
        neighbours: list[list[int]] = [[] for _ in self.costs]
        for one, other in tour.tolist():
            neighbours[one].append(other)
            neighbours[other].append(one)
        # The ending, if it has a vertex, is the lower neighbour of the start.
        vertices = [0, max(neighbours[0])]
        while len(vertices) < len(self.costs):
            one, other = neighbours[vertices[-1]]
            vertices.append(other if one == vertices[-2] else one)
        return [vertex - self.ends for vertex in vertices if vertex >= self.ends]


def _difference(one: Floats, other: Floats) -> Floats:
    """Zero where either is forbidden."""
    return np.subtract(one, other, out=np.zeros(len(one)), where=(one < np.inf) & (other < np.inf))


def _are_alike(one: Floats, other: Floats, taken_off: Floats) -> bool:
    """But for rounding. The lower of the two is what counts, so no bound depends on this."""
    return bool(np.allclose(one, other, TOLERANCE, TOLERANCE * np.abs(taken_off).max()))


def _power_of_two_above(value: float) -> float:
    _, exponent = math.frexp(value)
    return math.ldexp(1, exponent)


class Scale:
    """Costs as whole numbers of a grid, rounded down. It is as fine as it can be for routes below
    `target`.

    The `margin` is more than rounding does to a route's cost on its way into the graph. A bound has it taken
    off, so a cutoff has it twice: once to make up for that, and once for its own rounding. The grid has room
    for a third, so that a link at the highest cost alone reaches the cutoff."""

    def __init__(self, graph: TourGraph, rounding: Rounding, target: float):
        self.rounding, vertices, lowest = rounding, len(graph.costs), float(graph.costs.min())
        terms = [*graph.constants, vertices * lowest]
        self.offset = math.fsum(terms)
        self.margin = rounding.margin(2 * (abs(target) + 2 * rounding.negative + sum(map(abs, terms))))
        # A power of two, so that the grid divides exactly; and so large that the grid is no subnormal.
        highest = _power_of_two_above(max(target + 3 * self.margin - self.offset, 1e-200))
        self.grid = highest / DEAREST
        self.costs: Ints = (np.minimum(graph.costs - lowest, highest) / self.grid).astype(np.int64)

    def cutoff(self, target: float) -> int:
        """With a bound of this much, the target is proved."""
        return math.ceil((self.rounding.proved_from(target) + 2 * self.margin - self.offset) / self.grid)

    def bound(self, whole: int) -> float:
        return self.offset + self.grid * whole - self.margin
