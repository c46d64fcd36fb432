"""One run at a time in a work folder, also on file systems that have no locks.

A run takes the system's lock where there is one. In any case it then leaves a claim, an empty file whose name
says who made it, and only after that looks for the claims of others. So of two runs at least one sees the
other, and a claim is never removed unless its own run is known to be over.
"""

import contextlib
import errno
import hashlib
import os
import re
import socket
import sys
import tempfile
from pathlib import Path

import psutil
from filelock import FileLock, Timeout

from ..._support.errors import FileError

LOCK = "megaroute.lock"
_CLAIM = re.compile(r"megaroute-(?P<place>[0-9a-f]{16})-(?P<pid>\d{1,9})-(?P<kind>locked|bare)\.claim")
# What filelock puts in the lock file when it does without flock, as it could in earlier releases.
_SOFT_LOCK = re.compile(r"(?P<pid>\d{1,9})\n(?P<host>.+)\n(\d+\n)?")
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP)


class FolderLock:
    def __init__(self, folder: str):
        self.folder = Path(folder)
        self._held = contextlib.ExitStack()

    def acquire(self) -> None:
        """Raises `FileError` if the folder is in use, or may be. `release` is due even then."""
        self._clear_lock_file()
        locked, place = _has_locks(self.folder), _place()
        if locked:
            self._lock()
        own = self.folder / f"megaroute-{place}-{os.getpid()}-{'locked' if locked else 'bare'}.claim"
        try:
            own.touch(exist_ok=locked)
        except FileExistsError:
            raise self._in_use(own, os.getpid()) from None
        self._held.callback(_withdraw, own)
        for path in self.folder.iterdir():
            if path != own and (claim := _CLAIM.fullmatch(path.name)):
                if not (locked and claim["kind"] == "locked"):
                    self._require_ended(path, int(claim["pid"]), here=claim["place"] == place)
                _withdraw(path)

    def release(self) -> None:
        self._held.close()

    def _lock(self) -> None:
        lock = FileLock(self.folder / LOCK, thread_local=False)
        self._held.callback(lock.release, force=True)
        try:
            lock.acquire(blocking=False)
        except Timeout:
            raise FileError(f"the work folder {self.folder} is in use by another run") from None

    def _clear_lock_file(self) -> None:
        path, soft = self.folder / LOCK, None
        if not path.is_symlink():
            if not (path.exists() and path.stat().st_size):
                return
            with path.open(encoding="utf-8", errors="replace") as file:
                soft = _SOFT_LOCK.fullmatch(file.read(1024))
        if soft is None:
            raise FileError(f"{path} was not written by megaroute; choose another work folder")
        self._require_ended(path, int(soft["pid"]), here=soft["host"] == socket.gethostname())
        os.truncate(path, 0)  # not removed: another run may have locked it by now

    def _require_ended(self, claim: Path, pid: int, here: bool) -> None:
        if not here:
            raise FileError(
                f"the work folder {self.folder} may be in use by another run, on another machine or by "
                f"another user, and there is no lock to tell; if that run has ended, remove {claim}"
            )
        with contextlib.suppress(psutil.NoSuchProcess):
            if psutil.Process(pid).status() != psutil.STATUS_ZOMBIE:
                raise self._in_use(claim, pid)

    def _in_use(self, claim: Path, pid: int) -> FileError:
        return FileError(
            f"the work folder {self.folder} is in use by another run, in process {pid}; "
            f"if that process is now something else, remove {claim}"
        )


def _has_locks(folder: Path) -> bool:
    """Asked here because each version of filelock answers a missing flock in a way of its own."""
    if sys.platform != "win32":
        import fcntl

        with tempfile.TemporaryFile(dir=folder) as probe:
            try:
                fcntl.flock(probe, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError as error:
                if error.errno not in _NO_LOCKS:
                    raise
                return False
    return True


def _place() -> str:
    """The same for runs that can see each other's processes: one machine, one user and one container."""
    parts: list[object] = [socket.gethostname()]
    if sys.platform != "win32":
        parts.append(os.getuid())
        with contextlib.suppress(OSError):
            parts.append(os.readlink("/proc/self/ns/pid"))
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def _withdraw(claim: Path) -> None:
    with contextlib.suppress(OSError):
        claim.unlink()
