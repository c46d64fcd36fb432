"""Where the finished layers of a sweep wait for the route to be read back."""

import math
from typing import NamedTuple

import numpy as np

from .._core import Layer
from .sets.admissible import joined


class Stage(NamedTuple):
    """A finished layer, with notes on the way to it."""

    size: int
    layer: Layer
    # The least bound of any state that was dropped.
    dropped: float = math.inf
    # Nominal seconds.
    effort: float = 0.0
    # Whether a state was dropped for want of memory.
    starved: bool = False


class LayerLost(Exception):
    """A stored layer is damaged. A new sweep on the same store computes it again."""


class Store:
    """Keeps in memory every `stride`-th layer, and all the small ones."""

    SMALL = 1 << 20

    def __init__(self, stride: int = 1):
        self.stride = stride
        self.layers: dict[int, Layer] = {}
        self.nbytes = 0

    def resume(self) -> Stage | None:
        return None

    def put(self, stage: Stage, weight: float) -> None:
        """`weight` is the layer's size in bytes, as all processes agree on it."""
        if stage.size % self.stride == 0 or weight <= self.SMALL:
            self.layers[stage.size] = stage.layer
            self.nbytes += stage.layer.nbytes

    def __contains__(self, size: int) -> bool:
        return size in self.layers

    def resident(self, size: int) -> bool:
        """Whether `nbytes` counts this layer."""
        return size in self.layers

    def get(self, size: int) -> Layer:
        return self.layers[size]


def concatenate(like: Layer, layers: list[Layer]) -> Layer:
    """The rows of all these layers as one; with none, an empty layer of the same shape as `like`."""
    if len(layers) == 1:
        return layers[0]
    keys, held = joined([x.keys for x in layers], like.keys), joined([x.held for x in layers], like.held)
    return Layer(like.shape, keys, held, np.concatenate([like.values[:0], *(x.values for x in layers)]))
