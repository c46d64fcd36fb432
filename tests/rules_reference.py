"""Random problems with times, loads and optional clusters, and their optima by trying every route."""

import functools
import itertools
import math

import numpy as np
from reference import INF, Reference, random_case


def timed_case(seed, clusters=(1, 4), points=(1, 2), **fixed):
    """Any problem of `random_case`, with some of the limits drawn at random."""
    rng = np.random.default_rng([seed, 1])
    case = random_case(seed, clusters, points, forbidden=[0, 0, 0, 0.15][seed % 4])
    count, n = len(case["clusters"]), sum(map(len, case["clusters"])) + 3
    scale = [1, 1, 0.1][seed % 3]

    def maybe(share):
        return rng.random() < share

    if not case["closed"] and maybe(0.4):
        case["end"] = rng.choice(n, rng.integers(1, 3), replace=False).tolist()
    if maybe(0.5):
        case["skip"] = np.where(rng.random(count) < rng.choice([0, 0.4]), INF, rng.integers(-3, 50, count))
    if maybe(0.4):
        case["load"], case["capacity"] = rng.integers(-4, 5, count) * scale, rng.integers(0, 6) * scale
    if maybe(0.8) or not case.keys() & {"skip", "load"}:
        case["move_time"] = rng.integers(0, 12, (n, n)) * scale
        shapes = [(len(own),) * rng.integers(1, 3) for own in case["clusters"]]
        case["work_time"] = [rng.integers(0, 5, shape) * scale for shape in shapes]
        opening = rng.integers(0, 7 * count, count)
        windows = np.column_stack([opening, opening + rng.choice([5, 15, 30, INF], count)]) * scale
        kind = rng.integers(1, 8)
        case |= {"windows": windows} if kind & 1 else {}
        case |= {"deadline": rng.integers(5 * count, 14 * count) * scale} if kind & 2 else {}
        case |= {"objective": "finish"} if kind == 4 or maybe(0.2) else {}
    if maybe(0.15) and count > 1:
        case["clusters"][0][0] = case["clusters"][1][0]
    return case | fixed


class TimedReference(Reference):
    def __init__(self, case):
        super().__init__(case)
        self.skip = case.get("skip", [INF] * self.count)
        self.ends = [None] if case.get("end") is None else case["end"]

    def allows(self, order):
        needed = all(j in order for j in range(self.count) if self.skip[j] == INF)
        return needed and all(b not in order or a in order[: order.index(b)] for a, b in self.pairs)

    def lasting(self, x, y):
        return 0 if x is None or y is None or "move_time" not in self.case else self.case["move_time"][x][y]

    def onward(self, x, now, cost, order, j, a, b):
        """The time at which work begins, and the time and the cost after a step; None if it breaks a
        limit."""
        case, entry = self.case, self.clusters[j][a]
        earliest, latest = case["windows"][j] if "windows" in case else (0, INF)
        begin = max(now + self.lasting(x, entry), earliest)
        if (
            begin > latest + 1e-9
            or sum(case.get("load", [0] * self.count)[k] for k in (*order, j))
            > case.get("capacity", INF) + 1e-9
        ):
            return None
        table = case["work_time"][j] if "work_time" in case else np.zeros(a + 1)
        step = self.step(len(order) + 1, x, j, a, b, frozenset())
        return begin, begin + table[(a, b)[: np.ndim(table)]], self.join(cost, step)

    def total(self, x, home, now, cost, order):
        totals, skips = [INF], [self.skip[j] for j in range(self.count) if j not in order]
        for end in [home] if self.case["closed"] else self.ends:
            over, ending = now + self.lasting(x, end), 0.0
            if x is not None:
                ending += 0 if self.case["terminal"] is None else self.case["terminal"][x]
                ending += 0 if end is None else self.plain_move(self.count, x, end)
            if over <= self.case.get("deadline", INF) + 1e-9 and max(cost, ending) < INF:
                total = over if self.case["objective"] == "finish" else self.join(cost, ending)
                totals.append(functools.reduce(self.join, skips, total))
        return min(totals)

    def follow(self, start, order, entries, exits):
        """The cost and the times of a route; inf if it breaks a limit."""
        x, now, cost, times = start, 0.0, -INF if self.maximum else 0.0, []
        for t, (j, entry, exit_) in enumerate(zip(order, entries, exits, strict=True)):
            a, b = self.clusters[j].index(entry), self.clusters[j].index(exit_)
            if (after := self.onward(x, now, cost, order[:t], j, a, b)) is None:
                return INF, times
            times.append(after[0])
            x, now, cost = exit_, *after[1:]
        return self.total(x, entries[0] if start is None and order else start, now, cost, order), times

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
        routes = {(frozenset(), x, x): [(0.0, -INF if self.maximum else 0.0)] for x in self.starts}
        while routes:
            longer = {}
            for (done, x, home), pairs in routes.items():
                for now, cost in {
                    p for p in pairs if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in pairs)
                }:
                    best = min(best, self.total(x, home, now, cost, done))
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
