"""A sheet of an Excel workbook, as text with tabs."""

import csv
import io
import warnings
import zipfile
from typing import Any

from .._support.errors import InputError, MissingExtraError
from . import limits
from .text import shown


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04") and b"xl/workbook.xml" in data


def sheet_text(data: bytes, name: str, sheet: str | None) -> str:
    """Formulas give the values that were saved with them."""
    try:
        import openpyxl
    except ImportError as error:
        raise MissingExtraError(
            "a workbook needs openpyxl, from the extra 'xlsx': "
            'run pip install ".[xlsx]" in a clone of megaroute, or save the sheet as CSV'
        ) from error
    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()) > limits.MAX_BYTES:
            raise InputError(f"the workbook holds {limits.TOO_LARGE}")
        with warnings.catch_warnings():
            warnings.simplefilter(
                "ignore", UserWarning
            )  # about styles and extensions, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            return _text(_chosen(book.worksheets, sheet))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except MemoryError:
        raise
    except Exception as error:  # A damaged file surfaces from openpyxl as almost any built-in error.
        raise InputError(f"{name}: the workbook is damaged ({shown(str(error))})") from None


def _chosen(sheets: list[Any], wanted: str | None) -> Any:
    for sheet in sheets:
        sheet.reset_dimensions()  # programs often state the size wrongly
    if wanted is None:
        shown_sheets = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
        found = [s for s in shown_sheets if any(v is not None for row in s.values for v in row)] or sheets[:1]
    else:
        found = [sheet for sheet in sheets if sheet.title.casefold() == wanted.casefold()]
    if len(found) != 1:
        known = ", ".join(shown(sheet.title) for sheet in found or sheets)
        why = "several sheets hold something" if found else f"there is no sheet {shown(wanted)}"
        raise InputError(f"{why}; name one of {known} with the option sheet")
    return found[0]


def _text(sheet: Any) -> str:
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    for count, row in enumerate(sheet.values):
        if count > limits.MAX_POINTS or text.tell() > limits.MAX_BYTES:
            raise InputError(f"the sheet holds {limits.TOO_LARGE}, or too many rows")
        writer.writerow(
            [
                f"{value:.0f}" if type(value) is float and value % 1 == 0 and abs(value) < 1e15 else value
                for value in row
            ]
        )
    return text.getvalue()
