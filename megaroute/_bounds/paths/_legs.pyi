from ..._core import Shape
from ..._layers.steps.steps import StepMatrix
from ..._minplus import Kernel
from ..._support.types import Floats, Ints

class Legs:
    shape: Shape
    points: Shape
    def __init__(
        self,
        kernel: Kernel,
        shape: Shape,
        points: Shape,
        matrices: list[StepMatrix],
        least: Floats,
        floors: Floats,
        factors: Floats,
        by_origin: bool,
        weights: Floats,
        departures: list[Floats | None],
        arrivals: list[Floats | None],
    ) -> None: ...
    def into(self, t: int, i: int, node: int, origins: Ints) -> Floats: ...
