"""From a path or an open file to text: the size limit, gzip and decoding."""

import io
import os
from typing import IO, Any

from .._support.atomic import file_error, path_text
from .._support.errors import FileError, InputError, InputTypeError
from . import limits, workbook
from .decoding import decode
from .text import Text

_PIECE = 2**20
_PACKED = {
    b"PK\x03\x04": "a zip archive or a workbook other than .xlsx; unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook; save the sheet as CSV or .xlsx",
    b"BZh91AY&SY": "packed with bzip2; unpack it",
    b"\xfd7zXZ": "packed with xz; unpack it",
    b"\x1f\x8b": "packed with gzip twice; unpack it",
}


def load(source: Any, encoding: str | None, sheet: str | None = None) -> Text:
    is_open = hasattr(source, "read")
    if is_open:
        label = getattr(source, "name", None)
        name = os.fsdecode(label) if label and isinstance(label, str | bytes | os.PathLike) else "<file>"
    elif isinstance(source, str | os.PathLike):
        name = path_text(source)
    else:
        raise InputTypeError(f"expected a path or an open file, not {type(source).__name__}")
    try:
        data = _drain(source, name) if is_open else _from_path(name)
    except OSError as error:
        raise file_error("read", name, error) from None

    doubtful = False
    if isinstance(data, bytes) and workbook.is_workbook(data):
        content = workbook.sheet_text(data, name, sheet)
    elif sheet is not None:
        raise InputError(f"{name} is not an .xlsx workbook, so sheet does not apply")
    elif isinstance(data, str):
        if encoding is not None:
            raise InputError(f"{name} is open as text already, so encoding does not apply")
        content = data
    else:
        content, doubtful = decode(_unpacked(data, name), name, encoding)
    if "\r" in content:
        content = content.replace("\r\n", "\n").replace("\r", "\n")
    # DOS programs end a file with Ctrl-Z.
    text = Text(name, content.lstrip("\ufeff").rstrip("\x1a\0"), doubtful)
    if "\0" in text.content:
        raise text.error("this is not text: it holds a zero byte", text.line_at(text.content.index("\0")))
    if not text.content or text.content.isspace():
        raise text.error("the file is empty")
    return text


def _from_path(name: str) -> str | bytes:
    with open(name, "rb") as file:
        if os.fstat(file.fileno()).st_size > limits.MAX_BYTES:
            raise InputError(f"{name}: the file holds {limits.TOO_LARGE}")
        return _drain(file, name)


def _drain(file: IO[Any] | io.BufferedIOBase, name: str) -> str | bytes:
    import gzip
    import zlib

    pieces: list[Any] = []
    size = 0
    while size <= limits.MAX_BYTES:
        try:
            piece = file.read(_PIECE)
        except UnicodeError as error:
            raise InputError(f"{name}: {error}; open it in binary mode, or pass its path") from None
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise InputError(f"{name}: the gzip data is damaged or cut short ({error})") from None
        except ValueError as error:
            raise FileError(f"it is closed or not open for reading ({error})") from None
        if not piece:
            return "".join(pieces) if isinstance(piece, str) else b"".join(pieces)
        pieces.append(piece)
        size += len(piece)
    raise InputError(f"{name}: the file holds {limits.TOO_LARGE}")


def _unpacked(data: bytes, name: str) -> bytes:
    if data.startswith(b"\x1f\x8b"):
        import gzip

        inner = _drain(gzip.GzipFile(fileobj=io.BytesIO(data)), name)
        assert isinstance(inner, bytes)
        data = inner
    for magic, what in _PACKED.items():
        if data.startswith(magic):
            raise InputError(f"{name}: the file is {what}")
    if data[257:263] == b"ustar\0" or data[257:265] == b"ustar  \0":
        raise InputError(f"{name}: the file is a tar archive; unpack it")
    return data
