"""Measures a change to a tuned number of the search, beside the numbers as they are.

python benchmarks/tuning.py METHOD SECONDS FILE,FILE,... NAME=VALUE ...
python benchmarks/tuning.py heuristic 3 gtsp/217vm1084,sop/prob.100 TUNING.whim=0.3 TUNING.recipes.1.hot=2

It gives the mean over some seeds of the seconds, the cost above the best known, and the gap. With "inf" for
SECONDS it runs to the end, and gives the seconds that the engines count. Those are the same on every run.
"""

import ast
import contextlib
import dataclasses
import math
import statistics
import sys
from typing import Any
from unittest.mock import patch

import instances
from measure import checked, heading, line

import megaroute as mr
from megaroute._search.scheduler import Scheduler

SEEDS = range(4)


def changed(whole: Any, path: list[str], value: Any) -> Any:
    if not path:
        return value
    name, *rest = path
    if name.isdigit():
        return tuple(changed(part, rest, value) if k == int(name) else part for k, part in enumerate(whole))
    change = {name: changed(getattr(whole, name), rest, value)}
    return (
        dataclasses.replace(whole, **change) if dataclasses.is_dataclass(whole) else whole._replace(**change)
    )


def solved(row: instances.Row, problem: mr.Problem, method: str, seconds: float, seed: int) -> mr.Solution:
    if seconds < math.inf:
        return checked(row, problem, method=method, time_limit=seconds, seed=seed)
    with patch.object(Scheduler, "run", autospec=True, side_effect=Scheduler.run) as run:
        found = checked(row, problem, method=method, seed=seed)
    (scheduler,) = run.call_args.args
    return dataclasses.replace(found, seconds=sum(account.spent for account in scheduler.accounts.values()))


def measure(label: str, method: str, seconds: float, names: list[str]) -> None:
    for row in map(instances.find, names):
        problem = instances.load(row)
        runs = [solved(row, problem, method, seconds, seed) for seed in SEEDS]
        took, cost, gap = (
            statistics.mean(getattr(run, name) for run in runs) for name in ("seconds", "cost", "gap")
        )
        line([label, row.name, f"{took:.2f}", f"{cost / row.value - 1:.3%}", f"{gap:.2%}"])


def main(method: str, seconds: str, names: str, *changes: str) -> None:
    heading(f'Method "{method}"', ["Change", "File", "Seconds", "Above the best known", "Gap"])
    measure("none", method, float(seconds), names.split(","))
    for change in changes:
        path, _, value = change.partition("=")
        name, *rest = path.split(".")
        homes = [m for key, m in sys.modules.items() if key.startswith("megaroute.") and hasattr(m, name)]
        before = getattr(homes[0], name)
        with contextlib.ExitStack() as stack:
            for home in homes:
                stack.enter_context(patch.object(home, name, changed(before, rest, ast.literal_eval(value))))
            measure(change, method, float(seconds), names.split(","))


if __name__ == "__main__":
    main(*sys.argv[1:])
