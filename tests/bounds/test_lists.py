"""Lists, runs and matrices of bits, against flags."""

import numpy as np
import pytest

from megaroute._bounds._bitsets import eliminate, lighten
from megaroute._bounds.lists import Lists, Runs
from megaroute._problem.precedence import from_flags, to_flags


def random_flags(rng, rows, nodes):
    """From empty to full, in short runs and in long ones."""
    turns = rng.random((rows, nodes)) < rng.choice([0, 0.02, 0.5], (rows, 1))
    return (turns.cumsum(axis=1) + rng.integers(2, size=(rows, 1))) % 2 == 1


@pytest.mark.parametrize("nodes", [1, 63, 64, 65, 128, 300])
@pytest.mark.parametrize("rows", [(20, 20), (1, 20), (20, 1), (0, 1), (0, 0)])
def test_runs_combine_as_flags_do(nodes, rows):
    rng = np.random.default_rng(nodes)
    a, b = (random_flags(rng, count, nodes) for count in rows)
    first, second = Runs.of_flags(a), Runs.of_flags(b)
    for runs, flags in ((first & second, a & b), (first | second, a | b), (first - second, a & ~b)):
        assert np.array_equal(runs.flags(nodes), flags)
        assert runs.state() == Runs.of_flags(flags).state()


@pytest.mark.parametrize("seed", range(5))
def test_what_runs_tell_of_their_nodes(seed):
    rng = np.random.default_rng(seed)
    flags, prices, among = random_flags(rng, 30, 70), rng.integers(9, size=30) / 4, rng.random(70) < 0.1
    runs, members = Runs.of_flags(flags), Runs.of_flags(flags).members()
    assert np.array_equal(runs.sizes, flags.sum(axis=1))
    assert np.array_equal(runs.totals(prices, 70), prices @ flags)
    for lists in (runs, members):
        assert np.array_equal(lists.sums(np.arange(70.0)), flags @ np.arange(70))
        prices = np.arange(len(flags)) % 3.0
        assert np.array_equal(lists.totals(prices, 70), prices @ flags)
        assert np.array_equal(to_flags(lists.sets(70), 70), flags)
    assert members.only(among[members.items]).state() == Runs.of_flags(flags & among).members().state()
    assert np.array_equal(runs.has(69), flags[:, 69])
    assert np.array_equal([members.rows, members.items], np.nonzero(flags))
    for signatures, seen in ((runs.signatures(), flags), (runs.signatures(among), flags[:, among])):
        assert np.array_equal(signatures[:, None] == signatures, (seen[:, None] == seen).all(axis=2))


def test_lists_are_grouped_chosen_and_stacked():
    lists = Lists.grouped(np.array([2, 0, 2, 3]), np.array([7, 8, 5, 6]), 5)
    assert (lists.begins.tolist(), lists.items.tolist()) == ([0, 1, 1, 3, 4, 4], [8, 7, 5, 6])
    both = Lists.stacked([lists[np.array([3, 2])], Lists.empty(0), lists[lists.lengths < 2]])
    assert (both.lengths.tolist(), both.items.tolist()) == ([1, 2, 1, 0, 1, 0], [6, 7, 5, 8, 6])


@pytest.mark.parametrize("seed", range(5))
def test_elimination_leaves_sums_of_the_rows_with_each_pivot_in_one(seed):
    given = np.random.default_rng(seed).random((90, 150)) < 0.03
    rows = from_flags(np.hstack([given, np.eye(90, dtype=bool)]))
    eliminate(rows, 150)
    left, added = np.split(to_flags(rows, 240), [150], axis=1)
    assert np.array_equal(added.astype(int) @ given % 2, left)
    assert added.any(axis=1).all()
    pivots = left[left.any(axis=1)].argmax(axis=1)
    assert (left[:, pivots].sum(axis=0) == 1).all()


def test_a_row_takes_in_the_others_that_make_it_lighter():
    rows = from_flags(np.array([[1, 1, 1, 0, 0, 0], [0, 0, 0, 1, 0, 0]], bool))
    others = from_flags(np.array([[1, 0, 0, 1, 0, 1], [0, 1, 0, 0, 1, 0], [0, 0, 1, 1, 1, 0]], bool))
    lighten(rows, others, np.array([5, 4, 1, 2, 1.0]))
    assert to_flags(rows, 6).astype(int).tolist() == [[0, 0, 0, 0, 0, 1], [0, 0, 0, 1, 0, 0]]
