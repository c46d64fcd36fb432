"""Seconds to a proof with method "auto". With --hard [SECONDS]: the six hard files, for ten minutes each."""

import statistics
import sys

import instances
from measure import checked, heading, line

NAMED = {
    "paper/paper-27x50 dense": 4,
    "pcgtsp/ESC25": 0.5,
    **dict.fromkeys(["pcgtsp/ESC47", "pcgtsp/prob.42", "pcgtsp/rbg048a", "pcgtsp/rbg050c"], 5),
    **dict.fromkeys(["pcgtsp/p43.1", "pcgtsp/p43.3"], 120),
    "sop/esc25": 0.3,
    **dict.fromkeys(["sop/esc47", "sop/esc63", "sop/prob.42", "sop/rbg048a", "sop/rbg050c"], 5),
    "cutting/enc_9": 60,
}
HARD = [f"{kind}/{name}" for name in ("ft53.3", "ry48p.3", "ft53.1") for kind in ("sop", "pcgtsp")]


def seconds(row: instances.Row) -> float:
    solution = checked(row, instances.load(row))
    assert solution.status == "optimal", row
    return solution.seconds


def group(name: str, rows: list[instances.Row], target: str) -> None:
    times = {row.file: seconds(row) for row in rows}
    slowest = max(times, key=times.get)
    line(
        [
            f"{name}, {len(rows)} files",
            f"median {statistics.median(times.values()):.2f}, most {times[slowest]:.2f} ({slowest})",
            target,
        ]
    )


def main() -> None:
    heading("Proofs", ["Case", "Seconds", "Target"])
    rows = instances.rows()
    group("cutting", [row for row in rows if row.file.startswith("cutting") and row.optimal], "0.5, 5")
    group(
        "gtsp up to 32 clusters", [row for row in rows if row.file.startswith("gtsp") and row.optimal], "10"
    )
    for name, target in NAMED.items():
        line([name, f"{seconds(instances.find(name)):.2f}", target])


def hard(limit: str = "600") -> None:
    heading(f"Hard files, {limit} s each", ["Case", "Status", "Seconds", "Cost", "Lower bound", "Gap"])
    for name in HARD:
        row = instances.find(name)
        found = checked(row, instances.load(row), time_limit=float(limit))
        line(
            [
                name,
                found.status,
                f"{found.seconds:.0f}",
                f"{found.cost:.7g}",
                f"{found.lower_bound:.7g}",
                f"{found.gap:.2%}",
            ]
        )


if __name__ == "__main__":
    hard(*sys.argv[2:]) if sys.argv[1:2] == ["--hard"] else main()
