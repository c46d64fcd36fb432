"""Running commands, in this process and as programs, on files small enough to check by eye."""

import json
import os
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

import megaroute as mr
from megaroute._cli import main

# From node 1 to node 5, with 3 before 2. The routes: 1 3 2 4 5 costs 2 + 1 + 1 + 7 = 11,
# 1 3 4 2 5 costs 2 + 4 + 4 + 4 = 14, and 1 4 3 2 5 costs 9 + 9 + 1 + 4 = 23.
SOP = """NAME: tiny
TYPE: SOP
DIMENSION: 5
EDGE_WEIGHT_TYPE: EXPLICIT
EDGE_WEIGHT_FORMAT: FULL_MATRIX
EDGE_WEIGHT_SECTION
 0  1  2  9 99
-1  0 -1  1  4
-1  1  0  4  9
-1  4  9  0  7
-1 -1 -1 -1  0
EOF
"""
TABLE = "cluster,x,y\nnear,3,4\nnear,30,40\nfar,6,8\n"


class Result(NamedTuple):
    status: int
    out: str
    err: str

    def json(self):
        return json.loads(self.out, parse_constant=lambda word: pytest.fail(f"{word} is not strict JSON"))

    def rows(self):
        return [" ".join(line.split()) for line in self.out.splitlines()]

    def refusal(self):
        """The message of a command that met bad input."""
        assert (self.status, self.out, self.err.count("\n")) == (2, "", 1), self
        return self.err


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(mr.__file__).resolve().parents[1]))
    monkeypatch.chdir(tmp_path)
    Path("tiny.sop").write_text(SOP)
    Path("points.csv").write_text(TABLE)
    return tmp_path


@pytest.fixture
def cli(capsys):
    def run(line, *more):
        status = main([*line.split(), *map(os.fspath, more)])
        return Result(status, *capsys.readouterr())

    return run


@pytest.fixture
def program():
    return [sys.executable, "-m", "megaroute"]


@pytest.fixture
def hard():
    """A problem that no method proves while a test waits."""
    points = np.random.default_rng(0).uniform(0, 1000, (120, 3, 2))
    mr.write(mr.Problem.from_points(points), "hard.json")
    return "hard.json"


@pytest.fixture
def no_solving(monkeypatch):
    monkeypatch.setattr(mr, "solve", lambda *_, **__: pytest.fail("the solve began"))


@pytest.fixture
def no_matplotlib(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
