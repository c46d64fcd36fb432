"""Clusters that cannot be ordered among themselves, found in linear time: without the closure."""

from collections.abc import Callable, Iterable

# Clusters looked at between two checks.
PIECE = 4096


def levels(count: int, pairs: Iterable[tuple[int, int]], check: Callable[[], None]) -> list[list[int]]:
    """The clusters by the length of the longest chain before them. No level holds a pair, even implied."""
    following: dict[int, list[int]] = {}
    waiting, depth = [0] * count, [0] * count
    for k, (before, after) in enumerate(pairs):
        if not k % PIECE:
            check()
        following.setdefault(before, []).append(after)
        waiting[after] += 1
    order = [j for j in range(count) if not waiting[j]]
    found: list[list[int]] = []
    for k, j in enumerate(order):
        if not k % PIECE:
            check()
        if depth[j] == len(found):
            found.append([])
        found[-1].append(j)
        for after in following.get(j, ()):
            waiting[after] -= 1
            if not waiting[after]:
                depth[after] = depth[j] + 1
                order.append(after)
    return found
