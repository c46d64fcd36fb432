"""The relaxation on the few arcs and cuts that matter, improved a round at a time.

Each node has a share, and those of a cluster add up to one. As much flow enters and leaves a node as its
share, and every constraint is met. A round solves that roughly, prices all arcs, and looks for constraints.
"""

import math
from dataclasses import dataclass, replace
from functools import partial, reduce
from operator import add
from typing import Any

import numpy as np

from ..._support import effort
from ..._support.packing import packed, unpacked
from ..._support.types import Bools, Floats, Ints
from ._bitsets import listed, sums, transposed
from ._descent import Descent
from .constraints import Cuts, Nodes, Parities
from .duals import Bound, Duals
from .finding_cuts import Flow, Singles, moats, violated_cuts
from .finding_parities import violated_parities
from .network import Network
from .tuning import PROGRAMME

# In units: no dual moves further in a round, and no cost counts for more.
HUGE = 1e6


@dataclass
class Programme:
    """An arc is head * nodes + tail. Flows and shares have two rows: the last round's, and the average."""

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
    balance: float = PROGRAMME.balance
    rounds: int = 0
    # What the last round would have proved, had it been solved to the end.
    estimate: float = -math.inf

    @classmethod
    def begin(cls, network: Network, cost: float) -> tuple["Programme", float]:
        """With the moats for cuts, given the cost of a route. Returns the seconds too."""
        n, least = network.nodes, network.least_by_cluster(network.costs.min(axis=1))
        least[least == np.inf] = 0
        unit = max((cost - float(least.sum())) / network.count, 1e-12 * abs(cost), 1e-200)
        ways = [False, True] if network.follows.any() else [False]
        cuts, widths, seconds = zip(*network.pool.map(partial(moats, network, unit), ways), strict=True)
        prices, shares = np.concatenate(widths) / len(ways), 1 / np.diff(network.first)[network.owner]
        self = cls(
            unit,
            np.zeros(0, np.int64),
            np.zeros((2, 0), np.float32),
            np.array([shares, shares], np.float32),
            np.column_stack([np.zeros(n), least[network.owner]]),
            least,
            reduce(add, cuts),
            prices,
            np.zeros(len(prices), np.int64),
            Parities.none(network, len(prices)),
            np.zeros(0),
            np.zeros(0, np.int64),
        )
        bound = Bound(network, self.duals, PROGRAMME.joining)
        arcs = np.append(np.arange(n)[:, None] * n + bound.tails, network.costs.argmin(axis=0) * n + range(n))
        self._renew(network, np.zeros(0, np.bool_), arcs)
        return self, max(seconds) + bound.seconds

    @property
    def duals(self) -> Duals:
        return Duals(
            self.node_prices[:, 0].copy(), self.cuts, self.cut_prices, self.parities, self.parity_prices
        )

    def improve(self, network: Network, path: Ints, with_parities: bool) -> tuple[Bound, float]:
        """One round, and its seconds. `path` has the nodes of a good route, so that a flow can be found."""
        self._renew(network, np.ones(len(self.arcs), np.bool_), path[1:] * network.nodes + path[:-1])
        heads, tails = np.array(np.divmod(self.arcs, network.nodes), np.int32)
        reduced, seconds = self._descend(network, tails, heads)
        bound = Bound(network, self.duals, PROGRAMME.joining)
        self._drop_idle()
        flow = Flow(tails, heads, self.flows[1], np.maximum(reduced, 0), self.shares[1])
        cuts, took = violated_cuts(network, flow, network.owner[path[1:-1]], self.rounds)
        seconds += bound.seconds + took + effort.LINEAR_ROUND
        if with_parities and self.rounds % PROGRAMME.parity_every == 0:
            members, parities, took = violated_parities(network, flow, self.cuts)
            self._add_parities(parities, self.add_cuts(members))
            seconds += took
        self.add_cuts(cuts)
        n = network.nodes
        cheap = bound.cheapest - self.node_prices[:, 1:] < PROGRAMME.join_below * self.unit
        stay = (
            (self.flows[1] > PROGRAMME.least_flow / 2)
            | (self.flows[0] > 0)
            | (reduced < PROGRAMME.leave_above)
        )
        self._renew(network, stay, (np.arange(n)[:, None] * n + bound.tails)[cheap])
        self.rounds += 1
        return bound, seconds

    def probe(self, network: Network) -> float:
        """Only bring the `estimate` up to date. Returns the seconds."""
        self._renew(network, np.ones(len(self.arcs), np.bool_), self.arcs[:0])
        heads, tails = np.array(np.divmod(self.arcs, network.nodes), np.int32)
        return self._descend(network, tails, heads)[1] + effort.LINEAR_ROUND / 4

    def _renew(self, network: Network, stay: Bools, new: Ints) -> None:
        """Keep some arcs and add others, as far as they are allowed."""
        arcs, places = np.unique(np.append(self.arcs[stay], new), return_index=True)
        allowed = network.costs.take(arcs) < np.inf
        flows = np.hstack([self.flows[:, stay], np.zeros((2, len(new)), np.float32)])
        self.arcs, self.flows = arcs[allowed], flows.take(places[allowed], axis=1)

    def _descend(self, network: Network, tails: Nodes, heads: Nodes) -> tuple[Singles, float]:
        """Returns the arcs' reduced costs in units, and the seconds. The prices of nodes and clusters are
        taken off the costs first, so that floats need only hold their change."""
        n, m, owner, unit = network.nodes, len(self.arcs), network.owner, self.unit
        costs = network.costs.take(self.arcs) - self.node_prices[tails, 0] - self.node_prices[heads, 1]
        costs = np.append(costs, self.node_prices.sum(axis=1) - self.cluster_prices[owner])
        values = np.append(self.flows[0], self.shares[0])

        # The columns are the arcs, the nodes, and the excess of each cut that a parity adds up. After the
        # nodes' rows come those of clusters, cuts and parities, each kind padded to whole words.
        cuts, summed = self.cuts.met(network, tails, heads), np.flatnonzero(self.parities.cuts.any(axis=0))
        kinds = [network.singles[owner], cuts, self.parities.met(network, tails, heads, cuts)]
        words = np.cumsum([0, *(kind.shape[1] for kind in kinds)])
        sets = np.zeros((m + n + len(summed), words[-1]), np.uint64)
        sets[m : m + n, : words[1]], sets[: m + n, words[1] :] = kinds[0], np.hstack(kinds[1:])
        sets[m + n :, words[2] :] = self.parities.sets[3][summed]
        counts = network.count, len(self.cuts), len(self.parities)
        spans = [
            slice(2 * n + 64 * w, 2 * n + 64 * w + count) for w, count in zip(words, counts, strict=False)
        ]
        nodes = np.arange(n)
        ends = np.ones((len(sets), 2), np.int32)
        ends[:, 0] = np.concatenate([2 * tails, 2 * nodes, spans[1].start + summed])
        ends[: m + n, 1] = 2 * np.append(heads, nodes) + 1

        # Each has its value, its base, and its two limits. A node that is alone has a share of one, which
        # needs no row. Nothing enters the start, or leaves the end.
        columns, rows = (
            np.zeros((4, len(sets)), np.float32),
            np.zeros((4, 2 * n + 64 * words[-1]), np.float32),
        )
        alone = np.diff(network.first) == 1
        columns[0, : m + n], columns[1, : m + n], columns[3] = values, (costs / unit).clip(-HUGE, HUGE), HUGE
        if len(summed):
            columns[0, m + n :] = np.maximum(sums(transposed(cuts)[summed], values.astype(np.float64)) - 1, 0)
        columns[2:, m + np.flatnonzero(alone[owner])] = 1
        rows[2:, : spans[0].stop] = [[-HUGE], [HUGE]]
        for span, prices in zip(spans, (np.zeros(1), self.cut_prices, self.parity_prices), strict=True):
            rows[0, span], rows[1, span], rows[3, span] = prices / unit, -1, HUGE
        rows[2:, [1, 2 * n - 2, *(2 * n + np.flatnonzero(alone))]] = 0

        descent = Descent(ends, m, 2 * n, *listed(sets, 2 * n), columns, rows)
        for _ in range(PROGRAMME.parity_restarts if len(self.parities) else PROGRAMME.restarts):
            network.pool.pulse()
            balance = descent.run(PROGRAMME.steps, self.balance, PROGRAMME)
            self.balance = min(max(balance, PROGRAMME.least_balance), PROGRAMME.most_balance)

        reduced, excess = descent.slopes()
        duals, values = rows[0].astype(np.float64) * unit, columns[0, : m + n]
        past = PROGRAMME.memory if self.rounds else 0.0
        self.flows, self.shares = (
            np.array([now, past * old[1] + (1 - past) * now])
            for now, old in ((values[:m], self.flows), (values[m:], self.shares))
        )
        self.estimate = float(self.cluster_prices.sum() + (costs * values).sum() - (duals * excess).sum())
        self.node_prices = self.node_prices + duals[: 2 * n].reshape(n, 2)
        self.cluster_prices = self.cluster_prices + duals[spans[0]]
        self.cut_prices, self.parity_prices = duals[spans[1]], duals[spans[2]]
        return reduced[:m], effort.LINEAR_TICK * descent.effort

    def _drop_idle(self) -> None:
        idle = np.where(self.parity_prices > 0, 0, self.parities_idle + 1)
        stay = idle < PROGRAMME.parity_rounds
        parities, self.parity_prices, self.parities_idle = (
            self.parities[stay],
            self.parity_prices[stay],
            idle[stay],
        )
        idle = np.where(
            (self.cut_prices > 0) | parities.cuts.any(axis=0) | self.cuts.assumed, 0, self.cuts_idle + 1
        )
        stay = idle < PROGRAMME.idle_rounds
        self.cuts, self.cut_prices, self.cuts_idle = self.cuts[stay], self.cut_prices[stay], idle[stay]
        self.parities = parities.among(stay)

    def add_cuts(self, cuts: Cuts) -> Ints:
        """Those that are new. Returns the place of each."""
        known = {key: k for k, key in enumerate(self.cuts.signatures().tolist())}
        places = np.array([known.get(key, -1) for key in cuts.signatures().tolist()], np.int64)
        new = np.flatnonzero(places < 0)
        places[new] = len(self.cuts) + np.arange(len(new))
        self.parities = self.parities.among(np.ones(len(self.cuts), np.bool_), len(new))
        self.cuts, self.cut_prices = self.cuts + cuts[new], np.append(self.cut_prices, np.zeros(len(new)))
        self.cuts_idle = np.append(self.cuts_idle, np.zeros(len(new), np.int64))
        return places

    def _add_parities(self, parities: Parities, places: Ints) -> None:
        """`places` are those of their cuts."""
        cuts = np.zeros((len(parities), len(self.cuts)), np.bool_)
        cuts[:, places] = parities.cuts
        new = replace(parities, cuts=cuts)[
            np.arange(len(parities)) < PROGRAMME.most_parities - len(self.parities)
        ]
        self.parities, self.parity_prices = (
            self.parities + new,
            np.append(self.parity_prices, np.zeros(len(new))),
        )
        self.parities_idle = np.append(self.parities_idle, np.zeros(len(new), np.int64))

    def state(self) -> dict[str, Any]:
        own = {name: packed(v) if isinstance(v, np.ndarray) else v for name, v in vars(self).items()}
        return own | {"cuts": self.cuts.state(), "parities": self.parities.state()}

    @classmethod
    def restored(cls, state: dict[str, Any]) -> "Programme":
        read: dict[str, Any] = {"cuts": Cuts.restored, "parities": Parities.restored}
        return cls(**{k: read.get(k, unpacked)(v) if isinstance(v, list) else v for k, v in state.items()})
