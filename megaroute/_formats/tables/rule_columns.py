"""Which columns of a table of points give rules."""

import re
import warnings

from ..._problem.inputs.headings import (
    looks_like_a_rule,
    phrase,
    rule_of,
    says_what_is_optional,
    time_unit_of,
)
from ..._problem.moments import is_typed_time, typed_ranges
from ..text import shown
from .table import Table

RULE_ROLES = ("earliest", "latest", "window", "service", "load", "skip", "late", "together")
# A table may have several columns for these. The later ones have the roles "load 2" and so on.
_REPEATED = ("earliest", "latest", "window", "load")
# These are the sides of a window if they hold times of the day. Over numbers they may be anything, such as
# the record of an earlier visit.
_SIDES = {
    "earliest": r"open|from|start( time)?|begin|time from|von|ab",
    "latest": r"close|to|until|till|by|end( time)?|time to|bis",
}
_REFUSED = r"open|close|(start|end) time"
_UNCLEAR = r"(time )?windows?( \w+)?|tw( \w+)?"
_QUANTITY = re.compile(r"=|[-+\N{MINUS SIGN}]?[.,]?\d")


def assign_rules(table: Table, titles: list[str], given: dict[str, int | None]) -> None:
    seen = set[tuple[str, str]]()
    for place, title in enumerate(titles):
        role = _role(table, place, title) if title and place not in table.roles.values() else None
        if role is None or role in given:
            continue
        # Columns for one role differ by a number, or for loads by any word or unit.
        variant = title.casefold() if role == "load" else "".join(re.findall(r"\d", phrase(title)))
        if (role, variant) in seen or (role in table.roles and role not in _REPEATED):
            raise table.error(f"the header has two columns for {role}")
        seen.add((role, variant))
        count = len(columns_of(table, role))
        table.roles[f"{role} {count + 1}" if count else role] = place


def columns_of(table: Table, role: str) -> list[str]:
    """The roles of all columns for this one."""
    return [own for own in table.roles if own.partition(" ")[0] == role]


def _role(table: Table, place: int, title: str) -> str | None:
    words, role = re.sub(r" \d$", "", phrase(title)), rule_of(title)
    side = next((side for side, pattern in _SIDES.items() if re.fullmatch(pattern, words)), None)
    if role is None and side is None and not re.fullmatch(_UNCLEAR, words):
        return None
    cells = list(filter(None, table.column(place)))
    # A column such as "service" may also describe a stop in words.
    is_worded = not any(map(_QUANTITY.match, cells))
    if side is not None and any(map(is_typed_time, cells)):
        return side
    if role == "window" and (not cells or any(map(typed_ranges, cells))):
        return role
    if role in (None, "window"):
        if re.fullmatch(_UNCLEAR, words) or (re.fullmatch(_REFUSED, words) and not is_worded):
            raise table.error(
                f"the column {shown(title)} looks like a time window; give it as two columns, earliest "
                f"and latest, or pass it over with the option columns, as ignore={title}"
            )
        return None
    if role == "load" and time_unit_of(title):  # the time that loading takes, perhaps
        return None
    return None if role not in RULE_ROLES or (is_worded and role in ("service", "load", "late")) else role


def warn_of_unread_rules(table: Table, passed_over: list[int | None]) -> None:
    for place in table.unused():
        title, cells = (
            table.headings[place] if table.header else "",
            list(filter(None, table.column(place)[:100])),
        )
        has_times = 2 * sum(is_typed_time(cell) or bool(typed_ranges(cell)) for cell in cells) > len(cells)
        has_amounts = looks_like_a_rule(title) and any(map(_QUANTITY.match, cells))
        has_a_rule = has_amounts or (says_what_is_optional(title) and len(cells) > 0)
        has_windows = any(columns_of(table, role) for role in ("earliest", "latest", "window"))
        has_days = has_windows and phrase(title) in ("date", "day") and len(set(cells)) > 1
        if place not in passed_over and (has_times or has_a_rule or has_days):
            column = title or place - table.first + 1
            advice = f"give its role with the option columns, such as latest={column}"
            if says_what_is_optional(title):
                advice = "give the cost of leaving a stop out under the heading skip"
            warnings.warn(
                f"{table.grid.text.name}: the column {table.title(place)} looks like a rule, but is not read"
                f"; {advice}, or else ignore={column}",
                stacklevel=6,
            )
