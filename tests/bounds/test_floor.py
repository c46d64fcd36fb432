"""The bounds that take near-linear time: the floor, and the spanning tree and moats that raise it."""

import itertools
import json
import math
from fractions import Fraction

import numpy as np
import pytest
from exact import SCALES, Exact, hostile_case
from reference import Reference, random_case
from rules_reference import TimedReference

import megaroute as mr
from megaroute._bounds import ascent
from megaroute._bounds.ascent import AscentTuning
from megaroute._bounds.floor import moats, trees
from megaroute._bounds.floor.floor import floor
from megaroute._bounds.floor.haulage import Haulage
from megaroute._bounds.floor.moats import Moats, MoatTuning
from megaroute._bounds.floor.trees import PricedTrees, TreeTuning
from megaroute._problem.context import Context
from megaroute._problem.metrics import METRICS, ROUNDED, distances
from megaroute._routes.neighbours import Neighbours
from megaroute._routes.router import Router
from megaroute._search import run
from megaroute._search.first_route import FirstRoute
from megaroute._search.floors import raised_floors


def neighbours_of(problem, threads=1):
    return Neighbours(Router(Context(problem, threads=threads)))


@pytest.mark.parametrize("doubtful", [False, True])
def test_the_floor_is_a_bound(doubtful):
    useful = 0
    for seed in range(400):
        case = random_case(seed, clusters=(1, 5), extras=seed % 5 == 0)
        neighbours = neighbours_of(mr.Problem(**case))
        bound = floor(neighbours.context, neighbours, doubtful)
        assert bound <= Reference(case).optimum(), seed
        useful += bound > 0
    assert useful > 130


def test_the_floor_with_optional_clusters_is_a_bound_on_routes_with_a_step():
    useful = 0
    for seed in range(300):
        case = random_case(seed, clusters=(1, 3), points=(1, 2), extras=seed % 5 == 0)
        rng, count = np.random.default_rng(seed), len(case["clusters"])
        case["skip"] = np.where(rng.random(count) < 0.3, np.inf, rng.integers(-3, 40, count))
        reference, neighbours = TimedReference(case), neighbours_of(mr.Problem(**case))
        bound = floor(neighbours.context, neighbours)
        assert all(bound <= reference.price(*route) for route in reference.routes() if route[1]), seed
        useful += bound > 0
    assert useful > 80


@pytest.mark.parametrize("scale", [1, 1e15 / 3])
def test_the_floor_of_directed_costs_is_the_best_assignment(scale):
    for seed in range(20):
        move = np.random.default_rng(seed).random((6, 6)) * scale
        neighbours = neighbours_of(mr.Problem(np.arange(5)[:, None], move, start=5, closed=True))
        ways = (to for to in itertools.permutations(range(6)) if all(map(int.__ne__, to, range(6))))
        best = min(sum(map(Fraction, move[range(6), to])) for to in ways)
        assert best * (1 - Fraction(1, 10**12)) < floor(neighbours.context, neighbours, True) <= best


@pytest.mark.parametrize("scale", [1e-30, 0.1, 1e15 / 3, 1e60])
@pytest.mark.parametrize("offset", [0, -1e15])
def test_the_floor_allows_for_rounding_where_it_is_exact(scale, offset):
    """Each cluster costs the same to enter from anywhere, and the steps fall as the costs rise."""
    for seed in range(20):
        rng = np.random.default_rng(seed)
        into, factor = np.sort(rng.random(6)) * scale + offset, np.sort(rng.random(6))[::-1]
        move = np.tile([*into, 0], (7, 1))
        move[:6, 0] = np.inf
        neighbours = neighbours_of(mr.Problem(np.arange(6)[:, None], move, start=6, move_factor=factor))
        optimum = sum(Fraction(a) * Fraction(b) for a, b in zip(into, factor, strict=True))
        assert optimum - abs(optimum) / 10**12 < floor(neighbours.context, neighbours) <= optimum


def test_no_route_is_shorter_than_its_haulage():
    useful = 0
    for seed in range(60):
        rng = np.random.default_rng(seed)
        places = rng.integers(0, 9, (6, 1, 1)) + rng.normal(0, 0.3, (6, 1 + seed % 2, 1))
        load = np.append(rng.integers(1, 3, 3), -rng.integers(1, 3, 3))
        rules = {"precedence": [(0, 3), (1, 4), (2, 5), (0, 4)][seed % 2 :], "load": load, "capacity": 2}
        problem = mr.Problem.from_points(places, start=None, metric="manhattan", **rules)
        haulage, best = Haulage(neighbours_of(problem)), mr.solve(problem, "full").cost
        assert haulage.applies and haulage.travel() <= best
        useful += haulage.travel() > best / 2
    assert useful > 5


def test_haulage_is_exact_where_the_van_is_always_full():
    rules = {"precedence": [(0, 2), (1, 3)], "load": [1, 1, -1, -1, 1], "capacity": 2}
    problem = mr.Problem.from_points([[(0,)], [(0,)], [(8,)], [(8,)], [(8,)]], start=None, **rules)
    assert 8 - 1e-5 < Haulage(neighbours_of(problem)).travel() <= 8


def test_haulage_takes_the_nearest_points_and_all_the_room():
    rules = {"precedence": [(0, 1)], "load": [2, -2, -2, 2], "capacity": 0}
    problem = mr.Problem.from_points([[(0,), (3,)], [(4,)], [(3,)], [(4,)]], start=None, **rules)
    assert 0 < Haulage(neighbours_of(problem)).travel() <= mr.solve(problem, "full").cost == 1


def with_moats(problem):
    neighbours = neighbours_of(problem)
    return floor(neighbours.context, neighbours, travel=Moats(neighbours).travel())


def cramp(monkeypatch, seed):
    """Lists so short that escapes matter, coarse or overflowing units, and limits that cut the work off."""
    rng = np.random.default_rng(seed)
    options = {"arcs": [1, 2, 4, 15], "leaves": [1, 48], "bits": [2, 16, 16, 30], "ticks": [3, 999, 999]}
    options |= {"piece_points": [5], "piece_moves": [40]}
    monkeypatch.setattr(ascent, "ASCENT", AscentTuning(room=[4, 999, 999][seed % 3], piece_ticks=9))
    monkeypatch.setattr(trees, "TREES", TreeTuning(leaves=1 + seed % 2, links=1 + seed % 5, first_trees=9))
    monkeypatch.setattr(moats, "MOATS", MoatTuning(**{k: int(rng.choice(v)) for k, v in options.items()}))


@pytest.mark.parametrize("scale", SCALES)
def test_moats_on_a_matrix_are_a_bound(scale, monkeypatch):
    for seed in range(25):
        cramp(monkeypatch, seed)
        case = hostile_case(seed, scale, clusters=(2, 4), points=(1, 2), objective="sum")
        move = case["move"](1) if callable(case["move"]) else case["move"]
        case["move"] = move[0] if move.ndim == 3 else move
        assert with_moats(mr.Problem(**case)) <= Exact(case).optimum(), seed


def test_moats_are_not_for_negative_moves():
    move = np.array([[0, -50, 9], [9, 0, 9], [9, 9, 0]])
    assert Moats(neighbours_of(mr.Problem([[0], [1], [2]], move))).travel() == -math.inf


def shortest_path(table, clusters, joined):
    """The least that the moves between all clusters add up to, by Held and Karp's recurrence."""
    values = np.full((1 << len(clusters), len(table)), np.inf)
    for visited in range(1, len(values)):
        for j, points in enumerate(clusters):
            if visited >> j & 1:
                earlier = visited ^ 1 << j
                ways = (values[earlier, :, None] + table[:, points]).min(axis=0) if earlier else np.zeros(1)
                values[visited, points] = ways.min() if joined[j] else ways
    return values[-1].min()


@pytest.mark.parametrize("metric", [*METRICS, *ROUNDED, "directed"])
def test_no_path_is_shorter_than_its_moats_or_its_tree(metric, monkeypatch):
    shares = []
    for seed in range(40):
        cramp(monkeypatch, seed)
        rng = np.random.default_rng(seed)
        sizes = rng.integers(1, rng.choice([2, 4, 12]), rng.integers(2, 7))
        clusters = np.split(rng.permutation(sizes.sum()), np.cumsum(sizes)[:-1])
        places = rng.uniform(-40, 40, (sizes.sum(), 2 if metric == "great-circle" else rng.integers(1, 4)))
        for points in clusters if seed % 3 else ():
            places[points] = places[points[0]] + places[points] / 4
        if metric != "great-circle":
            places = places.round(rng.choice([-1, 9])) * rng.choice([1e-40, 0.1, 1, 1, 1e40])
        table = distances(places, places, "manhattan" if metric == "directed" else metric)
        if metric == "directed":
            table *= rng.choice([0.1, 1, 3, 9], table.shape)
        joined = rng.random(len(sizes)) < rng.choice([0, 0.5, 1])
        work = [np.zeros((size,) * (1 + both)) for size, both in zip(sizes, joined, strict=True)]
        problem = mr.Problem(
            clusters,
            table if metric == "directed" else metric,
            coordinates=places,
            work=work if seed % 4 else lambda j, t, work=work: work[j],
        )
        travel, best = Moats(neighbours_of(problem)).travel(), shortest_path(table, clusters, joined)
        assert travel <= best * (1 + 1e-14), seed
        if metric != "directed":
            priced = PricedTrees(neighbours_of(problem))
            assert max(priced.travel() for _ in range(3)) <= best * (1 + 1e-14), seed
        shares += [travel / best] if best else []
    assert np.mean(shares) > 0.3


@pytest.mark.parametrize("scale", [1e-30, 0.1, 1, 1e15 / 3])
def test_moats_under_factors_starts_and_endings(scale):
    raised = 0
    for seed in range(40):
        case = random_case(seed, clusters=(3, 4), points=(1, 2), objective="sum", forbidden=0, static=False)
        places = np.random.default_rng(seed).random((sum(map(len, case["clusters"])) + 3, 1)) * 300 * scale
        problem = mr.Problem(**case | {"move": "manhattan"}, coordinates=places)
        bound, neighbours = with_moats(problem), neighbours_of(problem)
        assert bound <= Exact(case | {"move": np.abs(places - places.T)}).optimum(), seed
        raised += bound > floor(neighbours.context, neighbours)
    assert raised >= 3 or scale < 0.1


def spanning_length(places):
    """Of clusters of equal size in the Manhattan metric, by Prim's method."""
    table = np.abs(places[:, None, :, None] - places[:, None]).sum(axis=4).min(axis=(2, 3))
    inside, length = np.arange(len(table)) == 0, 0
    while not inside.all():
        ways = np.where(inside, np.inf, table[inside].min(axis=0))
        inside[ways.argmin()], length = True, length + ways.min()
    return length


def test_on_single_points_moats_add_up_to_the_spanning_tree(monkeypatch):
    monkeypatch.setattr(moats, "MOATS", MoatTuning(arcs=31, ticks=9999))
    places = np.random.default_rng(0).integers(0, 1000, (200, 1, 2))
    neighbours = neighbours_of(mr.Problem.from_points(places, metric="manhattan"))
    assert Moats(neighbours).travel() == spanning_length(places)


@pytest.mark.parametrize("spread", [1, 20, 1000])
@pytest.mark.parametrize("size", [1, 3])
def test_the_spanning_tree_links_tight_groups(spread, size, monkeypatch):
    rng = np.random.default_rng(size)
    places = rng.integers(0, 1000, (5, 1, 2)).repeat(30, axis=0) + rng.integers(0, spread, (150, size, 2))
    neighbours = neighbours_of(mr.Problem.from_points(places, metric="manhattan"))
    monkeypatch.setattr(trees, "TREES", TreeTuning(piece_points=40))
    assert PricedTrees(neighbours).travel() == (length := spanning_length(places))
    monkeypatch.setattr(trees, "TREES", TreeTuning(leaves=1))
    assert 0 < PricedTrees(neighbours).travel() <= length


@pytest.mark.parametrize("closed", [False, True])
@pytest.mark.parametrize("kind", ["points", "strokes", "pairs of points", "mixed"])
def test_priced_trees_come_close_to_the_best_route_and_never_pass_it(kind, closed):
    either_way, one_way, stays = [[np.inf, 0], [0, np.inf]], [[np.inf, 0], [np.inf, np.inf]], [0, 0]
    shares = []
    for seed in range(25):
        rng = np.random.default_rng(seed)
        places = rng.random((9, 1, 2)) + 0.2 * rng.random((9, 1 if kind == "points" else 2, 2))
        work = {"points": None, "strokes": [either_way] * 9, "pairs of points": None}.get(
            kind, [(either_way, one_way, stays, np.zeros((2, 2)))[k] for k in rng.integers(4, size=9)]
        )
        problem = mr.Problem.from_points(places, start=None, closed=closed, work=work)
        neighbours, best = neighbours_of(problem), mr.solve(problem, "full").cost
        priced = PricedTrees(neighbours)
        bounds = [floor(neighbours.context, neighbours, travel=priced.travel()) for _ in range(4)]
        assert max(bounds) <= best, seed
        shares.append(np.array([bounds[0], max(bounds)]) / best)
    plain, with_prices = np.mean(shares, axis=0)
    assert with_prices > plain + 0.03


def test_priced_trees_go_on_from_their_state():
    neighbours = neighbours_of(mr.Problem.from_points(np.random.default_rng(0).random((200, 1, 2))))
    first, second = PricedTrees(neighbours), PricedTrees(neighbours)
    assert first.travel() < first.travel()
    second.restore(json.loads(json.dumps(first.state())))
    assert second.travel() == first.travel()


def test_moats_do_not_depend_on_the_threads(monkeypatch):
    monkeypatch.setattr(moats, "MOATS", MoatTuning(piece_points=100))
    problem = mr.Problem.from_points(np.random.default_rng(0).random((300, 5, 2)))
    assert Moats(neighbours_of(problem, 1)).travel() == Moats(neighbours_of(problem, 3)).travel() > 0


@pytest.mark.parametrize(
    ("limits", "bounded"), [({}, True), ({"time_limit": 0.001}, False), ({"memory_limit": 700_000}, False)]
)
def test_a_solve_raises_the_floor_if_it_can_afford_to(limits, bounded, monkeypatch):
    monkeypatch.setattr(run, "engines", lambda shared, method: [FirstRoute(shared), *raised_floors(shared)])
    places = np.random.default_rng(0).random((3000, 2))
    solution = mr.solve(mr.Problem.from_points(places, start=None, closed=True), **limits)
    assert solution.stopped != "memory_limit"
    if bounded:
        assert 0.70 < solution.lower_bound / 3000**0.5 < 0.73
    else:
        assert solution.lower_bound == -math.inf


def test_a_large_problem_has_a_bound_before_its_route_is_improved():
    problem = mr.Problem.from_points(np.random.default_rng(0).random((70_000, 1, 2)))
    history = mr.solve(problem, time_limit=60, progress=lambda now: now.lower_bound > 0).history
    assert history[1].cost == history[0].cost and history[1].lower_bound > 0
