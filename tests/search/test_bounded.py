"""The bounded method and "auto" against brute force and the full method."""

import itertools
import math

import numpy as np
import pytest
from reference import Reference, check_solution, close, random_case

import megaroute as mr
from megaroute._bounds.paths import graph
from megaroute._bounds.paths.assignment import assignment_prices
from megaroute._bounds.paths.cuts import violated
from megaroute._bounds.paths.prices import Prices
from megaroute._core import Layer
from megaroute._layers.steps.extras import make_steps
from megaroute._problem.context import Context
from megaroute._problem.precedence import from_flags


def check_history(solution, optimum):
    for moment in solution.history:
        assert moment.lower_bound <= optimum or close(moment.lower_bound, optimum)
        assert moment.cost >= optimum or close(moment.cost, optimum)


@pytest.mark.parametrize("seed", range(120))
def test_against_the_recurrence(seed, starved_search):
    case = random_case(seed, clusters=(1, 6), points=(1, 3), extras=seed % 5 == 0)
    reference = Reference(case)
    solution = mr.solve(mr.Problem(**case), "bounded")
    check_solution(reference, solution, reference.optimum())
    check_history(solution, reference.optimum())


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.parametrize("method", ["bounded", "auto"])
def test_against_the_full_method(seed, method, request):
    if method == "bounded":
        request.getfixturevalue("starved_search")
    case = random_case(1000 + seed, clusters=(8, 12), points=(1, 3), extras=seed % 6 == 0)
    if case["start"] is None and seed % 4:
        case["closed"] = False
    problem = mr.Problem(**case)
    optimum = mr.solve(problem, "full").cost
    solution = mr.solve(problem, method)
    check_solution(Reference(case), solution, optimum)
    check_history(solution, optimum)


def test_cuts_hold_for_every_route():
    found = 0
    for seed in range(40):
        problem = mr.Problem(**(case := random_case(seed, clusters=(5, 5), points=(1, 1), work=None)))
        cuts = violated(problem._order, np.random.default_rng(seed).random((6, 6)) / 4)
        for order in {route[1] for route in Reference(case).routes()}:
            assert (cuts.crossings(np.array([5, *order, 5])) >= 1).all()
        found += len(cuts)
    assert found > 100


def scattered(count, seed=0, points=4, **options):
    rng = np.random.default_rng(seed)
    return mr.Problem.from_points(
        rng.uniform(0, 100, (count, 1, 2)) + rng.uniform(0, 15, (count, points, 2)), **options
    )


def test_far_apart_groups():
    rng = np.random.default_rng(1)
    places = rng.uniform(0, 10, (36, 1, 2)) + 1000 * rng.random((3, 1, 2)).repeat(12, axis=0)
    assert mr.solve(mr.Problem.from_points(places, closed=True), "bounded").status == "optimal"


@pytest.mark.parametrize("offset", [1e6, -1e6, 2.0**45])
def test_whole_costs_are_exact_at_any_size(offset, starved_search):
    case = {"clusters": [[j] for j in range(10)], "start": 10}
    move = np.random.default_rng(3).integers(0, 20, (11, 11))
    optimum = Reference(case | {"move": move}).optimum()
    assert mr.solve(mr.Problem(**case, move=move + offset), "bounded").cost == optimum + 10 * offset


@pytest.mark.parametrize("scale", [1e-30, 1e-9, 1e9, 1e60])
def test_scale_changes_nothing(scale, starved_search):
    case = random_case(
        8, clusters=(9, 9), static=True, work=None, terminal=None, closed=False, objective="sum"
    )
    optimum = mr.solve(mr.Problem(**case), "full").cost
    solution = mr.solve(mr.Problem(**case | {"move": case["move"] * scale}), "bounded")
    assert solution.status == "optimal"
    assert solution.cost == pytest.approx(optimum * scale, rel=1e-9, abs=0)


@pytest.mark.parametrize("method", ["auto", "bounded"])
@pytest.mark.parametrize("seed", range(4))
def test_the_one_allowed_route_is_found(method, seed):
    rng = np.random.default_rng(seed)
    count = 45
    move = np.where(rng.random((count + 1,) * 2) < 0.03, rng.random((count + 1,) * 2), np.inf)
    path = [count, *rng.permutation(count)]
    move[path[:-1], path[1:]] = 5
    solution = mr.solve(mr.Problem([[j] for j in range(count)], move, start=count), method)
    assert solution.status == "optimal"
    assert solution.cost <= 5 * count


@pytest.mark.parametrize("objective", ["sum", "max"])
def test_infeasible_for_a_reason_that_no_single_cluster_shows(objective):
    sides = np.arange(41) < 18  # a route must alternate between 18 clusters and 22
    move = np.where(sides[:, None] != sides, 1.5, np.inf)
    solution = mr.solve(mr.Problem([[j] for j in range(40)], move, objective=objective))
    assert (solution.status, solution.cost, solution.order) == ("infeasible", math.inf, [])


def test_the_same_on_every_run_and_thread_count():
    problem = scattered(30, closed=True)
    first = mr.solve(problem, threads=1)
    assert first.status == "optimal"
    for threads in (2, 3):
        again = mr.solve(problem, threads=threads)
        assert again == first
        assert [(m.cost, m.lower_bound) for m in again.history] == [
            (m.cost, m.lower_bound) for m in first.history
        ]


def test_gap():
    solution = mr.solve(scattered(45), gap=0.3)
    assert (solution.status, solution.stopped) == ("feasible", "gap")
    assert 0 < solution.gap <= 0.3


def test_an_unused_cost_does_not_blunt_the_bound():
    move = np.random.default_rng(0).integers(1, 100, (30, 30)).astype(float)
    optimum = mr.solve(mr.Problem(np.arange(30)[:, None], move), "bounded").cost
    np.fill_diagonal(move, -1e18)
    solution = mr.solve(mr.Problem(np.arange(30)[:, None], move), "bounded", memory_limit="20M")
    assert (solution.status, solution.cost) == ("optimal", optimum)


@pytest.mark.parametrize("seed", range(40))
def test_assignment_prices_are_worth_the_best_assignment(seed):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(2, 6))
    move = np.where(rng.random((count + 1,) * 2) < 0.3, np.inf, rng.integers(-9, 30, (count + 1,) * 2))
    np.fill_diagonal(move, np.inf)
    best = min(move[range(count + 1), to].sum() for to in itertools.permutations(range(count + 1)))
    with Context(mr.Problem(np.arange(count)[:, None], move, start=count, closed=True)) as context:
        steps = make_steps(context)
        paths = graph.StepGraph(graph.surveyed(steps), steps.ends(0), False, math.inf)
        values = assignment_prices(paths, 200.0)
    assert (values is None) == (best == math.inf)
    if values is not None:
        walks = [(count, *walk, count) for walk in itertools.product(range(count), repeat=count)]
        priced = min(move[w[:-1], w[1:]].sum() - values[list(w[1:-1])].sum() for w in walks)
        assert priced + values.sum() >= best - 1e-9


@pytest.mark.parametrize("seed", range(12))
def test_the_bound_of_a_set_does_not_depend_on_the_rows_before_it(seed):
    """More than 64 clusters and cuts, so that sets of either take several words."""
    rng = np.random.default_rng(seed)
    count, size = 70, 30
    problem = scattered(count, seed, points=1 + seed % 3, precedence=[(0, 1), (2, 3)])
    with Context(problem) as context:
        steps = make_steps(context)
        paths = graph.StepGraph(graph.surveyed(steps), steps.ends(0), False, math.inf)
        cuts = violated(steps.order, rng.random((count + 1,) * 2) / 100)
        prices = Prices(rng.random(count + len(cuts)), cuts, paths.survey.nearest(3))
        table = paths.table(prices.neighbours)
        prices.apply(table)
        paths.fill(table, 0.0)
    assert len(cuts) > 64
    free = np.flatnonzero(~(steps.order.matrix | steps.order.matrix.T).any(axis=1))
    last = np.flatnonzero(steps.order.matrix.any(axis=0))
    remaining = np.zeros((20, count), bool)
    for row in remaining:
        row[[*last, *rng.choice(free, size - len(last), replace=False)]] = True

    def bounds(rows):
        keys = from_flags(rows)
        layer = Layer(steps.shape, keys, steps.sets.targets(keys, size))
        layer.values[:] = 0
        return prices.pruner(paths, table).prune(layer, count - size, math.inf)[2].tolist()

    together = bounds(remaining)
    assert len(together) == 20 * (count - size)
    assert together == [bound for row in remaining for bound in bounds(row[None])]
