"""What a rule costs where the best route keeps it anyway.

python benchmarks/kept_rules.py SECONDS
"""

import sys
from typing import Any

import instances
import numpy as np
from measure import THREADS, heading, line, outcome

import megaroute as mr


def tour(count: int) -> mr.Problem:
    return mr.Problem.from_points(np.random.default_rng(1).random((count, 2)) * 1000, closed=True)


def kept_rules(problem: mr.Problem, plain: mr.Solution) -> list[dict[str, Any]]:
    """Many other routes break each of them."""
    count, order = len(problem.clusters), plain.order
    times = mr.solve(problem.replace(deadline=1e12), "heuristic", 0, initial=plain).times
    middle = count // 2
    windows = np.tile([0, np.inf], (count, 1))
    windows[order[middle]] = 0.8 * times[middle], 1.2 * times[middle]
    load = np.zeros(count)
    load[order[1:4]], load[order[4:7]] = 1, -1
    load[order[middle : middle + 3]], load[order[middle + 3 : middle + 6]] = 1, -1
    return [
        {"deadline": 1.3 * times[-1]},
        {"windows": windows},
        {"load": load, "capacity": 3},
    ]


def main(seconds: float) -> None:
    problems = {
        "27 clusters of 50 points, with step costs": instances.like_the_paper(27, "hub", 0),
        "The sheet p1xj_1": instances.load(instances.find("sheets/p1xj_1")),
        "A tour of 150 stops": tour(150),
        "A tour of 5,000 stops": tour(5000),
    }
    mr.solve(tour(40))  # the first solve imports the solver
    heading(f"{seconds:g} s", ["Problem", "No rule", "A deadline", "A window", "A capacity"])
    for name, problem in problems.items():
        plain = mr.solve(problem, time_limit=seconds, threads=THREADS)
        ruled = [
            mr.solve(problem.replace(**rule), time_limit=seconds, threads=THREADS)
            for rule in kept_rules(problem, plain)
        ]
        line([name, *map(outcome, [plain, *ruled])])


if __name__ == "__main__":
    main(float(sys.argv[1]))
