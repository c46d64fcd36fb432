"""From the bytes of an SVG file to a tree of elements, and how large it is once expanded."""

import re
from xml.etree.ElementTree import Element, ParseError, fromstring
from xml.parsers import expat

from .... import InputError
from ..._contour import MOST_VERTICES
from ..source import DEEPEST, MOST_ELEMENTS, decoded, marked_encoding

SVG = "http://www.w3.org/2000/svg"
INKSCAPE = "http://www.inkscape.org/namespaces/inkscape"
# On a page that megaroute wrote: where its lower left corner lies on the sheet.
CORNER = "data-megaroute-corner"
# Turns each number into a run of zeros, and all else into spaces.
_DIGITS = bytes(ord("0" if chr(code) in "0123456789." else " ") for code in range(256))


def load(data: bytes) -> Element:
    if data.count(b"<") - data.count(b"</") > 1.01 * MOST_ELEMENTS:
        raise InputError(f"the file has more than {MOST_ELEMENTS:,} elements")
    declared = re.match(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""", data)
    encoding = marked_encoding(data) or (declared[1].decode() if declared else "utf-8")
    text = decoded(data, encoding).strip()
    try:
        if "<!ENTITY" in text:
            scanner = expat.ParserCreate()
            scanner.EntityDeclHandler = _check_entity
            scanner.Parse(text, True)
        root = fromstring(text)
    except (ParseError, expat.ExpatError) as error:
        raise InputError(f"not a valid SVG file: {error}") from None
    if tag(root) != "svg":
        raise InputError(f"not an SVG file: its root element is {root.tag!r}")
    return root


def _check_entity(name: str, _parameter: bool, value: str | None, *_: object) -> None:
    """Illustrator abbreviates namespaces and styles with entities, so plain short ones must pass."""
    if value is None or "&" in value or len(value) > 1000:
        raise InputError(f"the XML entity {name!r} is external, nested or very long; save as plain SVG")


def tag(element: Element) -> str:
    """The name of an SVG element. A foreign one keeps its {namespace}."""
    return element.tag.removeprefix(f"{{{SVG}}}")


def label(element: Element) -> str:
    return element.get(f"{{{INKSCAPE}}}label") or element.get("id", "")


def group_names(element: Element) -> tuple[str, ...]:
    """What a filter may call a group: its label and its id."""
    return tuple(filter(None, (label(element), element.get("id")))) if tag(element) == "g" else ()


def is_layer(element: Element) -> bool:
    return element.get(f"{{{INKSCAPE}}}groupmode") == "layer"


def is_meant(element: Element) -> bool:
    """Whether its conditions hold in a viewer that speaks English and has no extensions."""
    languages = element.get("systemLanguage")
    english = languages is None or re.search(r"(?i)(^|,)\s*en\s*($|[-,])", languages) is not None
    return english and "requiredExtensions" not in element.attrib


def describe(element: Element) -> str:
    return f"<{tag(element)}> {element.get('id')!r}" if "id" in element.attrib else f"<{tag(element)}>"


class Elements:
    """The elements with their references. One that is too large is refused before anything is drawn.

    Attributes:
        size: How many elements it expands to.
    """

    def __init__(self, root: Element):
        self.root = root
        self._by_id = {f"#{e.get('id')}": e for e in reversed(list(root.iter())) if "id" in e.attrib}
        self._known: dict[Element, tuple[int, int, int]] = {}
        self.size, runs, vertices = self._sizes(root, ())
        if max(self.size, runs) > MOST_ELEMENTS:
            raise InputError(f"the drawing expands to more than {MOST_ELEMENTS:,} elements or strokes")
        if vertices > MOST_VERTICES:
            raise InputError(f"the drawing has more than {MOST_VERTICES:,} vertices")

    def target(self, use: Element) -> Element | None:
        return self._by_id.get(use.get("href", use.get("{http://www.w3.org/1999/xlink}href", "")).strip())

    def _sizes(self, element: Element, inside: tuple[Element, ...]) -> tuple[int, int, int]:
        """Its elements, its strokes, and roughly its vertices, found without expanding it."""
        if not len(element) and tag(element) != "use":
            data = element.get("d") or element.get("points", "")
            # A curve has three places, and hardly ever fewer chords. An arc has five other numbers.
            numbers = f" {data}".encode().translate(_DIGITS).count(b" 0") - 5 * data.lower().count("a")
            return 1, data.count("M") + data.count("m"), max(numbers, 0) // 2
        if element in inside:
            raise InputError(f"{describe(element)} contains itself through <use>")
        if len(inside) > DEEPEST:
            raise InputError(f"elements are nested more than {DEEPEST} deep")
        if element not in self._known:
            children = [self.target(element)] if tag(element) == "use" else list(element)
            drawn = (child for child in children if child is not None and tag(child) != "defs")
            inside = (*inside, element)
            a, b, c = map(sum, zip((1, 0, 0), *(self._sizes(child, inside) for child in drawn), strict=True))
            self._known[element] = a, b, c
        return self._known[element]
