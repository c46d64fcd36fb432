"""Steps whose costs depend on the remaining set.

The layers are computed from the unfolded costs of each set. The step matrices hold the least that any
remaining set can cost, which is what a lower bound needs.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..._problem.context import Context
from ..._problem.costs import shaped_like
from ..._problem.precedence import to_flags
from ..._support.types import Bools, Floats, Ints, Sets
from .steps import Steps

# Bytes of extra costs that one batch of a user's function may fill.
BATCH = 8 << 20


def make_steps(context: Context, rotate: bool = True) -> Steps:
    return (ExtraSteps if context.costs.has_extras else Steps)(context, rotate)


class ExtraSteps(Steps):
    def __init__(self, context: Context, rotate: bool):
        super().__init__(context, rotate)
        extras = self.problem.extra_move, self.problem.extra_work
        self.has_tables = any(extra is not None and not callable(extra) for extra in extras)
        self.has_functions = any(map(callable, extras))
        self.varies = self.varies or self.has_tables
        self._own_place = np.argsort(self.clusters)

    def flags(self, sets: Sets) -> Bools:
        """Sets as rows of booleans, by the problem's own cluster numbers."""
        return to_flags(sets, self.count).take(self._own_place, axis=1)

    @property
    def overhead(self) -> int:
        tables = self.count + self.pool.threads if isinstance(self.problem.extra_move, np.ndarray) else 0
        batch = 4 * BATCH if self.has_functions else 0
        return super().overhead + 8 * (tables + 3) * len(self.points) ** 2 + batch

    def entering(self, step: int, origins: Ints, key: Sets) -> Floats:
        remaining = self.flags(key)[0]
        return self._with_work(
            step, key, lambda i: self.costs.moves(step, origins, self.clusters[i], remaining).min(axis=0)
        )

    def _beginning(self, moves: Floats) -> Floats:
        return self._with_work(1, self.sets.everything, lambda i: moves[self.nodes(range(i, i + 1))])

    def _with_work(self, step: int, key: Sets, moves_to: Callable[[int], Floats]) -> Floats:
        """The cost of a step into each node, given the moves to the points of each source of `key`."""
        remaining = self.flags(key)[0]
        costs = np.full(self.shape.nodes, np.inf)
        sources = self.sets.sources(key, self.count - step + 1)
        for i in np.flatnonzero(to_flags(sources, self.count)[0]).tolist():
            moves, work = moves_to(i), self.costs.work(step, self.clusters[i], remaining)
            nodes = self.nodes(range(i, i + 1))
            costs[nodes] = moves + work if work.ndim == 1 else (moves[:, None] + work).min(axis=0)
        return costs

    def leaving(self, step: int, node: int, key: Sets) -> Floats:
        return self.entering(step, self.points[node : node + 1], key)

    def unfolded_moves(self, step: int) -> Floats:
        """By [entry, origin], without extras. Only the rows of the step's window are sure to be set."""
        return self._moves_into(step, self.sets.windows[step]) if self.costs.varies else self._fixed_moves

    @cached_property
    def _fixed_moves(self) -> Floats:
        return self._moves_into(1, range(self.count))

    def _moves_into(self, step: int, clusters: range) -> Floats:
        moves = np.empty((self.shape.nodes, self.shape.nodes))
        for i in clusters:
            self.context.check()
            moves[self.nodes(range(i, i + 1))] = self.costs.moves(step, self.points, self.clusters[i]).T
        return moves

    @cached_property
    def move_tables(self) -> Floats | None:
        """By [remaining cluster, entry, origin]."""
        extra = self.problem.extra_move
        if extra is None or callable(extra):
            return None
        tables = np.empty((self.count, len(self.points), len(self.points)))
        points = self.costs.originals(self.points)
        for table, k in zip(tables, self.clusters, strict=True):
            table[:] = extra[k][points[:, None], points].T
        return tables

    def work_tables(self, i: int, ndim: int) -> Floats | None:
        """What each remaining cluster adds to the work in cluster i, in the shape of that work."""
        extra = self.problem.extra_work
        if extra is None or callable(extra):
            return None
        shape = (self.point_counts[i],) * ndim
        rows = [shaped_like(extra[k][self.clusters[i]], ndim) for k in self.clusters]
        return np.array([np.broadcast_to(row, shape) for row in rows])

    def _least_sum(self, tables: Floats, step: int, i: int) -> Floats:
        """The least sum of tables over the sets that can remain when cluster i is entered at this step."""
        later, earlier = self.order.matrix[i].copy(), self.order.matrix[:, i]
        later[i] = True
        others = max(0, self.count - step + 1 - int(later.sum()))
        cheapest = np.sort(tables[~later & ~earlier], axis=0)[:others]
        return tables[later].sum(axis=0) + cheapest.sum(axis=0)  # type: ignore[no-any-return]

    def _least_moves(self, step: int, moves: Floats, clusters: range, origins: slice) -> Floats:
        if self.move_tables is None:
            return moves
        parts = (self.move_tables[:, self.nodes(range(i, i + 1)), origins] for i in clusters)
        least = [self._least_sum(part, step, i) for part, i in zip(parts, clusters, strict=True)]
        return moves + np.vstack(least)

    def _least_work(self, step: int, i: int) -> Floats:
        work = super()._least_work(step, i)
        tables = self.work_tables(i, work.ndim)
        return work if tables is None else work + self._least_sum(tables, step, i)
