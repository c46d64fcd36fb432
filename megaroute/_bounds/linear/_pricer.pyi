import numpy as np
from numpy.typing import NDArray

from ..._support.types import Floats, Ints, Sets

class Pricer:
    effort: float
    def __init__(
        self,
        costs: Floats,
        leaving: Floats,
        grid: float,
        prices: Ints,
        edges: tuple[Ints, NDArray[np.int32]],
        heads: Sets,
        parity_prices: Ints,
        turns: Sets,
        entering: Sets,
        members: Sets,
    ) -> None: ...
    def fill(self, out: Floats) -> None: ...
    def cheapest(self, start: int, stop: int, least: Floats, tails: NDArray[np.int32]) -> None: ...
