import numpy as np
from numpy.typing import NDArray

from ..._support.types import Bools, Ints

class MoatAscent:
    widths: int
    ticks: int
    def __init__(
        self,
        tails: NDArray[np.int32],
        costs: NDArray[np.int32],
        owner: NDArray[np.int32],
        first: Ints,
        members: Ints,
        joined: Bools,
        active: Bools,
        room: int,
    ) -> None: ...
    def grow(self, clusters: NDArray[np.int32], largest: int, ticks: int) -> int: ...
