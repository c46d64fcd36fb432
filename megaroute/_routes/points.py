"""The best start, entries and exits for a given order of clusters."""

import numpy as np

from .._machine.context import Context
from .._machine.pool import spans
from .._problem.evaluate import Route, total_cost
from .._types import Bools, Floats, Ints

# Costs per piece, for large clusters; and how many are kept for the walk back.
PIECE = 1 << 17
KEPT = 1 << 19
# Work that is too short to be worth cutting off, in about nanoseconds.
GRACE = 8e7


def best_route(
    context: Context, order: list[int], starts: Ints | None, homes: Ints | None, stoppable: bool = True
) -> Route:
    """The cheapest route that visits `order` in the last steps of the problem.

    It leaves from one of `starts`, or else begins at an entry. A closed route returns to the one of `homes`
    beside its start, or without starts to its first entry.
    """
    chain = _Chain(context, order, starts, stoppable)
    if starts is None and context.problem.closed:
        homes = context.problem.clusters[order[0]]
    if homes is None:
        return chain.route(None, None)
    home = 0
    if len(homes) > 1:
        widest = max(len(context.problem.clusters[j]) for j in order)
        groups = [np.arange(*span) for span in spans(len(homes), PIECE / max(widest, len(homes)))]
        home = int(np.concatenate([chain.totals(group, homes).min(axis=1) for group in groups]).argmin())
    return chain.route(np.array([home]), homes)


def whole_route(context: Context, order: list[int], stoppable: bool = True) -> Route:
    start = context.problem.start
    return best_route(context, order, start, start if context.problem.closed else None, stoppable)


class _Chain:
    """The steps of one order. Values go by [home, point]: a closed route has a row for each place among
    the starts, or among the first entries, that it may have to return to."""

    def __init__(self, context: Context, order: list[int], starts: Ints | None, stoppable: bool):
        self.context, self.costs, self.order, self.starts = context, context.costs, order, starts
        self.clusters = [context.problem.clusters[j] for j in order]
        self.origins = [self.clusters[0] if starts is None else starts, *self.clusters[:-1]]
        self.maximum = context.problem.objective == "max"
        self.join = np.maximum if self.maximum else np.add
        self.idle = -np.inf if self.maximum else 0.0
        self.skipped = self.costs.count - len(order)
        self.patience, self.room = GRACE if stoppable else np.inf, KEPT
        self.kept: dict[int, tuple[Floats, Floats]] = {}

    def _remaining(self, k: int) -> Bools | None:
        if not self.costs.has_extras:
            return None
        remaining = np.zeros(self.costs.count, np.bool_)
        remaining[self.order[k:]] = True
        return remaining

    def _first_work(self) -> Floats:
        return self.costs.work(self.skipped + 1, self.order[0], self._remaining(0))

    def _spans(self, k: int, homes: int) -> list[tuple[int, int]]:
        """The origins of the k-th step, which has some, in pieces."""
        count, m = len(self.origins[k]), len(self.clusters[k])
        if count * m * (homes + m) <= PIECE:
            return [(0, count)]
        return spans(count, PIECE / m / max(1, (homes + m * self.maximum) / 256))

    def _piece(self, k: int, start: int, stop: int, homes: int) -> tuple[Floats, Floats]:
        """The moves from these origins, and the work."""
        if k in self.kept and stop - start == len(self.origins[k]):
            return self.kept[k]
        step, cluster, remaining = self.skipped + k + 1, self.order[k], self._remaining(k)
        moves = self.costs.moves(step, self.origins[k][start:stop], cluster, remaining)
        work = self.costs.work(step, cluster, remaining)
        self.patience -= 5e4 + moves.size * (10 + (homes + len(work) * self.maximum) / 4)
        if self.patience < 0:
            self.context.check()
        if len(moves) == len(self.origins[k]) and moves.size + work.size <= self.room:
            self.kept[k], self.room = (moves, work), self.room - moves.size - work.size
        return moves, work

    def totals(self, group: Ints | None, homes: Ints | None, trail: list[Floats] | None = None) -> Floats:
        """The least cost of a route by [home, last exit]. `trail` gets the values before each step."""
        size = len(self.origins[0])
        if group is None:
            values = np.full((1, size), self.idle)
        else:
            values = np.where(group[:, None] == np.arange(size), self.idle, np.inf)
        for k in range(len(self.order)):
            if trail is not None:
                trail.append(values)
            if k or self.starts is not None:
                values = self._advance(k, values)
            elif (work := self._first_work()).ndim == 1:
                values = self.join(values, work)
            else:
                values = self._product(values, work, self.maximum)
        ends = None if homes is None or group is None else homes[group]
        return self.join(values, self.costs.ending(self.clusters[-1], ends).T)  # type: ignore[no-any-return]

    def _advance(self, k: int, values: Floats) -> Floats:
        best = None
        for start, stop in self._spans(k, len(values)):
            moves, work = self._piece(k, start, stop, len(values))
            if work.ndim == 1:
                moves = moves + work
            elif self.maximum:
                moves = self._product(moves, work, False)
            found = self._product(values[:, start:stop], moves, self.maximum)
            best = found if best is None else np.minimum(best, found)
        assert best is not None
        return best if work.ndim == 1 or self.maximum else self._product(best, work, False)

    def _product(self, left: Floats, right: Floats, maximum: bool) -> Floats:
        if len(left) == 1 and right.size < 400:
            joined = (np.maximum if maximum else np.add)(left.T, right)
            return np.minimum.reduce(joined, axis=0, keepdims=True)
        out = np.full((len(left), right.shape[1]), np.inf)
        self.context.kernel.product(out, np.ascontiguousarray(left), np.ascontiguousarray(right), maximum)
        return out

    def route(self, home: Ints | None, homes: Ints | None) -> Route:
        trail: list[Floats] = []
        totals = self.totals(home, homes, trail)[0]
        exit_ = int(totals.argmin())
        # Where every choice is forbidden, the walk back need not keep to the home that it set out for.
        feasible = totals[exit_] < np.inf
        end = None if homes is None or home is None else homes[home]
        ending = float(self.costs.ending(self.clusters[-1][exit_ : exit_ + 1], end)[0, 0])
        steps = []
        for k in range(len(self.order) - 1, -1, -1):
            origin, entry, move, work = self._arrival(k, trail[k][0], exit_)
            steps.append((int(self.clusters[k][entry]), int(self.clusters[k][exit_]), move, work))
            exit_ = origin
        entries, exits, moves, works = map(list, zip(*reversed(steps), strict=True))
        cost = total_cost(self.context.problem.objective, moves, works, ending) if feasible else np.inf
        start = None if self.starts is None else int(self.starts[exit_])
        return Route(cost, start, self.order, entries, exits, moves, works, ending)

    def _arrival(self, k: int, values: Floats, exit_: int) -> tuple[int, int, float, float]:
        """The best (origin, entry, move, work) of the k-th step to one exit."""
        if not k and self.starts is None:
            work = self._first_work()
            entry = exit_ if work.ndim == 1 else int(self.join(values, work[:, exit_]).argmin())
            return 0, entry, 0.0, float(work[entry] if work.ndim == 1 else work[entry, exit_])
        options = []
        for start, stop in self._spans(k, 1):
            moves, work = self._piece(k, start, stop, 1)
            before = values[start:stop]
            if work.ndim == 1:
                costs = self.join(before, moves[:, exit_] + work[exit_])
                origin = at = int(costs.argmin())
                entry, job = exit_, work[exit_]
            else:
                costs = self.join(before[:, None], moves + work[:, exit_]).ravel()
                origin, entry = divmod(at := int(costs.argmin()), len(work))
                job = work[entry, exit_]
            options.append((costs[at], start + origin, entry, float(moves[origin, entry]), float(job)))
        return min(options)[1:]
