import numpy as np
from numpy.typing import NDArray

from ..._support.types import Floats, Ints, Sets

class MoatCuts:
    effort: float
    def __init__(
        self,
        costs: NDArray[np.float32],
        first: Ints,
        owner: Ints,
        later: NDArray[np.uint8],
        root: int,
        sizes: Floats,
        worth: Floats,
        most: int,
    ) -> None: ...
    def found(self) -> tuple[Sets, Ints, Floats]: ...
    def grow(self, ticks: float) -> bool: ...
