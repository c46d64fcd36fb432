"""The tuned numbers of the linear relaxation. benchmarks/tuning.py measures a change to any of them.

Costs are in *units*: what a step of the best route costs, on average, beyond the cheapest into its cluster.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class ProgrammeTuning:
    # Moats are whole multiples of a unit's part. They grow on so many arcs into each node, for so many ticks
    # per node.
    grains: float = 32.0
    moat_arcs: int = 16
    moat_ticks: int = 500
    # They grow again, up to so often, while they take more than so many units too much off a typical step.
    moat_passes: int = 6
    moat_excess: float = 0.1

    # At first, the time of a step is priced at this share of the cost of a skip.
    first_rate: float = 1.0

    # A round's descent restarts so often, each time after so many steps.
    restarts: int = 2
    steps: int = 40
    # Those serve a gap of so many units per cluster. A finer one takes up to so many times as many,
    # and beyond that the unit shrinks with the gap.
    usual_gap: float = 1e-2
    most_finer: float = 10.0
    # No dual moves further in a round.
    reach: float = 10.0
    # How much further the duals step than the flows: at first, at least and at most; and how fast it adapts.
    balance: float = 0.7
    least_balance: float = 0.05
    most_balance: float = 5.0
    smoothing: float = 0.3
    # A variable that this slope holds at a limit has half the weight of a free one; and the least weight.
    idle_slope: float = 0.1
    least_weight: float = 0.05

    # So many arcs into each node join if their reduced cost is below one figure; they leave above another.
    joining: int = 5
    join_below: float = 0.15
    leave_above: float = 0.5

    # Cuts are sought in an average of the rounds' flows, in which the past has this share.
    memory: float = 0.7
    least_flow: float = 2e-3
    least_violation: float = 0.02
    # The most pairs of clusters that a round looks at, for each cluster.
    pairs_per_cluster: int = 2
    # The most cuts behind each other, on the way to a region that a case goes through.
    nested: int = 5
    # A piece of that work is so many pairs times nodes, unless a list of pairs would have more pieces than
    # this. So many pairs are done between looks at the clock.
    pair_nodes: float = 1e6
    most_pieces: int = 4
    pairs_at_once: int = 1000
    # The ticks that a pair may take: on average, and at most.
    pair_ticks: float = 2e4
    most_pair_ticks: float = 5e6
    # A constraint leaves after so many rounds without a price.
    idle_rounds: int = 2
    # What a hop from node to node adds to how unlike they are.
    hop: float = 1e-3

    # Parities, and likewise crossings: how many join in a round, and how many are kept.
    parities_per_round: int = 60
    most_parities: int = 400
    # So many of the lightest sums are made lighter.
    lightened: int = 200
    # They are sought in flows of at least this much, and cuts of at most this excess.
    parity_flow: float = 0.02
    tight: float = 0.25
    parity_violation: float = 0.1
    # What a small cut weighs besides its excess, so that few are added up.
    cut_weight: float = 0.005
    # An arc of this reduced cost counts a sixteenth in choosing the side of a node without flow.
    cheap: float = 0.3

    # Regions are grown among at most so many clusters, and routes are suggested.
    most_clusters: int = 3000
    # Crossings are sought among so many pairs in a round, and in the regions that grow in so many ticks.
    crossing_pairs: int = 200
    growing_ticks: int = 5_000_000

    # So many ways of each kind to part the routes are probed. A half counts as closing this much of the gap.
    probes: int = 5
    least_promise: float = 1e-3
    # A share of a node or of a step tells how to part them if it is at least this.
    telling_share: float = 0.1


@dataclass(frozen=True)
class PeriodTuning:
    # The most periods, and the most copies that they may make of all nodes together.
    most: int = 8
    most_copies: int = 1500
    # A node gets no copy for less than this share of the shortest period.
    sliver: float = 1e-3


PROGRAMME, PERIODS = ProgrammeTuning(), PeriodTuning()
