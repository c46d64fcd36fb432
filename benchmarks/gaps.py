"""The gap that method "auto" reports, or the seconds to its proof.

python benchmarks/gaps.py SECONDS [PREFIX ...]    each file of the folder whose name begins with a prefix
python benchmarks/gaps.py SECONDS poses           a robot's tasks, whose clusters interleave
"""

import sys

import instances
import numpy as np
from measure import THREADS, checked, heading, line, outcome

import megaroute as mr


def poses(seed: int) -> mr.Problem:
    """30 clusters of 4 points, each anywhere in a square, with 10 precedence pairs."""
    rng = np.random.default_rng(seed)
    rank = rng.permutation(30)
    pairs = [rank[np.sort(rng.choice(30, 2, replace=False))] for _ in range(10)]
    return mr.Problem.from_points(rng.random((30, 4, 2)), precedence=pairs)


def main(seconds: str, *prefixes: str) -> None:
    heading(f'Method "auto", {seconds} s', ["File", "Clusters", "Gap", "Above the best known"])
    for seed in range(5 * ("poses" in prefixes)):
        line(
            [
                f"poses {seed}",
                30,
                outcome(mr.solve(poses(seed), time_limit=float(seconds), threads=THREADS)),
                "",
            ]
        )
    for row in instances.rows():
        if row.name.startswith(prefixes or "") and not row.file.startswith("tsptw"):
            problem = instances.load(row)
            found = checked(row, problem, time_limit=float(seconds))
            line([row.name, len(problem.clusters), outcome(found), f"{found.cost / row.value - 1:z.2%}"])


if __name__ == "__main__":
    main(*sys.argv[1:])
