"""What the prover knows of one case, and what its sweeps so far say of the next."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from .._bounds.relaxation import Fit
from .._support import effort


@dataclass(frozen=True)
class Widening:
    # Each sweep is to take so many times as long as the last; where the time is short, at least so many.
    growth: float = 4.0
    least_growth: float = 1.5
    # A sweep that closes the gap keeps far fewer blocks than it may. So within so many doublings of a proof,
    # the next is so many times wider, and is expected to save so many doublings of its time.
    leap_from_doublings: float = 6.0
    leap: float = 64.0
    saved_doublings: float = 1.7


WIDENING = Widening()


class LastSweep(NamedTuple):
    width: int = 0
    seconds: float = 0.0
    # The bound that it began from, and what it added to that.
    root: float = -math.inf
    reach: float = 0.0


class NextSweep(NamedTuple):
    width: int
    seconds: float


@dataclass(eq=False)
class OpenCase:
    fit: Fit
    # What sweeps have proved, of this case or of one that it was part of.
    swept_bound: float = -math.inf
    mirrored: bool = False
    # It may be that of a case that this was part of.
    last: LastSweep = field(default_factory=LastSweep)
    is_swept: bool = False
    # The width from which both ways round are compared again.
    compare_at_width: float = 0.0
    # The seconds of tightening since the last sweep.
    tightened: float = 0.0

    @property
    def bound(self) -> float:
        return max(self.swept_bound, self.fit.bound)

    def part(self, fit: Fit) -> "OpenCase":
        """A case with some of its routes. That is fitted anew, so it has yet to show its root."""
        last = self.last._replace(root=-math.inf)
        return OpenCase(fit, self.bound, self.mirrored, last, compare_at_width=self.compare_at_width)

    def closed(self, target: float) -> float:
        """The share of the gap that the last sweep would close."""
        gap = target - max(self.last.root, self.fit.bound)
        return min(self.last.reach / gap, 1.0) if gap > 0 else 1.0

    def doublings(self, target: float, idle_width: int) -> float:
        """How often the width must still double for a proof: the gap closes about as its logarithm."""
        so_far = math.log2(max(self.last.width / idle_width, 2))
        return so_far * (1 / max(self.closed(target), 1e-3) - 1)

    def seconds_to_proof(self, target: float, idle_width: int) -> float:
        doublings = self.doublings(target, idle_width) - WIDENING.saved_doublings
        return self.last.seconds * math.pow(2, min(max(doublings, 0), 100))

    def next_sweep(self, target: float, idle_width: int, layers: int) -> NextSweep:
        if self.doublings(target, idle_width) < WIDENING.leap_from_doublings:
            return NextSweep(
                math.ceil(WIDENING.leap * self.last.width), self.seconds_to_proof(target, idle_width)
            )
        if not self.is_swept:
            return NextSweep(self.last.width, self.last.seconds)
        return self.sweep_within(WIDENING.growth * self.last.seconds, layers)

    def sweep_within(self, seconds: float, layers: int) -> NextSweep:
        """Some of a sweep's time goes by its layers alone, however narrow they are."""
        widening = max(
            self.last.seconds - layers * effort.PRUNED_LAYER, self.last.seconds / 4, effort.PRUNED_LAYER
        )
        growth = min(max(seconds / widening, WIDENING.least_growth), WIDENING.leap)
        return NextSweep(math.ceil(growth * self.last.width), seconds)

    def state(self) -> dict[str, Any]:
        return vars(self) | {"fit": self.fit.state()}

    @classmethod
    def restored(cls, state: dict[str, Any], fit: Fit) -> "OpenCase":
        return replace(cls(**state), fit=fit, last=LastSweep(*state["last"]))
