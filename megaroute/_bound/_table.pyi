import numpy as np
from numpy.typing import NDArray

from .._core import Shape
from .._minplus import Kernel
from .._steps.steps import StepMatrix
from .._types import Floats, Ints

MOST_NEIGHBOURS: int

class Table:
    size: int
    def __init__(
        self,
        kernel: Kernel,
        shape: Shape,
        neighbours: Ints,
        later: NDArray[np.uint8],
        steps: Ints,
        arc_steps: Ints,
        least: Floats,
        matrices: list[StepMatrix],
        floors: Floats,
        first: Floats,
        last: Floats,
    ) -> None: ...
    def set_prices(
        self, clusters: Floats, cuts: Floats, tails: NDArray[np.uint8], heads: NDArray[np.uint8]
    ) -> None: ...
    def fill(self, first_step: int, last_step: int, part: int = 0, parts: int = 1) -> int: ...
    def endings(self) -> Floats: ...
    def path(self, last_cluster: int) -> tuple[Ints, float]: ...
    def allows(self, path: Ints) -> bool: ...
