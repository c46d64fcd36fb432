import numpy as np
from numpy.typing import NDArray

from ..._support.types import Floats, Ints
from ..lists import Lists, Runs
from .network import Nodes

class Flows:
    effort: float
    def __init__(
        self,
        first: Ints,
        tails: NDArray[np.int32],
        heads: NDArray[np.int32],
        flow: NDArray[np.float32],
        share: NDArray[np.float32],
        like: NDArray[np.int32],
        followers: Lists,
    ) -> None: ...
    def from_region(self, region: Ints, taker: int, least: float, most: int) -> tuple[Ints, Nodes]: ...
    def narrowest(
        self, pairs: Ints, barred: Runs, least: float, ticks: float, most_ticks: float
    ) -> tuple[Floats, tuple[Ints, Nodes]]: ...

def likes(
    share: NDArray[np.float32],
    tails: NDArray[np.int32],
    heads: NDArray[np.int32],
    lengths: NDArray[np.float32],
) -> NDArray[np.int32]: ...
