"""The route on the plane, as the paper draws it."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

import megaroute as mr

from .._problem.evaluate import end_of
from .._support import checks as check
from .._support.errors import InputTypeError
from .._support.types import Floats
from . import _canvas as canvas
from . import _layout as layout
from ._charts import SIZE, costs

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PRECEDENCE = "#9a4fb5"
MOST_STEP_NUMBERS = 250


def route(
    problem: mr.Problem,
    solution: mr.Solution | None = None,
    *,
    ax: Axes | None = None,
    precedence: bool = False,
    names: bool | None = None,
    hubs: ArrayLike | None = None,
) -> Axes:
    """Draw the clusters, the start, and the route: moves, work, entries, exits and step numbers.

    A problem without coordinates gets the chart of `costs` instead.

    Args:
        solution: Leave it out to see the problem alone.
        precedence: Draw an arrow for each pair that the others do not imply.
        names: Show the names of the clusters; by default for up to 40 clusters, unless they are all
            numbers, which would pass for steps.
        hubs: (N, dimension), as given to `Problem.from_points`. Work is then drawn through the hub, not
            straight from entry to exit.
    """
    check.instance(problem, mr.Problem, "problem")
    for what, flag in (("precedence", precedence), ("names", names)):
        if not isinstance(flag, bool | np.bool_ | None):
            raise InputTypeError(f"{what} must be True or False; what is drawn comes from problem.{what}")
    if solution is not None:
        check.instance(solution, mr.Solution, "solution")
        _check_fit(problem, solution)
    if problem.coordinates is None:
        if solution is None:
            raise mr.InputError("the problem has no coordinates, so without a solution nothing can be drawn")
        return costs(solution, ax=ax)
    centres = None if hubs is None else _hubs(problem, hubs)
    picture = _Picture(canvas.axes(ax, _figure_size(problem)), problem)
    picture.clusters()
    if precedence:
        picture.precedence()
    picture.starts(None if solution is None else solution.start)
    if solution is not None and solution.skipped:
        picture.marks(picture.middles[solution.skipped], "skipped", "x", 8, canvas.GREY, mew=1.5, zorder=4)
    if names is None:
        numbered = all(name.isdecimal() for name in problem.names or ())
        names = len(problem.clusters) <= canvas.MOST_NAMES and not numbered
    texts = [canvas.short_name(name) for name in problem.names] if names and problem.names else None
    if solution is not None and solution.order:
        picture.steps(solution, centres, texts)
    elif texts:
        picture.labels(picture.middles, texts, np.empty((0, 2, 2)))
    return canvas.finish(picture.ax, solution)


def axes(problem: mr.Problem | None = None) -> Axes:
    """Empty axes on a new figure that pyplot knows nothing of, so that no display is needed.

    Args:
        problem: The figure gets the size that suits its route. Without one, it suits the charts.
    """
    if problem is not None:
        check.instance(problem, mr.Problem, "problem")
    canvas.require_matplotlib()
    from matplotlib.figure import Figure

    size = SIZE if problem is None or problem.coordinates is None else _figure_size(problem)
    return Figure(size, layout="constrained").add_subplot()


def _figure_size(problem: mr.Problem) -> tuple[float, float]:
    """Inches that suit the shape of the problem, and grow with the number of clusters."""
    assert problem.coordinates is not None
    places = _plane(problem, problem.coordinates)
    width, height = np.ptp(places, axis=0).tolist()
    shape = min(max(height * _aspect(problem, places) / width, 0.35), 1.3) if width else 1.0
    side = min(max(1.5 * len(problem.clusters) ** 0.4, 7), 13) / shape**0.35
    return side, side * shape + 0.3


def _check_fit(problem: mr.Problem, solution: mr.Solution) -> None:
    if solution.order:
        try:
            mr.evaluate(problem, solution.order, solution.entries, solution.exits, solution.start)
        except mr.InputError as error:
            raise mr.InputError(f"the solution is not a route of this problem: {error}") from None


def _hubs(problem: mr.Problem, hubs: ArrayLike) -> Floats:
    assert problem.coordinates is not None
    shape = (len(problem.clusters), problem.coordinates.shape[1])
    try:
        array = np.array(hubs, dtype=float)
    except (TypeError, ValueError, OverflowError):
        array = np.empty(0)
    if array.shape != shape or not np.isfinite(array).all():
        raise mr.InputError(f"hubs must be finite coordinates of shape {shape}, a place per cluster")
    return _plane(problem, array)


def _on_globe(problem: mr.Problem) -> bool:
    return isinstance(problem._move, str) and problem._move == "great-circle"


def _plane(problem: mr.Problem, coordinates: Floats) -> Floats:
    """The (x, y) at which to draw coordinates of any dimension."""
    if _on_globe(problem):
        return coordinates[:, ::-1]
    if coordinates.shape[1] == 1:
        return np.column_stack([coordinates, np.zeros(len(coordinates))])
    return coordinates[:, :2]


def _aspect(problem: mr.Problem, places: Floats) -> float:
    """How much longer a unit of y is than a unit of x."""
    return 1 / max(math.cos(math.radians(places[:, 1].mean())), 0.2) if _on_globe(problem) else 1.0


class _Picture:
    """The parts of the picture. Sizes are in typographic points, and shrink as clusters crowd the axes."""

    def __init__(self, ax: Axes, problem: mr.Problem):
        assert problem.coordinates is not None
        self.ax, self.problem = ax, problem
        self.places = _plane(problem, problem.coordinates)
        self.inside = self.places[np.concatenate(problem.clusters)]
        sizes = np.array([len(points) for points in problem.clusters])
        self.middles = np.add.reduceat(self.inside, sizes.cumsum() - sizes) / sizes[:, None]
        aspect = _aspect(problem, self.places)
        ax.set_aspect(aspect, adjustable="datalim")
        if _on_globe(problem):
            ax.set(xlabel="longitude", ylabel="latitude")
        # The layout is not settled before the figure is drawn, so these scales are estimates.
        room = np.array(ax.bbox.size) * 72 / ax.figure.dpi
        crowding = float((np.ptp(self.places, axis=0) * (1, aspect) / room).max())
        self.to_points = np.array([1, aspect]) / (crowding or 1)
        spacing = math.sqrt(room.prod() / len(problem.clusters))
        self.size = min(max(spacing / 60, 0.55), 1)
        # Text and stars must stay legible, but dots and lines shrink on, or they would merge.
        self.fine = min(self.size, spacing / 15)

    def clusters(self) -> None:
        from matplotlib.collections import PolyCollection

        clusters = self.problem.clusters
        outlines = [layout.outline(self.places[points]) for points in clusters if len(points) > 1]
        shades: dict[str, Any] = {"facecolor": (canvas.GREY, 0.13), "edgecolor": (canvas.GREY, 0.4)}
        self.ax.add_collection(PolyCollection(outlines, linewidth=0.5, gid="clusters", **shades))
        dot = 3.5 if len(self.inside) > 12 * len(clusters) else 6
        self.marks(self.inside, "points", ".", dot, canvas.GREY, mew=0, zorder=1.5)

    def precedence(self) -> None:
        from matplotlib.patches import FancyArrowPatch

        pairs = layout.direct_pairs(self.problem.precedence)
        style: dict[str, Any] = {"color": PRECEDENCE, "alpha": 0.7, "linewidth": 0.8 * self.size}
        for before, after in pairs:
            arrow = FancyArrowPatch(
                tuple(self.middles[before]),
                tuple(self.middles[after]),
                arrowstyle="-|>",
                connectionstyle="arc3,rad=0.15",
                mutation_scale=11 * self.size,
                gid=f"precedence-{before}-{after}",
                zorder=1.8,
                **style,
            )
            self.ax.add_patch(arrow)
        if pairs:
            self.ax.plot([], [], label="precedence", **style)

    def starts(self, taken: int | None) -> None:
        if self.problem.start is not None:
            spare = [point for point in self.problem.start.tolist() if taken not in (None, point)]
            used = self.problem.start if taken is None else [taken]
            self.marks(self.places[spare], "other starts", "*", 12, canvas.INK, mfc="white", mew=0.7)
            self.marks(self.places[used], "start", "*", 15, canvas.INK, mew=0, zorder=5)
        if self.problem.end is not None:
            self.marks(self.places[self.problem.end], "end", "X", 9, canvas.INK, mew=0, zorder=5)

    def steps(self, solution: mr.Solution, hubs: Floats | None, names: list[str] | None) -> None:
        entries, exits = self.places[solution.entries], self.places[solution.exits]
        moves = np.stack([exits[:-1], entries[1:]], axis=1)
        home = entries[0] if solution.start is None else self.places[solution.start]
        if solution.start is not None:
            moves = np.concatenate([[[home, entries[0]]], moves])
        back = np.array([[exits[-1], home]])[: int(self.problem.closed)]
        if (end := end_of(self.problem, solution)) is not None and not self.problem.closed:
            moves = np.concatenate([moves, [[exits[-1], self.places[end]]]])
        apart = np.not_equal(solution.entries, solution.exits)
        if hubs is None:
            work = np.stack([entries, exits], axis=1)[apart]
        else:
            hubs = hubs[solution.order]
            work = np.concatenate([np.stack([entries, hubs], axis=1), np.stack([hubs, exits], axis=1)])

        self.lines(moves, "move", canvas.MOVE, 1.3)
        self.lines(back, "return", canvas.MOVE, 1.3, linestyle=(0, (4, 2)))
        self.arrowheads(np.concatenate([moves, back]))
        self.lines(work, "work", canvas.WORK, 1.8)
        if hubs is not None:
            self.marks(hubs, "hub", "D", 3.5, canvas.WORK, mew=0)
        self.marks(entries, "entry" if apart.any() else "entry and exit", "o", 5, canvas.MOVE, mew=0)
        if apart.any():
            self.marks(exits, "exit", "s", 5.5, canvas.MOVE, mfc="white", mew=self.fine, zorder=3.5)

        count = len(entries)
        every = next(n for n in (1, 5, 10, 50, 100, count) if count <= n * MOST_STEP_NUMBERS)
        shown = [k for k in range(count) if names or k in (0, count - 1) or (k + 1) % every == 0]
        texts = [f"{k + 1}: {names[solution.order[k]]}" if names else str(k + 1) for k in shown]
        self.labels(entries[shown], texts, np.concatenate([moves, back, work]))

    def marks(self, xy: Floats, label: str, marker: str, size: float, color: str, **style: Any) -> None:
        if len(xy):
            style.setdefault("zorder", 4)
            size *= self.size if marker == "*" else self.fine
            self.ax.plot(*xy.T, marker, color=color, markersize=size, label=label, **style)

    def lines(self, ends: Floats, label: str, color: str, width: float, **style: Any) -> None:
        from matplotlib.collections import LineCollection

        if len(ends):
            style |= {"color": color, "linewidth": width * self.fine, "label": label, "zorder": 2}
            self.ax.add_collection(LineCollection(list(ends), **style))

    def arrowheads(self, moves: Floats) -> None:
        """A head halfway along each move that has room for one."""
        head = 7.5 * self.size
        moves = moves[np.linalg.norm((moves[:, 1] - moves[:, 0]) * self.to_points, axis=1) > 2 * head]
        if len(moves):
            ways = moves[:, 1] - moves[:, 0]
            self.ax.quiver(
                *moves.mean(axis=1).T,
                *(ways / np.linalg.norm(ways, axis=1, keepdims=True)).T,
                angles=np.degrees(np.arctan2(*(ways * self.to_points).T[::-1])),
                pivot="middle",
                units="inches",
                scale_units="inches",
                scale=72 / head,
                width=head / 72 / 10,
                headwidth=7,
                headlength=10,
                headaxislength=8,
                color=canvas.MOVE,
                zorder=3,
            )

    def labels(self, anchors: Floats, texts: list[str], lines: Floats) -> None:
        font = 9 * self.size**0.8
        sizes = np.array([(0.62 * font * len(text), 0.85 * font) for text in texts])
        offsets = layout.label_offsets(anchors * self.to_points, sizes, lines * self.to_points, 4 * self.size)
        for text, anchor, offset in zip(texts, anchors, offsets, strict=True):
            self.ax.annotate(
                text,
                tuple(anchor),
                tuple(offset),
                textcoords="offset points",
                ha="center",
                va="center_baseline",
                fontsize=font,
                color=canvas.INK,
                bbox={"boxstyle": "round,pad=0.05", "facecolor": (1, 1, 1, 0.7), "linewidth": 0},
                zorder=6,
                **canvas.AS_TEXT,
            )
