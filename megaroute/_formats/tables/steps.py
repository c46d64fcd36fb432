"""A solution as a CSV table of steps, for a spreadsheet."""

import csv
import io
import re
from collections.abc import Iterator, Sequence

from ..._problem.problem import Problem
from ..._problem.solution import Solution
from .. import limits, routes
from ..text import Text, shown
from .grid import Grid, find_grid

_COLUMNS = ("step", "cluster", "entry_node", "exit_node")

# A spreadsheet that parts cells by semicolons or tabs sees a new cell after each, quoted or not.
_FORMULA = re.compile(r'(?:^|(?<=[;\t\r\n]))(?=[ "]*+[=+\-@\uff1d\uff0b\uff0d\uff20])|^(?=[\t\r\n])')


def write(solution: Solution) -> Iterator[str]:
    count = len(solution.order)
    names = [_FORMULA.sub("'", name) for name in solution.names or map(str, solution.order)]
    blank: list[float | str] = [""] * count
    moves, works = solution.move_costs or blank, solution.work_costs or blank
    # The byte-order mark is what makes Excel read UTF-8.
    table = io.StringIO()
    table.write("\ufeff")
    rows = csv.writer(table)
    headings = [*_COLUMNS, "move_cost", "work_cost"]
    rows.writerow([*headings, "time"] if solution.times else headings)
    if solution.start is not None:
        rows.writerow(["start", "", "", solution.start + 1, "", ""])
    for k in range(count):
        rows.writerow(
            [
                k + 1,
                names[k],
                solution.entries[k] + 1,
                solution.exits[k] + 1,
                moves[k],
                works[k],
                *solution.times[k : k + 1],
            ]
        )
    if solution.ending_cost:
        rows.writerow(["end", "", "", "", solution.ending_cost, ""])
    yield table.getvalue()


def find(text: Text) -> Grid | None:
    """The table, if the text is one of steps."""

    def is_header(cells: Sequence[str]) -> bool:
        return set(_COLUMNS) <= set(map(str.lower, cells))

    grid = find_grid(text, is_header) if "entry_node" in text.content[: 2**20].lower() else None
    return None if grid is None or grid.header is None else grid


def read(grid: Grid, problem: Problem | None) -> Solution:
    """The steps go by their numbers, however the rows have been sorted."""
    text = grid.text
    if problem is None:
        raise text.error(
            "a table of steps has the clusters' names alone, so the problem must be given with it"
        )
    assert grid.header is not None
    headings = list(map(str.lower, grid.top[grid.header][1]))
    names = problem.names or tuple(map(str, range(len(problem.clusters))))
    spellings = {own.strip(): j for j, name in enumerate(names) for own in (name, _FORMULA.sub("'", name))}
    start, steps = None, dict[int, tuple[int, int, int]]()
    for line, cells in grid.rows(grid.header + 1, limits.MAX_POINTS):
        step, name, entry, exit_ = (
            (*cells, *[""] * len(headings))[headings.index(column)] for column in _COLUMNS
        )
        if step.lower() == "start":
            start = _whole(text, exit_, line, problem.n_points) - 1
        elif step.lower() != "end":
            first, last = (_whole(text, node, line, problem.n_points) - 1 for node in (entry, exit_))
            # A spreadsheet may have changed the name, as from 007 to 7. The point then tells the cluster.
            cluster = spellings.get(name, -1) if problem._shares_points else int(problem._owner[first])
            if cluster < 0:
                raise text.error(f"node {first + 1} is not in a cluster called {shown(name)}", line)
            if steps.setdefault(_whole(text, step, line, len(names)), (cluster, first, last))[0] != cluster:
                raise text.error(f"there is a step {step} already", line)
    order, entries, exits = ([steps[step][k] for step in sorted(steps)] for k in range(3))
    return routes.priced(
        text, Solution(status="feasible", start=start, order=order, entries=entries, exits=exits), problem
    )


def _whole(text: Text, cell: str, line: int, most: int) -> int:
    if not re.fullmatch(r"[0-9]{1,9}([.,]0+)?", cell) or not 1 <= int(re.split("[.,]", cell)[0]) <= most:
        raise text.error(f"{shown(cell)} is not a whole number from 1 to {most}", line)
    return int(re.split("[.,]", cell)[0])
