"""The loop that gives out the time, with stand-in engines and a stand-in clock."""

import json
import math
from types import SimpleNamespace

import pytest

from megaroute._problem.evaluate import Route
from megaroute._search import record as records
from megaroute._search import scheduler
from megaroute._search.engine import Engine, Offer, Report, Shares
from megaroute._search.record import Halt, Record
from megaroute._search.scheduler import SCHEDULING, Scheduler
from megaroute._support.errors import MemoryLimitError


class Clock:
    now = 0.0


@pytest.fixture
def record(monkeypatch):
    Clock.now = 0.0
    for module in (records, scheduler):
        monkeypatch.setattr(module, "time", SimpleNamespace(perf_counter=lambda: Clock.now))
    found = Record()
    found.offer(Route(10.0, None, [0], [0], [0], [0.0], [10.0], 0.0))
    return found


class StandIn(Engine):
    """Takes as long as it is given, times `pace` by the clock, and then does `act(self)`."""

    def __init__(self, name, offered=None, gain=0.0, shares=(0.1, 0.1), pace=1.0, act=lambda engine: None):
        self.name, self.offered, self.gain, self.pace, self.act = (
            name,
            offered or Offer(0.001),
            gain,
            pace,
            act,
        )
        self.shares, self.turns = Shares(*shares), []

    @property
    def spent(self):
        return sum(self.turns)

    def offer(self):
        return self.offered

    def work(self, seconds):
        Clock.now += seconds * self.pace
        self.turns.append(seconds)
        self.act(self)
        return Report(seconds, self.gain)

    def state(self):
        return self.turns

    def restore(self, state):
        self.turns = state


def prover(record, seconds, **options):
    return StandIn(
        "certain", Offer(seconds, seconds, certain=True, **options), act=lambda _: record.prove(10)
    )


def run(record, *engines, limit=math.inf, until=math.inf):
    record.stop_at = limit
    record.report = lambda now: now.seconds > until
    return Scheduler(engines, record).run()


def test_time_goes_to_what_pays(record):
    paying, barren = StandIn("paying", gain=0.9), StandIn("barren")
    assert run(record, barren, paying, until=2000) == "callback"
    assert paying.spent / barren.spent == pytest.approx((0.9 + 0.1) / 0.1, rel=0.2)


def test_an_engine_that_stops_paying_loses_its_lead(record):
    def dry_up(engine):
        engine.gain *= engine.spent < 1

    early, steady = StandIn("early", gain=0.9, act=dry_up), StandIn("steady", gain=0.4)
    run(record, early, steady, until=2000)
    assert steady.spent > 4 * early.spent > 4


@pytest.mark.parametrize(
    ("to_proof", "hope", "near"), [(50, math.inf, True), (1e9, 50, True), (1e9, 1e9, False)]
)
def test_shares_go_by_whether_a_proof_is_in_sight(to_proof, hope, near, record):
    routes = StandIn("routes", shares=(0.05, 1.0))
    bounds = StandIn("bounds", Offer(0.001, to_proof, hope), shares=(1.0, 0.05))
    run(record, routes, bounds, until=500)
    more, less = (bounds, routes) if near else (routes, bounds)
    assert more.spent > 10 * less.spent > 0


@pytest.mark.parametrize(("bound", "share"), [(9.0, 1.0), (8.0, 0.25), (-1e9, SCHEDULING.least_standing)])
def test_a_bound_that_lags_has_less_of_a_claim(bound, share, record):
    record.prove(9.0)
    best, other = StandIn("best", Offer(0.001, bound=9.0)), StandIn("other", Offer(0.001, bound=bound))
    run(record, best, other, until=20000)
    assert other.spent / best.spent == pytest.approx(share, rel=0.2)


def test_the_only_engine_that_gets_anywhere_is_not_held_back(record):
    record.prove(9)
    idle, lagging = StandIn("idle", Offer(0.001, stale=True)), StandIn("lags", Offer(0.001, bound=0, scope=0))
    run(record, idle, lagging, until=300)
    assert lagging.spent > idle.spent / 2


def test_what_takes_no_time_comes_first_even_past_the_time_limit(record):
    def once(engine):
        engine.offered = None

    other, first = StandIn("other"), StandIn("first", Offer(0.0), act=once)
    assert run(record, other, first, limit=-1) == "time_limit"
    assert (other.turns, first.turns) == ([], [0.0])


def test_nothing_is_begun_that_cannot_be_finished(record):
    slow, heavy = StandIn("slow", pace=3.0), StandIn("heavy", Offer(9.0), shares=(100, 100))
    assert run(record, slow, heavy, limit=10) == "time_limit"
    assert heavy.turns == []
    assert 9.9 < Clock.now <= 10


def test_unless_it_can_be_taken_up_again(record):
    heavy = StandIn("heavy", Offer(30.0, resumable=True))
    assert run(record, heavy, limit=10) == "time_limit"
    assert heavy.turns == [30.0]


def test_a_certain_proof_is_taken_before_the_search_has_cost_a_share_of_it(record):
    other = StandIn("other")
    assert run(record, other, prover(record, 100)) == "proved"
    assert 50 * SCHEDULING.patience <= other.spent <= 100 * SCHEDULING.patience


@pytest.mark.parametrize("offered", [Offer(0.001, to_proof=1.0), Offer(0.001, to_proof=1e9, hope=1.0)])
def test_it_waits_longer_for_a_rival_that_expects_or_hopes_to_be_sooner(offered, record):
    other = StandIn("other", offered)
    assert run(record, other, prover(record, 100)) == "proved"
    assert other.spent - other.turns[-1] < 100 * SCHEDULING.patience_with_a_rival <= other.spent


@pytest.mark.parametrize(("seconds", "turns"), [(90.0, [90.0]), (110.0, [])])
def test_a_rival_has_its_first_turn_unless_that_is_longer_than_the_proof(seconds, turns, record):
    other = StandIn("other", Offer(seconds, seconds, hope=0.0))
    assert run(record, other, prover(record, 100)) == "proved"
    assert other.turns == turns


@pytest.mark.parametrize("limit", range(170, 400, 20))
@pytest.mark.parametrize("seconds", [0.001, 95.0])
def test_a_certain_proof_is_not_put_off_until_it_no_longer_fits(seconds, limit, record):
    other = StandIn("other", Offer(seconds, hope=1.0), pace=1.2)
    assert run(record, other, prover(record, 100), limit=limit) == "proved"


@pytest.mark.parametrize(("incidental", "reason"), [(False, "proved"), (True, "stalled")])
def test_when_the_others_are_stale(incidental, reason, record):
    stale = StandIn("stale", Offer(0.001, stale=True))
    assert run(record, stale, prover(record, 100, stale=incidental)) == reason
    assert stale.turns == []


def test_an_engine_that_runs_out_of_memory_is_retired(record):
    def fail(engine):
        raise MemoryLimitError

    def tire(engine):
        engine.offered = Offer(0.001, stale=engine.spent > 1)

    hungry, other = StandIn("hungry", act=fail), StandIn("other", act=tire)
    assert run(record, hungry, other) == "memory_limit"
    assert len(hungry.turns) == 1
    assert other.spent > 1


@pytest.mark.parametrize(("incidental", "reason"), [(False, "memory_limit"), (True, "stalled")])
def test_so_is_one_that_cannot_even_make_an_offer(incidental, reason, record):
    class Hungry(StandIn):
        def offer(self):
            raise MemoryLimitError

    hungry = Hungry("hungry")
    hungry.incidental = incidental
    assert run(record, hungry) == reason


def test_every_way_to_end_is_returned(record):
    def cut_off(engine):
        raise Halt("callback")

    class Conclusive(StandIn):
        is_conclusive = True

    assert run(record) == "stalled"
    assert run(record, StandIn("cut", act=cut_off)) == "callback"
    assert run(record, StandIn("other"), Conclusive("all there is")) == "precision"
    record.gap = 0.5
    assert run(record, StandIn("half", act=lambda _: record.prove(6))) == "gap"


def test_without_a_limit_the_clock_changes_nothing(record):
    def turns(pace):
        def end(engine):
            if len(engine.turns) == 12:
                raise Halt("callback")

        engines = StandIn("a", gain=0.5, pace=pace, act=end), StandIn("b", pace=1 / pace)
        run(record, *engines)
        return [engine.turns for engine in engines]

    assert turns(1.0) == turns(7.0)


def test_a_restored_search_takes_the_same_turns(record):
    def engines():
        def end(engine):
            if engine.spent > 50:
                raise Halt("callback")

        return StandIn("a", gain=0.5, act=end), StandIn("b", gain=0.2)

    states, whole = [], engines()
    Scheduler(whole, record, lambda state: states.append(json.dumps(state()))).run()
    assert len(states) > 10
    for state in states:
        again = engines()
        resumed = Scheduler(again, record)
        resumed.restore(json.loads(state))
        resumed.run()
        assert [engine.turns for engine in again] == [engine.turns for engine in whole]
