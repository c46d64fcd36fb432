"""The public instances against their known values. Skipped unless MEGAROUTE_INSTANCES names their folder."""

import os
import sys
from pathlib import Path

import pytest

import megaroute as mr

sys.path.append(str(Path(__file__).parents[1] / "benchmarks"))
import instances

ROWS = instances.rows() if "MEGAROUTE_INSTANCES" in os.environ else []


def check(row, problem, solution):
    assert solution.lower_bound <= row.value * (1 + row.tolerance)
    cost = mr.evaluate(problem, solution.order, solution.entries, solution.exits, solution.start)
    assert cost == pytest.approx(solution.cost, rel=1e-12)
    if row.optimal:
        assert cost >= row.value * (1 - row.tolerance)


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row.name)
def test_instance(row, monkeypatch):
    """The full method where it takes under a nominal second, and the bound of a short search everywhere."""
    monkeypatch.setattr("megaroute._estimate._pace", lambda: 1.0)  # or a busy machine would check fewer files
    problem = instances.load(row)
    check(row, problem, mr.solve(problem, "bounded", time_limit=0.2, threads=1))
    if row.optimal and mr.estimate(problem, threads=1).seconds < 1:
        solution = mr.solve(problem, "full")
        check(row, problem, solution)
        assert solution.status == "optimal"
