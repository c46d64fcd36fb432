"""Each bound, state by state, against the exact value function. No search runs here, so no good route can
hide a bad bound."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from exact import CANCELLED, SCALES, WHOLE_SCALES, Exact, hostile_case, keeps_promise

import megaroute as mr
from megaroute._bounds.paths import beams, graph, survey
from megaroute._bounds.paths.cuts import ClusterCuts, violated
from megaroute._bounds.paths.factored import Factored
from megaroute._bounds.paths.prices import Prices
from megaroute._bounds.paths.sweeper import PathsGuide, Sweeper, cutoff, proven
from megaroute._bounds.relaxation import Plan
from megaroute._core import Layer
from megaroute._layers import beam
from megaroute._layers.ranks import Ranks
from megaroute._layers.steps.extras import make_steps
from megaroute._layers.store import Store
from megaroute._layers.sweep import build_layers
from megaroute._problem.context import Context
from megaroute._problem.precedence import to_flags
from megaroute._routes.router import Router

INF = math.inf
KINDS = {
    "plain": {"objective": "sum"},
    "mirrored": {"objective": "sum"},
    "coarse": {"objective": "sum", "points": (1, 2)},
    "capped": {"objective": "max"},
    "extras": {"objective": "sum", "extras": True, "points": (1, 2)},
    "capped extras": {"objective": "max", "extras": True, "points": (1, 2)},
    "factored": {"objective": "sum", "static": True},
}
SEEDS = 4


class Trial:
    """A problem with one anchor, the solver's view of it, and the truth."""

    def __init__(self, kind, scale, number, monkeypatch):
        seed = 1000 * list(KINDS).index(kind) + 20 * list(SCALES).index(scale) + number
        self.rng = np.random.default_rng(seed)
        case = hostile_case(seed, scale, clusters=(3, 5), forbidden=0.1 * (seed % 2), **KINDS[kind])
        case["closed"] &= isinstance(case["start"], int)
        if kind == "factored":
            case |= self._factors(len(case["clusters"]), scale)
        self.truth, self.whole = Exact(case), scale in WHOLE_SCALES
        self.context = Context(mr.Problem(**case), threads=1)
        self.steps = make_steps(self.context)
        with monkeypatch.context() as patch:
            if kind == "coarse":
                patch.setattr(survey, "MATRIX_SHARE", 1e-12)
            self.survey = graph.surveyed(self.steps)
        assert kind != "factored" or self.steps.folds_at_once or isinstance(self.survey, Factored)
        assert self.survey.coarse == (kind == "coarse")
        self.mirrored = kind == "mirrored" or (kind in ("coarse", "capped", "factored") and number % 2 == 1)
        self.states = dict(self._states())
        self.costs = sorted(set(self.states.values()) - {INF})

    def _factors(self, count, scale):
        """Moves may count for nothing, and work for less."""
        rng = self.rng
        move, work = (rng.integers(low, 3, (count,) * rng.integers(1, 3)) for low in (0, -1))
        move[..., :2] = rng.permutation(3)[:2]
        unit = 1.0 if scale in WHOLE_SCALES else 0.7
        return {"move_factor": unit * move, "work_factor": None if scale in CANCELLED else unit * work}

    def _states(self):
        """The best route through each (remaining set, cluster, node), as the layers number them."""
        steps = self.steps
        for i, j in enumerate(steps.clusters):
            others = frozenset(range(steps.count)) - {i}
            for size in range(steps.count):
                for earlier in map(frozenset, itertools.combinations(others, size)):
                    own = frozenset(steps.clusters[k] for k in earlier)
                    costs = [self.truth.through(own, j, b) for b in range(steps.point_counts[i])]
                    for node, cost in enumerate([min(costs)] if i in steps.hubs else costs):
                        yield (earlier if self.mirrored else others - earlier, i, node), cost

    def just_above(self, cost):
        """A target that a route of this cost only just beats."""
        if self.whole and abs(cost) < 2**52:
            return float(cost + 1)
        if self.steps.maximum:
            return math.nextafter(float(cost), INF)
        return float(cost) + max(1.01e-9 * abs(float(cost)), 1e-300)

    def prices(self):
        """Full memories make the bound exact, so that the least excess shows. The others must hold too."""
        rng, count = self.rng, self.steps.count
        zero = Prices.zero(count)
        full, some = zero.neighbours.copy(), zero.neighbours.copy()
        for i in range(count):
            full[i, : count - 1] = np.delete(np.arange(count), i)
            chosen = rng.permutation(count)[: rng.integers(count)]
            some[i, : len(chosen)] = chosen
        cuts = violated(self.steps.order, rng.random((count + 1,) * 2) ** 4 / 2)
        unit = 1.0 if self.steps.maximum or not self.costs else abs(float(self.costs[0])) / count

        pairs = np.array(self.steps.order.direct, np.int64).reshape(-1, 2)

        def drawn(size, cuts, neighbours, of_pairs=0.0):
            values = np.append(rng.normal(1, 1, count), rng.random(len(cuts)))
            by_step = of_pairs * unit * rng.random((len(pairs), count)) ** 8
            return Prices(size * unit * values, cuts, neighbours, pairs, by_step)

        none = ClusterCuts.none(count)
        return [
            replace(zero, neighbours=full),
            drawn(1e9, none, full),
            drawn(0.3, cuts[rng.permutation(len(cuts))[:2]], full),
            drawn(0.3, cuts, some, 0.3),
            *([drawn(0, none, full, 1e9)] if len(pairs) else []),
        ]

    def table(self, prices, cap):
        """The graph, the table's bound on all routes, and its pruner."""
        paths = graph.StepGraph(self.survey, self.steps.ends(0), self.mirrored, cap)
        prices = prices.reversed() if self.mirrored else prices
        table = paths.table(prices.neighbours)
        prices.apply(table)
        paths.fill(table, 0.0)
        return paths, float(table.endings().min()) + math.fsum(prices.values), prices.pruner(paths, table)

    def bounds(self, prices, cap):
        """The graph, the table's bound on all routes, and the pruner's on each state that it keeps."""
        paths, root, pruner = self.table(prices, cap)
        steps, store, found = paths.steps, Store(), {}
        build_layers(steps, paths.ends.last, beams.PrunedBeam(steps, pruner, INF, 10**6, 0), store, Ranks())
        for size, layer in store.layers.items():
            sets = [frozenset(np.flatnonzero(row).tolist()) for row in to_flags(layer.keys, steps.count)]
            clusters = np.nonzero(to_flags(layer.held, steps.count))[1]
            nodes = np.array([node for i in clusters for node in range(steps.sizes[i])])
            # The pruner gives the least bound of a block, so it sees one node of each at a time.
            for node in range(steps.shape.largest if layer.size else 0):
                alone = Layer(steps.shape, layer.keys, layer.held, np.where(nodes == node, layer.values, INF))
                rows, held, scores = pruner.prune(alone, steps.count - size, INF)
                for row, i, score in zip(*np.nonzero(to_flags(held, steps.count)), scores, strict=True):
                    found[sets[rows[row]], i, node] = float(score)
        return paths, root, found

    def screened(self, prices, target):
        """The states that a sweep for this target keeps, when it asks the bound before it computes them."""
        paths, _, pruner = self.table(prices, target)
        steps, store, limit = paths.steps, Store(), cutoff(paths, prices, target)
        keep = beams.ScreenedBeam(steps, pruner, limit, 10**6, 0, paths.opposite_legs)
        build_layers(steps, paths.ends.last, keep, store, Ranks())
        for layer in store.layers.values():
            sets = [frozenset(np.flatnonzero(row).tolist()) for row in to_flags(layer.keys, steps.count)]
            blocks = zip(*np.nonzero(to_flags(layer.held, steps.count)), strict=True)
            states = [(sets[row], i, node) for row, i in blocks for node in range(steps.sizes[i])]
            yield from itertools.compress(states, layer.values < INF)

    def check(self, claim, target, cost):
        """Only a claim that reaches the target has any tolerance."""
        assert claim <= cost or (claim == target and keeps_promise(target, cost, self.whole))


@pytest.fixture(scope="module", params=itertools.product(KINDS, SCALES), ids=" / ".join)
def trials(request):
    return [Trial(*request.param, number, pytest.MonkeyPatch()) for number in range(SEEDS)]


def test_no_state_is_bounded_above_its_best_route(trials):
    assert any(trial.costs for trial in trials)
    for trial in (trial for trial in trials if trial.costs):
        for prices in trial.prices():
            cap = trial.just_above(trial.costs[trial.rng.integers(len(trial.costs))])
            paths, root, found = trial.bounds(prices, cap)
            pairs = {(found.get(state, INF), cost) for state, cost in trial.states.items() if cost < INF}
            for bound, cost in [(root, trial.costs[0]), *pairs]:
                for target in [cap] if trial.steps.maximum else [trial.just_above(cost), INF]:
                    dropped = bound >= cutoff(paths, prices, target)
                    claim = proven(paths, prices, target, INF if dropped else bound)
                    # A cap need not be the cost of a route, so it has no tolerance.
                    trial.check(claim, None if trial.steps.maximum else target, cost)


def test_no_state_below_the_target_is_screened_out(trials):
    for trial in (trial for trial in trials if trial.costs and trial.survey.exact):
        for prices in trial.prices()[::2]:
            target = trial.just_above(trial.costs[trial.rng.integers(len(trial.costs))])
            paths, kept = trial.table(prices, target)[0], set(trial.screened(prices, target))
            for cost in {cost for state, cost in trial.states.items() if state not in kept}:
                trial.check(proven(paths, prices, target, INF), target, cost)


def test_a_sweep_of_any_width_tells_the_truth(trials, monkeypatch):
    monkeypatch.setattr(beam, "SMALL_CHUNK", 2)
    monkeypatch.setattr(beam, "SAMPLING", 0.3)
    for trial in trials:
        optimum, rounding = trial.truth.optimum(), trial.context.rounding
        assert optimum == min(trial.costs, default=INF)
        near = trial.just_above(optimum) if trial.costs else INF
        prices = trial.prices()
        for width, target, k in [(1, INF, 3), (2, near, 3), (10**6, near, 0), (10**6, INF, 2)]:
            plan = Plan(PathsGuide(0, prices[k], 0.0), trial.mirrored, target, width)
            result = Sweeper(trial.survey).carry_out(plan, Store(), Ranks())
            best = min(target, Router(trial.context).route(result.found).cost if result.found else INF)
            trial.check(result.root, target, optimum)
            bound = max(result.root, min(result.left_out, rounding.proven_by_layers(best)))
            trial.check(min(best, bound), best, optimum)
            assert result.complete or width < 10**6
        assert (result.found is None) == (optimum == INF)


@pytest.mark.parametrize("scale", ["whole", "ties", "signed", "tiny"])
@pytest.mark.parametrize("kind", ["plain", "mirrored", "factored"])
def test_full_memories_make_every_bound_exact(kind, scale, monkeypatch):
    for number in range(SEEDS):
        trial = Trial(kind, scale, number, monkeypatch)
        found = trial.bounds(trial.prices()[0], INF)[2]
        costs = {state: float(cost) for state, cost in trial.states.items() if cost < INF}
        doubt = 0 if trial.whole else 1e-12 * max(map(abs, costs.values()), default=0)
        assert found == pytest.approx(costs, rel=0, abs=doubt)


@pytest.mark.parametrize("scale", SCALES)
def test_the_full_method_and_every_bellman_route(scale):
    whole = scale in WHOLE_SCALES

    def check(solution, optimum):
        if solution.stopped == "proved":
            assert keeps_promise(solution.cost, optimum, whole)
            assert keeps_promise(float(optimum), solution.cost, whole)
        else:
            assert (solution.status, solution.stopped) == ("feasible", "precision")
            assert solution.lower_bound <= optimum
            assert scale not in ("whole", "ties", "near the limit", "tiny", "huge", "close")
        assert not whole or solution.lower_bound == np.round(solution.lower_bound)

    for seed in range(12):
        case = hostile_case(seed + 50 * len(scale), scale, clusters=(2, 4), extras=seed % 4 == 3)
        truth, problem = Exact(case), mr.Problem(**case)
        check(mr.solve(problem, "full", threads=1), truth.optimum())
        home = problem.n_points - 1 if case["closed"] else None
        table = mr.bellman(problem, threads=1, home=home)
        for size in range(1, truth.count + 1):
            for rest in map(frozenset, itertools.combinations(range(truth.count), size)):
                if all(b in rest for a, b in truth.pairs if a in rest):
                    point = (seed + sum(rest)) % problem.n_points
                    check(table.route(point, rest), truth.value(point, rest, home))
