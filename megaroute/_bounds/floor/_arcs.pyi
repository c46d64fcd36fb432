import numpy as np
from numpy.typing import NDArray

from ..._problem._costs import CompiledCosts
from ..._routes._tree import Tree

def from_tree(
    tree: Tree,
    tails: NDArray[np.int32],
    costs: NDArray[np.int32],
    owner: NDArray[np.int32],
    unit: float,
    leaves: int,
    start: int,
    stop: int,
) -> None: ...
def from_matrix(
    compiled: CompiledCosts,
    tails: NDArray[np.int32],
    costs: NDArray[np.int32],
    owner: NDArray[np.int32],
    unit: float,
    start: int,
    stop: int,
) -> None: ...
