"""Plain and asymmetric tours beside LKH, with the extra `peers`: the files of tsp/, and generated ones.

python benchmarks/tours.py [SECONDS]
"""

import math
import sys
from collections.abc import Iterator

import instances
import numpy as np
import specialists
from measure import THREADS, heading, line, outcome

import megaroute as mr

FEWEST = 76


def tours() -> Iterator[tuple[str, mr.Problem, float]]:
    """With the optimum, or else minus infinity."""
    for row in instances.rows():
        if row.file.startswith("tsp/") and row.variant == "sum":
            problem = instances.load(row)
            if len(problem.clusters) >= FEWEST:
                yield row.name, problem, row.value
    rng = np.random.default_rng(0)
    for count in (3000, 10_000, 100_000):
        places, nodes = rng.integers(0, 10**6, (count, 2)), np.arange(count)[:, None]
        problem = mr.Problem(nodes, "euclidean-nearest", coordinates=places, closed=True)
        yield f"{count:,} random points", problem, -math.inf
    for count in (200, 1000):
        places, nodes = rng.uniform(0, 10_000, (count, 2)), np.arange(count)[:, None]
        roads = np.linalg.norm(places[:, None] - places, axis=2) * rng.uniform(1, 1.5, (count, count))
        for kind, move in (
            ("detours of up to a half", roads),
            ("random costs", rng.uniform(1, 1000, roads.shape)),
        ):
            yield (
                f"{count:,} points, directed, {kind}",
                mr.Problem(nodes, move.round(), closed=True),
                -math.inf,
            )


def main(seconds: float) -> None:
    heading(f"Tours, {seconds:g} s", ["Tour", "megaroute", "LKH", "Our proof, or gap"])
    for name, problem, goal in tours():
        found = mr.solve(problem, time_limit=seconds, threads=THREADS)
        assert goal == -math.inf or found.lower_bound <= goal <= found.cost, name
        goal = found.cost if found.status == "optimal" else goal
        runs = specialists.own_run(found, goal), specialists.best_run(specialists.lkh, problem, seconds, goal)
        assert found.lower_bound <= runs[1].cost, name
        best = goal if goal > -math.inf else min(runs).cost
        line([name, *(specialists.cell(run, goal, best) for run in runs), outcome(found)])


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else 10)
