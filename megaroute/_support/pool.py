"""Threads over chunks of work. The calling thread works too, and notices Ctrl-C and limits in between."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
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
# Work aside rests until there has been no map for so many seconds, since one map often follows another.
LULL = 0.002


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
        self._helpers: ThreadPoolExecutor | None = None
        self._caller, self._given_up = get_ident(), False
        # The thread that works aside, whether it is to stop, and until when it has to rest.
        self._aside: int | None = None
        self._aside_given_up, self._busy_until = False, 0.0

    @cached_property
    def threads(self) -> int:
        return self._asked or usable_cores()

    def pulse(self) -> None:
        """Long work calls this now and then, on whichever thread. It raises if the work is to end."""
        thread = get_ident()
        if thread == self._caller:
            self.check()
        elif thread == self._aside:
            while time.perf_counter() < self._busy_until and not self._aside_given_up:
                time.sleep(LULL)
            if self._aside_given_up:
                raise _GivenUp
        elif self._given_up:
            raise _GivenUp

    @contextmanager
    def aside(self, job: Callable[[], None]) -> Iterator[None]:
        """While the block lasts, the job runs on one more thread, and rests whenever a map has the cores.
        What it has not finished by then is given up."""
        from concurrent.futures import ThreadPoolExecutor

        def run() -> None:
            self._aside = get_ident()
            try:
                with suppress(_GivenUp):
                    job()
            finally:
                self._aside = None

        self._aside_given_up = False
        with ThreadPoolExecutor(1, "megaroute") as executor:
            try:
                running = executor.submit(run)
                yield
            finally:
                self._aside_given_up = True
        running.result()

    def serial(self, function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        results = []
        for item in items:
            self.pulse()
            results.append(function(item))
        return results

    def map(self, function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        """The results in the order of the items. No thread is still at work when this returns or raises."""
        if len(items) < 2 or self.threads < 2 or get_ident() == self._aside:
            return self.serial(function, items)
        from concurrent.futures import ThreadPoolExecutor, wait

        if self._helpers is None:
            self._helpers = ThreadPoolExecutor(self.threads - 1, "megaroute")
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

        helpers, self._given_up, self._busy_until = [], False, math.inf
        try:
            for _ in range(min(self.threads, len(items)) - 1):
                helpers.append(self._helpers.submit(work, None))
            work(self.check)
            while wait(helpers, PATIENCE).not_done:
                self.check()
        finally:
            self._given_up, self._busy_until = True, time.perf_counter() + LULL
            with lock:
                waiting.clear()
            wait(helpers)
        for helper in helpers:
            helper.result()
        return results

    def close(self) -> None:
        if self._helpers is not None:
            self._helpers.shutdown()
            self._helpers = None
