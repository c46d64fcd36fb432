"""What `Problem` and `evaluate` accept, and how they refuse."""

import itertools
import math
import pickle
import tracemalloc

import numpy as np
import pytest
from reference import Reference, close, random_case

import megaroute as mr
from megaroute._layers.disk.identity import fingerprint
from megaroute._problem.context import Context
from megaroute._problem.precedence import Precedence

MOVE = np.arange(25.0).reshape(5, 5) % 7
GOOD = {"clusters": [[0, 1], [2], [3]], "move": MOVE, "start": 4}
NAN = np.where(MOVE == 6, np.nan, MOVE)


@pytest.mark.parametrize(
    ("change", "builtin", "message"),
    [
        ({"clusters": []}, ValueError, "at least one cluster"),
        ({"clusters": [[0], []]}, ValueError, "cluster 1 is empty"),
        ({"clusters": [0, 0, 1]}, ValueError, "not the cluster of each point"),
        ({"clusters": [[0, 0]]}, ValueError, "lists point 0 twice"),
        ({"clusters": [[0], [5]]}, IndexError, "point 5 is out of range"),
        ({"clusters": [[-1]]}, IndexError, "point -1 is out of range"),
        ({"clusters": [[0.5]]}, TypeError, "whole number"),
        ({"clusters": [[True]]}, TypeError, "whole number"),
        ({"clusters": [0.5, 1]}, TypeError, "cluster 0 must be a list"),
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
        ({"clusters": [[0], [1]], "start": 0}, ValueError, "start point 0 is in cluster 0"),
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


def peak_bytes(job):
    tracemalloc.start()
    try:
        return job(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("seed", range(10))
def test_precedence(seed):
    rng = np.random.default_rng(seed)
    given = rng.permutation(9)[
        np.sort([rng.choice(9, 2, replace=False) for _ in range(2 * seed)]).astype(int)
    ]
    order = Precedence(9, given.tolist())
    distinct = sorted(set(map(tuple, given.tolist())))
    assert order.pairs.dtype == np.int64 and order.pairs.shape == (len(distinct), 2)
    assert list(map(tuple, order.pairs.tolist())) == distinct
    assert sorted(order.topological) == list(range(9))
    assert all(order.topological.index(a) < order.topological.index(b) for a, b in distinct)
    assert "later" not in vars(order)

    before = np.zeros((9, 9), bool)
    before[tuple(order.pairs.T)] = True
    for _ in range(4):
        before |= before @ before
    assert (order.matrix == before).all()
    assert sorted(order.direct) == list(map(tuple, np.argwhere(before & ~(before @ before)).tolist()))
    assert order.earliest == (1 + before.sum(axis=0)).tolist()
    assert order.latest == (9 - before.sum(axis=1)).tolist()


def test_a_large_problem_never_needs_the_closure(tmp_path):
    count = 10_002
    strokes = np.arange(2.0 * count).reshape(count, 2, 1) + 1
    work = [[[math.inf, 3], [5, math.inf]]] * count
    problem = mr.Problem.from_points(strokes, work=work, precedence=itertools.pairwise(range(count)))
    order, entries, exits = list(range(count)), range(0, 2 * count, 2), range(1, 2 * count, 2)
    assert mr.evaluate(problem, order, entries, exits) == 4 * count
    with pytest.raises(mr.InputError, match="cluster 0 must come before cluster 1"):
        mr.evaluate(problem, [1, 0, *order[2:]], entries, exits)
    left = mr.rest(problem, 1, order[1:])
    assert mr.evaluate(left, order[:-1], entries[1:], exits[1:]) == 4 * (count - 1)
    assert left.precedence == problem.precedence[:-1]
    with pytest.raises(mr.InputError, match="cluster 7 remains, so cluster 8"):
        mr.rest(problem, 1, [7])
    assert fingerprint(Context(problem)) != fingerprint(Context(problem.replace(precedence=left.precedence)))
    route = mr.Solution(status="feasible", order=order, entries=list(entries), exits=list(exits))
    mr.write(route, tmp_path / "route.json")
    assert mr.read_solution(tmp_path / "route.json", problem).cost == 4 * count
    assert "later" not in vars(problem._order) | vars(left._order)


def test_many_ends_are_measured_in_pieces():
    line = np.arange(2000.0)[:, None]
    problem, peak = peak_bytes(lambda: mr.Problem.from_points(line, None, end=-1 - line))
    assert problem.terminal.tolist() == list(range(1, 2001)) and peak < 2000**2


def test_work_tables_of_mixed_shapes():
    work = [[1, 2], None, [[3, 4], [5, 6]], [7], [8, 9, 10]]
    problem = mr.Problem([[0, 1], [2], [3, 4], [5], [6, 7, 8]], np.zeros((9, 9)), work=work)
    assert [table.tolist() for table in problem.work] == [work[0], [0], *work[2:]]
    assert not any(array.flags.writeable for array in (*problem.work, *problem.clusters))
    with pytest.raises(mr.InputError, match=r"work\[1\] has masked entries"):
        mr.Problem([[0], [1]], np.zeros((2, 2)), work=[[1], np.ma.masked_equal([2], 2)])


@pytest.mark.parametrize(
    ("make", "cost"),
    [
        (lambda: mr.Problem.from_points([[(1e100,)]], None, end=(-1e100,)), 2e100),
        (lambda: mr.Problem.from_points([[(0,)]], None, end=(1e100,), terminal=[1e100]), 2e100),
        (lambda: mr.Problem.from_points([[(1e100,)]], None, hubs=[(-1e100,)]), 4e100),
        (
            lambda: mr.Problem.from_points(
                [[(0,)]], None, hubs=[(1,)], metric=lambda a, b: 1e100 * abs(a - b)[0]
            ),
            2e100,
        ),
        (lambda: mr.rest(mr.Problem.from_points([[(1e100,)]], (-1e100,), closed=True), 0, [0]), 2e100),
        (
            lambda: mr.rest(
                mr.Problem([[0]], [[0, 1e100], [0, 0]], start=1, terminal=[1e100, 0], closed=True), 1, [0]
            ),
            2e100,
        ),
    ],
)
def test_derived_costs_may_exceed_the_limit_of_size(make, cost, tmp_path):
    problem = make()
    copies = problem.replace(names=["a"]), pickle.loads(pickle.dumps(problem)), mr.rest(problem, 0, [0])
    for each in (problem, *copies):
        assert mr.solve(each, "full").cost == cost
        assert {type(costs) for costs in (each.terminal, *(each.work or ()))} <= {np.ndarray, type(None)}
    with pytest.raises(mr.InputError, match=r"at most 1e\+100"):
        problem.replace(terminal=np.full(problem.n_points, 2e100))
    with pytest.raises(mr.InputError, match=r"JSON cannot hold (terminal|work): .* 1e\+100"):
        mr.write(problem, tmp_path / "p.json")
