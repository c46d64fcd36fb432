import numpy as np
from numpy.typing import NDArray

from .._core import Layer
from .._types import Floats, Ints, Sets
from ._table import Table

def prune(
    table: Table,
    layer: Layer,
    step: int,
    threshold: float,
    maximum: bool,
    cap: float,
    prices: Floats,
    done: Sets,
    armed: Sets,
    cut_prices: Floats,
    credits: Floats,
) -> tuple[Ints, Sets, Floats]: ...
def thin(held: Sets, wanted: NDArray[np.uint8]) -> tuple[Ints, Sets]: ...
