from ..._core import Layer
from ..._support.types import Floats, Ints, Sets
from ._table import PathTable

class Pruner:
    def __init__(
        self,
        table: PathTable,
        maximum: bool,
        cap: float,
        refunds: Floats,
        marks: Sets,
        cut_prices: Floats,
        credits: Floats,
    ) -> None: ...
    def prune(self, layer: Layer, step: int, threshold: float) -> tuple[Ints, Sets, Floats]: ...
