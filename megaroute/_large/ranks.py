"""Layers shared among MPI ranks by the hash of each set. The first rank leads; all ranks sweep.

Every collective step is the same all-to-all. So a rank that must stop, at whatever point, only has to keep
sending its `Farewell` in that all-to-all: the others meet it in their next step and do likewise, and the
solve ends with the first round in which all have. Layers travel apart from that, from rank to rank, and a
rank that is stopping takes in and drops whatever still comes.
"""

import os
import pickle
import time
from collections.abc import Callable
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

# Bytes of a layer that a rank packs at a time, for every 16 ranks. Two such parcels may be under way.
PARCEL = 2 << 20
# Tags 0 to 2 are the three arrays of a layer.
NOTICE = 3


class Farewell(NamedTuple):
    solution: Solution | None
    failure: BaseException | None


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
        self._mpi, self._status = MPI, MPI.Status()
        self._barrier: Any = None
        self._sends: list[list[Any]] = []
        # Receives every layer's values in turn: memory that is new to a process is slow to touch.
        self._inbox = np.empty(0)

    def check(self) -> None:
        if self.comm.Iprobe(tag=NOTICE):
            raise Dismissed

    def _wait(self, done: Callable[[], bool], work: Callable[[], bool] = lambda: False) -> None:
        """MPI's own waiting spins, which would starve ranks that share a core, and is deaf to Ctrl-C."""
        since = time.perf_counter()
        while not done():
            self.waiting()
            if work():
                since = time.perf_counter()
            else:
                time.sleep(min(2e-3, (time.perf_counter() - since) / 20))

    def _under_way(self) -> int:
        self._sends = [parcel for parcel in self._sends if not self._mpi.Request.Testall(parcel)]
        return len(self._sends)

    def _receive(self, room: Callable[[int, int, int], Any]) -> bool:
        """Take a message, if there is one, into the array that `room(sender, tag, words)` gives."""
        if not self.comm.Iprobe(status=self._status):
            return False
        sender, tag, words = self._status.source, self._status.tag, self._status.count // 8
        self.comm.Recv([room(sender, tag, words), self._mpi.BYTE], sender, tag)
        return True

    def _round(self, messages: list[Any]) -> list[Any]:
        if self._barrier is None:
            self._barrier = self.comm.Ibarrier()
        self._wait(self._barrier.Test)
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
        def drop() -> None:
            self._receive(lambda sender, tag, words: np.empty(words))

        self.waiting = drop
        others = [rank for rank in range(self.size) if rank != self.rank and own_cause]
        self._sends.append([self.comm.Issend([np.empty(0), self._mpi.BYTE], rank, NOTICE) for rank in others])
        farewell = Farewell(None if self.rank else solution, _portable(failure, self.rank))
        received: list[Any] = [None]
        while not all(isinstance(message, Farewell) for message in received):
            received = self._round([farewell] * self.size)
        self._wait(lambda: not self._under_way())
        self._round([None] * self.size)
        self.comm.Free()
        failures = [failure, *(message.failure for message in received)]
        return received[0].solution, next((each for each in failures if each is not None), None)

    def _owners(self, keys: Sets) -> Ints:
        return (hashes(keys) >> np.uint64(33)).view(np.int64) % self.size

    def own(self, layer: Layer) -> Layer:
        rows = np.flatnonzero(self._owners(layer.keys) == self.rank)
        return layer.select(rows, layer.held[rows])

    def forward(self, layer: Layer, singles: Sets) -> Layer:
        if self.size == 1:
            return layer
        words, rows_each = (
            layer.shape.words,
            layer.size * PARCEL * (1 + self.size // 16) / max(1, layer.nbytes),
        )
        routes = [self._route(layer, singles, *span) for span in spans(layer.size, rows_each) or [(0, 0)]]
        # Sizes go first, so that what comes has its place and nothing is held twice.
        sizes = np.array(self.exchange(list(np.sum([route[3] for route in routes], axis=0))))
        lengths = sizes[:, [0, 0, 1]] * (words, words, 1)
        ends = lengths.cumsum(axis=0)
        places = ends - lengths
        if not len(self._inbox) / 8 <= ends[-1, 2] <= len(self._inbox):
            self._inbox = np.empty(0)
            self._inbox = np.empty(3 * ends[-1, 2])
        keys, held = (np.empty(ends[-1, 0], np.uint64) for _ in range(2))
        arrays = keys, held, self._inbox[: ends[-1, 2]]

        def room(sender: int, tag: int, length: int) -> Any:
            if tag == NOTICE:
                raise Dismissed
            places[sender, tag] += length
            return arrays[tag][places[sender, tag] - length : places[sender, tag]]

        while routes:
            self.waiting()
            rows, blocks, cuts, _ = routes.pop(0)
            part, parcel = layer.select(rows, blocks), list[Any]()
            self._sends.append(parcel)
            for rank, (a, b) in enumerate(pairwise(cuts)):
                pieces = (
                    part.keys[a:b].ravel(),
                    part.held[a:b].ravel(),
                    part.values[slice(*part.offsets[[a, b]])],
                )
                for tag, piece in enumerate(pieces if b > a else ()):
                    if rank == self.rank:
                        room(rank, tag, len(piece))[:] = piece
                    else:
                        parcel.append(self.comm.Issend([piece, self._mpi.BYTE], rank, tag))
            while self._receive(room):
                pass
            self._wait(lambda: self._under_way() < 2, lambda: self._receive(room))
        self._wait(
            lambda: not self._under_way() and bool((places == ends).all()), lambda: self._receive(room)
        )
        return Layer(layer.shape, keys.reshape(-1, words), held.reshape(-1, words), arrays[2])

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
        for start, stop in spans(len(keys), PARCEL / 8 / layer.shape.nodes):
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
