"""What TSP, ATSP, SOP, GTSP, PCGTSP and PCGLNS files mean as a `Problem`."""

import numpy as np

from ..._problem.precedence import Precedence
from ..._problem.problem import Problem
from ..._support.checks import derived
from ..._support.types import Floats
from .. import limits
from ..text import Text, shown
from . import groups as sets
from . import pairs, weights
from .sections import Document
from .timed import read_op, read_tsptw

_TIMED = {"TSPTW": read_tsptw, "OP": read_op}
_KINDS = ("TSP", "ATSP", "SOP", "GTSP", "AGTSP", "PCGTSP", "PCGLNS", *_TIMED)


def read_tsplib(text: Text, decimal: str | None) -> Problem:
    document = Document(text, decimal)
    kind = _kind(document)
    n = document.count("DIMENSION", limits.MAX_POINTS, "points")
    if n is None:
        raise text.error("the file has no DIMENSION")
    if kind in _TIMED:
        return _TIMED[kind](document, n)
    groups, start = _groups(document, kind, n)
    home = [] if start is None else groups[start]
    number = {name: j for j, name in enumerate(name for name in groups if name != start)}
    clusters, names = [groups[name] for name in number], [str(name) for name in number]
    node_weights = _node_weights(document, n)
    altered_by = "a weight on a start node" if node_weights[home].any() else None
    given, coordinates = weights.read_weights(document, n, altered_by)

    move: Floats | str
    if isinstance(given, str):
        move, before = given, []
    else:
        before = _marked_precedence(given, clusters, kind, home)
        move = _without_marks(given.matrix, kind, home)
        if node_weights.any():
            # Every node's weight goes with the move that reaches it, which for the start is the return.
            move[:, home] += node_weights[home]
        if start is None and len(clusters) == 1:
            np.fill_diagonal(move, 0.0)  # this tour makes no move, and diagonals are often a filler
    ordering = document.sections.get("GTSP_SET_ORDERING")
    if ordering is not None and start is not None:
        before += [(number[a], number[b]) for a, b in sets.read_ordering(ordering, groups, start)]
    if kind == "SOP":
        before += [(j, len(clusters) - 1) for j in range(len(clusters) - 1)]

    with text.blamed(document.lines.get("GTSP_SET_ORDERING") or document.lines.get("EDGE_WEIGHT_SECTION")):
        return Problem(
            clusters,
            derived(move),
            work=[node_weights[points] for points in clusters] if node_weights.any() else None,
            precedence=sorted(Precedence(len(clusters), sorted(before), names).reduced()),
            start=home or None,
            closed=kind != "SOP",
            names=names,
            coordinates=coordinates,
        )


def _kind(document: Document) -> str:
    """The file's TYPE, once it is clear that nothing in the file would go unread."""
    kind = document.word("TYPE")
    if kind == "TOUR" or (kind is None and "TOUR_SECTION" in document.sections):
        raise document.error("TYPE", "this is a tour, not a problem; read_solution reads it")
    if kind is not None and kind not in _KINDS:
        raise document.error("TYPE", f"TYPE {shown(kind)} is not one of {', '.join(_KINDS)}")
    kind = kind or "TSP"
    if kind in _TIMED:
        return kind
    understood = {"TYPE", "DIMENSION", *weights.KEYS}
    if kind != "SOP":
        understood |= {"NODE_WEIGHT_SECTION", *sets.KEYS}
    document.refuse_others(understood, f"a {kind} problem")
    return kind


def _groups(document: Document, kind: str, n: int) -> tuple[sets.Groups, int | None]:
    """The sets of points, and the number of the one to start from."""
    if kind == "SOP" and n < 2:
        raise document.error("DIMENSION", "a SOP needs at least two nodes, the first and the last")
    if kind in ("TSP", "ATSP", "SOP") and not sets.KEYS & document.lines.keys():
        clusters = n - 1 if kind == "SOP" else n
        if clusters > limits.MAX_CLUSTERS:
            raise document.error(
                "DIMENSION", f"each of {n:,} nodes is a cluster: {limits.too_many('clusters')}"
            )
        return {point + 1: [point] for point in range(n)}, 1 if kind == "SOP" else None
    if kind == "SOP":
        raise document.error("TYPE", "a SOP has no sets of nodes")
    ordered = document.lines.keys() & {"GTSP_SET_ORDERING", "START_GROUP_SECTION"}
    has_start = kind in ("PCGTSP", "PCGLNS") or bool(ordered)
    groups = sets.read_groups(document, n, kind, has_start)
    if not has_start:
        return groups, None
    return groups, sets.read_start(document.section("START_GROUP_SECTION", "a tour with precedence"), groups)


def _marked_precedence(
    given: weights.Weights, clusters: list[list[int]], kind: str, home: list[int]
) -> list[tuple[int, int]]:
    """The (before, after) pairs of clusters that the entries of -1 stand for."""
    count = len(clusters)
    owner = np.full(len(given.matrix), count)  # the start counts as one more cluster
    for j, points in enumerate(clusters):
        owner[points] = j
    marks = (given.matrix == -1) & (owner[:, None] != owner)
    rows, columns = np.nonzero(marks)
    if rows.size and not home:
        why = "is -1, which marks precedence; a tour without a start has none, so is the TYPE right?"
        raise given.error(int(rows[0]), int(columns[0]), why)
    for at in np.flatnonzero(owner[rows] == count)[:1]:
        raise given.error(int(rows[at]), int(columns[at]), "is -1, but nothing can come before the start")
    if kind == "SOP":
        for row in np.flatnonzero(marks[:, -1])[:1]:
            raise given.error(int(row), len(marks) - 1, "is -1, but nothing can come after the last node")
    before = np.zeros((count + 1, count + 1), np.bool_)
    before[owner[columns], owner[rows]] = True
    return pairs.essential(before[:count, :count])


def _without_marks(move: Floats, kind: str, home: list[int]) -> Floats:
    """An entry of -1 forbids its move, except that a tour's return to the start is free."""
    marks = move == -1
    move[marks] = np.inf
    if kind != "SOP":
        move[:, home] = np.where(marks[:, home], 0.0, move[:, home])
    return move


def _node_weights(document: Document, n: int) -> Floats:
    section = document.sections.get("NODE_WEIGHT_SECTION")
    if section is None:
        return np.zeros(n)
    values = section.numbers()
    section.require_count(values.size, n, "a weight for each node")
    return values
