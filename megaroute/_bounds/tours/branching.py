"""Branch and bound on one-trees. A case takes about a tenth of a millisecond, so they can be many."""

import heapq
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._support import effort
from ..._support.packing import packed, unpacked
from ..._support.types import Ints
from ._one_trees import FREE, STRUCK, TAKEN, OneTrees
from .graph import VertexPairs


@dataclass(frozen=True)
class BranchingTuning:
    # An ascent has so many steps. The first and the last aim at these shares of the gap.
    steps: int = 30
    first_step: float = 2.0
    last_step: float = 0.07
    # The best route may be far from the optimum, so a gap counts as at most this share of a mean link.
    reach: float = 0.3
    # The share of its way that a step keeps from the last.
    momentum: float = 0.8
    # A case is split once an ascent closes less than this share of its gap.
    settled: float = 0.25


BRANCHING = BranchingTuning()


class TourCase(NamedTuple):
    """The tours that have all its TAKEN links, and no others but its FREE ones. None costs less than
    `bound`."""

    bound: int
    # The latest comes first among those of one bound.
    age: int
    links: VertexPairs
    states: NDArray[np.uint8]
    prices: Ints


class Branching:
    """Every tour that costs less than the `cutoff` lies in an open case. If it `joins_the_ends`, all tours
    have the first link, which is that of vertices 0 and 1."""

    def __init__(self, costs: Ints, cutoff: int, joins_the_ends: bool):
        self.costs, self.cutoff, self.made = costs, cutoff, 0
        self.steps = np.geomspace(BRANCHING.first_step, BRANCHING.last_step, BRANCHING.steps)
        # A heap, the weakest first.
        self.cases: list[TourCase] = []
        links = np.column_stack(np.triu_indices(len(costs), 1)).astype(np.int32)
        states = np.where(costs[links[:, 0], links[:, 1]] < cutoff, FREE, STRUCK).astype(np.uint8)
        if joins_the_ends:
            states[0] = TAKEN
        self._open(0, links, states, np.zeros(len(costs), np.int64))

    @property
    def bound(self) -> int:
        return min(self.cases[0].bound, self.cutoff) if self.cases else self.cutoff

    @property
    def is_done(self) -> bool:
        return self.bound == self.cutoff

    def _open(self, bound: int, links: VertexPairs, states: NDArray[np.uint8], prices: Ints) -> None:
        self.made += 1
        heapq.heappush(self.cases, TourCase(bound, -self.made, links, states, prices))

    def advance(self) -> tuple[VertexPairs | None, float]:
        """Tighten the weakest case. Returns any tour below the cutoff that it has come upon, which lowers
        that; and the seconds."""
        old_bound, _, links, states, prices = heapq.heappop(self.cases)
        # The trees write what they learn into `states` and `prices`.
        trees, tour = OneTrees(self.costs, links, states), None
        if not trees.is_empty:
            reach = self._reach(old_bound)
            bound, is_tour, uses = trees.ascend(prices, self.cutoff, reach, self.steps, BRANCHING.momentum)
            if is_tour:
                states[trees.tree_links()] = TAKEN
                tour, self.cutoff = links[states == TAKEN], bound
            elif bound < self.cutoff:
                trees.strike_dear_links(prices, self.cutoff)
                kept = states != STRUCK
                links, states, uses = links[kept], states[kept], uses[kept]
                if bound - old_bound > BRANCHING.settled * min(self.cutoff - old_bound, reach):
                    self._open(bound, links, states, prices)
                else:
                    self._split(max(bound, old_bound), links, states, prices, uses)
        return tour, effort.one_trees(trees.effort)

    def _reach(self, bound: int) -> int:
        """The most that a gap counts as. Until there is a bound, no mean link is known to limit it."""
        reach = int(BRANCHING.reach * bound / len(self.costs))
        return reach if reach > 0 else self.cutoff

    def _split(
        self, bound: int, links: VertexPairs, states: NDArray[np.uint8], prices: Ints, uses: Ints
    ) -> None:
        """On a long link that about half of the trees have used."""
        doubt = np.minimum(uses, BRANCHING.steps - uses) * np.sqrt(self.costs[links[:, 0], links[:, 1]])
        link = np.where(states == FREE, doubt, -1).argmax()
        for state in (TAKEN, STRUCK):
            own = states.copy()
            own[link] = state
            self._open(bound, links, own, prices.copy())

    def state(self) -> list[Any]:
        cases = [
            [bound, age, packed(links), packed(states), packed(prices)]
            for bound, age, links, states, prices in self.cases
        ]
        return [self.cutoff, self.made, cases]

    def restore(self, state: list[Any]) -> None:
        self.cutoff, self.made, cases = state
        self.cases = [TourCase(bound, age, *map(unpacked, arrays)) for bound, age, *arrays in cases]
