"""Pictures as files, drawn without pyplot, so that no display is needed."""

from __future__ import annotations

import io
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import megaroute as mr

from .. import plot
from .._atomic import atomic_write
from ..plot._canvas import require_matplotlib
from ..plot._charts import SIZE
from ..plot._route import figure_size
from . import console

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SUFFIXES = (".png", ".svg", ".pdf")


def check(path: str) -> None:
    if Path(path).suffix.lower() not in SUFFIXES:
        raise mr.InputError(f"cannot draw {path}: the name of a picture must end in .png, .svg or .pdf")
    require_matplotlib()


def save_route(path: str, problem: mr.Problem, solution: mr.Solution, **options: Any) -> None:
    size = SIZE if problem.coordinates is None else figure_size(problem)
    _save(plot.route(problem, solution, ax=_axes(size), **options), path)


def save_history(path: str, solution: mr.Solution) -> None:
    _save(plot.history(solution, ax=_axes(SIZE)), path)


def _axes(size: tuple[float, float]) -> Axes:
    from matplotlib.figure import Figure

    return Figure(size, dpi=130, layout="constrained").add_subplot()


def _save(ax: Axes, path: str) -> None:
    figure: Any = ax.figure
    picture = io.BytesIO()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure.savefig(picture, format=Path(path).suffix[1:].lower())
    # matplotlib warns once per missing letter, with a line of source each time.
    if any("missing from" in str(warning.message) for warning in caught):
        console.note(f"megaroute: the font lacks some letters of the names in {console.plain(path)}")
    with atomic_write(path) as file:
        file.write(picture.getvalue())
