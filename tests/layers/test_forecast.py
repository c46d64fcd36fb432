"""Knowing what the exact methods would take, without ignoring any limit while finding out."""

import itertools
import math
import tracemalloc
from types import SimpleNamespace

import numpy as np
import pytest
from reference import random_case

import megaroute as mr
from megaroute import _estimate
from megaroute._layers import forecast, relax
from megaroute._layers.sets.admissible import AdmissibleSets
from megaroute._layers.sets.count import count_sets
from megaroute._layers.sets.levels import levels
from megaroute._layers.steps.extras import make_steps
from megaroute._problem import context as machine
from megaroute._problem.context import Context
from megaroute._problem.precedence import Precedence, to_flags
from megaroute._support.pool import Pool

MANY = 10_001


def chain(count):
    return list(itertools.pairwise(range(count)))


def line(count, points=1, **options):
    return mr.Problem.from_points(np.arange(count * points).reshape(count, points, 1), start=None, **options)


def without_closure(problem):
    vars(problem)["_order"] = None
    return problem


def peak_of(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.fixture(scope="module")
def unordered():
    return without_closure(line(MANY))


@pytest.fixture(scope="module")
def chained():
    return without_closure(line(MANY, precedence=chain(MANY), move_factor=np.arange(MANY)))


def test_too_little_memory_is_found_before_any_is_taken(unordered):
    def refuse():
        with pytest.raises(mr.MemoryLimitError, match=r"10,001 clusters needs about 1\.49 GB.* 50 MB; so"):
            forecast.require_room(Context(unordered, memory_limit="50M"), "; so")

    assert peak_of(refuse) < 100 * MANY


def test_many_clusters_need_precedence_that_all_but_fixes_their_order(unordered, chained):
    with pytest.raises(mr.InputError, match=r"at most 10,000 clusters.* 10,001 can come in any order"):
        forecast.require_room(Context(unordered, memory_limit="1T"))
    assert peak_of(lambda: forecast.require_room(Context(chained, memory_limit="800M"))) < 500 * MANY


@pytest.mark.parametrize(
    ("options", "nodes"),
    [
        ({}, 300),
        ({"hubs": np.zeros((10, 1))}, 10),
        ({"hubs": np.zeros((10, 1)), "objective": "max"}, 300),
        ({"precedence": chain(10)}, 300),
        ({"precedence": chain(9), "move_factor": np.arange(10)}, 60),
        ({"precedence": chain(10), "move_factor": np.arange(10)}, 0),
    ],
)
def test_room_is_asked_only_for_the_matrix_that_is_certain(options, nodes):
    problem, need = without_closure(line(10, 30, **options)), 8 * (10**2 + nodes**2)
    forecast.require_room(Context(problem, memory_limit=need))
    with pytest.raises(mr.MemoryLimitError):
        forecast.require_room(Context(problem, memory_limit=need - 1))


@pytest.mark.parametrize("seed", range(60))
def test_no_more_room_is_asked_than_the_steps_take(seed):
    problem = mr.Problem(**random_case(seed, clusters=(1, 11)))
    steps = make_steps(Context(problem))
    forecast.require_room(Context(problem, memory_limit=8 * steps.count**2 + max(steps.matrix_bytes)))
    assert 1 << forecast.free_clusters(Context(problem)) <= 2 * mr.estimate(problem).sets


def test_levels():
    pairs = [(4, 2), (2, 0), (4, 0), (4, 0), (3, 0), (3, 1)]
    assert levels(6, pairs, lambda: None) == [[3, 4, 5], [1, 2], [0]]


def test_an_estimate_out_of_reach_needs_no_closure(unordered):
    assert peak_of(lambda: mr.estimate(unordered)) < 200 * MANY
    inf = math.inf
    assert mr.estimate(unordered) == mr.Estimate(
        sets=2**MANY, exact=False, relaxations=inf, seconds=inf, memory=inf
    )
    assert "sets=2**40000," in repr(mr.Estimate(**vars(mr.estimate(unordered)) | {"sets": 2**40_000}))


def test_an_estimate_is_refused_only_if_there_is_no_room_to_count(chained, monkeypatch):
    monkeypatch.setattr(machine, "available_memory", lambda: 20 << 20)
    with pytest.raises(mr.MemoryLimitError, match="10,001 clusters"):
        mr.estimate(chained)
    assert mr.estimate(line(2000, precedence=chain(2000))).sets == 2001


@pytest.mark.parametrize(
    ("count", "pairs", "least"),
    [(900, [], 800), (3000, chain(3000), 50), (3000, [(j & ~1, j + 1 | 1) for j in range(2998)], 1000)],
    ids=["unordered", "chain", "fence"],
)
def test_counting_checks_often(count, pairs, least):
    calls = itertools.count()
    count_sets(Precedence(count, pairs), [1] * count, calls.__next__)
    assert next(calls) > least


def test_sampling_checks_often_and_can_be_stopped():
    calls = itertools.count()
    steps = make_steps(Context(line(3000), check=calls.__next__))
    assert forecast.glimpse(steps).log_sets == pytest.approx(3000 * math.log(2))
    assert next(calls) > 30

    def stop():
        if next(calls) == 20:
            raise TimeoutError

    calls, steps.context.check = itertools.count(), stop
    with pytest.raises(TimeoutError):
        forecast.glimpse(steps)


def test_the_sets_are_set_up_in_linear_memory():
    order = Precedence(MANY, [])

    def set_up():
        sets = AdmissibleSets(order, Pool(1, lambda: None))
        assert sets.windows[1:] == [range(MANY)] * MANY
        assert (sets.sources(sets.everything, MANY) == sets.everything).all()

    assert peak_of(set_up) < 600 * MANY  # a bit for each pair would be twice that


@pytest.mark.parametrize("seed", range(20))
def test_windows_are_the_least_that_hold_each_step(seed):
    rng, count = np.random.default_rng(seed), 70
    pairs = np.sort([rng.choice(count, 2, replace=False) for _ in range(30 * seed + 1)], axis=1)
    order = Precedence(count, rng.permutation(count)[pairs].tolist())
    sets = AdmissibleSets(order, Pool(1, lambda: None))
    for step in range(1, count + 1):
        there = [j for j in range(count) if order.earliest[j] <= step <= order.latest[j]]
        assert sets.windows[step] == range(there[0], there[-1] + 1)
    assert (to_flags(sets.singles, count) == np.eye(count)).all()


@pytest.mark.parametrize("size", [0.05, 0.4, 3])
def test_the_share_of_relaxations_that_are_made_is_foreseen(size, monkeypatch):
    rng, made, loop = np.random.default_rng(0), [], relax.relax_blocks
    problem = mr.Problem.from_points(rng.random((13, 1, 2)) + size * rng.random((13, 12, 2)))
    monkeypatch.setattr(relax, "relax_blocks", lambda *arguments: made.append(loop(*arguments)))
    mr.solve(problem, "full")
    foreseen = forecast._share_not_skipped(make_steps(Context(problem)))
    assert sum(made) / mr.estimate(problem).relaxations == pytest.approx(foreseen, abs=0.2)


def test_the_seconds_follow_the_best_pace_of_the_machine(monkeypatch):
    def estimated(problem, *trials):
        clock = iter(trials)
        monkeypatch.setattr(_estimate, "solve", lambda *_, **__: SimpleNamespace(seconds=next(clock)))
        return mr.estimate(problem).seconds

    quick = estimated(line(24), 0.01, 0.01, 0.01)
    assert estimated(line(24), 0.03, 0.03, 0.03) == pytest.approx(3 * quick)
    assert estimated(line(24), 5, 0.01, 0.02) == quick
    assert estimated(line(10), 0.03, 0.03, 0.03) == estimated(line(10))
