"""The sweep, with fronts for values. It keeps every state, or like any beam the most promising."""

import math
from threading import Lock
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._core import Layer
from ..._layers._fronts import LABEL, Fronts, along, gather
from ..._layers.beam import Beam, Maker, Part
from ..._layers.ranks import Parents, Ranks
from ..._layers.steps.steps import Steps
from ..._layers.store import Stage, Store
from ..._layers.sweep import build_layers
from ..._problem.problem import Problem
from ..._support import effort
from ..._support.errors import MemoryLimitError
from ..._support.types import Floats, Sets
from ._paths import Onward
from .graph import Graph
from .model import Model

Labels = NDArray[Any]
# Rows per piece of work, where each cluster is one point.
CHUNK = 3000
# For the best points of an order, a step keeps at most so many labels, and so many homes are tried.
MOST_LABELS, MOST_HOMES = 2000, 64


class Trip(NamedTuple):
    start: int | None
    order: list[int]
    entries: list[int]
    exits: list[int]


class Result(NamedTuple):
    trip: Trip | None
    # The least bound of the states that were dropped for want of width or of memory.
    dropped: float
    starved: bool
    seconds: float


class _NoStore(Store):
    """The route is read back through the labels."""

    def put(self, stage: Stage, weight: float) -> None:
        pass


class Sweeper:
    """Serves the graph as it is now."""

    def __init__(self, graph: Graph):
        self.graph, self.model, self.version = graph, graph.model, graph.version
        count, before = self.model.count, graph.direct()
        # Only the sets matter to the layers, so they come from a problem that has nothing else.
        bare = Problem(
            np.arange(count)[:, None],
            "euclidean",
            coordinates=np.zeros((count, 1)),
            precedence=before[:, ::-1],
        )
        self.steps = Steps(self.model.context.beside(bare), rotate=False)
        self.clusters = np.array(self.steps.clusters, np.int64)
        self.nodes = np.zeros(self.model.problem.n_points, np.int64)
        self.nodes[graph.points] = np.arange(graph.nodes)
        needed = np.flatnonzero(~self.model.optional[self.clusters])
        leave_by = graph.leave_by()[:, self.clusters[needed]]
        # What comes before a node has been visited, and need not be looked at.
        leave_by[graph.before.T[np.ix_(graph.owner, self.clusters[needed])]] = np.inf
        urgent = np.argsort(leave_by, axis=1, kind="stable")[:, : int((leave_by < np.inf).sum(axis=1).max())]
        self.urgency = (
            np.ascontiguousarray(needed[urgent], np.int32),
            np.take_along_axis(leave_by, urgent, axis=1),
        )

    def sweep(
        self, onward: Onward | None, prices: Floats, cutoff: float, width: int, whole: bool = False
    ) -> Result:
        """Looks for routes whose bounds stay below the cut-off. A `whole` sweep fails rather than drop a
        state."""
        best, trip, dropped, starved, seconds = math.inf, None, math.inf, False, 0.0
        for starts, home in self.model.anchors:
            given = self.clusters, self.nodes, self.graph.last, self.urgency, onward, prices, home
            beam = FrontBeam(
                self, Fronts(self.model.compiled, self.steps.shape, *given), starts, cutoff, width
            )
            beam.whole = whole
            beam.reserved = self.model.context.reserved + (0.0 if onward is None else onward.nbytes)
            stage = build_layers(self.steps, np.zeros(self.model.count), beam, _NoStore(), Ranks())
            dropped, starved, seconds = (
                min(dropped, stage.dropped),
                starved or stage.starved,
                seconds + stage.effort,
            )
            if beam.winner[0] < best:
                best, trip = beam.winner[0], read_back(self.model, beam.trail, *beam.winner[1:])
        return Result(trip, dropped, starved, seconds)


class FrontBeam(Beam):
    whole = False

    def __init__(self, sweeper: Sweeper, kernel: Fronts, starts: list[int], cutoff: float, width: int):
        super().__init__(sweeper.steps, cutoff, width, 0.0)
        self.kernel, self.labels = kernel, opening(sweeper.model, starts)
        self.chunk = max(1.0, CHUNK * (sweeper.model.count / sweeper.graph.nodes) ** 3)
        self.trail = [_trace(self.labels)]
        # The cost of the best whole route; the layer of its last step; and that step's parent, entry and
        # exit.
        self.winner = math.inf, 0, 0, 0, 0
        self._pools: list[Labels] = []
        self._lock = Lock()

    def first(self, layer: Layer) -> Stage:
        part, _ = self._maker(None, 0).make(layer.keys, layer.keys, layer.held, self.cutoff)
        return self._gathered(Stage(0, part.layer))

    def advance(self, previous: Layer, size: int, parents: Parents, spent: int, dropped: float) -> Stage:
        self.block_bytes = LABEL.itemsize * len(self.labels) / len(previous.values)
        spent += self.labels.nbytes + 24 * len(previous.values) * self.steps.shape.words
        stage = super().advance(previous, size, parents, spent, dropped)
        if self.whole and stage.dropped < math.inf:
            raise MemoryLimitError(
                f'layer {size} of the full method does not fit; method "auto" needs far less'
            )
        return self._gathered(stage)

    def _gathered(self, stage: Stage) -> Stage:
        self.labels, self._pools = gather(self._pools, stage.layer), []
        self.trail.append(_trace(self.labels))
        self.reserved += self.trail[-1].nbytes
        return stage

    def _maker(self, previous: Layer | None, size: int) -> Maker:
        def make(keys: Sets, sources: Sets, targets: Sets, threshold: float) -> tuple[Part, float]:
            layer, scores, labels, winner, ticks = self.kernel.advance(
                previous, self.labels, keys, sources, targets, size, threshold
            )
            with self._lock:
                layer.values[:] += len(self._pools) * 2.0**32
                self._pools.append(labels)
                self.winner = min(self.winner, winner)
            return Part(layer, scores), effort.FRONT_TICK * ticks

        return Maker(make, self.chunk, True)


def opening(model: Model, starts: list[int]) -> Labels:
    labels = np.zeros(len(starts), LABEL)
    labels["exit"], labels["cost"] = starts, -np.inf if model.problem.objective == "max" else 0.0
    return labels


def _trace(labels: Labels) -> NDArray[np.int32]:
    """Parent, entry and exit."""
    return labels.view(np.int32).reshape(-1, LABEL.itemsize // 4)[:, 4:7].copy()


def read_back(
    model: Model, trail: list[NDArray[np.int32]], size: int, parent: int, entry: int, exit_: int
) -> Trip:
    steps = [(entry, exit_)]
    for traces in trail[size:0:-1]:
        parent, entry, exit_ = traces[parent].tolist()
        steps.append((entry, exit_))
    start, (entries, exits) = int(trail[0][parent, 2]), map(list, zip(*steps[::-1], strict=True))
    return Trip(None if start < 0 else start, model.problem._owner[entries].tolist(), entries, exits)


def trips_in_order(model: Model, order: list[int]) -> list[Trip]:
    """For each anchor, the best start, entries and exits that keep the windows."""
    if not order:
        return [Trip(None, [], [], [])]  # pricing it takes the best start
    anchors = model.anchors
    if model.problem.start is None:
        anchors = [
            anchor for anchor in anchors if anchor[1] < 0 or model.problem._owner[anchor[1]] == order[0]
        ]
    trips = []
    for starts, home in anchors[:: math.ceil(len(anchors) / MOST_HOMES)]:
        labels, best = opening(model, starts), -1
        trail = [_trace(labels)]
        for t, j in enumerate(order):
            model.context.check()
            labels, best = along(model.compiled, labels, t, j, home)
            if not len(labels):
                break
            if len(labels) > MOST_LABELS and t + 1 < len(order):
                labels = labels[
                    np.argsort(labels["time"], kind="stable")[:: math.ceil(len(labels) / MOST_LABELS)]
                ]
            trail.append(_trace(labels))
        if best >= 0:
            trips.append(read_back(model, trail, len(order) - 1, *trail[-1][best].tolist()))
    return trips
