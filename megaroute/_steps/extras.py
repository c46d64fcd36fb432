"""Steps whose costs depend on the remaining set.

The layers are computed from the unfolded costs of each set. The step matrices hold the least that any
remaining set can cost, which is what a lower bound needs.
"""

from functools import cached_property

import numpy as np

from .._core import Layer
from .._machine.context import Context
from .._problem.costs import shaped_like
from .._problem.precedence import to_flags
from .._types import Bools, Floats, Ints, Sets
from ._extra_loops import relax_extras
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

    def entering(self, step: int, origins: Ints | Floats, key: Sets) -> Floats:
        remaining = self.flags(key)[0]
        costs = np.full(self.shape.nodes, np.inf)
        for i in np.flatnonzero(to_flags(self.sets.sources(key, self.count - step + 1), self.count)[0]):
            nodes, cluster = self.nodes(range(i, i + 1)), self.clusters[i]
            if origins.dtype == np.float64:
                moves = origins[nodes]
            else:
                moves = self.costs.moves(step, origins, cluster, remaining).min(axis=0)  # type: ignore[arg-type]
            work = self.costs.work(step, cluster, remaining)
            costs[nodes] = moves + work if work.ndim == 1 else (moves[:, None] + work).min(axis=0)
        return costs

    def leaving(self, step: int, node: int, key: Sets) -> Floats:
        return self.entering(step, self.points[node : node + 1], key)

    @cached_property
    def move_tables(self) -> Floats | None:
        """By [remaining cluster, entry, origin]."""
        extra = self.problem.extra_move
        if extra is None or callable(extra):
            return None
        tables = np.empty((self.count, len(self.points), len(self.points)))
        for table, k in zip(tables, self.clusters, strict=True):
            table[:] = extra[k][self.points[:, None], self.points].T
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


class ExtraRelaxer:
    """One step's unfolded costs, and the users' functions called on batches of its sets."""

    def __init__(self, steps: ExtraSteps, step: int, previous: Layer):
        self.steps, self.previous = steps, previous
        costs, nodes = steps.costs, steps.shape.nodes
        self.slowness = 2.0 + 2 * steps.has_functions + 1.5 * steps.count * (steps.move_tables is not None)
        self.window = steps.sets.windows[step]
        self.moves = np.empty((nodes, nodes))
        self.works = [np.zeros(0)] * steps.count
        for i in self.window:
            self.moves[steps.nodes(range(i, i + 1))] = costs.moves(step, steps.points, steps.clusters[i]).T
            self.works[i] = costs.work(step, steps.clusters[i])
        self.work_at = np.cumsum([0, *(work.size for work in self.works)], dtype=np.int64)
        self.work = np.concatenate([work.ravel() for work in self.works])
        self.move_tables = steps.move_tables
        tables = [steps.work_tables(i, self.works[i].ndim) for i in self.window]
        rows = [table.reshape(steps.count, -1) for table in tables if table is not None]
        self.work_tables = np.concatenate(rows, axis=1) if rows else None

        self.row_effort = nodes * (1 if self.move_tables is None else steps.count)
        self.batch = BATCH / 8 / (nodes**2 * callable(steps.problem.extra_move) + len(self.work))

    def __call__(self, layer: Layer, sources: Sets, start: int, stop: int) -> None:
        steps, problem = self.steps, self.steps.problem
        set_moves = set_work = None
        if steps.has_functions:
            remaining = steps.flags(layer.keys[start:stop])
            entered = to_flags(sources[start:stop], steps.count)
            batches = [(i, rows) for i in self.window if len(rows := np.flatnonzero(entered[:, i]))]
            if callable(problem.extra_move):
                set_moves = np.empty((stop - start, *self.moves.shape))
                for i, rows in batches:
                    entries = problem.clusters[steps.clusters[i]]
                    extra = steps.costs.call_extra_move(remaining[rows], steps.points, entries)
                    set_moves[rows, steps.nodes(range(i, i + 1))] = extra.transpose(0, 2, 1)
            if callable(problem.extra_work):
                set_work = np.empty((stop - start, len(self.work)))
                for i, rows in batches:
                    extra = steps.costs.call_extra_work(remaining[rows], steps.clusters[i])
                    extra = shaped_like(extra, self.works[i].ndim, batch=1)
                    whole = np.broadcast_to(extra, (len(rows), *self.works[i].shape))
                    set_work[rows, self.work_at[i] : self.work_at[i + 1]] = whole.reshape(len(rows), -1)
        relax_extras(
            steps.context.kernel,
            steps.maximum,
            self.previous,
            layer,
            sources,
            start,
            stop,
            self.moves,
            self.move_tables,
            set_moves,
            self.work_at,
            self.work,
            self.work_tables,
            set_work,
        )
