"""Telling what a table holds: points, edges or a matrix."""

from collections.abc import Sequence
from typing import Any

from ..._problem.inputs.headings import PLANE, SPHERE, axis_sets
from ..._problem.problem import Problem
from .. import limits
from ..text import Text
from . import edges, points
from .clusters import read_points
from .grid import find_grid
from .matrix import find_square, read_matrix
from .table import find_table
from .wishes import COST_ROLES, EDGE_ROLES, POINT_ROLES, same, wishes

# A table without a header has at most a cluster, x, y, z, and the clusters to follow.
_MOST_UNNAMED = 5


def read_table(text: Text, options: dict[str, Any], decimal: str | None) -> tuple[Problem, list[str]]:
    """The problem, and an account of how the table was read."""
    wanted = wishes(options.pop("columns", None))

    def is_header(cells: Sequence[str]) -> bool:
        if wanted.matrix or wanted.complete:
            return False
        if wanted.headings and all(any(same(cell, heading) for cell in cells) for heading in wanted.headings):
            return True
        return bool(
            axis_sets(cells[: limits.MAX_COLUMNS + 1]) or edges.end_columns(cells[: limits.MAX_COLUMNS])
        )

    grid = find_grid(text, is_header)
    if not wanted.columns:
        square = find_square(grid, wanted.matrix, labelled=grid.header is not None)
        if square is not None:
            return read_matrix(grid, square, options, decimal)
    numeric = [
        int(c) - 1 for role, c in wanted.columns if role in PLANE + SPHERE + COST_ROLES and str(c).isdecimal()
    ]
    table = find_table(grid, numeric, limits.MAX_COLUMNS if wanted.columns else _MOST_UNNAMED)
    wished = wanted.places(text, table.headings, table.width, table.first)
    of_points = wanted.roles & set(POINT_ROLES) or axis_sets(table.headings)
    if wanted.roles & set(EDGE_ROLES) or (not of_points and edges.are_edges(table)):
        return edges.read_edges(table, wished, options, decimal)
    points.assign(table, wished, wanted.complete)
    ignored = range(table.width) if wanted.complete else [place for role, place in wished if role == "ignore"]
    return read_points(table, options, decimal, list(ignored))
