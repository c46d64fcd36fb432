"""What every route meets besides entering and leaving one node of each cluster: cuts, parities, crossings.

**Cuts.** On its way from a cluster a to a later cluster b, a route passes no predecessor of a and no
successor of b. Part the other nodes into tails and heads. Then the route takes an arc from a tail to a head,
unless it leaves a at a head or reaches b at a tail. A large cluster may lie on both sides, so a cut can be a
region. Meeting a cut more often than once is its *excess*. A route that skips b, or skips a where b is the
end, has no such way; so the skips are tails, or in that case heads.

**Hauls** are cuts of another kind. Part the clusters into tails and heads. The route takes an arc from a tail
to a head at least as often as it needs to carry all the parcels that go that way.

**Parities.** Add up some of these equations: a node is left as often as it is chosen, or entered as often; a
cluster has one node chosen; a cut is met once plus its excess. If an odd number of clusters and cuts take
part, every route has an arc, a node or an excess that the sum counts an odd number of times. These are the
zero-half cuts of Caprara and Fischetti, and on a plain tour they take in the combs.

**Crossings.** Say that one pair of clusters leads from a region to another, and a second pair leads back.
Then the route enters one of the two twice, so the excesses of their cuts add up to at least one. These are
the generalised order constraints of Ruland and Rodin.
"""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ..._problem.precedence import from_flags, to_flags
from ..._support.packing import packed, unpacked
from ..._support.types import Bools, Floats, Ints, Sets
from .._bitsets import counts, product, transposed
from .network import Network

Nodes = NDArray[np.int32]
# The smaller cuts have few runs in any order of the nodes.
SORTING_CUTS = 255


@dataclass(frozen=True)
class _Rows:
    """Arrays with a row for each constraint."""

    @property
    def _arrays(self) -> list[NDArray[Any]]:
        return [getattr(self, field.name) for field in fields(self)]

    def __len__(self) -> int:
        return len(self._arrays[0])

    def __getitem__(self, chosen: Bools | Ints) -> Self:
        return type(self)(*(array[chosen] for array in self._arrays))

    def __add__(self, other: Self) -> Self:
        return type(self)(*map(np.concatenate, zip(self._arrays, other._arrays, strict=True)))

    def state(self) -> list[Any]:
        return list(map(packed, self._arrays))

    @classmethod
    def restored(cls, state: list[Any]) -> Self:
        return cls(*map(unpacked, state))


@dataclass(frozen=True)
class Cuts(_Rows):
    pairs: Ints  # (cuts, 2): a and b
    tails: Sets
    heads: Sets

    @classmethod
    def around(cls, network: Network, pairs: Ints, sides: Sets, backward: bool) -> "Cuts":
        """From the nodes on the side of b, or if `backward` of a."""
        allowed = network.everything & ~network.barred(pairs)
        heads = (~sides if backward else sides) & ~network.skip_set
        heads[pairs[:, 1] == network.count - 1] |= network.skip_set
        return cls(pairs, allowed & ~heads, allowed & heads)

    @classmethod
    def into(cls, network: Network, regions: Bools, clusters: Ints) -> "Cuts":
        """From the start to a cluster in each of these regions of nodes. They bar nothing but the end."""
        heads = from_flags(regions) & ~network.skip_set
        tails = network.set_of(np.arange(network.nodes - 1)) & ~heads
        return cls(np.column_stack([np.zeros_like(clusters), clusters]), tails, heads)

    @classmethod
    def side_by_side(cls, network: Network, a: int, b: int) -> "Cuts":
        """Assumes a step between two clusters. Their nodes are both the tails and the heads."""
        both = from_flags(np.isin(network.owner, (a, b))[None]) & ~network.skip_set
        return cls(np.zeros((1, 2), np.int64), both, both)

    @classmethod
    def through(cls, network: Network, regions: Sets) -> "Cuts":
        """Assumes that the route passes a node of each region, and so leaves it."""
        visits = network.set_of(network.visits[1:-1])
        heads = network.set_of(network.visits[1:]) & ~(regions & visits)
        return cls(np.zeros((len(regions), 2), np.int64), regions & visits, heads)

    @classmethod
    def hauls(cls, network: Network, are_heads: Bools) -> "Cuts":
        """Given by [haul, node], alike for all nodes of a cluster."""
        visits, heads = network.set_of(network.visits[1:-1]), from_flags(are_heads)
        return cls(np.full((len(heads), 2), network.count - 1), visits & ~heads, visits & heads)

    @property
    def are_hauls(self) -> Bools:
        """The end stands for both a and b, and is on neither side."""
        return (self.pairs[:, 0] == self.pairs[:, 1]) & ~self.assumed  # type: ignore[no-any-return]

    def hauled(self, network: Network) -> Ints:
        """By [haul, parcel]: its weight, if it goes from a tail to a head."""
        assert network.parcels is not None
        (as_tail, as_head), (firsts, seconds) = self.by_node, network.first[network.parcels.pairs.T]
        goes = to_flags(as_tail[firsts] & as_head[seconds], len(self))
        return goes.T[self.are_hauls] * network.parcels.weights

    def demands(self, network: Network) -> Floats:
        """How often each is met at least."""
        demands = np.ones(len(self))
        if network.parcels is not None:
            demands[self.are_hauls] = -(-self.hauled(network).sum(axis=1) // network.parcels.room)
        return demands

    @property
    def assumed(self) -> Bools:
        """Those that hold only in one case. The start stands for both a and b, and is on neither side."""
        return self.pairs[:, 1] == 0  # type: ignore[no-any-return]

    @property
    def are_side_by_side(self) -> Bools:
        return self.assumed & (self.tails == self.heads).all(axis=1)  # type: ignore[no-any-return]

    @property
    def are_through(self) -> Bools:
        return self.assumed & ~self.are_side_by_side

    @cached_property
    def by_node(self) -> tuple[Sets, Sets]:
        """The cuts in which each node is a tail, and those in which it is a head."""
        return transposed(self.tails), transposed(self.heads)

    def alike_in_a_row(self, nodes: int) -> Ints:
        """The nodes, sorted by their side of the cuts that part them most evenly."""
        heads = counts(self.heads)
        evenest = np.argsort(-np.minimum(heads, nodes - heads), kind="stable")[:SORTING_CUTS]
        sides = transposed(self.heads[evenest[::-1]])[:nodes]
        return np.lexsort(sides.T).astype(np.int64)

    def met(self, network: Network, tails: Nodes, heads: Nodes) -> Sets:
        """The cuts that each of these arcs meets, and then those that each node does."""
        as_tail, as_head = (side[: network.nodes] for side in self.by_node)
        a, b = (transposed(network.singles[side])[network.owner] for side in self.pairs.T)
        return np.vstack(
            [as_tail.take(tails, axis=0) & as_head.take(heads, axis=0), a & as_head | b & as_tail]
        )

    def signatures(self, nodes: Sets | None = None) -> Sets:
        """Numbers that tell cuts apart; or only as far as they differ at these nodes."""
        if nodes is None:
            return signatures(np.hstack([self.tails, self.heads, self.pairs.astype(np.uint64)]))
        return signatures(np.hstack([self.tails & nodes, self.heads & nodes]))


class ParitySets(NamedTuple):
    """By equation of each kind: the parities that it is in."""

    leaving: Sets
    entering: Sets
    clusters: Sets
    cuts: Sets


@dataclass(frozen=True)
class Parities(_Rows):
    """The equations that each adds up. Nothing enters the start, and nothing leaves the end."""

    leaving: Bools
    entering: Bools
    clusters: Bools
    cuts: Bools

    @classmethod
    def none(cls, network: Network, cuts: int) -> "Parities":
        return cls(*(np.zeros((0, n), np.bool_) for n in (network.nodes, network.nodes, network.count, cuts)))

    @property
    def are_odd(self) -> Bools:
        return (self.clusters.sum(axis=1) + self.cuts.sum(axis=1)) % 2 == 1  # type: ignore[no-any-return]

    def among(self, kept: Bools, more: int = 0) -> "Parities":
        """Once only some of the cuts are kept, and others follow."""
        return replace(self, cuts=np.hstack([self.cuts[:, kept], np.zeros((len(self), more), np.bool_)]))

    @cached_property
    def by_equation(self) -> ParitySets:
        return ParitySets(*(from_flags(array.T) for array in self._arrays))

    def met(self, network: Network, tails: Nodes, heads: Nodes, cuts_met: Sets) -> Sets:
        """As `Cuts.met`, given its result."""
        leaving, entering, clusters, cuts = self.by_equation
        own = np.vstack([leaving[tails] ^ entering[heads], leaving ^ entering ^ clusters[network.owner]])
        summed = transposed(from_flags(self.cuts.sum(axis=0)[:, None] > 0))[0]
        return own ^ product(cuts_met & summed, cuts)  # type: ignore[no-any-return]


@dataclass(frozen=True)
class Crossings(_Rows):
    """Each has two sides. The pair of a side leads into the region of its cut, from that of the other side,
    and neither of its clusters is in both."""

    cuts: Ints  # by [crossing, side]: a place among the cuts
    pairs: Ints  # by [crossing, side]: the earlier cluster, and the later one

    @classmethod
    def none(cls) -> "Crossings":
        return cls(np.zeros((0, 2), np.int64), np.zeros((0, 2, 2), np.int64))

    def members(self, cuts: int) -> Bools:
        """By [crossing, cut], among so many."""
        found = np.zeros((len(self), cuts), np.bool_)
        np.put_along_axis(found, self.cuts, True, axis=1)
        return found

    def among(self, kept: Bools) -> "Crossings":
        """Once only some of the cuts are kept."""
        return replace(self, cuts=(kept.cumsum() - 1)[self.cuts])


def signatures(rows: Sets) -> Sets:
    mixed = rows ^ rows >> np.uint64(29)
    return mixed @ np.uint64(0x9E3779B97F4A7C15) ** np.arange(1, rows.shape[1] + 1, dtype=np.uint64)


def firsts(keys: Sets) -> Ints:
    """The place of the first of each key, in rising order."""
    return np.sort(np.unique(keys, return_index=True)[1])
