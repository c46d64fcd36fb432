"""From the bytes of an SVG file to a tree of elements, and the styles that apply to them."""

import re
from xml.etree.ElementTree import Element, ParseError, fromstring
from xml.parsers import expat

from .. import InputError
from ._source import decoded, marked_encoding

SVG = "http://www.w3.org/2000/svg"
INKSCAPE = "http://www.inkscape.org/namespaces/inkscape"
# On a page that megaroute wrote: where its lower left corner lies on the sheet.
CORNER = "data-megaroute-corner"

_HIDE_OR_MOVE = {"display", "visibility", "transform", "transform-origin", "transform-box"}
_PROPERTIES = _HIDE_OR_MOVE | {"stroke", "fill", "color", "clip-path", "mask"}
# Such as @import, or @media with its rules.
_AT_RULE = re.compile(r"@[^{};@]*+(?:;|\{(?:[^{}]|\{[^{}]*+\})*+\})")


def load(data: bytes) -> Element:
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


class Styles:
    """The properties that decide whether and where a shape is drawn, and in what colour."""

    def __init__(self, root: Element):
        self._rules: dict[str, list[tuple[int, dict[str, str]]]] = {}
        sheet = "".join(element.text or "" for element in root.iter() if tag(element) == "style")
        sheet = re.sub(r"(?s)/\*.*?\*/", "", sheet)
        conditional = re.findall(r"\{([^{}]*)\}", "".join(_AT_RULE.findall(sheet)))
        self.unread = sum(bool(_declarations(body).keys() & _HIDE_OR_MOVE) for body in conditional)
        for place, rule in enumerate(_AT_RULE.sub("", sheet).split("}")):
            selectors, _, body = rule.partition("{")
            declared = _declarations(body)
            for selector in map(str.strip, selectors.split(",") if declared else ()):
                if re.fullmatch(r"\*|[\w-]*(\.[\w-]+)?|#[\w-]+", selector):
                    self._rules.setdefault(selector, []).append((place, declared))
                elif declared.keys() & _HIDE_OR_MOVE:
                    self.unread += 1

    def of(self, element: Element) -> dict[str, str]:
        found = {key: element.attrib[key].strip() for key in _PROPERTIES if key in element.attrib}
        if self._rules:
            kind, classes = tag(element), [f".{name}" for name in element.get("class", "").split()]
            # In rising specificity.
            for level in (["*"], [kind], classes, [kind + c for c in classes], [f"#{element.get('id')}"]):
                rules = [rule for selector in level for rule in self._rules.get(selector, ())]
                for _, declared in sorted(rules, key=lambda rule: rule[0]):
                    found |= declared
        found |= _declarations(element.get("style", ""))
        return {key: value for key, value in found.items() if value != "inherit"}


def _declarations(text: str) -> dict[str, str]:
    pairs = (part.lower().replace("!important", "").partition(":") for part in text.split(";"))
    return {key.strip(): value.strip() for key, _, value in pairs if key.strip() in _PROPERTIES}
