from collections.abc import Callable

from numpy.typing import ArrayLike

from .._minplus import Kernel
from .._problem._costs import CompiledCosts
from .._problem.costs import Costs
from .._support.types import Floats, Ints

MOST_HOMES: int

class PointChoice:
    def __init__(
        self,
        compiled: CompiledCosts,
        source: Costs | None,
        check: Callable[[], None],
        patience: float,
        kernel: Kernel,
        order: ArrayLike,
        earlier: int,
        fineness: int,
    ) -> None: ...
    def candidates(self, k: int) -> Ints: ...
    def reach(self, origins: Ints, started: bool, apart: bool) -> Floats: ...
    def walk_back(
        self, origins: Ints, y: int
    ) -> tuple[int, list[int], list[int], list[float], list[float]]: ...
