"""Crossings and hauls, against every route of problems with pairs and loads."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from reference import close
from starving import only_branching
from test_linear import cuts_met, fitted_duals, network_of, sweep_under

import megaroute as mr
from megaroute._bounds.linear import finding_regions
from megaroute._bounds.linear.constraints import Cuts, Parities
from megaroute._bounds.linear.duals import Bound, Duals
from megaroute._bounds.linear.finding_cuts import Flow
from megaroute._bounds.linear.network import Case
from megaroute._bounds.linear.programme import Family
from megaroute._bounds.linear.relaxation import LinearBound
from megaroute._bounds.linear.slack import SlackSteps
from megaroute._bounds.linear.under_rules import LinearUnderRules
from megaroute._problem.precedence import from_flags
from megaroute._routes.router import Router


def carrying(seed, pairs, points=1, **rules):
    """Cluster 2k takes on what 2k + 1 takes off, give or take one. The last cluster takes nothing."""
    rng = np.random.default_rng(seed)
    load = rng.integers(1, 3, (pairs, 1)) * [1, -1] - (rng.random((pairs, 2)) < 0.15 * (seed % 2))
    precedence = [*np.arange(2 * pairs).reshape(-1, 2).tolist(), (0, 3)][: pairs + seed % 3 // 2]
    places = rng.random((2 * pairs + 1, 1, 2)) + rng.normal(0, 0.05, (2 * pairs + 1, points, 2))
    rules |= {"load": np.append(load, 0), "capacity": 3 if seed % 4 == 3 and pairs > 3 else 2}
    return mr.Problem.from_points(places, precedence=precedence, **rules)


def all_paths(problem, network):
    """Of nodes, for single points."""
    nodes = np.argsort(network.steps.clusters) + 1
    return [
        np.array([0, *nodes[list(order)], network.nodes - 1], np.int32)
        for order in itertools.permutations(range(len(nodes)))
        if all(order.index(a) < order.index(b) for a, b in problem.precedence)
        and problem.load[list(order)].cumsum().max() <= problem.capacity
    ]


def one_at_a_time(network, rng):
    """Duals in which one crossing or one haul has the price 1. The crossings are those of next to no flow."""
    for _ in range(20):
        tails, heads = rng.integers(network.nodes, size=(2, 20), dtype=np.int32)
        flow = Flow(tails, heads, np.full(20, 0.05, np.float32), None, None)
        members, crossings, _ = finding_regions.violated_crossings(network, flow, 0)
        if len(crossings):
            break
    assert len(crossings)
    cuts = members + Cuts.hauls(network, rng.random((8, network.nodes)) < 0.5)
    parities, nothing = Parities.none(network, len(cuts)), np.zeros(len(cuts))
    free = Duals(np.zeros(network.nodes), cuts, nothing, parities, np.zeros(0))
    yield from (free._replace(cut_prices=prices) for prices in np.eye(len(cuts))[len(members) :])
    yield from (
        free._replace(crossings=crossings, crossing_prices=prices) for prices in np.eye(len(crossings))
    )


@pytest.mark.parametrize("seed", range(8))
def test_what_is_unmet_falls_only_as_a_route_meets_it(seed):
    problem, rng = carrying(seed, 3), np.random.default_rng(seed)
    network = network_of(problem)
    paths = all_paths(problem, network)
    paths = [paths[k] for k in rng.permutation(len(paths))[:25]]
    assert paths
    for duals, mirrored in itertools.product(one_at_a_time(network, rng), (False, True)):
        bound = Bound(network, duals)
        kernel, cuts = SlackSteps(bound, mirrored, math.inf).kernel, bound.duals.cuts
        for path in paths:
            met = cuts_met(cuts, network, path[:-1], path[1:])[: len(path) - 1].sum(axis=1)
            nodes = (path[1:-1] if mirrored else path[-2:0:-1]).astype(np.int64) - 1
            unmet = [
                kernel.unmet(from_flags(np.isin(range(7), nodes[:k])[None]), nodes[k : k + 1])[0]
                for k in range(7)
            ]
            assert (-np.diff([bound.total, *unmet, 0]) <= (met if mirrored else met[::-1])).all()


def test_crossings_close_a_gap_that_cuts_leave():
    places, pairs = np.random.default_rng(8).random((10, 1, 2)), np.arange(10).reshape(-1, 2)
    problem = mr.Problem.from_points(places, precedence=pairs, start=(0.5, 0.5), closed=True)
    network, best = network_of(problem), mr.solve(problem, "full")
    route = Router(network.steps.context).route(best.order)
    by_cuts, with_crossings = (
        Bound(network, fitted_duals(network, route, 40, sought)).value / best.cost
        for sought in (Family.CUTS, Family.CUTS | Family.CROSSINGS)
    )
    assert by_cuts < 0.995 and 0.9999 < with_crossings <= 1


@pytest.mark.parametrize("seed", range(4))
def test_no_crossing_counts_on_a_cluster_that_may_be_skipped(seed):
    rng = np.random.default_rng(seed)
    network = network_of(carrying(seed, 4, skip=[math.inf] * 5 + [0.1, 0.1, 0.1, math.inf]))
    found = []
    for _ in range(50):
        tails, heads = rng.integers(network.nodes, size=(2, 20), dtype=np.int32)
        flow = Flow(tails, heads, np.full(20, 0.05, np.float32), None, None)
        found += finding_regions.violated_crossings(network, flow, 0)[1].pairs.ravel().tolist()
    assert found and not network.optional[found].any()


def test_a_haul_counts_the_trips():
    """Five parcels go the same way, two at a time."""
    rules = {"precedence": [(k, 5 + k) for k in range(5)], "load": [1] * 5 + [-1] * 5, "capacity": 2}
    problem = mr.Problem.from_points([[(0,)]] * 5 + [[(1,)]] * 5, closed=True, **rules)
    network, best = network_of(problem), mr.solve(problem, "full")
    duals = fitted_duals(network, Router(network.steps.context).route(best.order), 20)
    assert best.cost == 6 and Bound(network, duals).value == pytest.approx(6, abs=0.05)


@pytest.mark.parametrize("seed", range(12))
def test_sweeps_from_both_ends_lose_no_route(seed):
    problem = carrying(seed, 5, 1 + seed % 2)
    network, best = network_of(problem), mr.solve(problem, "full")
    duals = fitted_duals(network, Router(network.steps.context).route(best.order), 2 + seed)
    assert duals.cut_prices[duals.cuts.are_hauls].any() or duals.crossing_prices.any()
    for mirrored, width in itertools.product((False, True), (1, 4, 16, 64, 10**6)):
        swept = sweep_under(network, Case(0), mirrored, duals, 2 * best.cost, width)
        assert swept.left_out <= best.cost
    assert swept.complete and swept.left_out == pytest.approx(best.cost)


@pytest.mark.parametrize("seed", range(24))
def test_alone_with_skips_and_windows(seed, monkeypatch):
    only_branching(monkeypatch.setattr, LinearUnderRules if seed % 3 else LinearBound)
    monkeypatch.setattr(finding_regions, "PROGRAMME", replace(finding_regions.PROGRAMME, crossing_pairs=3))
    rng, rules = np.random.default_rng(seed), {"closed": seed % 2 == 0}
    if seed % 3:
        rules["skip"] = np.where(rng.random(9) < 0.4, rng.random(9), math.inf)
    if seed % 3 == 2:
        rules["windows"] = np.where(rng.random((9, 1)) < 0.25, [1, 4], [0, 9])
    problem = carrying(seed, 4, 1 + seed % 2, **rules)
    solution, best = mr.solve(problem, "bounded"), mr.solve(problem, "full")
    assert all(moment.lower_bound <= best.cost * (1 + 1e-9) for moment in solution.history)
    assert solution.status != "optimal" or close(solution.cost, best.cost)
