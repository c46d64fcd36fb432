"""megaroute beside OR-Tools CP-SAT, OR-Tools routing and DIDPPy, with the same threads and time limit.

Every route is checked and priced by `megaroute.evaluate`. Needs the extra `peers`.
"""

import argparse
import math
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import instances
import peer_models
from measure import THREADS, checked, heading, line

import megaroute as mr

PEERS = {"CP-SAT": peer_models.cp_sat, "OR-Tools routing": peer_models.routing, "DIDPPy": peer_models.didp}
SOLVERS = ["megaroute", *PEERS]
# Single points with little or no precedence, where linear programming should do better than our bound.
WEAK = ["sop/ft70.1", "sop/prob.100"]
# (cost, whether proved, seconds); None where the solver has no model.
Result = tuple[float, bool, float] | None


def sample(per_set: int) -> list[str]:
    """From each set, files evenly spaced by size in bytes, or with 0 all; and our weak spots."""
    chosen = []
    for folder in ("paper", "cutting", "pcgtsp", "sop", "gtsp"):
        rows = [
            r for r in instances.rows() if r.file.startswith(folder) and r.variant not in ("max", "latency")
        ]
        rows.sort(key=lambda row: (instances.folder() / row.file).stat().st_size)
        count = min(per_set or len(rows), len(rows))
        chosen += [rows[(2 * k + 1) * len(rows) // (2 * count)] for k in range(count)]
    return list(dict.fromkeys(row.name for row in chosen + [instances.find(name) for name in WEAK]))


def run(solver: str, name: str, limit: float) -> Result:
    row = instances.find(name)
    problem = instances.load(row)
    if solver == "megaroute":
        found = checked(row, problem, time_limit=limit)
        return found.cost, found.status == "optimal", found.seconds
    data = peer_models.Data(problem)
    answer = PEERS[solver](data, limit, THREADS)
    if answer is None:
        return None
    visits, proved, seconds = answer
    if not visits:
        return math.inf, False, seconds
    entries, exits = zip(*visits, strict=True)
    return mr.evaluate(problem, [data.owner[x] for x in entries], entries, exits), proved, seconds


def cells(name: str, results: list[Result]) -> list[str]:
    """The seconds of a proof, or else how far the route is above the best that is known or was found."""
    best = min(result[0] for result in results if result)
    if (row := instances.find(name)).value * (1 + row.tolerance) < best:
        best = row.value

    def cell(result: Result) -> str:
        if result is None:
            return "no model"
        cost, proved, seconds = result
        assert not proved or cost < best * (1 + 1e-4), f"a proof for {name} is wrong"
        if proved:
            return f"**{seconds:.2f} s**"
        return "no route" if cost == math.inf else f"{cost / best - 1:+.2%}"

    return list(map(cell, results))


def draw(results: dict[str, dict[str, Result]], limit: float, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.5, 4), layout="constrained")
    ax = figure.subplots()
    for solver in SOLVERS:
        times = sorted(r[solver][2] for r in results.values() if r[solver] and r[solver][1])
        ax.step([1e-3, *times, limit], [*range(len(times) + 1), len(times)], where="post", label=solver)
    ax.set(xscale="log", xlim=(1e-3, limit), xlabel="seconds", ylabel=f"instances proved, of {len(results)}")
    ax.locator_params(axis="y", integer=True)
    ax.legend()
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="files, with a colon before a variant; by default a sample")
    parser.add_argument("--limit", type=float, default=10, help="seconds per solve")
    parser.add_argument("--per-set", type=int, default=3, help="files from each set; 0 for all")
    parser.add_argument("--plot", type=Path, help="where to draw the proofs against time")
    args, results = parser.parse_args(), {}
    heading(f"{args.limit:g} s", ["Instance", *SOLVERS])
    # Each solve has a process of its own, so that none inherits another's memory or threads.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        for name in [name.replace(":", " ") for name in args.names] or sample(args.per_set):
            found = [pool.submit(run, solver, name, args.limit).result() for solver in SOLVERS]
            results[name] = dict(zip(SOLVERS, found, strict=True))
            line([name, *cells(name, found)])
    line(["proved", *(sum(bool(r[solver] and r[solver][1]) for r in results.values()) for solver in SOLVERS)])
    if args.plot:
        draw(results, args.limit, args.plot)


if __name__ == "__main__":
    main()
