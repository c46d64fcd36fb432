"""Writing to a terminal or a pipe, whatever it can encode and whether or not anyone still reads it."""

import contextlib
import errno
import os
import sys
from typing import TextIO

import megaroute as mr

from .._support.text import plain

__all__ = ["BAD_INPUT", "MISTAKES", "complain", "note", "plain", "printable", "reason", "say"]

# What gets a one-line message. Anything else is a fault of ours, and keeps its traceback.
MISTAKES = (mr.MegarouteError, OSError, MemoryError)
BAD_INPUT = 2  # their exit status


def say(text: str) -> None:
    """Print a result. A reader that has left, such as `head`, is no error."""
    try:
        _write(sys.stdout, text)
    except OSError as error:
        _discard(sys.stdout)
        if error.errno not in (errno.EPIPE, errno.EINVAL):  # Windows reports a closed pipe as EINVAL
            raise OSError(error.errno, error.strerror, "standard output") from None


def note(text: str) -> None:
    """Print a remark on stderr. Failing to do so must not end a solve."""
    try:
        _write(sys.stderr, text)
    except OSError:
        _discard(sys.stderr)


def complain(error: BaseException) -> None:
    note(f"megaroute: error: {plain(reason(error))}")


def reason(error: BaseException) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return str(error) or ("out of memory" if isinstance(error, MemoryError) else type(error).__name__)


def printable(text: str) -> str:
    """The text exactly as `say` will show it, on one line."""
    return _encodable(plain(text), sys.stdout)


def _encodable(text: str, stream: TextIO | None) -> str:
    encoding = getattr(stream, "encoding", None) or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)


def _write(stream: TextIO | None, text: str) -> None:
    if stream is not None:
        stream.write(_encodable(text, stream) + "\n")
        stream.flush()


def _discard(stream: TextIO) -> None:
    """Python flushes the stream again at exit, and would report the same failure there."""
    with contextlib.suppress(OSError, ValueError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())
