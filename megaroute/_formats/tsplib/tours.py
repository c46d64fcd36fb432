"""Routes as lists of nodes: TSPLIB tours, and the result files of GLNS."""

import re
from collections.abc import Callable, Iterator
from itertools import groupby

from ..._problem.problem import Problem
from ..._problem.solution import Solution
from ..._support.errors import InputError
from .. import routes
from ..text import Text
from .sections import Document, Section, is_tsplib

_GLNS = re.compile(r"^[ \t]*+Tour(?: Ordering)?[ \t]*+:[ \t]*+\[([^\[\]]*+)\]", re.IGNORECASE | re.MULTILINE)
# In place of a cluster, for the points outside them all.
_UNUSED, _START = -1, -2


def read(text: Text, problem: Problem | None) -> Solution:
    section = _section(text)
    if problem is None:
        raise text.error("a tour lists only nodes, so the problem must be given with it")
    if problem._shares_points:
        raise text.error("a tour lists only nodes, but this problem's clusters share some; use JSON or CSV")
    nodes = section.integers().tolist()
    end = nodes.index(-1) if -1 in nodes else len(nodes)
    for place in range(end, len(nodes)):
        if nodes[place] != -1:
            raise section.error("a second tour begins; keep one in each file", place)
    if not end:
        raise section.error("the tour is empty")
    return routes.priced(text, _route(nodes[:end], problem, section.error), problem, section.line)


def _section(text: Text) -> Section:
    listed = _GLNS.search(text.content)
    if listed is not None:
        return Section(text, "Tour", text.line_at(listed.start()), listed[1].replace(",", " "), ".")
    if not is_tsplib(text):
        raise text.error(
            "the format is not recognised; expected a solution in JSON or CSV, or a TSPLIB or GLNS tour", 1
        )
    document = Document(text)
    if "TOUR_SECTION" not in document.sections and document.word("TYPE") not in (None, "TOUR"):
        raise document.error("TYPE", "this is a problem, not a solution; read reads it")
    return document.section("TOUR_SECTION", "a tour")


def _route(nodes: list[int], problem: Problem, error: Callable[[str, int | None], InputError]) -> Solution:
    owner = problem._owner.tolist()
    for point in () if problem.start is None else problem.start:
        owner[point] = _START
    if problem.closed and len(nodes) > 1 and nodes[0] == nodes[-1]:
        nodes = nodes[:-1]
    if problem.end is not None and len(nodes) > 1 and nodes[-1] - 1 in problem.end:
        nodes = nodes[:-1] if owner[nodes[-1] - 1] < 0 or nodes[-1] in nodes[:-1] else nodes
    seen = set()
    for place, node in enumerate(nodes):
        if not 1 <= node <= problem.n_points:
            raise error(f"there is no node {node}; the nodes are 1 to {problem.n_points}", place)
        if owner[node - 1] == _UNUSED:
            raise error(f"node {node} is in no cluster, and is not a start", place)
        if node in seen:
            raise error(f"node {node} appears twice", place)
        seen.add(node)
    points = [node - 1 for node in nodes]

    start = None
    if problem.start is not None:
        places = [place for place, point in enumerate(points) if owner[point] == _START]
        if not places:
            raise error(f"the tour leaves out the start, such as node {problem.start[0] + 1}", None)
        if len(places) > 1:
            raise error(f"node {nodes[places[1]]} is a second start", places[1])
        if places[0] and not problem.closed:
            raise error(
                f"node {nodes[places[0]]} is the start of an open route, so it comes first", places[0]
            )
        start, *points = points[places[0] :] + points[: places[0]]
    elif problem.closed and len(points) > 2 and owner[points[0]] == owner[points[-1]]:
        points = points[-1:] + points[:-1]  # the rotation fell between an entry and its exit

    visits = [list(visit) for _, visit in groupby(points, owner.__getitem__)]
    for visit in visits:
        if len(visit) > 2:
            where = f"nodes {', '.join(str(point + 1) for point in visit[:3])} are in one cluster"
            raise error(f"{where}, which has only an entry and an exit", nodes.index(visit[2] + 1))
    return Solution(
        status="feasible",
        start=start,
        order=[owner[visit[0]] for visit in visits],
        entries=[visit[0] for visit in visits],
        exits=[visit[-1] for visit in visits],
    )


def write(solution: Solution, name: str) -> Iterator[str]:
    points = [] if solution.start is None else [solution.start]
    for entry, exit_ in zip(solution.entries, solution.exits, strict=True):
        points += [entry] if entry == exit_ else [entry, exit_]
    yield f"NAME: {name}\nTYPE: TOUR\nCOMMENT: Length = {float(solution.cost)!r}\n"
    yield f"DIMENSION: {len(points)}\nTOUR_SECTION\n"
    yield from (f"{point + 1}\n" for point in points)
    yield "-1\nEOF\n"
