"""Running as one of several MPI ranks."""

from collections.abc import Callable
from typing import Any, TypeVar

import megaroute as mr

from . import console

T = TypeVar("T")


def world() -> Any:
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:  # the latter when mpi4py finds no MPI library
        raise mr.MissingExtraError(
            '--mpi needs an MPI library and mpi4py, the extra `mpi`: run pip install ".[mpi]" in a clone of '
            f"megaroute ({str(error).partition(chr(10))[0]})"
        ) from error
    return MPI.COMM_WORLD


def on_all_or_none(comm: Any, job: Callable[[], T]) -> T:
    """Run `job` on every rank. If it fails on any, all raise, so that none is left waiting for another."""
    try:
        result = job()
    except BaseException as error:
        failures = comm.allgather(console.reason(error))
        if not isinstance(error, console.MISTAKES) or None not in failures:
            raise
    else:
        failures = comm.allgather(None)
    for rank, failure in enumerate(failures):
        if failure is not None:
            raise mr.InputError(f"rank {rank}: {failure}")
    return result
