"""The tuned numbers of the local search. benchmarks/tuning.py measures a change to any of them.

Temperatures are in `SearchModel.unit`s, and efforts in the annealer's ticks per cluster.
"""

from dataclasses import dataclass
from typing import NamedTuple


class TimeShares(NamedTuple):
    """Of the time, for each kind of change in _annealer.pyx. The first three are followed by a descent."""

    reinsert_and_descend: float = 1
    bridge: float = 1
    shuffle: float = 1
    reinsert_few: float = 0
    reinsert_many: float = 0
    flip: float = 0
    swap: float = 0


@dataclass(frozen=True)
class Moves:
    """How one annealer changes a route."""

    shares: TimeShares = TimeShares()  # noqa: RUF009 (a tuple)
    # The most clusters that are reinserted, and the most in one string of the route.
    few: int = 6
    many: int = 12
    longest_string: int = 10
    # How often their predecessors or successors go with them, and how many at most.
    kin_share: float = 0.5
    most_kin: int = 12
    # The most clusters that are moved to mend precedence after a change, where costs are directed.
    directed_repairs: int = 8
    # How often a reinsertion overlooks a gap.
    blink: float = 0.01
    # By so many units a change may be too dear, and still have its points chosen anew.
    margin: float = 4.0
    # The most hops between neighbours from cut to cut of a bridge, and the longest segment of a shuffle.
    longest_walk: int = 10
    longest_segment: int = 30
    # How many ways on an exchange follows at each depth, and in all. It goes deeper where costs are directed,
    # and deepest if precedence is then hardly in the way.
    breadth: tuple[int, ...] = (4,)
    directed_breadth: tuple[int, ...] = (5, 3)
    free_breadth: tuple[int, ...] = (8, 4, 3, 2, 2, 2, 2, 2, 2, 2)
    exchange_budget: int = 300
    # Where nothing but their costs stands in the way, exchanges are chained up to about so many moves.
    chained: int = 18
    # Under limits, a reinsertion first tries the places up to so far from the old one.
    nearby: int = 12
    # What a typical fault costs, in units: at first, at least and at most. Each trial changes it by this
    # factor. With a bench the fine decides how much is visited, which follows slowly; so a trial for each
    # cluster together change it by the second factor.
    first_fine: float = 5.0
    least_fine: float = 0.05
    most_fine: float = 1e4
    fine_change: float = 1.004
    fine_change_with_a_bench: float = 1.3
    # The share of reinsertions in which an optional cluster is skipped, or visited, whatever that costs.
    flip_share: float = 0.5


HOT_MOVES = Moves(
    TimeShares(bridge=0.8, shuffle=0.8, reinsert_few=1, reinsert_many=2, flip=1, swap=2),
    many=24,
    breadth=(4, 2),
    directed_breadth=(4,),
)
CHAINED_MOVES = Moves(TimeShares(reinsert_and_descend=0.2), longest_walk=20, longest_segment=100)
CAREFUL_MOVES = Moves(
    TimeShares(
        reinsert_and_descend=0.5, bridge=0, shuffle=0, reinsert_few=1, reinsert_many=2, flip=0.2, swap=0.4
    ),
    few=2,
    many=16,
    kin_share=0.9,
    most_kin=24,
    directed_breadth=(4,),
    free_breadth=(4,),
)


@dataclass(frozen=True)
class Recipe:
    """One kind of epoch. Its size and the annealing of each route grow from one to the next."""

    moves: Moves
    hot: float
    cold: float
    size: float
    size_growth: float
    effort: float
    effort_growth: float
    # How many more points of a large cluster each epoch looks at.
    more_points: int = 0
    # Whether its routes begin as the best one so far.
    reheats: bool = False
    # Whether one begins as a relaxation suggests. That is lost on a recipe that is hot.
    takes_suggestions: bool = False


@dataclass(frozen=True)
class SearchTuning:
    # Many routes that are annealed briefly suit costs with a geometry. Few that are annealed long and hot
    # suit precedence between clusters that lie far apart.
    recipes: tuple[Recipe, ...] = (
        Recipe(
            Moves(),
            hot=0.5,
            cold=0.1,
            size=4,
            size_growth=1.6,
            effort=3e3,
            effort_growth=1.3,
            more_points=4,
            takes_suggestions=True,
        ),
        Recipe(HOT_MOVES, hot=3.2, cold=0.3, size=2, size_growth=1.0, effort=4e4, effort_growth=3.5),
    )
    # Copies of the best route improve in different places, and then take those over from each other. That is
    # quickest on long routes, and new ones find what it cannot.
    recipes_with_chains: tuple[Recipe, ...] = (
        Recipe(
            CHAINED_MOVES,
            hot=0.15,
            cold=0.02,
            size=2,
            size_growth=1.0,
            effort=1e4,
            effort_growth=1.3,
            reheats=True,
        ),
        Recipe(
            CHAINED_MOVES,
            hot=0.5,
            cold=0.1,
            size=4,
            size_growth=1.6,
            effort=3e3,
            effort_growth=1.3,
            takes_suggestions=True,
        ),
    )
    # Under limits most changes are late or overloaded, and only a reinsertion looks for a place that is not.
    recipes_under_limits: tuple[Recipe, ...] = (
        Recipe(CAREFUL_MOVES, hot=3.0, cold=0.2, size=2, size_growth=1.0, effort=1e4, effort_growth=3.5),
        Recipe(
            CAREFUL_MOVES,
            hot=1.2,
            cold=0.2,
            size=2,
            size_growth=1.0,
            effort=1e4,
            effort_growth=2.0,
            reheats=True,
            takes_suggestions=True,
        ),
    )
    # Under "finish", waiting counts for this share of what travel does, since many changes only trade the
    # two.
    waiting_share: float = 0.75
    # Where moves cost nothing, a typical prize is worth the time of so many steps.
    steps_per_prize: float = 1.8
    # The recipe that has found the better route gets so many times the time of another; less, where
    # precedence or steps make early results a poor guide.
    preference: float = 6.0
    oriented_preference: float = 2.0
    # Where the way there says little of the way back, routes set at lower temperatures.
    directed_heat: float = 0.45
    # See `SearchModel.heat`: the least, and the most that one move counts for.
    heat_under_limits: tuple[float, float] = (0.3, 30.0)
    most_size: int = 64
    most_effort: float = 2e7
    # The share of its steps at which a founder passes the nearest cluster by.
    whim: float = 0.2
    # The cycles that a route tries of each donor; at first only those with this share of their differences.
    children: int = 20
    cycle_share: float = 0.3
    # A stage ends when no more than this share of the routes has improved in a generation.
    settled: float = 0.1
    # How many routes of an epoch meet how many of earlier ones.
    elite: int = 4
    # The points that are looked at in clusters whose work goes by entry and exit: at first, and in the end.
    coarse: int = 4
    fine: int = 12

    # Routes of more clusters are improved in parts of about so many, or a few times that. The first route
    # finishes cells of so many.
    most_whole: int = 1500
    most_whole_with_chains: int = 20_000
    part: int = 2000
    cell: int = 1000
    # A pass over all parts; the passes of the first cooling, and how many times more each later one has.
    pass_effort: float = 4e3
    first_passes: int = 4
    passes_growth: float = 3.0
    # A cooling begins at this heat times the root of its passes, within these limits.
    part_heat: float = 0.025
    part_hot: float = 0.7
    part_cold: float = 0.05

    def recipes_for(self, heeds_limits: bool, chains: bool) -> tuple[Recipe, ...]:
        if heeds_limits:
            return self.recipes_under_limits
        return self.recipes_with_chains if chains else self.recipes


TUNING = SearchTuning()
