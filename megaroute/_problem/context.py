"""The means of one solve: costs, kernel, threads and memory."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Self

from .._support.errors import MemoryLimitError
from .._support.pool import Pool
from .._support.resources import (
    SAFE_SHARE,
    available_memory,
    checked_threads,
    choose_kernel,
    format_bytes,
    parse_bytes,
)
from .costs import Costs
from .evaluate import described
from .part import in_original_points, unshared
from .problem import Problem
from .rounding import Rounding
from .solution import Solution

# Below this, it is not worth asking the system how much memory there is.
TRIFLE = 16 << 20


class Context:
    """`check` is called often on the calling thread, and raises to end the work."""

    def __init__(
        self,
        problem: Problem,
        threads: int | None = None,
        memory_limit: float | str | None = None,
        check: Callable[[], None] = lambda: None,
    ):
        self.kernel = choose_kernel()
        self.pool = Pool(checked_threads(threads), check)
        self.check = check
        self.limit = None if memory_limit is None else parse_bytes(memory_limit)
        # Processes of one solve on this machine; they share its memory.
        self.neighbours = 1
        # Bytes that stay in use from one sweep to the next, besides the step matrices.
        self.reserved = 0
        self.given, self.problem = problem, unshared(problem, self.require)
        self.costs = Costs(self.problem)
        self.rounding = Rounding(self.costs, check)

    def beside(self, problem: Problem) -> "Context":
        """For a problem that this solve makes on the way, with the same threads and limits."""
        other = Context(problem)
        other.pool, other.check, other.limit, other.neighbours = (
            self.pool,
            self.check,
            self.limit,
            self.neighbours,
        )
        return other

    def for_the_user(self, solution: Solution, home: int | None = None) -> Solution:
        """With the points, names and labels of the problem as it was given."""
        return described(self.given, in_original_points(self.problem, solution), home)

    @cached_property
    def memory(self) -> float:
        return self.limit or SAFE_SHARE * available_memory() / self.neighbours

    def fits(self, size: float) -> bool:
        return (self.limit is None and size <= TRIFLE) or size <= self.memory

    def require(self, size: float, what: str, advice: str = "") -> None:
        if not self.fits(size):
            kind = "the memory limit" if self.limit else "a safe share of the available memory"
            raise MemoryLimitError(
                f"{what} needs about {format_bytes(size)}, but {kind} is {format_bytes(self.memory)}{advice}"
            )

    @contextmanager
    def past_the_deadline(self) -> Iterator[None]:
        """For short work that must be done even if the time is up."""
        check, self.check = self.check, lambda: None
        try:
            yield
        finally:
            self.check = check

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        self.pool.close()
        # From NumPy or from a compiled module, that is; what a user's function raises must arrive intact.
        refused = isinstance(error, MemoryError) and (
            not error.args or type(error).__module__.startswith("numpy")
        )
        if refused and error is not None:
            release(error)
            raise MemoryLimitError("the system has no more memory to give") from error


def release(error: BaseException) -> None:
    """A traceback would keep every layer alive for as long as the caller keeps the exception."""
    error.__traceback__ = None
