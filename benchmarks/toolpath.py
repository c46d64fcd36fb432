"""megaroute.toolpath: proofs on sheets, speed on tangles, and plots beside vpype.

The drawings are generated. The SVG files under $MEGAROUTE_INSTANCES/drawings join the comparison with vpype.
"""

import argparse
import math
import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from measure import heading, line, outcome

from megaroute import toolpath as tp

CELL = 100
PATIENCE = 150
MM_PER_PIXEL = 25.4 / 96
WATCHER = f"""
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, timeout={PATIENCE}, check=True)
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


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
    """Short lines all over a page, as in a pen drawing."""
    rng = np.random.default_rng(0)
    lines = np.hstack([rng.uniform(5, 295, (count, 2)), rng.uniform(-3, 3, (count, 2))]).round(2)
    elements = ['<path d="M{} {}l{} {}"/>'.format(*stroke) for stroke in lines]
    return write_page(folder / f"strokes-{count}.svg", elements, 300, 300)


def end_to_end(file: Path) -> tuple[tp.ToolPath, float]:
    """With the default settings, from the drawing to all three formats."""
    began = time.perf_counter()
    path = tp.Job(tp.read(file)).solve()
    for suffix in (".svg", ".dxf", ".gcode"):
        path.write(file.with_name(f"out{suffix}"))
    return path, time.perf_counter() - began


def timed(*command: object) -> tuple[float, float]:
    """The seconds and the peak megabytes of a program; infinite if it is not done in time."""
    # A child's peak begins at its parent's size, so a small process stands between.
    ran = subprocess.run([sys.executable, "-c", WATCHER, *map(str, command)], capture_output=True, text=True)
    if "TimeoutExpired" in ran.stderr:
        return math.inf, math.inf
    assert ran.returncode == 0, ran.stderr
    seconds, peak = map(float, ran.stdout.split())
    return seconds, peak / (2**20 if sys.platform == "darwin" else 2**10)


def pen_up(file: Path) -> float:
    """As vpype counts it, between the paths of a file and with no home."""
    import vpype

    return vpype.read_svg(str(file), 0.1, crop=False)[0].pen_up_length()[0] * MM_PER_PIXEL


def time_sheets(folder: Path) -> None:
    heading("Sheets", ["Sheet", "Proof, or gap", "Idle as drawn, mm", "Idle, mm", "From file to files"])
    for contours, seed in ((30, 0), (30, 1), (30, 2), (500, 0)):
        file = sheet(folder, contours, seed)
        path, seconds = end_to_end(file)
        proof = outcome(path.solution) if path.solution.status == "optimal" else f"{path.gap:.1%}"
        line([file.stem, proof, f"{path.idle_before:,.0f}", f"{path.idle_after:,.0f}", f"{seconds:.2f} s"])


def compare(folder: Path) -> None:
    files = [sheet(folder, 500, 0), *(strokes(folder, count) for count in (2000, 20_000, 100_000))]
    if instances := os.environ.get("MEGAROUTE_INSTANCES"):
        files += sorted(Path(instances, "drawings").glob("*.svg"))
    heading("Plots", ["File", "Program", "Pen up, mm", "Seconds", "MB"])
    out = folder / "out.svg"
    for file in files:
        vpype = [sys.executable, "-c", "import vpype_cli; vpype_cli.cli()", "read", "-m", "--no-crop", file]
        commands = {
            "megaroute cut": [
                sys.executable,
                "-m",
                "megaroute",
                "cut",
                file,
                "--no-nesting",
                "--home=none",
                "-o",
            ],
            "vpype megaroute": [*vpype, "megaroute", "write"],
            "vpype linesort --two-opt": [*vpype, "linesort", "--two-opt", "write"],
        }
        for name, command in commands.items():
            seconds, peak = timed(*command, out)
            done = seconds < math.inf
            figures = (
                (f"{pen_up(out):,.0f}", f"{seconds:.1f}", f"{peak:.0f}")
                if done
                else ("", f"over {PATIENCE}", "")
            )
            line([file.stem, name, *figures])


def time_tangles(folder: Path) -> None:
    """Lines that cross all over, from the file to the problem with its nesting."""
    heading("Tangles", ["Lines", "Vertices of each", "Reading", "Nesting"])
    rng = np.random.default_rng(0)
    for count, vertices in ((20, 150), (200, 150), (2000, 2), (20_000, 2)):
        lines = rng.uniform(5, 295, (count, 2 * vertices)).round(2)
        elements = [f'<path d="M{" ".join(map(str, stroke))}"/>' for stroke in lines]
        file, began = write_page(folder / "tangle.svg", elements, 300, 300), time.perf_counter()
        drawing, between = tp.read(file), time.perf_counter()
        tp.Job(drawing)
        line([f"{count:,}", vertices, f"{between - began:.2f} s", f"{time.perf_counter() - between:.2f} s"])


def main() -> None:
    tasks = {"sheets": time_sheets, "tangles": time_tangles, "plots": compare}
    parser = argparse.ArgumentParser(description=__doc__)
    choice = parser.add_mutually_exclusive_group(required=True)
    choice.add_argument("task", nargs="?", choices=tasks)
    choice.add_argument("--picture", metavar="FILE", help="draw the sheet that the manual shows")
    args = parser.parse_args()
    warnings.simplefilter("ignore", tp.DrawingWarning)
    with tempfile.TemporaryDirectory() as name:
        if args.picture:
            end_to_end(sheet(Path(name), 26, 1))[0].write(args.picture)
        else:
            tasks[args.task](Path(name))


if __name__ == "__main__":
    main()
