"""An order that always goes on to the nearest cluster that is allowed."""

import math

import numpy as np

from .._problem.costs import Costs
from .._support import effort
from .._support.types import Floats
from ._construct import Construction
from .local.tuning import TUNING
from .neighbours import Neighbours
from .router import GRACE

# How many times longer a step takes where Python gives its costs.
CALLS = 20


def nearest_order(neighbours: Neighbours, seed: int = 0, whim: float = 0.0) -> list[int]:
    """A share `whim` of the steps passes the nearest cluster by.

    The awkward clusters are left to the last. Where those count for more, the route is built backward, and
    then heeds only precedence and distance.
    """
    router, context, count = neighbours.router, neighbours.context, neighbours.count
    (begins, linked), backward = neighbours.links, _ends_dearer(context.costs)
    if backward:
        half = len(linked) // 2
        begins, linked = np.append(begins[count:-1] - half, begins[: count + 1] + half), np.roll(linked, half)

    def matrix(step: int) -> Floats:
        return context.costs.matrix(count + 1 - step).T if backward else context.costs.matrix(step)

    tree = neighbours.tree if neighbours.from_places else None
    given = router.compiled, router.source, context.check, GRACE, tree, matrix, begins, linked
    order = Construction(*given, whim, seed, _cell_levels(neighbours), backward).order()
    return order[::-1] if backward else order


def order_seconds(neighbours: Neighbours) -> float:
    count, calls = neighbours.count, 0 if neighbours.router.source is None else CALLS
    looked_at = 0 if neighbours.from_places else count * float(neighbours.first[-1]) / 4
    return effort.MOVE * looked_at + effort.ROUTE_STEP * count * (1 + calls)


def _ends_dearer(costs: Costs) -> bool:
    factor, half = costs.problem.move_factor, costs.count // 2
    if factor is None or costs.has_extras or not half:
        return False
    return bool(factor[..., -half:].sum() > factor[..., :half].sum())


def _cell_levels(neighbours: Neighbours) -> int:
    """A long route finishes one cell of the tree before the next, so that its stretches are compact."""
    if not neighbours.from_places:
        return 0
    if neighbours.count <= TUNING.most_whole:
        return neighbours.tree.leaves.bit_length()
    return max(0, round(math.log2(neighbours.tree.leaves * TUNING.cell / neighbours.count)))
