"""The engines for the first bounds, which need no sweeps."""

import math
from functools import cached_property
from typing import Any

from .._bounds.floor.floor import floor
from .._bounds.floor.haulage import Haulage
from .._bounds.floor.moats import Moats
from .._bounds.floor.trees import PricedTrees
from .._routes.local.model import model_bytes
from .engine import Engine, Offer, Report, Shares
from .first_route import Once
from .shared import Shared

# The bounds on the sum of the moves that are found at once.
Travel = Moats | Haulage

# The floor is raised from so many clusters on, and each way to do so may take this share of a time limit.
RAISED_FROM, RAISING_SHARE = 300, 0.2
# Trees are fitted until an epoch closes less than this share of the gap.
SETTLED = 0.03


class Floor(Once):
    name = "floor"
    shares = Shares(1.0, 1.0)
    incidental = True

    def offer(self) -> Offer | None:
        return None if self.done else Offer(self._seconds, resumable=True)

    @property
    def _seconds(self) -> float:
        """To allow for rounding, it has to look at all of a matrix once more."""
        neighbours = self.shared.neighbours
        return neighbours.list_seconds * (1 if neighbours.from_places else 2)

    def work(self, seconds: float) -> Report:
        context, neighbours, record = self.shared.context, self.shared.neighbours, self.shared.record
        context.require(neighbours.tree_bytes + neighbours.list_bytes, "a lower bound")
        record.prove(floor(context, neighbours, doubtful=record.cheapest is None))
        self.done = True
        return Report(self._seconds)


class RaisedFloor(Once):
    """The floor again, with a bound on the sum of the moves."""

    shares = Shares(1.0, 1.0)
    incidental = True

    def __init__(self, shared: Shared, kind: type[Travel]):
        super().__init__(shared)
        self.name, self.kind = kind.name, kind

    @cached_property
    def _bound(self) -> Travel:
        return self.kind(self.shared.neighbours)

    def offer(self) -> Offer | None:
        if self.done or not self._bound.applies:
            return None
        return Offer(self._bound.seconds) if _is_affordable(self.shared, self._bound.seconds) else None

    def work(self, seconds: float) -> Report:
        context, neighbours = self.shared.context, self.shared.neighbours
        context.require(model_bytes(neighbours) + self._bound.bytes, "a lower bound")
        self.shared.record.prove(floor(context, neighbours, travel=self._bound.travel()))
        self.done = True
        return Report(self._bound.seconds)


class RisingFloor(Engine):
    """The floor again and again, with the next epoch of priced trees."""

    name = "priced trees"
    shares = Shares(0.3, 1.0)
    incidental = True

    def __init__(self, shared: Shared):
        self.shared, self.record = shared, shared.record
        self.bound, self.spent, self.is_settled = -math.inf, 0.0, False

    @cached_property
    def _trees(self) -> PricedTrees:
        return PricedTrees(self.shared.neighbours)

    def offer(self) -> Offer | None:
        if self.is_settled or not self._trees.applies:
            return None
        trees = self._trees
        # On points and strokes, the bound without prices says little of what they can do.
        is_promising = not trees.epochs or (trees.epochs == 1 and trees.touches_are_exact)
        is_behind = not is_promising and self.record.bound - self.bound > SETTLED * self._gap
        if is_behind or not _is_affordable(self.shared, self.spent + trees.seconds):
            return None
        return Offer(trees.seconds)

    @property
    def _gap(self) -> float:
        return self.record.cost - self.bound

    def work(self, seconds: float) -> Report:
        context, neighbours, trees = self.shared.context, self.shared.neighbours, self._trees
        context.require(model_bytes(neighbours) + trees.bytes, "a lower bound")
        took, gap = trees.seconds, self._gap
        bound = floor(context, neighbours, travel=trees.travel(self.record.cheapest))
        self.record.prove(bound)
        closed = (bound - self.bound) / gap if 0 < gap < math.inf else float(trees.epochs == 1)
        self.bound, self.spent = max(self.bound, bound), self.spent + took
        self.is_settled = closed < SETTLED and trees.epochs > 2
        self._pass_links_on()
        return Report(took, min(max(closed, 0.0), 1.0))

    def _pass_links_on(self) -> None:
        trees = self._trees
        if trees.epochs > 1 and trees.points == trees.count:
            self.shared.links = trees.likeliest_links()

    def state(self) -> Any:
        return [self.bound, self.spent, self.is_settled, self._trees.state()]

    def restore(self, state: Any) -> None:
        self.bound, self.spent, self.is_settled, trees = state
        self._trees.restore(trees)
        self._pass_links_on()


def _is_affordable(shared: Shared, seconds: float) -> bool:
    """The floor needs the lists of neighbours too."""
    record = shared.record
    return seconds + shared.neighbours.list_seconds <= RAISING_SHARE * (record.stop_at - record.began)


def raised_floors(shared: Shared) -> list[Engine]:
    context = shared.context
    if context.costs.count < RAISED_FROM or context.problem.objective == "max" or context.limits.has_optional:
        return []
    return [RisingFloor(shared), RaisedFloor(shared, Moats), RaisedFloor(shared, Haulage)]
