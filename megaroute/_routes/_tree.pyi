import numpy as np
from numpy.typing import NDArray

from .._problem._costs import CompiledCosts
from .._support.types import Floats

class Tree:
    size: int
    leaves: int
    def __init__(self, compiled: CompiledCosts) -> None: ...
    def build(self, node: int, depth: int) -> None: ...
    def nearest(self, clusters: NDArray[np.int32], totals: Floats, start: int, stop: int) -> None: ...
    def complete(
        self, clusters: NDArray[np.int32], totals: Floats, spare: int, start: int, stop: int
    ) -> None: ...
