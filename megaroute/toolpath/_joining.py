"""Joining open pieces whose ends meet.

The pieces are the edges of a graph. Piece k has the ends 2k (its first vertex) and 2k + 1 (its last), so
`end ^ 1` is the other end. A walk is the list of the ends at which it enters its pieces.
"""

import cmath
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import shapely

from .._types import Floats
from ._contour import SAME, Contour, along, changed, places, rows, swept_area, tidy

Walk = list[int]


def joined(
    contours: Sequence[Contour], gap: float, directed: bool, junctions: bool
) -> list[tuple[int, Contour]]:
    """The joined contours, each with the index of its earliest piece, whose direction and name it takes.

    Without `junctions`, joining stops wherever more than two ends meet. If `directed`, no piece is reversed.
    """
    found = [(j, contour) for j, contour in enumerate(contours) if contour.closed]
    loose = [j for j, contour in enumerate(contours) if not contour.closed]
    pieces = [contours[j] for j in loose]
    if pieces:
        graph = _Graph(pieces, gap, directed)
        for walk in [*(graph.outlines() if junctions else ()), *graph.trails(junctions)]:
            closed = graph.node[walk[0]] == graph.node[walk[-1] ^ 1]
            found.append((loose[min(walk) // 2], _welded(pieces, walk, closed)))
    return sorted(found, key=lambda pair: pair[0])


def _near(xy: Floats, distance: float) -> Iterator[tuple[int, int]]:
    """The pairs of rows within `distance` of each other, nearest first."""
    points = np.asarray(shapely.points(xy))
    pairs = shapely.STRtree(points).query(points, "dwithin", distance)
    a, b = pairs[:, pairs[0] < pairs[1]]
    order = np.lexsort((b, a, np.hypot(*(xy[a] - xy[b]).T)))
    return zip(a[order].tolist(), b[order].tolist(), strict=True)


def _nodes(pieces: Sequence[Contour], gap: float) -> list[int]:
    """The node of each end.

    Merging all ends within the gap would collapse a run of tiny segments to one node. So a gap is crossed
    only from a node with an end to spare, nearest first, and never along a piece.
    """
    ends = np.array([places(piece)[[0, -1]] for piece in pieces]).ravel()
    spots, spot_of = np.unique(ends, return_inverse=True)
    spot = spot_of.tolist()
    degree = np.bincount(spot_of).tolist()
    parent = list(range(len(spots)))
    members = [[j] for j in parent]
    shortest = np.full(len(spots), np.inf)
    np.minimum.at(shortest, spot_of, np.repeat([piece.length for piece in pieces], 2))
    spanned = {
        frozenset(spot[2 * k : 2 * k + 2]) for k, piece in enumerate(pieces) if piece.length <= 2 * gap
    }

    def root(j: int) -> int:
        while parent[j] != j:
            j = parent[j]
        return j

    def may_cross(a: int, b: int, junction: bool) -> bool:
        if junction:
            wanted = 1 in (degree[a], degree[b]) and shortest[members[a] + members[b]].min() > 2 * gap
        else:
            wanted = degree[a] % 2 == degree[b] % 2 == 1
        pairs = ((p, q) for p in members[a] for q in members[b])
        return wanted and all(abs(spots[p] - spots[q]) <= gap and {p, q} not in spanned for p, q in pairs)

    near = list(_near(rows(spots), max(gap, SAME)))
    # Two spare ends pair up before either settles for a junction.
    for junction in (False, True):
        for first, second in near:
            a, b = root(first), root(second)
            if a != b and (abs(spots[first] - spots[second]) <= SAME or may_cross(a, b, junction)):
                parent[b] = a
                degree[a] += degree[b]
                members[a] += members[b]
    return [root(j) for j in spot]


class _Graph:
    def __init__(self, pieces: Sequence[Contour], gap: float, directed: bool):
        self.node = _nodes(pieces, gap)
        self._pieces = pieces
        self._directed = directed
        self._ends: dict[int, list[int]] = defaultdict(list)
        for end, node in enumerate(self.node):
            self._ends[node].append(end)
        self._free = set(range(len(pieces)))

    def outlines(self) -> Iterator[Walk]:
        """Loops, peeled from the outside in.

        Where parts share a side, or a line runs across a part, the outer boundary is the cut that frees
        them. It must be the closed contour, so that nesting puts everything else before it.
        """
        if all(len(ends) <= 2 for ends in self._ends.values()):
            return
        for ends in self._ends.values():
            if len(ends) > 2:
                reach = min(self._pieces[end // 2].length for end in ends) / 100
                ends.sort(key=lambda end: self._heading(end, reach))
        origin = complex(places(self._pieces[0])[0])
        areas = [sign * a for a in (swept_area(piece, origin) for piece in self._pieces) for sign in (1, -1)]
        peeled = True
        while peeled:
            peeled = False
            for face in self._faces():
                # Taking the next end anticlockwise runs inner faces clockwise, and outer ones anticlockwise.
                for loop in self._loops(face):
                    used = {end // 2 for end in loop}
                    fits = len(used) == len(loop) and used <= self._free
                    if self._directed and len({end % 2 for end in loop}) > 1:
                        continue
                    if fits and sum(areas[end] for end in loop) > SAME:
                        self._free -= used
                        peeled = True
                        yield loop

    def _heading(self, end: int, reach: float) -> float:
        """The direction to a place a little way in, which tells a line from an arc tangent to it."""
        piece = self._pieces[end // 2]
        tip, inner = along(piece, [piece.length, piece.length - reach] if end % 2 else [0, reach])
        return cmath.phase(inner - tip)

    def _faces(self) -> Iterator[Walk]:
        following = {}
        for ends in self._ends.values():
            free = [end for end in ends if end // 2 in self._free]
            following.update({end ^ 1: after for end, after in zip(free, free[1:] + free[:1], strict=True)})
        while following:
            first, end = following.popitem()
            face = [first]
            while end != first:
                face.append(end)
                end = following.pop(end)
            yield face

    def _loops(self, face: Walk) -> Iterator[Walk]:
        """A closed walk, split wherever it comes back to a node."""
        trail: Walk = []
        place: dict[int, int] = {}
        for end in face:
            place[self.node[end]] = len(trail)
            trail.append(end)
            if (back := place.get(self.node[end ^ 1])) is not None:
                loop, trail[back:] = trail[back:], []
                for passed in loop:
                    del place[self.node[passed]]
                yield loop

    def trails(self, junctions: bool) -> Iterator[Walk]:
        """The pieces that are left, in walks that cannot be lengthened at either end."""
        for piece in sorted(self._free):
            if piece in self._free:
                self._free.remove(piece)
                ahead = list(self._onward(2 * piece + 1, junctions))
                behind = list(self._onward(2 * piece, junctions))
                yield [*(end ^ 1 for end in reversed(behind)), 2 * piece, *ahead]

    def _onward(self, left_by: int, junctions: bool) -> Iterable[int]:
        while True:
            ends = self._ends[self.node[left_by]]
            if len(ends) > 2 and not junctions:
                return
            for end in ends:
                if end // 2 in self._free and not (self._directed and end % 2 == left_by % 2):
                    break
            else:
                return
            self._free.remove(end // 2)
            yield end
            left_by = end ^ 1


def _welded(pieces: Sequence[Contour], walk: Walk, closed: bool) -> Contour:
    """One contour along a walk. A gap is closed by moving the start of the next piece across it."""
    if min(walk) % 2:
        walk = [end ^ 1 for end in reversed(walk)]
    earliest = pieces[min(walk) // 2]
    if closed:
        k = walk.index(min(walk))
        walk = walk[k:] + walk[:k]
    elif len(walk) == 1:
        return earliest
    runs = [places(pieces[end // 2])[:: -1 if end % 2 else 1] for end in walk]
    bulges = [-pieces[end // 2].bulges[::-1] if end % 2 else pieces[end // 2].bulges for end in walk]
    z = np.concatenate([runs[0][:1], *(run[1:] for run in runs)])
    if closed:
        z[-1] = z[0]
    return tidy(changed(earliest, vertices=rows(z), bulges=np.concatenate(bulges))) or earliest
