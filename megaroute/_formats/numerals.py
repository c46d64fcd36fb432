"""Numbers as people write them: with a decimal point or comma, and perhaps with groups of thousands."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from .._support.errors import InputError
from .._support.types import Floats
from .limits import MAX_NUMBER
from .text import shown

_MARK_NAMES = {".": "point", ",": "comma"}
_TYPESET = str.maketrans({"\u2212": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "\u2019": "'"})


def _pattern(mark: str, groups: str) -> re.Pattern[str]:
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?P<gap>[{groups}])[0-9]{{3}}(?:(?P=gap)[0-9]{{3}})*"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][+-]?[0-9]+)?")


_PATTERNS = {".": _pattern(".", ", '"), ",": _pattern(",", ". '")}


def _value(word: str, mark: str) -> float | None:
    match = _PATTERNS[mark].fullmatch(word if word.isascii() else word.translate(_TYPESET))
    if match is None:
        return None
    plain = match[0].replace(match["gap"], "") if match["gap"] else match[0]
    return float(plain.replace(",", "."))


def is_number(word: str) -> bool:
    return _value(word, ".") is not None or _value(word, ",") is not None


def parse(
    words: Sequence[str], decimal: str | None, usual: str, error: Callable[[int, str], InputError]
) -> Floats:
    """The numbers of one table or section, which share a decimal mark.

    Args:
        decimal: The mark, if the user gave it.
        usual: The mark that such a file has as a rule. It settles "1.234" or "1,234" when nothing else does.
        error: Makes the error for the word at a place.
    """
    mark, reason = (decimal, "as was asked for") if decimal else mark_of(words, usual, error)
    values = _ungrouped(words, mark)
    if values is not None:
        return values
    values = np.empty(len(words))
    for place, word in enumerate(words):
        value = _value(word, mark)
        if value is None:
            if is_number(word):
                raise error(
                    place, f"{shown(word)} is not a number with a decimal {_MARK_NAMES[mark]}, {reason}"
                )
            raise error(place, f"{shown(word)} is not a number")
        if abs(value) > MAX_NUMBER:
            raise error(place, f"{shown(word)} is beyond the limit of {MAX_NUMBER:g}")
        values[place] = value
    return values


def _ungrouped(words: Sequence[str], mark: str) -> Floats | None:
    """All the numbers at once, which is far quicker; None if any needs a closer look."""
    if re.search(rf"[^0-9eE+\-{mark}]", "".join(words)):
        return None
    try:
        values = np.array([float(word.replace(",", ".")) for word in words])
    except ValueError:
        return None
    return values if (np.abs(values) <= MAX_NUMBER).all() else None


def mark_of(words: Sequence[str], usual: str, error: Callable[[int, str], InputError]) -> tuple[str, str]:
    """The decimal mark, and the evidence for it."""
    unusual = None
    for place, word in enumerate(words):
        if "." in word or "," in word:
            fitting = [mark for mark in _PATTERNS if _value(word, mark) is not None]
            if len(fitting) == 1:
                return fitting[0], f"which {shown(word)} has"
            if fitting and unusual is None and usual not in word:
                unusual = place
    if unusual is not None:
        word = words[unusual]
        readings = " or ".join(f"{_value(word, mark):g}" for mark in _PATTERNS)
        raise error(unusual, f"{shown(word)} is ambiguous: it may be {readings}; give decimal as '.' or ','")
    return usual, "as is usual"
