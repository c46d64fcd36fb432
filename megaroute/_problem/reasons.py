"""Why a problem has no route, where that can be said in a sentence."""

import numpy as np

from .._support.checks import label
from .._support.types import Bools
from .costs import Costs
from .problem import Problem
from .rules import lenient, whole_loads

# It is looked for in up to so many costs.
_MOST_COSTS = 50_000_000


def why_infeasible(problem: Problem) -> str:
    """Empty if the cause is not a simple one. Functions are not called again for it."""
    count, names, work = len(problem.clusters), problem.names, problem.work
    for j, table in enumerate(work if isinstance(work, tuple) else ()):
        if table.min() == np.inf and (problem.skip is None or problem.skip[j] == np.inf):
            return f"all work in cluster {label(j, names)} is forbidden"
    if problem._is_timed and (late := _out_of_limits(problem)):
        return late
    if problem.skip is not None:
        return ""
    points, move = np.concatenate(problem.clusters), problem._move
    if callable(move):
        return ""
    homes = None if not problem.closed else points if problem.start is None else problem.start
    if len(points) * (1 if homes is None else len(homes)) > _MOST_COSTS:
        return ""
    firsts = np.cumsum([0, *map(len, problem.clusters)])[:-1]
    lasts = np.logical_or.reduceat(Costs(problem).ending(points, homes).min(axis=1) < np.inf, firsts)
    if not lasts.any():
        return (
            "no cluster has a way back to the start" if problem.closed else "no cluster has a way to the end"
        )
    if isinstance(move, str) or max(move.size, len(points) ** 2) > _MOST_COSTS:
        return ""
    allowed = np.asarray((move < np.inf).reshape(-1, *move.shape[-2:]).any(axis=0))
    entered = np.logical_or.reduceat(allowed[:, points], firsts, axis=1)
    links = np.logical_or.reduceat(entered[points], firsts, axis=0) & ~np.eye(count, dtype=np.bool_)
    begins = (
        np.ones(count, np.bool_) if problem.start is None else np.asarray(entered[problem.start].any(axis=0))
    )
    if not begins.any():
        return "every move from the start is forbidden"
    if problem.closed and problem.start is None and count > 1:
        begins[:] = lasts[:] = False
    return (
        _dead_end(links, begins, names, "entered")
        or _dead_end(links.T, lasts, names, "left")
        or _apart(links, names)
    )


def _out_of_limits(problem: Problem) -> str:
    count, names, windows = len(problem.clusters), problem.names, problem.windows
    needed = np.ones(count, np.bool_) if problem.skip is None else problem.skip == np.inf
    loads, most = whole_loads(problem.load, problem.capacity, count)
    if np.where(needed, loads, np.minimum(loads, 0)).sum() > most:
        return "the loads that must be taken add up to more than the capacity"
    if windows is None:
        return ""
    for j in np.flatnonzero(
        needed & (windows[:, 0] > lenient(np.inf if problem.deadline is None else problem.deadline))
    )[:1]:
        return f"the window of cluster {label(int(j), names)} opens after the deadline"
    for a, b in problem.precedence:
        if needed[b] and windows[a, 0] > lenient(windows[b, 1]):
            return (
                f"the window of cluster {label(a, names)} opens after that of {label(b, names)}, "
                "which must follow it, has closed"
            )
    clock = Costs(problem._durations)
    if problem.start is None or clock.move_varies or problem.n_points**2 > _MOST_COSTS:
        return ""
    # Any route leaves the start by some move, and comes to the cluster by some move.
    points = np.concatenate(problem.clusters)
    for j in np.flatnonzero(needed).tolist():
        others, own = points[problem._owner[points] != j], problem.clusters[j]
        direct, detour = clock.plain_moves(1, problem.start, own).min(), np.inf
        if direct > lenient(windows[j, 1]) and not problem._shares_points:
            if len(others):
                detour = (
                    clock.plain_moves(1, problem.start, others).min()
                    + clock.plain_moves(1, others, own).min()
                )
            if detour > lenient(windows[j, 1]):
                return f"cluster {label(j, names)} cannot be reached before its window closes"
    return ""


def _dead_end(links: Bools, spared: Bools, names: tuple[str, ...] | None, verb: str) -> str:
    """One cluster that no other leads to may be the first, if it is `spared`."""
    cut_off = np.flatnonzero(~links.any(axis=0))
    for j in cut_off[~spared[cut_off]][:1]:
        return f"cluster {label(j, names)} cannot be {verb}: every such move is forbidden"
    if len(cut_off) > 1:
        a, b = (label(j, names) for j in cut_off[:2])
        return (
            f"clusters {a} and {b} cannot be {verb} {'from' if verb == 'entered' else 'for'} any "
            "other cluster"
        )
    return ""


def _apart(links: Bools, names: tuple[str, ...] | None) -> str:
    either, reached = links | links.T, np.arange(len(links)) == 0
    fresh = reached.copy()
    while fresh.any():
        fresh = either[fresh].any(axis=0) & ~reached
        reached |= fresh
    if reached.all():
        return ""
    return f"no moves connect cluster {label(0, names)} with cluster {label(int(reached.argmin()), names)}"
