"""The seam between one process and many: what the layers of a sweep go through. Alone, nothing."""

from ._core import Layer
from ._types import Sets


class Team:
    rank = 0
    size = 1

    def own(self, layer: Layer) -> Layer:
        """This process's share of a layer that every process has in whole."""
        return layer

    def forward(self, layer: Layer) -> Layer:
        """Send each block (K, j) to the process that owns K + {j}, and return the blocks that came."""
        return layer

    def collect(self, layer: Layer, keys: Sets) -> Layer:
        """A layer, the same on every process, that has at least these sets of the shared layer."""
        return layer

    def least(self, value: float) -> float:
        return value
