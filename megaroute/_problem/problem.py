"""The problem, validated once and never changed."""

from collections.abc import Callable, Iterable
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from .._errors import InputError, InputTypeError
from .._types import Bools, Floats, Ints
from . import checks as check
from . import geometry
from .metrics import Metric, check_coordinates, metric_name
from .precedence import Precedence

MoveFunction = Callable[[int], ArrayLike]
WorkFunction = Callable[[int, int], ArrayLike]
ExtraMoveFunction = Callable[[Bools, Ints, Ints], ArrayLike]
ExtraWorkFunction = Callable[[Bools, int], ArrayLike]

_ARGUMENTS = (
    "clusters",
    "move",
    "work",
    "precedence",
    "start",
    "terminal",
    "closed",
    "move_factor",
    "work_factor",
    "objective",
    "names",
    "coordinates",
    "extra_move",
    "extra_work",
)


class Problem:
    """N clusters to visit once each, among n points, and what each step costs.

    At step t = 1..N the route moves to an entry point of a cluster, works there, and leaves by an exit
    point. Functions get t from 1; arrays hold step t at index t - 1. A cost of `inf` forbids. Every
    argument is copied, and can be read back from the attribute of the same name.

    Args:
        clusters: The point numbers of each cluster, from 0, disjoint.
        move: Costs from point to point: (n, n), or (N, n, n), or a function of t giving (n, n). With
            `coordinates`, also the name of a metric.
        work: None to leave where you entered, free. Or, per cluster of m points, (m,) to leave where you
            entered, (m, m) by [entry, exit] or (N, m, m). Or a function of (cluster, t) giving (m,) or
            (m, m).
        precedence: (before, after) pairs of clusters, by number or name.
        start: A point outside the clusters; or several, of which the best is taken; or None to begin at
            any entry with no move.
        terminal: (n,) cost of ending at each point.
        closed: Return to where the route began, by a move from the last step's matrix at no factor.
        move_factor: (N,) by step, or (N, N) by [cluster entered, step].
        work_factor: Likewise.
        objective: "sum", or "max" for the dearest of the steps (move plus work) and the ending.
        names: A distinct text for each cluster.
        coordinates: (n, dimension), for pictures and for a `move` that names a metric.
        extra_move: What the remaining clusters, the one being entered among them, add to a move. (N, n, n):
            while cluster k remains it adds table k. Or a function of (remaining, origins, entries), where
            `remaining` is (sets, N) booleans, giving non-negative (sets, origins, entries).
        extra_work: Likewise for work. [k][j] is the (m,) or (m, m) table that cluster k adds to the work in
            cluster j. Or a function of (remaining, cluster) giving non-negative (sets,), (sets, m) by entry
            or (sets, m, m).

    >>> import megaroute as mr
    >>> problem = mr.Problem([[1], [2]], [[0, 1, 5], [1, 0, 2], [5, 2, 0]], start=0, precedence=[(1, 0)])
    >>> mr.solve(problem).cost
    7.0
    """

    __module__ = "megaroute"

    clusters: tuple[Ints, ...]
    move: Floats | MoveFunction | str
    work: tuple[Floats, ...] | WorkFunction | None
    precedence: tuple[tuple[int, int], ...]
    start: Ints | None
    terminal: Floats | None
    closed: bool
    move_factor: Floats | None
    work_factor: Floats | None
    objective: str
    names: tuple[str, ...] | None
    coordinates: Floats | None
    extra_move: Floats | ExtraMoveFunction | None
    extra_work: tuple[tuple[Floats, ...], ...] | ExtraWorkFunction | None
    n_points: int
    _order: Precedence

    def __init__(
        self,
        clusters: Iterable[Iterable[int]],
        move: ArrayLike | MoveFunction | str,
        *,
        work: Iterable[ArrayLike | None] | WorkFunction | None = None,
        precedence: Iterable[Iterable[int | str]] = (),
        start: int | Iterable[int] | None = None,
        terminal: ArrayLike | None = None,
        closed: bool = False,
        move_factor: ArrayLike | None = None,
        work_factor: ArrayLike | None = None,
        objective: str = "sum",
        names: Iterable[str] | None = None,
        coordinates: ArrayLike | None = None,
        extra_move: ArrayLike | ExtraMoveFunction | None = None,
        extra_work: Iterable[Iterable[ArrayLike | None]] | ExtraWorkFunction | None = None,
    ):
        given = check.items(clusters, "clusters")
        count = len(given)
        if not count:
            raise InputError("clusters is empty; a problem needs at least one cluster")
        if not isinstance(closed, bool | np.bool_):
            raise InputTypeError(f"closed must be True or False, not {closed!r}")
        texts = _names(names, count)
        places = None if coordinates is None else _coordinates(coordinates)
        moves, n = _move(move, count, places)
        owner: dict[int, int] = {}
        points = tuple(_cluster(cluster, j, n, owner, texts) for j, cluster in enumerate(given))
        pairs = _pairs(precedence, count, texts)
        if extra_move is not None and not callable(extra_move):
            extra_move = check.floats(extra_move, "extra_move", (count, n, n))
        vars(self).update(
            clusters=points,
            move=moves,
            work=work if work is None or callable(work) else _work(work, "work", points, texts, steps=True),
            precedence=pairs,
            start=None if start is None else _start(start, n, owner, texts),
            terminal=None if terminal is None else check.floats(terminal, "terminal", (n,)),
            closed=bool(closed),
            move_factor=_factor(move_factor, "move_factor", count),
            work_factor=_factor(work_factor, "work_factor", count),
            objective=check.choice(objective, "objective", ("sum", "max")),
            names=texts,
            coordinates=places,
            extra_move=extra_move,
            extra_work=_extra_work(extra_work, points, texts),
            n_points=n,
            _order=Precedence(count, pairs, texts),
        )

    @classmethod
    def from_points(
        cls,
        clusters_xy: Iterable[ArrayLike],
        start: ArrayLike | None = geometry.ORIGIN,
        end: ArrayLike | None = None,
        hubs: ArrayLike | None = None,
        metric: Metric = "euclidean",
        **options: Any,
    ) -> "Problem":
        """A problem whose moves cost the distance between coordinates, in any dimension.

        The points are numbered cluster by cluster, then the starts: see `problem.coordinates`.

        Args:
            clusters_xy: The coordinates of each cluster, (m, dimension).
            start: A place, by default the origin; or several; or None to start anywhere.
            end: A place to travel to at the end; or several, of which the nearest is taken.
            hubs: (N, dimension). Work then costs the way from the entry to the hub and on to the exit.
            metric: "euclidean", "manhattan", "chebyshev", "great-circle" (kilometres between (latitude,
                longitude) in degrees), or a function of two points.
            options: Any other keyword of `Problem`.

        >>> import megaroute as mr
        >>> mr.solve(mr.Problem.from_points([[(6, 8), (9, 9)], [(3, 4)]], closed=True)).cost
        20.0
        """
        return cls(**geometry.arguments(clusters_xy, start, end, hubs, metric, options))

    def replace(self, **changes: Any) -> "Problem":
        """A copy with some of the arguments changed."""
        for name in changes.keys() - _ARGUMENTS:
            raise InputTypeError(f"Problem has no argument {name!r}")
        return Problem(**(self.__getstate__() | changes))

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _ARGUMENTS}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Problem.__init__(self, **state)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"a Problem does not change; problem.replace({name}=...) gives a new one")

    def __repr__(self) -> str:
        return (
            f"<Problem: {len(self.clusters)} clusters, {self.n_points} points, "
            f"{len(self.precedence)} precedence pairs, {'closed' if self.closed else 'open'}, "
            f"objective {self.objective}>"
        )


def require_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise InputTypeError(f"expected a Problem, not {type(problem).__name__}; `read` opens a file")


def _names(names: Any, count: int) -> tuple[str, ...] | None:
    if names is None:
        return None
    given = check.items(names, "names")
    if len(given) != count:
        raise InputError(f"names has {len(given)} names for {count} clusters")
    seen = set()
    for name in given:
        if not isinstance(name, str):
            raise InputTypeError(f"names must be text, so as not to pass for cluster numbers; got {name!r}")
        if name in seen:
            raise InputError(f"two clusters are named {name!r}")
        seen.add(name)
    return tuple(map(str, given))


def _coordinates(coordinates: Any) -> Floats:
    places = check.floats(coordinates, "coordinates", finite=True)
    if places.ndim != 2 or not places.size:
        raise InputError(f"coordinates has shape {places.shape}, but must have shape (points, dimension)")
    return places


def _move(move: Any, count: int, places: Floats | None) -> tuple[Any, int]:
    """The move costs as they are kept, and the number of points."""
    if isinstance(move, str):
        if places is None:
            raise InputError("move names a metric, so coordinates must be given")
        name = metric_name(move)
        check_coordinates(places, name)
        return name, len(places)
    what = "move(1)" if callable(move) else "move"
    array = check.floats(move(1) if callable(move) else move, what)
    n = array.shape[-1] if array.ndim else 0
    if not n or (array.shape != (n, n) and (callable(move) or array.shape != (count, n, n))):
        wanted = "(n, n)" if callable(move) else f"(n, n), or ({count}, n, n) with a matrix per step"
        raise InputError(f"{what} has shape {array.shape}, but must have shape {wanted}")
    if places is not None and len(places) != n:
        raise InputError(f"coordinates has {len(places)} points, but move has {n}")
    return move if callable(move) else array, n


def _cluster(points: Any, j: int, n: int, owner: dict[int, int], names: tuple[str, ...] | None) -> Ints:
    what = f"cluster {check.label(j, names)}"
    numbers = check.point_numbers(points, n, what)
    if not numbers:
        raise InputError(f"{what} is empty")
    for point in numbers:
        if owner.get(point) == j:
            raise InputError(f"{what} lists point {point} twice")
        if point in owner:
            other = check.label(owner[point], names)
            raise InputError(f"cluster {other} and {what} overlap: point {point} is in both")
        owner[point] = j
    return check.frozen(numbers)


def _start(start: Any, n: int, owner: dict[int, int], names: tuple[str, ...] | None) -> Ints:
    several = isinstance(start, Iterable) and not isinstance(start, str) and getattr(start, "ndim", 1) > 0
    points = check.point_numbers(start if several else [np.asarray(start).item()], n, "start")
    if not points:
        raise InputError("start is empty; give None to start anywhere")
    for point in points:
        if point in owner:
            cluster = check.label(owner[point], names)
            raise InputError(f"start point {point} is in cluster {cluster}; a start lies outside them all")
    return check.frozen(list(dict.fromkeys(points)))


def _pairs(precedence: Any, count: int, names: tuple[str, ...] | None) -> tuple[tuple[int, int], ...]:
    if isinstance(precedence, np.ndarray):
        precedence = precedence.tolist()
    flat: list[Any] = []
    for pair in check.items(() if precedence is None else precedence, "precedence"):
        if isinstance(pair, set | frozenset):
            raise InputTypeError(f"the precedence pair {pair!r} is a set, which has no before and after")
        both = pair if type(pair) in (tuple, list) else check.items(pair, "each precedence pair")
        if len(both) != 2:
            raise InputError(f"precedence must hold (before, after) pairs, not {pair!r}")
        flat += both
    numbers = check.cluster_numbers(flat, count, names, "precedence")
    return tuple(zip(numbers[::2], numbers[1::2], strict=True))


def _factor(factor: Any, what: str, count: int) -> Floats | None:
    return None if factor is None else check.floats(factor, what, (count,), (count, count), finite=True)


def _work(
    work: Any, what: str, clusters: tuple[Ints, ...], names: tuple[str, ...] | None, steps: bool
) -> tuple[Floats, ...]:
    given = check.items(work, what)
    if len(given) != len(clusters):
        raise InputError(f"{what} has {len(given)} tables, but must have one per cluster: {len(clusters)}")
    tables = []
    for j, table in enumerate(given):
        m = len(clusters[j])
        shapes = [(m,), (m, m), (len(clusters), m, m)][: 2 + steps]
        where = f"{what}[{check.label(j, names)}]"
        tables.append(check.floats(np.zeros(m) if table is None else table, where, *shapes))
    return tuple(tables)


def _extra_work(extra: Any, clusters: tuple[Ints, ...], names: tuple[str, ...] | None) -> Any:
    if extra is None or callable(extra):
        return extra
    given = check.items(extra, "extra_work")
    if len(given) != len(clusters):
        raise InputError(f"extra_work has {len(given)} rows, but must have one per cluster: {len(clusters)}")
    return tuple(
        _work(row, f"extra_work[{check.label(k, names)}]", clusters, names, steps=False)
        for k, row in enumerate(given)
    )
