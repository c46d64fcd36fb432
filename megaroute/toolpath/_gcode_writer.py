"""Plain G-code in the XY plane.

No text of the drawing goes in, not even as a comment: controllers disagree on what a comment is, and some
act on characters inside one.
"""

from collections.abc import Sequence
from typing import NamedTuple

from .. import InputError
from .._checks import choice
from .._types import Floats
from ._contour import Contour, places, strokes
from ._options import MILLIMETRES, number

TOOL_ON, TOOL_OFF = "M3", "M5"
_FEED = 1000.0
_FLAT = 5e-4


class Machine(NamedTuple):
    units: str
    tool_on: str
    tool_off: str
    feed: float


def checked_machine(units: str, tool_on: str, tool_off: str, feed: float | None) -> Machine:
    choice(units, "the units of the output", ("mm", "in"))
    for what, code in (("tool_on", tool_on), ("tool_off", tool_off)):
        if not isinstance(code, str) or not code.strip() or not code.isascii():
            raise InputError(f"{what} must be G-code in ASCII, such as 'M3 S1000', not {code!r}")
    speed = _FEED / MILLIMETRES[units] if feed is None else number(feed, "feed", 0.001)
    return Machine(units, tool_on, tool_off, speed)


def gcode(contours: Sequence[Contour], finish: Floats | None, machine: Machine) -> bytes:
    unit, digits = MILLIMETRES[machine.units], 4 if machine.units == "mm" else 6

    def word(letter: str, value: float) -> str:
        # Some controllers read a number without a point in thousandths.
        text = f"{value:z.{digits}f}".rstrip("0")
        return letter + text + "0" * text.endswith(".")

    def pair(letters: str, z: complex) -> str:
        return f"{word(letters[0], z.real / unit)} {word(letters[1], z.imag / unit)}"

    on, off = machine.tool_on.strip().splitlines(), machine.tool_off.strip().splitlines()
    lines = ["(megaroute: no kerf offset, no lead-ins)", "G21" if machine.units == "mm" else "G20"]
    # The tool's own code may hold a G1, which is an error until a feed is set.
    lines += ["G90", "G17", word("F", machine.feed), *off]
    for step, contour in enumerate(contours, 1):
        here = complex(places(contour)[0])
        lines += [f"(step {step})", f"G0 {pair('XY', here)}", *on]
        # The feed is set anew for each cut, since the tool's own code may change it.
        feed = " " + word("F", machine.feed)
        for end, centre, anticlockwise in strokes(contour, _FLAT):
            if centre is None:
                lines.append(f"G1 {pair('XY', end)}{feed}")
            else:
                lines.append(f"G{2 + anticlockwise} {pair('XY', end)} {pair('IJ', centre - here)}{feed}")
            here, feed = end, ""
        lines += off
    if finish is not None:
        lines.append(f"G0 {pair('XY', complex(*finish))}")
    return "\n".join([*lines, "M2", ""]).encode("ascii")
