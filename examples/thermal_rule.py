"""Thermal cutting: a pierce point is bad once the metal around it has been cut away.

python examples/thermal_rule.py [PICTURE]
"""

import sys

import numpy as np

import megaroute as mr

REACH = 22.0  # a cut contour this near to a pierce point weakens it
PENALTY = 60.0  # for one such neighbour; two forbid the point


def build(parts: int = 6, holes: int = 8, points: int = 240, seed: int = 0) -> mr.Problem:
    """A sheet of round parts with holes. Each hole is cut before its part."""
    rng = np.random.default_rng(seed)
    columns = int(np.ceil(parts**0.5))
    centres = np.array([(k % columns, k // columns) for k in range(parts)]) * 100.0 + rng.uniform(
        57, 63, (parts, 2)
    )
    circles = [(centre, rng.uniform(40, 46)) for centre in centres]
    turn = rng.uniform(0, 2 * np.pi, parts)
    for k in range(holes):
        angle = turn[k % parts] + 2.1 * (k // parts)
        circles.append(
            (centres[k % parts] + 21 * np.array([np.cos(angle), np.sin(angle)]), rng.uniform(7, 12))
        )
    middles, radii = (np.array(column) for column in zip(*circles, strict=True))
    counts = np.diff(np.round(np.cumsum([0, *radii]) / radii.sum() * points)).astype(int)
    contours = [
        middle + radius * np.exp(2j * np.pi * np.arange(count) / count)[:, None].view(float)
        for middle, radius, count in zip(middles, radii, counts, strict=True)
    ]
    # near[j][k, p]: contour k passes close to pierce point p of contour j.
    near = [abs(np.linalg.norm(c - middles[:, None], axis=2) - radii[:, None]) < REACH for c in contours]

    def heat(remaining: np.ndarray, contour: int) -> np.ndarray:
        cut_neighbours = (~remaining).astype(np.float32) @ near[contour]
        return np.where(cut_neighbours < 2, PENALTY * cut_neighbours, np.inf)

    pairs = [(parts + k, k % parts) for k in range(holes)]
    return mr.Problem.from_points(contours, precedence=pairs, closed=True, extra_work=heat)


def main(picture: str = "thermal_rule.png") -> None:
    from matplotlib.figure import Figure

    from megaroute import plot

    problem = build()
    routes = {"without the rule": mr.solve(problem.replace(extra_work=None)), "with it": mr.solve(problem)}
    figure = Figure(figsize=(11, 4.5), layout="constrained")
    for ax, (name, route) in zip(figure.subplots(1, 2), routes.items(), strict=True):
        travel = sum(route.move_costs) + route.ending_cost
        penalty = mr.evaluate(problem, route.order, route.entries, route.exits) - travel
        print(title := f"{name}: travel {travel:.0f}, heat penalty {abs(penalty):.0f}")
        plot.route(problem, route, ax=ax).set_xlabel(title)
    figure.savefig(picture, dpi=80)


if __name__ == "__main__":
    main(*sys.argv[1:])
