"""Solves with rules that are stopped, and go on from their work folders."""

import itertools
import math

import numpy as np
import pytest
from reference import close
from rules_reference import (
    TimedReference,
    check_under_rules,
    deliveries,
    timed_case,
    tour_case,
)
from starving import only

import megaroute as mr
from megaroute._bounds.labels.pricing import Pricing
from megaroute._bounds.labels.relaxation import TimedPaths
from megaroute._layers import front_sweep
from megaroute._search import dispatch, record
from megaroute._search.scheduler import Scheduler

METHODS = ["full", "bounded", "auto", "heuristic"]
check = check_under_rules


@pytest.mark.parametrize("seed", range(60))
def test_stopping_and_resuming_under_every_rule(seed, tmp_path, starved_search, monkeypatch):
    monkeypatch.setattr(record, "REPORT_EVERY", 0)
    monkeypatch.setattr(dispatch, "WIDE", 0)
    case = timed_case(seed, clusters=(2, 5)) if seed % 6 else tour_case(seed)
    case = {name: value for name, value in case.items() if not (name.startswith("extra") and callable(value))}
    problem, reference = mr.Problem(**case), TimedReference(case)
    optimum, cost = reference.optimum(), math.inf
    for call in itertools.count(1):
        checks = itertools.count()
        # Now and then another method takes over the folder.
        method = METHODS[(seed + call // 4) % 3]
        solution = mr.solve(problem, method, workdir=tmp_path, progress=lambda _: next(checks) > 10 * call**2)  # noqa: B023
        check(reference, solution, optimum, proved=False)
        assert solution.cost <= cost or close(solution.cost, cost)
        cost = solution.cost
        if solution.stopped == "proved":
            break
    for method in METHODS:
        check(reference, mr.solve(problem, method, workdir=tmp_path), optimum)
    assert not list(tmp_path.glob("*.layer"))


@pytest.mark.parametrize(("method", "points"), [("auto", 2), ("auto", 3), ("bounded", 3)])
@pytest.mark.parametrize("seed", range(6))
def test_every_anchor_counts_wherever_it_is_stopped(seed, method, points, tmp_path, eager, starved_search):
    """With two points in a cluster, "auto" runs the full method with fronts."""
    rng = np.random.default_rng(seed)
    opens = 100 * rng.permutation(4)
    rules = [{}, {"skip": 40}, {"windows": np.column_stack([opens, opens + 99])}][min(seed, 2)]
    places, starts = rng.uniform(0, 70, (4, points, 2)), rng.uniform(0, 70, (3, 2))
    problem = mr.Problem.from_points(places, start=starts, closed=True, **rules)
    optimum, stop_at = mr.solve(problem, "full").cost, 1
    while True:
        checks, folder = itertools.count(-stop_at), tmp_path / str(stop_at)
        cut = mr.solve(problem, method, workdir=folder, progress=lambda _, checks=checks: next(checks) >= 0)
        if cut.stopped == "proved":
            break
        resumed = mr.solve(problem, method, workdir=folder)
        assert resumed.status == "optimal" and close(max(now.lower_bound for now in resumed.history), optimum)
        stop_at += 1 + stop_at // 2


@pytest.mark.parametrize("stop_at", [40, 300, 900])
@pytest.mark.parametrize("rules", [{}, {"objective": "finish"}, {"skip": 40}])
def test_a_resumed_search_under_rules_takes_the_same_path(rules, stop_at, tmp_path, monkeypatch):
    monkeypatch.setattr(record, "REPORT_EVERY", 0)
    monkeypatch.setattr(TimedPaths, "first_width", 1)
    problem, checks = deliveries(22, width=250).replace(**rules), itertools.count()
    expected = mr.solve(problem, "bounded")
    mr.solve(problem, "bounded", workdir=tmp_path, progress=lambda _: next(checks) > stop_at)
    resumed = mr.solve(problem, "bounded", workdir=tmp_path)
    assert resumed == expected
    assert {now.lower_bound for now in resumed.history} <= {now.lower_bound for now in expected.history}


@pytest.mark.parametrize("method", ["full", "bounded"])
def test_finished_layers_of_fronts_are_not_computed_again(method, tmp_path, monkeypatch):
    monkeypatch.setattr(record, "REPORT_EVERY", 0)
    monkeypatch.setattr(dispatch, "WIDE", 0)
    monkeypatch.setattr(Pricing, "round", lambda *_: True)
    monkeypatch.setattr(TimedPaths, "first_width", 10**6)
    only(monkeypatch.setattr, TimedPaths)
    problem, sizes, advance = deliveries(14, width=200), [], front_sweep.FrontBeam.advance
    expected = mr.solve(problem, method)
    mr.solve(problem, method, workdir=tmp_path, progress=lambda _: any(tmp_path.glob("*-3.layer")))
    monkeypatch.setattr(
        front_sweep.FrontBeam, "advance", lambda *a: sizes.append(a[1].size + 1) or advance(*a)
    )
    assert mr.solve(problem, method, workdir=tmp_path) == expected
    assert sizes[0] == 4


@pytest.mark.parametrize("rules", [{}, {"deadline": 5}])
def test_an_empty_route_is_resumed(rules, tmp_path):
    problem = mr.Problem.from_points([[(10, 0)], [(0, 20)], [(30, 30)]], closed=True, skip=1, **rules)
    for method in ["auto", *METHODS]:
        solution = mr.solve(problem, method, workdir=tmp_path)
        assert (solution.status, solution.cost) == ("optimal", 3)


def test_a_late_route_is_resumed(tmp_path, eager, monkeypatch):
    """Without it, a relaxation that has proved all up to its cost would seem to have proved all."""
    problem, known, take = deliveries(22, width=250), [], Scheduler._take
    monkeypatch.setattr(Scheduler, "_take", lambda *a: known.append(a[0].record.untimed) or take(*a))
    mr.solve(problem, workdir=tmp_path, progress=lambda _: len(known) > 4)
    turns = len(known)
    mr.solve(problem, workdir=tmp_path, progress=lambda _: len(known) > turns)
    assert known[turns] is not None and known[turns] == known[turns - 1]


def test_a_work_folder_keeps_the_route_and_knows_the_windows(tmp_path):
    first = mr.solve(deliveries(12), workdir=tmp_path)
    assert mr.solve(deliveries(12), workdir=tmp_path, time_limit=0).cost == first.cost
    with pytest.raises(mr.InputError, match="another problem"):
        mr.solve(deliveries(12).replace(deadline=1e6), workdir=tmp_path)
