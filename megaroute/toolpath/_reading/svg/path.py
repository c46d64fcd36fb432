"""SVG path data. svgelements is not used for it: that stops in silence where it cannot parse, and is slow."""

import cmath
import math
import re
from collections.abc import Iterator

from .... import InputError
from ..pen import Pen

NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"

_COMMAND = re.compile(r"([MmLlHhVvCcSsQqTtAaZz])")
_NUMBER = re.compile(NUMBER)
# The two flags of an arc are one digit each, and need nothing between them and the next number.
_ARC = re.compile(r"[\s,]*".join([f"((?>{NUMBER}))"] * 3 + ["([01])"] * 2 + [f"((?>{NUMBER}))"] * 2))
_NUMBERS = {"m": 2, "l": 2, "h": 1, "v": 1, "c": 6, "s": 4, "q": 4, "t": 2, "a": 7}


def draw_path(data: str, pen: Pen) -> None:
    here = start = control = 0j
    last = ""
    for letter, values in _commands(data):
        kind = letter.lower()
        origin = here if letter == kind else 0j
        if kind == "z":
            pen.close()
            pen.move(end := start)
        elif kind == "h":
            pen.line(end := complex(origin.real + values[0], here.imag))
        elif kind == "v":
            pen.line(end := complex(here.real, origin.imag + values[0]))
        else:
            end = origin + complex(values[-2], values[-1])
            if kind == "m":
                pen.move(start := end)
            elif kind == "l":
                pen.line(end)
            elif kind == "a":
                _arc(pen, here, end, *values[:5])
            else:
                controls = [origin + complex(*values[k : k + 2]) for k in range(0, len(values) - 2, 2)]
                if kind in "st":
                    # A control point is reflected only from a curve of the same degree.
                    controls.insert(
                        0, 2 * here - control if last in ("cs" if kind == "s" else "qt") else here
                    )
                control = controls[-1]
                pen.bezier(*controls, end)
        here, last = end, kind


def _commands(data: str) -> Iterator[tuple[str, list[float]]]:
    """One for each segment, with the letter that is implied where it is left out."""
    before, *parts = _COMMAND.split("" if data.strip() == "none" else data)
    if before.strip() or (parts and parts[0] not in "Mm"):
        raise InputError(f"cannot read the path data near {data[:30]!r}: it must begin with M")
    for place, (letter, text) in enumerate(zip(parts[::2], parts[1::2], strict=True)):
        pattern, count = _ARC if letter in "Aa" else _NUMBER, _NUMBERS.get(letter.lower(), 0)
        found = pattern.findall(text)
        values = [float(each) for own in found for each in own] if count == 7 else list(map(float, found))
        rest = pattern.sub("", text).strip(", \t\r\n\f")
        if rest or bool(values) != bool(count) or len(values) % (count or 1):
            end = len("".join(parts[: 2 * place + 1])) + (text.find(rest.split()[0]) if rest else len(text))
            raise InputError(f"cannot read the path data near {data[max(end - 15, 0) : end + 15]!r}")
        for k in range(0, len(values) or 1, count or 1):
            yield letter, values[k : k + count]
            letter = {"M": "L", "m": "l"}.get(letter, letter)


def _arc(pen: Pen, start: complex, end: complex, *shape: float) -> None:
    rx, ry, degrees, large, sweep = shape
    if start == end or not (rx and ry):
        pen.line(end)
        return
    # Seen along its axes and in units of its radii, the ellipse is a unit circle. One too small is enlarged.
    turn, rx, ry = cmath.rect(1, math.radians(degrees)), abs(rx), abs(ry)
    half = (end - start) / 2 / turn
    half = complex(half.real / rx, half.imag / ry)
    growth = max(abs(half), 1.0)
    u, v, half = growth * rx * turn, growth * ry * turn * 1j, half / growth
    height = math.sqrt(max(1 - abs(half) ** 2, 0)) if abs(half) < 1 - 1e-15 else 0.0
    middle = half / abs(half) * 1j * height * (1 if large != sweep else -1)
    angle = 2 * math.atan2(abs(half), -height if large else height)
    centre = (start + end) / 2 + u * middle.real + v * middle.imag
    pen.arc(centre, u, v, cmath.phase(-half - middle), angle if sweep else -angle, end)
