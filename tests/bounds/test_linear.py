"""The linear relaxation: its constraints against every route, and its bound state by state against the exact
value function. No search runs in the first tests, so no good route can hide a bad bound."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from exact import SCALES, WHOLE_SCALES, Exact, hostile_case, keeps_promise
from reference import Reference, check_solution, random_case
from starving import only_branching

import megaroute as mr
from megaroute._bounds.linear import relaxation
from megaroute._bounds.linear.constraints import Cuts, Parities
from megaroute._bounds.linear.duals import Bound, Duals
from megaroute._bounds.linear.matrix_network import MatrixNetwork
from megaroute._bounds.linear.network import Case
from megaroute._bounds.linear.programme import Family, Programme
from megaroute._bounds.linear.relaxation import LINEAR, LinearBound, LinearGuide
from megaroute._bounds.linear.slack import SlackBeam, SlackSteps
from megaroute._bounds.lists import Runs
from megaroute._bounds.relaxation import Ground, Plan
from megaroute._layers.ranks import Ranks
from megaroute._layers.steps.extras import make_steps
from megaroute._layers.store import Store
from megaroute._layers.sweep import build_layers
from megaroute._problem.context import Context
from megaroute._problem.precedence import to_flags
from megaroute._routes.router import Router

INF = math.inf


def network_of(problem):
    network = MatrixNetwork(make_steps(Context(problem, threads=1)))
    network.hold(Case(0))
    return network


def sweep_under(network, case, mirrored, duals, target, width):
    linear = LinearBound(Ground(network.steps.context))
    linear.matrix = network
    return linear.sweep(Plan(LinearGuide(case, duals), mirrored, target, width), Store(), Ranks())


def random_duals(network, rng, size):
    """Any cuts and parities are valid, with any prices."""
    pairs = np.argwhere(network.nodes_after.flags(network.nodes)[:, network.first[:-1]])
    pairs = pairs[rng.integers(len(pairs), size=70)]
    sides = (
        rng.random((len(pairs), network.count))[:, network.owner] + rng.normal(0, 0.2, network.nodes) < 0.5
    )
    cuts = Cuts.around(network, pairs, Runs.of_flags(sides), False)
    flags = [rng.random((140, n)) < share for n, share in [(network.nodes, 0.3)] * 2 + [(network.count, 0.3)]]
    flags[0][:, -1] = flags[1][:, 0] = False
    parities = Parities(*flags, rng.random((140, len(cuts))) < 0.02)
    prices = [size * rng.random(n) * (rng.random(n) < rng.choice([0.03, 1])) for n in (len(cuts), 140)]
    return Duals(size * rng.normal(0, 3, network.nodes), cuts, prices[0] / 9, parities, prices[1] / 9)


EVERY_FAMILY = ~Family(0)


def cuts_met(cuts, network, tails, heads):
    """By [column, cut], for these arcs and then all nodes: as the rule is worded, on flags."""
    is_tail, is_head = cuts.tails.flags(network.nodes).T, cuts.heads.flags(network.nodes).T
    is_a, is_b = (network.owner[:, None] == clusters for clusters in cuts.pairs.T)
    return np.vstack([is_tail[tails] & is_head[heads], is_a & is_head | is_b & is_tail])


def fitted_bounds(programme, network, path, rounds, sought=EVERY_FAMILY):
    bounds = []
    for _ in range(rounds):
        bound, flow, _ = programme.improve(network, path)
        programme.add_violated(network, flow, path, sought)
        bounds.append(bound)
    return bounds


def fitted_duals(network, route, rounds=6, sought=EVERY_FAMILY):
    programme = Programme.begin(network, network.path(route), route.cost)[0]
    return fitted_bounds(programme, network, network.path(route), rounds, sought)[-1].given


class Trial:
    def __init__(self, scale, number):
        seed = 20 * list(SCALES).index(scale) + number
        self.rng, self.whole = np.random.default_rng(seed), scale in WHOLE_SCALES
        case = hostile_case(
            seed, scale, clusters=(3, 5), forbidden=0.1 * (seed % 2), static=True, objective="sum"
        )
        case["closed"] &= isinstance(case["start"], int)
        self.truth, problem = Exact(case), mr.Problem(**case)
        self.network, self.optimum = network_of(problem), self.truth.optimum()
        self.router = Router(self.network.steps.context)
        unit = abs(float(self.optimum)) / 4 if self.optimum < INF else 1.0
        self.duals = [random_duals(self.network, self.rng, size * unit) for size in (0, 0.3, 1e9)]
        if self.optimum < INF:
            self.duals.append(fitted_duals(self.network, self.router.route(mr.solve(problem, "full").order)))

    def best_through(self, swept, node, mirrored):
        steps = self.network.steps
        i = steps.owner[node]
        earlier = swept if mirrored else set(range(steps.count)) - swept - {i}
        own = frozenset(steps.clusters[k] for k in earlier)
        exits = range(steps.point_counts[i]) if i in steps.hubs else [node - steps.first_node[i]]
        return min(self.truth.through(own, steps.clusters[i], b) for b in exits)


@pytest.fixture(scope="module", params=SCALES)
def trials(request):
    return [Trial(request.param, number) for number in range(4)]


@pytest.mark.parametrize("mirrored", [False, True])
def test_no_state_is_bounded_above_its_best_route(trials, mirrored):
    compared = 0
    for trial in trials:
        truths = {}
        for duals in trial.duals:
            bound = Bound(trial.network, duals)
            assert bound.value <= trial.optimum
            if bound.value == INF:
                continue
            for swept, node, value in states_of(SlackSteps(bound, mirrored, INF)):
                if (swept, node) not in truths:
                    truths[swept, node] = trial.best_through(swept, node, mirrored)
                assert bound.plus(value) <= truths[swept, node]
                compared += truths[swept, node] < INF
    assert compared > 20


def test_a_sweep_of_any_width_tells_the_truth(trials):
    for trial in trials:
        near = float(trial.optimum) + max(trial.whole, 1.01e-9 * abs(float(trial.optimum)), 1e-300)
        for k, (duals, width) in enumerate(itertools.product(trial.duals, (1, 10**6))):
            result = sweep_under(
                trial.network, Case(0), k % 3 == 1, duals, near if k % 4 > 1 else 1e99, width
            )
            assert result.root <= trial.optimum
            assert result.left_out <= trial.optimum
            assert result.complete or width == 1


def states_of(slack):
    """(swept clusters, node, value) of each state."""
    steps, store = slack.steps, Store()
    build_layers(steps, slack.ends.last, SlackBeam(slack, INF, 10**6, 0), store, Ranks())
    for layer in store.layers.values():
        keys, held = (to_flags(sets, steps.count) for sets in (layer.keys, layer.held))
        rows, nodes = np.nonzero(held[:, steps.owner])
        for row, node, value in zip(rows, nodes.tolist(), layer.values.tolist(), strict=True):
            yield frozenset(np.flatnonzero(keys[row]).tolist()), node, value


@pytest.mark.parametrize("seed", range(6))
def test_one_constraint_at_a_time(seed):
    """The costs are just what the prices take off, so that the least that is owed too much shows."""
    rng, pairs = np.random.default_rng(seed), [(0, 1), (2, 3), (1, 3)][: 1 + seed % 3]
    network = network_of(mr.Problem.from_points(np.zeros((4, 2, 2)), precedence=pairs))
    free, duals, owner = network.costs.copy(), random_duals(network, rng, 0), network.owner
    paths = [p for p in itertools.permutations(range(1, 9), 4) if len(set(owner[list(p)])) == 4]
    paths = np.array(
        [(0, *p, 9) for p in paths if not np.tril(network.later[np.ix_(*[owner[list(p)]] * 2)]).any()]
    )
    for k in range(40):
        cut, parity = np.eye(70)[k] * (k % 2), np.eye(140)[k] * (1 - k % 2)
        priced = duals._replace(cut_prices=cut, parity_prices=parity)
        network.costs = free
        bound = Bound(network, priced)
        network.costs = bound.met[:, None] - np.where(
            free < INF, bound.reduced() + bound.entering[:, None], -INF
        )
        bound, truths = Bound(network, priced), {}
        costs = network.costs[paths[:, 1:], paths[:, :-1]].sum(axis=1)
        assert bound.total - bound.met[0] <= bound.computed <= costs.min()
        for path, cost in zip((paths[:, 1:-1] - 1)[:, :: -1 if seed > 2 else 1].tolist(), costs, strict=True):
            for at in range(4):
                state = frozenset(node // 2 for node in path[at + 1 :]), path[at]
                truths[state] = min(truths.get(state, INF), cost)
        for swept, node, value in states_of(SlackSteps(bound, seed > 2, INF)):
            assert 0 <= value <= truths[swept, node] - bound.computed


def small_problem(seed, **options):
    rng = np.random.default_rng(seed)
    order = rng.permutation(6)
    pairs = [order[np.sort(rng.choice(6, 2, replace=False))] for _ in range(seed % 4)]
    return mr.Problem.from_points(rng.random((6, 2, 2)), precedence=pairs, **options)


@pytest.mark.parametrize("seed", range(12))
def test_slack_is_what_a_route_costs_beyond_the_bound(seed):
    """So a full sweep finds the optimum under any duals, and no step takes slack away."""
    problem = small_problem(seed, closed=seed % 2 == 1)
    network, best = network_of(problem), mr.solve(problem, "full")
    duals = random_duals(network, np.random.default_rng(seed), 0.3)
    for mirrored in (False, True):
        result = sweep_under(network, Case(0), mirrored, duals, best.cost + 1e-6, 10**6)
        assert result.left_out == pytest.approx(best.cost, abs=1e-9)
        assert Router(network.steps.context).route(result.found).cost == pytest.approx(best.cost)


@pytest.mark.parametrize("seed", range(100))
def test_sweeps_from_both_ends_lose_no_route_between_them(seed):
    """Where they have reached more slack than the best route has, they must have met on it."""
    rng = np.random.default_rng(seed)
    pairs = [np.sort(rng.choice(9, 2, replace=False)) for _ in range(seed % 5)]
    load = {"load": rng.integers(-2, 2, 9), "capacity": 3} if seed % 4 == 3 else {}
    problem = mr.Problem.from_points(rng.random((9, 1 + seed % 3, 2)), precedence=pairs, **load)
    network, best = network_of(problem), mr.solve(problem, "full")
    router = Router(network.steps.context)
    for duals in (random_duals(network, rng, 0.02), fitted_duals(network, router.route(best.order), 1)):
        for mirrored, width in itertools.product((False, True), (1, 2, 4, 8, 16, 32, 64)):
            swept = sweep_under(network, Case(0), mirrored, duals, 2 * best.cost, width)
            assert swept.left_out <= best.cost
            if swept.complete:
                assert router.route(swept.found).cost == pytest.approx(best.cost)
                assert swept.left_out == pytest.approx(best.cost)


def test_the_follower_adds_to_what_the_lead_proves():
    pairs = np.arange(24).reshape(12, 2)
    problem = mr.Problem.from_points(np.random.default_rng(0).random((24, 1, 2)), precedence=pairs)
    network, best = network_of(problem), mr.solve(problem)
    bound = Bound(network, fitted_duals(network, Router(network.steps.context).route(best.order), 1))
    slack = SlackSteps(bound, False, INF)
    alone = build_layers(slack.steps, slack.ends.last, SlackBeam(slack, INF, 20, 0), Store(), Ranks())
    both = sweep_under(network, Case(0), False, bound.given, 2 * best.cost, 20)
    assert bound.plus(1.2 * alone.notes.dropped) < both.left_out < best.cost


@pytest.mark.parametrize("seed", range(6))
def test_a_case_holds_just_its_routes(seed):
    problem = small_problem(4 * seed)
    network, rng = network_of(problem), np.random.default_rng(seed)
    duals, both = random_duals(network, rng, 0.1), Runs.of_flags(np.isin(network.owner, (3, 4))[None])
    parities = replace(duals.parities, cuts=np.column_stack([duals.parities.cuts, rng.random(140) < 0.1]))
    cuts = duals.cuts + Cuts(np.zeros((1, 2), np.int64), both, both)
    duals = duals._replace(cuts=cuts, cut_prices=np.append(duals.cut_prices, 0.5), parities=parities)
    costs, best = network.costs.copy(), INF
    for order in itertools.permutations(range(1, 7)):
        if abs(order.index(1) - order.index(2)) > 1 == abs(order.index(3) - order.index(4)):
            reach = np.append(0.0, np.full(network.nodes - 1, INF))
            for cluster in (*order, 7):
                allowed = (network.owner == cluster) & (np.arange(network.nodes) != 9)
                reach = np.where(allowed, (costs + reach).min(axis=1), INF)
            best = min(best, reach[-1])
    for mirrored in (False, True):
        result = sweep_under(network, Case(0, ((1, 2),), (9,)), mirrored, duals, best + 1e-6, 10**6)
        assert result.left_out == pytest.approx(best, abs=1e-9)
    network.hold(Case(0))
    assert (network.costs == costs).all()


@pytest.fixture
def alone(monkeypatch):
    only_branching(monkeypatch.setattr, LinearBound)


@pytest.mark.parametrize("seed", range(40))
def test_against_the_full_method(seed, alone):
    case = random_case(
        3000 + seed, clusters=(7, 10), points=(1, 3), static=True, objective="sum", forbidden=0
    )
    case["closed"] &= case["start"] is not None or not case["precedence"]
    problem = mr.Problem(**case)
    optimum, solution = mr.solve(problem, "full").cost, mr.solve(problem, "bounded")
    check_solution(Reference(case), solution, optimum)
    assert all(keeps_promise(moment.lower_bound, optimum, False) for moment in solution.history)


@pytest.mark.parametrize("seed", range(1, 7))
def test_cases_lose_no_route(seed, alone, monkeypatch):
    parted, halves = [], relaxation.halves
    monkeypatch.setattr(relaxation, "halves", lambda *given: parted.append(halves(*given)) or parted[-1])
    rng = np.random.default_rng(seed)
    pairs = [np.sort(rng.choice(13, 2, replace=False)) for _ in range(7)]
    problem = mr.Problem.from_points(rng.random((13, 1 + seed % 2, 2)), precedence=pairs, closed=True)
    solution = mr.solve(problem, "bounded")
    assert (solution.status, solution.cost) == ("optimal", pytest.approx(mr.solve(problem, "full").cost))
    assert any(found for found, _ in parted)


def test_parities_close_the_gap_of_two_triangles():
    """Half a unit round each triangle and a unit between their corners meets every cut, for 3."""
    move = np.full((6, 6), 9.0)
    move[:3, :3] = move[3:, 3:] = 1
    move[range(6), [3, 4, 5, 0, 1, 2]] = 0
    problem = mr.Problem(np.arange(6)[:, None], move, closed=True)
    network = network_of(problem)
    route = Router(network.steps.context).route(mr.solve(problem, "full").order)
    for sought, expected in ((Family.CUTS, 3), (Family.CUTS | Family.PARITIES, 4)):
        programme = Programme.begin(network, network.path(route), route.cost)[0]
        values = [bound.value for bound in fitted_bounds(programme, network, network.path(route), 20, sought)]
        assert (route.cost, max(values)) == (4, pytest.approx(expected, abs=0.02))


def test_interleaved_clusters_are_proved():
    rng = np.random.default_rng(2)
    pairs = [np.sort(rng.choice(30, 2, replace=False)) for _ in range(10)]
    problem = mr.Problem.from_points(rng.random((30, 4, 2)), precedence=pairs)
    one, two = (mr.solve(problem, threads=threads, memory_limit="200M") for threads in (1, 2))
    assert one.status == "optimal"
    assert [(m.cost, m.lower_bound) for m in one.history] == [(m.cost, m.lower_bound) for m in two.history]


def test_a_resumed_search_takes_the_same_path(alone, tmp_path):
    rng = np.random.default_rng(3)
    pairs = [np.sort(rng.choice(13, 2, replace=False)) for _ in range(7)]
    problem = mr.Problem.from_points(rng.random((13, 2, 2)), precedence=pairs, closed=True)
    expected, checks = mr.solve(problem, "bounded"), itertools.count()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("megaroute._search.record.REPORT_EVERY", 0)
        cut = mr.solve(problem, "bounded", workdir=tmp_path, progress=lambda _: next(checks) > 150)
    assert cut.stopped == "callback"
    resumed = mr.solve(problem, "bounded", workdir=tmp_path)
    assert resumed == expected
    assert {m.lower_bound for m in resumed.history} <= {m.lower_bound for m in expected.history}


@pytest.mark.parametrize("most_nodes", [0, 2000])
@pytest.mark.parametrize("kind", ["cancelling", "offset"])
def test_it_ends_where_doubles_or_floats_cannot_close_the_gap(kind, most_nodes, alone, monkeypatch):
    monkeypatch.setattr(relaxation, "LINEAR", replace(LINEAR, most_proved_nodes=most_nodes))
    move, options = np.random.default_rng(0).random((9, 9)), {}
    if kind == "cancelling":
        options = {"work": [np.full(1, 1e7 * (j == 0)) for j in range(9)], "terminal": np.full(9, -1e7)}
    else:
        move = np.round(3 * move) + 1e11 * (np.arange(9) % 3 > 0)[:, None]
    problem = mr.Problem(np.arange(9)[:, None], move, **options)
    solution = mr.solve(problem, "bounded")
    assert solution.stopped in ("proved", "stalled")
    assert solution.lower_bound <= mr.solve(problem, "full").cost


def test_it_leaves_a_small_memory_to_the_others():
    problem = mr.Problem.from_points(np.random.default_rng(0).random((60, 1, 2)) + np.zeros((8, 1)))
    assert mr.solve(problem, "bounded", memory_limit="18M", gap=0.1).stopped in ("gap", "proved")


@pytest.mark.parametrize("seed", range(3))
def test_prices_come_closer_than_floats_can_tell(seed):
    """Along a line, the best tours are too many to be swept, and only a bound that meets them is a proof."""
    places = np.random.default_rng(seed).random(25)
    network = network_of(mr.Problem.from_points(places.reshape(-1, 1, 1), closed=True))
    route = Router(network.steps.context).route(places.argsort().tolist())
    path, best = network.path(route), -INF
    programme = Programme.begin(network, path, route.cost)[0]
    for _ in range(60):
        bound, flow, _ = programme.improve(network, path, route.cost - best)
        programme.add_violated(network, flow, path, Family.CUTS)
        best = max(best, bound.value)
    assert (1 - 1e-10) * 2 * places.max() < best <= 2 * places.max()
