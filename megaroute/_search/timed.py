"""The engines for a problem with times, a load or optional clusters."""

import contextlib
import math
import random
from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._bounds.labels.annealing import Annealing, trip_of
from .._bounds.labels.graph import MOST_NODES, Graph
from .._bounds.labels.model import Model
from .._bounds.labels.paths import Overrun, Relaxation
from .._bounds.labels.pricing import PRICING, Pricing
from .._bounds.labels.sweep import Result, Sweeper, Trip, trips_in_order
from .._problem.evaluate import priced
from .._problem.solution import Solution
from .._routes.neighbours import Neighbours
from .._routes.router import Router
from .._support import effort
from .._support.errors import InputError, MemoryLimitError
from .engine import Engine, Offer, Report, Shared, Shares
from .first_route import Floor, Once, raised_floors
from .improver import PERSISTENCE


@dataclass(frozen=True)
class TimedTuning:
    # Each engine's claim on the time, while a proof is in sight and while none is.
    annealing: tuple[float, float] = (0.12, 1.0)
    pricing: tuple[float, float] = (1.0, 0.4)
    sweeps: tuple[float, float] = (0.6, 0.4)
    # The annealing is stale after so many runs without a better route: without a time limit, and with one.
    runs: int = 8
    timed_runs: int = 40
    # A proof is hoped for within so many seconds, up to so many clusters.
    hope: float = 1.0
    hopeful: int = 300
    # Closing this share of the gap in a turn is a full gain.
    full_gain: float = 0.3
    first_width: int = 100
    # A sweep is so many times wider than the last; at least so many where the time is short; and so many once
    # the last has closed that share of what the prices leave.
    growth: float = 4.0
    least_growth: float = 1.2
    daring: float = 20.0
    near: float = 0.65
    # Up to so many points, a first sweep comes before all else.
    few: int = 10
    least_turn: float = 0.02
    # Relaxed paths are given up after so many times the turn, and the next turn is at least as long as that.
    overrun: float = 3.0


TIMED = TimedTuning()


class TimedShared(Shared):
    @cached_property
    def model(self) -> Model:
        return Model(self.context)

    @cached_property
    def annealing(self) -> Annealing:
        """Where the costs say nothing of distance, as when only prizes count, the durations do."""
        problem, neighbours = self.context.problem, self.neighbours
        if problem.move_time is not None or problem.objective == "finish":
            neighbours = Neighbours(Router(self.context.beside(problem._durations)))
        return Annealing(self.model, neighbours, self.annealer_count)

    @cached_property
    def graph(self) -> Graph:
        self._tightened_for = math.inf
        return Graph(self.model)

    @cached_property
    def pricing(self) -> Pricing:
        return Pricing(Relaxation(self.graph))

    @cached_property
    def points(self) -> int:
        return sum(map(len, self.context.problem.clusters))

    @property
    def goal(self) -> float:
        return self.model.goal(self.record.cost)

    def offer_trip(self, trip: Trip) -> None:
        """It is checked once more, as a user's route would be."""
        with contextlib.suppress(InputError):
            self.record.offer(priced(self.context.problem, trip.order, trip.entries, trip.exits, trip.start))

    def offer_order(self, order: list[int]) -> None:
        for trip in trips_in_order(self.model, order):
            self.offer_trip(trip)

    def take_order(self, order: list[int], known: Solution | None = None) -> None:
        if known is not None:
            self.offer_trip(Trip(known.start, order, known.entries, known.exits))
        with self.context.past_the_deadline():
            self.offer_order(order)

    def offer_no_steps(self) -> None:
        """Sweeps and bounds know only routes that have a step."""
        if self.model.optional.all():
            self.offer_order([])

    def prove(self, bound: float) -> None:
        """From the graph, which keeps only what routes below the goal need."""
        self.record.prove(min(bound, self.goal))

    def update_graph(self) -> float:
        """Returns the seconds."""
        fresh, graph = "graph" not in vars(self), self.graph
        version = graph.version
        if self.record.cost < self._tightened_for:
            self._tightened_for = self.record.cost
            graph.below(self.goal)
        self.prove(graph.floor())
        return effort.tightening(graph.nodes) * (3 * fresh + graph.version - version)

    def conclude(self, result: Result, margin: float) -> None:
        if result.trip is not None:
            self.offer_trip(result.trip)
        self.prove(min(result.dropped - margin, self.context.rounding.proven_by_layers(self.record.cost)))


def timed_engines(shared: TimedShared, method: str) -> list[Engine]:
    problem = shared.context.problem
    engines: list[Engine] = [FirstTrip(shared), Annealings(shared, method == "bounded")]
    # A floor that leaves the limits aside is still one, as long as every cluster is paid for.
    if problem.skip is None and problem.objective != "finish":
        engines += [Floor(shared), *raised_floors(shared)]
    if shared.points <= MOST_NODES:
        engines += [Prices(shared, method == "heuristic"), Sweeps(shared, method == "heuristic")]
    return engines


def solve_fully(shared: TimedShared) -> None:
    """Method "full": every state that the limits allow."""
    shared.offer_no_steps()
    if shared.graph.empty:
        return shared.record.prove(math.inf)
    sweeper = Sweeper(shared.graph)
    result = sweeper.sweep(None, np.zeros(shared.model.count), math.inf, 2**30, whole=True)
    shared.conclude(result, 0.0)
    shared.record.prove(shared.context.rounding.proven_by_layers(shared.record.cost))


class FirstTrip(Once):
    name = "first route"
    shared: TimedShared

    def offer(self) -> Offer | None:
        return None if self.done else Offer(0.0)

    def work(self, seconds: float) -> Report:
        shared, problem = self.shared, self.shared.context.problem
        shared.offer_no_steps()
        shared.offer_trip(shared.annealing.first)
        if problem.objective != "max":
            shared.record.prove(0.0 - shared.context.rounding.negative * (1 + 1e-9))
        self.done = True
        return Report(10 * effort.ROUTE_STEP * shared.model.count)


class Annealings(Engine):
    name = "local search"

    def __init__(self, shared: TimedShared, serves_a_proof: bool):
        self.shared, self.record, self.serves_a_proof = shared, shared.record, serves_a_proof
        self.shares = Shares(TIMED.annealing[0], TIMED.annealing[not serves_a_proof])
        self.timed = self.record.deadline < math.inf
        self.steps = self.best_run = 0
        self.spent, self.harvested = 0.0, math.inf

    @cached_property
    def annealing(self) -> Annealing:
        context, annealing = self.shared.context, self.shared.annealing
        size = (
            annealing.neighbours.tree_bytes
            + annealing.neighbours.list_bytes
            + 150 * annealing.threads * context.costs.count
        )
        context.require(context.reserved + size, "the heuristic")
        context.reserved += int(size)
        return annealing

    def offer(self) -> Offer | None:
        idle = self.annealing.runs - self.best_run if self.steps else 0
        stale = (
            idle >= TIMED.timed_runs if self.timed else idle >= TIMED.runs or self.spent > PERSISTENCE.longest
        )
        set_up = 0.0 if self.steps else self.shared.annealing.neighbours.list_seconds
        return Offer(effort.TASK + set_up, resumable=True, stale=stale or self.serves_a_proof)

    def work(self, seconds: float) -> Report:
        record, annealing, began, before = self.record, self.annealing, self.spent, self.record.cost
        while self.spent < began + seconds:
            best = record.route and Trip(
                record.route.start, record.route.order, record.route.entries, record.route.exits
            )
            self.spent += annealing.advance(best, random.Random(f"{self.shared.seed} {self.steps}"))
            self.steps += 1
            if (
                self.steps == 1
                or record.route is None
                or self.spent >= began + seconds
                or not self.steps % 10
            ):
                self._harvest()
        if record.cost == before:
            return Report(self.spent - began, float(record.route is None))
        worth = min(before - record.bound, PERSISTENCE.full_gain * abs(record.cost))
        return Report(self.spent - began, min(1.0, (before - record.cost) / worth) if worth > 0 else 1.0)

    def _harvest(self) -> None:
        (cost, annealer), shared, before = self.annealing.best(), self.shared, self.record.cost
        if cost < math.inf and cost != self.harvested:
            self.harvested, trip = cost, trip_of(annealer)
            if cost < before:
                shared.offer_trip(trip)
            if shared.points > shared.model.count:
                shared.offer_order(trip.order)
            self.spent += 8 * effort.ROUTE_STEP * shared.points
            self.best_run = self.annealing.runs if self.record.cost < before else self.best_run


class _Proving(Engine):
    """If it is only `for_a_route`, the search does not go on for its sake once there is one."""

    # Whether nothing is left for it to do below the best route; and its shortest useful turn.
    complete, shortest = False, 0.0

    def __init__(self, shared: TimedShared, for_a_route: bool):
        self.shared, self.record, self.incidental = shared, shared.record, for_a_route
        hopeful = shared.context.costs.count <= TIMED.hopeful and not for_a_route
        self.hope = TIMED.hope if hopeful else math.inf

    @property
    def is_conclusive(self) -> bool:
        return self.complete

    def _offer(self, seconds: float) -> Offer:
        seconds += 3 * effort.tightening(self.shared.points) * ("graph" not in vars(self.shared))
        stale = self.incidental and self.record.route is not None
        return Offer(max(seconds, self.shortest), hope=self.hope, stale=stale)

    def work(self, seconds: float) -> Report:
        shared, record, gap = self.shared, self.record, self.record.cost - self.record.bound
        spent = shared.update_graph()
        if record.proved or shared.graph.empty:
            self.complete = True
            return Report(spent, 1.0)
        relaxation = shared.pricing.relaxation
        began, allowed = relaxation.seconds, TIMED.overrun * max(seconds, TIMED.least_turn)
        relaxation.until = began + allowed
        try:
            spent += self._prove(seconds)
        except Overrun:
            self.shortest = allowed
        now = record.cost - record.bound
        gain = min(1.0, (1 - now / gap) / TIMED.full_gain) if 0 < gap < math.inf else float(now < gap)
        return Report(spent + relaxation.seconds - began, gain)

    @abstractmethod
    def _prove(self, seconds: float) -> float:
        """Returns the seconds beside those of the relaxed paths."""


class Prices(_Proving):
    name = "prices"
    shares = Shares(*TIMED.pricing)
    # The cost of the best route when the prices last settled.
    settled_at = -math.inf

    def offer(self) -> Offer | None:
        model = self.shared.model
        serves = model.problem.objective != "max" and model.count <= PRICING.most_clusters
        idle = self.incidental or self.settled_at == self.record.cost
        return self._offer(TIMED.least_turn) if serves and not idle else None

    def _prove(self, seconds: float) -> float:
        shared, pricing = self.shared, self.shared.pricing
        until = pricing.relaxation.seconds + seconds
        while (left := until - pricing.relaxation.seconds) > 0 and not self.record.verdict:
            pricing.round(shared.goal, left)
            shared.prove(math.inf if shared.graph.empty else pricing.bound)
            if pricing.settled or pricing.bound >= shared.goal or shared.graph.empty:
                self.settled_at = self.record.cost
                break
        return 0.0


class Sweeps(_Proving):
    name = "sweeps"
    shares = Shares(*TIMED.sweeps)
    # Of the last sweep: `reach` is the share of the gap that it closed.
    width, effort, reach = 0, 0.0, 0.0

    def offer(self) -> Offer | None:
        if not self.width and not self.shortest and self.shared.points <= TIMED.few:
            return Offer(0.0)
        offer = self._offer(
            max(TIMED.least_growth * self.effort, effort.PRUNED_LAYER * self.shared.model.count)
        )
        # One that closes the gap keeps far fewer states than it may, so it is worth beginning.
        return offer._replace(wanted=TIMED.growth * self.effort, resumable=self.reach > TIMED.near)

    def _prove(self, seconds: float) -> float:
        shared = self.shared
        relaxation, prices, goal = shared.pricing.relaxation, shared.pricing.prices, shared.goal
        onward, exact = relaxation.table(prices), shared.model.problem.objective == "max"
        growth = TIMED.daring if self.reach > TIMED.near else min(TIMED.growth, seconds / (self.effort or 1))
        self.width = math.ceil(growth * self.width) or TIMED.first_width
        cutoff = goal if exact or goal == math.inf else goal + relaxation.margin(prices, goal)
        result = Sweeper(shared.graph).sweep(onward, prices, cutoff, self.width)
        shared.conclude(
            result, 0.0 if exact or result.dropped == math.inf else relaxation.margin(prices, result.dropped)
        )
        self.effort, self.complete = result.seconds, result.dropped == math.inf
        root = max(shared.pricing.value, shared.graph.floor())
        self.reach = (result.dropped - root) / (shared.goal - root) if root < shared.goal < math.inf else 0.0
        if result.starved and not self.record.proved:
            raise MemoryLimitError("a wider sweep does not fit")
        return result.seconds
