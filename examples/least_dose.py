"""Dismantle radiation sources with the least dose: every source irradiates the worker until it is gone.

python examples/least_dose.py [PICTURE]
"""

import sys

import numpy as np

import megaroute as mr


def build(sources: int = 12, points: int = 8, pairs: int = 5, seed: int = 1) -> tuple[mr.Problem, np.ndarray]:
    """The problem, and the strength of each source. The worker stands at one of the points around it."""
    rng = np.random.default_rng(seed)
    cells = rng.permutation(36)[:sources]
    centres = np.column_stack([cells % 6, cells // 6]) * 10.0 + rng.uniform(7, 13, (sources, 2))
    strength = rng.lognormal(3, 1, sources)
    angles = np.linspace(0, 2 * np.pi, points, endpoint=False)
    stands = centres[:, None] + 1.5 * np.column_stack([np.cos(angles), np.sin(angles)])
    order = np.sort([rng.choice(sources, 2, replace=False) for _ in range(pairs)], axis=1)
    walk = mr.Problem.from_points(stands, precedence=order, closed=True)
    places = walk.coordinates

    def rate(k: int, where: np.ndarray) -> np.ndarray:
        return strength[k] / (1 + ((where - centres[k]) ** 2).sum(axis=-1))

    # The dose on a straight walk is its length times the mean rate along it.
    length = np.linalg.norm(places[:, None] - places, axis=2)
    along = [(1 - s) * places[:, None] + s * places for s in np.linspace(0.025, 0.975, 20)]
    on_the_way = [length * np.mean([rate(k, where) for where in along], axis=0) for k in range(sources)]
    at_work = [[5 * rate(k, stand) for stand in stands] for k in range(sources)]
    return walk.replace(move=0.01 * length, extra_move=on_the_way, extra_work=at_work), strength


def main(picture: str = "least_dose.png") -> None:
    from matplotlib.figure import Figure

    from megaroute import plot

    problem, strength = build()
    safest = mr.solve(problem)
    shortest = mr.solve(problem.replace(extra_move=None, extra_work=None))
    figure = Figure(figsize=(11, 5.5), layout="constrained")
    for ax, name, route in zip(
        figure.subplots(1, 2), ("shortest", "least dose"), (shortest, safest), strict=True
    ):
        dose = mr.evaluate(problem, route.order, route.entries, route.exits)
        print(f"{name}: dose {dose:.1f}")
        centres = np.array([problem.coordinates[cluster].mean(axis=0) for cluster in problem.clusters])
        ax.scatter(*centres.T, s=25 * strength, color="orange", alpha=0.3, linewidths=0)
        plot.route(problem, route, ax=ax).set_xlabel(f"{name}: dose {dose:.1f}")
    figure.savefig(picture, dpi=80)


if __name__ == "__main__":
    main(*sys.argv[1:])
