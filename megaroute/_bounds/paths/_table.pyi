import numpy as np
from numpy.typing import NDArray

from ..._support.types import Floats, Ints
from ._legs import Legs

MOST_NEIGHBOURS: int

class PathTable:
    nbytes: int
    def __init__(
        self,
        legs: Legs,
        neighbours: Ints,
        later: NDArray[np.uint8],
        steps: Ints,
        arc_steps: Ints,
        first: Floats,
        last: Floats,
        jumps: Floats | None = None,
    ) -> None: ...
    def set_prices(
        self, tolls: Floats, cuts: Floats, tails: NDArray[np.uint8], heads: NDArray[np.uint8]
    ) -> None: ...
    def fill(self, first_step: int, last_step: int, part: int = 0, parts: int = 1) -> int: ...
    def endings(self) -> Floats: ...
    def path(self, last_cluster: int) -> tuple[Ints, float]: ...
    def allows(self, path: Ints) -> bool: ...
