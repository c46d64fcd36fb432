import numpy as np
from numpy.typing import NDArray

from ..._support.types import Floats, Ints

def narrowest(
    flow: Floats, sources: Ints, sinks: Ints, usable: NDArray[np.uint8], enough: float
) -> tuple[Floats, NDArray[np.uint8]]: ...
