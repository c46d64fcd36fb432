from ..._support.types import Floats, Ints, Sets
from .tableau import Singles

def grown(flows: Singles, seeds: Ints) -> tuple[Sets, Floats]: ...
