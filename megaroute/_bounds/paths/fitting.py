"""The search for prices under which the cheapest relaxed path costs as much as it can."""

import math
from abc import ABC, abstractmethod
from typing import Any

from ..._support import effort
from ..._support.types import Floats, Ints
from ._table import PathTable
from .graph import StepGraph
from .memories import lengthened
from .prices import Prices


class Fitting(ABC):
    """`value` is the bound that `prices` give on the graph."""

    # The numbers that are saved.
    saved: tuple[str, ...] = ("value", "table_effort")

    def __init__(self, graph: StepGraph, prices: Prices):
        self.graph, self.prices = graph, prices
        self.count = graph.steps.count
        self.value = -math.inf
        # Seconds, by count: that one table takes, and that the last turn took.
        self.table_effort = effort.first_table(self.count, graph.steps.shape.nodes)
        self.spent = 0.0
        # Relaxed paths that visit every cluster.
        self.routes: list[Ints] = []

    @abstractmethod
    def improve(self, goal: float, budget: float, room: float, longest_table: float) -> None:
        """Raise `value` towards `goal` for about `budget` seconds, with tables of at most `room` bytes.

        Memories grow only while a table takes less than `longest_table` seconds.
        """

    @property
    def step_effort(self) -> float:
        """The seconds that it takes to try one set of prices."""
        return self.table_effort

    def successor(self) -> "Fitting":
        """The fitting that is to go on from here."""
        return self

    def state(self) -> dict[str, Any]:
        return {"prices": self.prices.state(), **{name: getattr(self, name) for name in self.saved}}

    def restore(self, state: dict[str, Any]) -> None:
        self.prices = Prices.restored(state["prices"])
        for name in self.saved:
            setattr(self, name, state[name])

    def _lengthened(self, neighbours: Ints, paths: list[tuple[float, Ints]], room: float) -> Ints | None:
        self.spent += effort.remembering(self.count)
        return lengthened(self.graph, neighbours, paths, room)

    def _fill(self, table: PathTable, prices: Prices) -> tuple[float, Floats]:
        """The bound that these prices give, and the table's endings."""
        prices.apply(table)
        self.table_effort = self.graph.fill(table, self.table_effort)
        self.spent += self.table_effort + effort.around_table(self.count)
        endings = table.endings()
        return float(endings.min()) + math.fsum(prices.values.tolist()), endings
