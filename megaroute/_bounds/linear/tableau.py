"""The programme in floats, as the descent takes it. Each kind of row and of column has a function here.

The rows are two for each node, and then those of the clusters, the cuts, the parities, the crossings and the
budgets. The columns are the arcs, the nodes, and the excess of each cut that a parity or a crossing adds up.

All prices are taken off the costs in doubles. So the dual of a row is only the change of its price, and the
prices can come to any precision, a round at a time.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._support.types import Floats, arange
from .._bitsets import transposed
from ..lists import Lists
from .duals import Duals
from .network import Network, Nodes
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
    """Of the columns, the first `arcs` add to the rows of their two `ends`, and the others are taken off
    theirs. A row also has the columns of its `entries`."""

    ends: NDArray[np.int32]
    arcs: int
    entries: Lists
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
        self.cut_columns, self.seconds = duals.cuts.columns(network, tails, heads)
        is_summed = duals.parities.summed
        is_summed[duals.crossings.cuts] = True
        self.summed_cuts = np.flatnonzero(is_summed)
        self.degree_rows = slice(0, 2 * network.nodes)
        self.cluster_rows = _after(self.degree_rows, network.count)
        self.cut_rows = _after(self.cluster_rows, len(duals.cuts))
        self.parity_rows = _after(self.cut_rows, len(duals.parities))
        self.crossing_rows = _after(self.parity_rows, len(duals.crossings))
        self.budget_rows = _after(self.crossing_rows, len(network.budgets))
        self.matrix = self._matrix()
        # By row. Those of nodes and clusters may have either sign, and are not kept here.
        self.prices = np.concatenate(
            [
                np.zeros(self.cluster_rows.stop),
                duals.cut_prices,
                duals.parity_prices,
                duals.crossing_prices,
                duals.budget_prices * time_unit,
            ]
        )

    def _matrix(self) -> Matrix:
        network, arcs, nodes = self.network, len(self.tails), arange(self.network.nodes)
        # Row 2x is for leaving node x, and the next for entering it. An excess has one end, so its other is
        # the row for entering the start, which counts for nothing.
        first_ends = np.concatenate([2 * self.tails, 2 * nodes, self.cut_rows.start + self.summed_cuts])
        second_ends = np.concatenate([2 * self.heads + 1, 2 * nodes + 1, np.ones_like(self.summed_cuts)])
        ends = np.column_stack([first_ends, second_ends]).astype(np.int32)

        entries = [
            Lists.empty(self.degree_rows.stop),
            Lists(network.first, (arcs + nodes).astype(np.int32)),
            self.cut_columns,
            self._parity_columns(),
            self._crossing_columns(),
            Lists.empty(len(network.budgets)),
        ]
        return Matrix(ends, arcs, Lists.stacked(entries), *self._budget_entries())

    def _parity_columns(self) -> Lists:
        parities = self.duals.parities
        if not len(parities):
            return Lists.empty(0)
        met = parities.met(self.network, self.tails, self.heads, self.cut_columns)
        by_column = np.vstack([met, parities.by_equation.cuts[self.summed_cuts]])
        return Lists.of_members(transposed(by_column)[: len(parities)])

    def _crossing_columns(self) -> Lists:
        cuts = self.duals.crossings.cuts
        excesses = len(self.tails) + self.network.nodes + np.searchsorted(self.summed_cuts, cuts.ravel())
        return Lists(2 * arange(len(cuts) + 1), excesses.astype(np.int32))

    def _budget_entries(self) -> tuple[Singles, Nodes, Singles]:
        budgets, periods = self.network.budgets, self.network.budgets.counted.shape[1]
        tails, heads = (self.tails, self.heads) if len(budgets) else (self.tails[:0], self.heads[:0])
        counted = budgets.counted.reshape(-1, periods**2).astype(np.float32)
        kinds = (budgets.period[heads] * periods + budgets.period[tails]).astype(np.int32)
        return counted, kinds, (budgets.gaps[heads, tails] / self.time_unit).clip(0, HUGE).astype(np.float32)

    def reduced(self, arc_costs: Floats, node_costs: Floats) -> Floats:
        """By column: what is left of these costs after the `prices`."""
        matrix = self.matrix
        costs = np.concatenate([arc_costs, node_costs, self.duals.cut_prices[self.summed_cuts]])
        costs -= matrix.entries.totals(self.prices, len(costs))
        by_kind = (self.prices[self.budget_rows, None] * matrix.counted).sum(axis=0)
        costs[: len(matrix.gaps)] += matrix.gaps * by_kind[matrix.kinds]
        return costs

    def columns(self, flows: Singles, shares: Singles, costs: Floats, unit: float) -> Variables:
        columns = _joined(
            _variables(len(flows), value=flows),
            _node_columns(self.network, shares),
            _excess_columns(self.cut_columns[self.summed_cuts], np.append(flows, shares)),
        )
        in_units = costs.clip(-HUGE * unit, HUGE * unit) / unit
        return columns._replace(base=in_units.astype(np.float32))

    def rows(self, unit: float) -> Variables:
        """The arcs at hand may be too few to meet some row, and its dual would then run away. So none may
        move far."""
        network, prices = self.network, self.prices / unit
        value, base, lower, upper = _joined(
            _degree_rows(network),
            _cluster_rows(network),
            _constraint_rows(prices[self.cut_rows], self.duals.cuts.demands(network)),
            _constraint_rows(prices[self.parity_rows]),
            _constraint_rows(prices[self.crossing_rows]),
            _budget_rows(network.budgets.lengths / self.time_unit, prices[self.budget_rows]),
        )
        reach = np.float32(PROGRAMME.reach)
        return Variables(value, base, np.maximum(lower, -reach), np.minimum(upper, reach))

    def new_prices(self, rows: Variables, unit: float) -> Floats:
        """As `prices`, after a descent. One that has lost all that floats can hold of it is zero."""
        is_lost = rows.value <= _as_lower_limits(self.prices / unit)
        return np.where(is_lost, 0.0, np.maximum(self.prices + rows.value.astype(np.float64) * unit, 0.0))


def _node_columns(network: Network, shares: Singles) -> Variables:
    """A node that is alone in its cluster has a share of one."""
    alone = (np.diff(network.first) == 1)[network.owner]
    return _variables(len(shares), value=shares, lower=alone, upper=np.where(alone, 1, HUGE))


def _excess_columns(cuts: Lists, amounts: Singles) -> Variables:
    met = cuts.sums(amounts.astype(np.float64))
    return _variables(len(cuts), value=np.maximum(met - 1, 0))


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
    return _variables(len(prices), base=np.negative(demands), lower=_as_lower_limits(prices))


def _budget_rows(lengths: Floats, prices: Floats) -> Variables:
    return _variables(len(prices), base=lengths.clip(0, HUGE), lower=_as_lower_limits(prices))


def _as_lower_limits(prices: Floats) -> Singles:
    """No price may fall below zero."""
    return -prices.clip(max=HUGE).astype(np.float32)


def _variables(
    count: int, value: ArrayLike = 0, base: ArrayLike = 0, lower: ArrayLike = 0, upper: ArrayLike = HUGE
) -> Variables:
    return Variables(*(np.full(count, field, np.float32) for field in (value, base, lower, upper)))


def _joined(*parts: Variables) -> Variables:
    return Variables(*map(np.concatenate, zip(*parts, strict=True)))


def _after(rows: slice, count: int) -> slice:
    return slice(rows.stop, rows.stop + count)
