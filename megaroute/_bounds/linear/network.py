"""The steps as one graph: the start, the nodes of the layers, and the end."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..._layers.steps.steps import Steps
from ..._problem.evaluate import Route
from ..._problem.precedence import from_flags
from ..._support.pool import spans
from ..._support.types import Bools, Floats, Ints, Sets

# Costs per piece of work.
PIECE = 1 << 19


class Case(NamedTuple):
    """The routes of one anchor, or with None of any, that take none of the nodes `without` and no step
    between two clusters that are `apart`."""

    anchor: int | None
    apart: tuple[tuple[int, int], ...] = ()
    without: tuple[int, ...] = ()

    @classmethod
    def restored(cls, state: list[Any]) -> "Case":
        return cls(state[0], tuple(map(tuple, state[1])), tuple(state[2]))


class Network:
    """The start is node and cluster 0, so all others are one more than in `steps`; the end comes last.

    costs[head, tail] is infinite where precedence rules the arc out.
    """

    def __init__(self, steps: Steps):
        self.steps, self.pool = steps, steps.pool
        self.count, self.nodes = steps.count + 2, steps.shape.nodes + 2
        self.first = np.array([-1, *steps.first_node, self.nodes - 1], np.int64) + 1
        self.owner = np.arange(self.count).repeat(np.diff(self.first))
        self.later: Bools = np.pad(steps.order.matrix, 1)
        self.later[0, 1:] = self.later[:-1, -1] = True
        # By [to, from]. Of the clusters that must come later, only those with none between can come next.
        self._ruled_out = self.later | self.later.T | np.eye(self.count, dtype=np.bool_)
        before, after = self._all_direct.T
        self._ruled_out[after, before] = False
        self._ruled_out[1:-1, 0] = steps.order.matrix.any(axis=0)
        self._ruled_out[-1, 1:-1] = steps.order.matrix.any(axis=1)
        self.costs = np.empty((self.nodes, self.nodes))
        matrix = steps.matrix(2).data

        def copy(span: tuple[int, int]) -> None:
            rows = slice(span[0] + 1, span[1] + 1)
            self.costs[rows, 1:-1] = matrix[span[0] : span[1]]
            np.putmask(self.costs[rows], self._ruled_out[self.owner[rows]].take(self.owner, axis=1), np.inf)

        self.pool.map(copy, spans(len(matrix), PIECE / self.nodes))
        self.costs[[0, -1]] = self.costs[:, [0, -1]] = np.inf
        # By cluster, the cheapest step into it from another: a measure for the others.
        least = self.least_by_cluster(self.costs.min(axis=1))
        self.least_in = np.where(least < np.inf, least, 0.0)
        self._case = Case(-1)
        # The places of the costs that the case rules out, and what they were.
        self._struck: tuple[Ints, Floats] = np.zeros(0, np.int64), np.zeros(0)

    def hold(self, case: Case) -> None:
        """Let the costs be those of this case."""
        if case == self._case:
            return
        n, first, costs = self.nodes, self.first, self.costs
        costs.put(*self._struck)
        if case.anchor != self._case.anchor:
            opening, ending = self._least_ends if case.anchor is None else self.steps.ends(case.anchor)
            costs[:, 0] = np.where(self._ruled_out[self.owner, 0], np.inf, np.pad(opening, 1))
            costs[-1] = np.where(self._ruled_out[-1, self.owner], np.inf, np.pad(ending, 1))
        blocks = [(np.array(case.without, np.int64), np.arange(n))]
        blocks += [(np.arange(*first[a : a + 2]), np.arange(*first[b : b + 2])) for a, b in case.apart]
        places = np.concatenate(
            [x[:, None] * n + y for a, b in blocks for x, y in ((a, b), (b, a))], axis=None
        )
        self._case, self._struck = case, (places, costs.take(places))
        costs.put(places, np.inf)

    @cached_property
    def _least_ends(self) -> Floats:
        least = np.full((2, self.nodes - 2), np.inf)
        for anchor in range(self.steps.anchors):
            self.steps.context.check()
            np.minimum(least, self.steps.ends(anchor), out=least)
        return least

    def path(self, route: Route) -> Ints:
        """The nodes of a route. A tour is turned to begin where the steps do."""
        steps = self.steps
        clusters = np.argsort(steps.clusters)[route.order]
        nodes = [
            steps.first_node[i] + (0 if i in steps.hubs else steps.problem.clusters[j].tolist().index(point))
            for i, j, point in zip(clusters.tolist(), route.order, route.exits, strict=True)
        ]
        turn = int(clusters.argmin()) if steps.is_rotated else 0
        return np.array([-1, *nodes[turn:], *nodes[:turn], self.nodes - 2], np.int64) + 1

    def least_by_cluster(self, values: Floats) -> Floats:
        return np.minimum.reduceat(values, self.first[:-1])

    @cached_property
    def everything(self) -> Sets:
        return from_flags(np.ones((1, self.nodes), np.bool_))

    @cached_property
    def singles(self) -> Sets:
        """By cluster: the set of it alone."""
        return from_flags(np.eye(self.count, dtype=np.bool_))

    @cached_property
    def _kin(self) -> tuple[Sets, Sets]:
        return from_flags(self.later.T[:, self.owner]), from_flags(self.later[:, self.owner])

    def barred(self, pairs: Ints) -> Sets:
        """The nodes that no route passes between a and b: those before a, and those after b."""
        return self._kin[0][pairs[:, 0]] | self._kin[1][pairs[:, 1]]

    @cached_property
    def _all_direct(self) -> Ints:
        return np.array(self.steps.order.direct, np.int64).reshape(-1, 2) + 1

    @cached_property
    def direct(self) -> Ints:
        """The pairs of clusters that say more than the start and the end do."""
        pairs = self._all_direct
        return pairs[~(self._leads[pairs[:, 0]] | self._trails[pairs[:, 1]])]

    @cached_property
    def follows(self) -> Bools:
        """By cluster: whether it has a predecessor that not all have."""
        return self.later[~self._leads].any(axis=0) & ~self._trails

    @property
    def _leads(self) -> Bools:
        return self.later.sum(axis=1) >= self.count - 2  # type: ignore[no-any-return]

    @property
    def _trails(self) -> Bools:
        return self.later.sum(axis=0) >= self.count - 2  # type: ignore[no-any-return]
