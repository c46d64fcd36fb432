"""Solves under step costs that are large enough for sketches, long vector loops and the pass over hubs."""

from dataclasses import replace

import numpy as np
import pytest
from reference import close

import megaroute as mr
from megaroute import _minplus
from megaroute._bounds.paths import graph, sketch
from megaroute._bounds.paths.prices import Prices
from megaroute._layers.steps.extras import make_steps
from megaroute._problem.context import Context


def rings(count, points, work, seed=0):
    rng, steps = np.random.default_rng(seed), np.arange(1, count + 1)
    angles = rng.uniform(0, 7, (count, points))
    places = rng.uniform(0, 90, (count, 1, 2)) + 6 * np.stack([np.cos(angles), np.sin(angles)], axis=2)
    pairs = list(20 - np.linalg.norm(places[:, :, None] - places[:, None], axis=3))
    hubs = [np.add.outer(*rng.uniform(0, 9, (2, points))) for _ in range(count)]
    tables = {"pairs": pairs, "hubs": hubs, "mixed": [*pairs[::2], *hubs[1::2]]}[work]
    return mr.Problem.from_points(
        places,
        work=tables,
        precedence=[(5, 1), (7, 2), (2, 0), (6, 3)],
        move_factor=steps[:: (-1) ** seed] ** 2,
        work_factor=(steps[:, None] - steps) ** 2,
    )


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(("work", "points"), [("pairs", 35), ("hubs", 70), ("mixed", 11)])
def test_large_clusters_with_every_kernel(work, points, seed, starved_search, monkeypatch):
    problem = rings(9, points, work, seed)
    optimum, histories = mr.solve(problem, "full").cost, set()
    for name in _minplus.available():
        monkeypatch.setenv("MEGAROUTE_KERNEL", name)
        solution = mr.solve(problem, "bounded")
        assert solution.status == "optimal"
        assert close(solution.cost, optimum)
        histories.add(tuple((moment.cost, moment.lower_bound) for moment in solution.history))
    assert len(histories) == 1


def test_steps_that_differ_by_factors_are_never_folded(starved_search, monkeypatch):
    monkeypatch.setattr("megaroute._layers.steps.steps.Steps._build", None)
    assert mr.solve(rings(9, 11, "pairs"), "bounded").status == "optimal"


def test_a_resumed_ascent_takes_the_same_path(tmp_path, starved_search, monkeypatch):
    monkeypatch.setattr("megaroute._search.record.REPORT_EVERY", 0)
    problem, checks = rings(14, 10, "pairs"), []
    whole = mr.solve(problem, "bounded", threads=1, progress=checks.append)
    countdown = iter(range(len(checks) * 2 // 3, -(10**6), -1))
    cut = mr.solve(problem, "bounded", workdir=tmp_path, threads=1, progress=lambda _: next(countdown) <= 0)
    assert cut.stopped == "callback"
    assert mr.solve(problem, "bounded", workdir=tmp_path, threads=2) == whole


def test_jumps_stand_for_the_far_arcs():
    count, rng = sketch.MANY, np.random.default_rng(0)
    problem = mr.Problem.from_points(rng.random((count, 1, 2)), move_factor=np.arange(count, 0, -1))
    with Context(problem) as context:
        steps = make_steps(context)
        paths = graph.StepGraph(graph.surveyed(steps), steps.ends(0), False, np.inf)
        prices = replace(Prices.zero(count), values=rng.normal(0, 30, count))
        tables = paths.table(prices.neighbours), sketch.Sketch(paths, 1).table(prices.neighbours)
        for table in tables:
            prices.apply(table)
            paths.fill(table, 0.0)
    exact, sketched = (table.endings() for table in tables)
    assert sketched == pytest.approx(exact)
    path, cost = tables[1].path(0)
    assert cost - prices.values[path].sum() == pytest.approx(exact[0])
