"""What "optimal" promises, and what is said where doubles cannot support it."""

import math
from fractions import Fraction

import numpy as np
import pytest
from exact import SCALES, WHOLE_SCALES, Exact, hostile_case, keeps_promise
from starving import only

import megaroute as mr
from megaroute._bounds.paths.relaxation import AnchorFit, RelaxedPaths
from megaroute._bounds.relaxation import Pace
from megaroute._layers.steps.extras import make_steps
from megaroute._problem.context import Context
from megaroute._routes.router import Router
from megaroute._search.improver import Improver
from megaroute._search.record import Record

PROVING = ["full", "bounded", "auto"]


def singles(move, **options):
    """One point per cluster; the last point is the start."""
    count = len(move) - 1
    return {"clusters": [[j] for j in range(count)], "move": move, "start": count, **options}


def cancelling(move, huge):
    work = [[huge]] + [None] * (len(move) - 2)
    return mr.Problem(**singles(move, work=work, terminal=np.full(len(move), -huge)))


def rounding_of(case):
    return Context(mr.Problem(**case)).rounding


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize("seed", range(3))
def test_a_search_on_a_hostile_scale(seed, scale):
    case = hostile_case(seed + 7 * len(scale), scale, clusters=(4, 5), points=(1, 2), extras=seed == 2)
    optimum, whole = Exact(case).optimum(), scale in WHOLE_SCALES
    solution = mr.solve(mr.Problem(**case), "bounded", threads=1)
    assert solution.stopped in ("proved", "precision")
    for moment in [*solution.history, solution]:
        claim = moment.lower_bound
        assert claim <= optimum or (claim == moment.cost and keeps_promise(claim, optimum, whole))
        assert not whole or claim == np.round(claim)


@pytest.mark.parametrize("method", ["bounded", "auto"])
@pytest.mark.parametrize(
    "extra_work",
    [[[None] * 18] * 18, lambda remaining, j: np.zeros(len(remaining))],
    ids=["tables", "function"],
)
def test_whole_costs_with_extras_are_exact(extra_work, method):
    move = 1e10 + np.random.default_rng(0).integers(0, 30, (19, 19))
    solution = mr.solve(mr.Problem(**singles(move, extra_work=extra_work)), method, threads=1)
    assert (solution.status, solution.cost) == ("optimal", 180000000034)


def test_a_function_may_give_fractions_where_all_else_is_whole():
    move = np.random.default_rng(1).integers(0, 3, (8, 8))
    case = singles(move, extra_work=lambda remaining, j: remaining @ np.arange(7) * (j + 1) % 7 / 70)
    solution, optimum = mr.solve(mr.Problem(**case), "bounded"), Exact(case).optimum()
    assert (solution.status, solution.cost) == ("optimal", pytest.approx(float(optimum), rel=1e-12))
    assert all(moment.lower_bound <= solution.cost for moment in solution.history)


def nearly_a_hub(base, **options):
    move = np.full((4, 4), 100.0)
    move[0, 2] = move[2, 3] = move[0, 3] = 0
    move[3, 1] = 3
    return mr.Problem([[1, 2], [3]], move, work=[base + np.array([[0, 2], [2, 2]]), None], start=0, **options)


@pytest.mark.parametrize("base", [1.2e15, -1.2e15, 4e15])
def test_whole_work_that_nearly_splits_is_no_hub(base):
    problem = nearly_a_hub(base)
    solutions = [mr.solve(problem, method) for method in PROVING] + [mr.bellman(problem).route(0, [0, 1])]
    assert [(s.status, s.cost) for s in solutions] == [("optimal", base + 2)] * 4


@pytest.mark.parametrize(
    "problem",
    [
        nearly_a_hub(1.2e15, terminal=np.full(4, 0.1)),
        nearly_a_hub(2.0**53),
        mr.Problem([[0, 1]], np.zeros((2, 2)), work=[np.add.outer([0.1, 0.7], [0.2, 1e9])]),
        mr.Problem([[0, 1]], np.zeros((2, 2)), work=[np.add.outer([1, 1e18], [2, 99])]),
    ],
)
def test_work_stays_a_hub_where_the_promise_allows(problem):
    """Saved layers depend on it."""
    assert make_steps(Context(problem)).hubs == {0}


def test_work_that_misses_a_hub_by_more_than_rounding_is_none():
    work = np.add.outer([0.1, 0.7], [0.2, 0.4]) + np.diag([0, 1e-13])
    assert not make_steps(Context(mr.Problem([[0, 1]], np.zeros((2, 2)), work=[work]))).hubs


@pytest.mark.parametrize("method", [*PROVING, "bellman"])
@pytest.mark.parametrize(("unit", "huge"), [(0.01, 1e15), (1.0, 2.0**54)])
def test_costs_that_cancel_end_the_solve_without_a_proof(unit, huge, method):
    move = unit * np.random.default_rng(9).integers(0, 100, (9, 9))
    problem = cancelling(move, huge)
    solution = mr.bellman(problem).route(8, range(8)) if method == "bellman" else mr.solve(problem, method)
    assert (solution.status, solution.stopped) == ("feasible", "precision")
    assert solution.cost - 1e-13 * huge < solution.lower_bound <= Exact(singles(move)).optimum()


@pytest.mark.parametrize("huge", [1e9, 1e15, 1e30])
def test_a_search_too_large_for_the_full_method_ends_too(huge):
    solution = mr.solve(cancelling(np.random.default_rng(0).random((36, 36)), huge), memory_limit="200M")
    assert (solution.status, solution.stopped) == ("feasible", "precision")


@pytest.mark.parametrize("method", PROVING)
def test_whole_costs_just_past_the_limit_are_proved(method):
    move = np.random.default_rng(9).integers(0, 4, (5, 5))
    solution = mr.solve(mr.Problem(**singles(move + 2.0**50)), method)
    assert (solution.status, solution.cost) == ("optimal", 2**52 + Exact(singles(move)).optimum())


def test_what_is_left_after_the_huge_terms_is_proved():
    move = np.random.default_rng(9).random((5, 5))
    problem = mr.Problem(**singles(move, work=[[1e15], [-1e15], None, None]))
    assert mr.bellman(problem).route(1, [2, 3]).status == "optimal"


def test_a_bellman_route_allows_for_a_move_that_no_whole_route_makes():
    move = np.full((4, 4), 0.1)
    move[1, 0] = -1e15
    problem = mr.Problem([[0], [2]], move, start=3, terminal=np.full(4, 1e15))
    assert mr.solve(problem).status == "optimal"
    assert mr.bellman(problem).route(1, [0, 1]).stopped == "precision"


@pytest.mark.parametrize("method", PROVING)
@pytest.mark.parametrize(("unit", "huge"), [(1.0, 2.0**52), (0.25, 1e9), (0.01, 100.0)])
def test_costs_that_cancel_harmlessly_are_proved(unit, huge, method):
    move = unit * np.random.default_rng(9).integers(0, 100, (8, 8))
    solution = mr.solve(cancelling(move, huge), method)
    assert solution.status == "optimal"
    assert solution.cost == pytest.approx(float(Exact(singles(move)).optimum()), rel=1e-12)


@pytest.mark.parametrize("method", PROVING)
@pytest.mark.parametrize(("unit", "shift"), [(0.1, 0), (1.0, 3), (0.5, 3)])
def test_an_optimum_of_zero_is_proved(unit, shift, method):
    move = np.random.default_rng(2).integers(1, 9, (13, 13))
    move[np.arange(13), np.arange(1, 14) % 13] = 0
    case = singles(unit * (move - shift), terminal=np.full(13, 12 * unit * shift))
    solution = mr.solve(mr.Problem(**case), method)
    assert (solution.status, solution.cost) == ("optimal", 0)


@pytest.mark.parametrize("method", PROVING)
def test_a_maximum_of_negative_steps_is_proved_by_its_ending(method):
    move = -np.random.default_rng(0).random((7, 7, 7))
    solution = mr.solve(mr.Problem(**singles(move[0], extra_move=move[1:], objective="max")), method)
    assert (solution.status, solution.cost) == ("optimal", 0)


def test_every_bound_on_whole_costs_is_whole():
    move, seen = np.random.default_rng(0).integers(1, 1000, (31, 31)), []
    solution = mr.solve(mr.Problem(**singles(move)), "bounded", progress=seen.append)
    bounds = {moment.lower_bound for moment in solution.history + seen} - {-math.inf}
    assert len(bounds) > 1
    assert all(bound.is_integer() for bound in bounds)


@pytest.mark.parametrize(
    ("move", "options", "bound", "reported"),
    [
        (900, {}, 806.9999999999992, 807),
        (900, {}, 807.0, 807),
        (900, {}, 899.001, 900),
        (2.0**51, {}, 2.0**51 - 1, 2.0**51 - 1),
        (2.0**52 + 4, {}, 2.0**52 - 2, 2.0**52 - 2),
        (2.0**60, {}, 2.0**60 - 2.0**20, 2.0**60),
        (900.1, {}, 806.5, 806.5),
        (900.1, {}, 900.1 - 8e-7, 900.1),
        (900.1, {}, 900.1 - 1e-6, 900.1 - 1e-6),
        (900, {"extra_work": lambda remaining, j: np.zeros(len(remaining))}, 806.5, 806),
    ],
)
def test_what_the_record_makes_of_a_bound(move, options, bound, reported):
    context, record = Context(mr.Problem(**singles(np.full((2, 2), move), **options))), Record()
    record.rounding = context.rounding
    record.offer(Router(context).route([0]))
    record.prove(bound)
    assert record.bound == record.history[-1].lower_bound == reported


@pytest.mark.parametrize(
    ("options", "whole"),
    [
        ({}, True),
        ({"move_factor": [0.5, 1.5]}, True),
        ({"move_factor": [0.25, 1]}, False),
        ({"move": lambda t: np.full((3, 3), 1 / t)}, False),
        ({"move": np.full((3, 3), 0.5), "move_factor": [2, 2]}, True),
        ({"move": np.full((3, 3), 0.5), "move_factor": [2, 2], "closed": True}, False),
        ({"work": [[2.0**60], [0.5]]}, False),
        ({"work": [[1], [3]], "work_factor": [1, 0.5]}, False),
        ({"work": lambda j, t: [1 / t]}, False),
        ({"terminal": [0, 0.1, 0]}, False),
        ({"terminal": [0, math.inf, -3]}, True),
        ({"extra_move": np.full((2, 3, 3), 0.5)}, False),
        ({"extra_work": [[None, [1]], [[0.5], None]]}, False),
        ({"extra_work": [[None, [1]], [[5], None]]}, True),
    ],
)
def test_which_costs_are_whole(options, whole):
    assert rounding_of(singles(np.full((3, 3), 6.0)) | options).whole == whole


@pytest.mark.parametrize(
    ("metric", "stretch", "whole"),
    [("manhattan", 1, True), ("chebyshev", 0.5, False), ("euclidean", 1, False), ("euclidean", [1, 0], True)],
)
def test_whole_distances_are_known_from_the_coordinates(metric, stretch, whole):
    places = np.random.default_rng(0).integers(0, 999, (300, 1, 2)) * stretch
    assert Context(mr.Problem.from_points(places, metric=metric)).rounding.whole == whole


@pytest.mark.parametrize(
    ("options", "negative"),
    [
        ({}, 0),
        ({"move_factor": [1, -2]}, 2 * 6 + 2 * 6),
        ({"move": np.diag([-1e18] * 3)}, 0),
        ({"move": [[0, 0, -7], [-1, 0, 0], [0, 0, 0]]}, 1),
        ({"move": [[0, 0, -7], [-1, 0, 0], [0, 0, 0]], "precedence": [(0, 1)]}, 0),
        ({"move": [[0, 0, -7], [-1, 0, 0], [0, 0, 0]], "closed": True}, 8),
        ({"work": [[-3], [5]], "work_factor": [2, -1]}, 2 * 3 + 5),
        ({"terminal": [-2, -4, -9]}, 4),
        ({"extra_move": np.full((2, 3, 3), -1)}, 4),
        ({"extra_work": [[None, [-1]], [[5], [-2]]]}, 3),
    ],
)
def test_what_negative_terms_may_take_off(options, negative):
    assert rounding_of(singles(np.full((3, 3), 6.0)) | options).negative == negative


@pytest.mark.parametrize("seed", range(60))
def test_no_route_takes_off_more_than_is_allowed_for(seed):
    class Negative(Exact):
        def total(self, terms):
            return super().total([term if term == math.inf else min(term, 0.0) for term in terms])

    case = hostile_case(seed, "signed", clusters=(1, 3), extras=seed % 3 == 0, objective="sum")
    assert Negative(case).optimum() >= -Fraction(rounding_of(case).negative * (1 + 1e-12))


def test_a_sweep_that_finds_a_route_far_below_its_target_proves_no_more_than_doubles_can(monkeypatch):
    """The first route is dear enough to be told from the rounding, and the best one is not."""
    only(monkeypatch.setattr, RelaxedPaths)
    monkeypatch.setattr(Improver, "offer", lambda self: None)
    monkeypatch.setattr(AnchorFit, "pace", lambda self, aim: Pace.SETTLED)
    move = np.full((4, 4), 1e6)
    move[0, 1], move[0, 2], move[2, 3], move[3, 1] = 0.1, 0.3, 0.3, 0.3
    problem = mr.Problem([[1], [2], [3]], move, start=0, work=[1e9 + 0.1, -1e9, 0])
    solution = mr.solve(problem, "bounded")
    assert solution.history[0].cost > 1e6 and solution.order == [1, 2, 0]
    assert (solution.status, solution.stopped) == ("feasible", "precision")
