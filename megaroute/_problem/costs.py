"""What a move, a piece of work and the ending cost, whatever form the problem gave them in."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from .._support import checks as check
from .._support.errors import InputError
from .._support.types import Bools, Floats, Ints
from .metrics import distances, paired_distances
from .problem import Problem

# Up to so many points, whole rows and whole tables of distances cost less than picking from them.
FEW_POINTS = 100


def scaled(costs: Floats, factor: float | Floats) -> Floats:
    """Costs times a factor; what is forbidden stays so under a factor of zero or below."""
    if isinstance(factor, float):
        if factor > 0:
            return costs if factor == 1 else costs * factor
    elif factor.min() > 0:
        return costs * factor
    with np.errstate(invalid="ignore"):
        return np.where(costs == np.inf, np.inf, costs * factor)


def as_pairs(work: Floats) -> Floats:
    """Work by [entry, exit], also where the exit must be the entry."""
    if work.ndim == 2:
        return work
    pairs = np.full((len(work), len(work)), np.inf)
    np.fill_diagonal(pairs, work)
    return pairs


def factor_at(factor: Floats | None, cluster: int, step: int) -> float:
    if factor is None:
        return 1.0
    return float(factor[step - 1] if factor.ndim == 1 else factor[cluster, step - 1])


class Costs:
    """One caller's view of a problem's costs. It keeps the last `kept_matrices` results of a `move`
    function."""

    def __init__(self, problem: Problem):
        self.problem = problem
        self.count = len(problem.clusters)
        self.has_extras = problem.extra_move is not None or problem.extra_work is not None
        self.move_varies = callable(problem._move) or getattr(problem._move, "ndim", 0) == 3
        self._matrices: dict[int, Floats] = {}
        self.kept_matrices = 2
        # Distances between coordinates are kept as a matrix up to so many points.
        self.tabled_points = FEW_POINTS

    @cached_property
    def work_varies(self) -> bool:
        work = self.problem.work
        return work is not None and (callable(work) or any(table.ndim == 3 for table in work))

    @cached_property
    def varies(self) -> bool:
        """Whether any cost may depend on the step."""
        factors = [f for f in (self.problem.move_factor, self.problem.work_factor) if f is not None]
        return self.move_varies or self.work_varies or any((f != f[..., :1]).any() for f in factors)

    @property
    def are_a_fixed_sum(self) -> bool:
        """Whether a route adds up costs that depend neither on the step nor on what remains."""
        return self.problem.objective != "max" and not self.varies and not self.has_extras

    @property
    def rotates(self) -> bool:
        """Whether a route's steps cost the same whichever of its clusters it begins at, and there is one that
        all routes visit."""
        p = self.problem
        tour = p.closed and p.start is None and p._terminal is None and p.move_factor is None
        plain = not (p.precedence or self.has_extras or self.varies)
        has_a_leader = p.skip is None or bool(p.skip.max() == np.inf)
        return tour and plain and has_a_leader and (p.objective != "max" or p.work is None)

    def originals(self, points: Ints) -> Ints:
        """The numbers by which the problem's matrices and functions know these points."""
        return points if self.problem._originals is None else self.problem._originals[points]

    def rows(self, points: Ints) -> Ints:
        """Those of these points in `matrix`."""
        return points if isinstance(self.problem._move, str) else self.originals(points)

    def matrix(self, step: int) -> Floats:
        """The move matrix, before factors. See `rows`."""
        move, places = self.problem._move, self.problem.coordinates
        if isinstance(move, str):
            assert places is not None
            if not self._matrices:
                self._matrices[1] = distances(places, places, move)
            return self._matrices[1]
        if not callable(move):
            return move if move.ndim == 2 else move[step - 1]
        matrix = self._matrices.get(step)
        if matrix is None:
            n = self.problem._matrix_size
            matrix = check.floats(move(step), f"move({step})", (n, n))
            if len(self._matrices) >= self.kept_matrices:
                del self._matrices[next(iter(self._matrices))]
            self._matrices[step] = matrix
        return matrix

    def plain_moves(self, step: int, origins: Ints, entries: Ints) -> Floats:
        """Moves by [origin, entry], before factors."""
        move, places = self.problem._move, self.problem.coordinates
        if isinstance(move, str) and self.problem.n_points > self.tabled_points:
            assert places is not None
            return distances(places.take(origins, axis=0), places.take(entries, axis=0), move)
        matrix, origins, entries = self.matrix(step), self.rows(origins), self.rows(entries)
        if len(matrix) <= max(FEW_POINTS, 4 * len(entries)):
            return matrix.take(origins, axis=0).take(entries, axis=1)
        return matrix.take(origins[:, None] * len(matrix) + entries)

    def plain_moves_into(self, step: int, entries: Ints, origins: Ints) -> Floats:
        """The same by [entry, origin]. A metric is the same both ways, and needs no turning round."""
        if isinstance(self.problem._move, str):
            return self.plain_moves(step, entries, origins)
        return self.plain_moves(step, origins, entries).T

    def moves(self, step: int, origins: Ints, cluster: int, remaining: Bools | None = None) -> Floats:
        """Moves to the points of a cluster, with the extras of one remaining set if it is given."""
        entries = self.problem.clusters[cluster]
        factor = factor_at(self.problem.move_factor, cluster, step)
        moves = scaled(self.plain_moves(step, origins, entries), factor)
        extra = self.problem.extra_move
        if remaining is None or extra is None:
            return moves
        if callable(extra):
            return moves + self.call_extra_move(remaining[None], origins, entries)[0]  # type: ignore[no-any-return]
        tables = extra[np.ix_(np.flatnonzero(remaining), self.originals(origins), self.originals(entries))]
        return moves + tables.sum(axis=0)  # type: ignore[no-any-return]

    def moves_along(self, order: list[int], entries: list[int], exits: list[int]) -> Floats:
        """The moves of steps 2 to N of a route, where one matrix or metric gives them, without extras."""
        move, places, factor = self.problem._move, self.problem.coordinates, self.problem.move_factor
        origins, targets = np.array(exits)[:-1], np.array(entries)[1:]
        if isinstance(move, str):
            assert places is not None
            moves = paired_distances(places[origins], places[targets], move)
        else:
            moves = self.matrix(1)[self.rows(origins), self.rows(targets)]
        if factor is None or not moves.size:
            return moves
        return scaled(
            moves, factor[1 : len(order)] if factor.ndim == 1 else factor[order[1:], range(1, len(order))]
        )

    def plain_work(self, step: int, cluster: int) -> Floats:
        """Work before factors: (m,) where the exit is the entry, else (m, m)."""
        work, m = self.problem.work, len(self.problem.clusters[cluster])
        if work is None:
            return np.zeros(m)
        if callable(work):
            return check.floats(work(cluster, step), f"work({cluster}, {step})", (m,), (m, m))
        return work[cluster][step - 1] if work[cluster].ndim == 3 else work[cluster]

    def work(self, step: int, cluster: int, remaining: Bools | None = None) -> Floats:
        """Work in a cluster, with the extras of one remaining set if it is given."""
        work = scaled(self.plain_work(step, cluster), factor_at(self.problem.work_factor, cluster, step))
        extra = self.problem.extra_work
        if remaining is None or extra is None:
            return work
        if callable(extra):
            tables = [self.call_extra_work(remaining[None], cluster)[0]]
        else:
            tables = [extra[k][cluster] for k in np.flatnonzero(remaining)]
        for table in tables:
            work = work + shaped_like(table, work.ndim)
        return work

    @property
    def move_steps(self) -> range:
        """Those whose moves may differ from all earlier ones."""
        return range(1, self.count + 1) if self.move_varies else range(1, 2)

    def tables(self, check: Callable[[], None]) -> tuple[list[Floats] | None, Sequence[Floats] | None]:
        """The move matrices, unless there is a metric, and the work, with all that functions give."""
        matrices, work = None, self.problem.work
        if not isinstance(self.problem._move, str):
            self.kept_matrices, matrices = self.count, []
            for step in self.move_steps:
                check()
                matrices.append(self.matrix(step))
        if not callable(work):
            return matrices, work
        tables = []
        for cluster in range(self.count):
            check()
            own = [self.plain_work(step, cluster) for step in range(1, self.count + 1)]
            # By [step, entry, exit], with one exit if it is always the entry.
            lone = all(table.ndim == 1 for table in own)
            tables.append(np.array(own)[:, :, None] if lone else np.array(list(map(as_pairs, own))))
        return matrices, tables

    def ending(self, exits: Ints, homes: Ints | None) -> Floats:
        """The ending by [exit, home], where homes are the points that a closed route may have begun at."""
        terminal = self.problem._terminal
        ending = np.zeros((len(exits), 1)) if terminal is None else terminal[exits, None]
        return ending if homes is None else ending + self.plain_moves(self.count, exits, homes)

    def extra_moves(self, remaining: Bools, origins: Ints, entries: Ints) -> Floats:
        """What each of some remaining sets adds to these moves: (sets, origins, entries)."""
        extra = self.problem.extra_move
        if not isinstance(extra, np.ndarray):
            return self.call_extra_move(remaining, origins, entries)
        return _sums(remaining, extra[:, self.originals(origins)[:, None], self.originals(entries)])

    def extra_work(self, remaining: Bools, cluster: int) -> Floats:
        """What each adds to the work in a cluster: (sets, entries, exits)."""
        extra, m = self.problem.extra_work, len(self.problem.clusters[cluster])
        if not isinstance(extra, tuple):
            work = shaped_like(self.call_extra_work(remaining, cluster), 2, batch=1)
            return np.broadcast_to(work, (len(remaining), m, m))
        return _sums(
            remaining, np.array([np.broadcast_to(shaped_like(row[cluster], 2), (m, m)) for row in extra])
        )

    def call_extra_move(self, remaining: Bools, origins: Ints, entries: Ints) -> Floats:
        """The user's function on a batch: (sets, origins, entries)."""
        function = self.problem.extra_move
        assert callable(function)
        given = function(remaining.copy(), self.originals(origins).copy(), self.originals(entries).copy())
        extra = _extra(given, "extra_move(...)")
        shape = (len(remaining), len(origins), len(entries))
        if extra.ndim != 3 or any(a not in (1, b) for a, b in zip(extra.shape, shape, strict=True)):
            raise InputError(f"extra_move(...) has shape {extra.shape}, but must have shape {shape}")
        return np.broadcast_to(extra, shape)

    def call_extra_work(self, remaining: Bools, cluster: int) -> Floats:
        """The user's function on a batch: (sets, m) or (sets, m, m)."""
        function = self.problem.extra_work
        assert callable(function)
        sets, m = len(remaining), len(self.problem.clusters[cluster])
        shapes = (sets,), (sets, m), (sets, m, m)
        extra = _extra(function(remaining.copy(), cluster), f"extra_work(..., {cluster})", *shapes)
        return np.broadcast_to(extra[:, None], (sets, m)) if extra.ndim == 1 else extra


def shaped_like(extra: Floats, ndim: int, batch: int = 0) -> Floats:
    """Extra work, by entry or by [entry, exit], in a form that adds to work of `ndim` dimensions."""
    if extra.ndim - batch == ndim:
        return extra
    return extra[..., None] if ndim == 2 else np.diagonal(extra, axis1=-2, axis2=-1)


def _sums(sets: Bools, tables: Floats) -> Floats:
    """For each set, the sum of its clusters' tables."""
    sums = np.zeros((len(sets), *tables.shape[1:]))
    for members, table in zip(sets.T, tables, strict=True):
        sums[members] += table
    return sums


def _extra(result: Any, what: str, *shapes: tuple[int, ...]) -> Floats:
    extra = check.floats(result, what, *shapes)
    if extra.size and extra.min() < 0:
        raise InputError(f"{what} gave {extra.min():g}; a function's extra costs must not be negative")
    return extra


def highest(costs: Floats) -> float:
    """Of those that are not forbidden; zero if all are."""
    top = float(costs.max())
    return top if top < np.inf else float(costs.max(where=costs < np.inf, initial=0.0))
