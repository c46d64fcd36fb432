import csv
import dataclasses
import gzip
import math

import numpy as np
import pytest
from format_helpers import HERE, everything, exact, full_solution, route_costs

import megaroute as mr

PLAIN = mr.Problem([[1], [2]], np.ones((3, 3)), start=0)


def through(problem, path):
    mr.write(problem, path)
    return mr.read(path)


@pytest.mark.parametrize("name", ["no-repeated-dimension.sop", "node-weights.pcgtsp"])
def test_files_come_back_as_they_were(name, tmp_path):
    problem = mr.read(HERE / "awkward" / name)
    assert exact(through(problem, tmp_path / name)) == exact(problem)


def test_sop_text(tmp_path):
    problem = mr.Problem([[1], [2], [3]], np.full((4, 4), 2), start=0, precedence=[(0, 1), (1, 2)])
    mr.write(problem, tmp_path / "a b.sop")
    assert (tmp_path / "a b.sop").read_text() == (
        "NAME: a_b.sop\nTYPE: SOP\nCOMMENT: Written by megaroute\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\n"
        "EDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION\n4\n"
        "2 2 2 2\n-1 2 2 2\n-1 -1 2 2\n-1 -1 -1 2\nEOF\n"
    )


@pytest.mark.parametrize("kind", ["sop", "pcgtsp"])
def test_every_route_keeps_its_cost_or_the_problem_is_refused(kind, tmp_path):
    rng = np.random.default_rng(0)
    written = 0
    for _ in range(80):
        n = 4 if kind == "sop" else 6
        p = rng.permutation(n)
        clusters = [[3], [1], [2]] if kind == "sop" else [p[:2], p[2:3], p[3:4]]
        move = rng.normal(size=(n, n))
        move[rng.integers(n), rng.integers(n)] = rng.choice([-1, math.inf])
        order = rng.permutation(3)
        problem = mr.Problem(
            clusters,
            move,
            start=0 if kind == "sop" else p[4:],
            work=None if kind == "sop" else [rng.normal(size=len(cluster)) for cluster in clusters],
            precedence=[order[k : k + 2] for k in range(2) if rng.random() < 0.6],
            terminal=rng.normal(size=n) if rng.random() < 0.5 else None,
            closed=rng.random() < 0.5,
        )
        try:
            mr.write(problem, tmp_path / f"p.{kind}")
        except mr.InputError as error:
            assert "cost of -1" in str(error) or "forbidden move" in str(error)
            continue
        written += 1
        found = {points[:3]: cost for points, cost in route_costs(mr.read(tmp_path / f"p.{kind}")).items()}
        assert found == pytest.approx(route_costs(problem), abs=1e-12)
    assert 30 < written < 80


@pytest.mark.parametrize("metric", ["euclidean", "manhattan", "chebyshev", "great-circle"])
def test_metrics_are_written_out(metric, tmp_path):
    problem = mr.Problem.from_points([[(1, 2), (3.3, 4)], [(5, -6)]], metric=metric, closed=True)
    assert route_costs(through(problem, tmp_path / "p.pcgtsp")) == route_costs(problem)


@pytest.mark.parametrize("kind", ["sop", "pcgtsp"])
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"start": None}, "free start"),
        ({"objective": "max"}, "objective"),
        ({"move": np.ones((2, 3, 3))}, "depend on the step"),
        ({"move": lambda t: np.ones((3, 3))}, "depend on the step"),
        ({"move": np.ones((4, 4))}, "in no cluster"),
        ({"move": np.full((3, 3), math.inf)}, "forbidden move.*node 1 to node 2"),
        ({"move": np.full((3, 3), -1)}, "cost of -1"),
        ({"work": lambda j, t: [0]}, "function"),
        ({"work": [[math.inf], [0]]}, "forbidden work"),
        ({"clusters": [[1, 2]], "work": [np.zeros((2, 2))]}, "depends on the exit"),
        ({"move_factor": [1, 2]}, "move_factor"),
        ({"work_factor": [1, 2]}, "work_factor"),
        ({"extra_move": np.ones((2, 3, 3))}, "extra_move"),
        ({"extra_work": [[[1], [1]], [[1], [1]]]}, "extra_work"),
    ],
)
def test_misfits_are_named_and_leave_no_file(kind, change, message, tmp_path):
    with pytest.raises(mr.InputError, match=message):
        mr.write(PLAIN.replace(**change), tmp_path / f"p.{kind}")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"clusters": [[1, 2]]}, "several points"),
        ({"clusters": [[0], [1]], "start": 2}, "other than point 0"),
        ({"work": [[1], [0]]}, "hold work"),
    ],
)
def test_misfits_of_sop(change, message, tmp_path):
    with pytest.raises(mr.InputError, match=message):
        mr.write(PLAIN.replace(**change), tmp_path / "p.sop")


def table(solution, path):
    mr.write(solution, path)
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def test_table_of_steps(tmp_path):
    assert table(full_solution(), tmp_path / "s.csv") == [
        ["step", "cluster", "entry_node", "exit_node", "move_cost", "work_cost"],
        ["start", "", "", "5", "", ""],
        ["1", "деталь", "2", "3", "0.1", "0.25"],
        ["2", "inf", "4", "4", "-0.0", "5e-324"],
        ["end", "", "", "", "-0.05", ""],
    ]


@pytest.mark.parametrize(
    ("name", "cell"),
    [(name, f"'{name}") for name in ("=1+1", "+1", "-1", "@SUM(A1)", " =1", "\tx", "\rx")]
    + [("a;=1", "a;'=1"), ('a-b, "c"\nd', 'a-b, "c"\nd')],
)
def test_names_are_never_formulas(name, cell, tmp_path):
    assert table(dataclasses.replace(full_solution(), names=[name, "b"]), tmp_path / "s.csv")[2][1] == cell


def test_format_and_gzip(tmp_path):
    mr.write(everything(), tmp_path / "p.txt", format="json")
    mr.write(everything(), tmp_path / "P.JSON.GZ")
    assert gzip.decompress((tmp_path / "P.JSON.GZ").read_bytes()) == (tmp_path / "p.txt").read_bytes()


@pytest.mark.parametrize(
    ("thing", "name", "kind", "message"),
    [
        (PLAIN, "p.csv", None, r"suffix for a problem must be one of \.json, \.sop, \.pcgtsp"),
        (full_solution(), "s.json", "sop", "format for a solution must be one of"),
        (mr.Solution(status="unknown"), "s.tour", None, "no route"),
        (mr.Solution(status="feasible", cost=math.nan), "s.json", None, "NaN in cost"),
        (mr.Solution(status="feasible", order=[0]), "s.csv", None, "entries has 0 items"),
        (mr.Solution(status="feasible", order={0}), "s.json", None, "other than numbers and text"),
        ("p.json", "p.json", None, "takes a Problem or a Solution"),
    ],
)
def test_bad_requests(thing, name, kind, message, tmp_path):
    with pytest.raises(mr.InputError, match=message):
        mr.write(thing, tmp_path / name, format=kind)


def test_what_could_not_be_read_back_is_not_written(tmp_path, monkeypatch):
    monkeypatch.setattr("megaroute._formats.limits.MAX_BYTES", 200)
    (tmp_path / "p.json").write_text("old")
    with pytest.raises(mr.InputError, match="limit"):
        mr.write(everything(), tmp_path / "p.json")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
