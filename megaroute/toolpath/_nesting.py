"""Which contours must be cut before which."""

from collections.abc import Sequence

import numpy as np
import shapely

from ._contour import Contour


def nesting_pairs(contours: Sequence[Contour], tolerance: float) -> list[tuple[int, int]]:
    """(inner, outer) for each contour that reaches inside another, less the pairs that others imply.

    Two loops that cross each reach inside the other. Every pair runs from the smaller area to
    the larger, so there is no cycle.
    """
    lines = np.array([shapely.LineString(contour.flattened(tolerance / 4)) for contour in contours])
    regions = np.array([_inside(line if line.is_closed else _lengthened(line, tolerance)) for line in lines])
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


def _inside(line: shapely.LineString) -> shapely.Geometry | None:
    """All that comes loose when the line is cut. An outline with a lead-in is open, but crosses itself."""
    if not line.is_simple:
        return shapely.union_all(shapely.get_parts(shapely.polygonize([shapely.union_all([line])])))
    return shapely.Polygon(line) if line.is_closed and len(line.coords) > 3 else None


def _lengthened(line: shapely.LineString, extra: float) -> shapely.LineString:
    """Run on at both ends, so that an end which stops just short of the line crosses it."""
    xy = shapely.get_coordinates(line)
    outward = xy[[0, -1]] - xy[[1, -2]]
    first, last = xy[[0, -1]] + extra * outward / np.hypot(*outward.T)[:, None]
    return shapely.LineString(np.vstack([first, xy, last]))
