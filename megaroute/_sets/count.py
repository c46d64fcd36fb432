"""How many admissible sets there are of each size, without listing them."""

from collections.abc import Callable

import numpy as np

from .._problem.precedence import Precedence, members
from .._types import Floats

# Clusters looked at before giving up: about half a second.
EFFORT = 400_000


class _TooHard(Exception):
    pass


def count_sets(order: Precedence, check: Callable[[], None]) -> Floats | None:
    """The number of admissible sets of size 0 to N, or None if counting would take too long."""
    counter = _Counter(order, check)
    try:
        with np.errstate(over="ignore"):
            return counter.count((1 << order.count) - 1)
    except (_TooHard, RecursionError):
        return None


class _Counter:
    """Counts by size are polynomials. Unrelated parts multiply, and a connected part splits on a cluster:
    a set either holds it and all that is later, or lacks it and all that is earlier."""

    def __init__(self, order: Precedence, check: Callable[[], None]):
        self.later, self.earlier, self.check = order.later, order.earlier, check
        self.related = [a | b for a, b in zip(order.later, order.earlier, strict=True)]
        self.known: dict[int, Floats] = {}
        self.effort = 0

    def count(self, clusters: int) -> Floats:
        counts = np.ones(1)
        while clusters:
            part, fresh = 0, clusters & -clusters
            while fresh and part | fresh != clusters:
                low = fresh & -fresh
                part |= low
                fresh = (fresh | self.related[low.bit_length() - 1] & clusters) & ~part
            part |= fresh
            clusters ^= part
            if part not in self.known:
                self.known[part] = self.connected(part)
            counts = self.known[part] if len(counts) == 1 else np.convolve(counts, self.known[part])
        return counts

    def connected(self, part: int) -> Floats:
        size = part.bit_count()
        if size <= 2:
            return np.ones(size + 1)
        self.check()
        self.effort += size + 20
        if self.effort > EFFORT:
            raise _TooHard
        later, earlier = self.later, self.earlier
        pivot = max(
            members(part),
            key=lambda j: ((later[j] & part).bit_count() + 1) * ((earlier[j] & part).bit_count() + 1),
        )
        holding = self.count(part & ~(later[pivot] | 1 << pivot))
        lacking = self.count(part & ~(earlier[pivot] | 1 << pivot))
        counts = np.zeros(size + 1)
        counts[: len(lacking)] = lacking
        counts[-len(holding) :] += holding
        return counts
