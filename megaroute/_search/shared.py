"""What the engines of one solve have in common, and how their routes get to the record."""

import math

import numpy as np

from .._bounds.relaxation import Favourites
from .._layers.front_sweep import Trip
from .._problem.evaluate import Route
from .._problem.solution import Solution
from .._routes.neighbours import Links, Neighbours
from .._routes.order_by_rules import made_admissible
from .._routes.router import Router
from .._routes.within_limits import as_trip, checked, is_overloaded, turnings, with_other_points
from .._support.types import arange
from .dispatch import Dispatch
from .record import Record


class Shared:
    """The parts are made when they are first needed."""

    def __init__(self, record: Record, dispatch: Dispatch, seed: int):
        self.context, self.ground = dispatch.context, dispatch.ground
        self.record, self.dispatch, self.seed = record, dispatch, seed
        # An order for the local search to begin from. It keeps precedence, but perhaps not the limits.
        self.suggestion: list[int] | None = None
        # The order that the solve was given, if it breaks a limit.
        self.misfit: list[int] | None = None
        self.favourites: Favourites | None = None
        # Better links for the local search than it has of its own.
        self.links: Links | None = None

    @property
    def router(self) -> Router:
        return self.ground.router

    @property
    def neighbours(self) -> Neighbours:
        return self.ground.neighbours

    @property
    def annealer_count(self) -> int:
        """How many work side by side. Without a time limit they are always two, so that runs repeat."""
        return max(2, self.context.pool.threads) if self.record.stop_at < math.inf else 2

    @property
    def untimed_ceiling(self) -> float:
        """The bound that follows where layers that leave time aside know no cheaper route than the record."""
        record, rounding = self.record, self.context.rounding
        if record.untimed is None:
            return rounding.proven_by_layers(record.cost)
        return rounding.lowered(record.untimed.cost)

    def scope(self, keeps_time: bool) -> float:
        """The share of the gap that a bound of this kind could close.

        Limits of time are left aside until a cheaper route is seen to break them. The gap up to that route
        is then for the bounds that leave them aside, and the rest is for those that keep them."""
        record, limits = self.record, self.context.limits
        if limits.has_optional or not limits.time_matters:
            return 1.0
        if record.route is None:
            for_time = 0.5 if record.untimed is None else 0.9
        elif record.untimed is None:
            for_time = 0.0
        elif record.bound == -math.inf:
            for_time = 0.5
        else:
            for_time = min((record.cost - record.untimed.cost) / (record.cost - record.bound), 1.0)
        return for_time if keeps_time else 1 - for_time

    def offer_trip(self, trip: Trip) -> Route | None:
        """Give the record this very route, and return it, unless it breaks a limit."""
        route = checked(self.context, trip)
        if route is not None:
            self.record.offer(route)
        return route

    def offer_route(self, route: Route) -> bool:
        """Give the record a route that was priced with the limits left aside. Returns False if it would have
        been the best, but the limits rule it out or make it dearer."""
        context = self.context
        if not context.limits.can_be_broken or route.cost >= self.record.cost:
            self.record.offer(route)
            return True
        for trip in turnings(context, route):
            kept = self.offer_trip(trip)
            if kept is not None and kept.cost <= route.cost + context.rounding.error(route.cost):
                return True
        # The layers keep the capacity, unless they begin a tour where they like.
        if context.costs.rotates or not is_overloaded(context, route.order):
            self.record.offer_untimed(route)
        return False

    def offer_order(self, order: list[int]) -> None:
        """Give the record the best route in this order, unless that breaks precedence or a group."""
        if self._is_admissible(order) and not self.offer_route(self.router.route(order)):
            self.offer_in_time(order)

    def suggest(self, order: list[int]) -> None:
        if not self._is_admissible(order):
            order = made_admissible(self.neighbours, order)
        if order:
            self.suggestion = order
            self.offer_route(self.router.quick_route(order))

    def _is_admissible(self, order: list[int]) -> bool:
        count, mates = self.context.costs.count, self.context.limits.mates
        if mates is None and self.context.problem._order.is_empty:
            return True
        steps = np.full(count, count)
        steps[order] = arange(len(order))
        if mates is not None and (steps[mates[order]] == count).any():
            return False
        return not self.context.problem._order.broken_pair(steps.tolist())

    def offer_in_time(self, order: list[int]) -> None:
        """Where the cheapest points of an order are too slow, others may do."""
        if self.context.limits.time_matters and not is_overloaded(self.context, order):
            for trip in with_other_points(self.context, order):
                self.offer_trip(trip)

    def take_order(self, order: list[int], known: Solution | None = None) -> None:
        """As `offer_order`, for one that the solve was given. If the time runs out over its best points, it
        still counts: with the points of `known`, or with the best among a few."""
        if not order:
            self.offer_trip(Trip(None, [], [], []))
            return
        with self.context.past_the_time_limit():
            kept = self.offer_route(self.router.quick_route(order))
            if kept and self.router.is_quick:
                return
            if known is not None and (trip := as_trip(self.context, known)) is not None:
                self.offer_trip(trip)
            if not kept:
                self.misfit = order
                self.offer_in_time(order)
        if not self.router.is_quick:
            self.offer_order(order)
