"""The heuristic: its routes, its windows and its cheap bound."""

import numpy as np
import pytest
from reference import Reference, check_solution, close, random_case

import megaroute as mr
from megaroute._heuristic import windows
from megaroute._heuristic.annealing import Annealing
from megaroute._heuristic.floor import floor
from megaroute._heuristic.terrain import Terrain
from megaroute._machine.context import Context
from megaroute._routes.points import whole_route
from megaroute._routes.record import Record
from megaroute._search import schedule


@pytest.fixture
def no_exact_method(monkeypatch):
    monkeypatch.setattr(schedule, "is_trifling", lambda steps: False)
    monkeypatch.setattr(schedule.Search, "_try_full", lambda self, affordable: None)


@pytest.mark.parametrize("seed", range(40))
def test_against_the_recurrence(seed, no_exact_method):
    case = random_case(seed, clusters=(1, 6), extras=seed % 5 == 0)
    reference = Reference(case)
    solution = mr.solve(mr.Problem(**case), "heuristic")
    check_solution(reference, solution, reference.optimum(), proved=False)
    assert close(solution.cost, reference.optimum())


def test_annealing_alone_prices_routes_rightly_and_finds_the_best():
    hits = 0
    for seed in range(120):
        problem = mr.Problem(**random_case(seed, clusters=(3, 9), forbidden=0.1 * (seed % 2)))
        optimum, record = mr.solve(problem, "full").cost, Record()
        with Context(problem, threads=1) as context:
            annealing = Annealing(Terrain(context), record, seed)
            for chain in annealing.run(0, 0.006, 2, by_clock=False):
                route = whole_route(context, chain.order)
                assert mr.evaluate(problem, route.order, route.entries, route.exits) >= optimum - 1e-9
                # The chain's own figure is for its own points, which are no better than the best.
                assert route.cost <= chain.best + 1e-6 or route.cost == np.inf, seed
        hits += close(record.cost, optimum)
    assert hits >= 112


def test_the_floor_is_a_bound():
    useful = 0
    for seed in range(400):
        problem = mr.Problem(**random_case(seed, clusters=(1, 6), extras=seed % 5 == 0))
        with Context(problem) as context:
            bound = floor(Terrain(context))
        assert bound <= mr.solve(problem, "full").cost, seed
        useful += bound > 0
    assert useful > 150


@pytest.mark.parametrize("seed", range(80))
def test_a_window_prices_its_steps_as_the_whole_does(seed):
    case = random_case(seed, clusters=(5, 8), extras=seed % 3 == 0, forbidden=0, objective="sum")
    problem, rng = mr.Problem(**case), np.random.default_rng(seed)
    with Context(problem) as context:
        route = whole_route(context, problem._order.sorted())
        start = int(rng.integers(problem.closed and problem.start is None, 3))
        stop = int(rng.integers(start + 1, len(route.order) + 1))
        window = windows._window(context, route, start, stop)
        with Context(window) as inner:
            cost = whole_route(inner, list(range(stop - start))).cost
    steps = np.add(route.move_costs, route.work_costs).tolist()
    assert close(cost, sum([*steps, route.ending_cost][start : stop + 1]))


def test_windows_straighten_a_route():
    problem = mr.Problem.from_points([[(j + 1, 0)] for j in range(40)], move_factor=np.arange(40, 0, -1))
    record = Record()
    with Context(problem) as context:
        record.offer(whole_route(context, [j ^ 1 for j in range(40)]))
        windows.polish(context, record, 0.1)
    assert record.route.order == list(range(40))


@pytest.mark.parametrize("metric", ["euclidean", "manhattan", "chebyshev", "great-circle"])
@pytest.mark.parametrize("dimension", [2, 3])
def test_compiled_distances(metric, dimension):
    places = np.random.default_rng(0).uniform(-80, 80, (7, 2, 2 if metric == "great-circle" else dimension))
    problem = mr.Problem.from_points(places, metric=metric)
    record = Record()
    with Context(problem) as context:
        chains = Annealing(Terrain(context), record, 0).run(0, 0.005, 2, by_clock=False)
    assert close(min(chain.best for chain in chains), mr.solve(problem, "full").cost)


def test_a_seed_decides_the_route():
    problem = mr.Problem.from_points(np.random.default_rng(0).random((40, 2, 2)))
    one, two, other = (mr.solve(problem, "heuristic", seed=s, threads=t) for s, t in [(1, 1), (1, 2), (2, 2)])
    assert one == two
    assert one.stopped == "stalled"
    assert [m.cost for m in one.history] != [m.cost for m in other.history]


def test_a_thousand_clusters_need_no_matrix():
    rng = np.random.default_rng(0)
    pairs = np.sort([rng.choice(1000, 2, replace=False) for _ in range(500)], axis=1)
    places = rng.uniform(0, 1000, (1000, 1, 2)) + rng.uniform(0, 20, (1000, 10, 2))
    problem = mr.Problem.from_points(places, precedence=pairs, move_factor=np.linspace(1, 2, 1000))
    solution = mr.solve(problem, memory_limit="60M", progress=lambda moment: moment.cost < 1e5)
    assert 0 < solution.lower_bound < solution.cost < 1e5
    assert close(mr.evaluate(problem, solution.order, solution.entries, solution.exits), solution.cost)


def test_size_limits(monkeypatch):
    problem = mr.Problem.from_points(np.random.default_rng(0).random((300, 1, 2)))
    with pytest.raises(mr.MemoryLimitError, match="the heuristic needs about"):
        mr.solve(problem, "heuristic", memory_limit="100K")
    monkeypatch.setattr(schedule, "MOST_CLUSTERS", 200)
    with pytest.raises(mr.InputError, match=r"300 clusters .* too many: the limits are 200 clusters"):
        mr.solve(problem, "heuristic")
