"""The cells of a table: its separator, its rows, and where they begin."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from ..._problem.inputs.headings import axis_of
from .. import limits
from ..numerals import is_number
from ..text import Text

# A row's line, and its cells. The garbage collector passes over tuples of text, and there may be millions.
Row = tuple[int, tuple[str, ...]]

# Spaces come last, since they also part the words of a cell.
_SEPARATORS = "\t;,| "
TITLE_ROWS = 100


@dataclass
class Grid:
    text: Text
    separator: str
    # The first rows, without regard to faults.
    top: list[Row]
    # The place among them of the header, if its headings were recognised.
    header: int | None

    @property
    def usual_decimal(self) -> str:
        """Spreadsheets part cells by semicolons where the comma is the decimal mark."""
        return "," if self.separator == ";" else "."

    def rows(self, begin: int, most: int) -> list[Row]:
        """From this place on; more than `most` are refused."""
        found = list(islice(_rows(self.text, self.separator, strict=True), begin, begin + most + 1))
        if len(found) > most:
            raise self.text.error(limits.too_many("rows"), found[-1][0])
        return found


def find_grid(text: Text, is_header: Callable[[Sequence[str]], bool]) -> Grid:
    head = Text(text.name, text.content[: 2**20])
    tops = {s: list(islice(_rows(head, s, strict=False), TITLE_ROWS)) for s in _SEPARATORS}
    # A list of clusters or a decimal comma can pass for a point under the wrong separator, but less often.
    scores = {separator: sum(_likeness(cells) for _, cells in rows) for separator, rows in tops.items()}
    spaced = scores[" "] > 2 * max(scores[s] for s in _SEPARATORS[:-1])
    for separator, rows in tops.items():
        for k, (_, cells) in enumerate(rows if spaced or separator != " " else ()):
            cells = cells[1:] if separator == " " and cells[0] == "#" else cells
            if not is_header(cells):
                continue
            widths = {len(own) for _, own in rows[k + 1 : k + 3]}
            if widths == {len(cells) + 1} and _omits_corner(head, separator, rows[k], rows[k + 1]):
                cells = ("", *cells)
            # A title may speak of x and y too, but it is not as wide as the rows below it.
            if not spaced or len(cells) in widths:
                rows[k] = rows[k][0], cells
                return Grid(text, separator, rows, k)
    some = {s: any(leading_numbers(cells) for _, cells in rows) for s, rows in tops.items()}
    numbers = {s: sum(is_number(cell) for _, cells in rows for cell in cells[:9]) for s, rows in tops.items()}
    separator = " " if spaced else max(_SEPARATORS[:-1], key=lambda s: (scores[s], some[s], numbers[s]))
    return Grid(text, separator, tops[separator], None)


def _omits_corner(head: Text, separator: str, header: Row, below: Row) -> bool:
    """R gives the names of the rows no heading. It quotes them and the headings, unless told not to."""
    lines = head.content.split("\n", below[0])
    quoted = all(lines[line - 1].startswith('"') for line, _ in (header, below))
    return quoted or (separator == " " and all(map(axis_of, header[1])))


def _likeness(cells: Sequence[str]) -> int:
    """How much a row looks like a point, or else like a pair of numbers or an edge."""
    if leading_numbers(cells) == 2:
        return 3
    own = cells[margin(cells) :]
    if len(own) == 2 and all(map(is_number, own)):
        return 2
    is_edge = len(own) == 3 and is_number(own[2])
    return 1 if is_edge or sum(map(is_number, own[:9])) > 2 else 0


def leading_numbers(cells: Sequence[str]) -> int:
    """How many of x and y are numbers, if the row is a cluster, x and y."""
    if len(cells) < 3 or is_remark(cells):
        return 0
    return sum(map(is_number, cells[margin(cells) :][1:3]))


def margin(cells: Sequence[str]) -> int:
    return next(k for k, cell in enumerate(cells) if cell)


def is_remark(cells: Sequence[str]) -> bool:
    """With a number in its row, a word such as "#5" or "#ff0000" is a name."""
    first = cells[0]
    spaced = first.lstrip("#")[:1].isspace() or (first.strip("#") == "" and len(first) > 1)
    return first.startswith("#") and (spaced or not any(map(is_number, cells[1:])))


def _rows(text: Text, separator: str, strict: bool) -> Iterator[Row]:
    """The rows that hold something, trimmed, without their empty cells at the right."""
    content = text.content
    if separator == " ":
        # A remark stays one cell, unless it may be the header, and so have no number in it.
        content = re.sub(
            r"(?m)^(#+ [^\n]*\d[^\n]*)$",
            lambda m: '"' + m[1].replace('"', "") + '"',
            content.replace("\t", " "),
        )
    reader = csv.reader(io.StringIO(content), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if strict and reader.line_num > line and any(_holds_rows(cell, separator) for cell in cells):
                raise text.error("a quotation mark opens here and swallows the rows below", line)
            cells = [cell.strip().strip("\u200b\ufeff") for cell in cells]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield line, tuple(cells)
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise text.error(f"the row cannot be read ({error})", line) from None


def _holds_rows(cell: str, separator: str) -> bool:
    """Whether a cell of several lines goes on with points, and not with a note."""
    rows = (line.split(separator) for line in cell.split("\n")[1:])
    return any(sum(is_number(word.strip()) for word in row) >= 2 for row in rows)
