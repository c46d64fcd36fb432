import numpy as np
from numpy.typing import NDArray

from .._support.types import Ints, Sets
from .lists import Lists, Runs

def taken(lists: Lists, chosen: Ints) -> tuple[Ints, NDArray[np.int32]]: ...
def grouped(
    rows: NDArray[np.int32], items: NDArray[np.int32], count: int
) -> tuple[Ints, NDArray[np.int32]]: ...
def combined(
    first: Runs, second: Runs, first_alone: bool, second_alone: bool, both: bool
) -> tuple[Ints, NDArray[np.int32]]: ...
def as_sets(runs: Runs, nodes: int) -> Sets: ...
