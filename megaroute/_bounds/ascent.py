"""Moats round all clusters, the small ones first; see _ascent.pyx."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._support.types import Bools, Ints
from ._ascent import MoatAscent
from .lists import Lists, Runs

# The sum of two costs fits 32 bits.
DEAREST = (1 << 30) - 1


@dataclass(frozen=True)
class AscentTuning:
    # Each round lets regions hold so many times as many points as the last.
    growth: float = 2.0
    # The most entries of the heap.
    room: int = 1 << 19
    # Ticks between looks at the clock.
    piece_ticks: int = 1 << 19


ASCENT = AscentTuning()


class MoatGraph(NamedTuple):
    # By point: the tails of the arcs into it, and then itself. The cost of that is the *escape*, which stands
    # for all arcs that are not listed. Costs are whole and not negative, and are used up.
    tails: Lists
    costs: NDArray[np.int32]
    owner: NDArray[np.int32]
    # Cluster j has the points members[first[j]:first[j + 1]].
    first: Ints
    members: Ints
    # By cluster: whether a route may enter by one point and leave by another; the points that it does not
    # pass on its way there; and how wide the cluster's moats may be together, which is used up too.
    joined: Bools
    barred: Runs
    worth: NDArray[np.int32]
    # The point at which routes begin, or -1.
    root: int = -1


def ascend(
    graph: MoatGraph, clusters: NDArray[np.int32], ticks: int, pulse: Callable[[], None], keeps_moats: bool
) -> MoatAscent:
    """Round these clusters, for about so many ticks at most."""
    sizes, active = np.diff(graph.first), np.zeros(len(graph.joined), np.bool_)
    active[clusters] = True
    ascent = MoatAscent(graph, active, min(len(graph.costs), ASCENT.room), keeps_moats)
    largest = int(sizes[clusters].min())
    while len(clusters):
        waiting = clusters[sizes[clusters] <= largest]
        while len(waiting):
            pulse()
            if ascent.ticks >= ticks:
                return ascent
            waiting = waiting[ascent.grow(waiting, largest, min(ASCENT.piece_ticks, ticks - ascent.ticks)) :]
        clusters, largest = clusters[active[clusters]], math.ceil(ASCENT.growth * largest)
    return ascent
