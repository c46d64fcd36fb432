import numpy as np
from numpy.typing import NDArray

from .._problem._rules import CompiledRules

def first_in_time(compiled: CompiledRules, stops: NDArray[np.int32], stride: int) -> int: ...
