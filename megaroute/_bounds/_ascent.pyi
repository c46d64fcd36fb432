import numpy as np
from numpy.typing import NDArray

from .._support.types import Bools, Ints
from .ascent import MoatGraph

class MoatAscent:
    widths: int
    ticks: int
    def __init__(self, graph: MoatGraph, active: Bools, room: int, keeps_moats: bool) -> None: ...
    def grow(self, clusters: NDArray[np.int32], largest: int, ticks: int) -> int: ...
    def moats(self) -> tuple[tuple[Ints, NDArray[np.int32]], NDArray[np.int32]]: ...
