"""Pictures as files, drawn without pyplot, so that no display is needed."""

from __future__ import annotations

import io
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import megaroute as mr

from .. import plot
from .._support.atomic import atomic_write
from . import console

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SUFFIXES = (".png", ".svg", ".pdf")
DPI = 130


def check(path: str) -> None:
    if Path(path).suffix.lower() not in SUFFIXES:
        raise mr.InputError(f"cannot draw {path}: the name of a picture must end in .png, .svg or .pdf")
    plot.axes()  # fails without matplotlib


def save_route(path: str, problem: mr.Problem, solution: mr.Solution, **options: Any) -> None:
    _save(plot.route(problem, solution, ax=plot.axes(problem), **options), path)


def save_history(path: str, solution: mr.Solution) -> None:
    _save(plot.history(solution, ax=plot.axes()), path)


def save_timeline(path: str, problem: mr.Problem, solution: mr.Solution) -> None:
    _save(plot.timeline(problem, solution, ax=plot.axes()), path)


def _save(ax: Axes, path: str) -> None:
    figure: Any = ax.figure
    picture = io.BytesIO()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure.savefig(picture, format=Path(path).suffix[1:].lower(), dpi=DPI)
    # matplotlib warns once per missing letter, with a line of source each time.
    if any("missing from" in str(warning.message) for warning in caught):
        console.note(f"megaroute: the font lacks some letters of the names in {console.plain(path)}")
    with atomic_write(path) as file:
        file.write(picture.getvalue())
