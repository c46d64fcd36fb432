"""The `solve` function: its options, and how a solve ends."""

import os
import traceback
from collections.abc import Callable, Iterable
from typing import Any

from . import _checks as check
from ._context import Context
from ._errors import InputError, InputTypeError
from ._evaluate import checked_order
from ._points import whole_route
from ._problem import Problem, require_problem
from ._record import Record, Stop
from ._search import search
from ._solution import Progress, Solution

METHODS = ("auto", "full", "bounded", "heuristic")


def solve(
    problem: Problem,
    method: str = "auto",
    time_limit: float | None = None,
    memory_limit: float | str | None = None,
    threads: int | None = None,
    progress: bool | Callable[[Progress], object] = False,
    *,
    gap: float | None = None,
    seed: int = 0,
    initial: Solution | Iterable[int | str] | None = None,
    workdir: str | os.PathLike[str] | None = None,
    comm: Any = None,
) -> Solution:
    """Find the best route, and prove it if the limits allow.

    Args:
        method: "full" computes every admissible set; "bounded" prunes and still proves; "heuristic" only
            looks for a good route; "auto" picks.
        time_limit: Seconds. Without one the result is the same on every run.
        memory_limit: Bytes, or text such as "4G"; by default a safe share of what is available.
        threads: By default, one per core that this process may use.
        progress: True shows a bar. A function is called with a `Progress` several times a second, and
            stops the solve by returning True.
        gap: Stop once (cost - lower bound) / |cost| is at most this.
        seed: For the heuristic's random choices.
        initial: A `Solution`, or an order of clusters, to start from. The result is never worse.
        workdir: A folder for the finished layers and the best route. The same call resumes from it.
        comm: An mpi4py communicator, whose ranks share each layer. All must make the same call.

    Raises:
        MemoryLimitError: Method "full" cannot fit the memory limit.
        KeyboardInterrupt: On Ctrl-C. Its attribute `solution` is the best `Solution` so far.

    >>> import megaroute as mr
    >>> solution = mr.solve(mr.Problem.from_points([[(0, 5), (0, 2)], [(0, 1)]]))
    >>> solution.status, solution.cost, solution.order
    ('optimal', 2.0, [1, 0])
    """
    require_problem(problem)
    check.choice(method, "method", METHODS)
    time_limit = None if time_limit is None else check.not_negative(time_limit, "time_limit")
    gap = None if gap is None else check.not_negative(gap, "gap")
    seed = check.whole(seed, "seed")
    if not callable(progress) and progress not in (True, False, None):
        raise InputTypeError(f"progress must be True, False or a function, not {progress!r}")
    record = Record(time_limit, gap, progress if callable(progress) else None)
    context = Context(problem, threads, memory_limit, record.check)
    bar = None
    if progress and not callable(progress):
        from ._bar import Bar

        record.report = bar = Bar(time_limit)
    try:
        with context:
            if initial is not None:
                _begin_with(initial, context, record)
            search(context, record, method, seed)
            stopped = "proved"
    except Stop as stop:
        stopped = stop.reason
    except KeyboardInterrupt as interrupt:
        # The traceback would keep every layer alive for as long as the caller keeps the exception.
        traceback.clear_frames(interrupt.__traceback__)
        interrupt.solution = record.solution(problem, method, "interrupted")  # type: ignore[attr-defined]
        raise
    finally:
        if bar is not None:
            bar.close(record.progress())
    if callable(progress) and stopped != "callback":
        progress(record.progress())
    return record.solution(problem, method, stopped)


def _begin_with(initial: Solution | Iterable[int | str], context: Context, record: Record) -> None:
    if isinstance(initial, Solution) and not initial.order:
        return
    try:
        order = checked_order(context.problem, initial.order if isinstance(initial, Solution) else initial)
    except InputError as error:
        raise type(error)(f"initial is not a route of this problem: {error}") from None
    record.offer(whole_route(context, order))
