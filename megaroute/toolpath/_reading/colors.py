"""Colours as CSS writes them, and as contours hold them."""

from functools import lru_cache

import tinycss2.color4

from ... import InputError

# What a contour without a colour counts as.
BLACK = "#000000"
WHITE = "#ffffff"


@lru_cache(maxsize=256)
def with_alpha(text: str) -> tuple[str, float] | None:
    """As "#rrggbb" and its opacity, or None if it is no colour of a screen."""
    color = tinycss2.color4.parse_color(text)
    if color is None or isinstance(color, str) or color.space not in ("srgb", "hsl", "hwb"):
        return None
    shares = (min(max(share or 0, 0), 1) for share in color.to("srgb").coordinates)
    return "#" + "".join(f"{round(255 * share):02x}" for share in shares), color.alpha


def parsed(text: str) -> str | None:
    return (with_alpha(text) or (None,))[0]


def checked(text: str) -> str:
    if (color := parsed(text)) is None:
        raise InputError(f"{text!r} is no colour; write one such as 'red' or '#ff0000'")
    return color
