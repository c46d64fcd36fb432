"""Provably best routes through clusters of points."""

from ._errors import FileError, InputError, MegarouteError, MemoryLimitError, MissingExtraError
from ._evaluate import evaluate
from ._formats import read
from ._problem import Problem
from ._solution import Progress, Solution
from ._version import __version__

__all__ = [
    "FileError",
    "InputError",
    "MegarouteError",
    "MemoryLimitError",
    "MissingExtraError",
    "Problem",
    "Progress",
    "Solution",
    "__version__",
    "evaluate",
    "read",
]
