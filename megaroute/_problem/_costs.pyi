from collections.abc import Sequence

from .._support.types import Floats
from .problem import Problem

class CompiledCosts:
    def __init__(
        self, problem: Problem, move: str | list[Floats] | None, work: Sequence[Floats] | None
    ) -> None: ...
