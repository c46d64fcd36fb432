"""The public files, where MEGAROUTE_INSTANCES gives their folder."""

import csv
import os
from pathlib import Path

import pytest
from format_helpers import optimum

import megaroute as mr

FOLDER = Path(os.environ.get("MEGAROUTE_INSTANCES", ""))
pytestmark = pytest.mark.skipif(not (FOLDER / "values.csv").is_file(), reason="needs MEGAROUTE_INSTANCES")


@pytest.mark.parametrize("kind", ["sop", "pcgtsp", "gtsp", "cutting"])
def test_every_file_is_read(kind):
    paths = list((FOLDER / kind).iterdir())
    assert paths and all(mr.read(path).closed == (kind != "sop") for path in paths)


@pytest.mark.parametrize("name", ["gtsp/3burma14.gtsp", "sop/esc07.sop", "pcgtsp/esc07-from-sop.pcglns"])
def test_known_optima_by_brute_force(name):
    with open(FOLDER / "values.csv", encoding="utf-8") as file:
        values = {(row["file"], row["variant"]): float(row["value"]) for row in csv.DictReader(file)}
    assert optimum(mr.read(FOLDER / name)) == values[name, "sum"]


@pytest.mark.parametrize("name", ["sop/rbg109a.sop", "pcgtsp/ESC12.pcgtsp", "cutting/8877.pcgtsp"])
def test_written_copies_are_the_same(name, tmp_path):
    problem, path = mr.read(FOLDER / name), tmp_path / Path(name).name
    mr.write(problem, path)
    copy = mr.read(path)
    assert (copy.move == problem.move).all()
    assert (copy.precedence, copy.names) == (problem.precedence, problem.names)


def test_other_json_is_refused():
    with pytest.raises(mr.InputError, match="not in megaroute's format"):
        mr.read(FOLDER / "paper/paper-12x8.json")
