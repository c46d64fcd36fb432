from .._core import Layer
from .._minplus import Kernel
from .._support.types import Floats, Ints, Sets

def relax_extras(
    kernel: Kernel,
    maximum: bool,
    previous: Layer,
    layer: Layer,
    sources: Sets,
    start: int,
    stop: int,
    moves: Floats,
    move_tables: Floats | None,
    set_moves: Floats | None,
    work_at: Ints,
    work: Floats,
    work_tables: Floats | None,
    set_work: Floats | None,
) -> None: ...
