import numpy as np
from numpy.typing import NDArray

from .._support.types import Ints, Sets

def thin(held: Sets, wanted: NDArray[np.uint8]) -> tuple[Ints, Sets]: ...
