"""Several windows, lateness, traffic, breaks, groups, kinds of load and the duration, against brute force."""

import itertools
import math

import pytest
from day_reference import DayReference, check_day, day_case
from reference import close
from starving import only, only_branching

import megaroute as mr
from megaroute._bounds.labels.relaxation import TimedPaths
from megaroute._bounds.linear.relaxation import LinearBound
from megaroute._bounds.linear.under_rules import LinearUnderRules
from megaroute._bounds.paths.benched import BenchedPaths
from megaroute._bounds.paths.relaxation import RelaxedPaths

METHODS = ["full", "bounded", "auto", "heuristic"]


@pytest.mark.parametrize("seed", range(240))
def test_every_method(seed):
    case = day_case(seed)
    problem, reference = mr.Problem(**case), DayReference(case)
    optimum = reference.optimum()
    for method in reversed(METHODS):
        check_day(reference, solution := mr.solve(problem, method, threads=1), optimum, method != "heuristic")
    assert close(mr.solve(problem, initial=solution, time_limit=0).cost, optimum)


@pytest.mark.parametrize("seed", range(80))
def test_evaluate_prices_every_route_or_names_the_rule_that_it_breaks(seed):
    case = day_case(seed, clusters=(2, 3), points=(1, 1))
    problem, reference, costs = mr.Problem(**case), DayReference(case), [math.inf]
    for start, *route in reference.routes():
        try:
            costs.append(mr.evaluate(problem, *route, start))
        except mr.InputError as error:
            costs.append(math.inf)
            rules = ("window", "deadline", "capacity", "rule of break")
            assert any(f"breaks the {rule}" in str(error) for rule in rules)
        assert close(costs[-1], reference.price(start, *route))
    assert close(min(costs), reference.optimum())


@pytest.mark.parametrize("seed", range(40))
def test_the_search_with_all_its_engines(seed):
    case = day_case(seed, clusters=(6, 6), points=(1, 1 + seed % 2))
    reference = DayReference(case)
    check_day(reference, mr.solve(mr.Problem(**case), ["auto", "bounded"][seed % 2]), reference.optimum())


@pytest.mark.parametrize("seed", range(100))
def test_the_timed_paths_alone(seed, starved_search, monkeypatch):
    only(monkeypatch.setattr, TimedPaths)
    case = day_case(seed, clusters=(4, 5))
    problem, reference = mr.Problem(**case), DayReference(case)
    solution = mr.solve(problem, "bounded")
    check_day(reference, solution, reference.optimum(), proved=solution.stopped != "stalled")


@pytest.mark.parametrize("relaxation", [RelaxedPaths, BenchedPaths, LinearBound, LinearUnderRules])
@pytest.mark.parametrize("seed", range(30))
def test_any_other_relaxation_proves_only_what_is_true(seed, relaxation, starved_search, monkeypatch):
    if relaxation is LinearUnderRules and seed % 2:
        only_branching(monkeypatch.setattr, relaxation)
    else:
        only(monkeypatch.setattr, relaxation)
    monkeypatch.setattr(LinearUnderRules, "_suits_timed_paths", False)
    case = day_case(
        seed, clusters=(4, 5), **({"static": True} if issubclass(relaxation, LinearBound) else {})
    )
    reference = DayReference(case)
    check_day(reference, mr.solve(mr.Problem(**case), "bounded"), reference.optimum(), proved=False)


@pytest.mark.parametrize("seed", range(40))
def test_stopping_and_resuming(seed, tmp_path, starved_search, eager):
    case = day_case(seed, clusters=(3, 5))
    case = {name: value for name, value in case.items() if not (name.startswith("extra") and callable(value))}
    problem, reference = mr.Problem(**case), DayReference(case)
    optimum = reference.optimum()
    for call in itertools.count(1):
        checks, method = itertools.count(), METHODS[(seed + call // 4) % 3]
        solution = mr.solve(problem, method, workdir=tmp_path, progress=lambda _: next(checks) > 10 * call**2)  # noqa: B023
        check_day(reference, solution, optimum, proved=False)
        if solution.stopped == "proved":
            break


def with_moves(moves, **rules):
    """From point 0 through all others, by these moves alone."""
    points = range(1 + max(map(max, moves)))
    move = [[moves.get((x, y), math.inf) for y in points] for x in points]
    return mr.Problem([[x] for x in points[1:]], move, start=0, **rules)


@pytest.mark.parametrize("method", METHODS[:3])
def test_a_longer_way_is_kept_if_it_allows_a_later_departure(method):
    moves = {(0, 1): 4, (1, 2): 4, (2, 3): 1, (0, 2): 1, (2, 1): 5, (1, 3): 5, (3, 4): 1}
    windows = [None, (0, 10), None, (100, 200)]
    day = with_moves(moves, windows=windows, departure=(0, 100), objective="duration")
    assert mr.solve(day, method).cost == 100 - 9


@pytest.mark.parametrize("method", METHODS[:3])
def test_a_later_window_is_tried_if_it_allows_a_later_departure(method):
    windows = [[(0, 5), (90, 95), (130, 140)], (100, 110)]
    moves = {(0, 1): 1, (1, 2): 1, (0, 2): 1, (2, 1): 20}
    day = with_moves(moves, windows=windows, departure=(0, 150), objective="duration")
    assert mr.solve(day, method).cost == 100 - 94


@pytest.mark.parametrize("method", METHODS[:3])
def test_a_route_that_is_over_in_time_takes_no_break(method):
    day = with_moves({(0, 1): 1, (1, 2): 1, (0, 2): 9, (2, 1): 9}, breaks=[(5, 15, 30)], deadline=20)
    solution = mr.solve(day, method)
    assert (solution.status, solution.cost, solution.breaks) == ("optimal", 2, [None])


@pytest.mark.parametrize("method", METHODS[:3])
def test_a_break_that_is_not_needed_leaves_the_departure_free(method):
    """The other order takes the break, and 23 in all."""
    windows = [[(100, 101), (150, 160)], (100, 144)]
    rules = {"windows": windows, "departure": (0, 200), "breaks": [(144, 145, 5)]}
    day = with_moves({(0, 1): 1, (1, 2): 1, (0, 2): 9, (2, 1): 9}, objective="duration", **rules)
    assert mr.evaluate(day, [1, 0], [2, 1], [2, 1]) == 23
    solution = mr.solve(day, method)
    assert (solution.status, solution.cost, solution.breaks) == ("optimal", 2, [None])
