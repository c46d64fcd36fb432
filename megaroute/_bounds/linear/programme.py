"""The relaxation on the few arcs and cuts that matter, improved a round at a time.

Each node has a share, and those of a cluster add up to one. As much flow enters and leaves a node as its
share, and every constraint is met. A round solves that roughly, prices all arcs, and looks for constraints.
"""

import math
from dataclasses import dataclass, field, replace
from enum import Flag, auto
from functools import reduce
from operator import or_
from typing import Any, NamedTuple

import numpy as np

from ..._support import effort
from ..._support.packing import packed, unpacked
from ..._support.types import Bools, Floats, Ints, arange
from ._descent import Descent
from .constraints import Crossings, Cuts, Parities
from .duals import Bound, Duals
from .finding_cuts import Flow, Separation
from .finding_parities import violated_parities
from .finding_regions import violated_crossings, violated_hauls
from .moats import first_cuts
from .network import Network, Nodes
from .tableau import Singles, Tableau
from .tuning import PROGRAMME

# The two rows of flows, and of shares: those of the last round, and the average of the rounds.
LAST, AVERAGE = 0, 1
# Doubles tell no gap that is more than so many times as fine as the usual one.
FINEST = 1e12
# What is saved, besides the constraints.
_FIGURES = ("unit", "time_unit", "balance", "rounds", "estimate")
_ARRAYS = (
    *("arcs", "flows", "shares", "node_prices", "cluster_prices"),
    *("cut_prices", "cuts_idle", "parity_prices", "parities_idle", "budget_prices"),
    *("crossing_prices", "crossings_idle"),
)


class Family(Flag):
    """Of constraints."""

    CUTS = auto()
    PARITIES = auto()
    CROSSINGS = auto()
    HAULS = auto()


class Round(NamedTuple):
    bound: Bound[Network]
    flow: Flow
    seconds: float


@dataclass
class Programme:
    unit: float
    arcs: Ints
    flows: Singles
    shares: Singles
    # By node, for leaving and for entering; and by cluster.
    node_prices: Floats
    cluster_prices: Floats
    # The constraints, their prices, and for how many rounds they have had none.
    cuts: Cuts
    cut_prices: Floats
    cuts_idle: Ints
    parities: Parities
    parity_prices: Floats
    parities_idle: Ints
    crossings: Crossings = field(default_factory=Crossings.none)
    crossing_prices: Floats = field(default_factory=lambda: np.zeros(0))
    crossings_idle: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    budget_prices: Floats = field(default_factory=lambda: np.zeros(0))
    # A typical gap.
    time_unit: float = 1.0
    balance: float = PROGRAMME.balance
    rounds: int = 0
    # What the last round would have proved, had it been solved to the end.
    estimate: float = -math.inf

    @classmethod
    def begin(cls, network: Network, path: Ints, cost: float) -> tuple["Programme", float]:
        """With the moats for cuts, given the nodes and the cost of a route. Returns the seconds too."""
        gaps = network.budgets.gaps[path[1:], path[:-1]]
        time_unit = float(gaps.mean()) or 1.0
        budget_prices = _first_budget_prices(network, path, time_unit)
        start = first_cuts(network, path, cost + float(budget_prices.sum() * gaps.sum()), budget_prices)
        duals, shares = start.duals, 1 / np.diff(network.first)[network.owner]
        self = cls(
            unit=start.unit,
            arcs=np.zeros(0, np.int64),
            flows=np.zeros((2, 0), np.float32),
            shares=np.array([shares, shares], np.float32),
            node_prices=np.column_stack([duals.leaving, start.least[network.owner]]),
            cluster_prices=start.least,
            cuts=duals.cuts,
            cut_prices=duals.cut_prices,
            cuts_idle=np.zeros(len(duals.cuts), np.int64),
            parities=duals.parities,
            parity_prices=np.zeros(0),
            parities_idle=np.zeros(0, np.int64),
            budget_prices=budget_prices,
            time_unit=time_unit,
        )
        self._renew(network, np.zeros(0, np.bool_), start.arcs)
        return self, start.seconds

    @property
    def duals(self) -> Duals:
        return Duals(
            self.node_prices[:, 0].copy(),
            self.cuts,
            self.cut_prices,
            self.parities,
            self.parity_prices,
            self.budget_prices,
            self.crossings,
            self.crossing_prices,
        )

    def improve(self, network: Network, path: Ints, gap: float = math.inf, is_rough: bool = False) -> Round:
        """`path` has the nodes of a good route, so that a flow can be found. Where the `gap` up to that is
        finer than usual, a rough round is followed by more steps; and where it is finer still, the descent
        counts in smaller units."""
        usual_gap = PROGRAMME.usual_gap * self.unit * network.count
        finer = usual_gap / min(max(gap, usual_gap / FINEST), usual_gap)
        steps = PROGRAMME.steps * min(finer, PROGRAMME.most_finer) if is_rough else PROGRAMME.steps
        zoom = min(PROGRAMME.most_finer / finer, 1.0)
        self._renew(network, np.ones(len(self.arcs), np.bool_), network.arcs_of(path))
        tails, heads = network.ends_of(self.arcs)
        reduced, seconds = self._descend(network, tails, heads, int(steps), zoom)
        bound = Bound(network, self.duals, PROGRAMME.joining)
        self._drop_idle()
        flow = Flow(tails, heads, self.flows[AVERAGE], np.maximum(reduced, 0), self.shares[AVERAGE])
        cheap = bound.cheapest - self.node_prices[:, 1:] < PROGRAMME.join_below * self.unit
        stay = (
            (self.flows[AVERAGE] > PROGRAMME.least_flow / 2)
            | (self.flows[LAST] > 0)
            | (reduced < PROGRAMME.leave_above)
        )
        self._renew(network, stay, bound.arcs[cheap])
        self.rounds += 1
        return Round(bound, flow, seconds + bound.seconds + effort.LINEAR_ROUND)

    def add_violated(self, network: Network, flow: Flow, path: Ints, sought: Family) -> float:
        """Returns the seconds."""
        seconds = 0.0
        if Family.PARITIES in sought:
            members, parities, took = violated_parities(network, flow, self.cuts, self.rounds)
            self._add_parities(parities, self.add_cuts(members))
            seconds += took
        if network.count > PROGRAMME.most_clusters:
            sought &= Family.CUTS
        if Family.CROSSINGS in sought and len(network.needed_pairs) > 1:
            members, crossings, took = violated_crossings(network, flow, self.rounds)
            self._add_crossings(crossings, self.add_cuts(members))
            seconds += took
        if Family.HAULS in sought and network.parcels is not None:
            hauls, took = violated_hauls(network, flow, self.rounds)
            self.add_cuts(hauls)
            seconds += took
        if Family.CUTS in sought:
            cuts, took = Separation(network, flow).violated(network.owner[path[1:-1]], self.rounds)
            self.add_cuts(cuts)
            seconds += took
        return seconds

    def paying(self, least: float) -> Family:
        """The families whose prices add up to more than this."""
        prices = {
            Family.CUTS: self.cut_prices[~self.cuts.are_hauls],
            Family.PARITIES: self.parity_prices,
            Family.CROSSINGS: self.crossing_prices,
            Family.HAULS: self.cut_prices[self.cuts.are_hauls],
        }
        return reduce(or_, (family for family in Family if prices[family].sum() > least), Family(0))

    def last_flow(self, network: Network) -> Flow:
        """Without reduced costs."""
        tails, heads = network.ends_of(self.arcs)
        return Flow(tails, heads, self.flows[LAST], np.zeros(len(tails), np.float32), self.shares[LAST])

    def probe(self, network: Network) -> float:
        """Only bring the `estimate` up to date. Returns the seconds."""
        self._renew(network, np.ones(len(self.arcs), np.bool_), self.arcs[:0])
        tails, heads = network.ends_of(self.arcs)
        return self._descend(network, tails, heads, PROGRAMME.steps, 1.0)[1] + effort.LINEAR_ROUND / 4

    def _renew(self, network: Network, stay: Bools, new: Ints) -> None:
        """Keep some arcs and add others, as far as they are allowed."""
        arcs, places = np.unique(np.append(self.arcs[stay], new), return_index=True)
        allowed = network.costs_of(arcs) < np.inf
        flows = np.hstack([self.flows[:, stay], np.zeros((2, len(new)), np.float32)])
        self.arcs, self.flows = arcs[allowed], flows.take(places[allowed], axis=1)

    def _descend(
        self, network: Network, tails: Nodes, heads: Nodes, steps: int, zoom: float
    ) -> tuple[Singles, float]:
        """Returns the arcs' reduced costs in units, and the seconds. The descent counts in units times the
        `zoom`."""
        unit, (leaving, entering) = self.unit * zoom, self.node_prices.T
        arc_costs = network.costs_of(self.arcs) - leaving[tails] - entering[heads]
        node_costs = leaving + entering - self.cluster_prices[network.owner]
        tableau = Tableau(network, tails, heads, self.duals, self.time_unit)
        costs = tableau.reduced(arc_costs, node_costs)
        columns, rows = tableau.columns(self.flows[LAST], self.shares[LAST], costs, unit), tableau.rows(unit)

        descent = Descent(tableau.matrix, columns, rows)
        for _ in range(PROGRAMME.restarts):
            network.pool.pulse()
            balance = descent.run(steps, self.balance, PROGRAMME, network.pool.pulse)
            self.balance = min(max(balance, PROGRAMME.least_balance), PROGRAMME.most_balance)

        reduced, excess = descent.slopes()
        changes, amounts = rows.value.astype(np.float64) * unit, columns.value
        flows, shares, _ = np.split(amounts, [len(tails), len(tails) + network.nodes])
        self.flows, self.shares = (
            self._with_average(flows, self.flows),
            self._with_average(shares, self.shares),
        )
        paid = self.cluster_prices.sum() - (tableau.prices * rows.base).sum()
        self.estimate = float(paid + (costs * amounts).sum() - (changes * excess).sum())
        self.node_prices = self.node_prices + changes[tableau.degree_rows].reshape(-1, 2)
        self.cluster_prices = self.cluster_prices + changes[tableau.cluster_rows]
        prices = tableau.new_prices(rows, unit)
        self.cut_prices, self.parity_prices = prices[tableau.cut_rows], prices[tableau.parity_rows]
        self.crossing_prices = prices[tableau.crossing_rows]
        self.budget_prices = prices[tableau.budget_rows] / self.time_unit
        seconds = effort.LINEAR_TICK * descent.effort + tableau.seconds
        return reduced[: len(tails)] * np.float32(zoom), seconds

    def _with_average(self, now: Singles, before: Singles) -> Singles:
        past = PROGRAMME.memory if self.rounds else 0.0
        return np.array([now, past * before[AVERAGE] + (1 - past) * now])

    def _drop_idle(self) -> None:
        idle = np.where(self.parity_prices > 0, 0, self.parities_idle + 1)
        stay = idle < PROGRAMME.idle_rounds
        parities = self.parities[stay]
        self.parity_prices, self.parities_idle = self.parity_prices[stay], idle[stay]
        idle = np.where(self.crossing_prices > 0, 0, self.crossings_idle + 1)
        stay = idle < PROGRAMME.idle_rounds
        crossings = self.crossings[stay]
        self.crossing_prices, self.crossings_idle = self.crossing_prices[stay], idle[stay]
        in_use = (self.cut_prices > 0) | parities.summed | self.cuts.are_side_by_side
        in_use[crossings.cuts] = True
        idle = np.where(in_use, 0, self.cuts_idle + 1)
        stay = idle < PROGRAMME.idle_rounds
        self.cuts, self.cut_prices, self.cuts_idle = self.cuts[stay], self.cut_prices[stay], idle[stay]
        self.parities, self.crossings = parities.among(stay), crossings.among(stay)

    def add_cuts(self, cuts: Cuts) -> Ints:
        """Those that are new. Returns the place of each."""
        if not len(cuts):
            return np.zeros(0, np.int64)
        known = {key: k for k, key in enumerate(self.cuts.signatures().tolist())}
        places = np.array([known.get(key, -1) for key in cuts.signatures().tolist()], np.int64)
        new = np.flatnonzero(places < 0)
        places[new] = len(self.cuts) + arange(len(new))
        self.parities = self.parities.among(np.ones(len(self.cuts), np.bool_), len(new))
        self.cuts, self.cut_prices = self.cuts + cuts[new], np.append(self.cut_prices, np.zeros(len(new)))
        self.cuts_idle = np.append(self.cuts_idle, np.zeros(len(new), np.int64))
        return places

    def _add_parities(self, parities: Parities, places: Ints) -> None:
        """`places` are those of their cuts."""
        cuts = np.zeros((len(parities), len(self.cuts)), np.bool_)
        cuts[:, places] = parities.cuts
        room = PROGRAMME.most_parities - len(self.parities)
        new = replace(parities, cuts=cuts)[arange(len(parities)) < room]
        self.parities = self.parities + new
        self.parity_prices = np.append(self.parity_prices, np.zeros(len(new)))
        self.parities_idle = np.append(self.parities_idle, np.zeros(len(new), np.int64))

    def _add_crossings(self, crossings: Crossings, places: Ints) -> None:
        room = PROGRAMME.most_parities - len(self.crossings)
        new = replace(crossings, cuts=places[crossings.cuts])[arange(len(crossings)) < room]
        self.crossings = self.crossings + new
        self.crossing_prices = np.append(self.crossing_prices, np.zeros(len(new)))
        self.crossings_idle = np.append(self.crossings_idle, np.zeros(len(new), np.int64))

    def state(self) -> dict[str, Any]:
        figures = {name: getattr(self, name) for name in _FIGURES}
        arrays = {name: packed(getattr(self, name)) for name in _ARRAYS}
        return (
            figures
            | arrays
            | {
                "cuts": self.cuts.state(),
                "parities": self.parities.state(),
                "crossings": self.crossings.state(),
            }
        )

    @classmethod
    def restored(cls, state: dict[str, Any]) -> "Programme":
        """Older states have nothing of time."""
        figures = {name: state[name] for name in _FIGURES if name in state}
        arrays: dict[str, Any] = {name: unpacked(state[name]) for name in _ARRAYS if name in state}
        cuts, parities = Cuts.restored(state["cuts"]), Parities.restored(state["parities"])
        if "crossings" in state:
            arrays["crossings"] = Crossings.restored(state["crossings"])
        return cls(**figures, **arrays, cuts=cuts, parities=parities)


def _first_budget_prices(network: Network, path: Ints, time_unit: float) -> Floats:
    """Only the whole day has one. The time of a step is worth a share of what the route loses by a skip."""
    budgets, skipped = network.budgets, network.optional.copy()
    skipped[network.owner[path]] = False
    prices, whole_day = np.zeros(len(budgets)), budgets.counted.all(axis=(1, 2))
    if skipped.any():
        prices[whole_day] = PROGRAMME.first_rate * max(network.skip[skipped].mean(), 0) / time_unit
    return prices
