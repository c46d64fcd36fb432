"""What a reader finds in a file, before anything is joined."""

import codecs
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from ... import InputError
from .._contour import Contour

# Blocks or <use> that repeat each other can ask for billions of copies in a few lines.
MOST_ELEMENTS = 1_000_000
MOST_BYTES = 256 << 20
DEEPEST = 100

Page = tuple[float, float, float, float]  # left, bottom, width, height


@dataclass
class Contents:
    # One of no length is a dot, so a reader leaves out those that are not meant as such.
    pieces: list[Contour] = field(default_factory=list)
    skipped: Counter[str] = field(default_factory=Counter)
    warnings: list[str] = field(default_factory=list)
    # Where the file has shapes that were not taken, for the error when nothing is left.
    elsewhere: Counter[str] = field(default_factory=Counter)
    page: Page | None = None
    # False where the layers are mere groups, which say nothing of how their content is cut.
    layers_divide: bool = True


class LayerFilter:
    """The layers that were asked for, in any letter case, and the layers that the file turned out to have."""

    def __init__(self, layers: str | Iterable[str] | None):
        given = [] if layers is None else texts(layers, "layers")
        if layers is not None and not given:
            raise InputError(f"layers must be a name or a list of names, not {layers!r}")
        self._wanted = {name.lower(): name for name in given}
        self._seen: dict[str, str] = {}

    def names(self, layer: str) -> bool:
        return layer.lower() in self._wanted

    def admits(self, *layers: str) -> bool:
        """Whether to take a shape that lies in all of these."""
        self._seen.update((layer.lower(), layer) for layer in layers if layer)
        return not self._wanted or any(map(self.names, layers))

    def check(self) -> None:
        """A misspelt layer must not pass for an empty one."""
        for key, name in self._wanted.items():
            if key not in self._seen:
                known = listing(map(repr, self._seen.values())) or "none"
                raise InputError(f"nothing is on a layer {name!r}; the layers in use are: {known}")


@dataclass(frozen=True)
class Request:
    """What a reader is asked for. The fields are the arguments of `read`; `unit` is in millimetres."""

    layers: LayerFilter
    unit: float | None
    tolerance: float
    dashes: bool
    layout: str | None
    progress: bool


def texts(value: str | Iterable[str], what: str) -> list[str]:
    given = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    if not all(isinstance(name, str) for name in given):
        raise InputError(f"{what} must be a name or a list of names, not {value!r}")
    return given


def listing(items: Iterable[str], most: int = 20) -> str:
    found = list(items)
    return ", ".join(found[:most]) + (f" and {len(found) - most} more" if len(found) > most else "")


def tally(counts: Mapping[str, int]) -> str:
    return listing(f"{count} {what}" for what, count in Counter(counts).most_common())


def marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zero bytes of UTF-16 without one."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if data.startswith(codecs.BOM_UTF8):
        return "utf-8-sig"
    if data[1:4:2] == b"\0\0":
        return "utf-16-le"
    return "utf-16-be" if data[0:4:2] == b"\0\0" else None


def decoded(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise InputError(f"the encoding {encoding!r} is unknown; save the file as UTF-8") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line} is not valid {encoding}; save the file as UTF-8") from None
