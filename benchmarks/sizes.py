"""Time and memory on large problems from coordinates, each in a process of its own."""

import subprocess
import sys
import time

import numpy as np
from measure import THREADS, heading, line, peak_memory

import megaroute as mr

CASES = [
    *(("points", count) for count in (1000, 3000, 10_000, 100_000)),
    *(("strokes", count) for count in (10_000, 100_000)),
    *(("clusters", count) for count in (1000, 10_000, 200_000)),
    *(("clusters with step costs", count) for count in (1000, 100_000)),
]


def build(kind: str, count: int) -> mr.Problem:
    """Clusters have 10 points, and there are half as many precedence pairs, each between near clusters."""
    rng = np.random.default_rng(0)
    places = rng.random((count, 1, 2)) * count**0.5
    if kind == "points":
        return mr.Problem.from_points(places, start=None, closed=True)
    if kind == "strokes":
        either_way = np.array([[np.inf, 0], [0, np.inf]])
        return mr.Problem.from_points(places + rng.random((count, 2, 2)), work=[either_way] * count)
    places[1::2] = places[::2] + rng.normal(0, 1, (count // 2, 1, 2))
    return mr.Problem.from_points(
        places + rng.random((count, 10, 2)),
        precedence=np.arange(count).reshape(-1, 2),
        move_factor=np.linspace(2, 1, count) if "step" in kind else None,
    )


def measure(kind: str, count: int) -> None:
    began = time.perf_counter()
    problem = build(kind, count)
    built = time.perf_counter() - began
    found = mr.solve(problem, time_limit=10, threads=THREADS)
    peak, first = peak_memory(), found.history[0]
    assert abs(mr.evaluate(problem, found.order, found.entries, found.exits) - found.cost) < 1e-9 * found.cost
    cells = f"{built + first.seconds:.2f} s", f"{first.cost / found.cost - 1:.0%}", f"{found.seconds:.2f} s"
    line([f"{count:,} {kind}", *cells, f"{found.gap:.1%}", f"{peak / 2**20:.0f} MB"])


if __name__ == "__main__":
    if sys.argv[1:]:
        measure(sys.argv[1], int(sys.argv[2]))
    else:
        heading(
            'Method "auto", 10 s',
            ["Problem", "First route", "Above the last", "Returned after", "Gap", "Peak"],
        )
        for kind, count in CASES:
            subprocess.run([sys.executable, __file__, kind, str(count)], check=True)
