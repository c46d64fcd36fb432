"""The text of a file, and errors that point into it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from .._support.errors import InputError


def shown(value: object) -> str:
    """A piece of a file, short and harmless enough for a message."""
    quoted = repr(value)
    return quoted if len(quoted) <= 60 else f"{quoted[:57]}..."


@dataclass(frozen=True)
class Text:
    """Decoded content, whose lines all end in a line feed alone."""

    name: str
    content: str
    # Whether characters beyond ASCII may be the wrong ones, because the code page could not be told.
    doubtful: bool = False

    def line_at(self, offset: int) -> int:
        return self.content.count("\n", 0, offset) + 1

    def error(self, message: str, line: int | None = None) -> InputError:
        return InputError(
            f"{self.name}: {message}" if line is None else f"{self.name}, line {line}: {message}"
        )

    @contextmanager
    def blamed(self, line: int | None = None) -> Iterator[None]:
        """Put the file's name before what `Problem` or `evaluate` objects to."""
        try:
            yield
        except InputError as error:
            raise type(error)(*self.error(str(error), line).args) from None

    def require_certain(self, name: str, line: int | None) -> None:
        """Refuse a name that may have been decoded wrongly."""
        if self.doubtful and not name.isascii():
            raise self.error(
                f"the file is not UTF-8, and the name {shown(name)} does not show which code page it is in; "
                "give the encoding, such as 'cp1251' or 'cp1252'",
                line,
            )
