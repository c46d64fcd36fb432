"""Layers shared among MPI ranks by the hash of each set. The first rank leads; all ranks sweep.

Every collective step is the same all-to-all. So a rank that must stop, at whatever point, only has to keep
sending its `Farewell` in that all-to-all: the others meet it in their next step and do likewise, and the
solve ends with the first round in which all have.
"""

import os
import pickle
import time
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from .._core import Layer, hashes
from .._errors import InputTypeError, MegarouteError
from .._layers.team import Dismissed, Team
from .._machine.pool import spans
from .._machine.resources import usable_cores
from .._problem.solution import Solution
from .._sets.admissible import concatenate, expand
from .._types import Ints, Sets

# Bytes of values that a rank sends in one round.
ROUND = 4 << 20


class Farewell(NamedTuple):
    solution: Solution | None
    failure: BaseException | None
    # Whether this rank stopped of itself, and so has sent every other a notice.
    own_cause: bool


class Ranks(Team):
    def __init__(self, comm: Any):
        if not all(hasattr(comm, name) for name in ("Dup", "Ibarrier", "alltoall")):
            raise InputTypeError(f"comm must be an mpi4py communicator, not {type(comm).__name__}")
        from mpi4py import MPI

        super().__init__()
        self.comm = comm.Dup()
        self.rank, self.size = comm.Get_rank(), comm.Get_size()
        local = self.comm.Split_type(MPI.COMM_TYPE_SHARED)
        self.neighbours = local.Get_size()
        local.Free()
        self.cores = max(1, min(usable_cores(), (os.cpu_count() or 1) // self.neighbours))
        self._barrier: Any = None

    def check(self) -> None:
        if self.comm.Iprobe():
            raise Dismissed

    def _round(self, messages: list[Any]) -> list[Any]:
        # MPI spins while it waits, which would starve ranks that share a core, and is deaf to Ctrl-C.
        if self._barrier is None:
            self._barrier = self.comm.Ibarrier()
        began = time.perf_counter()
        while not self._barrier.Test():
            self.waiting()
            time.sleep(min(2e-3, (time.perf_counter() - began) / 20))
        own, messages[self.rank] = messages[self.rank], None
        try:
            received: list[Any] = self.comm.alltoall(messages)
        finally:
            self._barrier = None
        received[self.rank] = own
        return received

    def exchange(self, messages: list[Any]) -> list[Any]:
        received = self._round(messages)
        if any(isinstance(message, Farewell) for message in received):
            raise Dismissed
        return received

    def gather(self, value: Any) -> list[Any]:
        return self.exchange([value] * self.size)

    def part(
        self, solution: Solution, failure: BaseException | None, own_cause: bool
    ) -> tuple[Solution, BaseException | None]:
        self.waiting = lambda: None
        farewell = Farewell(None if self.rank else solution, _portable(failure, self.rank), own_cause)
        others = [rank for rank in range(self.size) if rank != self.rank]
        notices = [self.comm.isend(None, rank) for rank in others if own_cause]
        received: list[Any] = [None]
        while not all(isinstance(message, Farewell) for message in received):
            received = self._round([farewell] * self.size)
        for rank in others:
            if received[rank].own_cause:
                self.comm.recv(source=rank)
        for notice in notices:
            notice.wait()
        self.comm.Free()
        failures = [failure, *(message.failure for message in received)]
        return received[0].solution, next((each for each in failures if each is not None), None)

    def _owners(self, keys: Sets) -> Ints:
        return (hashes(keys) >> np.uint64(33)).view(np.int64) % self.size

    def own(self, layer: Layer) -> Layer:
        rows = np.flatnonzero(self._owners(layer.keys) == self.rank)
        return layer.select(rows, layer.held[rows])

    def forward(self, layer: Layer, singles: Sets) -> Layer:
        rounds = -int(self.least(-(layer.nbytes // ROUND + 1)))
        cuts = [layer.size * k // rounds for k in range(rounds + 1)]
        routes = [self._route(layer, singles, start, stop) for start, stop in pairwise(cuts)]
        sizes = np.array(self.exchange(list(np.sum([route[3] for route in routes], axis=0))))
        # Where the rows and the values of each sender go; sizes are known first, so nothing is held twice.
        places = np.cumsum(sizes, axis=0) - sizes
        keys, held = (np.empty((sizes[:, 0].sum(), layer.shape.words), np.uint64) for _ in range(2))
        values = np.empty(sizes[:, 1].sum())
        while routes:
            self.waiting()
            rows, blocks, ends, _ = routes.pop(0)
            part = layer.select(rows, blocks)
            parcels = [
                (part.keys[a:b], part.held[a:b], part.values[part.offsets[a] : part.offsets[b]])
                for a, b in pairwise(ends)
            ]
            for place, (some_keys, some_held, some_values) in zip(
                places, self.exchange(parcels), strict=True
            ):
                row, at = place
                keys[row : row + len(some_keys)], held[row : row + len(some_keys)] = some_keys, some_held
                values[at : at + len(some_values)] = some_values
                place += len(some_keys), len(some_values)
        return Layer(layer.shape, keys, held, values)

    def _route(self, layer: Layer, singles: Sets, start: int, stop: int) -> tuple[Ints, Sets, Ints, Ints]:
        """Rows and their blocks, sorted by receiver; where each receiver's begin; its rows and values."""
        self.waiting()
        rows, clusters = expand(layer.held[start:stop])
        bits = singles.take(clusters, axis=0)
        owners = self._owners(layer.keys[start:stop].take(rows, axis=0) | bits)
        by_owner = np.argsort(owners.astype(np.uint16 if self.size < 2**16 else np.int64), kind="stable")
        rows, owners = rows[by_owner] + start, owners[by_owner]
        firsts = np.flatnonzero((np.diff(rows, prepend=-1) != 0) | (np.diff(owners, prepend=-1) != 0))
        held = np.bitwise_or.reduceat(bits[by_owner], firsts) if len(firsts) else bits
        ends = np.searchsorted(owners[firsts], np.arange(self.size + 1))
        sizes = np.stack([np.diff(ends), np.diff(layer.shape.offsets(held)[ends])], axis=1)
        return rows[firsts], held, ends, sizes

    def collect(self, layer: Layer, keys: Sets) -> Layer:
        parts = []
        for start, stop in spans(len(keys), ROUND / 8 / layer.shape.nodes):
            rows = layer.find(keys[start:stop])
            mine = layer.select(rows[rows >= 0], layer.held[rows[rows >= 0]])
            parts += [
                Layer(layer.shape, *arrays) for arrays in self.gather((mine.keys, mine.held, mine.values))
            ]
        return concatenate(layer, parts)


def _portable(failure: BaseException | None, rank: int) -> BaseException | None:
    try:
        pickle.loads(pickle.dumps(failure))
    except Exception:
        return MegarouteError(f"rank {rank} failed with {failure!r}")
    return failure
