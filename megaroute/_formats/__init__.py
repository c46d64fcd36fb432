"""Files. The parsers are imported on first use, which keeps `import megaroute` quick."""

import os
from typing import IO

from .._problem import Problem

Source = str | os.PathLike[str] | IO[str] | IO[bytes]


def read(source: Source, *, encoding: str | None = None, decimal: str | None = None) -> Problem:
    """Read a problem from a TSP, ATSP, SOP, GTSP, PCGTSP or PCGLNS file. Point p is the file's node p + 1."""
    from .sections import is_tsplib
    from .source import load
    from .tsplib import read_tsplib

    text = load(source, encoding)
    if not is_tsplib(text):
        raise text.error("this is not a file of the TSPLIB family")
    return read_tsplib(text, decimal)
