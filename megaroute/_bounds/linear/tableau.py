"""The programme in floats, as the descent takes it. Each kind of row and of column has a function here.

Costs and prices are in units. The rows are two for each node, and then those of the clusters, the cuts, the
parities, the crossings and the budgets. The columns are the arcs, the nodes, and the excess of each cut that
a parity or a crossing adds up.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._problem.precedence import from_flags
from ..._support.types import Floats, Sets
from .._bitsets import listed, sums, transposed
from .constraints import Nodes
from .duals import Duals
from .network import Network
from .tuning import PROGRAMME

Singles = NDArray[np.float32]
# No cost counts for more.
HUGE = 1e6


class Variables(NamedTuple):
    """The columns, or the duals of the rows. The descent changes `value` in place."""

    value: Singles
    # A column's cost, or minus a row's right-hand side.
    base: Singles
    lower: Singles
    upper: Singles


class Matrix(NamedTuple):
    """By column. The first `arcs` add to their two `ends`, and the others are taken off theirs. The first
    `degrees` rows have only ends. Column k is also in the rows entries[begins[k]:begins[k + 1]]."""

    ends: NDArray[np.int32]
    arcs: int
    degrees: int
    begins: NDArray[np.int64]
    entries: NDArray[np.int32]
    # The last rows are the budgets. Arc k takes gaps[k] off budget b if counted[b, kinds[k]].
    counted: Singles
    kinds: NDArray[np.int32]
    gaps: Singles


class Tableau:
    """Where each row and column stands, for these arcs and the constraints of these duals. Gaps count in
    `time_unit`s."""

    def __init__(self, network: Network, tails: Nodes, heads: Nodes, duals: Duals, time_unit: float):
        self.network, self.tails, self.heads = network, tails, heads
        self.duals, self.time_unit = duals, time_unit
        cuts, parities, crossed = duals.cuts, duals.parities, duals.crossings.members(len(duals.cuts))
        # By arc and then by node. The rows of a kind are the bits of these sets, so they fill whole words.
        self.cuts_met = cuts.met(network, tails, heads)
        self.parities_met = parities.met(network, tails, heads, self.cuts_met)
        self.summed_cuts = np.flatnonzero(parities.cuts.any(axis=0) | crossed.any(axis=0))
        # By excess.
        self.crossings_met = from_flags(crossed[:, self.summed_cuts].T)
        self.degree_rows = slice(0, 2 * network.nodes)
        self.cluster_rows = _span(self.degree_rows.stop, network.count)
        self.cut_rows = _span(self.cluster_rows.start + _bits(network.singles), len(cuts))
        self.parity_rows = _span(self.cut_rows.start + _bits(self.cuts_met), len(parities))
        self.crossing_rows = _span(self.parity_rows.start + _bits(self.parities_met), len(crossed))
        self.budget_rows = _span(self.crossing_rows.start + _bits(self.crossings_met), len(network.budgets))

    def matrix(self) -> Matrix:
        network, arcs, nodes = self.network, len(self.tails), np.arange(self.network.nodes)
        # Row 2x is for leaving node x, and the next for entering it. An excess has one end, so its other is
        # the row for entering the start, which counts for nothing.
        first_ends = np.concatenate([2 * self.tails, 2 * nodes, self.cut_rows.start + self.summed_cuts])
        second_ends = np.concatenate([2 * self.heads + 1, 2 * nodes + 1, np.ones_like(self.summed_cuts)])
        ends = np.column_stack([first_ends, second_ends]).astype(np.int32)

        excesses = len(self.summed_cuts)
        in_clusters = _with_empty_rows(network.singles[network.owner], above=arcs, below=excesses)
        in_cuts = _with_empty_rows(self.cuts_met, above=0, below=excesses)
        in_parities = np.vstack([self.parities_met, self.duals.parities.by_equation.cuts[self.summed_cuts]])
        in_crossings = _with_empty_rows(self.crossings_met, above=len(self.cuts_met), below=0)
        degrees = self.degree_rows.stop
        begins, entries = listed(np.hstack([in_clusters, in_cuts, in_parities, in_crossings]), degrees)

        budgets, periods = network.budgets, network.budgets.counted.shape[1]
        counted = budgets.counted.reshape(-1, periods**2).astype(np.float32)
        kinds = (budgets.period[self.heads] * periods + budgets.period[self.tails]).astype(np.int32)
        gaps = (budgets.gaps[self.heads, self.tails] / self.time_unit).clip(0, HUGE).astype(np.float32)
        return Matrix(ends, arcs, degrees, begins, entries, counted, kinds, gaps)

    def columns(self, flows: Singles, shares: Singles, arc_costs: Floats, node_costs: Floats) -> Variables:
        return _joined(
            _variables(len(flows), value=flows, base=arc_costs.clip(-HUGE, HUGE)),
            _node_columns(self.network, shares, node_costs.clip(-HUGE, HUGE)),
            _excess_columns(self.cuts_met, self.summed_cuts, np.append(flows, shares)),
        )

    def rows(self, unit: float) -> Variables:
        """The prices of nodes and clusters are taken off the costs, so their duals begin at zero.

        The arcs at hand may be too few to meet some row, and its dual would then run away. So none may move
        far."""
        duals, time_unit = self.duals, self.time_unit
        value, base, lower, upper = _joined(
            _degree_rows(self.network),
            _padded(_cluster_rows(self.network), _bits(self.network.singles)),
            _padded(
                _constraint_rows(duals.cut_prices / unit, duals.cuts.demands(self.network)),
                _bits(self.cuts_met),
            ),
            _padded(_constraint_rows(duals.parity_prices / unit), _bits(self.parities_met)),
            _padded(_constraint_rows(duals.crossing_prices / unit), _bits(self.crossings_met)),
            _budget_rows(self.network.budgets.lengths / time_unit, duals.budget_prices / unit * time_unit),
        )
        reach = np.float32(PROGRAMME.reach)
        return Variables(value, base, np.maximum(lower, value - reach), np.minimum(upper, value + reach))


def _node_columns(network: Network, shares: Singles, costs: Floats) -> Variables:
    """A node that is alone in its cluster has a share of one."""
    alone = (np.diff(network.first) == 1)[network.owner]
    return _variables(len(shares), value=shares, base=costs, lower=alone, upper=np.where(alone, 1, HUGE))


def _excess_columns(cuts_met: Sets, summed: NDArray[np.intp], amounts: Singles) -> Variables:
    if not len(summed):
        return _variables(0)
    met = sums(transposed(cuts_met)[summed], amounts.astype(np.float64))
    return _variables(len(summed), value=np.maximum(met - 1, 0))


def _degree_rows(network: Network) -> Variables:
    """A node is left, and entered, as much as its share. But nothing enters the start, or leaves the end."""
    limit = np.full((network.nodes, 2), HUGE)
    leaving, entering = limit.T
    entering[0] = leaving[-1] = 0
    return _variables(limit.size, lower=-limit.ravel(), upper=limit.ravel())


def _cluster_rows(network: Network) -> Variables:
    """The shares of a cluster add up to one. A node that is alone needs no row for that."""
    limit = np.where(np.diff(network.first) == 1, 0, HUGE)
    return _variables(network.count, base=-1, lower=-limit, upper=limit)


def _constraint_rows(prices: Floats, demands: ArrayLike = 1) -> Variables:
    """Each cut, parity and crossing is met at least so often."""
    return _variables(len(prices), value=prices, base=np.negative(demands))


def _budget_rows(lengths: Floats, prices: Floats) -> Variables:
    return _variables(len(prices), value=prices, base=lengths.clip(0, HUGE))


def _variables(
    count: int, value: ArrayLike = 0, base: ArrayLike = 0, lower: ArrayLike = 0, upper: ArrayLike = HUGE
) -> Variables:
    return Variables(*(np.full(count, field, np.float32) for field in (value, base, lower, upper)))


def _joined(*parts: Variables) -> Variables:
    return Variables(*map(np.concatenate, zip(*parts, strict=True)))


def _padded(rows: Variables, count: int) -> Variables:
    return _joined(rows, _variables(count - len(rows.value), upper=0))


def _with_empty_rows(sets: Sets, above: int, below: int) -> Sets:
    found = np.zeros((above + len(sets) + below, sets.shape[1]), np.uint64)
    found[above : above + len(sets)] = sets
    return found


def _bits(sets: Sets) -> int:
    return 64 * int(sets.shape[1])


def _span(start: int, count: int) -> slice:
    return slice(start, start + count)
