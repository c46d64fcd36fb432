"""Parities that a flow meets too little, by Gaussian elimination modulo two.

The arcs and nodes with the most flow are eliminated first. Each row that is left is then a sum of equations
with few odd members, and those light ones.
"""

from dataclasses import replace

import numpy as np

from ..._problem.precedence import from_flags, to_flags
from ..._support import effort
from ..._support.types import Bools, Floats
from .._bitsets import eliminate, sums, transposed, votes
from .constraints import Cuts, Parities, firsts, signatures
from .finding_cuts import Flow
from .network import Network
from .tuning import PROGRAMME


def violated_parities(network: Network, flow: Flow, known: Cuts) -> tuple[Cuts, Parities, float]:
    """The cuts that they add up, the parities, and the seconds."""
    n, amounts = network.nodes, np.append(flow.amounts, flow.shares).astype(np.float64)
    used = np.flatnonzero(amounts > PROGRAMME.parity_flow)
    cuts, excess = _tight(network, flow, _small_cuts(network, flow) + known[~known.are_hauls], amounts)

    # The equations by column: leaving, entering, clusters and cuts. Each has a column of its own as well.
    nodes = np.arange(n, dtype=np.int32)
    sides = np.zeros((len(used), 2 * n + network.count), np.bool_)
    sides[np.arange(len(used)), np.append(flow.tails, nodes)[used]] = True
    sides[np.arange(len(used)), np.append(flow.heads, nodes)[used] + n] = True
    chosen = np.flatnonzero(used >= len(flow.tails))
    sides[chosen, 2 * n + network.owner[used[chosen] - len(flow.tails)]] = True
    sides[:, [n - 1, n]] = False
    plain = np.flatnonzero(sides.any(axis=0))
    rows = np.vstack(
        [
            transposed(from_flags(sides))[plain],
            transposed(cuts.met(network, flow.tails, flow.heads)[used])[: len(cuts)],
        ]
    )
    own = 64 * rows.shape[1]
    weights = np.concatenate([amounts[used], np.zeros(own - len(used) + len(plain)), excess])
    rows = np.hstack([rows, from_flags(np.eye(len(rows), dtype=np.bool_))])
    ticks = eliminate(rows, np.argsort(-weights, kind="stable")[: np.count_nonzero(weights)])

    weight = sums(rows, weights)
    light = np.argsort(weight, kind="stable")[: np.count_nonzero(weight < 1 - PROGRAMME.parity_violation)]
    added = to_flags(rows[light], len(weights))[:, own:]
    added = added[added[:, np.searchsorted(plain, 2 * n) :].sum(axis=1) % 2 == 1][
        : PROGRAMME.parities_per_round
    ]
    flags = np.zeros((len(added), sides.shape[1]), np.bool_)
    flags[:, plain] = added[:, : len(plain)]
    needed = added[:, len(plain) :].any(axis=0)
    found = Parities(flags[:, :n], flags[:, n : 2 * n], flags[:, 2 * n :], added[:, len(plain) :][:, needed])
    unused = (sides[:, :n] | sides[:, n : 2 * n]).sum(axis=0) == 0
    seconds = effort.LINEAR_TICK * (ticks + 2 * sides.size) + effort.LINEAR_ROUND
    return cuts[needed], _blended(network, flow, cuts[needed], found, unused), seconds


def _small_cuts(network: Network, flow: Flow) -> Cuts:
    """Those round a cluster and another one, or a node, that the flow ties together. Seldom violated, they
    are seldom among the known cuts; but they are the teeth of combs."""
    n, count, owner = network.nodes, network.count, network.owner
    ends, others = np.append(flow.tails, flow.heads), owner[np.append(flow.heads, flow.tails)]
    tied = np.bincount(ends * count + others, np.tile(flow.amounts, 2), n * count).reshape(n, count)
    tied[[0, *network.skips, -1]] = tied[:, [0, -1]] = 0
    a, b = np.nonzero(np.triu(np.add.reduceat(tied, network.first[:-1]) > 1 - PROGRAMME.tight))
    tied[flow.shares > 1 - PROGRAMME.tight] = 0
    nodes, c = np.nonzero(tied > np.maximum(flow.shares - PROGRAMME.tight / 2, PROGRAMME.tight)[:, None])
    b = np.append(b, c)
    heads = np.vstack([owner == a[:, None], np.arange(n) == nodes[:, None]]) | (owner == b[:, None])
    return Cuts.into(network, heads, b)


def _tight(network: Network, flow: Flow, cuts: Cuts, amounts: Floats) -> tuple[Cuts, Floats]:
    """Of the cuts with little excess, the smallest among those that are alike; and what each should weigh."""
    used = amounts > PROGRAMME.parity_flow
    members = transposed(cuts.met(network, flow.tails, flow.heads)[used])[: len(cuts)]
    excess = sums(members, amounts[used]) - 1
    clusters = 1 / np.diff(network.first)[network.owner]
    size = np.minimum(*(sums(side.sets(network.nodes), clusters) for side in (cuts.tails, cuts.heads)))
    tight = np.flatnonzero(excess < PROGRAMME.tight)
    tight = tight[np.argsort(size[tight], kind="stable")]
    tight = tight[firsts(signatures(members[tight]))]
    return cuts[tight], np.maximum(excess[tight], 0) + PROGRAMME.cut_weight * np.sqrt(np.sqrt(size[tight]))


def _blended(network: Network, flow: Flow, cuts: Cuts, parities: Parities, unused: Bools) -> Parities:
    """Nodes without flow take the side on which few of their cheap arcs are odd, and they are not."""
    if not (len(parities) and unused.any()):
        return parities
    n, m, known = network.nodes, len(flow.tails), ~unused
    cuts_met = cuts.met(network, flow.tails, flow.heads)
    ends, others = np.append(flow.tails, flow.heads), np.append(flow.heads, flow.tails)
    cheapness = np.tile(1 / np.square(np.square(1 + flow.reduced / PROGRAMME.cheap)), 2).astype(np.float32)
    odd = to_flags(parities.met(network, flow.tails, flow.heads, cuts_met)[m:], len(parities)).T
    parities = replace(parities, entering=parities.entering ^ (odd & unused))
    for voting in (unused, unused, unused & (np.arange(n) % 2 == 0)):
        odd_arcs = parities.met(network, flow.tails, flow.heads, cuts_met)
        heard = np.flatnonzero(voting[ends] & known[others])
        turned = to_flags(votes(odd_arcs[heard % m], ends[heard], cheapness[heard], n), len(parities)).T
        parities = replace(parities, leaving=parities.leaving ^ turned, entering=parities.entering ^ turned)
        known[ends[heard]] = True
    return parities
