"""Closed tours under a limit of a twentieth of a second, beside the route that a second gives."""

import statistics
import time

import numpy as np
from measure import THREADS, heading, line

import megaroute as mr

SHORT, LONG, RUNS = 0.05, 1.0, 5
COUNTS = (100, 300, 700, 950, 2000, 3000)
KINDS = ("Coordinates", "A matrix", "A matrix with detours of up to a half")


def tour(kind: str, count: int) -> mr.Problem:
    rng, nodes = np.random.default_rng(count), np.arange(count)[:, None]
    places = rng.uniform(0, 10_000, (count, 2))
    if kind == "Coordinates":
        return mr.Problem(nodes, "euclidean", coordinates=places, closed=True)
    move = np.linalg.norm(places[:, None] - places, axis=2)
    if "detours" in kind:
        move *= rng.uniform(1, 1.5, move.shape)
    return mr.Problem(nodes, move, closed=True)


def cell(problem: mr.Problem) -> str:
    """The middle of the runs: how much longer the route is, and when the call returns."""
    costs, seconds = [], []
    for seed in range(RUNS):
        began = time.perf_counter()
        costs.append(mr.solve(problem, time_limit=SHORT, threads=THREADS, seed=seed).cost)
        seconds.append(time.perf_counter() - began)
    good = mr.solve(problem, time_limit=LONG, threads=THREADS).cost
    return f"{statistics.median(costs) / good - 1:+.1%} in {1000 * statistics.median(seconds):.0f} ms"


def main() -> None:
    heading(f"Tours in {SHORT} s, beside the route of {LONG:.0f} s", ["Stops", *KINDS])
    for count in COUNTS:
        line([f"{count:,}", *(cell(tour(kind, count)) for kind in KINDS)])


if __name__ == "__main__":
    main()
