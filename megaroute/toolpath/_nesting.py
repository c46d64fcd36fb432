"""Which contours must be cut before which."""

from collections.abc import Sequence

import numpy as np
import shapely

from ._contour import Contour


def nesting_pairs(contours: Sequence[Contour], tolerance: float) -> list[tuple[int, int]]:
    """(inner, outer) for each contour that reaches inside a closed one, less the pairs that others imply.

    Two closed contours that cross each reach inside the other. Every pair runs from the smaller area to
    the larger, so there is no cycle.
    """
    lines = np.array([shapely.LineString(contour.flattened(tolerance / 4)) for contour in contours])
    regions = np.array([_inside(line) if c.closed else None for c, line in zip(contours, lines, strict=True)])
    by_area = np.argsort(np.nan_to_num(shapely.area(regions), nan=-1.0), kind="stable")
    lines, regions = lines[by_area], regions[by_area]
    # Shrunk, so that a neighbour that only touches is not inside.
    outers, inners = shapely.STRtree(lines).query(shapely.buffer(regions, -tolerance), "intersects")
    order = np.lexsort((-inners, outers))
    earlier = [0] * len(contours)
    pairs = []
    for outer, inner in zip(outers[order].tolist(), inners[order].tolist(), strict=True):
        if inner < outer and not earlier[outer] >> inner & 1:
            earlier[outer] |= earlier[inner] | 1 << inner
            pairs.append((int(by_area[inner]), int(by_area[outer])))
    return sorted(pairs)


def _inside(ring: shapely.LineString) -> shapely.Geometry:
    """All that comes loose when the ring is cut, even if it crosses itself."""
    if len(ring.coords) > 3 and ring.is_simple:
        return shapely.Polygon(ring)
    return shapely.union_all(shapely.get_parts(shapely.polygonize([shapely.union_all([ring])])))
