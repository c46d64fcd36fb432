"""The loop that gives engines their turns, by what has been paying. It knows nothing of their insides.

It reads the clock only under a time limit, so without one a solve takes the same path on every run.
"""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any, NamedTuple

from .._support.errors import MemoryLimitError
from .engine import Engine, Offer, Report
from .record import Halt, Record


@dataclass(frozen=True)
class Scheduling:
    # A turn is as long as all that its engine has had so far, within these limits in seconds.
    shortest_turn: float = 0.004
    longest_turn: float = 30.0
    # The share of an engine's gains that its latest turn decides.
    recency: float = 0.7
    # Without a time limit, a proof is in sight if it is expected within so many seconds.
    horizon: float = 1000.0
    # From so many seconds on, it warns of a proof that is not expected within so many in all.
    first_warning: float = 2.0
    long_wait: float = 30.0
    # A certain proof is taken once the next turn would bring the search to this share of its time.
    patience: float = 0.12
    # While it has a rival, which may be done early in its turn, the search must have taken this share.
    patience_with_a_rival: float = 0.7
    # A rival is an engine that expects to be done in less than this share of that time.
    rival: float = 0.6
    # A certain proof that takes no more than so many seconds is taken at once.
    trifle: float = 0.03
    # A claim is multiplied by a standing: max((best gap / own gap) ** lag_power, least_standing + catching_up
    # * gain).
    lag_power: float = 2.0
    least_standing: float = 0.02
    catching_up: float = 0.07
    # An engine whose work could close none of the gap counts as able to close this share.
    least_scope: float = 1e-3
    # The pace that an engine begins with counts as if it had been measured over so many seconds.
    trust: float = 0.1
    # The share of the time left that a turn may be planned to take.
    safety: float = 0.85


SCHEDULING = Scheduling()


@dataclass
class Account:
    spent: float = 0.0
    gain: float = 1.0
    # Seconds by the clock per nominal one.
    pace: float = 1.2
    retired: bool = False
    # What other engines have done aside during its turns.
    lent: float = 0.0

    @property
    def charged(self) -> float:
        """The time that it has kept from the others: one thread's, while they worked aside."""
        return max(self.spent - self.lent, self.spent / 2)

    def book(self, report: Report) -> None:
        self.spent += report.seconds
        self.gain += SCHEDULING.recency * (report.gain - self.gain)


class Turn(NamedTuple):
    engine: str
    seconds: float


class Scheduler:
    """Runs the engines until the record has its answer. `save` is given the state before each turn."""

    def __init__(
        self,
        engines: Sequence[Engine],
        record: Record,
        save: Callable[[Callable[[], Any]], None] = lambda state: None,
    ):
        self.engines = {engine.name: engine for engine in engines}
        self.accounts = {name: Account() for name in self.engines}
        self.record, self.save, self.tuning = record, save, SCHEDULING
        self.turn: Turn | None = None

    def run(self) -> str:
        """Search until there is a reason to stop, and return that."""
        try:
            while not self.record.verdict:
                chosen = self.turn or self._choose()
                if isinstance(chosen, str):
                    return chosen
                self.turn = chosen
                self.save(self.state)
                self._take(chosen)
                self.turn = None
                self.record.check()
        except Halt as stop:
            return stop.reason
        return self.record.verdict

    def _take(self, turn: Turn) -> None:
        engine, account, began = self.engines[turn.engine], self.accounts[turn.engine], time.perf_counter()
        try:
            with self._others_aside(turn):
                report = engine.work(turn.seconds)
        except MemoryLimitError:
            account.retired = True
            return
        account.book(report)
        if self.record.stop_at < math.inf:
            late = time.perf_counter() - began - account.pace * report.seconds
            account.pace += late / (account.spent + self.tuning.trust)

    @contextmanager
    def _others_aside(self, turn: Turn) -> Iterator[None]:
        """What they get done goes by the clock, so it is only for solves with a time limit."""
        lender = self.accounts[turn.engine]

        def book(account: Account, report: Report) -> None:
            account.book(report)
            lender.lent += report.seconds

        with ExitStack() as others:
            for name, account in self.accounts.items():
                if name != turn.engine and not account.retired and self.record.stop_at < math.inf:
                    seconds = min(turn.seconds * lender.pace, self.record.time_left)
                    others.enter_context(self.engines[name].meanwhile(seconds, partial(book, account)))
            yield

    def _choose(self) -> Turn | str:
        """The next turn, or else the reason why there is none."""
        live = {name: engine for name, engine in self.engines.items() if not self.accounts[name].retired}
        if any(engine.is_conclusive for engine in live.values()):
            return "precision"
        offered = {}
        for name, engine in live.items():
            if (offer := self._ask(engine)) is not None:
                if not offer.seconds:
                    return Turn(name, 0.0)
                offered[name] = offer
        offers = {
            name: o for name, o in offered.items() if o.resumable or o.seconds <= self._affordable(name)
        }
        guessing = {name: offer for name, offer in offers.items() if not offer.certain}
        idle = all(offer.stale for offer in guessing.values())
        near = any(
            offer.soonest <= min(self._affordable(name), self.tuning.horizon)
            for name, offer in offers.items()
        )
        least_wait = min((offer.to_proof for offer in offers.values()), default=0.0)
        if self._spent > self.tuning.first_warning and self._spent + least_wait > self.tuning.long_wait:
            self.record.warn_of_a_long_wait()
        guess = self._next_guess(guessing, near)
        next_turn = 0.0 if guess is None else guess.seconds
        for name, offer in offers.items():
            if offer.certain and (self._is_due(name, offers, next_turn) or (idle and not offer.stale)):
                return Turn(name, offer.seconds)
        is_stalled = all(offer.stale for offer in offered.values())
        if guess is not None and not is_stalled:
            return guess
        if any(
            self.accounts[name].retired and not engine.incidental for name, engine in self.engines.items()
        ):
            return "memory_limit"
        return "stalled" if is_stalled else "time_limit"

    def _ask(self, engine: Engine) -> Offer | None:
        try:
            return engine.offer()
        except MemoryLimitError:
            self.accounts[engine.name].retired = True
            return None

    @property
    def _spent(self) -> float:
        return sum(account.spent for account in self.accounts.values())

    def _affordable(self, name: str) -> float:
        """The nominal seconds that an engine can still take."""
        return self.tuning.safety * self.record.time_left / self.accounts[name].pace

    def _is_due(self, name: str, offers: dict[str, Offer], next_turn: float) -> bool:
        """Whether a certain proof comes before the next guess, which would take so many seconds."""
        tuning, seconds = self.tuning, offers[name].to_proof
        if seconds <= max(tuning.trifle, next_turn):
            return True
        has_rival = any(o.soonest < tuning.rival * seconds for o in offers.values() if not o.certain)
        # The guess may take nearly as long as the proof, and leave too little time for it.
        is_last_chance = seconds <= self._affordable(name) < 2 * seconds
        if has_rival and not is_last_chance:
            return self._spent >= tuning.patience_with_a_rival * seconds
        return self._spent + next_turn >= tuning.patience * seconds

    def _length(self, name: str, offer: Offer) -> float:
        tuning = self.tuning
        usual = min(max(self.accounts[name].spent, tuning.shortest_turn), tuning.longest_turn)
        return max(offer.seconds, min(max(usual, offer.wanted), self._affordable(name)))

    def _next_guess(self, offers: dict[str, Offer], near: bool) -> Turn | None:
        """The turn after which its engine has had the least for its claim, so that in the long run each one's
        time goes by that."""
        weights = {
            name: self._standing(offer, self.accounts[name].gain) * max(offer.scope, self.tuning.least_scope)
            for name, offer in offers.items()
        }
        # The best of those that still get anywhere counts in full, whatever it lags behind.
        best = max((weights[name] for name, offer in offers.items() if not offer.stale), default=1.0)

        def priority(turn: Turn) -> float:
            account, shares = self.accounts[turn.engine], self.engines[turn.engine].shares
            claim = account.gain + (shares.near if near else shares.far)
            had = account.charged + turn.seconds / 2
            return had / (claim * min(weights[turn.engine] / best, 1.0))

        turns = [Turn(name, self._length(name, offer)) for name, offer in offers.items()]
        return min(turns, key=priority, default=None)

    def _standing(self, offer: Offer, gain: float) -> float:
        """Of the ways to a bound, one that lags behind the best has less of a claim; unless it expects a
        proof in less time than the search has taken."""
        record = self.record
        if offer.to_proof < self._spent:
            return 1.0
        least = self.tuning.least_standing + self.tuning.catching_up * gain
        if offer.lags:
            return least
        if not -math.inf < offer.bound < record.bound or record.cost == math.inf:
            return 1.0
        lag = (record.cost - record.bound) / (record.cost - offer.bound)
        return max(math.pow(lag, self.tuning.lag_power), least)

    def state(self) -> dict[str, Any]:
        return {
            "turn": self.turn,
            "accounts": {name: asdict(account) for name, account in self.accounts.items()},
            "engines": {name: engine.state() for name, engine in self.engines.items()},
        }

    def restore(self, state: dict[str, Any]) -> None:
        """An engine that was retired, or has no saved state, begins afresh."""
        for name, engine in self.engines.items():
            if name in state["engines"] and not state["accounts"][name]["retired"]:
                self.accounts[name] = Account(**state["accounts"][name])
                engine.restore(state["engines"][name])
        if state["turn"] and state["turn"][0] in self.engines:
            self.turn = Turn(*state["turn"])
