"""Time windows, a capacity and optional stops, beside other solvers from the extra `peers`.

python benchmarks/windows.py SECONDS [PREFIX ...]    the files of tsptw/ whose names begin with a prefix
python benchmarks/windows.py SECONDS generated       pick-ups and deliveries, prizes, and large problems
"""

import math
import sys
from collections.abc import Callable

import instances
import numpy as np
import specialists
import window_models
from measure import THREADS, checked, heading, line, outcome

import megaroute as mr


def deliveries(seed: int, requests: int = 15) -> mr.Problem:
    """Pick-ups and deliveries anywhere in a square, with room for three."""
    places = np.random.default_rng(seed).random((2 * requests, 1, 2))
    pairs, load = [(k, requests + k) for k in range(requests)], [1] * requests + [-1] * requests
    return mr.Problem.from_points(
        places, start=(0.5, 0.5), closed=True, precedence=pairs, load=load, capacity=3
    )


def prizes(seed: int, stops: int = 40) -> mr.Problem:
    """Only the prizes count, and there is time for about half of the stops."""
    rng = np.random.default_rng(seed)
    places, free = np.vstack([(0.5, 0.5), rng.random((stops, 2))]), np.zeros((stops + 1, stops + 1))
    rules = {"skip": rng.integers(1, 100, stops), "deadline": 0.38 * stops**0.5, "move_time": "euclidean"}
    return mr.Problem.from_matrix(free, start=0, closed=True, coordinates=places, **rules)


def many_windows(seed: int, stops: int) -> mr.Problem:
    """Each window lies round the time of a random route, and holds about ten stops."""
    rng = np.random.default_rng(seed)
    places = rng.random((stops, 2))
    times = np.linalg.norm(np.diff(places, axis=0, prepend=0), axis=1).cumsum()
    windows, shuffled = times[:, None] + rng.uniform(0, 5, (stops, 2)) * (-1, 1), rng.permutation(stops)
    return mr.Problem.from_points(places[shuffled, None], windows=windows[shuffled], closed=True)


def first_route(solution: mr.Solution) -> float:
    return next((moment.seconds for moment in solution.history if moment.cost < math.inf), math.inf)


def race(problem: mr.Problem, found: mr.Solution, seconds: float, goal: float) -> list[str]:
    runs = [specialists.own_run(found, goal), specialists.best_run(specialists.pyvrp, problem, seconds, goal)]
    assert found.lower_bound <= runs[1].cost * (1 + 1e-9)
    return [specialists.cell(run, goal, goal if goal > -math.inf else min(runs).cost) for run in runs]


def generated(seconds: float) -> None:
    heading(f"{seconds:g} s", ["Problem", "megaroute", "PyVRP", "Our first route", "Our proof, or gap"])
    cases = {f"15 pick-ups and deliveries, seed {seed}": deliveries(seed) for seed in range(3)}
    cases |= {f"{count} pick-ups and deliveries": deliveries(0, count) for count in (50, 150)}
    cases |= {f"40 optional stops, seed {seed}": prizes(seed) for seed in range(3)}
    cases |= {f"{count} optional stops": prizes(0, count) for count in (100, 400)}
    cases |= {f"{count:,} windows": many_windows(0, count) for count in (500, 2000)}
    for name, problem in cases.items():
        found = mr.solve(problem, time_limit=seconds, threads=THREADS)
        cells = race(problem, found, seconds, found.cost if found.status == "optimal" else -math.inf)
        line([name, *cells, f"{first_route(found):.2f} s", outcome(found)])


def by_peer(solver: Callable, row: instances.Row, problem: mr.Problem, seconds: float) -> str:
    stops, proved, took = solver(window_models.Tour(problem), seconds, THREADS)
    if not stops:
        return "no route"
    cost = mr.evaluate(problem, [stop - 1 for stop in stops], stops, stops)
    assert not proved or cost <= row.value, row
    return f"proved in {took:.1f} s" if proved else f"{cost / row.value - 1:+.2%}"


def files(seconds: float, prefixes: tuple[str, ...]) -> None:
    heading(f"{seconds:g} s", ["File", "megaroute", "PyVRP", "Our proof, or gap", "DIDPPy", "CP-SAT"])
    proved, latest = np.zeros(3, int), 0.0
    for row in instances.rows():
        if row.name.startswith(tuple(f"tsptw/{prefix}" for prefix in prefixes or [""])):
            problem = instances.load(row)
            found = checked(row, problem, time_limit=seconds)
            general = (window_models.didp, window_models.cp_sat)
            proofs = [outcome(found), *(by_peer(solver, row, problem, seconds) for solver in general)]
            line([row.name[6:].replace(".tsptw", ""), *race(problem, found, seconds, row.value), *proofs])
            proved += [cell.startswith("proved") for cell in proofs]
            latest = max(latest, first_route(found))
    line(["proved", "", "", *proved])
    print(f"\nmegaroute has a route on every file within {latest:.2f} s.")


if __name__ == "__main__":
    limit, *names = sys.argv[1:]
    generated(float(limit)) if names == ["generated"] else files(float(limit), tuple(names))
