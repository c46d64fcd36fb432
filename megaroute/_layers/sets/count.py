"""How many admissible sets there are of each size, and how many targets they have, without listing them."""

from collections.abc import Callable, Sequence

import numpy as np

from ..._problem.precedence import Precedence, members
from ..._support.types import Floats

# Clusters looked at before giving up: about half a second.
EFFORT = 300_000
LARGEST = 1e290
# Clusters looked at between two checks.
PIECE = 256


class _TooHard(Exception):
    pass


def count_sets(order: Precedence, nodes: Sequence[int], check: Callable[[], None]) -> Floats | None:
    """By size, 0 to N, three rows: the admissible sets, all their targets, and all the nodes of those.

    None if counting would take too long, or the figures are too large for doubles.
    """
    try:
        with np.errstate(over="ignore", invalid="ignore"):
            return _Counter(order, nodes, check).count((1 << order.count) - 1)
    except (_TooHard, RecursionError):
        return None


class _Counter:
    """Counts by size are polynomials. Unrelated parts multiply, and a connected part splits on a cluster:
    a set either holds it and all that is later, or lacks it and all that is earlier."""

    def __init__(self, order: Precedence, nodes: Sequence[int], check: Callable[[], None]):
        self.later, self.earlier, self.nodes, self.check = order.later, order.earlier, nodes, check
        self.known: dict[int, Floats] = {0: np.array([[1.0], [0.0], [0.0]])}
        self.effort = self.ticks = 0

    def count(self, clusters: int) -> Floats:
        counts = self.known[0]
        while clusters:
            part = self.first_part(clusters)
            clusters ^= part
            if part not in self.known:
                self.known[part] = self.connected(part)
            counts = self.known[part] if counts.shape[1] == 1 else self.product(counts, self.known[part])
        return counts

    def first_part(self, clusters: int) -> int:
        """The lowest cluster, and all those that a chain of pairs among them joins to it."""
        part, fresh = 0, clusters & -clusters
        while fresh and part | fresh != clusters:
            self.tick()
            low = fresh & -fresh
            part |= low
            fresh = (fresh | self.related(low.bit_length() - 1) & clusters) & ~part
        return part | fresh

    def related(self, j: int) -> int:
        return self.later[j] | self.earlier[j]

    def tick(self) -> None:
        self.ticks += 1
        if not self.ticks % PIECE:
            self.check()

    def product(self, a: Floats, b: Floats) -> Floats:
        """Each set of one part goes with each set of an unrelated one, and has the targets of both."""
        self.effort += 10
        self.check()
        counts = np.array([np.convolve(row, b[0]) for row in a])
        counts[1] += np.convolve(a[0], b[1])
        counts[2] += np.convolve(a[0], b[2])
        if counts.shape[1] > 900 and not counts.max() < LARGEST:
            raise _TooHard
        return counts

    def connected(self, part: int) -> Floats:
        size = part.bit_count()
        if size == 1:
            return np.array([[1.0, 1.0], [1.0, 0.0], [self.nodes[part.bit_length() - 1], 0.0]])
        self.check()
        self.effort += size + 20
        if self.effort > EFFORT:
            raise _TooHard
        later, earlier = self.later, self.earlier

        def balance(j: int) -> int:
            self.tick()
            return ((later[j] & part).bit_count() + 1) * ((earlier[j] & part).bit_count() + 1)

        pivot = max(members(part), key=balance)
        holding = self.count(part & ~(later[pivot] | 1 << pivot))
        lacking = self.count(part & ~(earlier[pivot] | 1 << pivot))
        counts = np.zeros((3, size + 1))
        counts[:, size + 1 - holding.shape[1] :] = holding
        counts[:, : lacking.shape[1]] += lacking
        # The pivot itself is a target of the sets that lack it but hold all that is later.
        ready = self.count(part & ~(self.related(pivot) | 1 << pivot))[0]
        first = (later[pivot] & part).bit_count()
        counts[1, first : first + len(ready)] += ready
        counts[2, first : first + len(ready)] += self.nodes[pivot] * ready
        return counts
