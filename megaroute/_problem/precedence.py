"""Precedence as a partial order: its closure, its cycles, and the steps it leaves to each cluster."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

import numpy as np

from .._checks import label
from .._errors import InputError
from .._types import Bools, Sets


def members(mask: int) -> Iterator[int]:
    """The clusters of a set held as an integer, lowest first."""
    while mask:
        low = mask & -mask
        yield low.bit_length() - 1
        mask ^= low


def to_sets(masks: Iterable[int], words: int) -> Sets:
    raw = bytearray().join(mask.to_bytes(8 * words, "little") for mask in masks)
    return np.frombuffer(raw, dtype=np.uint64).reshape(-1, words)


def to_flags(sets: Sets, count: int) -> Bools:
    """One row of `count` booleans per set."""
    return np.unpackbits(sets.view(np.uint8), axis=1, count=count, bitorder="little").view(np.bool_)


def from_flags(flags: Bools) -> Sets:
    packed = np.zeros((len(flags), (flags.shape[1] + 63) // 64 * 8), np.uint8)
    packed[:, : (flags.shape[1] + 7) // 8] = np.packbits(flags, axis=1, bitorder="little")
    return packed.view(np.uint64)


class Precedence:
    """The transitive closure of (before, after) pairs. Sets of clusters are Python integers."""

    def __init__(self, count: int, pairs: Iterable[Sequence[int]], names: Sequence[str] | None = None):
        self.count = count
        self.words = (count + 63) // 64
        following: list[list[int]] = [[] for _ in range(count)]
        waiting = [0] * count
        for before, after in pairs:
            following[before].append(after)
            waiting[after] += 1
        order = [j for j in range(count) if not waiting[j]]
        for j in order:
            for after in following[j]:
                waiting[after] -= 1
                if not waiting[after]:
                    order.append(after)
        if len(order) < count:
            path = " -> ".join(label(j, names) for j in _cycle(following, waiting))
            raise InputError(f"precedence has a cycle: {path}")

        self.later = [0] * count
        self.earlier = [0] * count
        # The pairs that no others imply, sorted so that a cluster is `after` before it is `before`.
        self.direct: list[tuple[int, int]] = []
        for j in reversed(order):
            implied = given = 0
            for after in following[j]:
                implied |= self.later[after]
                given |= 1 << after
            self.later[j] = implied | given
            if given:
                self.direct += [(j, after) for after in members(given & ~implied)]
        self.direct.reverse()
        for before, after in self.direct:
            self.earlier[after] |= self.earlier[before] | 1 << before
        self.earliest = [mask.bit_count() + 1 for mask in self.earlier]
        self.latest = [count - mask.bit_count() for mask in self.later]

    @cached_property
    def matrix(self) -> Bools:
        """[a, b] is true where a must come before b."""
        return to_flags(to_sets(self.later, self.words), self.count)

    def sorted(self) -> list[int]:
        """A feasible order, in which the clusters that can share a step stand close together."""
        return sorted(range(self.count), key=lambda j: self.earliest[j] + self.latest[j])

    def renumbered(self, order: Sequence[int]) -> "Precedence":
        """The order among these clusters, numbered by their place. None between two may be left out."""
        place = {j: p for p, j in enumerate(order)}
        kept = [(place[a], place[b]) for a, b in self.direct if a in place and b in place]
        return Precedence(len(order), kept)

    def led_by(self, leader: int) -> "Precedence":
        return Precedence(self.count, self.direct + [(leader, j) for j in range(self.count) if j != leader])

    def reversed(self) -> "Precedence":
        return Precedence(self.count, [(after, before) for before, after in self.direct])

    def check_remaining(self, remaining: int, names: Sequence[str] | None) -> None:
        for before, after in self.direct:
            if remaining >> before & 1 and not remaining >> after & 1:
                a, b = label(before, names), label(after, names)
                raise InputError(
                    f"remaining breaks the precedence pair ({a}, {b}): "
                    f"cluster {a} remains, so cluster {b} cannot have been visited"
                )


def _cycle(following: list[list[int]], waiting: list[int]) -> list[int]:
    """A cycle among the clusters that a topological sort left waiting, from its lowest cluster round."""
    blocker = {after: j for j, afters in enumerate(following) if waiting[j] for after in afters}
    seen: dict[int, int] = {}
    j = min(blocker)
    while j not in seen:
        seen[j] = len(seen)
        j = blocker[j]
    cycle = list(seen)[seen[j] :][::-1]
    low = cycle.index(min(cycle))
    return cycle[low:] + cycle[: low + 1]
