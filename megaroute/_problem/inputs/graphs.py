"""The shortest paths between some nodes of a graph."""

import numbers
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._support.checks import floats
from ..._support.errors import InputError, InputTypeError, MissingExtraError
from ..._support.types import Floats, Ints
from ..metrics import MATRIX_POINTS

# Up to so many nodes, NumPy alone finds all paths within a second.
_FEW_NODES = 500
# How many distances are worked out at a time.
_AT_ONCE = 1 << 22


class Graph(NamedTuple):
    """One-way edges between nodes that are numbered from 0."""

    nodes: int
    tails: Ints
    heads: Ints
    lengths: Floats

    def both_ways(self) -> "Graph":
        ends = np.append(self.tails, self.heads), np.append(self.heads, self.tails)
        return Graph(self.nodes, *ends, np.tile(self.lengths, 2))

    def matrix(self) -> Floats:
        """The shortest edge between each two nodes."""
        direct = np.full((self.nodes, self.nodes), np.inf)
        np.minimum.at(direct, (self.tails, self.heads), self.lengths)
        np.fill_diagonal(direct, 0.0)
        return direct


def of_sparse(matrix: Any) -> Graph:
    """Each stored entry is an edge, even a zero."""
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"matrix has shape {matrix.shape}, but must be square")
    edges = matrix.tocsr().tocoo()
    return Graph(
        matrix.shape[0],
        edges.row.astype(np.int64),
        edges.col.astype(np.int64),
        floats(edges.data, "matrix.data"),
    )


def of_networkx(graph: Any, labels: Sequence[Hashable], weight: str | None) -> Graph:
    number, edges = {label: k for k, label in enumerate(labels)}, list(graph.edges(data=True))
    counted = weight is None or (weight == "weight" and not any(data for _, _, data in edges))
    for a, b, data in () if counted else edges:
        if not isinstance(data.get(weight), numbers.Real):
            raise InputTypeError(
                f"the edge from {a!r} to {b!r} has no number as its {weight!r}, but has {list(data)}; "
                "name the attribute with weight=, or give weight=None to count edges"
            )
    lengths = floats([1 if counted else data[weight] for _, _, data in edges], "the weights of the edges")
    tails, heads = (np.array([number[edge[k]] for edge in edges], np.int64) for k in (0, 1))
    found = Graph(len(labels), tails, heads, lengths)
    return found if graph.is_directed() else found.both_ways()


def closure(direct: Floats) -> Floats:
    """The shortest paths, by Floyd and Warshall. Staying put is free."""
    paths = direct.copy()
    np.fill_diagonal(paths, 0.0)
    for via in range(len(paths)):
        np.minimum(paths, paths[:, via, None] + paths[via], out=paths)
    return paths


def shortest_paths(graph: Graph, wanted: list[int], labels: Sequence[Hashable]) -> Floats:
    """Between the wanted nodes; inf where there is no path."""
    if len(wanted) > MATRIX_POINTS:
        raise InputError(
            f"the paths between {len(wanted):,} nodes are beyond the limit of {MATRIX_POINTS:,}; "
            "name the nodes to visit with stops="
        )
    for edge in np.flatnonzero(graph.lengths < 0)[:1]:
        a, b = labels[graph.tails[edge]], labels[graph.heads[edge]]
        raise InputError(f"the edge from {a!r} to {b!r} is negative; only a full matrix may hold such costs")
    if graph.nodes <= _FEW_NODES:
        return closure(graph.matrix())[np.ix_(wanted, wanted)]
    try:
        from scipy import sparse
    except ImportError as error:
        raise MissingExtraError(
            f"a graph of more than {_FEW_NODES} nodes needs scipy, from the extra 'graphs': "
            'run pip install ".[graphs]" in a clone of megaroute'
        ) from error
    # A sparse matrix adds up parallel edges, so only the shortest of each goes in.
    order = np.argsort(graph.lengths, kind="stable")
    kept = order[np.unique((graph.tails * graph.nodes + graph.heads)[order], return_index=True)[1]]
    ends = graph.tails[kept].astype(np.int32), graph.heads[kept].astype(np.int32)
    edges = sparse.csr_matrix((graph.lengths[kept], ends), (graph.nodes, graph.nodes))
    paths, rows = np.empty((len(wanted), len(wanted))), max(1, _AT_ONCE // graph.nodes)
    for top in range(0, len(wanted), rows):
        paths[top : top + rows] = sparse.csgraph.dijkstra(edges, indices=wanted[top : top + rows])[:, wanted]
    return paths
