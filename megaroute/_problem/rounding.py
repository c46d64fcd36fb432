"""What sums of doubles can prove. All the reasoning about rounding stands here.

A route's cost is a sum of *terms*: moves and work, each times its factor; extras; and the ending's parts. If
its negative terms add up to no less than -`negative`, their sizes add up to at most |cost| + 2 `negative`,
and no partial sum lies outside [-`negative`, cost + `negative`]. So costs that are far dearer than a route
have no bearing on how exactly it is known. Rounding keeps order, so a minimum of computed sums is no higher
than the computed sum of any one route, and it is enough to ask what rounding does to the best.

"Optimal" promises that no route is cheaper if all terms are whole and the cost is below `WHOLE_LIMIT`, and
otherwise that none is cheaper by more than `TOLERANCE` of the cost. Extras that are functions may give whole
results or not, and only calling them on every set would tell. With those, a proof keeps both promises.
"""

import copy
import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from .._support.types import Floats, Ints
from .costs import Costs
from .terms import Terms

TOLERANCE = 1e-9
WHOLE_LIMIT = 2.0**52
# A whole cost that is known to exceed k - ALMOST_ONE is at least k.
ALMOST_ONE = 1 - 1e-6
# The share of a pair's work by which a hub may miss it: 16 roundings.
HUB_TOLERANCE = 2.0**-49
# Nine roundings. Choosing an order and then its points takes six per step, and a priced path takes fewer.
ERROR_PER_STEP = 1e-15
# Factors, hubs and the ending add less error than so many steps.
SPARE_STEPS = 8
# Extras are summed anew by the layers, the read-back and the choice of points.
EXTRAS_WEIGHT = 3


class Rounding:
    """The costs are looked at only when an answer depends on them. `check` is called as that goes on."""

    def __init__(self, costs: Costs, check: Callable[[], None]):
        self.costs, self.terms, problem = costs, Terms(costs, check), costs.problem
        extras = [extra for extra in (problem.extra_move, problem.extra_work) if extra is not None]
        self.has_functions = any(map(callable, extras))
        # A maximum is exact, and every part of the solver adds a step's move and work in the same way.
        self.never_rounds = problem.objective == "max" and all(map(callable, extras))

    @cached_property
    def negative(self) -> float:
        return math.fsum(self.terms.negative_parts.tolist())

    @property
    def may_be_whole(self) -> bool:
        return self.terms.grain >= 1

    @property
    def whole(self) -> bool:
        return self.may_be_whole and not self.has_functions

    def proved_from(self, cost: float) -> float:
        """The least true bound that shows a route of this cost to be optimal."""
        return cost - self.slack(cost) if cost < math.inf else cost

    def slack(self, cost: float) -> float:
        """How far a true bound may fall short of a route's cost, and still prove it optimal."""
        relative = TOLERANCE * abs(cost)
        if not self.may_be_whole or cost <= -WHOLE_LIMIT:
            return relative
        if self.whole and cost <= WHOLE_LIMIT:
            return ALMOST_ONE
        # Not even a cost above the limit may hide a cheaper route below it.
        return min(relative, ALMOST_ONE + max(0.0, cost - WHOLE_LIMIT))

    def reported(self, bound: float, cost: float) -> float:
        """The most that may be said from a true bound, while the best route has this cost."""
        if bound >= cost or bound == -math.inf:
            return bound
        if cost - bound < max(1.0, TOLERANCE * abs(cost)) and cost - bound <= self.slack(cost):
            return cost
        if bound % 1 == 0:
            return bound
        if self.has_functions and self.may_be_whole and (cost == math.inf or cost % 1 == 0):
            return float(math.floor(bound))  # the costs look whole, but only rounding down is sure
        return self.rounded_up(bound)

    def rounded_up(self, bound: float) -> float:
        """A true bound, made whole if the costs are."""
        return float(math.ceil(bound)) if math.isfinite(bound) and self.whole else bound

    def margin(self, size: float, cuts: int = 0) -> float:
        """More than rounding does to a sum along a route, if the sizes of its terms add up to `size`."""
        weight = EXTRAS_WEIGHT if self.costs.has_extras else 1
        return ERROR_PER_STEP * (weight * self.costs.count + cuts + SPARE_STEPS) * size

    def error(self, cost: float) -> float:
        """More than the layers can be wrong by, about routes of up to this cost."""
        if self.never_rounds or cost == math.inf:
            return 0.0
        return 0.0 if not self.has_functions and self._sums_are_exact(cost) else self._worst_error(cost)

    def lowered(self, cost: float) -> float:
        """The bound, with no slack, that follows where no route is computed to cost less than this."""
        if self.costs.problem.objective != "max" or self.costs.problem.closed:
            return cost - self.error(cost)
        # The ending counts in a maximum, however low the steps are.
        terminal = self.costs.problem._terminal
        return max(cost - self.error(cost), 0.0 if terminal is None else float(terminal.min()))

    def proven_by_layers(self, cost: float) -> float:
        """The bound that follows where the layers know no route that is cheaper than one of this cost."""
        if self.never_rounds or cost == math.inf:
            return cost
        error = self._worst_error(cost)
        # Within the tolerance, what is left to show is that no whole route below the limit was missed.
        if error <= TOLERANCE * abs(cost) and (
            error <= ALMOST_ONE or error <= self.slack(cost) or self._sums_are_exact(min(cost, WHOLE_LIMIT))
        ):
            return cost
        return self.lowered(cost)

    def _worst_error(self, cost: float) -> float:
        return self.margin(abs(cost) + 2 * self.negative)

    def _sums_are_exact(self, cost: float) -> bool:
        """Whether nothing rounds on routes of up to this cost, leaving functions aside."""
        largest = max(cost, 0.0) + self.negative
        if self.may_be_whole and abs(cost) <= WHOLE_LIMIT and largest < 2 * WHOLE_LIMIT:
            return True
        # Even a hub then misses by less than a grain, and so by nothing.
        return 2 * HUB_TOLERANCE * largest < self.terms.grain

    def allows_hub(self, given: Floats, rebuilt: Floats) -> bool:
        """Whether finite work may be replaced by the sum of its parts. The tolerance goes by each pair's own
        size, so one huge cost cannot hide a real difference among small ones."""
        missed, sizes = np.abs(given - rebuilt), np.abs(given)
        if (missed > HUB_TOLERANCE * sizes).any():
            return False
        if missed.max() < 1 or not self.may_be_whole:
            return True
        # Whole work may be missed only where it is too dear for any route that must be known exactly.
        return bool(sizes[missed >= 1].min() > (1 + TOLERANCE) * (WHOLE_LIMIT + self.negative))

    def onward(self, origin: Ints, remaining: list[int], home: Ints | None) -> "Rounding":
        """The same for the last steps alone, which leave from any point and return to any."""
        rest = copy.copy(self)
        rest.negative = self.terms.negative_onward(origin, remaining, home)
        return rest
