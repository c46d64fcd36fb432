from .._core import Layer
from .._support.types import Ints, Sets

def owner_of(key: Sets, ranks: int) -> int: ...
def route(
    layer: Layer, start: int, stop: int, ranks: int, borders: Sets | None
) -> tuple[Ints, Sets, Ints]: ...
