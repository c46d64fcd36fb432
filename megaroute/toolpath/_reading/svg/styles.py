"""The cascade of CSS, for the properties that decide whether, where and how a shape is drawn."""

import math
import re
from collections.abc import Iterator
from functools import cache
from typing import Any
from xml.etree.ElementTree import Element

import cssselect2
import tinycss2

from .document import tag
from .paint import INHERITED, is_valid

Style = dict[str, str]

_PROPERTIES = INHERITED | {"display", "opacity", "overflow", "clip-path", "mask"}
_PROPERTIES |= {"transform", "transform-origin", "transform-box", "vector-effect"}
# Those that may change what is cut, and not just its colour.
_DECISIVE = _PROPERTIES - {"stroke", "fill", "color"}
# Browsers take these from a style too.
_GEOMETRY = {"d", "x", "y", "r", "cx", "cy", "rx", "ry", "translate", "rotate", "scale"}
# These selectors go through the siblings of each element, which is affordable up to so many elements.
_SLOW, _MOST_FOR_SLOW = re.compile(r"~(?!=)|of-type|:has|:nth[^)]*\bof\b"), 2000
# A selector such as "g g path" tries each choice among the ancestors, which is affordable up to so many.
_MOST_CHOICES = 5000


class Styles:
    """
    Attributes:
        unread: How many rules and declarations that may hide or move a shape were not applied.
    """

    def __init__(self, root: Element):
        self.unread = 0
        self._declared = cache(self._declarations)
        self._matched: dict[Element, list[tuple[Style, Style]]] = {}
        sheets = [element for element in root.iter() if tag(element) == "style"]
        rules = [rule for sheet in sheets for rule in self._rules(sheet.text or "", sheet.get("media", ""))]
        if rules:
            self._match(root, rules)

    def of(self, element: Element) -> Style:
        attributes = element.attrib
        pairs = ((key, _plain(attributes[key])) for key in attributes if key in _PROPERTIES)
        found = {key: value for key, value in pairs if is_valid(key, value)}
        levels = self._matched.get(element, [])
        if "style" in attributes:
            levels = [*levels, self._declared(attributes["style"])]
        for important in (False, True):
            for level in levels:
                found |= level[important]
        return {key: value for key, value in found.items() if value not in ("inherit", "unset")}

    def _rules(
        self, sheet: Any, media: str, applies: bool = True
    ) -> Iterator[tuple[Any, tuple[Style, Style]]]:
        applies &= not {"", "all", "screen"}.isdisjoint(map(str.strip, media.lower().split(",")))
        for rule in tinycss2.parse_stylesheet(sheet, skip_comments=True, skip_whitespace=True):
            if rule.type == "at-rule" and rule.content:
                condition = (
                    tinycss2.serialize(rule.prelude) if rule.lower_at_keyword == "media" else "unknown"
                )
                yield from self._rules(rule.content, condition, applies)
            elif rule.type == "qualified-rule" and any(
                own := self._declared(tinycss2.serialize(rule.content))
            ):
                if applies:
                    yield rule.prelude, own
                else:
                    self._pass_over(own)

    def _match(self, root: Element, rules: list[tuple[Any, tuple[Style, Style]]]) -> None:
        matcher, many = cssselect2.Matcher(), sum(1 for _ in root.iter()) > _MOST_FOR_SLOW
        depth = _depth(root)
        for prelude, declared in rules:
            text = tinycss2.serialize(prelude)
            steps = max(len(re.findall(r"[^\s>+~]\s+(?=[^\s>+~])", each)) for each in text.split(","))
            if math.comb(depth, min(steps, depth // 2)) > _MOST_CHOICES or (many and _SLOW.search(text)):
                self.unread += 1
                continue
            try:
                selectors = cssselect2.compile_selector_list(prelude)
            except cssselect2.SelectorError:
                selectors = []
            if not selectors:
                self._pass_over(declared)
            for selector in selectors:
                matcher.add_selector(selector, declared)
        for each in cssselect2.ElementWrapper.from_xml_root(root).iter_subtree():
            if found := [declared for *_, pseudo, declared in matcher.match(each) if pseudo is None]:
                self._matched[each.etree_element] = found

    def _pass_over(self, declared: tuple[Style, Style]) -> None:
        self.unread += any(key in _DECISIVE for level in declared for key in level)

    def _declarations(self, text: str) -> tuple[Style, Style]:
        """The ordinary ones, and the important ones."""
        found: tuple[Style, Style] = {}, {}
        for each in tinycss2.parse_blocks_contents(text, skip_comments=True, skip_whitespace=True):
            if each.type == "declaration":
                key, value = each.lower_name, _plain(tinycss2.serialize(each.value))
                if key in _GEOMETRY or (key in _DECISIVE and "var(" in value):
                    self.unread += 1
                elif key in _PROPERTIES and is_valid(key, value):
                    found[each.important][key] = value
        return found


def _depth(root: Element) -> int:
    depth, level = 0, [root]
    while level := [child for element in level for child in element]:
        depth += 1
    return depth


def _plain(value: str) -> str:
    return re.sub(r"(?s)/\*.*?(\*/|$)", " ", value).strip().lower()
