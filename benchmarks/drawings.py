"""The gaps on the real drawings of drawings/, as `Job` makes problems of them."""

import warnings

import instances
from measure import THREADS, heading, line, outcome

import megaroute as mr
import megaroute.toolpath as tp

SECONDS = 10


def main() -> None:
    warnings.simplefilter("ignore", tp.DrawingWarning)
    heading(f"Drawings, {SECONDS} s", ["Drawing", "Contours", "Points", "Idle, mm", "Proof, or gap"])
    for file in sorted((instances.folder() / "drawings").iterdir()):
        problem = tp.Job(tp.read(file)).problem
        found = mr.solve(problem, time_limit=SECONDS, threads=THREADS)
        sizes = len(problem.clusters), problem.n_points
        line([file.name, *(f"{size:,}" for size in sizes), f"{found.cost:,.0f}", outcome(found)])


if __name__ == "__main__":
    main()
