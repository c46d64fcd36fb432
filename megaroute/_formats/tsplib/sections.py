"""The syntax of the TSPLIB family: keywords with a value, and sections of numbers."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice, pairwise

import numpy as np

from ..._support.errors import InputError
from ..._support.types import Floats, Ints
from .. import numerals
from ..limits import MAX_NUMBER, too_many
from ..text import Text, shown

_REMARKS = {"NAME", "COMMENT", "AUTHOR", "BEST_KNOWN", "OPTIMUM", "DISPLAY_DATA_TYPE"}
_KEYWORDS = {
    "TYPE",
    "DIMENSION",
    "COST_LIMIT",
    "GROUPS",
    "GTSP_SETS",
    "EDGE_WEIGHT_TYPE",
    "EDGE_WEIGHT_FORMAT",
    "NODE_COORD_TYPE",
}
_WORDED_LINE = re.compile(r"\n *+(?:[^\W\d]|[#%]|//)")
_ENTRY = re.compile(r" *(\w*) *([:=]?)")
_SIGNATURE = re.compile(
    r"\n[ \t]*+(?:EDGE_WEIGHT_(?:TYPE|FORMAT|SECTION)|(?:NODE_COORD|TOUR)_SECTION|DIMENSION[ \t:]++\d++ *+$"
    r"|TYPE[ \t]*+:[ \t]*+(?:A?G?TSP|TSPTW|S?OP|PCGTSP|PCGLNS|TOUR|HCP|CVRP)\b)",
    re.IGNORECASE | re.MULTILINE,
)
_PIECE = 2**18
_DIGITS = bytes.maketrans(b"123456789-", b"000000000 ")


def is_tsplib(text: Text) -> bool:
    return _SIGNATURE.search("\n" + text.content) is not None


@dataclass
class Section:
    """The text after a section's name, which begins on the line of that name."""

    text: Text
    name: str
    line: int
    body: str
    decimal: str | None

    def error(self, message: str, place: int | None = None) -> InputError:
        """An error at the name, or at the number in this place, or at the last one if there are fewer."""
        offset = 0
        if place is not None:
            word = next(islice(re.finditer(r"\S+", self.body), place, None), None)
            offset = word.start() if word else len(self.body.rstrip())
        return self.text.error(f"{self.name}: {message}", self.line + self.body.count("\n", 0, offset))

    def numbers(self) -> Floats:
        values = None if self.decimal == "," and "." in self.body else _plain_numbers(self.body)
        if values is None:
            return numerals.parse(self.body.split(), self.decimal, ".", lambda at, why: self.error(why, at))
        return values

    def integers(self) -> Ints:
        values = self.numbers()
        for place in np.flatnonzero((values != np.floor(values)) | (np.abs(values) > 1e15))[:1]:
            raise self.error(f"expected a whole number of up to 15 digits, not {values[place]:g}", int(place))
        return values.astype(np.int64)

    def require_count(self, found: int, expected: int, why: str, skipped: int = 0) -> None:
        if found != expected:
            message = f"expected {expected} numbers ({why}), but found {found}"
            raise self.error(message, skipped + min(found, expected))

    def rows(self) -> Iterator[tuple[int, list[int]]]:
        """The lists that each end in -1, with the place of their first number."""
        values = self.integers()
        if values.size and values[-1] != -1:
            raise self.error("the last list does not end in -1; is the file cut short?", values.size)
        ends = np.flatnonzero(values == -1)
        begins = np.append(0, ends + 1)[:-1]
        filled = begins < ends
        return ((int(a), values[a:b].tolist()) for a, b in zip(begins[filled], ends[filled], strict=True))


def _plain_numbers(body: str) -> Floats | None:
    """The numbers, read in C a piece at a time; None if any is not in the standard form."""
    if not body.isascii():
        return None
    line = body.replace("\n", " ")
    parts, begin = [np.empty(0)], 0
    while begin < len(line):
        end = line.find(" ", begin + _PIECE)
        end = len(line) if end < 0 else end
        piece, begin = line[begin:end], end
        if piece.isspace():
            continue
        # Whole numbers parse faster as such, where they are sure to fit.
        digits = piece.encode().translate(_DIGITS)
        whole = not digits.translate(None, b"0 ") and b"0" * 16 not in digits
        try:
            parts.append(np.loadtxt([piece], np.int64 if whole else np.float64, comments=None, ndmin=1))
        except ValueError:
            return None
    values = np.concatenate(parts)
    return values if (np.abs(values) <= MAX_NUMBER).all() else None


def _blocks(text: Text) -> Iterator[tuple[int, tuple[str, str, str]]]:
    """Each line that begins with a word or a remark: its number, and itself parted from the numbers below."""
    content = "\n" + text.content
    for blank in "\t;\xa0\f":
        content = content.replace(blank, " ")
    if "," in content:
        content = re.sub(r",(?=[ \n]|\Z)", " ", content)
    begins = (match.start() for match in _WORDED_LINE.finditer(content))
    line = counted = 0
    for begin, end in pairwise(chain(begins, [len(content)])):
        line += content.count("\n", counted, begin + 1)
        counted = begin + 1
        yield line, content[begin + 1 : end].partition("\n")


class Document:
    """The keywords and sections of a file, in any order. Whoever reads it says which it understands."""

    def __init__(self, text: Text, decimal: str | None = None):
        self.text, self.decimal = text, decimal
        self.values: dict[str, str] = {}
        self.lines: dict[str, int] = {}
        self.sections: dict[str, Section] = {}
        bodies: dict[str, list[str]] = {}
        body: list[str] | None = None
        begun = ended = False
        for line, (head, newline, rest) in _blocks(text):
            entry = _ENTRY.match(head)
            assert entry is not None
            key, value = entry[1].upper(), head[entry.end() :]
            is_section = key.endswith("_SECTION") or key == "GTSP_SET_ORDERING"
            known = is_section or key in _KEYWORDS
            # Above the header, "Exported: today" is a title, but "CAPACITY: 9" is a keyword.
            like_keyword = bool(entry[2]) and ("_" in key or entry[1].isupper())
            if ended and known:
                raise text.error(f"{key} stands after EOF", line)
            if key == "EOF":
                ended = True
            elif is_section:
                if key in bodies:
                    raise text.error(f"{key} appears twice", line)
                body = bodies[key] = [value, newline, rest]
                self.lines[key] = line
            elif not key and body is not None and not ended:
                body += ["\n", newline, rest]
            elif ended or not (begun or known or key in _REMARKS or like_keyword):
                pass  # a title above the header, or a note below the end
            else:
                if key and key not in _REMARKS:
                    self._keyword(key, value.strip(), bool(known or entry[2]), head, line)
                if rest.strip():
                    stray = line + 1 + rest.count("\n", 0, len(rest) - len(rest.lstrip()))
                    raise text.error(f"{shown(rest.split(None, 1)[0])} stands outside any section", stray)
                body = None
            begun = begun or known
        for key, parts in bodies.items():
            self.sections[key] = Section(text, key, self.lines[key], "".join(parts), decimal)

    def _keyword(self, key: str, value: str, is_keyword: bool, head: str, line: int) -> None:
        if not is_keyword:
            raise self.text.error(f"expected a keyword or numbers, not {shown(head.strip())}", line)
        if self.values.setdefault(key, value).upper() != value.upper():
            raise self.text.error(f"{key} appears twice, with different values", line)
        self.lines.setdefault(key, line)

    def error(self, key: str, message: str) -> InputError:
        return self.text.error(message, self.lines.get(key))

    def word(self, key: str) -> str | None:
        """A keyword's value in capitals, without the remark that some files put after it."""
        words = self.values.get(key, "").upper().split(None, 1)
        return words[0] if words else None

    def count(self, key: str, limit: int, what: str) -> int | None:
        if key not in self.values:
            return None
        value = self.values[key]
        if not re.fullmatch(r"\+?0*+[1-9][0-9]*+(\.0*)?", value):
            raise self.error(key, f"{key} must be a whole number above zero, not {shown(value)}")
        if float(value) > limit:
            raise self.error(key, f"{key} is {shown(value)}: {too_many(what)}")
        return int(float(value))

    def number(self, key: str, why: str) -> float:
        if key not in self.values:
            raise self.text.error(f"the file has no {key}, which {why} needs")
        value = Section(self.text, key, self.lines[key], self.values[key], self.decimal)
        numbers = value.numbers()
        value.require_count(numbers.size, 1, "its value")
        return float(numbers[0])

    def section(self, key: str, why: str) -> Section:
        if key not in self.sections:
            last = self.text.line_at(len(self.text.content.rstrip()))
            raise self.text.error(f"the file ends without {key}, which {why} needs", last)
        return self.sections[key]

    def refuse_others(self, understood: set[str], kind: str) -> None:
        """Whatever else the file says might change the answer, so it is never skipped."""
        for key in self.lines:
            section = self.sections.get(key)
            empty = section is not None and section.body.split(None, 1) in ([], ["-1"])
            if key not in understood and not empty:
                raise self.error(key, f"{key[:60]} is not supported in {kind}, and skipping it is not safe")
