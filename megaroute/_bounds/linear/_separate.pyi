import numpy as np
from numpy.typing import NDArray

from ..._support.types import Floats, Ints, Sets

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
    ) -> None: ...
    def from_region(self, region: Sets, taker: int, least: float, most: int) -> Sets: ...
    def narrowest(self, pairs: Ints, barred: Sets, least: float) -> tuple[Floats, Sets]: ...

def likes(
    share: NDArray[np.float32],
    tails: NDArray[np.int32],
    heads: NDArray[np.int32],
    lengths: NDArray[np.float32],
) -> NDArray[np.int32]: ...
