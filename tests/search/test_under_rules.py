"""Windows, deadlines, loads and optional clusters, against brute force."""

import math

import numpy as np
import pytest
from reference import close
from rules_reference import TimedReference, timed_case

import megaroute as mr
from megaroute._bounds.labels.graph import Graph
from megaroute._bounds.labels.model import Model
from megaroute._bounds.labels.paths import Relaxation
from megaroute._bounds.labels.pricing import Pricing
from megaroute._bounds.labels.sweep import Sweeper
from megaroute._problem.context import Context
from megaroute._search.timed import TimedTuning

METHODS = ["full", "bounded", "auto", "heuristic"]


def check(reference, solution, optimum, proved):
    assert solution.lower_bound <= optimum or close(solution.lower_bound, optimum)
    if solution.cost < math.inf:
        cost, times = reference.follow(solution.start, solution.order, solution.entries, solution.exits)
        assert reference.allows(solution.order) and close(cost, solution.cost)
        assert sorted(solution.order + solution.skipped) == list(range(reference.count))
        assert solution.times == pytest.approx(times if "move_time" in reference.case else [])
    assert solution.status in ("optimal", "infeasible") or not proved
    assert solution.status not in ("optimal", "infeasible") or close(solution.cost, optimum)


@pytest.mark.parametrize("seed", range(200))
def test_every_method_against_every_route(seed):
    case = timed_case(seed)
    problem, reference = mr.Problem(**case), TimedReference(case)
    optimum = min((reference.price(*route) for route in reference.routes()), default=math.inf)
    assert close(reference.optimum(), optimum)
    for method in METHODS:
        check(reference, solution := mr.solve(problem, method, threads=1), optimum, method != "heuristic")
    assert (
        close(mr.solve(problem, initial=solution, time_limit=0).cost, optimum)
        or solution.cost > optimum
        or optimum == math.inf
    )


@pytest.mark.parametrize("seed", range(40))
def test_evaluate_prices_a_route_or_says_which_rule_it_breaks(seed):
    case = timed_case(seed, clusters=(2, 3), points=(1, 1))
    problem, reference = mr.Problem(**case), TimedReference(case)
    for start, *route in reference.routes():
        try:
            cost = mr.evaluate(problem, *route, start)
        except mr.InputError as error:
            cost = math.inf
            assert any(f"breaks the {rule}" in str(error) for rule in ("window", "deadline", "capacity"))
        assert close(cost, reference.price(start, *route))


def larger(seed):
    return timed_case(seed, clusters=(7, 8), points=(1, 1 + seed % 2))


@pytest.mark.parametrize("seed", range(40))
def test_the_search_with_all_its_engines(seed, monkeypatch):
    monkeypatch.setattr("megaroute._search.timed.TIMED", TimedTuning(few=0, first_width=2))
    case = larger(seed)
    reference = TimedReference(case)
    check(reference, mr.solve(mr.Problem(**case), ["auto", "bounded"][seed % 2]), reference.optimum(), True)


@pytest.mark.parametrize("seed", range(80))
def test_no_price_elimination_or_narrow_sweep_hides_a_route_just_below_the_goal(seed):
    case = larger(seed) | {"objective": "finish" if seed % 4 == 0 and "move_time" in larger(seed) else "sum"}
    if "skip" in case:
        case["skip"] = [math.inf, *case["skip"][1:]]
    case |= {"deadline": 1e4} if "move_time" in case and "deadline" not in case else {}
    optimum = TimedReference(case).optimum()
    goal = optimum + 1e-6 * (1 + abs(optimum))
    with Context(mr.Problem(**case), threads=1) as context:
        graph = Graph(Model(context))
        graph.below(goal)
        assert graph.floor() <= optimum + 1e-9
        if graph.empty:
            return
        pricing = Pricing(relaxation := Relaxation(graph))
        for _ in range(3):
            pricing.round(optimum + abs(optimum) / 10 + 1, 1.0)
            assert pricing.bound <= optimum + 1e-9
        if optimum < math.inf:
            relaxation.eliminate(pricing.prices, goal)
            onward, margin = relaxation.table(pricing.prices), relaxation.margin(pricing.prices, goal)
            narrow, wide = (
                Sweeper(graph).sweep(onward, pricing.prices, goal + margin, width) for width in (1, 10**6)
            )
            assert narrow.trip or narrow.dropped - margin <= optimum + 1e-9
            assert close(mr.evaluate(context.problem, *wide.trip[1:], wide.trip.start), optimum)


@pytest.mark.parametrize("seed", range(30))
def test_the_local_search_alone_finds_the_best_of_a_small_problem(seed, monkeypatch):
    monkeypatch.setattr("megaroute._search.timed.MOST_NODES", 0)
    case = timed_case(seed, clusters=(4, 5))
    reference = TimedReference(case)
    solution, optimum = mr.solve(mr.Problem(**case), "heuristic"), reference.optimum()
    check(reference, solution, optimum, False)
    assert close(solution.cost, optimum)


LINE = [[(1, 0)], [(2, 0)], [(4, 0)]]


def line(**options):
    return mr.Problem.from_points(LINE, names=list("abc"), **options)


def test_costs_stand_for_durations_and_waiting_is_free():
    solution = mr.solve(line(windows={"a": (20, 30), "c": (0, 9)}, work=[1, 2, 3], move_factor=[10, 1, 1]))
    assert (solution.names, solution.times, solution.cost) == (list("bca"), [2, 6, 20], 31)
    assert mr.solve(line(windows={"a": (20, 30)}, objective="finish", closed=True)).cost == 21
    assert mr.solve(line(work_time=1)).times == [1, 3, 6]


def test_the_move_to_the_end_of_a_problem_from_points_takes_time():
    for problem in (line(end=(3, 0), skip=9, deadline=3), line(end=(3, 0), skip=9).replace(deadline=3)):
        solution = mr.solve(problem)
        assert (solution.skipped, solution.cost) == ([2], 12)


def test_a_route_may_be_empty():
    solution = mr.solve(line(skip=0.25, closed=True))
    assert (solution.status, solution.cost, solution.order, solution.skipped) == (
        "optimal",
        0.75,
        [],
        [0, 1, 2],
    )
    assert "skipped: 3" in str(solution) and mr.evaluate(line(skip=0.25), [], [], []) == 0.75


def test_tenths_add_up():
    problem = mr.Problem.from_points(
        [[(0.1, 0)], [(0.3, 0)]], load=[0.1, 0.2], capacity=0.3, work_time=[0.2, 0], deadline=0.5
    )
    assert mr.solve(problem).status == "optimal"


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"load": [1, 1, 1], "capacity": 2}, "more than the capacity"),
        ({"windows": {"b": (9, 9)}, "deadline": 8}, "'b' opens after the deadline"),
        ({"windows": {"a": (9, 9), "b": (0, 5)}, "precedence": [("a", "b")]}, "which must follow it"),
        ({"windows": {"c": (0, 2)}}, "'c' cannot be reached"),
    ],
)
def test_simple_reasons(options, reason):
    assert reason in mr.solve(line(**options)).reason


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: line(capacity=3), "load must be given"),
        (lambda: line(windows=[(0, 1), (5, 4), (0, 1)]), "window of cluster 'b' is empty"),
        (lambda: line(windows=[0, 1, 2]), r"shape \(3, 2\)"),
        (lambda: line(skip={"d": 1}), "no cluster 'd'"),
        (lambda: line(deadline=-1), "zero or more"),
        (lambda: line(deadline=9, work=[-1, 0, 0]), "give work_time"),
        (lambda: line(move_time=np.ones((3, 3))), "move_time"),
        (lambda: line(skip=1, extra_work=lambda remaining, j: remaining.sum(axis=1)), "do not combine"),
        (lambda: mr.bellman(line(skip=1)), "bellman does not serve"),
        (lambda: mr.rest(line(deadline=9), 0, [1]), "rest does not serve"),
        (lambda: mr.evaluate(line(skip={"a": 1}), [1], [1], [1]), "leaves out cluster 'c'"),
        (lambda: mr.evaluate(line(skip=1, precedence=[(0, 1)]), [1], [1], [1]), "breaks precedence"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(mr.InputError, match=cause):
        call()


def deliveries(count, seed=0, width=60):
    """Windows round the times of a random route."""
    rng = np.random.default_rng(seed)
    places = rng.integers(0, 50, (count, 1, 2))
    times = np.abs(np.diff(places[:, 0], axis=0, prepend=0)).sum(axis=1).cumsum()
    windows = times[:, None] + rng.integers(0, width, (count, 2)) * (-1, 1)
    shuffled = rng.permutation(count)
    return mr.Problem.from_points(
        places[shuffled], metric="manhattan", windows=windows[shuffled], closed=True
    )


def test_without_a_time_limit_the_result_is_the_same_on_any_number_of_threads():
    one, three = (mr.solve(deliveries(30, width=200), threads=threads) for threads in (1, 3))
    assert one == three and one.status == "optimal"


def test_a_work_folder_keeps_the_route_and_knows_the_windows(tmp_path):
    first = mr.solve(deliveries(12), workdir=tmp_path)
    assert mr.solve(deliveries(12), workdir=tmp_path, time_limit=0).cost == first.cost
    with pytest.raises(mr.InputError, match="another problem"):
        mr.solve(deliveries(12).replace(deadline=1e6), workdir=tmp_path)


def test_the_full_method_keeps_to_its_memory():
    with pytest.raises(mr.MemoryLimitError, match="full method"):
        mr.solve(deliveries(30, width=5000), "full", memory_limit="20M")


@pytest.mark.parametrize("seed", range(10))
def test_passes_that_overrun_are_taken_up_again(seed, monkeypatch):
    monkeypatch.setattr("megaroute._search.timed.TIMED", TimedTuning(few=0, overrun=1.5))
    monkeypatch.setattr("megaroute._bounds.labels.paths.TICKS_AT_ONCE", 50)
    monkeypatch.setattr("megaroute._support.effort.PATH_TICK", 1e-5)
    reference = TimedReference(case := larger(seed))
    check(reference, mr.solve(mr.Problem(**case)), reference.optimum(), True)


def test_the_floor_sees_that_the_time_is_too_short_for_all_prizes():
    lasting = np.ones((6, 6))
    problem = mr.Problem.from_matrix(
        0 * lasting, start=0, move_time=lasting, skip=[5, 1, 4, 2, 3], deadline=2
    )
    with Context(problem, threads=1) as context:
        assert 6 - 1e-6 < Graph(Model(context)).floor() <= 6


def test_the_local_search_mends_the_faults_of_a_long_route():
    problem = deliveries(1000, width=300)
    solution = mr.solve(problem, "heuristic", progress=lambda now: now.cost < math.inf)
    assert mr.evaluate(problem, solution.order, solution.entries, solution.exits) == solution.cost
