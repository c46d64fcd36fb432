"""Routes in ten seconds, against the best known values.

python benchmarks/routes.py [sets | files [PREFIX ...] | generated]

`sets` sums up method "heuristic" on the usual instances. `files` is "auto" on each file of the folder whose
name begins with a prefix, and `generated` on larger problems like the paper's; both try three seeds, or
MEGAROUTE_SEEDS.
"""

import math
import os
import statistics
import sys

import instances
import numpy as np
from measure import THREADS, checked, heading, line

import megaroute as mr

SECONDS, SEEDS = 10, range(int(os.environ.get("MEGAROUTE_SEEDS", "3")))
GROUPS = {
    "pcgtsp and cutting": lambda row: row.file.startswith(("pcgtsp", "cutting")),
    "gtsp, 35 to 217 clusters": lambda row: row.file.startswith("gtsp") and not row.optimal,
    "sop": lambda row: row.file.startswith("sop") and row.variant == "sum",
}


def excess(row: instances.Row, method: str, seed: int = 0) -> float:
    """Above the best known value, as a share of it. A run that reaches the value stops, and counts as 0;
    but not on the paper's problem, where it matters whether the seeds agree."""
    goal = -math.inf if row.file.startswith("paper") else row.value * (1 + 5e-6)
    options = {
        "method": method,
        "time_limit": SECONDS,
        "seed": seed,
        "progress": lambda now: now.cost <= goal,
    }
    cost = checked(row, instances.load(row), **options).cost
    return 0.0 if cost <= goal else cost / row.value - 1


def sets() -> None:
    heading('Method "heuristic"', ["Files", "At the best known", "Mean above it", "Furthest above"])
    for name, belongs in GROUPS.items():
        above = {
            row.file.partition("/")[2]: excess(row, "heuristic") for row in instances.rows() if belongs(row)
        }
        worst = [
            f"{file} {above[file]:.2%}" for file in sorted(above, key=above.get)[::-1][:3] if above[file]
        ]
        reached = sum(share == 0 for share in above.values())
        line([name, f"{reached} of {len(above)}", f"{statistics.mean(above.values()):.3%}", ", ".join(worst)])


def report(name: str, shares: list[float]) -> None:
    line([name, *(f"{share:z.2%}" for share in (statistics.median(shares), min(shares), max(shares)))])


def files(*prefixes: str) -> None:
    heading('Method "auto", above the best known', ["File", "Median", "Least", "Most"])
    for row in instances.rows():
        if row.name.startswith(prefixes or "") and not row.file.startswith("tsptw"):
            report(row.name, [excess(row, "auto", seed) for seed in SEEDS])


def costs(problem: mr.Problem) -> np.ndarray:
    return np.array(
        [mr.solve(problem, time_limit=SECONDS, threads=THREADS, seed=seed).cost for seed in SEEDS]
    )


def generated() -> None:
    heading('Method "auto", above the best seed', ["The paper's shape", "Median", "Least", "Most"])
    for count, variant in ((80, "hub"), (120, "dense"), (150, "hub"), (200, "dense")):
        found = costs(instances.like_the_paper(count, variant, seed=count))
        report(f"{count} clusters of 50 points, {variant}", list(found / found.min() - 1))


if __name__ == "__main__":
    task, *arguments = sys.argv[1:] or ["sets"]
    {"sets": sets, "files": files, "generated": generated}[task](*arguments)
