"""An order for lines that touch or cross, in which none is cut inside an area that the others have enclosed.

The lines part the sheet into faces. The order is found backward: taking a line away opens the faces behind
it, and a line may be taken away once that leaves every edge of it beside an open face. Whatever lies in a
face must then come before the line that opened it, its *door*.
"""

import heapq
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

OUTSIDE = -1


class Edge(NamedTuple):
    lines: list[int]
    sides: tuple[int, int]
    # Whether it is long enough to need a way out.
    counts: bool


class _Attempt(NamedTuple):
    faces: set[int]
    # The lines that must come later, for those faces to be open.
    needs: set[int]
    complete: bool


class Peeling:
    """`lines` begins with those that should be cut last. A line in `marks` does not cut through.

    Attributes:
        needs: For each line, from the last to be cut to the first: those that must come after it.
        opened: The faces of each door.
    """

    def __init__(self, lines: Sequence[int], edges: Sequence[Edge], marks: set[int]):
        self.needs: dict[int, set[int]] = {}
        self.opened: dict[int, set[int]] = {}
        self._marks = marks
        self._edges: dict[int, list[Edge]] = defaultdict(list)
        self._beside: dict[int, set[int]] = defaultdict(set)
        for edge in edges:
            for line in edge.lines:
                self._edges[line].append(edge)
            for face in edge.sides:
                self._beside[face].update(edge.lines)
        # By face: when it was opened, and by which line.
        self._doors = {OUTSIDE: (-1, -1)}
        # By closed face: the ways on across lines that had to be taken before it was open.
        self._breaches: dict[int, list[tuple[int, list[int]]]] = defaultdict(list)
        self._run(lines)

    def _run(self, lines: Sequence[int]) -> None:
        rank = {line: k for k, line in enumerate(lines)}
        waiting, stuck = (
            {line for line in lines if not self._edges[line]} | self._beside[OUTSIDE],
            list[int](),
        )
        while waiting or stuck:
            # Where every line crosses what others enclose, one has to be taken all the same.
            forced = not waiting
            turn, waiting = (
                [lines[heapq.heappop(stuck)]] if forced else sorted(waiting, key=rank.__getitem__),
                set(),
            )
            for line in turn:
                if line in self.needs:
                    continue
                attempt = self._attempt(line)
                if attempt.complete or forced:
                    waiting |= self._take(line, attempt)
                else:
                    heapq.heappush(stuck, rank[line])

    def _attempt(self, line: int) -> _Attempt:
        doors, faces, needs = self._doors, set[int](), set[int]()
        # By face: the ways on from there, each with the lines that lie on it too.
        ways: dict[int, list[tuple[int, list[int]]]] = defaultdict(list)
        for edge in self._edges[line]:
            others = [other for other in edge.lines if other != line]
            if all(other in self.needs for other in others):
                for here, there in (edge.sides, edge.sides[::-1]):
                    if there not in doors:
                        ways[here].append((there, others))
        # The ways that need the fewest lines, and the latest, go first.
        heap = [(len(o), *doors[f], there, o) for f in ways if f in doors for there, o in ways[f]]
        heapq.heapify(heap)
        while heap:
            *_, door, face, others = heapq.heappop(heap)
            if face not in faces:
                faces.add(face)
                needs.update(others, [door])
                for there, others in [*ways.get(face, ()), *self._breaches.get(face, ())]:
                    if there not in doors:
                        heapq.heappush(heap, (len(others), -1, -1, there, others))
        complete = True
        for edge in self._edges[line]:
            if edge.counts and faces.isdisjoint(edge.sides):
                beside = [doors[face] for face in edge.sides if face in doors]
                complete &= bool(beside)
                needs.add(min(beside, default=doors[OUTSIDE])[1])
            if edge.counts and line in self._marks:
                needs.update(
                    other for other in edge.lines if other in self.needs and other not in self._marks
                )
        return _Attempt(faces, needs - {-1}, complete)

    def _take(self, line: int, attempt: _Attempt) -> set[int]:
        """Returns the lines to look at again."""
        self._doors.update(dict.fromkeys(attempt.faces, (len(self.needs), line)))
        self.needs[line] = attempt.needs
        for edge in () if attempt.complete else self._edges[line]:
            if all(other in self.needs for other in edge.lines):
                for here, there in (edge.sides, edge.sides[::-1]):
                    self._breaches[here].append((there, edge.lines))
        if attempt.faces:
            self.opened[line] = attempt.faces
        return set().union(*(self._beside[face] for face in attempt.faces))
