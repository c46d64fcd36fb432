"""The array types of the package, in one place."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
# Sets of clusters, one per row. Cluster j is bit j % 64 of word j // 64.
Sets = NDArray[np.uint64]
