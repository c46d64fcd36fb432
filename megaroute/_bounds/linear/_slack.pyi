from typing import Any

from ..._core import Layer, Shape
from ..._support.types import Floats, Ints, Sets

class Slack:
    def __init__(self, shape: Shape, owner: Ints, *lists: Any) -> None: ...
    def owed(self, swept: Sets, nodes: Ints) -> Floats: ...
    def advance(
        self, previous: Layer, keys: Sets, sources: Sets, targets: Sets, threshold: float
    ) -> tuple[Layer, Floats, float]: ...
