"""What `Problem` and `evaluate` accept, and how they refuse."""

import math

import numpy as np
import pytest
from reference import Reference, close, random_case

import megaroute as mr

MOVE = np.arange(25.0).reshape(5, 5) % 7
GOOD = {"clusters": [[0, 1], [2], [3]], "move": MOVE, "start": 4}
NAN = np.where(MOVE == 6, np.nan, MOVE)


@pytest.mark.parametrize(
    ("change", "builtin", "message"),
    [
        ({"clusters": []}, ValueError, "at least one cluster"),
        ({"clusters": [[0], []]}, ValueError, "cluster 1 is empty"),
        ({"clusters": [[0, 1], [1]]}, ValueError, "cluster 0 and cluster 1 overlap: point 1"),
        ({"clusters": [[0, 0]]}, ValueError, "lists point 0 twice"),
        ({"clusters": [[0], [5]]}, IndexError, "point 5 is out of range"),
        ({"clusters": [[-1]]}, IndexError, "point -1 is out of range"),
        ({"clusters": [[0.5]]}, TypeError, "whole number"),
        ({"clusters": [[True]]}, TypeError, "whole number"),
        ({"clusters": [0, 1]}, TypeError, "cluster 0 must be a list"),
        ({"move": MOVE[:4]}, ValueError, r"move has shape \(4, 5\)"),
        ({"move": [MOVE, MOVE]}, ValueError, r"\(3, n, n\)"),
        ({"move": [[1, 2], [3]]}, TypeError, "rectangular"),
        ({"move": MOVE * 1j}, TypeError, "real numbers"),
        ({"move": None}, TypeError, "move must be"),
        ({"move": NAN}, ValueError, r"move\[1, 1\] is NaN"),
        ({"move": lambda t: NAN}, ValueError, r"move\(1\)\[1, 1\] is NaN"),
        ({"move": np.full((5, 5), -np.inf)}, ValueError, "-inf"),
        ({"move": np.full((5, 5), 1e308)}, ValueError, "or inf to forbid"),
        ({"move": np.ma.masked_equal(MOVE, 0)}, ValueError, "masked"),
        ({"move": "euclidean"}, ValueError, "coordinates must be given"),
        ({"work": [[1, 2]]}, ValueError, "one per cluster"),
        ({"work": [[1], [1], [1]]}, ValueError, r"work\[0\] has shape \(1,\)"),
        ({"work": [[1, np.nan], [1], [1]]}, ValueError, "NaN"),
        ({"precedence": [(0, 1), (1, 2), (2, 0)]}, ValueError, "cycle: 0 -> 1 -> 2 -> 0"),
        ({"precedence": [(1, 1), (1, 2)]}, ValueError, "cycle: 1 -> 1"),
        ({"precedence": [("b", "a"), ("a", "b")], "names": list("abc")}, ValueError, "'a' -> 'b' -> 'a'"),
        ({"precedence": [(0, 3)]}, IndexError, "cluster 3 is out of range"),
        ({"precedence": [(0, 1, 2)]}, ValueError, "pairs"),
        ({"precedence": (0, 1)}, TypeError, "pair"),
        ({"precedence": [("x", 1)]}, ValueError, "no cluster is named 'x'"),
        ({"start": 0}, ValueError, "start point 0 is in cluster 0"),
        ({"start": 9}, IndexError, "out of range"),
        ({"start": []}, ValueError, "start is empty"),
        ({"terminal": [1]}, ValueError, "terminal has shape"),
        ({"closed": "no"}, TypeError, "True or False"),
        ({"move_factor": [1, 2]}, ValueError, "move_factor has shape"),
        ({"work_factor": [1, 2, np.inf]}, ValueError, "finite"),
        ({"objective": "mean"}, ValueError, "'sum', 'max'"),
        ({"names": ["a", "a", "b"]}, ValueError, "two clusters are named 'a'"),
        ({"names": [2, 1, 0]}, TypeError, "names must be text"),
        ({"extra_move": MOVE}, ValueError, "extra_move has shape"),
        ({"extra_work": [[None] * 3]}, ValueError, "one per cluster"),
    ],
)
def test_bad_problems(change, builtin, message):
    with pytest.raises(builtin, match=message) as caught:
        mr.Problem(**GOOD | change)
    assert isinstance(caught.value, mr.MegarouteError)


@pytest.mark.parametrize("method", ["full", "bounded", "heuristic"])
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"move": lambda t: NAN if t == 2 else MOVE}, r"move\(2\).* is NaN"),
        ({"move": lambda t: MOVE[: 6 - t]}, r"move\(\d\) has shape"),
        ({"work": lambda j, t: [0.0] * 7}, r"work\(\d, \d\) has shape"),
        ({"extra_work": lambda remaining, j: -np.ones(len(remaining))}, "must not be negative"),
        ({"extra_work": lambda remaining, j: 1.0}, "has shape"),
        ({"extra_move": lambda remaining, origins, entries: np.zeros(3)}, "has shape"),
    ],
)
def test_bad_functions(method, change, message):
    with pytest.raises(mr.InputError, match=message):
        mr.solve(mr.Problem(**GOOD | change), method)


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


@pytest.mark.parametrize(
    "form",
    [
        np.ndarray.tolist,
        read_only,
        np.asfortranarray,
        lambda a: a.astype(np.int16),
        lambda a: a.astype(np.float32),
        lambda a: a.astype(">f8"),
        lambda a: np.repeat(a, 2, axis=-1)[..., ::2],
    ],
)
def test_any_kind_of_array(form):
    arrays = {
        "clusters": np.array([[0, 1], [2, 3]]),
        "move": MOVE,
        "work": np.arange(8.0).reshape(2, 2, 2) % 3,
        "terminal": MOVE[1],
        "move_factor": np.array([2.0, 3]),
        "precedence": np.array([[1, 0]]),
        "start": np.array([4]),
    }
    given = {name: form(array) for name, array in arrays.items()}
    assert mr.solve(mr.Problem(**given)) == mr.solve(mr.Problem(**arrays))
    for name, array in arrays.items():
        assert np.array_equal(given[name], array)


def test_a_problem_keeps_its_own_copy():
    move = MOVE.copy()
    problem = mr.Problem(**GOOD | {"move": move})
    cost = mr.solve(problem).cost
    move += 100
    assert mr.solve(problem).cost == cost
    with pytest.raises(AttributeError, match="replace"):
        problem.closed = True
    with pytest.raises(mr.InputError, match="no argument 'colour'"):
        problem.replace(colour=1)


def test_forbidden_stays_forbidden_under_a_factor_of_zero():
    problem = mr.Problem([[0]], [[0, 0], [math.inf, 0]], start=1, move_factor=[0])
    assert mr.solve(problem).status == "infeasible"
    assert mr.evaluate(problem, [0], [0], [0]) == math.inf


@pytest.mark.parametrize("seed", range(100))
def test_evaluate(seed):
    case = random_case(seed, clusters=(1, 4), points=(1, 2), extras=seed % 3 == 0)
    problem, reference = mr.Problem(**case), Reference(case)
    routes = list(reference.routes())
    for start, *route in routes[:: len(routes) // 8 + 1]:
        assert close(mr.evaluate(problem, *route, start), reference.price(start, *route))
        assert close(mr.evaluate(problem, *route), min(reference.price(x, *route) for x in reference.starts))


@pytest.mark.parametrize(
    ("route", "message"),
    [
        (([0, 1], [0, 2], [0, 2]), "leaves out cluster 2"),
        (([0, 1, 1], [0, 2, 2], [0, 2, 2]), "visits cluster 1 twice"),
        (([1, 0, 2], [2, 0, 3], [2, 0, 3]), "cluster 0 must come before cluster 1"),
        (([0, 1, 2], [0, 3, 2], [0, 3, 2]), "point 3 of step 2 is not in cluster 1"),
        (([0, 1, 2], [0, 2, 3], [1, 2, 3]), "must be left at the point where it was entered"),
        (([0, 1, 2], [0, 2], [0, 2, 3]), "entries has 2 points"),
        (([0, 1, 2], [0, 2, 3], [0, 2, 3], 1), "point 1 is not a start"),
    ],
)
def test_evaluate_refuses(route, message):
    with pytest.raises(mr.InputError, match=message):
        mr.evaluate(mr.Problem(**GOOD, precedence=[(0, 1)]), *route)


@pytest.mark.parametrize(
    ("options", "cost"),
    [
        ({}, 13),
        ({"metric": "manhattan"}, 19),
        ({"metric": "chebyshev"}, 12),
        ({"metric": lambda a, b: abs(a[0] - b[0])}, 3),
        ({"closed": True}, 26),
        ({"start": None}, 0),
        ({"start": [(9, 9, 9), (3, 4, 10)]}, 2),
        ({"end": [(3, 4, 0), (50, 0, 0)]}, 25),
        ({"hubs": [(3, 4, 13)]}, 15),
    ],
)
def test_from_points(options, cost):
    assert mr.solve(mr.Problem.from_points([[(3, 4, 12)]], **options)).cost == pytest.approx(cost)


def test_great_circle():
    pole = mr.Problem.from_points([[(90, 17)]], metric="great-circle")
    assert mr.solve(pole).cost == pytest.approx(math.pi / 2 * 6371.0088)
    across = mr.Problem.from_points([[(0, -179.5)]], start=(0, 179.5), metric="great-circle")
    assert mr.solve(across).cost == pytest.approx(111.195, abs=1e-3)


@pytest.mark.parametrize(
    ("clusters", "options", "message"),
    [
        ([[(0, 0)], []], {}, "cluster 1 is empty"),
        ([[(0, 0)], [(1, 2, 3)]], {}, "cluster 1 has 3 coordinates"),
        ([[(0, np.nan)]], {}, "NaN"),
        ([[(0, 0)]], {"metric": "taxi"}, "metric must be one of"),
        ([[(100, 0)]], {"metric": "great-circle"}, "latitude"),
        ([[(0, 0)]], {"end": (1, 1), "closed": True}, "not both"),
        ([[(0, 0)]], {"hubs": [(1, 1)], "work": [[0]]}, "not both"),
        ([[(0, 0)]], {"hubs": [(1, 1), (2, 2)]}, "hubs has shape"),
        ([[(0, 0)]], {"move": MOVE}, "works out move itself"),
    ],
)
def test_from_points_refuses(clusters, options, message):
    with pytest.raises(mr.InputError, match=message):
        mr.Problem.from_points(clusters, **options)
