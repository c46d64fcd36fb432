"""Long routes that are made of the points which the linear bound favours."""

from dataclasses import replace

import numpy as np
import pytest
from starving import only

import megaroute as mr
from megaroute._bounds.linear import relaxation
from megaroute._bounds.linear.tree_network import TreeNetwork
from megaroute._bounds.relaxation import Ground
from megaroute._problem.context import Context
from megaroute._routes.local import model
from megaroute._search import improver, record
from megaroute._search.favourites import TourOfFavourites


def groups(seed, count=60, **options):
    rng = np.random.default_rng(seed)
    points = count**0.5 * rng.random((count, 1, 2)) + 0.6 * rng.random((count, 4, 2))
    return mr.Problem.from_points(points, **options)


@pytest.fixture
def tries(monkeypatch):
    """The costs before and after each. Every route counts as long, and there is no other local search."""
    only(monkeypatch.setattr, relaxation.LinearBound)
    monkeypatch.setattr(relaxation, "LINEAR", replace(relaxation.LINEAR, most_proved_points=0))
    monkeypatch.setattr(model, "TUNING", replace(model.TUNING, most_whole=0))
    monkeypatch.setattr(improver.Improver, "offer", lambda self: None)
    made, work = [], TourOfFavourites.work

    def noted(self, seconds):
        before, report = self.record.cost, work(self, seconds)
        made.append((before, self.record.cost))
        return report

    monkeypatch.setattr(TourOfFavourites, "work", noted)
    return made


def test_the_favourites_go_by_the_clusters_of_the_problem():
    problem = groups(0)
    network = TreeNetwork(Ground(Context(problem, threads=1)).neighbours)
    route = mr.solve(problem, "heuristic", time_limit=0.05)
    shares = np.isin(np.arange(network.nodes), network.path(route)).astype(np.float32)
    assert network.most_used(shares)[route.order].tolist() == list(route.exits)


@pytest.mark.parametrize("ends", [{}, {"closed": True}, {"closed": True, "start": None}, {"start": None}])
def test_they_make_a_good_route(ends, tries):
    problem = groups(1, **ends)
    found = mr.solve(problem)
    assert tries[0][1] < tries[0][0] and found.gap < 0.1
    assert mr.evaluate(problem, found.order, found.entries, found.exits) == pytest.approx(found.cost)


def test_precedence_rules_them_out(tries):
    mr.solve(groups(2, precedence=np.arange(60).reshape(-1, 2)))
    assert not tries


def test_a_search_that_is_resumed_ends_as_one_that_is_not(tries, tmp_path, monkeypatch):
    problem = groups(3)
    expected, first = mr.solve(problem), tries[0]
    tries.clear()
    monkeypatch.setattr(record, "REPORT_EVERY", 0)
    assert mr.solve(problem, workdir=tmp_path, progress=lambda _: bool(tries)).stopped == "callback"
    resumed = mr.solve(problem, workdir=tmp_path)
    assert (tries[0], resumed.cost, resumed.lower_bound) == (first, expected.cost, expected.lower_bound)
