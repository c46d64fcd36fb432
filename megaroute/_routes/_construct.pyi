from collections.abc import Callable

from .._problem._costs import CompiledCosts
from .._problem.costs import Costs
from .._support.types import Floats, Ints
from ._tree import Tree

class Construction:
    def __init__(
        self,
        compiled: CompiledCosts,
        source: Costs | None,
        check: Callable[[], None],
        patience: float,
        tree: Tree | None,
        matrix: Callable[[int], Floats],
        begins: Ints,
        linked: Ints,
        whim: float,
        seed: int,
        cell_levels: int,
        backward: bool,
    ) -> None: ...
    def order(self) -> list[int]: ...
