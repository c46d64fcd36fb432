from ..._core import Layer
from ..._support.types import Floats, Sets
from ._legs import Legs
from ._prune import Pruner

def screen(
    pruner: Pruner,
    legs: Legs,
    previous: Layer,
    keys: Sets,
    sources: Sets,
    targets: Sets,
    step: int,
    threshold: float,
) -> tuple[Layer, Floats, float]: ...
