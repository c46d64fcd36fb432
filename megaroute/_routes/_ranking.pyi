import numpy as np
from numpy.typing import NDArray

from .._support.types import Floats

def cheapest(costs: Floats, length: int) -> NDArray[np.int32]: ...
def into_detours(apart: Floats) -> None: ...
