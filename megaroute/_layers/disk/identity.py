"""What tells one problem from another, and one layout of layers from another."""

import hashlib
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..._core import Layer
from ..._problem.context import Context
from ..._problem.metrics import PIECE, distance_rows, stands_for_matrix
from ..._problem.rules import RULES
from ..._support.errors import InputError
from ..._support.types import Floats
from ..steps.steps import Steps
from .archive import Archive


def require_comparable(context: Context, what: str) -> None:
    if callable(context.problem.extra_move) or callable(context.problem.extra_work):
        raise InputError(
            f"{what} cannot be used where extra_move or extra_work is a function: "
            "a change in the function would go unnoticed, and old layers would pass for a proof"
        )


def fingerprint(context: Context) -> str:
    """A hash of all that decides the cost of a route, but for extra costs given as functions."""
    problem, costs, digest = context.problem, context.costs, hashlib.sha256()

    def add_pieces(label: str, shape: tuple[int, ...], pieces: Iterable[Floats]) -> None:
        digest.update(f"{label}{shape}".encode())
        for piece in pieces:
            context.check()
            digest.update(np.ascontiguousarray(piece, "<f8").data)

    def add(label: str, value: Any) -> None:
        if value is not None and not callable(value):
            array = np.asarray(value)
            flat = array.reshape(-1)
            add_pieces(label, array.shape, (flat[k : k + PIECE] for k in range(0, len(flat), PIECE)))

    steps = range(1, costs.count + 1)
    add(problem.objective, [problem.closed, problem.n_points])
    add("precedence", sorted(problem._order.reduced()))
    for name in ("start", "_terminal", "move_factor", "work_factor", "extra_move"):
        add(name.lstrip("_"), getattr(problem, name))
    for name in (*RULES, "end", "terminal") if problem._is_timed else ():
        value = getattr(problem, name)
        if isinstance(value, str):
            add(f"{name} {value}", problem.coordinates)
        for table in value if isinstance(value, tuple) else () if isinstance(value, str) else [value]:
            add(name, table)
    move, places = problem._move, problem.coordinates
    if not isinstance(move, str):
        for step in steps if costs.move_varies else (1,):
            add("move", costs.matrix(step))
    elif places is not None and stands_for_matrix(move, len(places)):
        add_pieces("move", (len(places), len(places)), distance_rows(places, places, move))
    else:
        add(move, places)
    for j, cluster in enumerate(problem.clusters):
        add("cluster", cluster)
        for step in steps if costs.work_varies else (1,):
            add("work", costs.plain_work(step, j))
    for row in problem.extra_work if isinstance(problem.extra_work, tuple) else ():
        for table in row:
            add("extra_work", table)
    return digest.hexdigest()


def layout(steps: Steps) -> dict[str, Any]:
    """The meaning of a layer's bits and blocks."""
    return {"clusters": steps.clusters, "nodes": steps.sizes}


def layer_arrays(layer: Layer, prefix: str = "") -> dict[str, Any]:
    return {f"{prefix}{name}": getattr(layer, name) for name in ("keys", "held", "values")}


def read_layer(archive: Archive, steps: Steps, prefix: str = "") -> Layer:
    keys, held, values = (
        archive.array(prefix + name, steps.context.check) for name in ("keys", "held", "values")
    )
    return Layer(steps.shape, keys, held, values)
