import numpy as np
from numpy.typing import NDArray

from ..._support.types import Ints
from .tuning import Tuning

class Descent:
    effort: float
    def __init__(
        self,
        ends: NDArray[np.int32],
        arcs: int,
        degrees: int,
        begins: Ints,
        entries: NDArray[np.int32],
        columns: NDArray[np.float32],
        rows: NDArray[np.float32],
    ) -> None: ...
    def slopes(self) -> tuple[NDArray[np.float32], NDArray[np.float32]]: ...
    def run(self, steps: int, balance: float, tuning: Tuning) -> float: ...
