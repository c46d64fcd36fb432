"""The same steps, taken from the last to the first. Some problems prune far better that way round."""

import numpy as np

from ..._support.types import Floats, Sets
from .steps import StepMatrix, Steps


class Mirror(Steps):
    """Clusters and nodes keep their numbers, so the order is not one that the full method can enumerate."""

    def __init__(self, steps: Steps):
        vars(self).update(vars(steps))
        self.original = steps
        self.sets = steps.sets.mirrored()
        self.order = self.sets.order
        self._matrices = {}

    def leaving(self, step: int, node: int, key: Sets) -> Floats:
        return self._column(step, node)

    def _build(self, step: int) -> StepMatrix:
        data, top, left = self.original.matrix(self.count + 2 - step)
        turned = np.empty(data.shape[::-1])

        def turn(start: int) -> None:
            turned[:, start : start + 64] = data[start : start + 64].T

        run = self.pool.map if data.size > 1 << 18 else self.pool.serial
        run(turn, range(0, len(data), 64))
        return StepMatrix(turned, left, top)
