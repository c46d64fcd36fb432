"""The full method, beside the machine's register-only rate of adds and minima."""

import multiprocessing
import os
import subprocess
import sys
import tempfile
import timeit
from concurrent.futures import ProcessPoolExecutor
from unittest.mock import patch

import instances
import numpy as np
from measure import THREADS, heading, in_turns, line, register_rate

import megaroute as mr
from megaroute._layers import relax

DENSE = "paper/paper-27x50 dense"
CASES = [DENSE, "paper/paper-27x50 hub", "cutting/e1x_11", "pcgtsp/ESC25", "sop/esc25", "sop/ft70.4"]


def import_seconds() -> float:
    code = "import time, numpy; t = time.perf_counter(); import megaroute; print(time.perf_counter() - t)"
    with tempfile.TemporaryDirectory() as cache:  # with bytecode, as an installed package has
        env = os.environ | {"PYTHONPYCACHEPREFIX": cache, "PYTHONDONTWRITEBYTECODE": ""}
        return min(float(subprocess.check_output([sys.executable, "-c", code], env=env)) for _ in range(7))


def tiny(method: str) -> float:
    places = np.random.default_rng(0).random((8, 4, 2))
    return 100 * min(
        timeit.repeat(lambda: mr.solve(mr.Problem.from_points(places), method), number=10, repeat=900)
    )


def relaxations_made(problem: mr.Problem) -> tuple[int, float]:
    """By the loop for large clusters, without those that it skips; and the seconds of the whole solve."""
    made, loop = [], relax.relax_blocks
    with patch.object(relax, "relax_blocks", lambda *arguments: made.append(loop(*arguments))):
        seconds = mr.solve(problem, "full", threads=THREADS).seconds
    return sum(made), seconds


def estimate_apart(name: str) -> mr.Estimate:
    """In a fresh process, as the runs are: memory that a process has used before is quicker."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(mr.estimate, instances.load(instances.find(name)), THREADS).result()


def main() -> None:
    heading("The full method", ["Case", "Sets", "Seconds", "Peak", "Estimated"])
    for name in CASES:
        estimate, run = estimate_apart(name), in_turns(name, {"": {}}, 5)[""]
        guess = f"{estimate.seconds:.2f} s, {estimate.memory / 2**30:.2f} GB"
        line([name, f"{estimate.sets:,}", f"{run['seconds']:.2f}", f"{run['peak'] / 2**30:.2f} GB", guess])
    dense = instances.load(instances.find(DENSE))
    (made, seconds), limit = relaxations_made(dense), register_rate()
    print(f"\n- The register limit is {limit:.2g} relaxations a second.")
    print(
        f"- The dense case skips {1 - made / mr.estimate(dense).relaxations:.0%} of its relaxations, "
        f"and makes the others at {made / seconds / limit:.0%} of that limit."
    )
    for method in ("full", "auto"):
        print(
            f'- 8 clusters of 4 points are built and solved by `"{method}"` in {tiny(method):.2f} ms at best.'
        )
    print(f"- Importing megaroute after NumPy takes {import_seconds() * 1e3:.0f} ms.")


if __name__ == "__main__":
    main()
