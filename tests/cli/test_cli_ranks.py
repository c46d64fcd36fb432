"""`--mpi`: one voice, and no rank left waiting."""

import json
import os
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

MPIEXEC = shutil.which("mpiexec", path=Path(sys.executable).parent) or shutil.which("mpiexec")
needs_mpi = pytest.mark.skipif(not (MPIEXEC and find_spec("mpi4py")), reason="needs mpiexec and mpi4py")


@pytest.fixture
def on_ranks(program):
    def run(*lines):
        """A rank for each line of arguments."""
        words = [word for line in lines for word in (":", "-n", "1", *program, *line.split(), "--mpi")]
        return subprocess.run([MPIEXEC, *words[1:]], capture_output=True, text=True, timeout=120)

    return run


def test_the_missing_extra_is_named(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "mpi4py", None)
    assert 'pip install ".[mpi]"' in cli("solve tiny.sop --mpi").refusal()


@needs_mpi
def test_only_rank_0_prints_and_writes(on_ranks):
    done = on_ranks("solve tiny.sop --json -o first.json", "solve tiny.sop --json -o second.json")
    assert (done.returncode, json.loads(done.stdout)["cost"]) == (0, 11), done.stderr
    assert sorted(os.listdir()) == ["first.json", "points.csv", "tiny.sop"]


@needs_mpi
@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        ("tiny.sop", "missing.sop", "error: rank 1: cannot read missing.sop"),
        ("missing.sop", "missing.sop", "error: cannot read missing.sop"),
        ("tiny.sop -o nowhere/a.json", "tiny.sop", "error: rank 0: cannot write nowhere/a.json"),
    ],
)
def test_a_mistake_on_any_rank_ends_all_and_is_told_once(on_ranks, first, second, message):
    done = on_ranks(f"solve {first}", f"solve {second}")
    assert (done.returncode, done.stdout, done.stderr.count("megaroute: error")) == (2, "", 1)
    assert message in done.stderr
