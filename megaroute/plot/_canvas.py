"""What all pictures share: the axes, the colours and the handling of text."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import megaroute as mr

from .._support import checks as check
from .._support.text import plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Blue and orange stay apart in grey print and for the colour-blind.
MOVE = "#1f5fa8"
WORK = "#e07b00"
INK = "#222222"
GREY = "#858d97"

# Neither mathtext nor TeX may read a name, whatever the user's matplotlib settings.
AS_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}
MOST_NAMES = 40
LONGEST_NAME = 24
LEGEND_COLUMN = 0.66  # inches, on average


def require_matplotlib() -> None:
    try:
        import matplotlib.figure  # noqa: F401
    except ImportError as error:
        raise mr.MissingExtraError(
            'pictures need matplotlib, the extra `plot`: run pip install ".[plot]" in a clone of megaroute'
        ) from error


def axes(ax: Axes | None, size: tuple[float, float]) -> Axes:
    require_matplotlib()
    if ax is None:
        from matplotlib import pyplot

        return pyplot.figure(figsize=size, layout="constrained").add_subplot()
    from matplotlib.axes import Axes

    check.instance(ax, Axes, "ax")
    return ax


def short_name(name: str) -> str:
    shown = plain(name)
    return shown if len(shown) <= LONGEST_NAME else shown[: LONGEST_NAME - 3] + "..."


def finish(ax: Axes, solution: mr.Solution | None) -> Axes:
    """Add the title and the legend, both above the axes, where they hide nothing."""
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(GREY)
    ax.tick_params(labelsize=8, color=GREY)
    entries = len(ax.get_legend_handles_labels()[0])
    rows = math.ceil(entries / max(1, int(ax.bbox.width / ax.figure.dpi / LEGEND_COLUMN)))
    if entries:
        ax.legend(
            loc="lower left",
            bbox_to_anchor=(0, 1),
            ncols=math.ceil(entries / rows),
            fontsize=8,
            frameon=False,
            borderaxespad=0.2,
            borderpad=0.1,
            handlelength=1.4,
            handletextpad=0.4,
            columnspacing=1.2,
        )
    if solution is not None:
        ax.set_title(_title(solution), loc="left", fontsize=11, pad=7 + 13 * rows, **AS_TEXT)
    return ax


def _title(solution: mr.Solution) -> str:
    if not (solution.order or solution.skipped):
        return "No route exists" if solution.status == "infeasible" else "No route found"
    title = f"Cost {solution.cost:.10g}"
    if solution.status == "optimal":
        return f"{title}, optimal"
    return f"{title}, gap {solution.gap:.2%}" if solution.gap < math.inf else title
