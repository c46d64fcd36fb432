from collections.abc import Callable

from ..._core import Shape
from ..._support.types import Floats, Ints, Sets

def sample_layers(
    shape: Shape, later: Sets, begins: Ints, before: Ints, population: int, check: Callable[[], None]
) -> Floats: ...
