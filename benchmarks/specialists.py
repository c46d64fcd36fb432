"""LKH and PyVRP as rivals. Both have one thread, so each runs twice side by side, and the better run counts.

A run stops when it reaches the `goal`. Building the model is not charged. LKH comes from the package elkai,
whose licence allows research only.
"""

import math
import multiprocessing
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np
from measure import THREADS

import megaroute as mr

# PyVRP wants whole numbers. Prizes are scaled so far that no distance outweighs one.
SCALE, PRIZE = 10_000, 100_000


class Run(NamedTuple):
    cost: float
    seconds: float


def best_run(solver: Callable, problem: mr.Problem, limit: float, goal: float) -> Run:
    with ProcessPoolExecutor(THREADS, multiprocessing.get_context("spawn")) as pool:
        runs = [pool.submit(solver, problem, limit, goal, turn) for turn in range(THREADS)]
        return min(_priced(problem, *run.result(), goal) for run in runs)


def _priced(problem: mr.Problem, order: list[int] | None, seconds: float, goal: float) -> Run:
    if order is None:
        return Run(math.inf, seconds)
    points = [problem.clusters[j].item() for j in order]
    cost = mr.evaluate(problem, order, points, points)
    return Run(goal if math.isclose(cost, goal, rel_tol=1e-9) else cost, seconds)


def own_run(solution: mr.Solution, goal: float) -> Run:
    """megaroute's, as if it had stopped at the goal too."""
    reached = (now.seconds for now in solution.history if now.cost <= goal * (1 + 1e-9))
    return Run(solution.cost, next(reached, solution.seconds))


def cell(run: Run, goal: float, best: float) -> str:
    """The seconds to the goal, or else how far the route ends above the best."""
    if run.cost <= goal * (1 + 1e-9):
        return f"{run.seconds:.2f} s"
    return "no route" if run.cost == math.inf else f"{run.cost / best - 1:+.2%}"


def lkh(problem: mr.Problem, limit: float, goal: float, turn: int) -> tuple[list[int] | None, float]:
    """A closed tour. The first turn has settings for depth, and the second for a quick start: with its
    defaults, LKH has no tour of 10,000 points in the time."""
    from elkai import _elkai  # the public functions take no time limit

    count, places = len(problem.clusters), problem.coordinates
    settings = ["PROBLEM_FILE = :stdin:", f"TOTAL_TIME_LIMIT = {limit}", "RUNS = 1", f"MAX_TRIALS = {10**9}"]
    settings += [f"OPTIMUM = {goal:.0f}"] if goal > -math.inf else []
    if places is None:
        head = "TYPE : ATSP\nEDGE_WEIGHT_TYPE : EXPLICIT\nEDGE_WEIGHT_FORMAT : FULL_MATRIX"
        section, rows = "EDGE_WEIGHT_SECTION", problem.move.astype(int).tolist()
        settings += ["MOVE_TYPE = 3", "PATCHING_C = 3", "PATCHING_A = 2", "INITIAL_PERIOD = 50"] * turn
    else:
        head, section = "TYPE : TSP\nEDGE_WEIGHT_TYPE : EUC_2D", "NODE_COORD_SECTION"
        rows = [[k, *place] for k, place in enumerate(places.tolist(), 1)]
        if turn or count > 500:
            settings += ["CANDIDATE_SET_TYPE = DELAUNAY", "INITIAL_TOUR_ALGORITHM = GREEDY"]
            settings += ["SUBGRADIENT = NO", "MOVE_TYPE = 3"] if turn else ["INITIAL_PERIOD = 100"]
    text = "\n".join([f"DIMENSION : {count}", head, section, *(" ".join(map(str, row)) for row in rows), ""])
    began = time.perf_counter()
    tour = _elkai.solve_problem("\n".join([*settings, ""]), text)
    return [node - 1 for node in tour] or None, time.perf_counter() - began


def pyvrp(problem: mr.Problem, limit: float, goal: float, turn: int) -> tuple[list[int] | None, float]:
    """One vehicle from a depot and back, with windows, prizes, or pick-ups that are each delivered."""
    import pyvrp as vrp

    points, prizes = (
        [problem.start.item(), *(own.item() for own in problem.clusters)],
        problem.skip is not None,
    )
    places = problem.coordinates
    exact = (problem.move if places is None else np.linalg.norm(places[:, None] - places, axis=2))[
        np.ix_(points, points)
    ]
    scale = 1 if (exact == exact.round()).all() else SCALE
    move = np.ceil(scale * exact).astype(np.int64)
    np.fill_diagonal(move, 0)

    vehicle = {} if problem.deadline is None else {"tw_late": math.floor(scale * problem.deadline)}
    if problem.objective == "finish":
        vehicle |= {"start_late": 0, "unit_distance_cost": 0, "unit_duration_cost": 1}
    clients, shipments = [], []
    if problem.capacity is not None:
        vehicle["capacity"] = [int(SCALE * problem.capacity)]
        shipments = [
            vrp.Shipment(a + 1, b + 1, amount=[int(SCALE * problem.load[a])]) for a, b in problem.precedence
        ]
    for j in range(0 if shipments else len(problem.clusters)):
        rules = {"prize": int(PRIZE * problem.skip[j]), "required": False} if prizes else {}
        if problem.windows is not None:
            opens, closes = scale * problem.windows[j]
            rules |= {"tw_early": max(0, math.ceil(opens)), "tw_late": math.floor(closes)}
        clients.append(vrp.Client(j + 1, **rules))
    locations, vehicles = [vrp.Location(0, 0) for _ in points], [vrp.VehicleType(**vehicle)]
    data = vrp.ProblemData(locations, clients, [vrp.Depot(0)], vehicles, [move], [move], shipments=shipments)

    # The goal in PyVRP's units, with what rounding up, or the distance beside the prizes, may add.
    enough = PRIZE * (goal + 1) - 1 if prizes else scale * goal + len(points) * (scale > 1)
    # Left to itself, it finds no way to carry 150 shipments.
    one_by_one = [vrp.Activity(f"{stop}{k}") for k in range(len(shipments)) for stop in "LU"]
    first = vrp.Solution(data, [vrp.Route(data, one_by_one, 0)]) if shipments else None
    # In one turn the fine for lateness can outweigh any prize, which helps on some problems only.
    fines = vrp.PenaltyParams(max_penalty=1e8) if prizes and turn else vrp.PenaltyParams()
    settings = vrp.SolveParams(penalty=fines)
    began = time.perf_counter()

    def stop(cost: int) -> bool:
        return cost <= enough or time.perf_counter() - began > limit

    found = vrp.solve(data, stop, turn, collect_stats=False, params=settings, initial_solution=first)
    seconds = time.perf_counter() - began
    if not found.is_feasible():
        return None, seconds
    visits = [visit for route in found.best.routes() for visit in route if not visit.is_depot()]
    return [problem.precedence[v.idx][v.is_delivery()] if shipments else v.idx for v in visits], seconds
