"""The full method on paper-27x50 dense, with its layers on disk and shared among MPI ranks."""

import tempfile

from measure import apart, heading, line

CASE = "paper/paper-27x50 dense"


def main() -> None:
    heading("Large runs", ["Run", "Seconds", "Peak per process"])
    with tempfile.TemporaryDirectory() as folder:
        runs = {
            "in memory, 2 threads": {},
            'with `workdir` and `memory_limit="1500M"`, 2 threads': {
                "workdir": folder,
                "memory_limit": "1500M",
            },
            "1 rank of 1 thread": {"ranks": 1, "threads": 1},
            "2 ranks of 1 thread": {"ranks": 2, "threads": 1},
            "4 ranks of 1 thread": {"ranks": 4, "threads": 1},
        }
        for name, options in runs.items():
            run = apart(CASE, method="full", **options)
            assert run["status"] == "optimal"
            line([name, f"{run['seconds']:.1f}", f"{run['peak'] / 2**20:,.0f} MB"])


if __name__ == "__main__":
    main()
