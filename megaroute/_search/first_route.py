"""The engine for the first route."""

from typing import Any

from .._routes.nearest_order import nearest_order, order_seconds
from .._routes.order_by_rules import order_by_rules
from .._routes.router import QUICK
from .engine import Engine, Offer, Report
from .shared import Shared

# So many bytes are taken whatever the limit, for the sake of having a route.
TRIFLE = 200_000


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
