"""The progress bar."""

import math

from tqdm.auto import tqdm

from .._problem.solution import Progress


class Bar:
    """Shows cost, bound and gap; with a time limit, also how much of it has gone."""

    def __init__(self, time_limit: float | None):
        self.total = time_limit if time_limit and math.isfinite(time_limit) else None
        layout = "{elapsed} {desc}" if self.total is None else "{elapsed} |{bar}| {desc}"
        # tqdm's monitor is a thread that would outlive the solve.
        quiet = type("quiet", (tqdm,), {"monitor_interval": 0})
        self.bar = quiet(total=self.total, bar_format=layout, dynamic_ncols=True)

    def __call__(self, progress: Progress) -> None:
        cost = f"cost {progress.cost:.8g}" if math.isfinite(progress.cost) else "no route yet"
        bound = f", bound {progress.lower_bound:.8g}" if math.isfinite(progress.lower_bound) else ""
        gap = f", gap {progress.gap:.2%}" if math.isfinite(progress.gap) else ""
        self.bar.n = min(progress.seconds, self.total or math.inf)
        self.bar.set_description_str(cost + bound + gap)

    def close(self, progress: Progress) -> None:
        self(progress)
        self.bar.close()
