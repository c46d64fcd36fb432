"""The linear relaxation with skips, periods and budgets, against every route in exact arithmetic. No search
runs in the first tests, so no good route can hide a bad bound."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from exact import SCALES
from reference import close
from rules_reference import ExactTimed, TimedReference, check_under_rules, hostile_timed_case, timed_case
from starving import only_branching
from test_labels import just_above
from test_linear import cuts_met, fitted_bounds, random_duals

import megaroute as mr
from megaroute._bounds.linear import relaxation
from megaroute._bounds.linear.constraints import Cuts
from megaroute._bounds.linear.duals import Bound
from megaroute._bounds.linear.network import Case
from megaroute._bounds.linear.programme import Programme
from megaroute._bounds.linear.relaxation import LinearGuide
from megaroute._bounds.linear.under_rules import LinearUnderRules
from megaroute._bounds.lists import Runs
from megaroute._bounds.relaxation import Aim, Ground, Plan
from megaroute._layers.ranks import Ranks
from megaroute._layers.store import Store
from megaroute._problem.context import Context
from megaroute._problem.evaluate import priced

INF = math.inf


def as_a_sum(case):
    """Of costs that the linear bound takes."""
    case = {name: value for name, value in case.items() if not name.startswith("extra")}
    return case | {"objective": "finish" if case["objective"] == "finish" else "sum"}


class Trial:
    def __init__(self, case, seed):
        self.case, self.truth, self.rng = case, ExactTimed(case), np.random.default_rng(seed)
        self.context = Context(mr.Problem(**case), threads=1)
        self.linear = LinearUnderRules(Ground(self.context))
        routes = [(self.truth.price(*route), route) for route in self.truth.routes() if route[1]]
        self.routes = sorted(
            ((cost, route) for cost, route in routes if cost < INF), key=lambda each: each[0]
        )
        self.whole = all(cost % 1 == 0 for cost, _ in self.routes)

    @property
    def suits(self):
        shares_points = self.context.problem._originals is not None
        return self.routes and not shares_points and self.linear.applies(Aim(INF, -INF, "a route"))

    @property
    def cases(self):
        return [Case(anchor) for anchor in range(self.linear.steps.anchors)]

    def path(self, route):
        start, order, entries, exits = route
        return self.linear.path(priced(self.context.problem, list(order), entries, exits, start))

    def duals(self):
        """Huge ones make the least want of a margin show."""
        network, unit = self.linear.network, abs(float(self.routes[0][0])) / 4 or 1.0
        lengths = network.budgets.lengths
        for size in (0, 0.3 * unit, 1e9 * unit):
            rates = size * self.rng.random(len(lengths)) * (self.rng.random(len(lengths)) < 0.5) / lengths
            yield random_duals(network, self.rng, size)._replace(budget_prices=10 * rates)
        network.hold(self.cases[0])
        path = self.path(self.routes[0][1])
        programme = Programme.begin(network, path, float(self.routes[0][0]))[0]
        yield fitted_bounds(programme, network, path, 6)[-1].given

    def sweep(self, case, duals, target, width):
        return self.linear.sweep(Plan(LinearGuide(case, duals), True, target, width), Store(), Ranks())


@pytest.fixture(scope="module", params=SCALES)
def trials(request):
    first, options = (
        100 * list(SCALES).index(request.param),
        {"clusters": (2, 4), "points": (1, 2), "static": True},
    )
    seeds = range(first, first + 30)
    found = [Trial(as_a_sum(hostile_timed_case(seed, request.param, **options)), seed) for seed in seeds]
    found = [trial for trial in found if trial.suits]
    assert len(found) > 5
    return found


def test_no_bound_is_above_the_best_route(trials):
    for trial in trials:
        for duals in trial.duals():
            bounds = []
            for case in trial.cases:
                trial.linear.network.hold(case)
                bounds.append(Bound(trial.linear.network, duals).value)
            assert min(bounds) <= trial.routes[0][0]


@pytest.mark.parametrize("width", [1, 10**6])
def test_a_sweep_of_any_width_tells_the_truth(trials, width):
    for trial in trials:
        best = trial.routes[0][0]
        for duals, target in itertools.product(trial.duals(), (just_above(best, trial.whole), 1e99)):
            results = [trial.sweep(case, duals, target, width) for case in trial.cases]
            assert min(swept.left_out for swept in results) <= best
            assert width == 1 or any(swept.found for swept in results)


def windowed(seed, count=5):
    """Single points, with windows that overlap and work, some of them optional."""
    rng = np.random.default_rng(seed)
    opens = rng.integers(0, 3, count) * 12
    windows = np.column_stack([opens, opens + rng.choice([12, 24, 60], count)])
    return {
        "clusters": [[j + 1] for j in range(count)],
        "move": rng.integers(1, 20, (count + 1, count + 1)).astype(float),
        "move_time": rng.integers(0, 9, (count + 1, count + 1)).astype(float),
        "work_time": list(rng.integers(0, 4, (count, 1)).astype(float)),
        "windows": windows,
        "deadline": rng.choice([36, 48]),
        "skip": np.where(rng.random(count) < 0.5, INF, rng.integers(0, 30, count)),
        "precedence": [(0, 1), (1, 2)][: seed % 3],
        "start": 0,
        "closed": seed % 2 == 0,
        "objective": "sum",
        **dict.fromkeys(("work", "terminal", "move_factor", "work_factor")),
    }


def feasible_trial(seed):
    trials = (Trial(windowed(each), each) for each in itertools.count(seed, 12))
    return next(trial for trial in trials if len(trial.routes) > 5)


@pytest.mark.parametrize("seed", range(12))
def test_every_route_has_its_arcs_meets_every_cut_and_keeps_every_budget(seed):
    trial = feasible_trial(seed)
    network, budgets = trial.linear.network, trial.linear.network.budgets
    network.hold(Case(0))
    cuts = random_duals(network, trial.rng, 0).cuts
    assert len(budgets) > 1
    for cost, route in trial.routes:
        path = trial.path(route)
        skips = network.skips[~np.isin(network.owner[network.skips], network.owner[path])]
        tails, heads = (np.append(side, skips).astype(np.int32) for side in (path[:-1], path[1:]))
        assert network.costs[heads, tails].sum() == cost
        met = cuts_met(cuts, network, tails, heads)
        assert (met[: len(tails)].any(axis=0) | met[len(tails) :][[*path, *skips]].any(axis=0)).all()
        counted = budgets.counted[:, budgets.period[heads], budgets.period[tails]]
        assert (counted @ budgets.gaps[heads, tails] <= budgets.lengths).all()


@pytest.mark.parametrize("seed", range(12))
def test_a_case_that_goes_through_a_region_keeps_its_routes(seed):
    """The best route passes the region, and every wider one, so no price of those may hide it."""
    trial = feasible_trial(seed)
    network, (best, route) = trial.linear.network, trial.routes[0]
    for duals, node in itertools.product(list(trial.duals())[:2], trial.path(route)[1:-1]):
        wider = [np.append(node, np.flatnonzero(trial.rng.random(network.nodes) < 0.3)) for _ in range(3)]
        through = Cuts.through(network, Runs.stacked([network.set_of(region) for region in wider]))
        duals = duals._replace(
            cuts=duals.cuts + through,
            cut_prices=np.append(duals.cut_prices, [7, 50, 300]),
            parities=duals.parities.among(np.ones(len(duals.cuts), np.bool_), 3),
        )
        swept = trial.sweep(Case(0, through=((node,),)), duals, float(best + 1), 10**6)
        assert swept.root <= best and swept.left_out <= best and swept.found


@pytest.fixture
def alone(monkeypatch):
    only_branching(monkeypatch.setattr, LinearUnderRules)


@pytest.mark.parametrize("seed", range(60))
def test_alone_with_all_rules_mixed(seed, alone, monkeypatch):
    """The flow may be blind to a rule, so there are only a few cases before sweeps have to do the rest."""
    monkeypatch.setattr(relaxation, "LINEAR", replace(relaxation.LINEAR, most_cases=4))
    case = as_a_sum(timed_case(seed, clusters=(6, 8), points=(1, 1 + seed % 2), static=True))
    reference, problem = TimedReference(case), mr.Problem(**case)
    check_under_rules(reference, mr.solve(problem, "bounded"), reference.optimum(), proved=False)


def prizes(seed, count, points):
    """Three far-off groups, and time for one or two of them."""
    rng = np.random.default_rng(seed)
    places = rng.normal(0, 30, (3, 2))[rng.integers(3, size=count * points)] + rng.normal(
        0, 4, (count * points, 2)
    )
    places = np.vstack([(0, 0), places])
    lasting = np.linalg.norm(places[:, None] - places, axis=2).round()
    clusters = 1 + np.arange(count * points).reshape(count, points)
    windows = np.where(rng.random((count, 1)) < 0.3 * (seed % 2), [40, 80], [0, INF])
    rules = {"skip": rng.integers(1, 30, count), "deadline": 1.9 * lasting[0].max(), "windows": windows}
    return mr.Problem(clusters, 0.1 * (seed % 3) * lasting, start=0, closed=True, move_time=lasting, **rules)


def test_cases_lose_no_route(alone, monkeypatch):
    parts, halves = [], relaxation.halves

    def noted(*given):
        found = halves(*given)
        parts.extend(case for case, _ in found[0])
        return found

    monkeypatch.setattr(relaxation, "halves", noted)
    for seed in range(12):
        problem = prizes(seed, 12, 1 + seed // 8)
        solution = mr.solve(problem, "bounded")
        assert solution.status == "optimal" and close(solution.cost, mr.solve(problem, "full").cost)
    assert any(case.through for case in parts) and any(case.apart for case in parts)


def test_a_resumed_search_takes_the_same_path(alone, tmp_path):
    problem, checks = prizes(3, 16, 1), itertools.count()
    expected = mr.solve(problem, "bounded")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("megaroute._search.record.REPORT_EVERY", 0)
        cut = mr.solve(problem, "bounded", workdir=tmp_path, progress=lambda _: next(checks) > 150)
    assert cut.stopped == "callback"
    resumed = mr.solve(problem, "bounded", workdir=tmp_path)
    assert resumed == expected
    assert {m.lower_bound for m in resumed.history} <= {m.lower_bound for m in expected.history}
