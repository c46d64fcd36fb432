"""Run under mpiexec by test_ranks.py."""

import itertools
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from mpi4py import MPI

import megaroute as mr
from megaroute._bounds.linear import meeting
from megaroute._bounds.linear import relaxation as linear
from megaroute._bounds.linear.relaxation import LinearBound
from megaroute._layers import mpi, store, sweep
from megaroute._search import dispatch, record

sys.path.insert(0, str(Path(__file__).parents[1]))
from reference import close, random_case
from rules_reference import TimedReference, check_under_rules, timed_case
from starving import only, starve

comm = MPI.COMM_WORLD
mpi.PARCEL = 5_000
record.REPORT_EVERY = dispatch.WIDE = store.Store.SMALL = 0


def job(count, **options):
    return mr.Problem.from_points(
        np.random.default_rng(0).random((count, 3, 2)), precedence=[(1, 0)], **options
    )


def watch_layers():
    """(size, sets) of each layer that this rank computes in full sweeps."""
    seen, advance = [], sweep.Everything.advance

    def noting(*arguments):
        stage = advance(*arguments)
        seen.append((stage.size, stage.layer.size))
        return stage

    sweep.Everything.advance = noting
    return seen


def raised(call):
    try:
        call()
    except BaseException as error:
        return error
    raise AssertionError("nothing was raised")


def results(folder):
    starve()
    for seed in range(14):
        case = random_case(seed, clusters=(1, 9), extras=seed % 5 == 0)
        problem = mr.Problem(**case | ({"closed": False} if case["start"] is None else {}))
        alone = mr.solve(problem, "full")
        assert mr.solve(problem, "full", comm=comm) == alone
        bounded = mr.solve(problem, "bounded", comm=comm)
        assert bounded.status == alone.status
        assert close(bounded.cost, alone.cost)
        assert comm.allgather(bounded) == [bounded] * comm.size
    for seed in range(12):
        case = timed_case(seed, clusters=(4, 6))
        if seed % 2:  # the ranks share its layers
            case = {
                name: value for name, value in case.items() if name not in ("skip", "windows", "deadline")
            }
            case["load"], case["capacity"] = [1, -2, 1, 1, -1, 0][: len(case["clusters"])], 1
        reference = TimedReference(case)
        for method in ("full", "bounded"):
            check_under_rules(reference, mr.solve(mr.Problem(**case), method, comm=comm), reference.optimum())
    loaded = job(14).replace(load=[1, -1] * 7, capacity=1)
    assert mr.solve(loaded, "full", comm=comm) == mr.solve(loaded, "full")
    assert mr.solve(job(14), "full", comm=comm, memory_limit="6M") == mr.solve(job(14), "full")


def both_ends(folder):
    """Narrow sweeps under the linear bound find routes where they meet, whichever ranks hold the halves."""
    starve()
    only(setattr, LinearBound)
    meetings, read_back = [], meeting._read_back
    LinearBound.first_width = 6
    linear.LINEAR = replace(linear.LINEAR, fast_rounds=1, fast=2.0, settled_rounds=1, settled=2.0)
    meeting._read_back = lambda *given: meetings.append(given) or read_back(*given)
    for seed in range(6):
        places = np.random.default_rng(seed).random((14, 1 + seed % 2, 2))
        problem = mr.Problem.from_points(places, precedence=np.arange(14).reshape(7, 2))
        found = mr.solve(problem, "bounded", comm=comm, threads=1)
        assert found.status == "optimal" and abs(found.cost - mr.solve(problem, "full").cost) < 1e-9
    assert meetings


def shares(folder):
    seen = watch_layers()
    mr.solve(job(15), "full", comm=comm)
    mine = dict(seen)
    mr.solve(job(15), "full")
    for size, sets in dict(seen).items():
        assert comm.allreduce(mine[size]) == sets
        assert sets < 200 or mine[size] < 1.3 * sets / comm.size


def ranges(folder):
    """Few blocks travel, also where the clusters that are free lie across two words of a set."""
    chain = [(j, j + 1) for j in range(56)] + [(56, j) for j in range(57, 71)]
    places = np.random.default_rng(1).random((71, 2, 2))
    long = mr.Problem.from_points(places, precedence=[*chain, (57, 70)], move_factor=np.arange(71) % 5 + 1)
    forward, values = mpi.MpiRanks.forward, np.zeros(2)

    def counting(self, layer, whole):
        parents = forward(self, layer, whole)
        values[:] += len(parents.arrived.values), len(layer.values)
        return parents

    mpi.MpiRanks.forward = counting
    for problem in (job(14), long):
        values[:] = 0
        assert mr.solve(problem, "full", comm=comm) == mr.solve(problem, "full")
        arrived, held = comm.allreduce(values)
        assert 0 < arrived < 0.7 * held * (1 - 1 / comm.size)

    # Release ffff805 dealt out whole layers by hash, and its work folders must go on.
    mpi.MpiRanks.forward = lambda self, layer, whole: forward(self, layer, False)
    options = {"method": "full", "comm": comm, "workdir": folder}
    assert (
        mr.solve(job(12), **options, progress=lambda _: any(folder.glob("*-0-5.layer"))).stopped == "callback"
    )
    mpi.MpiRanks.forward, expected, seen = forward, mr.solve(job(12), "full"), watch_layers()
    assert mr.solve(job(12), **options) == expected
    assert seen[0][0] >= 5


def endings(folder):
    for failing, when in itertools.product(range(comm.size), (0, 7, 40)):
        calls = itertools.count()

        def rule(remaining, cluster, failing=failing, when=when, calls=calls):
            if comm.rank == failing and next(calls) == when:
                raise (KeyboardInterrupt if when == 7 else ZeroDivisionError)("mine")
            return remaining.sum(axis=1)

        error = raised(lambda rule=rule: mr.solve(job(9, extra_work=rule), "full", comm=comm))
        assert (type(error), error.args) == (KeyboardInterrupt if when == 7 else ZeroDivisionError, ("mine",))

    limit = "1K" if comm.rank == 1 else "1G"
    assert isinstance(
        raised(lambda: mr.solve(job(12), "full", comm=comm, memory_limit=limit)), mr.MemoryLimitError
    )
    assert mr.solve(job(40), "bounded", comm=comm, memory_limit=limit).stopped == "memory_limit"
    assert "different problems" in str(raised(lambda: mr.solve(job(5 + comm.rank), comm=comm)))
    assert "threads must be" in str(raised(lambda: mr.solve(job(5), comm=comm, threads=comm.rank)))
    assert mr.solve(job(90), comm=comm, time_limit=0.3).stopped == "time_limit"
    assert mr.solve(job(8), comm=comm).status == "optimal"

    # The first rank alone runs out of memory within a sweep, and would go on to another.
    advance = sweep.Everything.advance

    def short(self, previous, *rest):
        if comm.rank == 0 and previous.size == 2:
            raise mr.MemoryLimitError("no room")
        return advance(self, previous, *rest)

    sweep.Everything.advance = short
    solution = mr.solve(job(9), comm=comm)
    assert solution.cost >= mr.solve(job(9), "bounded").cost
    assert solution.stopped in ("memory_limit", "proved")


def checkpoints(folder):
    expected, seen = mr.solve(job(12), "full"), watch_layers()
    stopped = mr.solve(
        job(12), "full", comm=comm, workdir=folder, progress=lambda _: any(folder.glob("*-0-7.layer"))
    )
    assert stopped.stopped == "callback"
    if comm.rank == 1:
        for layer in folder.glob("*-1-[567].layer"):
            layer.write_bytes(b"")
    comm.Barrier()
    seen.clear()
    assert mr.solve(job(12), "full", comm=comm, workdir=folder) == expected
    assert [size for size, _ in seen] == list(range(5, 12))

    starve()
    folder /= "bounded"
    options = {"method": "bounded", "comm": comm, "workdir": folder}
    stopped = mr.solve(job(24), **options, progress=lambda _: any(folder.glob("*-0-5.layer")))
    assert stopped.stopped == "callback"
    assert mr.solve(job(24), **options) == mr.solve(job(24), "bounded", comm=comm)


globals()[sys.argv[1]](Path(sys.argv[2]))
print("passed")
