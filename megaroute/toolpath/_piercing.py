"""Where each contour may be begun."""

from collections.abc import Sequence

import numpy as np

from .._types import Floats
from ._contour import Contour

# The time of a proof grows with the square of the points per contour. Sixteen on average keep a sheet of
# thirty within reach of one, and a few contours can afford more.
_AVERAGE, _SMALL_SHEET, _LARGE_SHEET = 16, 400, 30_000
_FEWEST, _MOST = 4, 64


def pierce_distances(contours: Sequence[Contour], points: int | None) -> list[Floats]:
    """How far along each contour its points lie: evenly from its start if closed, else at its two ends."""
    lengths = np.array([contour.length for contour in contours if contour.closed])
    counts = iter(_counts(lengths) if points is None else [points] * len(lengths))
    return [
        np.linspace(0, c.length, next(counts), endpoint=False) if c.closed else np.array([0, c.length])
        for c in contours
    ]


def _counts(lengths: Floats) -> list[int]:
    """Shares of the budget. The sum of the spacings is least with shares by the root of the length."""
    budget = min(max(_AVERAGE * len(lengths), _SMALL_SHEET), _LARGE_SHEET)
    weights = np.sqrt(lengths)
    # Multiples of four reach the corners of a square and the extremes of a circle.
    shares = 4 * np.round(budget * weights / weights.sum() / 4)
    return [int(share) for share in np.clip(shares, _FEWEST, _MOST)]
