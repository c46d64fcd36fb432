"""Clusters that share points, and routes to an end."""

import itertools
import math
import pickle
import tracemalloc

import numpy as np
import pytest
from reference import Reference, check_solution, close, random_case

import megaroute as mr
from megaroute._layers.ranks import Ranks
from megaroute._problem.context import Context
from megaroute._search.dispatch import Dispatch
from megaroute._search.record import Record
from megaroute._search.shared import Shared
from megaroute._search.shops import Shops

METHODS = ["full", "bounded", "auto", "heuristic"]


def sharing(seed, **fixed):
    """A random problem whose clusters draw their points from a few, among them the starts, with an end."""
    rng = np.random.default_rng(seed)
    case = random_case(seed, extras=seed % 3 == 0, **fixed)
    n = sum(map(len, case["clusters"])) + 3
    starts = [] if case["start"] is None else np.atleast_1d(case["start"]).tolist()
    pool = [p for own in case["clusters"] for p in own][:4]
    for own in case["clusters"]:
        own[:] = rng.choice(pool + starts * (len(own) > 1), len(own), replace=False).tolist()
    if not case["closed"] and seed % 2:
        case["end"] = rng.choice(n, rng.integers(1, 3), replace=False).tolist()
    return case


@pytest.mark.parametrize("seed", range(150))
def test_every_method_against_brute_force(seed):
    case = sharing(seed)
    problem, reference = mr.Problem(**case), Reference(case)
    optimum = reference.optimum()
    for method in METHODS:
        solution = mr.solve(problem, method, threads=1)
        check_solution(reference, solution, optimum, proved=method != "heuristic")
        if solution.order:
            route = solution.order, solution.entries, solution.exits, solution.start
            assert close(mr.evaluate(problem, *route), solution.cost)
    assert close(mr.solve(problem, initial=solution).cost, optimum)


@pytest.mark.parametrize("seed", range(30))
def test_replanning(seed):
    case = sharing(seed, closed=False, precedence=[])
    problem, reference = mr.Problem(**case), Reference(case)
    table, point, remaining = mr.bellman(problem), case["clusters"][0][0], range(reference.count)[seed % 2 :]
    assert table.problem is problem
    value = reference.value(point, frozenset(remaining), None)
    assert close(table.value(point, remaining), value)
    route = table.route(point, remaining)
    assert close(route.cost, value)
    assert all(entry in case["clusters"][j] for j, entry in zip(route.order, route.entries, strict=True))
    if remaining:
        assert close(mr.solve(mr.rest(problem, point, remaining)).cost, value)


def market(seed, items, shops=5):
    """Moves on a grid keep the triangle inequality, and random ones do not."""
    rng, n = np.random.default_rng(seed), shops + 4
    places = rng.integers(0, 30, (n, 2))
    move = np.abs(places[:, None] - places).sum(axis=2).astype(float)
    if seed % 4 == 3:
        move = np.where(rng.random((n, n)) < 0.1, np.inf, rng.integers(0, 30, (n, n)))
    move *= [1, 0.1, 1e13 + 1][seed % 3]
    clusters = [rng.choice(shops, rng.integers(1, 4), replace=False).tolist() for _ in range(items)]
    work = [rng.integers(0, 9, len(own)) * (seed % 2) for own in clusters]
    if seed % 5 == 0:
        clusters.append([shops, shops + 1])
        work.append(rng.integers(0, 9, (2, 2)))
    start = [None, n - 1, [n - 1, n - 2]][rng.integers(3)]
    case = {"clusters": clusters, "move": move, "work": work, "start": start, "closed": bool(rng.integers(2))}
    case |= {
        "precedence": [(0, 1)] * (seed % 7 < 2),
        "terminal": rng.integers(0, 9, n) if seed % 6 == 1 else None,
    }
    return case | ({"end": n - 3} if not case["closed"] and rng.integers(2) else {})


def by_shops(case):
    """The bound that the sets of shops give, before the record caps it, and the cost of their route."""
    record, claimed = Record(), []
    with Context(mr.Problem(**case), threads=1) as context:
        record.rounding = context.rounding
        prove, record.prove = record.prove, lambda bound: (claimed.append(bound), prove(bound))
        engine = Shops(Shared(record, Dispatch(context, Ranks(), None), 0))
        engine.work(engine.offer().seconds)
    return claimed[0], record.cost


def test_a_tour_may_begin_in_a_kept_cluster_at_a_shop():
    case = {
        "clusters": [[0], [0], [1], [1], [0, 1]],
        "move": np.array([[0, 10], [10, 0]]),
        "work": [[0]] * 4 + [[[50, 0], [50, 50]]],
        "terminal": [0, 100],
        "closed": True,
    }
    assert by_shops(case)[0] <= Reference(case).optimum() == 10


@pytest.mark.parametrize("seed", range(84))
def test_the_bound_from_sets_of_shops_is_true_and_with_true_distances_a_proof(seed):
    case = market(seed, items=8, shops=4)
    optimum, (bound, cost) = Reference(case).optimum(), by_shops(case)
    assert bound <= optimum <= cost * (1 + 1e-12)
    assert seed % 4 == 3 or case["terminal"] is not None or (close(bound, optimum) and close(cost, optimum))


@pytest.mark.parametrize("copies", [False, True])
def test_thirty_items_in_ten_shops_are_proved_by_the_sets_of_shops(copies, monkeypatch):
    monkeypatch.setattr("megaroute._search.run.Prover.offer", lambda self: None)
    rng = np.random.default_rng(1)
    places, sold = rng.random((11, 2)), [rng.choice(10, 3, replace=False) for _ in range(30)]
    move = np.linalg.norm(places[:, None] - places, axis=2)
    problem = mr.Problem(sold, move, start=10, closed=True)
    if copies:
        problem = mr.Problem.from_points([places[own] for own in sold], start=places[10], closed=True)
    solution, least = mr.solve(problem), math.inf
    for size in range(1, 11):
        for shops in itertools.combinations(range(10), size):
            if all(set(own) & set(shops) for own in sold):
                tour = {"clusters": [[shop] for shop in shops], "move": move, "start": 10, "closed": True}
                least = min(least, Reference(tour).optimum() if size < 8 else math.inf)
    assert solution.status == "optimal" and solution.cost == pytest.approx(least)


def test_a_work_folder_and_pickles_keep_shared_points(tmp_path):
    problem = pickle.loads(pickle.dumps(mr.Problem(**market(2, items=6))))
    first, again = (mr.solve(problem, "full", workdir=tmp_path) for _ in range(2))
    assert first == again == mr.solve(problem, "full")


@pytest.mark.parametrize("more", ["move_time", "extra_move", "function"])
def test_no_matrix_grows_with_the_uses_of_its_points(more, monkeypatch):
    monkeypatch.setattr("megaroute._search.record.REPORT_EVERY", 0)
    rng = np.random.default_rng(0)
    move = rng.random((5, 5))
    options = {
        "move_time": {"move": move, "move_time": move, "deadline": 100},
        "extra_move": {"move": move, "extra_move": rng.random((1000, 5, 5))},
        "function": {"move": lambda t: move},
    }
    problem = mr.Problem([rng.choice(4, 3, replace=False) for _ in range(1000)], start=4, **options[more])
    tracemalloc.start()
    solution = mr.solve(problem, "heuristic", progress=lambda now: now.cost < math.inf)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert solution.status == "feasible" and peak < 8 * 3000**2 / 5


def test_an_end_excludes_a_return():
    with pytest.raises(mr.InputError, match="not both"):
        mr.Problem([[0]], np.ones((2, 2)), end=1, closed=True)
