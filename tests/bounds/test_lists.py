"""Sets of nodes as runs, against flags."""

import numpy as np
import pytest

from megaroute._bounds.lists import Lists, Runs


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
    assert np.array_equal(runs.has(69), flags[:, 69])
    assert np.array_equal([members.rows, members.items], np.nonzero(flags))
    for signatures, seen in ((runs.signatures(), flags), (runs.signatures(among), flags[:, among])):
        assert np.array_equal(signatures[:, None] == signatures, (seen[:, None] == seen).all(axis=2))


def test_lists_are_grouped_chosen_and_stacked():
    lists = Lists.grouped(np.array([2, 0, 2, 3]), np.array([7, 8, 5, 6]), 5)
    assert (lists.begins.tolist(), lists.items.tolist()) == ([0, 1, 1, 3, 4, 4], [8, 7, 5, 6])
    both = Lists.stacked([lists[np.array([3, 2])], Lists.empty(0), lists[lists.lengths < 2]])
    assert (both.lengths.tolist(), both.items.tolist()) == ([1, 2, 1, 0, 1, 0], [6, 7, 5, 8, 6])
