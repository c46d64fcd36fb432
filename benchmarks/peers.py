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
from measure import THREADS, checked

import megaroute as mr

PEERS = {"CP-SAT": peer_models.cp_sat, "OR-Tools routing": peer_models.routing, "DIDPPy": peer_models.didp}
SOLVERS = ["megaroute", *PEERS]
# Single points with little precedence, where linear programming should do better than our bound.
WEAK = ["sop/ft70.1", "sop/prob.100"]
# (share above the known value, whether proved, seconds); None where the solver has no model.
Result = tuple[float, bool, float] | None


def sample(per_set: int) -> list[instances.Row]:
    """From each set, files evenly spaced by size in bytes, or with 0 all; and our weak spots."""
    chosen = []
    for folder in ("paper", "cutting", "pcgtsp", "sop", "gtsp"):
        rows = [
            r for r in instances.rows() if r.file.startswith(folder) and r.variant not in ("max", "latency")
        ]
        rows.sort(key=lambda row: (instances.folder() / row.file).stat().st_size)
        count = min(per_set or len(rows), len(rows))
        chosen += [rows[(2 * k + 1) * len(rows) // (2 * count)] for k in range(count)]
    return list(dict.fromkeys(chosen + [instances.find(name) for name in WEAK]))


def run(solver: str, row: instances.Row, limit: float) -> Result:
    problem = instances.load(row)
    if solver == "megaroute":
        found = checked(row, problem, time_limit=limit)
        return found.cost / row.value - 1, found.status == "optimal", found.seconds
    data = peer_models.Data(problem)
    answer = PEERS[solver](data, limit, THREADS)
    if answer is None:
        return None
    visits, proved, seconds = answer
    if not visits:
        return math.inf, False, seconds
    entries, exits = zip(*visits, strict=True)
    above = mr.evaluate(problem, [data.owner[x] for x in entries], entries, exits) / row.value - 1
    assert not proved or above < max(row.tolerance, 1e-4), f"{solver}'s model of {row.name} is wrong"
    return above, proved, seconds


def cell(result: Result) -> str:
    if result is None:
        return "no model"
    above, proved, seconds = result
    return (
        f"**{seconds:.2f} s**"
        if proved
        else "no route"
        if above == math.inf
        else f"{round(above, 4) + 0:+.2%}"
    )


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
    parser.add_argument("--limit", type=float, default=10, help="seconds per solve")
    parser.add_argument("--per-set", type=int, default=6, help="files from each set; 0 for all")
    parser.add_argument("--output", type=Path, default=Path("."), help="folder for peers.md and peers.png")
    args = parser.parse_args()
    lines = [f"| Instance | {' | '.join(SOLVERS)} |", "|---" * (1 + len(SOLVERS)) + "|"]
    print(*lines, sep="\n")
    results = {}
    # Each solve has a process of its own, so that none inherits another's memory or threads.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        for row in sample(args.per_set):
            found = results[row.name] = {
                name: pool.submit(run, name, row, args.limit).result() for name in SOLVERS
            }
            lines.append(f"| {row.name} | {' | '.join(map(cell, found.values()))} |")
            print(lines[-1], flush=True)
    proved = [sum(bool(r[name] and r[name][1]) for r in results.values()) for name in SOLVERS]
    lines.append(f"| proved | {' | '.join(map(str, proved))} |")
    print(lines[-1])
    args.output.mkdir(parents=True, exist_ok=True)
    (args.output / "peers.md").write_text("\n".join(lines) + "\n")
    draw(results, args.limit, args.output / "peers.png")


if __name__ == "__main__":
    main()
