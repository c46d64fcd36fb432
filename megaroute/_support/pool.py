"""Threads over chunks of work. The calling thread works too, and notices Ctrl-C and limits in between."""

from collections.abc import Callable, Sequence
from functools import cached_property
from threading import Lock, get_ident
from typing import TYPE_CHECKING, Any, TypeVar

from .resources import usable_cores

if TYPE_CHECKING:
    from concurrent.futures import ThreadPoolExecutor

Item = TypeVar("Item")
Result = TypeVar("Result")
# Seconds between checks while the calling thread waits for the others.
PATIENCE = 0.02


def spans(total: int, size: float) -> list[tuple[int, int]]:
    """Equal (start, stop) pieces of range(total), of about `size` at most."""
    if total <= size:
        return [(0, total)] if total else []
    pieces = -(-total // max(1, int(size)))
    return [(total * k // pieces, total * (k + 1) // pieces) for k in range(pieces)]


class _GivenUp(BaseException):
    """Ends an item on another thread, after the calling one has raised."""


class Pool:
    """Belongs to one solve, and starts no thread until there is more than one chunk."""

    def __init__(self, threads: int | None, check: Callable[[], None]):
        self._asked = threads
        self.check = check
        self._executor: ThreadPoolExecutor | None = None
        self._caller, self._given_up = get_ident(), False

    @cached_property
    def threads(self) -> int:
        return self._asked or usable_cores()

    def pulse(self) -> None:
        """Long items call this now and then, on whichever thread. It raises if the work is to end."""
        if get_ident() == self._caller:
            self.check()
        elif self._given_up:
            raise _GivenUp

    def serial(self, function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        results = []
        for item in items:
            self.check()
            results.append(function(item))
        return results

    def map(self, function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        """The results in the order of the items. No thread is still at work when this returns or raises."""
        if len(items) < 2 or self.threads < 2:
            return self.serial(function, items)
        from concurrent.futures import ThreadPoolExecutor, wait

        if self._executor is None:
            self._executor = ThreadPoolExecutor(self.threads - 1, "megaroute")
        results: list[Any] = [None] * len(items)
        waiting = list(range(len(items) - 1, -1, -1))
        lock = Lock()

        def work(check: Callable[[], None] | None) -> None:
            try:
                while True:
                    if check:
                        check()
                    with lock:
                        if not waiting:
                            return
                        index = waiting.pop()
                    results[index] = function(items[index])
            finally:
                with lock:
                    waiting.clear()

        helpers, self._given_up = [], False
        try:
            for _ in range(min(self.threads, len(items)) - 1):
                helpers.append(self._executor.submit(work, None))
            work(self.check)
            while wait(helpers, PATIENCE).not_done:
                self.check()
        finally:
            self._given_up = True
            with lock:
                waiting.clear()
            wait(helpers)
        for helper in helpers:
            helper.result()
        return results

    def close(self) -> None:
        if self._executor is not None:
            self._executor.shutdown()
            self._executor = None
