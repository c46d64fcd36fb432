"""The two min loops of a sweep that relaxed paths prune."""

import numpy as np

from ..._core import Layer
from ..._layers.beam import Beam, Maker, Part
from ..._layers.ranks import Parents
from ..._layers.relax import BATCHED, relaxer
from ..._layers.steps.steps import Steps
from ..._layers.store import Stage
from ..._problem.precedence import to_flags
from ..._support import effort
from ..._support.types import Floats, Sets
from ._legs import Legs
from ._prune import Pruner
from ._screen import screen

# The values of a chunk; and the share of those of large clusters that a screened chunk computes.
CHUNK_VALUES = 1 << 18
SCREENED = 1 / 16


class PrunedBeam(Beam):
    """Computes whole rows from the step matrices, and then asks the bound."""

    def __init__(self, steps: Steps, pruner: Pruner, cutoff: float, width: int, reserved: float):
        super().__init__(steps, cutoff, width, reserved)
        self.pruner = pruner

    def first(self, layer: Layer) -> Stage:
        return Stage(0, self._prune(layer, 0, self.cutoff).layer)

    def leaving(self, step: int, node: int, key: Sets) -> Floats:
        return self.steps.leaving(step, node, key)

    def _maker(self, previous: Stage) -> Maker:
        steps, size = self.steps, previous.size + 1
        relax = relaxer(steps, steps.count - size + 1, previous.layer, pruned=True)
        height = len(previous.layer.values) / max(1, previous.layer.size)
        each = (effort.PRUNED_VALUE + effort.PRUNED_RELAXATION * height) * relax.slowness

        def make(keys: Sets, sources: Sets, targets: Sets, threshold: float) -> tuple[Part, float]:
            layer = Layer(steps.shape, keys, targets)
            relax.run(layer, sources, 0, layer.size)
            return self._prune(layer, size, threshold), each * len(layer.values)

        return Maker(make, min(relax.chunk, CHUNK_VALUES / steps.shape.nodes), relax.threaded)

    def _prune(self, layer: Layer, size: int, threshold: float) -> Part:
        rows, held, scores = self.pruner.prune(layer, self.steps.count - size, threshold)
        return Part(layer.select(rows, held), scores)


class ScreenedBeam(PrunedBeam):
    """Asks the bound before it computes a block. It runs along `legs`, and needs no step matrices."""

    def __init__(self, steps: Steps, pruner: Pruner, cutoff: float, width: int, reserved: float, legs: Legs):
        super().__init__(steps, pruner, cutoff, width, reserved)
        self.legs, self.dear = legs, legs.points.nodes >= BATCHED * steps.count

    def leaving(self, step: int, node: int, key: Sets) -> Floats:
        steps, cluster = self.steps, int(self.steps.owner[node])
        sources = np.flatnonzero(to_flags(steps.sets.sources(key, steps.count - step + 1), steps.count))
        return self.legs.into(steps.count + 2 - step, cluster, node - steps.first_node[cluster], sources)

    def _sets(self, parents: Parents) -> tuple[Sets, Sets]:
        """Sets with a source in common read the same moves, so large clusters have them side by side."""
        keys, sources = super()._sets(parents)
        if not self.dear:
            return keys, sources
        order = np.lexsort(sources.T)
        return keys[order], sources[order]

    def _maker(self, previous: Stage) -> Maker:
        step = self.steps.count - previous.size - 1

        def make(keys: Sets, sources: Sets, targets: Sets, threshold: float) -> tuple[Part, float]:
            layer, scores, ticks = screen(
                self.pruner, self.legs, previous.layer, keys, sources, targets, step, threshold
            )
            return Part(layer, scores), effort.SCREEN_TICK * ticks

        return Maker(make, CHUNK_VALUES / (self.steps.count + SCREENED * self.steps.shape.nodes), True)
