from ..._support.types import Ints
from ..lists import Lists, Runs
from .constraints import Sides
from .network import Nodes

def crossed(
    sides: Sides,
    at_nodes: Runs,
    into: Lists,
    out_of: Lists,
    tails: Nodes,
    heads: Nodes,
    start: int,
    stop: int,
) -> tuple[tuple[Ints, Nodes], int]: ...
