"""What holds for all engines, and a new one that is made as the manual says."""

import itertools
import math
import threading
from contextlib import contextmanager

import numpy as np
import pytest
from rules_reference import deliveries

import megaroute as mr
from megaroute._routes.local.parts import Parts
from megaroute._search import improver, record, run
from megaroute._search.engine import Engine, Offer, Report
from megaroute._search.prover import Prover
from megaroute._search.scheduler import Scheduler
from megaroute._support.pool import Pool


class EveryOrder(Engine):
    name = "every order"
    seconds_per_order = 1e-3

    def __init__(self, shared):
        self.shared, self.tried = shared, 0
        self.orders = list(itertools.permutations(range(shared.context.costs.count)))

    def offer(self):
        return Offer(self.seconds_per_order) if self.tried < len(self.orders) else None

    def work(self, seconds):
        orders = self.orders[self.tried : self.tried + math.ceil(seconds / self.seconds_per_order)]
        for order in orders:
            self.shared.offer_order(list(order))
        self.tried += len(orders)
        if self.tried == len(self.orders):
            self.shared.record.prove(self.shared.record.cost)
        return Report(self.seconds_per_order * len(orders))

    def state(self):
        return self.tried

    def restore(self, state):
        self.tried = state


def test_a_new_engine_keeps_the_rules_and_resumes(tmp_path, monkeypatch):
    problem, made = deliveries(5, seed=2, width=120).replace(precedence=[(0, 2)]), []
    expected = mr.solve(problem, "full")
    for dropped in ({"windows": None}, {"precedence": []}):
        assert mr.solve(problem.replace(**dropped), "full").cost < expected.cost < math.inf
    monkeypatch.setattr(record, "REPORT_EVERY", 0)
    monkeypatch.setattr(run, "engines", lambda shared, method: made.append(EveryOrder(shared)) or made[-1:])
    cut = mr.solve(problem, workdir=tmp_path, progress=lambda _: bool(made) and made[0].tried > 30)
    assert cut.stopped == "callback"
    offered = []
    monkeypatch.setattr(EveryOrder, "offer", lambda self: offered.append(self.tried) or Offer(1e-3))
    resumed = mr.solve(problem, workdir=tmp_path)
    assert (resumed.status, resumed.cost) == ("optimal", expected.cost)
    assert min(offered) > 30


def scattered(count, points=1, **options):
    rng = np.random.default_rng(count)
    places = rng.random((count, 1, 2)) + 0.03 * rng.random((count, points, 2))
    return mr.Problem.from_points(places, closed=True, **options)


@pytest.mark.parametrize("start", [(0, 0), None])
@pytest.mark.parametrize("count", [22, 26, 30])
def test_few_clusters_are_proved_by_relaxed_paths_before_another_prover_begins(count, start, monkeypatch):
    provers, begin = [], Prover.begin
    monkeypatch.setattr(Prover, "begin", lambda self: provers.append(self.name) or begin(self))
    assert mr.solve(scattered(count, 5, start=start), threads=2).status == "optimal"
    assert provers == ["relaxed paths"]


def parcels(count, **options):
    return scattered(2 * count, precedence=[(k, count + k) for k in range(count)], **options)


PROBLEMS = {
    "clusters": lambda: scattered(150, 4),
    "step costs": lambda: scattered(60, 10, move_factor=np.arange(1, 61)),
    "pairs": lambda: parcels(300),
    "loads": lambda: parcels(60, load=[1] * 60 + [-1] * 60, capacity=3),
    "tight windows": lambda: deliveries(300, width=300),
    "wide windows": lambda: deliveries(80, width=1500),
    "prizes": lambda: scattered(100, skip=0.1, deadline=4),
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_turn_is_about_as_long_as_was_asked_for(name, monkeypatch):
    """In counted seconds. A few hundredths are lost in the smallest piece of work."""
    turns, take = [], Scheduler._take

    def noting(self, turn):
        before = self.accounts[turn.engine].spent
        take(self, turn)
        turns.append((turn, self.accounts[turn.engine].spent - before))
        if sum(took for _, took in turns) > 0.7:
            raise record.Halt("callback")

    monkeypatch.setattr(Scheduler, "_take", noting)
    mr.solve(PROBLEMS[name]())
    assert len({turn.engine for turn, _ in turns}) > 3
    assert not [(turn, took) for turn, took in turns if took > 2.5 * turn.seconds + 0.05]


@pytest.fixture
def steps_aside(monkeypatch):
    """For each step of the local search, whether it was taken off the calling thread. A turn waits for
    those steps, so that a busy machine cannot keep them from happening."""
    taken, caller = [], threading.get_ident()
    step, aside = improver.Improver._step, Pool.aside

    @contextmanager
    def patiently(pool, job):
        ended = threading.Event()
        with aside(pool, lambda: (job(), ended.set())):
            assert ended.wait(30)
            yield

    def noting(engine):
        taken.append(threading.get_ident() != caller)
        step(engine)

    monkeypatch.setattr(improver, "PERSISTENCE", improver.Persistence(least_aside=0))
    monkeypatch.setattr(improver.Improver, "_step", noting)
    monkeypatch.setattr(Pool, "aside", patiently)
    return taken


def test_the_local_search_works_aside_and_the_proof_holds(steps_aside):
    problem = scattered(60)
    solution = mr.solve(problem, time_limit=600, threads=2)
    assert any(steps_aside)
    assert (solution.status, solution.cost) == ("optimal", pytest.approx(mr.solve(problem).cost))


@pytest.mark.parametrize("options", [{"threads": 2}, {"threads": 1, "time_limit": 600}])
def test_nothing_works_aside_without_a_time_limit_or_a_spare_thread(options, steps_aside):
    mr.solve(scattered(60), **options)
    assert steps_aside and not any(steps_aside)


def test_a_route_that_was_saved_in_parts_goes_on_in_parts(tmp_path, monkeypatch):
    """An earlier release cut routes that are now annealed whole."""
    problem, passes, advance = scattered(200), [], Parts.advance
    monkeypatch.setattr(record, "REPORT_EVERY", 0)
    monkeypatch.setattr(Parts, "advance", lambda *given: passes.append(None) or advance(*given))
    with monkeypatch.context() as earlier:
        earlier.setattr(improver, "is_annealed_whole", lambda *_: False)
        cut = mr.solve(problem, "heuristic", workdir=tmp_path, progress=lambda _: len(passes) > 30)
    resumed = mr.solve(problem, "heuristic", workdir=tmp_path, progress=lambda _: len(passes) > 60)
    assert len(passes) > 60 and resumed.cost <= cut.cost
