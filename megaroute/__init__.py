"""Provably best routes through clusters of points."""

from . import _built  # noqa: F401
from ._bellman import Bellman, bellman
from ._errors import FileError, InputError, MegarouteError, MemoryLimitError, MissingExtraError
from ._estimate import Estimate, estimate
from ._formats import read, read_solution, write
from ._machine.resources import kernel
from ._problem.evaluate import evaluate
from ._problem.problem import Problem
from ._problem.rest import rest
from ._problem.solution import Progress, Solution
from ._solve import solve
from ._version import __version__

__all__ = [
    "Bellman",
    "Estimate",
    "FileError",
    "InputError",
    "MegarouteError",
    "MemoryLimitError",
    "MissingExtraError",
    "Problem",
    "Progress",
    "Solution",
    "__version__",
    "bellman",
    "estimate",
    "evaluate",
    "kernel",
    "read",
    "read_solution",
    "rest",
    "solve",
    "write",
]
