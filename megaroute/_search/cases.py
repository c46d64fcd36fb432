"""What the prover knows of one case, and what its sweeps so far say of the next."""

import math
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple

from .._bounds.relaxation import Fit
from .._support import effort


@dataclass(frozen=True)
class Widening:
    # Each sweep is to take so many times as long as the last.
    time_growth: float = 4.0
    # Where the time is short, a sweep is still at least so many times wider than the last.
    least_width_growth: float = 1.5
    # A sweep that ends in a proof keeps far fewer blocks than it may, and so takes this share of the time.
    proof_time_share: float = 0.31
    # The first sweep of a part goes for a proof if that is expected within so many doublings of the width. It
    # then has so many more to spare.
    near_doublings: float = 3.0
    spare_doublings: float = 2.0


WIDENING = Widening()


def doublings(width: int, idle_width: int) -> float:
    """A sweep closes the gap about as the logarithm of its width."""
    return math.log2(max(width / idle_width, 2))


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
    # Whether both ways round have been compared.
    is_compared: bool = False
    # Whether a split has been found not to pay, since the last sweep.
    stays_whole: bool = False
    # The seconds of tightening: since the last sweep, and in all.
    tightened: float = 0.0
    tightened_in_all: float = 0.0

    @property
    def bound(self) -> float:
        return max(self.swept_bound, self.fit.bound)

    def part(self, fit: Fit) -> "OpenCase":
        """A case with some of its routes. That is fitted anew, so it has yet to show its root."""
        last = self.last._replace(root=-math.inf)
        return OpenCase(
            fit, self.bound, self.mirrored or fit.is_only_mirrored, last, is_compared=self.is_compared
        )

    def closed(self, target: float) -> float:
        """The share of the gap that the last sweep would close."""
        gap = target - max(self.last.root, self.fit.bound)
        return min(self.last.reach / gap, 1.0) if gap > 0 else 1.0

    def doublings_to_proof(self, target: float, idle_width: int) -> float:
        """Of the last sweep's width."""
        return min(doublings(self.last.width, idle_width) * (1 / max(self.closed(target), 1e-3) - 1), 100)

    def seconds_to_proof(self, target: float, idle_width: int) -> float:
        if not self.last.width:
            return math.inf
        growth = math.pow(2, self.doublings_to_proof(target, idle_width))
        return self.last.seconds * max(WIDENING.proof_time_share * growth, 1)

    def next_sweep(self, target: float, idle_width: int, layers: int) -> NextSweep:
        if self.is_swept:
            return self.sweep_within(WIDENING.time_growth * self.last.seconds, layers)
        to_come = self.doublings_to_proof(target, idle_width)
        if to_come >= WIDENING.near_doublings:
            return NextSweep(self.last.width, self.last.seconds)
        width = self.last.width * math.pow(2, to_come + WIDENING.spare_doublings)
        return NextSweep(int(width), self.last.seconds * math.pow(2, to_come))

    def sweep_within(self, seconds: float, layers: int) -> NextSweep:
        """Some of a sweep's time goes by its layers alone, however narrow they are."""
        widening = max(
            self.last.seconds - layers * effort.PRUNED_LAYER, self.last.seconds / 4, effort.PRUNED_LAYER
        )
        growth = max(seconds / widening, WIDENING.least_width_growth)
        return NextSweep(math.ceil(growth * self.last.width), seconds)

    def state(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)} | {"fit": self.fit.state()}

    @classmethod
    def restored(cls, state: dict[str, Any], fit: Fit) -> "OpenCase":
        return replace(cls(**state), fit=fit, last=LastSweep(*state["last"]))
