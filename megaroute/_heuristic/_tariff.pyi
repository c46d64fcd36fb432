import numpy as np
from numpy.typing import NDArray

from .._problem.problem import Problem
from .._types import Floats

class Tariff:
    def __init__(
        self,
        problem: Problem,
        matrices: list[Floats] | None,
        places: Floats | None,
        metric: int,
        radius: float,
        work: list[Floats] | None,
        varies: bool,
    ) -> None: ...
    def proximity(self, out: NDArray[np.float32], step: int, start: int, stop: int) -> None: ...
