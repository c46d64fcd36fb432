"""The geometry in SVG attributes: lengths, transforms and shapes."""

import cmath
import math
import re
from xml.etree.ElementTree import Element

from .... import InputError
from ..._options import MILLIMETRES
from ..pen import Frame, Pen
from .document import tag
from .path import NUMBER, draw_path

SHAPES = {"path", "rect", "circle", "ellipse", "line", "polyline", "polygon"}

_PIXELS = {unit: size / MILLIMETRES["px"] for unit, size in MILLIMETRES.items()} | {"": 1.0, "pc": 16.0}
_SIDES = {"left": "0%", "top": "0%", "center": "50%", "right": "100%", "bottom": "100%"}


def numbers(text: str, what: str) -> list[float]:
    if rest := re.sub(NUMBER, " ", text).replace(",", " ").split():
        raise InputError(f"{what} has {rest[0][:20]!r} where a number should be")
    return [float(number) for number in re.findall(NUMBER, text)]


def length(element: Element, key: str, whole: float, default: float = 0.0) -> float:
    """An attribute in user units; a percentage is of `whole`."""
    text = element.get(key, "").strip()
    if text in ("", "auto"):
        return default
    return measure(text, key, whole)


def measure(text: str, what: str, whole: float) -> float:
    match = re.fullmatch(rf"({NUMBER})\s*([a-z%]*)", text.lower())
    if not match or (match[2] != "%" and match[2] not in _PIXELS):
        raise InputError(f"{what}={text[:40]!r} is not a length in px, mm, cm, in, pt, pc or %")
    return float(match[1]) * (whole / 100 if match[2] == "%" else _PIXELS[match[2]])


def placement(style: dict[str, str], size: complex) -> Frame:
    """The transform of an element, about its origin."""
    frame = _transform(style.get("transform", ""))
    if (frame.x, frame.y) == (1, 1j):
        return frame
    if (box := style.get("transform-box", "view-box")) != "view-box":
        raise InputError(
            f"transform-box {box[:40]!r} is not read; apply the transform in the drawing program"
        )
    words = style.get("transform-origin", "").lower().split() or ["0", "0"]
    x, y = [*words, "center"][:2]
    if x in ("top", "bottom") or y in ("left", "right"):
        x, y = y, x
    origin = complex(
        measure(_SIDES.get(x, x), "transform-origin", size.real),
        measure(_SIDES.get(y, y), "transform-origin", size.imag),
    )
    return Frame(1, 1j, origin).after(frame).after(Frame(1, 1j, -origin))


def _transform(text: str) -> Frame:
    calls = r"([a-z]+)\s*\(([^()]*)\)"
    plain = re.sub(r"(?<=[\d.])(px|deg)", "", text.lower())
    if re.sub(calls, "", plain).replace(",", "").strip() not in ("", "none"):
        raise InputError(f"cannot read the transform {text[:60]!r}")
    frame = Frame(1, 1j)
    for name, inside in re.findall(calls, plain):
        values = numbers(inside, "the transform")
        if (step := _step(name, values) if all(map(math.isfinite, values)) else None) is None:
            raise InputError(f"cannot read the transform {text[:60]!r}")
        frame = frame.after(step)
    return frame


def _step(name: str, values: list[float]) -> Frame | None:
    match name, values:
        case "matrix", [a, b, c, d, e, f]:
            return Frame(complex(a, b), complex(c, d), complex(e, f))
        case "translate", [_] | [_, _]:
            return Frame(1, 1j, complex(*values))
        case "scale", [_] | [_, _]:
            return Frame(values[0], values[-1] * 1j)
        case "rotate", [_] | [_, _, _]:
            turn, pivot = cmath.rect(1, math.radians(values[0])), complex(*values[1:])
            return Frame(turn, turn * 1j, pivot - turn * pivot)
        case "skewx", [degrees]:
            return Frame(1, math.tan(math.radians(degrees)) + 1j)
        case "skewy", [degrees]:
            return Frame(1 + math.tan(math.radians(degrees)) * 1j, 1j)
    return None


def view_box(element: Element) -> list[float] | None:
    box = numbers(element.get("viewBox", ""), "viewBox")
    if box and (len(box) != 4 or min(box[2:]) <= 0 or not all(map(math.isfinite, box))):
        raise InputError(f"viewBox={element.get('viewBox')!r} must be x, y and a positive width and height")
    return box or None


def viewport(element: Element, size: complex) -> tuple[Frame, complex]:
    """The frame that fits the view box of an element into `size`, and the size as seen from inside."""
    box = view_box(element)
    if box is None:
        return Frame(1, 1j), size
    aspect, (left, top, width, height) = element.get("preserveAspectRatio", "").lower(), box
    across, down = size.real / width, size.imag / height
    if "none" not in aspect:
        across = down = (max if "slice" in aspect else min)(across, down)
    x, y = (0 if f"{axis}min" in aspect else 1 if f"{axis}max" in aspect else 0.5 for axis in "xy")
    spare = complex(x * (size.real - across * width), y * (size.imag - down * height))
    return Frame(across, down * 1j, spare - complex(across * left, down * top)), complex(width, height)


def nested(
    element: Element, use: Element | None, frame: Frame, size: complex
) -> tuple[Frame, complex, Frame | None]:
    """The frame and the size inside a <use>, <svg> or <symbol>, and that of its window, if any."""
    frame = frame.after(
        Frame(1, 1j, complex(length(element, "x", size.real), length(element, "y", size.imag)))
    )
    if tag(element) == "use":
        return frame, size, None
    extent = size
    for setter in (element,) if use is None else (element, use):
        width = length(setter, "width", size.real, extent.real)
        extent = complex(width, length(setter, "height", size.imag, extent.imag))
    fit, inner = viewport(element, extent)
    # On a page of no size, nothing says how large the window is.
    window = frame.after(Frame(extent.real, extent.imag * 1j)) if size.real and size.imag else None
    return frame.after(fit), inner, window


def draw(element: Element, pen: Pen, size: complex) -> None:
    kind = tag(element)

    def pair(x: str, y: str) -> complex:
        return complex(length(element, x, size.real), length(element, y, size.imag))

    def radii() -> complex:
        """Either of rx and ry stands in for the other."""
        given = pair("rx", "ry")
        return complex(
            length(element, "rx", size.real, given.imag), length(element, "ry", size.imag, given.real)
        )

    if kind == "path":
        draw_path(element.get("d", ""), pen)
    elif kind == "line":
        pen.move(pair("x1", "y1"))
        pen.line(pair("x2", "y2"))
    elif kind == "rect":
        _rectangle(pair("x", "y"), pair("width", "height"), radii(), pen)
    elif kind in ("circle", "ellipse"):
        axes = radii() if kind == "ellipse" else length(element, "r", abs(size) / math.sqrt(2)) * (1 + 1j)
        if _has_area(axes):
            pen.arc(pair("cx", "cy"), axes.real, axes.imag * 1j, 0, math.tau)
    elif values := numbers(element.get("points", ""), "points"):
        if len(values) % 2:
            raise InputError("points has an x without its y")
        pen.move(complex(*values[:2]))
        for x, y in zip(values[2::2], values[3::2], strict=True):
            pen.line(complex(x, y))
        if kind == "polygon":
            pen.close()


def _has_area(size: complex) -> bool:
    if min(size.real, size.imag) < 0:
        raise InputError("a size or a radius is negative")
    return bool(size.real and size.imag)


def _rectangle(corner: complex, size: complex, radii: complex, pen: Pen) -> None:
    if not _has_area(size):
        return
    rx, ry = (min(radii.real, size.real / 2), min(radii.imag, size.imag / 2)) if _has_area(radii) else (0, 0)
    pen.move(corner + rx)
    for quarter, (right, low) in enumerate([(1, 0), (1, 1), (0, 1), (0, 0)]):
        middle = corner + complex(size.real - rx if right else rx, size.imag - ry if low else ry)
        before, after = (middle + Frame(rx, ry * 1j).vector(1j**k) for k in (quarter - 1, quarter))
        pen.line(before)
        if rx:
            pen.arc(middle, rx, ry * 1j, (quarter - 1) * math.pi / 2, math.pi / 2, after)
    pen.close()
