from ..._core import Layer
from ..._support.types import Floats, Ints, Sets
from ._table import Table

class Pruner:
    def __init__(
        self,
        table: Table,
        maximum: bool,
        cap: float,
        refunds: Floats,
        marks: Sets,
        cut_prices: Floats,
        credits: Floats,
    ) -> None: ...
    def prune(self, layer: Layer, step: int, threshold: float) -> tuple[Ints, Sets, Floats]: ...
