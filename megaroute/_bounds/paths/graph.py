"""What relaxed paths run on: the arcs that precedence leaves, and their costs at each step."""

import math
from functools import partial

import numpy as np

from ..._layers.steps.steps import Ends, Steps
from ..._problem.costs import highest
from ..._problem.precedence import Precedence, to_sets
from ..._support import effort
from ..._support.pool import spans
from ..._support.types import Floats, Ints
from .._bitsets import counts, counts_in_common
from . import factored
from ._legs import Legs
from ._table import PathTable
from .folded import Folded, capped
from .survey import Survey

# The share by which the ceiling stands clear of the dearest route.
CLEARANCE = 1e-3
# Seconds: of a step of a table that is worth sharing among threads, and of a call between two checks.
SHARED_STEP = 3e-4
CALL = 0.007


def surveyed(steps: Steps) -> Survey:
    return factored.Factored(steps) if factored.suits(steps) else Folded(steps)


def arc_steps(order: Precedence) -> Ints:
    """By [to, from]: the first and last step of an arc. It has both its clusters' predecessors before it, and
    their successors after."""
    # Where its tail has to precede its head, each is among the other's, and must not be counted again.
    is_a_pair = order.matrix.T
    before = _in_either(order.earlier, order.words) - is_a_pair
    after = _in_either(order.later, order.words) - is_a_pair
    # The tail takes a step, and the arc is the next.
    earliest, latest = before + 2, order.count - after
    latest[order.cannot_follow()] = 0
    return np.stack([earliest, latest], axis=2)


def _in_either(masks: list[int], words: int) -> Ints:
    """For each two of these sets, the size of their union."""
    sets = to_sets(masks, words)
    sizes = counts(sets)
    return sizes[:, None] + sizes - counts_in_common(sets, sets)


class StepGraph:
    """The costs of relaxed paths for one anchor, one way round. Layers of `steps` run from its last step
    back; relaxed paths run from its first.

    For the max objective it asks only whether a route can stay below `cap`: what does costs nothing, and the
    rest is forbidden.
    """

    def __init__(self, survey: Survey, ends: Ends, mirrored: bool, cap: float):
        self.survey, self.mirrored, self.cap = survey, mirrored, cap
        steps = self.steps = survey.mirror if mirrored else survey.steps
        self.cluster_steps = np.array([steps.order.earliest, steps.order.latest], np.int64)
        self.arc_steps = arc_steps(steps.order)
        self.ends = Ends(ends.last, ends.first) if mirrored else ends
        # The ends as relaxed paths feel them.
        self.path_ends = list(self.ends)
        if survey.coarse:
            self.path_ends = [np.minimum.reduceat(end, steps.first_node[:-1]) for end in self.path_ends]
        if steps.maximum:
            self.path_ends = [capped(end, cap) for end in self.path_ends]
        # Every route costs less than this, so a bound that reaches it proves that there is none.
        self.ceiling = math.inf
        if not (steps.maximum or steps.costs.has_extras):
            dearest = steps.count * survey.highest + sum(max(0.0, highest(end)) for end in ends)
            self.ceiling = dearest + steps.rounding.error(dearest) + CLEARANCE * dearest + 1

    @property
    def opposite_legs(self) -> Legs:
        """Those along which the layers run."""
        return self.survey.legs(not self.mirrored, self.cap)

    def table_bytes(self, neighbours: Ints) -> float:
        earliest, latest = self.cluster_steps
        sizes = 1 if self.survey.coarse else np.array(self.steps.sizes)
        return 8 * float(((latest - earliest + 1) * sizes * 2.0 ** (neighbours >= 0).sum(axis=1)).sum())

    def table(self, neighbours: Ints, jumps: Floats | None = None) -> PathTable:
        return PathTable(
            self.survey.legs(self.mirrored, self.cap),
            np.ascontiguousarray(neighbours),
            self.steps.order.matrix.view(np.uint8),
            self.cluster_steps,
            self.arc_steps,
            self.path_ends[0],
            self.path_ends[1],
            jumps,
        )

    def fill(self, table: PathTable, expected: float) -> float:
        """Compute a table that is expected to take so many seconds; returns what it took, by count."""
        pool, count = self.steps.pool, self.steps.count
        if expected < SHARED_STEP * count:
            pieces = spans(count, count * CALL / max(expected, CALL))
            return effort.TABLE_TICK * sum(pool.serial(lambda span: table.fill(span[0] + 1, span[1]), pieces))
        parts = min(count, max(pool.threads, int(expected / count / CALL)))
        ticks = 0
        for step in range(1, count + 1):
            ticks += sum(pool.map(partial(table.fill, step, step, parts=parts), range(parts)))
        return effort.TABLE_TICK * ticks
