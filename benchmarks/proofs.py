"""Seconds to a proof with method "auto". A named file has the median of three runs."""

import statistics

import instances
from measure import checked, heading, line

NAMED = [
    "paper/paper-27x50 hub",
    "paper/paper-27x50 dense",
    *(f"pcgtsp/{name}" for name in ("ESC25", "ESC47", "prob.42", "rbg048a", "rbg050c", "p43.1", "p43.3")),
    *(f"sop/{name}" for name in ("esc25", "esc47", "esc63", "prob.42", "rbg048a", "rbg050c")),
    "cutting/enc_9",
]


def seconds(row: instances.Row) -> float:
    solution = checked(row, instances.load(row))
    assert solution.status == "optimal", row
    return solution.seconds


def main() -> None:
    heading("Proofs", ["Case", "Seconds"])
    for folder, name in (("cutting", "cutting"), ("gtsp", "gtsp up to 32 clusters")):
        times = {
            row.file: seconds(row) for row in instances.rows() if row.file.startswith(folder) and row.optimal
        }
        slowest = max(times, key=times.get)
        spread = f"median {statistics.median(times.values()):.2f}, most {times[slowest]:.2f} ({slowest})"
        line([f"{name}, {len(times)} files", spread])
    for name in NAMED:
        line([name, f"{statistics.median(seconds(instances.find(name)) for _ in range(3)):.2f}"])


if __name__ == "__main__":
    main()
