from collections.abc import Callable

from .tableau import Matrix, Singles, Variables
from .tuning import ProgrammeTuning

class Descent:
    effort: float
    def __init__(self, matrix: Matrix, columns: Variables, rows: Variables) -> None: ...
    def slopes(self) -> tuple[Singles, Singles]: ...
    def run(
        self, steps: int, balance: float, tuning: ProgrammeTuning, pulse: Callable[[], None]
    ) -> float: ...
