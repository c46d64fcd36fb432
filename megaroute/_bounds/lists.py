"""Many lists of numbers in one array; and sets of nodes as lists of their runs, which take little room
whether they have few nodes or nearly all."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._problem.precedence import from_flags, to_flags
from .._support.packing import packed, unpacked
from .._support.types import Bools, Floats, Ints, Sets, arange
from ._bitsets import listed
from ._lists import combined, grouped, members_as_sets, runs_as_sets, signed, summed, taken, totalled


@dataclass(frozen=True)
class Lists:
    """Row k is items[begins[k]:begins[k + 1]]."""

    begins: Ints
    items: NDArray[np.int32]

    @classmethod
    def empty(cls, count: int) -> Self:
        return cls(np.zeros(count + 1, np.int64), np.zeros(0, np.int32))

    @classmethod
    def grouped(cls, rows: NDArray[Any], items: NDArray[Any], count: int) -> Self:
        """So many rows, given the row of each item. Within a row they keep their order."""
        return cls(
            *grouped(np.ascontiguousarray(rows, np.int32), np.ascontiguousarray(items, np.int32), count)
        )

    @classmethod
    def of_members(cls, sets: Sets) -> Self:
        begins, items = listed(sets)
        return cls(begins, items[:-1])

    @classmethod
    def stacked(cls, parts: Sequence[Self]) -> Self:
        offsets = list(accumulate((len(part.items) for part in parts), initial=0))
        begins = [part.begins[:-1] + offset for part, offset in zip(parts, offsets, strict=False)]
        return cls(np.concatenate([*begins, offsets[-1:]]), np.concatenate([part.items for part in parts]))

    @classmethod
    def where(cls, condition: Bools, first: Self, second: Self) -> Self:
        return cls.stacked([first, second])[arange(len(first)) + np.where(condition, 0, len(first))]

    def __len__(self) -> int:
        return len(self.begins) - 1

    def __getitem__(self, chosen: Bools | Ints | slice) -> Self:
        return type(self)(*taken(self, arange(len(self))[chosen].copy()))

    @property
    def lengths(self) -> Ints:
        return self.begins[1:] - self.begins[:-1]

    @property
    def rows(self) -> Ints:
        """By item."""
        return arange(len(self)).repeat(self.lengths)

    def only(self, kept: Bools) -> "Lists":
        """With the items that are kept, given by item."""
        return Lists(np.append(0, kept.cumsum(dtype=np.int64))[self.begins], self.items[kept])

    def sums(self, weights: Floats) -> Floats:
        """Of each row's items."""
        return summed(self, weights)

    def totals(self, prices: Floats, size: int) -> Floats:
        """By item: the prices of the rows that have it."""
        return totalled(self, prices, size)

    def sets(self, size: int) -> Sets:
        return members_as_sets(self, size)

    def signatures(self) -> Sets:
        """Numbers that tell rows apart, whatever the order of their items."""
        return signed(self, None)

    def state(self) -> list[Any]:
        return [packed(self.begins), packed(self.items)]

    @classmethod
    def restored(cls, state: list[Any]) -> Self:
        return cls(*map(unpacked, state))


class Runs(Lists):
    """A row has, in rising order, the first node of each run and the node after its last. Where two are
    combined, one row stands for all."""

    @classmethod
    def of_sets(cls, sets: Sets) -> "Runs":
        sets = np.pad(sets, ((0, 0), (0, 1)))
        after_a_member = sets << np.uint64(1)
        after_a_member[:, 1:] |= sets[:, :-1] >> np.uint64(63)
        return cls.of_members(sets ^ after_a_member)

    @classmethod
    def of_flags(cls, flags: Bools) -> "Runs":
        return cls.of_sets(from_flags(flags))

    @classmethod
    def of_ranges(cls, starts: ArrayLike, stops: ArrayLike) -> "Runs":
        """A row for each, and none may be empty."""
        edges = np.column_stack([starts, stops]).astype(np.int32)
        return cls(2 * arange(len(edges) + 1), edges.ravel())

    def __and__(self, other: "Runs") -> "Runs":
        return Runs(*combined(self, other, False, False, True))

    def __or__(self, other: "Runs") -> "Runs":
        return Runs(*combined(self, other, True, True, True))

    def __sub__(self, other: "Runs") -> "Runs":
        return Runs(*combined(self, other, True, False, False))

    def sets(self, size: int) -> Sets:
        return runs_as_sets(self, size)

    def flags(self, nodes: int) -> Bools:
        return to_flags(self.sets(nodes), nodes)

    def members(self) -> Lists:
        starts, stops = self.items[::2], self.items[1::2]
        before = np.append(0, (stops - starts).cumsum(dtype=np.int64))
        nodes = arange(before[-1]) + (starts - before[:-1]).repeat(stops - starts)
        return Lists(before[self.begins // 2], nodes.astype(np.int32))

    def sums(self, weights: Floats) -> Floats:
        """Of each row's nodes."""
        return self._across(np.append(0, weights.cumsum()))

    @property
    def sizes(self) -> Ints:
        return self._across(arange(self.items.max(initial=0) + 1)).astype(np.int64)

    def _across(self, before: NDArray[Any]) -> Floats:
        """By row: how much these figures rise along its runs."""
        by_run = before.take(self.items[1::2]) - before.take(self.items[::2])
        return np.diff(np.append(0.0, by_run.cumsum())[self.begins // 2])

    def has(self, node: int) -> Bools:
        return (self & Runs.of_ranges([node], [node + 1])).lengths > 0

    def totals(self, prices: Floats, size: int) -> Floats:
        """By node: the prices of the rows that have it."""
        by_run = prices.repeat(self.lengths // 2)
        begun, ended = (np.bincount(self.items[side::2], by_run, size + 1) for side in (0, 1))
        return (begun - ended).cumsum(dtype=np.float64)[:size]

    def signatures(self, among: Bools | None = None) -> Sets:
        """Numbers that tell rows apart; or only as far as they differ at these nodes."""
        return signed(self, None if among is None else np.append(0, among.cumsum()).astype(np.int32))
