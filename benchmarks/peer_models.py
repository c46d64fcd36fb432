"""The instances as models for OR-Tools CP-SAT, OR-Tools routing and DIDPPy.

Each solver gets the usual model for it, only the arcs that precedence leaves, and the whole time limit for
solving: building the model is not charged. The two from OR-Tools begin with a greedy route.

A function returns (visits, proved, seconds), where a visit is
(entry, exit); or None where the solver has no way to state the problem.
"""

import itertools
import time
from collections import defaultdict

import numpy as np

import megaroute as mr

# OR-Tools wants whole numbers.
SCALE = 10_000
MOST_LITERALS = 1_000_000
Answer = tuple[list[tuple[int, int]], bool, float] | None


class Data:
    """A problem with one start or none, and with `work` either of one point or a matrix for every cluster."""

    def __init__(self, problem: mr.Problem):
        self.problem, self.count = problem, len(problem.clusters)
        self.clusters = [cluster.tolist() for cluster in problem.clusters]
        self.owner = {point: j for j, cluster in enumerate(self.clusters) for point in cluster}
        self.start = None if problem.start is None else problem.start.item()
        self.stepped = problem.move_factor is not None
        places = problem.coordinates
        named = isinstance(problem.move, str)
        self.move = np.linalg.norm(places[:, None] - places, axis=2) if named else problem.move.copy()
        self.before = np.zeros((self.count, self.count), bool)
        for a, b in problem.precedence:
            self.before[a, b] = True
        for k in range(self.count):
            self.before |= self.before[:, k, None] & self.before[k]
        ruled_out = (
            self.before.T | (self.before.astype(float) @ self.before > 0) | np.eye(self.count, dtype=bool)
        )
        for i, j in zip(*np.nonzero(ruled_out), strict=True):
            self.move[np.ix_(self.clusters[i], self.clusters[j])] = np.inf
        self.earliest, self.latest = self.before.sum(axis=0), self.count - 1 - self.before.sum(axis=1)
        if self.start is not None:
            if not problem.closed:
                self.move[:, self.start] = 0
            for j, cluster in enumerate(self.clusters):
                self.move[self.start, cluster] += np.inf if self.earliest[j] else 0
                self.move[cluster, self.start] += np.inf if self.latest[j] < self.count - 1 else 0
            self.move[self.start, self.start] = np.inf
        for cluster, work in zip(self.clusters, () if self.stepped else problem.work or (), strict=False):
            self.move[:, cluster] += work
        finite = self.move[np.isfinite(self.move)]
        self.scale = 1 if (finite == finite.round()).all() else SCALE

    def greedy(self, depot: int) -> list[int]:
        """The nearest-neighbour route from the start, or from a point of a cluster: a route to begin with."""
        route, left = [depot], set(range(self.count)) - {self.owner.get(depot)}
        while left:
            free = [
                x for j in sorted(left) if not self.before[sorted(left), j].any() for x in self.clusters[j]
            ]
            route.append(free[self.move[route[-1], free].argmin()])
            left.remove(self.owner[route[-1]])
        return route


def cp_sat(data: Data, limit: float, threads: int) -> Answer:
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    read = (_time_indexed if data.stepped else _circuit)(data, model)
    if read is None:
        return None
    # With several points to a cluster, the default presolve takes the whole time. With one, either setting
    # may win, so each gets the whole limit and the better counts.
    runs = []
    for default in (False, True) if len(data.owner) == data.count else (False,):
        solver = cp_model.CpSolver()
        options = solver.parameters
        options.max_time_in_seconds, options.num_workers = limit, threads
        if not default:
            options.cp_model_presolve, options.cp_model_probing_level, options.symmetry_level = False, 0, 0
            options.subsolvers.append("max_lp")
        status = solver.solve(model)
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            runs.append((status != cp_model.OPTIMAL, solver.objective_value, solver.wall_time, read(solver)))
    unproved, _, seconds, visits = min(runs, default=(True, 0, limit, []))
    return visits, not unproved, seconds


def _circuit(data, model):
    """A circuit through the clusters, whose ranks carry the precedence, and a flow through their points."""
    owner = data.owner | ({} if data.start is None else {data.start: data.count})
    greedy = data.greedy(data.clusters[0][0] if data.start is None else data.start)
    hinted = set(itertools.pairwise([*greedy, greedy[0]]))
    arcs, between, into, out_of = {}, defaultdict(list), defaultdict(list), defaultdict(list)
    for x, y in np.argwhere(np.isfinite(data.move)).tolist():
        used = arcs[x, y] = model.new_bool_var("")
        model.add_hint(used, (x, y) in hinted)
        for literals in between[owner[x], owner[y]], into[y], out_of[x]:
            literals.append(used)
    step = {owner[x]: t for t, x in enumerate(greedy, -1)}
    follows = {}
    for (i, j), literals in between.items():
        follows[i, j] = literals[0] if len(literals) == 1 else model.new_bool_var("")
        if len(literals) > 1:
            model.add_hint(follows[i, j], (step[j] - step[i]) % len(greedy) == 1)
            model.add(sum(literals) == follows[i, j])
    model.add_circuit([(i, j, literal) for (i, j), literal in follows.items()])
    for cluster in (cluster for cluster in data.clusters if len(cluster) > 1):
        visits = [model.new_bool_var("") for _ in cluster]
        model.add_exactly_one(visits)
        for x, visited in zip(cluster, visits, strict=True):
            model.add_hint(visited, x in greedy)
            model.add(sum(into[x]) == visited)
            model.add(sum(out_of[x]) == visited)
    if data.problem.precedence:
        ranks = [
            model.new_int_var(int(a), int(b), "") for a, b in zip(data.earliest, data.latest, strict=True)
        ]
        for j, rank in enumerate(ranks):
            model.add_hint(rank, step[j])
        for (i, j), literal in follows.items():
            if data.count not in (i, j):
                model.add(ranks[j] == ranks[i] + 1).only_enforce_if(literal)
        for a, b in data.problem.precedence:
            model.add(ranks[a] < ranks[b])
    model.minimize(sum(round(data.scale * data.move[arc]) * used for arc, used in arcs.items()))

    def read(solver):
        successor = {x: y for (x, y), used in arcs.items() if solver.value(used)}
        points = [successor[next(iter(successor)) if data.start is None else data.start]]
        while len(points) < data.count:
            points.append(successor[points[-1]])
        return [(x, x) for x in points]

    return read


def _time_indexed(data, model):
    """A path through the steps, from exit to exit, with the best entry of each step chosen beforehand."""
    if data.count * len(data.owner) ** 2 > MOST_LITERALS:
        return None
    problem, arcs, cost = data.problem, [], []
    greedy = data.greedy(data.start)
    arriving, visits = {data.start: [1]}, [[] for _ in data.clusters]
    for t in range(data.count):
        leaving, arrived = {x: [] for x in arriving}, {}
        for x, (j, cluster) in itertools.product(arriving, enumerate(data.clusters)):
            if data.earliest[j] <= t <= data.latest[j] and np.isfinite(data.move[x, cluster[0]]):
                both = (
                    problem.move_factor[t] * data.move[x, cluster, None]
                    + problem.work_factor[j, t] * problem.work[j]
                )
                for y, entry, price in zip(cluster, both.argmin(axis=0), both.min(axis=0), strict=True):
                    used = model.new_bool_var("")
                    model.add_hint(used, [x, y] == greedy[t : t + 2])
                    arcs.append((used, cluster[entry], y))
                    cost.append(round(SCALE * price) * used)
                    leaving[x].append(used)
                    arrived.setdefault(y, []).append(used)
                    visits[j].append((t, used))
        for x, literals in leaving.items():
            model.add(sum(literals) == sum(arriving[x]))
        arriving = arrived
    for own in visits:
        model.add_exactly_one(used for _, used in own)
    for a, b in problem.precedence:
        model.add(sum(t * used for t, used in visits[a]) < sum(t * used for t, used in visits[b]))
    model.minimize(sum(cost))
    return lambda solver: [(entry, y) for used, entry, y in arcs if solver.value(used)]


def routing(data: Data, limit: float, threads: int) -> Answer:
    """Guided local search from a greedy route. It has one thread, and no costs that change with the step."""
    if data.stepped:
        return None
    depots = [data.start] if data.start is not None else min(data.clusters, key=len)
    runs = [_route_from(data, depot, limit / len(depots)) for depot in depots]
    return [(x, x) for x in min(runs)[1] if x != data.start], False, limit


def _route_from(data, depot, limit):
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    clusters = {j: cluster for j, cluster in enumerate(data.clusters) if depot not in cluster}
    points = [depot, *itertools.chain(*clusters.values())]
    node = {x: k for k, x in enumerate(points)}
    manager = pywrapcp.RoutingIndexManager(len(points), 1, 0)
    model = pywrapcp.RoutingModel(manager)
    costs = np.minimum(data.scale * data.move[np.ix_(points, points)], 1e13).round().astype(np.int64)
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(costs.tolist()))
    indices = {j: [manager.NodeToIndex(node[x]) for x in cluster] for j, cluster in clusters.items()}
    for members in indices.values():
        model.AddDisjunction(members)
    if data.problem.precedence:
        model.AddConstantDimension(1, data.count + 2, True, "step")
        step, solver = model.GetDimensionOrDie("step"), model.solver()
        rank = {
            j: solver.Sum([model.ActiveVar(k) * step.CumulVar(k) for k in ks]) for j, ks in indices.items()
        }
        for a, b in data.problem.precedence:
            solver.Add(rank[a] < rank[b])
    greedy = data.greedy(depot)
    options = pywrapcp.DefaultRoutingSearchParameters()
    options.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    options.time_limit.FromMilliseconds(int(1000 * limit))
    model.CloseModelWithParameters(options)
    first = model.ReadAssignmentFromRoutes([[manager.NodeToIndex(node[x]) for x in greedy[1:]]], True)
    found = model.SolveFromAssignmentWithParameters(first, options)
    route, index = [], model.Start(0)
    while not model.IsEnd(index):
        route.append(points[manager.IndexToNode(index)])
        index = found.Value(model.NextVar(index))
    return found.ObjectiveValue(), route


def didp(data: Data, limit: float, threads: int) -> Answer:
    """The same dynamic program, with the cheapest way into each remaining cluster as its dual bound."""
    import didppy as dp

    problem, n = data.problem, len(data.move)
    model = dp.Model(float_cost=True)
    cluster_type, point_type = model.add_object_type(data.count), model.add_object_type(n + 1)
    remaining = model.add_set_var(cluster_type, list(range(data.count)))
    here, home = (
        model.add_element_var(point_type, n if data.start is None else data.start) for _ in range(2)
    )
    # Row n is "nowhere yet": a tour with no start begins, free, in its smallest cluster.
    table = np.pad(np.minimum(data.move, 1e12), (0, 1))
    move, leader = (
        model.add_float_table(table.tolist()),
        min(range(data.count), key=lambda j: len(data.clusters[j])),
    )
    step, rest = data.count - remaining.len(), dp.FloatExpr.state_cost()
    least = [table[:n, cluster].min() for cluster in data.clusters]
    if data.stepped:
        # Entering and leaving are two transitions; `inside` is the cluster being worked in, or the count.
        step = model.add_element_var(model.add_object_type(data.count + 1), 0)
        inside = model.add_element_var(model.add_object_type(data.count + 1), data.count)
        move_factor = model.add_float_table([*problem.move_factor, 0.0])
        work_factor = model.add_float_table(np.pad(problem.work_factor, (0, 1)).tolist())
        works = np.zeros_like(table)
        for cluster, work in zip(data.clusters, problem.work, strict=True):
            works[np.ix_(cluster, cluster)] = work
        work = model.add_float_table(works.tolist())
        tails = np.append(np.cumsum(problem.move_factor[::-1])[::-1], [0, 0]) * min(least)
        model.add_dual_bound(model.add_float_table(tails[1:].tolist())[step])
    for j, cluster in enumerate(data.clusters):
        earlier = model.create_set_const(cluster_type, np.flatnonzero(data.before[:, j]).tolist())
        free = [remaining.contains(j), (remaining & earlier).is_empty()]
        for x in cluster:
            if data.stepped:
                enter = move_factor[step] * move[here, x] + rest
                leave = work_factor[j, step] * work[here, x] + rest
                out = [(here, x), (inside, data.count), (remaining, remaining.remove(j)), (step, step + 1)]
                model.add_transition(
                    dp.Transition(f"{x}", enter, [*free, inside == data.count], [(here, x), (inside, j)])
                )
                model.add_transition(dp.Transition(f"{x}", leave, [inside == j], out))
                continue
            effects = [(here, x), (remaining, remaining.remove(j))]
            if data.start is None and j == leader:
                model.add_transition(dp.Transition(f"{x}", rest, [here == n], [*effects, (home, x)]))
            else:
                model.add_transition(dp.Transition(f"{x}", move[here, x] + rest, [*free, here != n], effects))
    if not data.stepped:
        model.add_dual_bound(model.add_float_table(least)[remaining])
        outward = [table[cluster, :n].min() for cluster in data.clusters]
        model.add_dual_bound(model.add_float_table(outward)[remaining])
    model.add_base_case([remaining.is_empty()], cost=move[here, home])
    began = time.perf_counter()
    found = dp.CABS(model, time_limit=limit, quiet=True, threads=threads).search()
    points = [int(transition.name) for transition in found.transitions]
    visits = zip(points[::2], points[1::2], strict=True) if data.stepped else zip(points, points, strict=True)
    return list(visits), found.is_optimal, time.perf_counter() - began
