"""What the writers are told: the contours by operation, and the machine's commands for each."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ... import InputError
from ..._support.checks import choice
from .._contour import Contour
from .._operations import named
from .._options import number

# In cutting order. A drawing without operations has one, named None.
Operations = list[tuple[str | None, list[Contour]]]

TOOL_ON, TOOL_OFF = "M3", "M5"
_OTHERS = "*"


class Tool(NamedTuple):
    on: list[str]
    off: list[str]
    feed: float | None


class Machine:
    def __init__(
        self, units: str, on: Any, off: Any, feed: Any, between: Any, names: Sequence[str], by: str | None
    ):
        self.units = choice(units, "the units of the output", ("mm", "in"))
        if between is not None and by is None:
            raise InputError("there are no operations to put a command between; order by layer or by color")
        self.between = [] if between is None else _code(between, "between")
        ons, offs = _by_operation(on, "tool_on", names, by), _by_operation(off, "tool_off", names, by)
        self.tools = {
            name: Tool(
                _code(ons[name], "tool_on"),
                _code(offs[name], "tool_off"),
                None if speed is None else number(speed, "feed", 0.001),
            )
            for name, speed in _by_operation(feed, "feed", names, by).items()
        }


def _by_operation(value: Any, what: str, names: Sequence[str], by: str | None) -> dict[str | None, Any]:
    given = dict(value) if isinstance(value, Mapping) else {_OTHERS: value}
    every: list[str | None] = [*names] or [None]
    found = dict.fromkeys(every, given.pop(_OTHERS)) if _OTHERS in given else {}
    for wanted, own in given.items():
        if by is None or not isinstance(wanted, str):
            raise InputError(
                f"{what} is given for {wanted!r}, which is no operation; order by layer or by color"
            )
        found |= dict.fromkeys(named(wanted, names, by), own)
    for name in every:
        if name not in found:
            raise InputError(
                f"{what} is not given for the operation {name!r}; {_OTHERS!r} stands for all others"
            )
    return found


def _code(code: object, what: str) -> list[str]:
    if not isinstance(code, str) or not code.strip() or not code.isascii():
        raise InputError(f"{what} must be G-code in ASCII, such as 'M3 S1000', not {code!r}")
    return code.strip().splitlines()
