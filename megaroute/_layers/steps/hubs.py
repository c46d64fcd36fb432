"""Work that splits into a cost of entering and a cost of leaving, as it does through a hub."""

import numpy as np

from ..._problem.rounding import Rounding
from ..._support.types import Floats


def split(work: Floats, rounding: Rounding) -> tuple[Floats, Floats] | None:
    """(a, b) with work[entry, exit] = a[entry] + b[exit] as nearly as a proof needs, if there are such.

    The pivot is the cheapest pair, so b is never negative.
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
    return (entering, leaving) if rounding.allows_hub(work[allowed], rebuilt[allowed]) else None
