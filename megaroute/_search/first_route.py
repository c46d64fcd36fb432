"""The first route and the first bounds. Each is an engine that works once."""

from functools import cached_property
from typing import Any

from .._bounds.floor.floor import floor
from .._bounds.floor.haulage import Haulage
from .._bounds.floor.moats import Moats
from .._bounds.floor.spanning import SpanningTree
from .._routes.local.model import model_bytes
from .._routes.nearest_order import nearest_order, order_seconds
from .._routes.order_by_rules import order_by_rules
from .._routes.router import QUICK
from .engine import Engine, Offer, Report, Shares
from .shared import Shared

# The bounds on the sum of the moves.
Travel = SpanningTree | Moats | Haulage

# So many bytes are taken whatever the limit, for the sake of having a route.
TRIFLE = 200_000
# The floor is raised from so many clusters on, and each way to do so may take this share of a time limit.
RAISED_FROM, RAISING_SHARE = 300, 0.1


class Once(Engine):
    def __init__(self, shared: Shared):
        self.shared, self.done = shared, False

    def state(self) -> Any:
        return self.done

    def restore(self, state: Any) -> None:
        self.done = state


class FirstRoute(Once):
    name = "first route"

    def offer(self) -> Offer | None:
        return None if self.done else Offer(0.0)

    def work(self, seconds: float) -> Report:
        shared, neighbours, router = self.shared, self.shared.neighbours, self.shared.router
        fits = neighbours.tree_bytes < TRIFLE or shared.context.fits(neighbours.tree_bytes)
        order = nearest_order(neighbours) if fits else shared.context.problem._order.topological
        is_kept = shared.offer_route(router.quick_route(order))
        if not is_kept or shared.context.limits.has_optional:
            shared.offer_route(router.quick_route(order_by_rules(neighbours, order)))
        self.done = True
        return Report(order_seconds(neighbours) + min(router.seconds(router.largest), QUICK))


class Floor(Once):
    name = "floor"
    shares = Shares(1.0, 1.0)
    incidental = True

    def offer(self) -> Offer | None:
        return None if self.done else Offer(self.shared.neighbours.list_seconds, resumable=True)

    def work(self, seconds: float) -> Report:
        context, neighbours, record = self.shared.context, self.shared.neighbours, self.shared.record
        context.require(neighbours.tree_bytes + neighbours.list_bytes, "a lower bound")
        record.prove(floor(context, neighbours, doubtful=record.cheapest is None))
        self.done = True
        return Report(neighbours.list_seconds)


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
        record, seconds = self.shared.record, self._bound.seconds
        return Offer(seconds) if seconds <= RAISING_SHARE * (record.stop_at - record.began) else None

    def work(self, seconds: float) -> Report:
        context, neighbours = self.shared.context, self.shared.neighbours
        context.require(model_bytes(neighbours) + self._bound.bytes, "a lower bound")
        self.shared.record.prove(floor(context, neighbours, travel=self._bound.travel()))
        self.done = True
        return Report(self._bound.seconds)


def raised_floors(shared: Shared) -> list[Engine]:
    context = shared.context
    if context.costs.count < RAISED_FROM or context.problem.objective == "max" or context.limits.has_optional:
        return []
    return [RaisedFloor(shared, kind) for kind in (SpanningTree, Moats, Haulage)]
