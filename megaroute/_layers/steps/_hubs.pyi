from ..._minplus import Kernel
from ..._support.types import Floats, Ints

def fold_into(
    kernel: Kernel,
    moves: Floats,
    first: Ints,
    factors: Floats,
    entering: Floats,
    leaving: Floats,
    out: Floats,
) -> None: ...
