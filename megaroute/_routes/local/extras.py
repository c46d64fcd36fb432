"""Costs that depend on the remaining set, as the local search reads them."""

import numpy as np

from ..._problem.context import Context
from ..._problem.costs import shaped_like
from ..._support.types import Floats

# The bytes of functions' results that are remembered.
REMEMBERED = 4 << 20
# The annealer's ticks for a call to a user's function and of finding its result again.
CALL, RECALL = 40_000, 400


class SearchExtras:
    """`paired[j]` is whether the search takes cluster j's work by [entry, exit]."""

    def __init__(self, context: Context, paired: list[bool]):
        self.costs, self.paired = context.costs, paired
        problem = self.problem = context.problem
        self.move_function, self.work_function = callable(problem.extra_move), callable(problem.extra_work)
        self.moves = None if callable(problem.extra_move) else problem.extra_move
        self.shapes = [
            (len(points),) * (1 + both) for points, both in zip(problem.clusters, paired, strict=True)
        ]
        self.work_at = np.cumsum([0, *(np.prod(shape) for shape in self.shapes)])
        self.work = None
        if isinstance(problem.extra_work, tuple):
            self.work = np.concatenate(context.pool.serial(self._work_row, problem.extra_work))
        largest = max(map(len, problem.clusters))
        origins = max(largest, 0 if problem.start is None else len(problem.start))
        # Stands in for a table after a function has failed.
        self.nothing = np.zeros(largest * (origins if self.move_function else largest if any(paired) else 1))
        self._known: dict[tuple[bytes, int | None, int], Floats] = {}
        self._bytes = 0

    def _work_row(self, tables: tuple[Floats, ...]) -> Floats:
        return np.concatenate([self._shaped(table, j) for j, table in enumerate(tables)], axis=None)

    def _shaped(self, table: Floats, cluster: int) -> Floats:
        return np.broadcast_to(shaped_like(table, 1 + self.paired[cluster]), self.shapes[cluster])

    def table(self, remaining: bytes, origin: int | None, cluster: int) -> tuple[Floats, float]:
        """What a function adds to the moves from cluster `origin`, which is -1 for the start, or if that is
        None to the work; and the ticks."""
        key = remaining, origin, cluster
        if key in self._known:
            return self._known[key], RECALL
        flags, problem = np.frombuffer(remaining, np.bool_)[None], self.problem
        if origin is None:
            table = self._shaped(self.costs.call_extra_work(flags, cluster)[0], cluster)
        else:
            origins = problem.start if origin < 0 else problem.clusters[origin]
            assert origins is not None
            table = self.costs.call_extra_move(flags, origins, problem.clusters[cluster])[0]
        self._bytes += table.size * 8 + len(remaining) + 300
        if self._bytes > REMEMBERED:
            self._known, self._bytes = {}, 0
        self._known[key] = table = np.array(table, order="C")
        return table, CALL
