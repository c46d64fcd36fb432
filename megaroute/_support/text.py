"""Users' text, made fit to show."""

import unicodedata

# Controls, surrogates, unassigned code points, and line and paragraph separators.
_UNSHOWN = {"Cc", "Cs", "Cn", "Zl", "Zp"}
# These reverse the text that follows them, the other columns of a table included.
_DIRECTIONS = set("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")


def plain(text: str) -> str:
    """The text on one line, with whatever would steer a terminal or break an SVG file spelled out."""
    if text.isprintable():
        return text
    return "".join(
        ascii(c)[1:-1] if c in _DIRECTIONS or unicodedata.category(c) in _UNSHOWN else c for c in text
    )
