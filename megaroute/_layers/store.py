"""Where the finished layers of a sweep wait for the route to be read back."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._core import Layer, Shape
from .fronts import Fronts, Trail, trail_of
from .sets.admissible import joined


class Notes(NamedTuple):
    """On the way to a layer."""

    # The least bound of any state that was dropped.
    dropped: float = math.inf
    # Nominal seconds.
    effort: float = 0.0
    # Whether a state was dropped for want of memory.
    starved: bool = False

    @classmethod
    def after(cls, before: "Notes", of_ranks: Sequence["Notes"]) -> "Notes":
        return cls(
            min(notes.dropped for notes in (before, *of_ranks)),
            before.effort + max(notes.effort for notes in of_ranks),
            any(notes.starved for notes in (before, *of_ranks)),
        )


class Stage(NamedTuple):
    """A finished layer of the sets of this size."""

    size: int
    layer: Layer
    notes: Notes = Notes()
    fronts: Fronts | None = None

    @property
    def nbytes(self) -> int:
        return self.layer.nbytes + (0 if self.fronts is None else self.fronts.nbytes)


class LayerLost(Exception):
    """A stored layer is damaged. A new sweep on the same store computes it again."""


class Store:
    """Keeps in memory every `stride`-th layer, and all the small ones. Of a layer with fronts it keeps the
    trail."""

    SMALL = 1 << 20

    def __init__(self, stride: int = 1):
        self.stride = stride
        self.layers: dict[int, Layer] = {}
        self._trails: dict[int, Trail] = {}
        self.nbytes = 0
        # By layer, as in its `Notes`.
        self.dropped: dict[int, float] = {}

    def resume(self, shape: Shape) -> Stage | None:
        """The last layer that an earlier sweep has left, if any. Every sweep begins by asking."""
        return None

    def put(self, stage: Stage, weight: float) -> None:
        """`weight` is the layer's size in bytes, as all processes agree on it."""
        if stage.fronts is not None:
            self._trails[stage.size] = trail_of(stage.fronts.labels)
            self.nbytes += self._trails[stage.size].nbytes
        elif stage.size % self.stride == 0 or weight <= self.SMALL:
            self.layers[stage.size] = stage.layer
            self.nbytes += stage.layer.nbytes

    def __contains__(self, size: int) -> bool:
        return size in self.layers

    def resident(self, size: int) -> bool:
        """Whether `nbytes` counts this layer."""
        return size in self.layers

    def get(self, size: int) -> Layer:
        return self.layers[size]

    def trail(self, size: int) -> Trail:
        return self._trails[size]


def concatenate(like: Layer, layers: list[Layer]) -> Layer:
    """The rows of all these layers as one; with none, an empty layer of the same shape as `like`."""
    if len(layers) == 1:
        return layers[0]
    keys, held = joined([x.keys for x in layers], like.keys), joined([x.held for x in layers], like.held)
    return Layer(like.shape, keys, held, np.concatenate([like.values[:0], *(x.values for x in layers)]))
