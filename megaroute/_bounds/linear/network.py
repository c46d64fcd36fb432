"""The steps as one graph: the start, the nodes of the layers, and the end."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._layers.steps.steps import Steps
from ..._problem.evaluate import Route
from ..._problem.limits import Parcels
from ..._problem.precedence import Precedence, from_flags
from ..._support.pool import spans
from ..._support.types import Bools, Floats, Ints, Sets
from .periods import Budgets, Periods

# Costs per piece of work.
PIECE = 1 << 19


class Case(NamedTuple):
    """The routes of one anchor, or with None of any, that take no step between two clusters that are `apart`,
    none of the nodes `without`, and a node of each region that they go `through`."""

    anchor: int | None
    apart: tuple[tuple[int, int], ...] = ()
    without: tuple[int, ...] = ()
    through: tuple[tuple[int, ...], ...] = ()

    def state(self) -> list[Any]:
        """It names a sweep's layers, also in folders from before there were regions."""
        return [self.anchor, self.apart, self.without, *self.through]

    @classmethod
    def restored(cls, state: list[Any]) -> "Case":
        anchor, apart, without, *through = state
        return cls(anchor, tuple(map(tuple, apart)), tuple(without), tuple(map(tuple, through)))


class Network:
    """The start is node and cluster 0, so all other clusters are one more than in `steps`; the end comes
    last.

    A node of the steps has a copy here for each of its `periods`. An optional cluster has one node more, its
    last, which stands for skipping it. The only arc of that is a loop.

    costs[head, tail] is infinite where precedence or time rules the arc out.
    """

    def __init__(self, steps: Steps, periods: Periods | None = None):
        self.steps, self.pool, self.periods, self.count = steps, steps.pool, periods, steps.count + 2
        self.skip = np.pad(steps.context.limits.skip[steps.clusters], 1, constant_values=np.inf)
        self.optional = self.skip < np.inf
        self._lay_out(np.arange(steps.shape.nodes + 2) if periods is None else periods.origin)
        self._take_order(steps.order if periods is None else periods.order)
        self.costs = self._inner_costs()
        self.budgets = Budgets.none(self.nodes)
        # By node, as in `Periods`.
        self.last, self.work = np.full(self.nodes, np.inf), np.zeros(self.nodes)
        if periods is not None:
            self._take_periods(periods)
        # By cluster, the cheapest step into it from another: a measure for the others.
        least = self.least_by_cluster(self.costs.min(axis=1))
        self.least_in = np.where(least < np.inf, least, 0.0)
        self.case = Case(-1)
        # The places of the costs that the case rules out, and what they were.
        self._struck: tuple[Ints, Floats] = np.zeros(0, np.int64), np.zeros(0)

    def _lay_out(self, origins: Ints) -> None:
        """`origins` are those of the copies: the start, the steps' nodes, and the end."""
        owners = np.array([-1, *self.steps.owner, self.steps.count])[origins] + 1
        sizes = np.bincount(owners) + self.optional
        self.first, self.nodes = np.append(0, sizes.cumsum()), int(sizes.sum())
        self.owner = np.arange(self.count).repeat(sizes)
        # The nodes that stand for skipping, and all others. The origin of a skip is of no account.
        self.skips = self.first[1:][self.optional] - 1
        self.visits = np.delete(np.arange(self.nodes), self.skips)
        self.origin = np.zeros(self.nodes, np.int64)
        self.origin[self.visits] = origins

    def _take_order(self, order: Precedence) -> None:
        self._all_direct = np.array(order.direct, np.int64).reshape(-1, 2) + 1
        self.later: Bools = np.pad(order.matrix, 1)
        self.later[0, 1:] = self.later[:-1, -1] = True
        # By [to, from]. Of the clusters that must come later, only those with none between can come next.
        self._ruled_out = self.later | self.later.T | np.eye(self.count, dtype=np.bool_)
        before, after = self._all_direct.T
        self._ruled_out[after, before] = False
        # By node.
        self._can_begin = np.pad(~order.matrix.any(axis=0), 1)[self.owner]
        self._can_end = np.pad(~(order.matrix & ~self.optional[1:-1]).any(axis=1), 1)[self.owner]
        self._can_begin[self.skips] = self._can_end[self.skips] = False

    def _inner_costs(self) -> Floats:
        """Without the arcs of the start and the end."""
        costs, matrix = np.empty((self.nodes, self.nodes)), self.steps.matrix(2).data
        in_steps = (self.origin - 1).clip(0, len(matrix) - 1)

        def copy(span: tuple[int, int]) -> None:
            rows = slice(*span)
            matrix[in_steps[rows]].take(in_steps, axis=1, out=costs[rows], mode="clip")
            np.putmask(costs[rows], self._ruled_out[self.owner[rows]].take(self.owner, axis=1), np.inf)

        self.pool.map(copy, spans(self.nodes, PIECE / self.nodes))
        apart = [0, *self.skips, self.nodes - 1]
        costs[apart] = costs[:, apart] = np.inf
        costs[self.skips, self.skips] = self.skip[self.optional]
        return costs

    def _take_periods(self, periods: Periods) -> None:
        gaps, period = np.zeros_like(self.costs), np.zeros(self.nodes, np.int64)
        gaps[np.ix_(self.visits, self.visits)] = periods.gaps()
        period[self.visits], self.last[self.visits], self.work[self.visits] = (
            periods.period,
            periods.last,
            periods.work,
        )
        late = gaps == np.inf
        self.costs[late], gaps[late] = np.inf, 0
        self._can_begin &= ~late[:, 0]
        self._can_end &= ~late[-1]
        self.budgets = periods.budgets(period, gaps)

    def hold(self, case: Case) -> None:
        """Let the costs be those of this case."""
        if case == self.case:
            return
        n, first, costs = self.nodes, self.first, self.costs
        costs.put(*self._struck)
        if case.anchor != self.case.anchor:
            opening, ending = self._least_ends if case.anchor is None else self.steps.ends(case.anchor)
            costs[:, 0] = np.where(self._can_begin, np.pad(opening, 1)[self.origin], np.inf)
            costs[-1] = np.where(self._can_end, np.pad(ending, 1)[self.origin], np.inf)
        blocks = [(np.array(case.without, np.int64), np.arange(n))]
        blocks += [(np.arange(*first[a : a + 2]), np.arange(*first[b : b + 2])) for a, b in case.apart]
        places = np.concatenate(
            [x[:, None] * n + y for a, b in blocks for x, y in ((a, b), (b, a))], axis=None
        )
        self.case, self._struck = case, (places, costs.take(places))
        costs.put(places, np.inf)

    @cached_property
    def _least_ends(self) -> Floats:
        least = np.full((2, self.steps.shape.nodes), np.inf)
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
        origins = np.array([-1, *nodes[turn:], *nodes[:turn], steps.shape.nodes], np.int64) + 1
        return self.visits[origins if self.periods is None else self.periods.along(origins)]

    def arcs_of(self, path: Ints) -> Ints:
        """Those of a route through these nodes, and the loops of all skips: each as head * nodes + tail."""
        return np.append(path[1:] * self.nodes + path[:-1], self.skips * (self.nodes + 1))

    def least_by_cluster(self, values: Floats) -> Floats:
        return np.minimum.reduceat(values, self.first[:-1])

    @cached_property
    def everything(self) -> Sets:
        return from_flags(np.ones((1, self.nodes), np.bool_))

    @cached_property
    def skip_set(self) -> Sets:
        return self.set_of(self.skips)

    def set_of(self, nodes: ArrayLike) -> Sets:
        return from_flags(np.isin(np.arange(self.nodes), nodes)[None])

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
    def direct(self) -> Ints:
        """The pairs of clusters that say more than the start and the end do."""
        pairs = self._all_direct
        return pairs[~(self._leads[pairs[:, 0]] | self._trails[pairs[:, 1]])]

    @cached_property
    def needed_pairs(self) -> Ints:
        """Those of `direct` whose clusters are not optional."""
        return self.direct[~self.optional[self.direct].any(axis=1)]

    @cached_property
    def parcels(self) -> Parcels | None:
        """Those that every route carries, if there are any."""
        parcels = self.steps.context.limits.parcels
        if parcels is None:
            return None
        pairs = np.argsort(self.steps.clusters)[parcels.pairs] + 1
        needed = ~self.optional[pairs].any(axis=1)
        return Parcels(pairs[needed], parcels.weights[needed], parcels.room) if needed.any() else None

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
