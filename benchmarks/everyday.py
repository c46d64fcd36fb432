"""Seconds from the call to a proof, without a time limit, on problems of everyday size.

python benchmarks/everyday.py [PYTHON [PREFIX ...]]

With PYTHON, the interpreter of another build, the two take turns. Prefixes choose among the families.
"""

import json
import statistics
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import instances
import numpy as np
from measure import THREADS, Build, heading, line

import megaroute as mr

sys.path.append(str(Path(__file__).parents[1] / "examples"))
import thermal_rule

SEEDS = 3


class Family(NamedTuple):
    problems: list[Callable[[], mr.Problem]]
    method: str = "auto"


def tour(count: int, seed: int) -> mr.Problem:
    places = np.random.default_rng([count, seed]).uniform(0, 1000, (count, 1, 2))
    return mr.Problem.from_points(places, closed=True)


def sheet(parts: int, seed: int, heat: bool) -> mr.Problem:
    """Each part has two holes."""
    problem = thermal_rule.build(parts, 2 * parts, 50 * parts, seed)
    return problem if heat else problem.replace(extra_work=None)


def clusters(count: int, seed: int) -> mr.Problem:
    """Every other tour has no start, so that its proof has several anchors."""
    rng = np.random.default_rng([count, seed])
    places = rng.uniform(0, 1000, (count, 1, 2)) + rng.normal(0, 30, (count, 5, 2))
    return mr.Problem.from_points(places, start=None if seed % 2 else (0, 0), closed=True)


def files(folder: str, *names: str) -> list[Callable[[], mr.Problem]]:
    return [lambda name=name: instances.load(instances.find(f"{folder}/{name}")) for name in names]


def tours(*counts: int) -> list[Callable[[], mr.Problem]]:
    return [partial(tour, count, seed) for count in counts for seed in range(5)]


def papers(count: int, *variants: str) -> list[Callable[[], mr.Problem]]:
    return [partial(instances.like_the_paper, count, each, seed) for each in variants for seed in range(6)]


FAMILIES = {
    "Random tours of 20 to 50 stops": Family(tours(20, 35, 50)),
    "Random tours of 80 to 120 stops": Family(tours(80, 100, 120)),
    "Random tours of 20 to 40 clusters": Family(
        [partial(clusters, count, seed) for count in (20, 30, 40) for seed in range(4)]
    ),
    "Generated sheets of 24 to 48 contours": Family(
        [partial(sheet, parts, seed, heat=False) for parts in (8, 12, 16) for seed in range(4)]
    ),
    "Generated sheets of 30 contours, with the thermal rule": Family(
        [partial(sheet, 10, seed, heat=True) for seed in range(4)]
    ),
    "Real sheets of 63 to 116 contours": Family(
        files("sheets", "p1xj_23", "p1xj_10", "p3xj_10", "p1xj_1", "p7xj_8")
    ),
    "The paper's size, hub": Family(papers(27, "hub")),
    "The paper's size, dense": Family(papers(27, "dense")),
    "The full method on 18 clusters of 50 points": Family(papers(18, "hub", "dense"), "full"),
    "Windows, 40 to 200 stops": Family(
        files("tsptw", "rbg041a", "rbg049a", "rbg132.2", "n40w200.001", "n60w100.001", "n200w40.001")
    ),
}


def serve() -> None:
    """Each solve has a new problem, so that it finds nothing prepared."""
    for request in sys.stdin:
        name, place, seed = json.loads(request)
        problem, began = FAMILIES[name].problems[place](), time.perf_counter()
        found = mr.solve(problem, FAMILIES[name].method, threads=THREADS, seed=seed)
        seconds = time.perf_counter() - began
        assert found.status == "optimal", request
        print(json.dumps([seconds, found.cost]), flush=True)


def medians(builds: list[Build], name: str, place: int) -> list[float]:
    """By build, the seconds in the middle of the seeds."""
    runs = np.array([[build.ask(name, place, seed) for build in builds] for seed in range(SEEDS)])
    assert np.allclose(runs[..., 1], runs[0, 0, 1], rtol=2e-9, atol=0), (name, place)
    return np.median(runs[..., 0], axis=0).tolist()


def main(other: str = "", *prefixes: str) -> None:
    builds = [Build(python, __file__) for python in (sys.executable, other) if python]
    beside = ["The other build", "Times as fast"] if other else []
    heading("Everyday proofs", ["Problems", "Geometric mean", "Longest", *beside])
    for name, family in FAMILIES.items():
        if name.startswith(prefixes or ""):
            own, *others = zip(*(medians(builds, name, k) for k in range(len(family.problems))), strict=True)
            mean = statistics.geometric_mean(own)
            cells = [f"{name} ({len(own)})", f"{mean:.3f} s", f"{max(own):.3f} s"]
            for theirs in map(statistics.geometric_mean, others):
                cells += [f"{theirs:.3f} s", f"{theirs / mean:.2f}"]
            line(cells)


if __name__ == "__main__":
    serve() if sys.argv[1:] == [Build.SERVE] else main(*sys.argv[1:])
