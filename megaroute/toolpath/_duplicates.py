"""Finding the contours that others already cut."""

from collections.abc import Sequence

import numpy as np
import shapely

from ._contour import Contour


def distinct(
    contours: Sequence[Contour], tolerance: float, partial: bool
) -> tuple[list[Contour], list[Contour]]:
    """The contours to keep, and the duplicates. Of equal ones the first is kept.

    With `partial`, an open contour also goes if it lies wholly on a longer one. That is for after joining:
    before, such a piece may be the side that closes a neighbouring part.
    """
    if len(contours) < 2:
        return list(contours), []
    lines = np.array([shapely.LineString(contour.flattened(tolerance / 4)) for contour in contours])
    lengths, bounds = shapely.length(lines), shapely.bounds(lines)
    closed = np.array([contour.closed for contour in contours])
    # A piece shorter than the tolerance must not pass for a copy of its neighbour.
    slack = np.minimum(tolerance, lengths / 8)
    middles = shapely.line_interpolate_point(lines, 0.45, normalized=True)
    hosts, guests = shapely.STRtree(middles).query(lines, "dwithin", tolerance)
    # How far the box of the guest sticks out of that of the host, on each side.
    beyond = (bounds[guests] - bounds[hosts]) * (-1, -1, 1, 1)
    likely = (hosts != guests) & (beyond.max(axis=1) <= slack[guests]) & (closed[hosts] | ~closed[guests])
    whole = closed[guests] | (not partial)
    likely &= ~whole | (beyond.min(axis=1) >= -slack[guests])

    def lies_on(guest: int, host: int) -> bool:
        # A buffer can have hairline cracks at sharp corners, so `covers` would miss true duplicates.
        outside = shapely.difference(lines[guest], shapely.buffer(lines[host], slack[guest]))
        return bool(outside.length <= slack[guest] / 100)

    gone: set[int] = set()
    for guest, host in sorted(
        zip(guests[likely].tolist(), hosts[likely].tolist(), strict=True), reverse=True
    ):
        if guest in gone or host in gone or not lies_on(guest, host):
            continue
        if (partial and not closed[guest]) or lies_on(host, guest):
            gone.add(guest)
    return [c for j, c in enumerate(contours) if j not in gone], [contours[j] for j in sorted(gone)]
