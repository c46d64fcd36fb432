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
            document, has_unit = Document.load(binary_tags_loader(data)), b"$INSUNITS" in data
        else:
            text = _text(data)
            document, has_unit = Document.read(io.StringIO(text)), "$INSUNITS" in text
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged file surfaces from ezdxf as almost any built-in error.
        cause = " ".join(str(error).split())[:200] or "it is cut short"
        raise InputError(f"not a valid DXF file: {cause}") from None
    finally:
        logger.removeHandler(quiet)
    if not has_unit:
        # ezdxf gives a file without a header its own default one, which says metres.
        document.header["$INSUNITS"] = 0
    return document


def _text(data: bytes) -> str:
    if encoding := marked_encoding(data):
        return _trimmed(decoded(data, encoding))
    try:
        # Many programs write UTF-8 under an old header, and text in a code page hardly ever passes for it.
        return _trimmed(data.decode())
    except UnicodeDecodeError:
        header = dxf_stream_info(io.StringIO(_trimmed(data.decode("latin-1"))))
        return _trimmed(data.decode(header.encoding, "replace"))


def _trimmed(text: str) -> str:
    """ezdxf would take "LINE " for an unknown entity, and "ENTITIES " for an unknown section."""
    return "".join(line.strip() + "\n" for line in io.StringIO(text.strip(), newline=None))
