"""What the min loop for costs that depend on the remaining set reads at one step."""

import numpy as np

from .._core import Layer
from .._problem.costs import shaped_like
from .._problem.precedence import to_flags
from .._support.types import Sets
from ._extra_loops import relax_extras
from .steps.extras import BATCH, ExtraSteps


class ExtraRelaxer:
    """One step's unfolded costs, and the users' functions called on batches of its sets."""

    def __init__(self, steps: ExtraSteps, step: int, previous: Layer):
        self.steps, self.previous = steps, previous
        costs, nodes = steps.costs, steps.shape.nodes
        self.slowness = 4.0 if steps.has_functions else 2.0
        if steps.move_tables is not None:
            self.slowness += steps.count
        self.window = steps.sets.windows[step]
        self.moves = steps.unfolded_moves(step)
        self.works = [np.zeros(0)] * steps.count
        for i in self.window:
            self.works[i] = costs.work(step, steps.clusters[i])
        self.work_at = np.cumsum([0, *(work.size for work in self.works)], dtype=np.int64)
        self.work = np.concatenate([work.ravel() for work in self.works])
        self.move_tables = steps.move_tables
        tables = [steps.work_tables(i, self.works[i].ndim) for i in self.window]
        rows = [table.reshape(steps.count, -1) for table in tables if table is not None]
        self.work_tables = np.concatenate(rows, axis=1) if rows else None

        self.row_effort = nodes * (1 if self.move_tables is None else steps.count)
        moves_per_set = nodes**2 if callable(steps.problem.extra_move) else 0
        self.batch = BATCH / 8 / (moves_per_set + len(self.work))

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
