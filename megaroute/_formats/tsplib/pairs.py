"""Files list every pair that precedence implies; a `Problem` needs only those that imply the rest."""

import numpy as np

from ..._support.types import Bools, Ints


def _sorted(before: Bools) -> Ints | None:
    """The clusters in an order that keeps precedence; None if there is a cycle."""
    waiting = before.sum(axis=0)
    order = []
    while (free := np.flatnonzero(waiting == 0)).size:
        waiting[free] = -1
        waiting -= before[free].sum(axis=0)
        order += free.tolist()
    return np.array(order) if len(order) == len(before) else None


def essential(before: Bools) -> list[tuple[int, int]]:
    """The pairs that no others imply, or all of them if they have a cycle, for `Problem` to name."""
    order = _sorted(before) if before.any() else None
    if order is None:
        return [(a, b) for a, b in np.argwhere(before).tolist()]
    rows = np.packbits(before[np.ix_(order, order)], axis=1, bitorder="little")
    later = [int.from_bytes(row.tobytes(), "little") for row in rows]
    clusters, kept = order.tolist(), []
    for a in reversed(range(len(later))):
        left = later[a]
        while left:
            b = (left & -left).bit_length() - 1
            kept.append((clusters[a], clusters[b]))
            later[a] |= later[b]
            left &= ~(later[b] | 1 << b)
    return sorted(kept)
