import numpy as np
from numpy.typing import NDArray

class Spanning:
    def __init__(
        self, pins: NDArray[np.int32], lengths: NDArray[np.float32], cluster_of: NDArray[np.int32], count: int
    ) -> None: ...
    def degrees(self, prices: NDArray[np.float32], degrees: NDArray[np.float32]) -> None: ...
