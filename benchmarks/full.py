"""The full method, beside the machine's register-only rate of adds and minima."""

import os
import subprocess
import sys
import tempfile
import timeit

import instances
import numpy as np
from measure import apart, heading, line, register_rate

import megaroute as mr

DENSE = "paper/paper-27x50 dense"
CASES = [DENSE, "paper/paper-27x50 hub", "cutting/e1x_11", "pcgtsp/ESC25", "sop/esc25", "sop/ft70.4"]


def import_seconds() -> float:
    code = "import time, numpy; t = time.perf_counter(); import megaroute; print(time.perf_counter() - t)"
    with tempfile.TemporaryDirectory() as cache:  # with bytecode, as an installed package has
        env = os.environ | {"PYTHONPYCACHEPREFIX": cache, "PYTHONDONTWRITEBYTECODE": ""}
        return min(float(subprocess.check_output([sys.executable, "-c", code], env=env)) for _ in range(7))


def main() -> None:
    heading(
        "The full method", ["Case", "Sets", "Seconds", "Peak", "Register rate", "Share of it", "Estimated"]
    )
    seconds = {}
    for name in CASES:
        estimate, before = mr.estimate(instances.load(instances.find(name)), threads=2), register_rate()
        run = apart(name, method="full")
        assert run["status"] == "optimal"
        rate, seconds[name] = max(before, register_rate()), run["seconds"]
        share = f"{estimate.relaxations / run['seconds'] / rate:.0%}"
        guess = f"{estimate.seconds:.1f} s, {estimate.memory / 2**30:.2f} GB"
        line(
            [
                name,
                f"{estimate.sets:,}",
                f"{run['seconds']:.2f}",
                f"{run['peak'] / 2**30:.2f} GB",
                f"{rate:.3g}/s",
                share,
                guess,
            ]
        )
    alone = apart(DENSE, method="full", threads=1)["seconds"]
    print(f"\nDense on one thread: {alone:.1f} s, so two are {alone / seconds[DENSE]:.2f} times as fast.")
    places = np.random.default_rng(0).random((8, 4, 2))
    tiny = timeit.repeat(lambda: mr.solve(mr.Problem.from_points(places), "full"), number=50, repeat=20)
    print(f"8 clusters of 4 points, with building the problem: {min(tiny) / 50 * 1e3:.2f} ms.")
    print(f"Importing megaroute after NumPy: {import_seconds() * 1e3:.0f} ms.")


if __name__ == "__main__":
    main()
