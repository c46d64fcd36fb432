"""A table of points or edges: its rows, all of one width, and the role of each column."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import islice

from ..._problem.inputs import headings
from ..._support.errors import InputError
from ..._support.types import Floats
from .. import limits, numerals
from ..text import shown
from .grid import TITLE_ROWS, Grid, Row, is_remark, leading_numbers, margin

# Circuit-board programs write the unit after each number.
_SUFFIX = re.compile(r"(?<=[\d.]) ?(mm|mil|in)$")


@dataclass
class Table:
    grid: Grid
    rows: list[Row]
    header: Row | None
    # The columns before this one are an empty margin.
    first: int
    width: int
    roles: dict[str, int] = field(default_factory=dict)

    @property
    def headings(self) -> tuple[str, ...]:
        return () if self.header is None else self.header[1]

    def error(self, message: str) -> InputError:
        """About the layout as a whole."""
        return self.grid.text.error(message, (self.header or self.rows[0])[0])

    def column(self, place: int) -> list[str]:
        return [cells[place] for _, cells in self.rows]

    def repeats(self, place: int) -> bool:
        filled = list(filter(None, self.column(place)))
        return len(set(filled)) < len(filled)

    def is_index(self, place: int) -> bool:
        """Data frames write the names of their rows first, and without a heading."""
        return place == 0 and self.headings[:1] in (("",), ("Unnamed: 0",)) and not self.repeats(0)

    def unused(self) -> list[int]:
        """The columns that hold something, but have no role."""
        return [
            k for k in range(self.width) if k not in self.roles.values() and any(c[k] for _, c in self.rows)
        ]

    def title(self, place: int) -> str:
        return (
            shown(self.headings[place])
            if self.header and self.headings[place]
            else f"column {place - self.first + 1}"
        )

    def mark(self, roles: list[str]) -> str:
        """The decimal mark that these columns share."""
        words, error = self._words(roles)
        return numerals.mark_of([_SUFFIX.sub("", word) for word in words], self.grid.usual_decimal, error)[0]

    def numbers(self, roles: list[str], decimal: str | None) -> Floats:
        """By [row, role]."""
        words, error = self._words(roles)
        if (unit := _SUFFIX.search(words[0])) and all(word.endswith(unit[1]) for word in words):
            words[:] = [_SUFFIX.sub("", word) for word in words]
        return numerals.parse(words, decimal, self.grid.usual_decimal, error).reshape(-1, len(roles))

    def _words(self, roles: list[str]) -> tuple[list[str], Callable[[int, str], InputError]]:
        """The cells of these columns, row by row; and how to blame one of them."""
        places = [self.roles[role] for role in roles]
        words = [cells[place] for _, cells in self.rows for place in places]

        def error(place: int, why: str) -> InputError:
            row, k = divmod(place, len(roles))
            return self.grid.text.error(
                f"{roles[k]}: {why}" if words[place] else f"{roles[k]} is missing", self.rows[row][0]
            )

        return words, error

    def account(self) -> list[str]:
        """Which columns were used for what, and which were skipped."""
        used = ", ".join(
            f"{self.title(k)} as {role}" for role, k in sorted(self.roles.items(), key=lambda r: r[1])
        )
        skipped = ", ".join(map(self.title, self.unused()))
        return [f"columns: {used}", f"skipped: {skipped}"] if skipped else [f"columns: {used}"]


def find_table(grid: Grid, numeric: list[int], most_columns: int) -> Table:
    """Without a known header, the rows begin where the columns `numeric` hold numbers, if any are given.
    They then have at most `most_columns`."""
    text = grid.text
    begin, header = (
        _beginning(grid, numeric) if grid.header is None else (grid.header + 1, grid.top[grid.header])
    )
    _refuse_long(grid, header)
    rows = grid.rows(begin, limits.MAX_POINTS)
    if header is not None:
        if len(header[1]) > limits.MAX_COLUMNS:
            raise text.error(f"the table has more than the limit of {limits.MAX_COLUMNS} columns", header[0])
        if rows and all(map(headings.UNIT_CELL.fullmatch, rows[0][1])):
            del rows[0]
        rows = [row for row in rows if row[1] != header[1]]  # joined files repeat it
    rows = [row for row in rows if not is_remark(row[1])]
    if not rows:
        raise text.error("the table has a header, but no points", header[0] if header else None)
    # An empty margin at the left is no column.
    first = 0 if rows[0][1][0] else min(margin(cells) for _, cells in rows)
    width = len(header[1]) if header else min(first + most_columns, max(len(cells) for _, cells in rows))
    for k, (line, cells) in enumerate(rows):
        if len(cells) > width:
            hint = "; a cell that holds a comma needs quotes" if grid.separator == "," else ""
            hint += (
                "" if header else "; give the table a header, or say what it holds with the option columns"
            )
            raise text.error(f"the row has {len(cells)} cells, but the table has {width} columns{hint}", line)
        if len(cells) < width:
            rows[k] = line, cells + ("",) * (width - len(cells))
    return Table(grid, rows, header, first, width)


def _beginning(grid: Grid, numeric: list[int]) -> tuple[int, Row | None]:
    """How many rows stand above the first point, and the one that may be its header."""
    rows = [(k, cells) for k, (_, cells) in enumerate(grid.top) if not is_remark(cells)]
    pairs = not numeric and bool(rows) and len(rows[-1][1]) - margin(rows[-1][1]) == 2
    pairs = pairs and sum(len(cells) - margin(cells) == 2 for _, cells in rows) > len(rows) / 2
    if len(rows) > 1 and _numbers_columns(rows[0][1], [cells for _, cells in rows[1:]]):
        return rows[1][0], None
    for k, cells in rows:
        own = cells[margin(cells) :]
        # One number is enough, so that a first point with a slip in it is not skipped as a title.
        if any(map(numerals.is_number, [own[c] for c in numeric if c < len(own)] or own * pairs)) or (
            not numeric and leading_numbers(cells)
        ):
            above = grid.top[k - 1] if k else None
            return k, above if above and len(above[1]) >= max(3 - pairs, len(cells)) else None
    content = grid.text.content
    raise grid.text.error(
        "the format is not recognised; expected a TSPLIB, GTSP or PCGTSP file, megaroute's JSON, "
        "a table with the columns cluster, x and y, a list of edges, or a matrix",
        grid.text.line_at(len(content) - len(content.lstrip())),
    )


def _numbers_columns(top: tuple[str, ...], rows: list[tuple[str, ...]]) -> bool:
    """Whether a row is the 0, 1, 2 that a data frame writes over an array, and not a point."""
    index = margin(top)
    if len(top) < index + 2 or top[index:] != tuple(map(str, range(len(top) - index))):
        return False
    floats = all("." in cell and numerals.is_number(cell) for cells in rows for cell in cells)
    return floats or (index == 1 and all(cells[0] for cells in rows))


def _refuse_long(grid: Grid, header: Row | None) -> None:
    """Refuse a table that is too long by its lines with a digit, which is quicker than parsing it."""
    text, above = grid.text, header[0] if header else TITLE_ROWS
    only_places = header is not None and all(map(headings.axis_of, header[1]))
    most, what = (limits.MAX_CLUSTERS, "clusters") if only_places else (limits.MAX_POINTS, "rows")
    if text.content.count("\n") >= above + most:
        body = text.content.split("\n", above)[-1]
        for extra in islice(re.finditer(r"(?m)^[^#\n0-9]*+[0-9]", body), most, None):
            raise text.error(limits.too_many(what), above + 1 + body.count("\n", 0, extra.start()))
