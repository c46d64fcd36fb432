"""Plain G-code in the XY plane, in the words that both GRBL and LinuxCNC know.

No text of the drawing goes in, not even as a comment: controllers disagree on what a comment is, and some
act on characters inside one.
"""

import re
from collections.abc import Iterator

from .._contour import Contour, is_dot, places, strokes
from .._options import MILLIMETRES
from .machine import Machine, Operations

_FEED = 1000.0
_FLAT = 5e-4
# GRBL works in single precision, which at a radius of so many millimetres still resolves 0.001 mm.
_WIDEST = 5000.0
# The length in millimetres of the move that makes a dot: in laser mode GRBL lights only while it moves.
_DOT = 0.02
# Absolute places but relative centres, the XY plane, feed per minute, no cutter offset, exact corners.
_MODES = ("G90", "G91.1", "G17", "G94", "G40", "G61")


class _Words:
    def __init__(self, units: str):
        self.unit, self._digits = MILLIMETRES[units], 4 if units == "mm" else 6

    def word(self, letter: str, value: float) -> str:
        # Some controllers read a number without a point in thousandths.
        text = f"{value:z.{self._digits}f}".rstrip("0")
        return f"{letter}{text}0" if text.endswith(".") else letter + text

    def pair(self, letters: str, z: complex) -> str:
        return f"{self.word(letters[0], z.real / self.unit)} {self.word(letters[1], z.imag / self.unit)}"

    def moves(self, contour: Contour) -> Iterator[str]:
        here = complex(places(contour)[0])
        if is_dot(contour):
            yield from (f"G1 {self.pair('XY', end)}" for end in (here + _DOT, here))
            return
        for end, centre, anticlockwise in strokes(contour, _FLAT, _WIDEST):
            if centre is None:
                yield f"G1 {self.pair('XY', end)}"
            else:
                yield f"G{2 + anticlockwise} {self.pair('XY', end)} {self.pair('IJ', centre - here)}"
            here = end


def gcode(operations: Operations, finish: complex | None, machine: Machine) -> tuple[bytes, list[str]]:
    words, step, dark = _Words(machine.units), 0, False
    lines = ["(megaroute: no kerf offset)", "G21" if machine.units == "mm" else "G20", *_MODES]
    for number, (name, contours) in enumerate(operations, 1):
        on, off, speed = machine.tools[name]
        feed = words.word("F", _FEED / words.unit if speed is None else speed)
        if number > 1:
            lines += machine.between
        if name is not None:
            lines.append(f"(operation {number})")
        # The tool's own code may hold a G1, which is an error until a feed is set.
        lines += [feed, *off]
        dark |= _lacks_power(on + off + machine.between)
        for contour in contours:
            first, *others = words.moves(contour)
            step += 1
            # The feed is set anew for each cut, since the tool's own code may change it.
            lines += [f"(step {step})", f"G0 {words.pair('XY', places(contour)[0])}", *on, f"{first} {feed}"]
            lines += others + off
    if finish is not None:
        lines.append(f"G0 {words.pair('XY', finish)}")
    note = (
        "the tool is switched on without an S word, so a GRBL laser stays dark and a spindle stands still; "
        "give a power with the code that starts a cut, such as 'M3 S1000'"
    )
    return "\n".join([*lines, "M2", ""]).encode("ascii"), [note] if dark else []


def _lacks_power(lines: list[str]) -> bool:
    code = re.sub(r"\([^)]*\)|;.*|[ \t]", "", "\n".join(lines).upper())
    return bool(re.search(r"M0*[34](?![\d.])", code)) and "S" not in code
