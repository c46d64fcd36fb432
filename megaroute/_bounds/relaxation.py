"""What the prover asks of a relaxation: a lower bound that can be tightened, and that prunes a sweep."""

import math
from abc import ABC, abstractmethod
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple

from .._layers.front_sweep import Trip
from .._layers.ranks import Ranks
from .._layers.steps.extras import make_steps
from .._layers.steps.steps import Steps
from .._layers.store import Store
from .._problem.context import Context
from .._problem.evaluate import Route
from .._routes.neighbours import Neighbours
from .._routes.router import Router
from .._support import effort
from .._support.types import Ints
from .time_graph import TimeGraph

# A bound rises fast if it closes this share of the gap at a time.
FAST_SHARE = 0.075
# The blocks per layer of a first sweep.
FIRST_WIDTH = 500
# Up to so many clusters relaxed paths tend to reach a proof first, and among more the linear bound does.
FEW_CLUSTERS = 60


class Ground:
    """What the relaxations of one solve stand on. The parts are made when they are first needed."""

    def __init__(self, context: Context):
        self.context = context

    @cached_property
    def steps(self) -> Steps:
        return make_steps(self.context)

    @cached_property
    def unrotated_steps(self) -> Steps:
        """A tour that is begun elsewhere may break the limits."""
        return make_steps(self.context, rotate=False) if self.context.costs.rotates else self.steps

    @cached_property
    def router(self) -> Router:
        return Router(self.context)

    @cached_property
    def neighbours(self) -> Neighbours:
        return Neighbours(self.router)

    @cached_property
    def time_graph(self) -> TimeGraph:
        """It has all routes. Whoever drops some takes a `copy`."""
        return TimeGraph(self.unrotated_steps)

    @property
    def time_graph_seconds(self) -> float:
        return effort.time_graph(self.points, self.unrotated_steps.shape.nodes)

    @cached_property
    def points(self) -> int:
        return int(self.router.sizes.sum())


class Aim(NamedTuple):
    """Show that no route costs less than `target`."""

    target: float
    # What is proved already.
    bound: float
    # The best route that the relaxation allows, of those that are known.
    route: Route | None
    # From this bound on, a sweep is expected to prove the rest.
    enough: float = math.inf


class Pace(IntEnum):
    """How a bound has been rising."""

    SETTLED = 0
    SLOW = 1
    FAST = 2
    # So fast, or from so low, that a sweep would be wasted.
    UNRIPE = 3


class Plan(NamedTuple):
    """All that decides one sweep. It looks for routes that cost less than `target`."""

    # The case and its prices, in the relaxation's own form. It travels to the other ranks.
    guide: Any
    mirrored: bool
    target: float
    width: int


class Swept(NamedTuple):
    # The best route among the states that were kept, if it is below the target; or only its order.
    found: Trip | list[int] | None
    # No route of the case costs less than this, by the relaxation alone.
    root: float
    # Nor does any route that the sweep left out cost less than this.
    left_out: float
    # Nominal seconds: of the layers, which grow with the width, and of what came before them.
    seconds: float = 0.0
    set_up: float = 0.0
    starved: bool = False
    # Whether a wider sweep for the same target would keep no more.
    complete: bool = True


class Favourites(NamedTuple):
    """By cluster, the point that a relaxation uses most, after so many rounds."""

    points: Ints
    rounds: int


class Fit(ABC):
    """A relaxation as it is fitted to the routes of one case."""

    # No route of the case costs less.
    bound = -math.inf
    # The ways round that it can sweep, where True is mirrored; none if it cannot.
    ways: tuple[bool, ...] = (False, True)

    @property
    def is_only_mirrored(self) -> bool:
        return self.ways == (True,)

    @property
    def promise(self) -> float:
        """The bound that it expects to reach soon."""
        return self.bound

    @property
    @abstractmethod
    def least_seconds(self) -> float:
        """Those that `tighten` needs, to be of any use."""

    @abstractmethod
    def pace(self, aim: Aim) -> Pace: ...

    @abstractmethod
    def tighten(self, aim: Aim, seconds: float) -> list[list[int]]:
        """Raise the bound for so long at most. Returns any orders that it came upon."""

    @abstractmethod
    def plans(self, aim: Aim, mirrored: bool, width: int, seconds: float) -> list[Plan]:
        """For a sweep that is expected to take so long. There are several if it tries lower targets too."""

    def suggestion(self) -> list[int] | None:
        """An order that is much like its own best, but may break any rule."""
        return None

    def favourites(self) -> Favourites | None:
        return None

    def can_split(self, cases: int) -> bool:
        """While so many cases are open."""
        return False

    def split(self, aim: Aim, worth: float) -> list["Fit"]:
        """Cases that have all its routes between them; or none, if it finds no way to part them that promises
        to raise the bound by `worth`."""
        return []

    @abstractmethod
    def state(self) -> Any:
        """JSON for `Relaxation.restored`."""


class Relaxation(ABC):
    """Until it `begin`s, it takes no time or memory. Then it adds the nominal seconds of all that it and its
    fits do to `spent`, but for those of sweeps."""

    name: str
    # Whether it sees the limits of time. One that does not still gives true bounds, since dropping a limit is
    # a relaxation; but the routes that it finds may be late.
    keeps_time = False
    # Whether the ranks share its sweeps.
    shares_sweeps = True
    # Whether the others can prove all that it can.
    incidental = False
    # Sweeps of up to so many blocks per layer close next to none of the gap.
    idle_width = 1

    def __init__(self, ground: Ground):
        self.given, self.count, self.spent = ground, ground.context.costs.count, 0.0

    @cached_property
    def ground(self) -> Ground:
        """That which it was given, unless it stands on another problem with the same routes."""
        return self.given

    @cached_property
    def context(self) -> Context:
        return self.ground.context

    @abstractmethod
    def applies(self, aim: Aim) -> bool: ...

    @property
    @abstractmethod
    def hope(self) -> float:
        """Until sweeps tell: the seconds within which a proof is expected."""

    @property
    @abstractmethod
    def claim(self) -> float:
        """Its share of the time, beside its gains, while no proof is in sight."""

    @property
    def is_likely_to_lag(self) -> bool:
        """Before it has begun: whether another is expected to get much further."""
        return False

    @abstractmethod
    def first_seconds(self, time_left: float) -> float:
        """Those up to a first bound."""

    @property
    def layers(self) -> int:
        """Those of a sweep."""
        return self.count

    @property
    def block_seconds(self) -> float:
        """What each block of a sweep is expected to take, before any has been measured."""
        return effort.pruned_block(self.ground.points)

    @property
    def first_width(self) -> int:
        return FIRST_WIDTH

    @abstractmethod
    def begin(self, aim: Aim) -> list[Fit]:
        """Cases that have all routes between them."""

    @abstractmethod
    def sweep(self, plan: Plan, store: Store, ranks: Ranks) -> Swept: ...

    @abstractmethod
    def identity(self, plan: Plan) -> Any:
        """JSON that, with the problem, decides the plan's layers."""

    def state(self) -> Any:
        """JSON of what its fits have in common."""
        return None

    @abstractmethod
    def restored(self, state: Any, fits: list[Any]) -> list[Fit]:
        """In place of `begin`: go on from its own state, and from those of its fits."""

    def release(self) -> None:  # noqa: B027 (few keep anything)
        """Free what is only kept to save time."""
