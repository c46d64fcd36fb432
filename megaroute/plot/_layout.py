"""The geometry of a route's picture: outlines, the arrows worth drawing, and places for labels."""

from collections import Counter
from collections.abc import Iterable
from graphlib import TopologicalSorter

import numpy as np

from .._support.types import Floats

_ANGLES = np.pi / 4 + np.linspace(0, 2 * np.pi, 16, endpoint=False)
_DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
# With more labels or lines than this, no place is free, and none is looked for.
MOST_LABELS, MOST_LINES = 1000, 10_000


def outline(points: Floats) -> Floats:
    """The corners of the convex hull, in order."""
    rows = sorted({(x, y) for x, y in points.tolist()})
    corners: list[tuple[float, float]] = []
    for sweep in (rows, rows[::-1]):
        half: list[tuple[float, float]] = []
        for x, y in sweep:
            while len(half) > 1:
                (ax, ay), (bx, by) = half[-2:]
                if (bx - ax) * (y - ay) > (by - ay) * (x - ax):
                    break
                half.pop()
            half.append((x, y))
        corners += half[:-1]
    return np.array(corners or rows)


def direct_pairs(pairs: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    """The precedence pairs that no chain of others implies."""
    earlier: dict[int, set[int]] = {}
    for before, after in pairs:
        earlier.setdefault(after, set()).add(before)
    unseen = Counter(before for given in earlier.values() for before in given)  # successors
    # Only a pair from a cluster with several successors to one with several predecessors can be implied.
    doubtful = {j for given in earlier.values() if len(given) > 1 for j in given if unseen[j] > 1}
    bits = {j: place for place, j in enumerate(doubtful)}
    ancestors: dict[int, int] = {}  # the doubtful ones, for as long as a successor is still to come
    direct = []
    for cluster in TopologicalSorter(earlier).static_order():
        given, implied = earlier.get(cluster, set()), 0
        for before in given:
            unseen[before] -= 1
            implied |= ancestors[before] if unseen[before] else ancestors.pop(before)
        direct += [(j, cluster) for j in given if not (j in bits and implied >> bits[j] & 1)]
        if unseen[cluster]:
            ancestors[cluster] = implied | sum(1 << bits[j] for j in given if j in bits)
    return sorted(direct)


def label_offsets(anchors: Floats, sizes: Floats, lines: Floats, margin: float) -> Floats:
    """For each label in turn, the offset from its anchor at which it covers least.

    Everything is in typographic points. `sizes` is (labels, 2), and `lines` is (lines, 2 ends, 2).
    """
    if len(anchors) > MOST_LABELS or len(lines) > MOST_LINES:
        return sizes / 2 + _DIRECTIONS[0] * margin  # type: ignore[no-any-return]
    lengths = np.linalg.norm(lines[:, 1] - lines[:, 0], axis=1)
    dots = [np.linspace(a, b, 2 + min(int(n / 2), 200)) for (a, b), n in zip(lines, lengths, strict=True)]
    ink = np.concatenate([anchors, *dots])
    centres = np.empty_like(anchors)
    for k, (anchor, half) in enumerate(zip(anchors, sizes / 2, strict=True)):
        offsets = _DIRECTIONS / np.abs(_DIRECTIONS).max(axis=1, keepdims=True) * half + _DIRECTIONS * margin
        spots = (anchor + offsets)[:, None]
        near = ink[(np.abs(ink - anchor) < 2 * (half + margin)).all(axis=1)]
        covered = np.maximum(half + margin - np.abs(spots - near), 0).min(axis=2).sum(axis=1)
        overlap = np.maximum(half + sizes[:k] / 2 + 1 - np.abs(spots - centres[:k]), 0)
        centres[k] = anchor + offsets[np.argmin(covered + 5 * overlap.prod(axis=2).sum(axis=1))]
    return centres - anchors
