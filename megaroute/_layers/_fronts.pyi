from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._bounds.labels._paths import Onward
from .._core import Layer, Shape
from .._problem._rules import CompiledRules
from .._support.types import Floats, Ints, Sets

LABEL: np.dtype[Any]

def along(
    compiled: CompiledRules, labels: NDArray[Any], t: int, j: int, home: int
) -> tuple[NDArray[Any], int]: ...
def gather(pools: list[NDArray[Any]], layer: Layer) -> NDArray[Any]: ...

class Fronts:
    def __init__(
        self,
        compiled: CompiledRules,
        shape: Shape,
        clusters: Ints,
        nodes: Ints,
        last: Floats,
        urgency: tuple[NDArray[np.int32], Floats],
        onward: Onward | None,
        prices: Floats,
        home: int,
    ) -> None: ...
    def advance(
        self,
        previous: Layer | None,
        labels: NDArray[Any],
        keys: Sets,
        sources: Sets,
        targets: Sets,
        size: int,
        threshold: float,
    ) -> tuple[Layer, Floats, NDArray[Any], tuple[float, int, int, int, int], float]: ...
