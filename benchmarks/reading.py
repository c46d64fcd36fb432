"""How long `read` takes on a matrix of 4 MB, and whether the time grows in step with the size.

Usage: python benchmarks/reading.py
"""

import tempfile
import timeit
from pathlib import Path

import numpy as np
from measure import heading, line

import megaroute as mr


def matrix_file(kind: str, weights: np.ndarray) -> str:
    rows = "\n".join(" ".join(map(str, row)) for row in weights.tolist())
    return f"TYPE: {kind}\nDIMENSION: {len(weights)}\nEDGE_WEIGHT_SECTION\n{rows}\nEOF\n"


def content(case: str, size: float) -> str:
    """A file of about `size` bytes."""
    rng = np.random.default_rng(0)
    width = {"one digit": 2, "whole numbers": 4.9, "full doubles": 18.2, "dense precedence": 2.95}[case]
    n = round((size / width) ** 0.5)
    if case == "full doubles":
        return matrix_file("ATSP", 1000 * rng.random((n, n)))
    if case == "dense precedence":
        return matrix_file("SOP", np.where(np.tri(n, k=-3), -1, rng.integers(0, 100, (n, n))))
    return matrix_file("ATSP", rng.integers(0, 10 if case == "one digit" else 10_000, (n, n)))


def seconds(path: Path, text: str) -> float:
    path.write_text(text)
    return min(timeit.repeat(lambda: mr.read(path), number=1, repeat=3))


def main() -> None:
    heading("Reading", ["Matrix", "4 MB", "16 MB"])
    with tempfile.TemporaryDirectory() as folder:
        for case in ("whole numbers", "full doubles", "one digit", "dense precedence"):
            times = (seconds(Path(folder, "matrix"), content(case, size)) for size in (4e6, 16e6))
            line([case, *(f"{time:.2f} s" for time in times)])


if __name__ == "__main__":
    main()
