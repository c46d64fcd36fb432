"""The public files, where MEGAROUTE_INSTANCES gives their folder."""

import csv
import os
from pathlib import Path

import pytest

import megaroute as mr

FOLDER = Path(os.environ.get("MEGAROUTE_INSTANCES", ""))
pytestmark = pytest.mark.skipif(not (FOLDER / "values.csv").is_file(), reason="needs MEGAROUTE_INSTANCES")


@pytest.mark.parametrize("kind", ["sop", "pcgtsp", "gtsp", "cutting"])
def test_every_file_is_read(kind):
    paths = list((FOLDER / kind).iterdir())
    assert paths and all(mr.read(path).closed == (kind != "sop") for path in paths)


@pytest.mark.parametrize(
    "name",
    [
        "gtsp/3burma14.gtsp",  # GEO
        "gtsp/10att48.gtsp",  # ATT
        "gtsp/11berlin52.gtsp",  # EUC_2D
        "gtsp/4gr17.gtsp",  # LOWER_DIAG_ROW
        "gtsp/6bayg29.gtsp",  # UPPER_ROW
        "gtsp/4br17.gtsp",  # asymmetric
        "sop/esc12.sop",
        "pcgtsp/ESC12.pcgtsp",
        "pcgtsp/esc07-from-sop.pcglns",
    ],
)
def test_known_optima(name):
    with open(FOLDER / "values.csv", encoding="utf-8") as file:
        values = {(row["file"], row["variant"]): float(row["value"]) for row in csv.DictReader(file)}
    assert mr.solve(mr.read(FOLDER / name), method="full").cost == pytest.approx(
        values[name, "sum"], rel=5e-6
    )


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
