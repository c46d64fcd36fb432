"""Legs that are the step matrices. They serve any costs."""

import numpy as np

from ..._core import Shape
from ..._layers.steps.steps import PIECE, StepMatrix, Steps
from ..._problem.costs import highest
from ..._support.pool import spans
from ..._support.types import Floats, Ints
from . import survey
from ._legs import Legs
from .survey import Survey, Tables, fitting_bytes


class Folded(Survey):
    """Where the matrices cannot all be kept it is `coarse`, and keeps the cheapest step between clusters."""

    def __init__(self, steps: Steps):
        super().__init__(steps)
        context, count = steps.context, steps.count
        matrices = len(steps.matrix_bytes)
        # The matrices and their floors in both directions; under the max objective also capped copies.
        one_way = sum(steps.matrix_bytes) + 8 * matrices * count * steps.shape.nodes
        both = (5 if steps.maximum else 2) * one_way
        self.coarse = not context.fits(both / survey.MATRIX_SHARE)
        self.exact = not (self.coarse or steps.maximum or steps.costs.has_extras)
        if not self.coarse:
            steps.keep_matrices(matrices)
            self.mirror.keep_matrices(matrices)
        self.nbytes = 0 if self.coarse else both - sum(steps.matrix_bytes)
        self.nbytes += 64 * (matrices - 1) * count**2 + fitting_bytes(count)
        context.require(context.reserved + self.nbytes + steps.overhead, "a lower bound")

        if steps.folds_at_once and not self.coarse:
            steps.fold_at_once()
        self._least = np.full((matrices, count, count), np.inf)
        self.highest = max([0.0, *map(self._measure, range(matrices))]) if count > 1 else 0.0
        self._tables: dict[bool, Tables] = {}
        self._legs: dict[tuple[bool, float], Legs] = {}

    def _measure(self, k: int) -> float:
        """Note the cheapest steps of one matrix, and return its dearest."""
        steps = self.steps
        data, top, left = steps.matrix(k + 2)
        before, now = steps.window(k + 1), steps.window(k + 2)
        first = np.array(steps.first_node)
        columns = first[before.start : before.stop + 1] - left

        def piece(span: tuple[int, int]) -> float:
            clusters = now[span[0] : span[1]]
            part = data[first[clusters.start] - top : first[clusters.stop] - top, : columns[-1]]
            rows = np.minimum.reduceat(part, columns[:-1], axis=1)
            least = np.minimum.reduceat(rows, first[clusters.start : clusters.stop] - first[clusters.start])
            self._least[k, clusters.start : clusters.stop, before.start : before.stop] = least
            return highest(part)

        return max(steps.pool.map(piece, spans(len(now), len(now) * 2 * PIECE / data.size)))

    def least(self, steps: Ints, to: Ints, origins: Ints) -> Floats:
        return self._least[np.clip(steps - 2, 0, len(self._least) - 1), to, origins]

    def legs(self, mirrored: bool, cap: float) -> Legs:
        """Capped copies serve every anchor, and only the last are kept."""
        steps, count = self.steps, self.steps.count
        key = mirrored, cap if steps.maximum else np.inf
        if key not in self._legs:
            if mirrored not in self._tables:
                self._tables[mirrored] = self._tabulate(mirrored)
            matrices, least, floors = self._tables[mirrored]
            if steps.maximum:
                self._legs = {other: legs for other, legs in self._legs.items() if other[0] != mirrored}
                matrices = steps.pool.serial(lambda m: m._replace(data=capped(m.data, cap)), matrices)
                least, floors = capped(least, cap), capped(floors, cap)
            shape, ones = Shape([1] * count) if self.coarse else steps.shape, np.ones((count + 1, count))
            no_work: list[Floats | None] = [None] * count
            self._legs[key] = Legs(
                steps.context.kernel,
                shape,
                shape,
                matrices,
                least,
                floors,
                ones,
                False,
                ones,
                no_work,
                no_work,
            )
        return self._legs[key]

    def _tabulate(self, mirrored: bool) -> Tables:
        """Matrices by [from, to], which are those of the opposite way round; their minima and floors."""
        steps, opposite = (self.mirror, self.steps) if mirrored else (self.steps, self.mirror)
        least = self._least[::-1].transpose(0, 2, 1).copy() if mirrored else self._least
        if self.coarse or steps.shape.largest == 1:
            floors = least.transpose(0, 2, 1).copy()
            return Tables([StepMatrix(table, 0, 0) for table in floors], least, floors)
        count, first = steps.count, steps.first_node
        matrices = [opposite.matrix(count - k) for k in range(len(least))] if count > 1 else []
        floors = np.full((len(least), count, first[-1]), np.inf)
        for k, (data, top, left) in enumerate(matrices):
            steps.context.check()
            for j in steps.window(k + 1):
                rows = data[first[j] - top : first[j + 1] - top]
                np.minimum.reduce(rows, axis=0, out=floors[k, j, left : left + data.shape[1]])
        return Tables(matrices, least, floors)


def capped(costs: Floats, cap: float) -> Floats:
    return np.where(costs < cap, 0.0, np.inf)
