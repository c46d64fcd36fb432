"""Routes in ten seconds, against the best known values; then set-up time and memory on large problems.

python benchmarks/routes.py [heuristic | auto | sizes]
"""

import math
import statistics
import subprocess
import sys
import time

import instances
import numpy as np
from measure import THREADS, checked, heading, line, peak_memory

import megaroute as mr

GROUPS = {
    "pcgtsp and cutting": lambda row: row.file.startswith(("pcgtsp", "cutting")),
    "gtsp, 35 to 217 clusters": lambda row: row.file.startswith("gtsp") and not row.optimal,
    "sop": lambda row: row.file.startswith("sop") and row.variant == "sum",
}


def excess(row: instances.Row, method: str) -> float:
    """Above the best known value, as a share of it. A run that reaches the value stops, and counts as 0."""
    goal = row.value * (1 + 5e-6)
    found = checked(
        row, instances.load(row), method=method, time_limit=10, progress=lambda now: now.cost <= goal
    )
    return 0.0 if found.cost <= goal else found.cost / row.value - 1


def quality(method: str) -> None:
    heading(
        f'Method "{method}", 10 s each', ["Files", "At the best known", "Mean above it", "Furthest above"]
    )
    for name, belongs in GROUPS.items():
        above = {row.file.partition("/")[2]: excess(row, method) for row in instances.rows() if belongs(row)}
        worst = [
            f"{file} {above[file]:.2%}" for file in sorted(above, key=above.get)[::-1][:3] if above[file]
        ]
        reached = sum(share == 0 for share in above.values())
        line([name, f"{reached} of {len(above)}", f"{statistics.mean(above.values()):.3%}", ", ".join(worst)])


def size(count: int, stepped: bool) -> None:
    rng = np.random.default_rng(0)
    pairs = np.sort([rng.choice(count, 2, replace=False) for _ in range(count // 2)], axis=1)
    places = rng.uniform(0, 1000, (count, 1, 2)) + rng.uniform(0, 30, (count, 10, 2))
    began = time.perf_counter()
    problem = mr.Problem.from_points(
        places, precedence=pairs, move_factor=np.linspace(1, 2, count) if stepped else None
    )
    built = time.perf_counter() - began
    found = mr.solve(problem, time_limit=10, threads=THREADS)
    # The very first route merely keeps precedence; the second is the first that was built with care.
    costs = sorted({now.cost for now in found.history if now.cost < math.inf}, reverse=True)
    first = next(now for now in found.history if now.cost == costs[1])
    late = f"{first.cost / found.cost - 1:.0%}"
    line(
        [
            f"{count:,}",
            "by step" if stepped else "constant",
            f"{built + first.seconds:.2f} s",
            late,
            f"{found.seconds:.2f} s",
            f"{peak_memory() / 2**20:.0f} MB",
        ]
    )


def sizes() -> None:
    heading(
        "Clusters of 10 points, half as many pairs, 10 s",
        ["Clusters", "Costs", "First built route", "Above the last", "Returned after", "Peak"],
    )
    for count in (100, 1000):
        for stepped in (False, True):
            subprocess.run(
                [sys.executable, "-c", f"import routes; routes.size({count}, {stepped})"],
                cwd=sys.path[0],
                check=True,
            )


if __name__ == "__main__":
    for task in sys.argv[1:] or ["heuristic", "sizes"]:
        sizes() if task == "sizes" else quality(task)
