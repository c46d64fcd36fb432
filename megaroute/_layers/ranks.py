"""The seam between one process and many. This is the single rank, for which nothing has to travel."""

from collections.abc import Callable
from typing import Any, NamedTuple

from .._core import Layer
from .._problem.solution import Solution
from .._support.types import Sets


class Dismissed(BaseException):
    """Another process has ended the solve."""


class Parents(NamedTuple):
    """The blocks that lead to this process's sets in the next layer, and the rows of those that came."""

    keys: Sets
    held: Sets
    arrived: Layer | None


class Ranks:
    rank = 0
    size = 1
    # Ranks on this machine.
    on_this_machine = 1
    # The threads that each may use.
    cores: int | None = None

    def __init__(self) -> None:
        # Called while this process waits for the others.
        self.waiting: Callable[[], None] = lambda: None

    def check(self) -> None:
        """Raise `Dismissed` if another process has ended the solve."""

    def own(self, layer: Layer) -> Layer:
        """This process's share of a layer that every process has in whole."""
        return layer

    def forward(self, layer: Layer, whole: bool) -> Parents:
        """Send each block (K, j) to the process that owns K + {j}. `whole` says that no set is pruned."""
        return Parents(layer.keys, layer.held, None)

    def collect(self, layer: Layer, keys: Sets) -> Layer:
        """A layer, the same on every process, that has at least these sets of the shared layer."""
        return layer

    def gather(self, value: Any) -> list[Any]:
        """The value of every process."""
        return [value]

    def least(self, value: float) -> float:
        return value if self.size == 1 else min(self.gather(value))

    def part(
        self, solution: Solution, failure: BaseException | None, own_cause: bool
    ) -> tuple[Solution, BaseException | None]:
        """End the solve on every process. Returns the first one's solution, and the failure of any."""
        return solution, failure
