"""Random problems with times, loads and optional clusters, and their optima by trying every route."""

import functools
import itertools
import math

import numpy as np
from exact import SCALES, WHOLE_SCALES, Exact, exact, hostile_case
from reference import INF, Reference, close, random_case

import megaroute as mr

# What becomes of a whole time: (factor, offset of all windows and deadlines).
TIME_SCALES = [(1, 0), (0.1, 0), (1e-40 / 3, 0), (1e60 / 3, 0), (1, 1.7e9), (1 / 7, 1e6)]


def timed_case(seed, clusters=(1, 4), points=(1, 2), static=None, **fixed):
    """Any problem of `random_case`, with some of the limits drawn at random."""
    options = {"forbidden": [0, 0, 0, 0.15][seed % 4]} | ({} if static is None else {"static": static})
    case = random_case(seed, clusters, points, extras=seed % 5 == 4, **options)
    return with_rules(case, seed, [1, 1, 0.1][seed % 3]) | fixed


def tour_case(seed, clusters=(2, 5), points=(1, 2)):
    """One that costs the same from any of its clusters, and often backward too."""
    tour = {"closed": True, "start": None, "terminal": None, "precedence": []}
    case = random_case(seed, clusters, points, static=True, forbidden=0, **tour)
    if seed % 2:
        case["move"] = np.minimum(case["move"], case["move"].T)
    case = with_rules(case, seed, 1)
    case.pop("skip", None)
    return case


def hostile_timed_case(seed, scale, **options):
    case = hostile_case(seed, scale, extras=seed % 5 == 4, forbidden=0.1 * (seed % 4 == 3), **options)
    times = TIME_SCALES[:5:4] if scale in WHOLE_SCALES else TIME_SCALES
    case = with_rules(case, seed, *times[seed % len(times)])
    if "skip" in case:
        case["skip"] = np.where(case["skip"] == INF, INF, SCALES[scale](np.minimum(case["skip"], 100.0)))
    return case


def with_rules(case, seed, scale, offset=0):
    rng = np.random.default_rng([seed, 1])
    count, n = len(case["clusters"]), sum(map(len, case["clusters"])) + 3

    def maybe(share):
        return rng.random() < share

    def lasting(most, shape):
        return np.where(rng.random(shape) < 0.1 * (seed % 7 == 6), INF, rng.integers(0, most, shape) * scale)

    if not case["closed"] and maybe(0.4):
        case["end"] = rng.choice(n, rng.integers(1, 3), replace=False).tolist()
    if maybe(0.4):
        case["skip"] = np.where(rng.random(count) < rng.choice([0, 0.4]), INF, rng.integers(-3, 50, count))
    if maybe(0.4):
        unit = 0.1 if scale == 0.1 else 1
        case["load"], case["capacity"] = rng.integers(-4, 5, count) * unit, rng.integers(0, 6) * unit
    if maybe(0.7) or not case.keys() & {"skip", "load"}:
        case["move_time"] = lasting(12, (count, n, n) if maybe(0.15) else (n, n))
        case["work_time"] = [lasting(5, (len(own),) * rng.integers(1, 3)) for own in case["clusters"]]
        opening = rng.integers(0, 7 * count, count)
        windows = np.column_stack([opening, opening + rng.choice([5, 15, 30, INF], count)]) * scale + offset
        kind = rng.integers(0, 8)
        case |= {"windows": windows} if kind & 1 else {}
        case |= {"deadline": rng.integers(5 * count, 14 * count) * scale + offset} if kind & 2 else {}
        case |= {"objective": "finish"} if kind == 4 or maybe(0.2) else {}
    if maybe(0.15) and count > 1:
        case["clusters"][0][0] = case["clusters"][1][0]
    return case


def deliveries(count, seed=0, width=60):
    """Windows round the times of a random route."""
    rng = np.random.default_rng(seed)
    places = rng.integers(0, 50, (count, 1, 2))
    times = np.abs(np.diff(places[:, 0], axis=0, prepend=0)).sum(axis=1).cumsum()
    windows = times[:, None] + rng.integers(0, width, (count, 2)) * (-1, 1)
    shuffled = rng.permutation(count)
    return mr.Problem.from_points(
        places[shuffled], metric="manhattan", windows=windows[shuffled], closed=True
    )


class TimedReference(Reference):
    number, lenience = float, 1e-9

    def __init__(self, case):
        super().__init__(case)
        self.skip = case.get("skip", [INF] * self.count)
        self.ends = [None] if case.get("end") is None else case["end"]
        self.nothing = -INF if self.maximum else 0

    def allows(self, order):
        needed = all(j in order for j in range(self.count) if self.skip[j] == INF)
        return needed and all(b not in order or a in order[: order.index(b)] for a, b in self.pairs)

    def lasting(self, t, x, y):
        if x is None or y is None or "move_time" not in self.case:
            return 0
        times = self.case["move_time"]
        return self.number((times[t - 1] if np.ndim(times) == 3 else times)[x][y])

    def is_late(self, time, limit):
        return time == INF or time > self.number(limit) + self.lenience

    def onward(self, x, now, cost, order, j, a, b):
        """The time at which work begins, and the time and the cost after a step; None if it breaks a
        limit."""
        case, entry, t = self.case, self.clusters[j][a], len(order) + 1
        earliest, latest = case["windows"][j] if "windows" in case else (0, INF)
        begin = max(now + self.lasting(t, x, entry), self.number(earliest))
        load = sum(case["load"][k] for k in (*order, j)) if "load" in case else 0
        if self.is_late(begin, latest) or load > case.get("capacity", INF) + 1e-9:
            return None
        table = case["work_time"][j] if "work_time" in case else np.zeros(a + 1)
        remaining = frozenset(range(self.count)) - set(order) if self.extras else frozenset()
        step = self.step(t, x, j, a, b, remaining)
        return begin, begin + self.number(table[(a, b)[: np.ndim(table)]]), self.join(cost, step)

    def ended(self, x, home, now, cost, order):
        totals, skips = [INF], [self.number(self.skip[j]) for j in range(self.count) if j not in order]
        for end in [home] if self.case["closed"] else self.ends:
            over, terms = now + self.lasting(self.count, x, end), []
            if x is not None:
                terms += [] if self.case["terminal"] is None else [self.case["terminal"][x]]
                terms += [] if end is None else [self.plain_move(self.count, x, end)]
            ending = self.total(terms)
            if not self.is_late(over, self.case.get("deadline", INF)) and max(cost, ending) < INF:
                total = over if self.case["objective"] == "finish" else self.join(cost, ending)
                totals.append(functools.reduce(self.join, skips, total))
        return min(totals)

    def total(self, terms):
        return sum(terms)

    def follow(self, start, order, entries, exits):
        """The cost and the times of a route; inf if it breaks a limit."""
        x, now, cost, times = start, 0, self.nothing, []
        for t, (j, entry, exit_) in enumerate(zip(order, entries, exits, strict=True)):
            a, b = self.clusters[j].index(entry), self.clusters[j].index(exit_)
            if (after := self.onward(x, now, cost, order[:t], j, a, b)) is None:
                return INF, times
            times.append(after[0])
            x, now, cost = exit_, *after[1:]
        return self.ended(x, entries[0] if start is None and order else start, now, cost, order), times

    def price(self, *route):
        return self.follow(*route)[0]

    def routes(self):
        for size in range(self.count + 1):
            for order in filter(self.allows, itertools.permutations(range(self.count), size)):
                for visits in itertools.product(*(self.visits(j, t) for t, j in enumerate(order, 1))):
                    ends = (
                        [self.clusters[j][v[k]] for j, v in zip(order, visits, strict=True)] for k in (0, 1)
                    )
                    entries, exits = ends
                    yield from ((start, order, entries, exits) for start in self.starts)

    def optimum(self):
        """By a search that drops only a route which an equal one beats in both cost and time."""
        best = INF
        routes = {(frozenset(), x, x): [(0, self.nothing)] for x in self.starts}
        while routes:
            longer = {}
            for (done, x, home), pairs in routes.items():
                for now, cost in {
                    p for p in pairs if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in pairs)
                }:
                    best = min(best, self.ended(x, home, now, cost, done))
                    for j in set(range(self.count)) - done - {b for a, b in self.pairs if a not in done}:
                        for a, b in self.visits(j, len(done) + 1):
                            after = self.onward(x, now, cost, tuple(done), j, a, b)
                            if after is not None and after[2] < math.inf:
                                first = self.clusters[j][a] if home is None and self.case["closed"] else home
                                longer.setdefault((done | {j}, self.clusters[j][b], first), []).append(
                                    after[1:]
                                )
            routes = longer
        return best


class ExactTimed(TimedReference, Exact):
    """In exact arithmetic, and with no lenience. So the solver must allow every route that this does."""

    number, lenience = staticmethod(exact), 0
    total = Exact.total


def check_under_rules(reference, solution, optimum, proved=True):
    assert all(
        now.lower_bound <= optimum or close(now.lower_bound, optimum) for now in [solution, *solution.history]
    )
    if solution.cost < math.inf:
        cost, times = reference.follow(solution.start, solution.order, solution.entries, solution.exits)
        assert reference.allows(solution.order) and close(cost, solution.cost)
        assert sorted(solution.order + solution.skipped) == list(range(reference.count))
        assert np.allclose(solution.times, times if "move_time" in reference.case else [])
    assert solution.status in ("optimal", "infeasible") or not proved
    assert solution.status not in ("optimal", "infeasible") or close(solution.cost, optimum)
