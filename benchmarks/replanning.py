"""Queries of the Bellman function, and proofs under costs that depend on the remaining set."""

import statistics
import sys
import time
from pathlib import Path

import instances
import numpy as np
from measure import THREADS, heading, line

import megaroute as mr

sys.path.append(str(Path(__file__).parents[1] / "examples"))
import least_dose
import thermal_rule


def queries() -> None:
    problem, rng = instances.load(instances.find("paper/paper-27x50 hub")), np.random.default_rng(0)
    began = time.perf_counter()
    table = mr.bellman(problem, threads=THREADS)
    line(["`bellman` on paper-27x50 hub", f"{time.perf_counter() - began:.2f} s"])
    states = []
    while len(states) < 1000:
        remaining, size = set(range(27)), rng.integers(1, 28)
        while len(remaining) > size:
            blocked = {after for before, after in problem.precedence if before in remaining}
            remaining.remove(rng.choice(sorted(remaining - blocked)))
        states.append((int(rng.integers(problem.n_points)), [int(j) for j in remaining]))
    for ask in (table.value, table.route):
        times = []
        for state in states:
            began = time.perf_counter()
            ask(*state)
            times.append(1e3 * (time.perf_counter() - began))
        spread = f"median {statistics.median(times):.3f} ms, 95% within {np.quantile(times, 0.95):.3f} ms"
        line([f"`{ask.__name__}` at 1,000 random states", spread])


def proofs(name: str, problems: list[mr.Problem]) -> None:
    found = [mr.solve(problem, time_limit=60, threads=THREADS) for problem in problems]
    line(
        [
            name,
            ", ".join(
                f"{s.seconds:.1f} s" + ("" if s.status == "optimal" else f" (gap {s.gap:.1%})") for s in found
            ),
        ]
    )


if __name__ == "__main__":
    heading("Re-planning", ["Case", "Time"])
    queries()
    proofs(
        "thermal rule: 30 contours, 508 points, 20 pairs; three sheets",
        [thermal_rule.build(10, 20, 508, seed) for seed in range(3)],
    )
    proofs(
        "additive dose: 20 clusters of 10 points, 10 pairs; three sites",
        [least_dose.build(20, 10, 10, seed)[0] for seed in range(3)],
    )
