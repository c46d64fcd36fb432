"""A likeness of a graph whose tables are quick. Prices are fitted on it; no bound is ever taken from it."""

import copy

import numpy as np

from ..._layers.steps.steps import Steps
from ..._support.types import Bools, Floats, Ints
from ._table import PathTable
from .factored import Factored
from .graph import StepGraph

# From so many single points on, all but the arcs to and from so many near ones are jumps.
MANY = 60
NEAR = 6


class Sketch:
    """It has `fineness` points of each cluster, where the steps are not folded."""

    def __init__(self, graph: StepGraph, fineness: int):
        self.graph, self.has_all_points = graph, True
        self.near: Bools | None = None
        steps, survey = graph.steps, graph.survey
        if not isinstance(survey, Factored):
            return
        largest, factor = max(steps.point_counts), steps.problem.move_factor
        if largest > fineness:
            thinned = Factored(steps, [_spread(steps, i, fineness) for i in range(steps.count)])
            self.graph, self.has_all_points = copy.copy(graph), False
            self.graph.survey, self.graph.path_ends = thinned, [end[thinned.nodes] for end in graph.path_ends]
        elif largest == 1 and steps.count >= MANY and (factor is None or factor.ndim == 1):
            earliest, latest = graph.arc_steps.transpose(2, 0, 1)
            self.moves = np.where(earliest <= latest, survey.least_moves, np.inf)
            self.near = _lowest(self.moves) | _lowest(self.moves.T).T

    def table(self, neighbours: Ints) -> PathTable:
        if self.near is None:
            return self.graph.table(neighbours)
        listed, (rows, places) = self.near.copy(), np.nonzero(neighbours >= 0)
        listed[rows, neighbours[rows, places]] = listed[neighbours[rows, places], rows] = True
        sparse = copy.copy(self.graph)
        sparse.arc_steps = self.graph.arc_steps.copy()
        sparse.arc_steps[~listed] = 1, 0
        return sparse.table(neighbours, np.where(listed, np.inf, self.moves).T.copy())


def _lowest(costs: Floats) -> Bools:
    flags = np.zeros(costs.shape, np.bool_)
    np.put_along_axis(flags, np.argsort(costs, axis=1, kind="stable")[:, :NEAR], True, axis=1)
    return flags


def _spread(steps: Steps, i: int, fineness: int) -> Ints:
    """The places of so many points of a cluster, each as far as can be from those before it."""
    points = steps.points[steps.first_point[i] : steps.first_point[i + 1]]
    moves, distance = steps.costs.plain_moves(1, points, points), np.full(len(points), np.inf)
    for _ in range(min(fineness, len(points))):
        place = distance.argmax()
        distance = np.minimum(distance, moves[place])
        distance[place] = -np.inf
    return np.flatnonzero(distance == -np.inf)
