import dataclasses
import json
import math

import numpy as np
import pytest
from format_helpers import HERE, everything, read, read_solution, sample

import megaroute as mr

WEIGHTS = read(sample("awkward/node-weights.pcgtsp"))
SOP = read(sample("awkward/no-repeated-dimension.sop"))
ATSP = read(sample("awkward/header-after-matrix.atsp"))
BEST = mr.Solution(
    status="feasible", cost=12.0, start=3, order=[0, 1], entries=[1, 2], exits=[1, 2], names=["1", "2"]
)
PRINTED = {
    "status": "optimal",
    "cost": 12,
    "lower_bound": 12,
    "gap": 0,
    "seconds": 0.5,
    "order": [0, 1],
    "entries": [1, 2],
    "exits": [1, 2],
    "tour": [4, 2, 3],
}


def route(solution):
    keys = ("status", "cost", "lower_bound", "start", "order", "entries", "exits", "names")
    return [getattr(solution, key) for key in keys]


@pytest.mark.parametrize(
    "content",
    [
        sample("samples/weights.tour"),
        "TOUR_SECTION\n4 2 3 -1 -1",
        "tour_section: 3 4 2",
        "TOUR_SECTION\n4 2 3 4\n-1",
        "TOUR_SECTION\n2 3 4 2\n-1",
        "Problem Instance : a\nVertices         : 4\nTour Cost        : 99\nTour             : [3, 4, 2]",
    ],
)
def test_tours_of_other_solvers(content):
    assert route(read_solution(content, WEIGHTS)) == route(BEST)


def test_tours_keep_their_direction():
    costs = [read_solution(f"TOUR_SECTION\n{nodes}", ATSP).cost for nodes in ("1 2 3", "3 1 2 3", "3 2 1")]
    assert costs == [7, 7, 27]


def test_entries_and_exits(tmp_path):
    problem = mr.Problem(
        [[0, 1], [2]], np.arange(9).reshape(3, 3), work=[[[0, 10], [20, 0]], None], closed=True
    )
    solution = read_solution("TOUR_SECTION\n1 3 2", problem)
    assert (solution.entries, solution.exits, solution.cost) == ([1, 2], [0, 2], 20 + 2 + 7)
    mr.write(solution, tmp_path / "a.tour")
    assert "DIMENSION: 3\nTOUR_SECTION\n2\n1\n3\n-1\nEOF\n" in (tmp_path / "a.tour").read_text()
    assert mr.read_solution(tmp_path / "a.tour", problem) == solution


@pytest.mark.parametrize(
    ("problem", "nodes", "message"),
    [
        (WEIGHTS, "3 1 0", "line 4: .*no node 0"),
        (WEIGHTS, "4 2 2 3", "line 4: .*node 2 appears twice"),
        (WEIGHTS, "2 3", "leaves out the start"),
        (WEIGHTS, "4 2", "leaves out cluster '2'"),
        (WEIGHTS, "4 3 2", "cluster '1' must come before cluster '2'"),
        (WEIGHTS, "4 1 2 3", "must be left at the point"),
        (WEIGHTS, "4 2 3 -1 4 1 3 -1", "line 6: .*second tour"),
        (WEIGHTS, "-1", "empty"),
        (SOP, "3 2 4 1", "line 5: .*comes first"),
        (SOP, "1 3 2 4 1", "node 1 appears twice"),
        (mr.Problem([[1]], [[0, math.inf], [0, 0]], start=0), "1 2", "forbidden"),
        (mr.Problem([[1]], np.ones((3, 3)), start=[0, 2]), "1 2 3", "second start"),
        (mr.Problem([[1]], np.ones((3, 3))), "2 3", "node 3 is in no cluster"),
        (mr.Problem([[0, 1, 2]], np.ones((3, 3))), "1 2 3", "only an entry and an exit"),
        (None, "1 2", "the problem must be given"),
        ("job.sop", "1 2", "must be a Problem"),
    ],
)
def test_bad_tours(problem, nodes, message):
    with pytest.raises(mr.InputError, match=message):
        read_solution("TOUR_SECTION\n" + nodes.replace(" ", "\n"), problem)


def test_printed_object():
    solution = read_solution(json.dumps(PRINTED))
    assert route(solution) == ["optimal", 12, 12, 3, [0, 1], [1, 2], [1, 2], None]
    assert route(read_solution(json.dumps(PRINTED), WEIGHTS)) == [*route(solution)[:-1], ["1", "2"]]
    assert read_solution(json.dumps(PRINTED | {"tour": [2, 3]})).start is None


@pytest.mark.parametrize(("status", "bound"), [("infeasible", math.inf), ("unknown", -math.inf)])
def test_printed_object_without_a_route(status, bound):
    printed = {key: [] if isinstance(value, list) else None for key, value in PRINTED.items()}
    solution = read_solution(json.dumps(printed | {"status": status}), WEIGHTS)
    assert solution == mr.Solution(status=status, lower_bound=bound)


def test_saved_solutions_are_held_against_the_problem(tmp_path):
    saved = dataclasses.replace(
        BEST, status="optimal", lower_bound=12.0, move_costs=[2.0, 4.0], method="full"
    )
    mr.write(saved, tmp_path / "s.json")
    assert mr.read_solution(tmp_path / "s.json", WEIGHTS) == saved
    other = mr.read_solution(tmp_path / "s.json", WEIGHTS.replace(objective="max"))
    assert (other.status, other.cost, other.lower_bound) == ("feasible", 6, -math.inf)
    with pytest.raises(mr.InputError, match=r"s\.json: .*leaves out"):
        mr.read_solution(tmp_path / "s.json", SOP)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"status": "best"}, "status: expected one of"),
        ({"exits": [1]}, "exits has 1 items, but order has 2"),
        ({"order": [1, 0], "entries": [2, 1], "exits": [2, 1]}, "breaks precedence"),
        ({"order": [], "entries": [], "exits": []}, "leaves out"),
        ({"tour": [1, 2, 3]}, "not a start"),
    ],
)
def test_bad_solutions(change, message):
    with pytest.raises(mr.InputError, match=message):
        read_solution(json.dumps(PRINTED | change), WEIGHTS)


@pytest.mark.parametrize("path", sorted((HERE / "malformed").iterdir()), ids=lambda path: path.name)
def test_malformed_files_are_refused_at_the_line_in_their_name(path):
    line = path.stem.rpartition("-")[2]
    with pytest.raises(mr.InputError, match=f"{path.name}, line {line}: "):
        mr.read_solution(path, WEIGHTS) if path.suffix == ".tour" else mr.read(path)


@pytest.mark.parametrize(
    "problem", [WEIGHTS, SOP, ATSP, everything().replace(extra_move=None, extra_work=None)]
)
def test_solved_routes_come_back(problem, tmp_path):
    solution = mr.solve(problem, method="full")
    mr.write(solution, tmp_path / "s.json")
    mr.write(solution, tmp_path / "s.tour.gz")
    assert mr.read_solution(tmp_path / "s.json", problem) == solution
    toured = mr.read_solution(tmp_path / "s.tour.gz", problem)
    assert toured.cost == solution.cost and route(toured)[3:] == route(solution)[3:]
