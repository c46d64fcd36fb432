"""The full method against brute force."""

import itertools

import numpy as np
import pytest
from reference import Reference, check_solution, close, random_case

import megaroute as mr
from megaroute import _minplus
from megaroute._layers import forecast, relax, store, sweep
from megaroute._layers.sets import admissible
from megaroute._layers.steps import steps
from megaroute._problem.context import Context
from megaroute._routes import router as points
from megaroute._search import full


@pytest.mark.parametrize("extras", [False, True])
def test_every_route_priced(extras):
    for seed in range(150):
        case = random_case(seed, clusters=(1, 4), points=(1, 2), extras=extras)
        reference = Reference(case)
        optimum = reference.enumerated()
        assert close(optimum, reference.optimum()), seed
        check_solution(reference, mr.solve(mr.Problem(**case), "full"), optimum)


@pytest.mark.parametrize("seed", range(300))
def test_against_the_recurrence(seed):
    case = random_case(seed, clusters=(2, 6), points=(1, 3), extras=seed % 5 == 0)
    reference = Reference(case)
    check_solution(reference, mr.solve(mr.Problem(**case), "full"), reference.optimum())


@pytest.fixture
def crumbs(monkeypatch):
    """Tiny chunks, batching, and layers that are thrown away: the paths that large problems take."""
    monkeypatch.setattr(relax, "CHUNK", 200)
    monkeypatch.setattr(relax, "BATCHED", 2)
    monkeypatch.setattr(admissible, "CHUNK", 8)
    monkeypatch.setattr(sweep, "FEW", 0)
    monkeypatch.setattr(steps, "PIECE", 4)
    monkeypatch.setattr(points, "MOST_HOMES", 2)
    monkeypatch.setattr(store.Store, "SMALL", 0)
    monkeypatch.setattr(forecast, "KEEP_ALL", 0)
    monkeypatch.setattr(forecast, "STRIDES", (3,))
    monkeypatch.setattr(full, "is_trifling", lambda *_: False)


@pytest.mark.parametrize("seed", range(60))
def test_in_small_pieces(seed, crumbs):
    case = random_case(seed, clusters=(4, 7), points=(1, 3), extras=seed % 5 == 0)
    reference = Reference(case)
    check_solution(reference, mr.solve(mr.Problem(**case), "full", threads=3), reference.optimum())


@pytest.mark.parametrize("seed", range(12))
def test_kernels_and_threads_agree(seed, monkeypatch):
    problem = mr.Problem(**random_case(seed, clusters=(6, 8), points=(1, 5 + 3 * seed), closed=False))
    monkeypatch.setattr(relax, "CHUNK", 1e5)
    solutions = []
    for name in _minplus.available():
        monkeypatch.setenv("MEGAROUTE_KERNEL", name)
        assert mr.kernel() == name
        solutions += [mr.solve(problem, "full", threads=threads) for threads in (1, 3)]
    assert all(solution == solutions[0] for solution in solutions)


@pytest.mark.parametrize("name", _minplus.available())
def test_extras_are_summed_at_every_width(name, monkeypatch):
    monkeypatch.setenv("MEGAROUTE_KERNEL", name)
    rng = np.random.default_rng(0)
    for width in range(1, 70):
        n, clusters = width + 3, [list(range(1, width + 1)), [width + 1], [width + 2]]
        move, tables = rng.integers(0, 99, (n, n)), rng.integers(0, 99, (3, n, n))
        work = [[rng.integers(0, 99, len(cluster)) for cluster in clusters] for _ in clusters]
        problem = mr.Problem(clusters, move, start=0, extra_move=tables, extra_work=work)
        costs = [
            mr.evaluate(problem, order, points, points)
            for order in itertools.permutations(range(3))
            for points in itertools.product(*(clusters[j] for j in order))
        ]
        assert mr.bellman(problem).value(0, range(3)) == min(costs), width


@pytest.mark.parametrize("seed", range(40))
def test_one_column_is_folded_as_the_whole_matrix_is(seed):
    folded = steps.Steps(Context(mr.Problem(**random_case(seed, clusters=(2, 6), static=False))))
    for step in range(2, folded.count + 1):
        nodes = range(folded.shape.nodes)[folded.nodes(folded.window(step - 1))]
        alone = [folded.leaving(step, node, folded.sets.everything) for node in nodes]
        data, top, _ = folded.matrix(step)
        assert np.array_equal(np.transpose(alone)[top : top + len(data)], data)


@pytest.mark.parametrize("name", _minplus.available())
@pytest.mark.parametrize("maximum", [False, True])
def test_product_at_every_width(name, maximum):
    rng = np.random.default_rng(0)
    for width in range(1, 70):
        sets, height = rng.integers(1, 14, 2)
        left, right, out = rng.random((sets, height)), rng.random((height, width)), rng.random((sets, width))
        left[left < 0.2] = np.inf
        joined = (np.maximum if maximum else np.add)(left[:, :, None], right)
        expected = np.minimum(out, joined.min(axis=1))
        _minplus.Kernel(name).product(out, left, right, maximum)
        assert np.array_equal(out, expected)


def test_unknown_kernel(monkeypatch):
    monkeypatch.setenv("MEGAROUTE_KERNEL", "abacus")
    with pytest.raises(mr.InputError, match=r"MEGAROUTE_KERNEL.*portable.*abacus"):
        mr.kernel()


@pytest.mark.parametrize("count", [63, 64, 65, 128, 129, 200])
@pytest.mark.parametrize("method", ["full", "bounded"])
def test_sets_of_several_words(count, method):
    rng = np.random.default_rng(count)
    rank = rng.permutation(count).tolist()
    pairs = [(rank[a], rank[b]) for a in range(count) for b in range(a + 2, min(a + 6, count))]
    pairs = [pair for pair in pairs if rng.random() < 0.8]
    case = {"clusters": [[j] for j in range(count)], "move": rng.random((count + 1,) * 2), "start": count}
    case |= {"precedence": pairs, "move_factor": rng.random(count) if count % 2 else None}
    reference = Reference(case)
    check_solution(reference, mr.solve(mr.Problem(**case), method), reference.optimum())


def test_a_huge_cost_does_not_make_a_hub():
    work = np.array([[1.0, 5, 1e18], [5, 0.5, 1e18], [1e18, 1e18, 2e18]])
    move = np.full((4, 4), 100.0)
    move[3, 0] = 0
    terminal = [3, 0, 0, 0]
    solution = mr.solve(mr.Problem([[0, 1, 2]], move, work=[work], start=3, terminal=terminal), "full")
    assert (solution.cost, solution.entries, solution.exits) == (4, [0], [0])
