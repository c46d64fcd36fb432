"""How soon a solve returns after its time limit, and after Ctrl-C."""

import _thread
import signal
import threading
import time

import instances
from measure import THREADS, heading, line

import megaroute as mr

CASES = [
    ("paper/paper-27x50 dense", "full"),
    ("pcgtsp/ESC25", "full"),
    ("sop/kro124p.3", "bounded"),
    ("gtsp/217vm1084", "auto"),
]


def moments(problem: mr.Problem) -> list[float]:
    """At which to stop: within a few seconds, and well before the full method would end."""
    span = min(mr.estimate(problem, THREADS).seconds, 4)
    return [share * span for share in (0.1, 0.25, 0.5)]


def after_limit(problem: mr.Problem, method: str, limit: float) -> float:
    began = time.perf_counter()
    mr.solve(problem, method, time_limit=limit, threads=THREADS)
    return time.perf_counter() - began - limit


def after_ctrl_c(problem: mr.Problem, method: str, moment: float) -> float:
    began = time.perf_counter()
    threading.Timer(moment, _thread.interrupt_main).start()
    try:
        mr.solve(problem, method, threads=THREADS)
    except KeyboardInterrupt:
        return time.perf_counter() - began - moment
    raise AssertionError("the solve ended before Ctrl-C")


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)
    heading("The longest delay of three stops", ["Case", "Method", "Time limit", "Ctrl-C"])
    for name, method in CASES:
        problem = instances.load(instances.find(name))
        times = moments(problem)
        delays = (max(stop(problem, method, at) for at in times) for stop in (after_limit, after_ctrl_c))
        line([name, method, *(f"{delay:.3f} s" for delay in delays)])
