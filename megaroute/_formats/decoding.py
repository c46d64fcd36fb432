"""Telling the encoding of a file."""

import codecs
import re

from .._support.errors import InputError

# The mark of little-endian UTF-32 begins with that of UTF-16, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAMPLE = 2**18


def decode(data: bytes, name: str, encoding: str | None) -> tuple[str, bool]:
    """The text, and whether its characters beyond ASCII are in doubt. A byte-order mark outranks all else."""
    if encoding is not None:
        try:
            "".encode(encoding)
        except (LookupError, TypeError, ValueError):
            raise InputError(f"encoding must name a text encoding, not {encoding!r}") from None
    known = next((codec for mark, codec in _MARKS if data.startswith(mark)), encoding) or _wide(data)
    try:
        return data.decode(known or "utf-8"), False
    except UnicodeError as error:
        if known is None:
            return _legacy(data)
        if not isinstance(error, UnicodeDecodeError):
            raise InputError(f"{name}: the text is not valid {known}") from None
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{name}, line {line}: the text is not valid {known} ({error.reason})") from None


def _wide(data: bytes) -> str | None:
    """UTF-16 without a mark: digits and separators leave a zero in every other byte."""
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) * 8 > len(head) and min(even, odd) * 8 < max(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _legacy(data: bytes) -> tuple[str, bool]:
    """Windows-1251 or -1252. Cyrillic fills whole words with high bytes; accents stand among ASCII."""
    first = re.search(rb"[\x80-\xff]", data)
    assert first is not None
    sample = data[max(0, first.start() - 64) : first.start() + _SAMPLE]
    words = [word for word in re.findall(rb"[A-Za-z\xc0-\xff\xa8\xb8]{3,}", sample) if not word.isascii()]
    plain = [sum(byte < 128 for byte in word) for word in words]
    cyrillic = plain.count(0)
    western = sum(2 * count >= len(word) for count, word in zip(plain, words, strict=True))
    # Mostly valid UTF-8 is a damaged or a mixed file, which no code page reads rightly.
    as_utf8 = sample.decode("utf-8", "replace")
    broken = as_utf8.count("\ufffd")
    mixed = len(as_utf8) - len(as_utf8.encode("ascii", "ignore")) - broken >= broken
    content = data.decode("cp1251" if cyrillic > western else "cp1252", "replace")
    return content, mixed or bool(cyrillic) == bool(western) or "\ufffd" in content
