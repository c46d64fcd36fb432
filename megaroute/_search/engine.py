"""What the search asks of each way of making progress."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Any, NamedTuple


class Offer(NamedTuple):
    """An engine's next useful piece of work. Seconds are nominal, as in _support/effort.py."""

    # What it takes at least, with any set-up. With zero it comes before all else.
    seconds: float
    # What the engine expects to take from here to a proof.
    to_proof: float = math.inf
    # What it may hope for instead, while it is too early to tell.
    hope: float = math.inf
    # Whether `to_proof` is known, and not guessed from how the gap has closed.
    certain: bool = False
    # Whether it is worth beginning even if the time will cut it off.
    resumable: bool = False
    # Whether it is not worth going on for this alone, as when the engine has long found nothing.
    stale: bool = False
    # The bound that its own kind of work has reached, if it has been at that.
    bound: float = math.inf
    # Before that: whether it expects to lag far behind the best.
    lags: bool = False
    # What it would rather take, if the time allows.
    wanted: float = 0.0
    # The share of the gap that its kind of work could close at best.
    scope: float = 1.0

    @property
    def soonest(self) -> float:
        """The seconds to a proof if all goes well."""
        return min(self.to_proof, self.hope)


class Report(NamedTuple):
    seconds: float
    # From 0 to 1: the share that it gained of what was left for it to gain.
    gain: float = 0.0


class Shares(NamedTuple):
    """An engine's claim on the time besides its gains: while a proof is in sight, and while none is."""

    near: float
    far: float


class Engine(ABC):
    """Finds routes or bounds, and gives them to the record. `MemoryLimitError` retires it."""

    name: str
    shares = Shares(0.0, 0.0)
    # Whether the search can do all that was asked of it without this engine.
    incidental = False

    @property
    def is_conclusive(self) -> bool:
        """Whether it has proved all that doubles allow."""
        return False

    @abstractmethod
    def offer(self) -> Offer | None:
        """None if it has nothing to do, for now or for good."""

    @abstractmethod
    def work(self, seconds: float) -> Report:
        """Work for about so long, which is no less than was offered."""

    def meanwhile(self, seconds: float, done: Callable[[Report], None]) -> AbstractContextManager[None]:
        """While another engine has a turn of so many seconds by the clock, it may work aside. Then it tells
        what it has `done`."""
        return nullcontext()

    def state(self) -> Any:
        """JSON from which `restore` goes on exactly as this would."""
        return None

    def restore(self, state: Any) -> None:  # noqa: B027 (many engines have no state)
        pass
