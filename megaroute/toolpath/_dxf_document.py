"""From the bytes of a DXF file to an ezdxf document."""

import io
import logging

from ezdxf.document import Drawing as Document
from ezdxf.filemanagement import dxf_stream_info
from ezdxf.lldxf.tagger import binary_tags_loader

from .. import InputError
from ._source import decoded, marked_encoding


def load(data: bytes) -> Document:
    """The strict loader is used because the recovering one drops or alters what it cannot parse."""
    if data.startswith(b"AC10"):
        raise InputError("this is a DWG file; export it as DXF")
    # With no handler at all, logging would print ezdxf's remarks on harmless oddities.
    logger, quiet = logging.getLogger("ezdxf"), logging.NullHandler()
    logger.addHandler(quiet)
    try:
        if data.startswith(b"AutoCAD Binary DXF"):
            return Document.load(binary_tags_loader(data))
        return Document.read(io.StringIO(_text(data), newline=None))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged file surfaces from ezdxf as almost any built-in error.
        cause = " ".join(str(error).split())[:200] or "it is cut short"
        raise InputError(f"not a valid DXF file: {cause}") from None
    finally:
        logger.removeHandler(quiet)


def _text(data: bytes) -> str:
    if encoding := marked_encoding(data):
        return decoded(data, encoding).strip() + "\n"
    data = data.strip() + b"\n"
    try:
        # Many programs write UTF-8 under an old header, and text in a code page hardly ever passes for it.
        return data.decode()
    except UnicodeDecodeError:
        header = dxf_stream_info(io.StringIO(data.decode("latin-1"), newline=None))
        return data.decode(header.encoding, "replace")
