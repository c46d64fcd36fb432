"""The public instances and their known values, from the folder that MEGAROUTE_INSTANCES names."""

import csv
import json
import os
from pathlib import Path
from typing import NamedTuple

import numpy as np

import megaroute as mr


class Row(NamedTuple):
    file: str
    variant: str
    value: float
    optimal: bool
    # How far the value may be from what this file's weights give, as a share of it.
    tolerance: float

    @property
    def name(self) -> str:
        return self.file if self.variant == "sum" else f"{self.file} {self.variant}"


def folder() -> Path:
    if "MEGAROUTE_INSTANCES" not in os.environ:
        raise SystemExit("Set MEGAROUTE_INSTANCES to the folder of the public instances.")
    return Path(os.environ["MEGAROUTE_INSTANCES"])


def rows() -> list[Row]:
    with (folder() / "values.csv").open(newline="") as file:
        return [
            Row(
                row["file"],
                row["variant"],
                float(row["value"]),
                row["kind"] == "optimal",
                2e-3 if "rounded" in row["source"] else 5e-6,
            )
            for row in csv.DictReader(file)
        ]


def find(name: str) -> Row:
    """A row by its name, with or without the file's suffix: "sop/esc25", "paper/paper-27x50 hub"."""
    file, _, variant = name.partition(" ")
    return next(
        r for r in rows() if file in (r.file, r.file.rpartition(".")[0]) and r.variant == (variant or "sum")
    )


def load(row: Row) -> mr.Problem:
    path = folder() / row.file
    if row.variant in ("hub", "dense"):
        return _paper(path, row.variant)
    problem = mr.read(path)
    if row.variant == "latency":
        return problem.replace(move_factor=np.arange(len(problem.clusters), 0, -1))
    return problem.replace(objective="max") if row.variant == "max" else problem


def _paper(path: Path, variant: str) -> mr.Problem:
    data = json.loads(path.read_text())
    points = np.array(data["points"])
    t = np.arange(1, len(points) + 1)
    across = np.linalg.norm(points[:, :, None] - points[:, None], axis=3)
    return mr.Problem.from_points(
        points,
        hubs=data["hubs"] if variant == "hub" else None,
        work=4 * np.array(data["radii"])[:, None, None] - across if variant == "dense" else None,
        precedence=data["precedence"],
        move_factor=t**2,
        work_factor=(t[:, None] - t) ** 2,
    )
