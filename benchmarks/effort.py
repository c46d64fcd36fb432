"""Sets the model of effort in megaroute/_support/effort.py against the clock.

For each engine it gives the seconds by the clock per nominal second. The constants of an engine are right
where that is near 1, and are to be multiplied by it otherwise.
"""

import statistics
import sys
import time
from collections import defaultdict
from pathlib import Path

import instances
from measure import THREADS, heading, line

import megaroute as mr
from megaroute._search.scheduler import Scheduler

sys.path.append(str(Path(__file__).parents[1] / "examples"))
import least_dose

NAMES = [
    *("cutting/enc_9", "pcgtsp/ESC47", "pcgtsp/kro124p.1", "gtsp/217vm1084", "sop/ry48p.3", "sop/rbg253a"),
    *("sop/ft70.4", "sop/R.200.100.15", "paper/paper-27x50 hub", "paper/paper-27x50 dense"),
]
# An engine that had less on a problem says too little.
LEAST_SECONDS = 0.05


def paces(problem: mr.Problem) -> dict[str, float]:
    clock, nominal, take = defaultdict(float), defaultdict(float), Scheduler._take

    def timed(scheduler, turn):
        account = scheduler.accounts[turn.engine]
        began, spent = time.perf_counter(), account.spent
        take(scheduler, turn)
        clock[turn.engine] += time.perf_counter() - began
        nominal[turn.engine] += account.spent - spent

    Scheduler._take = timed
    try:
        mr.solve(problem, threads=THREADS, progress=lambda now: now.seconds > 6)
    finally:
        Scheduler._take = take
    return {
        name: clock[name] / nominal[name] for name in clock if clock[name] > LEAST_SECONDS and nominal[name]
    }


if __name__ == "__main__":
    problems = {name: instances.load(instances.find(name)) for name in NAMES}
    problems["dose"] = least_dose.build(20, 10, 10, 0)[0]
    by_engine = defaultdict(dict)
    for name, problem in problems.items():
        for engine, pace in paces(problem).items():
            by_engine[engine][name] = pace
    heading("Seconds per nominal second", ["Engine", "Problems", "Median", "Least", "Most"])
    for engine, found in by_engine.items():
        ends = (
            f"{found[name]:.2f} ({name})" for name in (min(found, key=found.get), max(found, key=found.get))
        )
        line([engine, len(found), f"{statistics.median(found.values()):.2f}", *ends])
