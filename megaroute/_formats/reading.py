"""Telling the format of a file, and handing it to its reader."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .._problem.problem import Problem, require_problem
from .._problem.solution import Solution
from .._support.checks import instance
from .._support.errors import InputError, MemoryLimitError
from . import routes
from .json import problem as json_problem
from .json import solution as json_solution
from .source import load
from .tables import steps
from .tables.problem import read_table
from .text import Text
from .tsplib import tours
from .tsplib.problem import read_tsplib
from .tsplib.sections import is_tsplib
from .tsplib.timed import read_plain


def problem_from(
    source: Any, table: dict[str, Any], encoding: str | None, decimal: str | None
) -> tuple[Problem, list[str]]:
    """The problem, and for a table an account of how it was read."""
    if decimal is not None and not (isinstance(decimal, str) and decimal in (".", ",")):
        raise InputError(f"decimal must be '.' or ',', not {decimal!r}")
    if (sheet := table.pop("sheet", None)) is not None:
        instance(sheet, str, "sheet")
    with _within_memory():
        text = load(source, encoding, sheet)
        if _is_json(text):
            if decimal is not None:
                raise text.error("decimal does not apply to JSON")
            _refuse_options(text, table, "JSON")
            return json_problem.read(text), []
        if is_tsplib(text):
            _refuse_options(text, table, "a TSPLIB file")
            return read_tsplib(text, decimal), []
        if "columns" not in table and (tour := read_plain(text, decimal)) is not None:
            _refuse_options(text, table, "a tour with time windows")
            return tour, []
        return read_table(text, table, decimal)


def solution_from(source: Any, problem: Problem | None) -> Solution:
    if problem is not None:
        require_problem(problem)
    with _within_memory():
        text = load(source, None)
        if not _is_json(text):
            return steps.read(grid, problem) if (grid := steps.find(text)) else tours.read(text, problem)
        solution = json_solution.read(text)
        return solution if problem is None else routes.checked(text, solution, problem)


def _is_json(text: Text) -> bool:
    """A word in brackets is a title."""
    return re.match(r"\s*+[{\[](?![^\W\d][^\n\"]*[}\]])", text.content) is not None


def _refuse_options(text: Text, options: dict[str, Any], kind: str) -> None:
    if options:
        raise text.error(f"{', '.join(options)} can be given only for a table, and this is {kind}")


@contextmanager
def _within_memory() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise MemoryLimitError("there is not enough memory to read this file") from None
