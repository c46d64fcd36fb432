import numpy as np
from numpy.typing import NDArray

from ..._problem._rules import CompiledRules
from ..._support.types import Ints

class Annealer:
    best: float
    ticks: float
    def __init__(
        self,
        compiled: CompiledRules,
        links: tuple[Ints, Ints],
        near: NDArray[np.int32],
        units: tuple[float, float, float],
        varies: bool,
    ) -> None: ...
    def adopt(self, start: int | None, order: list[int], entries: list[int], exits: list[int]) -> None: ...
    def route(self, best: bool) -> tuple[int | None, list[tuple[int, int, int]]]: ...
    def run(self, tries: int, ticks: float, hot: float, cold: float, seed: int) -> int: ...
