"""A table that is a matrix of costs, with or without labels."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._problem.inputs.graphs import Graph
from ..._problem.problem import Problem
from ..._support.errors import InputError
from ..._support.types import Floats
from .. import limits, numerals
from ..text import Text, shown
from .clusters import name_key
from .grid import TITLE_ROWS, Grid, Row, is_remark, margin
from .points import ASK

_FORBIDDEN = {"inf", "+inf", "infinity", "\N{INFINITY}"}
_BLANK = {"", "-", "\N{EN DASH}", "\N{EM DASH}", "x", "na", "n/a", "nan"}
# A table of points without a header has at most so many columns.
_MOST_FOR_POINTS = 5


class Square(NamedTuple):
    # Without their labels, and all of full width.
    rows: list[Row]
    down: list[str] | None
    across: list[str] | None


def find_square(grid: Grid, wished: bool, labelled: bool) -> Square | None:
    """The matrix, if the table is one; with `labelled`, only if it has labels on both sides.

    One that may as well be points is refused.
    """
    numeric = [
        cells
        for _, cells in grid.top
        if not is_remark(cells) and any(map(numerals.is_number, cells[:3] + cells[-2:]))
    ]
    lines = grid.text.content.count("\n")
    square = None
    # A lower triangle begins narrow, and a long list is no matrix.
    if numeric and (
        wished or lines < 3 * max(map(len, numeric)) + TITLE_ROWS or len(numeric[-1]) > TITLE_ROWS / 2
    ):
        rows = [row for row in grid.rows(0, limits.MAX_POINTS + TITLE_ROWS) if not is_remark(row[1])]
        square = _square(rows)
        if square is None and len(rows[-1][1]) == 1 and not _numbers(rows[-1][1]):  # a footnote
            square = _square(rows[:-1])
    if square is None and wished:
        raise grid.text.error(
            "the table is not a square matrix, with or without the same labels on both sides"
        )
    if square is None or wished:
        return square
    if square.down and square.across:
        # A data frame numbers the rows and columns of two or three points in the same way.
        if square.across in (["0", "1"], ["0", "1", "2"]) and not _has_empty_diagonal(square.rows):
            raise _points_or_matrix(grid, square)
        return square
    count, cells = len(square.rows), [cells for _, cells in square.rows]
    columns = count + 1 if square.down else count
    if not labelled and columns > _MOST_FOR_POINTS:
        return _unless_labelled(grid, square)
    diagonal = {cells[k][k].lower() for k in range(count)}
    empty = _has_empty_diagonal(square.rows)
    mirrored = all(
        cells[a][b] == cells[b][a] or not (cells[a][b] and cells[b][a])
        for a in range(count)
        for b in range(a)
    )
    if labelled:  # Nodes may be called North and East, too.
        return square if empty and mirrored and count > 3 and square.across else None
    if empty and count > 2 and (mirrored or count > 3 or (square.across and not _numbers(square.across))):
        return _unless_labelled(grid, square)
    if (empty and not (count == 2 and square.down)) or (
        count > 2 and (mirrored or (len(diagonal) == 1 and count > 3))
    ):
        raise _points_or_matrix(grid, square)
    return None


def _points_or_matrix(grid: Grid, square: Square) -> InputError:
    return grid.text.error(
        f"the table may be points or a matrix; {ASK}, such as x,y or matrix", square.rows[0][0]
    )


def is_zero(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+]?[0.,]+([eE][-+]?\d+)?", cell))


def _has_empty_diagonal(rows: list[Row]) -> bool:
    diagonal = {cells[k].lower() for k, (_, cells) in enumerate(rows)}
    return all(map(is_zero, diagonal - _BLANK - _FORBIDDEN))


def _counts(cells: Sequence[str]) -> bool:
    return any(list(cells) == [str(k + begin) for k in range(len(cells))] for begin in (0, 1))


def _unless_labelled(grid: Grid, square: Square) -> Square:
    counting = tuple(map(str, range(len(square.rows))))
    first, second = square.rows[0][1], square.rows[1][1]
    # Places on a line have such a first row too, but then the second begins 1, 0, 1.
    if (
        not (square.down or square.across)
        and first == counting == tuple(c[0] for _, c in square.rows)
        and second[2] != "1"
    ):
        raise grid.text.error(
            f"the first row and column may be labels or costs; empty the corner, or {ASK}, as matrix",
            square.rows[0][0],
        )
    return square


def _square(rows: list[Row]) -> Square | None:
    """The last rows, if they are as many as they are wide."""
    width = max(
        len(cells)
        for _, cells in rows[-1:] + [row for row in rows if sum(map(numerals.is_number, row[1][-3:]))]
    )
    first = min(margin(cells) for _, cells in rows[-width:])
    # An empty diagonal is cut off the end of each row of a lower triangle, which then seems narrower.
    shapes = [(width - first - 1, True), (width - first, True), (width - first, False)]
    found = [square for shape in shapes if (square := _last_rows(rows, first, *shape))]
    sure = [square for square in found if square.down and square.across]
    return next(iter(sure or [own for own in found if not own.down or len(own.rows) < width - first]), None)


def _last_rows(rows: list[Row], first: int, count: int, labelled: bool) -> Square | None:
    if not 2 <= count <= len(rows):
        return None
    body, above = rows[-count:], rows[-count - 1][1] if len(rows) > count else ()
    own = [(line, (cells[first + labelled :] + ("",) * count)[:count]) for line, cells in body]
    if any(len(cells) > first + labelled + count for _, cells in body):
        return None
    # A row of numbers further up would be a row of data, and so would one with a number in its corner.
    if any(_numbers(cells) > 1 for _, cells in rows[: -count - 1][-3:]):
        return None
    across = list(above[-count:]) if len(above) >= count else None
    down = [cells[first] if len(cells) > first else "" for _, cells in body]
    # Where most names stand on both sides, a slip in a name or a cost is to be reported as one.
    shared = set(map(name_key, down)).intersection(map(name_key, across or ()))
    if labelled and len(above) > first + count and 2 * len(shared) > count > 2 and not _numbers(above):
        return Square(own, down, across)
    if not all(map(_is_cost, own[0][1] + own[-1][1])):
        return None
    if not labelled:
        counted = across is not None and _counts(above) and len(above) == count
        if _numbers(above) > 1 and not counted:
            return None
        return Square(own, None, across if counted or not _numbers(above) else None)
    if across and sorted(down) == sorted(set(across)) and not _numbers(above[:-count]):
        return Square(own, down, across)
    # Data frames number their rows, whatever the columns are called.
    if (
        count > 2
        and _counts(down)
        and not _numbers(above)
        and all(is_zero(own[k][1][k]) for k in range(count))
    ):
        return Square(own, None if across else down, across)
    return None if across or _numbers(above) > 1 or any(map(_is_cost, down)) else Square(own, down, None)


def _numbers(cells: Sequence[str]) -> int:
    return sum(map(numerals.is_number, cells))


def _is_cost(cell: str) -> bool:
    return numerals.is_number(cell) or cell.lower() in _BLANK or cell.lower() in _FORBIDDEN


def read_matrix(
    grid: Grid, square: Square, options: dict[str, Any], decimal: str | None
) -> tuple[Problem, list[str]]:
    text, count = grid.text, len(square.rows)
    if count > limits.MAX_NODES:
        raise text.error(f"the matrix has {count:,} rows, above the limit of {limits.MAX_NODES:,}")
    costs = np.empty((count, count))
    mark = decimal or _mark(grid, square)
    for k, (line, cells) in enumerate(square.rows):
        costs[k] = _row(text, line, cells, mark, grid.usual_decimal)
    labels = square.down or square.across or [str(k + 1) for k in range(count)]
    for name in labels:
        text.require_certain(name, square.rows[0][0])
    if square.down and square.across:
        costs = costs[:, _columns(text, square.rows, square.down, square.across)]
    np.fill_diagonal(costs, np.where(np.isnan(costs.diagonal()), 0.0, costs.diagonal()))
    gaps, lower = np.isnan(costs), np.tri(count, k=-1, dtype=np.bool_)
    halved = any(np.array_equal(gaps, half) for half in (lower, lower.T))
    for a, b in () if halved else np.argwhere(gaps)[:1]:
        where = f"from {shown(labels[a])} to {shown(labels[b])}"
        raise text.error(f"there is no cost {where}; give one, or inf to forbid the move", square.rows[a][0])
    how = f"{'half a symmetric' if halved else 'a'} matrix of {count:,} nodes, from each row to each column"
    named = "labelled" if square.down or square.across else "numbered from 1"
    return from_nodes(text, np.where(gaps, costs.T, costs), labels, options), [f"read as: {how}; {named}"]


def _columns(text: Text, rows: list[Row], down: list[str], across: list[str]) -> list[int]:
    """The column of each row. Case and spacing count only where they tell two labels apart."""
    key = name_key if len(set(map(name_key, across))) == len(across) else str
    places, found = {key(name): place for place, name in enumerate(across)}, []
    for (line, _), name in zip(rows, down, strict=True):
        if key(name) not in places:
            raise text.error(f"the row {shown(name)} of the matrix has no column of its own", line)
        found.append(places.pop(key(name)))
    return found


def _mark(grid: Grid, square: Square) -> str:
    """One decimal mark for all rows."""
    words = [
        (line, cell)
        for line, cells in square.rows[:TITLE_ROWS]
        for cell in cells
        if "." in cell or "," in cell
    ]
    words = words or [
        (line, cell) for line, cells in square.rows for cell in cells if "." in cell or "," in cell
    ]
    return numerals.mark_of(
        [cell for _, cell in words], grid.usual_decimal, lambda k, why: grid.text.error(why, words[k][0])
    )[0]


def _row(text: Text, line: int, cells: Sequence[str], mark: str, usual: str) -> Floats:
    """With NaN where a cell is blank."""
    words = list(map(str.lower, cells))
    special = {
        k: np.inf if w in _FORBIDDEN else np.nan
        for k, w in enumerate(words)
        if w in _FORBIDDEN or w in _BLANK
    }

    def error(place: int, why: str) -> InputError:
        return text.error(f"column {place + 1}: {why}", line)

    values = numerals.parse(
        ["0" if k in special else cell for k, cell in enumerate(cells)], mark, usual, error
    )
    values[list(special)] = list(special.values())
    return values


def from_nodes(text: Text, costs: Floats | Graph, labels: list[str], options: dict[str, Any]) -> Problem:
    """The start and the end go by the labels, which are text."""
    if "metric" in options:
        raise text.error("metric does not apply to a table of costs")
    own = dict(options)
    for key in own.keys() & {"start", "end"}:
        nodes = own[key] if isinstance(own[key], list) else [own[key]]
        own[key] = [node if isinstance(node, str) else f"{node}" for node in nodes]
    with text.blamed():
        problem = Problem.from_matrix(costs, labels=labels, **own)
    # The file's node numbers need no labels.
    return problem.replace(labels=None) if labels == [str(k + 1) for k in range(len(labels))] else problem
