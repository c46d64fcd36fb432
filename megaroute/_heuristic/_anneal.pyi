import numpy as np
from numpy.typing import NDArray

from .._types import Floats, Ints
from ._tariff import Tariff

class Chain:
    best: float
    def __init__(
        self,
        tariff: Tariff,
        proximity: NDArray[np.float32],
        forbidden: float,
        nearest: NDArray[np.int32],
        begins: Ints,
        linked: Ints,
        rotates: bool,
        seed: int,
    ) -> None: ...
    def build(self, clusters: Ints) -> None: ...
    def load(self, order: list[int], entries: list[int], exits: list[int]) -> None: ...
    def begin(self, unit: float) -> None: ...
    @property
    def order(self) -> list[int]: ...
    @property
    def samples(self) -> Floats: ...
    def run(self, effort: float, temperature: float) -> None: ...
