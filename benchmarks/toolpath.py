"""The targets of megaroute.toolpath: a proof at 30 contours, speed at 500, and less idle travel than vpype.

    python benchmarks/toolpath.py [--vpype COMMAND] [--picture docs/images/toolpath.png]

The sheets are generated. The SVG files under $MEGAROUTE_INSTANCES/drawings join the comparison with vpype,
which is best installed in an environment of its own. The exit status is 1 if a target is missed.
"""

import argparse
import math
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

from megaroute import toolpath as tp

CELL = 100
MM_PER_PIXEL = 25.4 / 96


def write_page(path: Path, elements: list[str], width: float, height: float) -> Path:
    size = f'width="{width}mm" height="{height}mm" viewBox="0 0 {width} {height}"'
    body = "\n".join(elements)
    path.write_text(f'<svg xmlns="http://www.w3.org/2000/svg" {size} fill="none" stroke="black">{body}</svg>')
    return path


def part(rng: np.random.Generator) -> list[str]:
    """The contours of one part about the origin, with the outline first."""
    kind = rng.integers(3)
    if kind == 0:
        holes = [f'<circle cx="{x}" cy="{y}" r="4"/>' for x, y in ((-25, -14), (25, 14), (25, -14))]
        return ['<rect x="-38" y="-26" width="76" height="52" rx="6"/>', *holes[: rng.integers(1, 4)]]
    if kind == 1:
        inlay = ['<rect x="-16" y="-16" width="32" height="32"/>', '<circle r="6"/>']
        return ['<circle r="44"/>', '<circle r="30"/>', *inlay]
    slot = '<rect x="-24" y="14" width="36" height="8" rx="4"/>'
    return ['<path d="M-32 30V-32H-12Q-8 4 32 8V30Z"/>', slot, '<circle cx="-22" cy="-18" r="4"/>']


def sheet(folder: Path, contours: int, seed: int) -> Path:
    """Parts with holes and inlays, turned at random on a grid and listed in no particular order."""
    rng = np.random.default_rng(seed)
    parts: list[list[str]] = []
    while (left := contours - sum(map(len, parts))) > 0:
        parts.append(part(rng)[:left])
    columns = math.ceil(math.sqrt(2 * len(parts)))
    elements = []
    for cell, shapes in zip(rng.permutation(len(parts)), parts, strict=True):
        x, y = CELL * (cell % columns + 0.5), CELL * (cell // columns + 0.5)
        elements.append(
            f'<g transform="translate({x} {y}) rotate({rng.integers(360)})">{"".join(shapes)}</g>'
        )
    size = CELL * columns, CELL * math.ceil(len(parts) / columns)
    return write_page(folder / f"sheet-{contours}-{seed}.svg", elements, *size)


def strokes(folder: Path, count: int) -> Path:
    """Open curves, as in a pen drawing."""
    rng = np.random.default_rng(0)
    curves = rng.uniform(20, 280, (count, 1, 2)) + rng.uniform(-12, 12, (count, 3, 2))
    elements = ['<path d="M{} {}Q{} {} {} {}"/>'.format(*curve.round(3).ravel()) for curve in curves]
    return write_page(folder / f"strokes-{count}.svg", elements, 300, 300)


def end_to_end(file: Path) -> tuple[tp.ToolPath, float]:
    """With the default settings, from the drawing to all three formats."""
    began = time.perf_counter()
    path = tp.Job(tp.read(file)).solve()
    for suffix in (".svg", ".dxf", ".gcode"):
        path.write(file.with_name(f"out{suffix}"))
    return path, time.perf_counter() - began


def vpype_idle(command: str, file: Path) -> float:
    """vpype's own figure, which counts the travel between paths and no home."""
    pipeline = ["read", "--single-layer", "--no-crop", str(file), "linesort", "--two-opt", "stat"]
    report = subprocess.run([command, *pipeline], capture_output=True, text=True, check=True).stdout
    return float(re.findall(r"Pen-up length: (\S+)", report)[-1]) * MM_PER_PIXEL


def row(*cells: object) -> None:
    print("|", " | ".join(f"{c:.2f}" if isinstance(c, float) else str(c) for c in cells), "|", flush=True)


def header(*titles: str) -> None:
    print()
    row(*titles)
    row(*["---"] * len(titles))


def time_sheets(folder: Path) -> bool:
    header(
        "Sheet", "Target", "Status", "Gap", "Idle as drawn, mm", "Idle, mm", "Solve, s", "In all, s", "Met"
    )
    results = []
    for contours, seed, limit in ((30, 0, 5), (30, 1, 5), (30, 2, 5), (500, 0, 15)):
        file = sheet(folder, contours, seed)
        path, seconds = end_to_end(file)
        solution, proof = path.solution, contours == 30
        results.append(seconds < limit and (solution.status == "optimal" or not proof))
        target = f"{'proved' if proof else 'written'} in {limit} s"
        figures = path.idle_before, path.idle_after, solution.seconds, seconds
        row(file.stem, target, solution.status, f"{path.gap:.1%}", *figures, "yes" if results[-1] else "no")
    return all(results)


def compare(folder: Path, command: str) -> bool:
    files = [sheet(folder, 30, 0), sheet(folder, 500, 0), strokes(folder, 500)]
    if instances := os.environ.get("MEGAROUTE_INSTANCES"):
        files += sorted(Path(instances, "drawings").glob("*.svg"))
    header("File", "vpype idle, mm", "vpype, s", "megaroute idle, mm", "megaroute, s", "Saved", "Met")
    results = []
    for file in files:
        began = time.perf_counter()
        theirs = vpype_idle(command, file)
        between = time.perf_counter()
        ours = tp.Job(tp.read(file), home=None, nesting=False).solve().idle_after
        results.append(ours < theirs)
        figures = theirs, between - began, ours, time.perf_counter() - between
        row(file.stem, *figures, f"{1 - ours / theirs:.1%}", "yes" if results[-1] else "no")
    return all(results)


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--vpype", default="vpype", metavar="COMMAND", help="default: vpype, from PATH")
    parser.add_argument("--picture", metavar="FILE", help="only draw the sheet that the manual shows")
    args = parser.parse_args()
    warnings.simplefilter("ignore", tp.DrawingWarning)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if args.picture:
            end_to_end(sheet(folder, 26, 1))[0].write(args.picture)
            return 0
        met = time_sheets(folder)
        if command := shutil.which(args.vpype):
            met &= compare(folder, command)
        else:
            print(f"\n{args.vpype} was not found, so the comparison did not run; see --vpype")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
