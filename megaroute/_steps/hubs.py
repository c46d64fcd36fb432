"""Work that splits into a cost of entering and a cost of leaving, as it does through a hub."""

import numpy as np

from .._types import Floats

_ROUNDING = 8 * np.finfo(np.float64).eps


def split(work: Floats) -> tuple[Floats, Floats] | None:
    """(a, b) with work[entry, exit] = a[entry] + b[exit] up to rounding, if there are such.

    The pivot is the cheapest pair and the tolerance goes by each pair's own size, so one huge cost cannot
    hide a real difference among small ones.
    """
    if work.ndim == 1:
        return None
    entry, exit_ = divmod(int(work.argmin()), len(work))
    pivot = float(work[entry, exit_])
    if pivot == np.inf:
        return work[0], np.zeros(len(work))
    entering, leaving = work[:, exit_], work[entry] - pivot
    rebuilt = entering[:, None] + leaving
    allowed = work < np.inf
    if not np.array_equal(allowed, rebuilt < np.inf):
        return None
    given, rebuilt = work[allowed], rebuilt[allowed]
    return (entering, leaving) if (np.abs(given - rebuilt) <= _ROUNDING * np.abs(given)).all() else None
