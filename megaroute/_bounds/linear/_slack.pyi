from ..._core import Layer, Shape
from ..._support.types import Floats, Ints, Sets
from .slack import Arcs
from .unmet import Unmet

class Slack:
    def __init__(
        self,
        shape: Shape,
        owner: Ints,
        unmet: Unmet,
        arcs: Arcs,
        costs: Floats,
        owed: Floats | None,
        everything: Sets,
    ) -> None: ...
    def meet(
        self, previous: Layer, opposite: Layer, keys: Sets, sources: Sets, targets: Sets, threshold: float
    ) -> tuple[float, int, int, float]: ...
    def unmet(self, swept: Sets, nodes: Ints) -> Floats: ...
    def advance(
        self, previous: Layer, keys: Sets, sources: Sets, targets: Sets, threshold: float
    ) -> tuple[Layer, Floats, float]: ...
