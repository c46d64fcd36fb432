"""The columns of a table of points that give windows, service times, loads and the costs of skipping."""

import math
import re
from dataclasses import replace
from typing import Any

from ..._problem.inputs.headings import phrase, rule_of
from ..numerals import is_number
from ..text import shown
from .table import Table

RULE_ROLES = ("earliest", "latest", "service", "load", "skip")
_UNCLEAR = r"(time )?windows?( \w+)?|tw( \w+)?"
# These may be a window, or the record of an earlier visit.
_DOUBTFUL = r"open|close|(start|end) time"
_QUANTITY = re.compile(r"[-+\N{MINUS SIGN}]?[.,]?\d")


def assign_rules(table: Table, titles: list[str], given: dict[str, int | None]) -> None:
    for place, title in enumerate(titles):
        words, role = phrase(title), rule_of(title)
        if role is None and not re.fullmatch(f"{_UNCLEAR}|{_DOUBTFUL}", words):
            continue
        # A column such as "service" may also describe a stop in words.
        worded = not any(map(_QUANTITY.match, table.column(place)))
        if role is None and (re.fullmatch(_UNCLEAR, words) or not worded):
            raise table.error(
                f"the column {shown(title)} looks like a time window; give it as two columns, earliest "
                f"and latest, or pass it over with the option columns, as ignore={title}"
            )
        if role not in RULE_ROLES or role in given or (worded and role in ("service", "load")):
            continue
        if table.roles.setdefault(role, place) != place:
            raise table.error(f"the header has two columns for {role}")


def read_rules(
    table: Table, owners: list[int], kept: list[int], last: list[int], decimal: str | None
) -> dict[str, Any]:
    """The arguments of `Problem` for the clusters `kept`. The latest time of those that end it is the
    deadline."""
    values = {role: _by_cluster(table, role, owners, decimal) for role in RULE_ROLES if role in table.roles}
    earliest, latest = (values.get(role, {}) for role in ("earliest", "latest"))
    found: dict[str, Any] = {
        name: [values[role].get(j) for j in kept]
        for role, name in (("service", "work_time"), ("load", "load"), ("skip", "skip"))
        if values.get(role)
    }
    if earliest or latest:
        found["windows"] = [(earliest.get(j, 0.0), latest.get(j, math.inf)) for j in kept]
    deadlines = {latest.get(j, math.inf) for j in last}
    if len(deadlines) > 1 or any(earliest[j] > 0 for j in earliest.keys() - set(kept)):
        raise table.error(
            "the start and the end must be open from time 0, and all ends must close at one time"
        )
    for role in sorted(values.keys() & {"service", "load"}):
        if any(values[role][j] for j in values[role].keys() - set(kept)):
            raise table.error(f"the start and the end are no stops, so their {role} must be blank or 0")
    return found | ({"deadline": min(deadlines)} if deadlines - {math.inf} else {})


def _by_cluster(table: Table, role: str, owners: list[int], decimal: str | None) -> dict[int, float]:
    """A value may stand in any row of its cluster. A blank, or "inf", is none."""
    filled = [
        k for k, cell in enumerate(table.column(table.roles[role])) if cell.lower() not in ("", "-", "inf")
    ]
    for line, cells in (table.rows[k] for k in filled):
        if not is_number(cell := cells[table.roles[role]]):
            unit = "" if role == "load" else " in the unit of the distances"
            raise table.grid.text.error(
                f"{role}: {shown(cell)} is not a number; give a plain one{unit}, or pass the column over "
                "with the option columns",
                line,
            )
    found: dict[int, float] = {}
    if filled:
        numbers = replace(table, rows=[table.rows[k] for k in filled]).numbers([role], decimal)[:, 0]
        for k, value in zip(filled, numbers.tolist(), strict=True):
            if found.setdefault(owners[k], value) != value:
                raise table.grid.text.error(
                    f"{role} differs from that in another row of this cluster", table.rows[k][0]
                )
    return found
