"""The order of plain strokes, of which only the ends matter."""

import numpy as np

import megaroute as mr

from ..._support import checks as check
from .._contour import Places, rows
from .._job import usual_time_limit
from .stages import Stages


def sorted_strokes(ends: Places, flip: bool, time_limit: float | None) -> list[tuple[int, bool]]:
    """Each stroke in turn, and whether it runs backward. `ends` goes by [stroke, first or last]."""
    seconds = (
        usual_time_limit(len(ends))
        if time_limit is None
        else check.not_negative(time_limit, "the time limit")
    )
    ways = np.array([[np.inf, 0], [0 if flip else np.inf, np.inf]])
    problem = mr.Problem.from_points(rows(ends).reshape(-1, 2, 2), start=None, work=[ways] * len(ends))
    found = Stages(problem, np.zeros(len(ends), np.int64), None, {}).solve(seconds)
    return [(j, entry % 2 == 1) for j, entry in zip(found.order, found.entries, strict=True)]
