"""A drawing as a routing problem, and a solution as a tool path."""

import numbers
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import megaroute as mr

from .. import _checks as check
from .._types import Floats
from ._contour import Contour, along, begun_at, reverse, rows
from ._drawing import Drawing, DrawingWarning
from ._nesting import nesting_pairs
from ._options import FARTHEST, floats
from ._piercing import pierce_distances
from ._result import ToolPath, idle_travel

TIME_LIMIT = 10.0

# By [entry, exit].
_EITHER_WAY = [[np.inf, 0], [0, np.inf]]
_AS_DRAWN = [[np.inf, 0], [np.inf, np.inf]]


class Job:
    """The cutting of a drawing on one machine.

    Args:
        home: Where the tool starts, or None to start at any contour.
        return_home: Travel back there at the end.
        metric: "euclidean", or "chebyshev" for axes that move independently at the same speed.
        nesting: Cut what lies inside a closed contour before that contour. Plotters do not need it.
        points: Pierce points on each closed contour. By default longer contours get more.

    Attributes:
        drawing: What is cut.
        problem: Cluster j is `drawing.contours[j]` and has its name. The cost is the idle travel.
    """

    __module__ = "megaroute.toolpath"

    drawing: Drawing
    problem: mr.Problem

    def __init__(
        self,
        drawing: Drawing,
        *,
        home: ArrayLike | None = (0, 0),
        return_home: bool = False,
        metric: str = "euclidean",
        nesting: bool = True,
        points: int | None = None,
    ):
        check.instance(drawing, Drawing, "drawing", "; `read` opens a file, and `Drawing` takes shapes")
        if check.flag(return_home, "return_home") and home is None:
            raise mr.InputError("there is no home to return to; give one, or do not ask for the return")
        if points is not None and (
            isinstance(points, bool) or not isinstance(points, numbers.Integral) or not 1 <= points <= 10_000
        ):
            raise mr.InputError(f"points must be a whole number from 1 to 10000, not {points!r}")
        contours = drawing.contours
        ways = _AS_DRAWN if drawing.keep_direction else _EITHER_WAY
        self._metric = check.choice(metric, "metric", ("euclidean", "chebyshev"))
        self._distances = pierce_distances(contours, points)
        self.drawing = drawing
        self.problem = mr.Problem.from_points(
            [rows(along(c, distances)) for c, distances in zip(contours, self._distances, strict=True)],
            start=None if home is None else _home(home),
            metric=self._metric,
            work=None if all(c.closed for c in contours) else [None if c.closed else ways for c in contours],
            precedence=nesting_pairs(contours, drawing.tolerance) if check.flag(nesting, "nesting") else (),
            closed=return_home,
            names=[contour.name for contour in contours],
        )

    def solve(
        self, problem: mr.Problem | None = None, *, time_limit: float | None = TIME_LIMIT, **options: Any
    ) -> ToolPath:
        """The best tool path that is found in `time_limit` seconds.

        Args:
            problem: In place of `self.problem`: a copy with your own rules, from its `replace`.
            options: Any other keyword of `megaroute.solve`.
        """
        problem = self._checked(problem)
        options.setdefault("initial", drawn_order(problem))
        return self.toolpath(mr.solve(problem, time_limit=time_limit, **options), problem)

    def toolpath(self, solution: mr.Solution, problem: mr.Problem | None = None) -> ToolPath:
        """The tool path of a solution found elsewhere, such as the one that a KeyboardInterrupt carries.

        Args:
            problem: The one that was solved, if it starts or ends otherwise than `self.problem`.
        """
        problem = self._checked(problem)
        check.instance(solution, mr.Solution, "solution")
        if solution.status == "infeasible":
            raise mr.InputError("no tool path obeys all the rules of the problem")
        if not solution.order:
            raise mr.InputError("the solve stopped before it found a route; allow it more time or memory")
        route = (solution.order, solution.entries, solution.exits)
        # Only what makes it a tool path is demanded: the caller may have lifted any other rule.
        if mr.evaluate(self.problem.replace(precedence=()), *route) == np.inf:
            raise mr.InputError(
                "the solution does not run each open contour to its end in an allowed direction"
            )
        step = {cluster: t for t, cluster in enumerate(solution.order)}
        if early := sum(step[inner] > step[outer] for inner, outer in self.problem.precedence):
            note = f"{early} contour(s) are cut after the one around them; keep the pairs of job.problem"
            warnings.warn(note, DrawingWarning, stacklevel=2)
        assert problem.coordinates is not None
        if solution.start not in ([None] if problem.start is None else problem.start.tolist()):
            raise mr.InputError("the solution starts otherwise than the problem; pass its problem too")
        home = None
        if solution.start is not None:
            x, y = problem.coordinates[solution.start].tolist()
            home = (x, y)
        contours = tuple(map(self._begun, solution.order, solution.entries))
        return ToolPath(
            contours=contours,
            home=home,
            return_home=problem.closed,
            idle_before=idle_travel(self.drawing.contours, home, problem.closed, self._metric),
            idle_after=idle_travel(contours, home, problem.closed, self._metric),
            solution=solution,
            drawing=self.drawing,
        )

    def _begun(self, cluster: int, entry: int) -> Contour:
        contour, k = self.drawing.contours[cluster], entry - self.problem.clusters[cluster][0]
        if not k:
            return contour
        return begun_at(contour, self._distances[cluster][k]) if contour.closed else reverse(contour)

    def _checked(self, problem: mr.Problem | None) -> mr.Problem:
        own = self.problem
        if problem is None:
            return own
        check.instance(problem, mr.Problem, "problem")
        assert own.coordinates is not None
        inside = sum(map(len, own.clusters))
        if (
            problem.coordinates is None
            or not np.array_equal(problem.coordinates[:inside], own.coordinates[:inside])
            or len(problem.clusters) != len(own.clusters)
            or not all(np.isin(a, b).all() for a, b in zip(problem.clusters, own.clusters, strict=True))
        ):
            raise mr.InputError(
                "the problem has other points than this job; make it with job.problem.replace"
            )
        return problem


def drawn_order(problem: mr.Problem) -> list[int] | None:
    """The order of the drawing, if the rules allow it: a good one must not be lost to a short search."""
    allowed = all(before < after for before, after in problem.precedence)
    return list(range(len(problem.clusters))) if allowed else None


def _home(home: ArrayLike) -> Floats:
    place = floats(home, "home")
    if place.shape != (2,) or not np.abs(place).max() <= FARTHEST:
        raise mr.InputError(f"home must be (x, y) in millimetres, or None, not {home!r}")
    return place
