"""What this process may use: threads, memory and vector instructions, container limits included."""

import math
import numbers
import os
import re
from collections.abc import Iterator
from typing import Any

from .._minplus import Kernel, available
from . import checks as check
from .errors import InputError, InputTypeError

# The share of the available memory that a solve takes when it is given no limit.
SAFE_SHARE = 0.7
CGROUP_ROOT = "/sys/fs/cgroup"
CGROUP_LIST = "/proc/self/cgroup"
# For versions 2 and 1 of control groups: the limits, the usage, and the prefix of the counters in memory.stat
# that take in the groups below. Past memory.high a process is not killed, but slowed almost to a halt.
_MEMORY_FILES = (
    (("memory.max", "memory.high"), "memory.current", ""),
    (("memory.limit_in_bytes",), "memory.usage_in_bytes", "total_"),
)
# Cached files, which the kernel drops to make room. "file" and "cache" also count tmpfs, which it cannot.
_RECLAIMABLE = ("active_file", "inactive_file")


def choose_kernel() -> Kernel:
    names = available()
    name = os.environ.get("MEGAROUTE_KERNEL", "").strip().lower() or names[0]
    return Kernel(check.choice(name, "MEGAROUTE_KERNEL, on this processor,", names))


def kernel() -> str:
    """The vector kernel in use: "avx512", "avx2", "neon" or "portable". MEGAROUTE_KERNEL forces one."""
    return choose_kernel().name


def checked_threads(threads: Any) -> int | None:
    if threads is not None and check.whole(threads, "threads") < 1:
        raise InputError(f"threads must be at least 1, not {threads!r}")
    return None if threads is None else int(threads)


def usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    cores: int = len(affinity(0)) if affinity else os.cpu_count() or 1
    for folder in _cgroups("cpu"):
        quota = _words(folder, "cpu.max") or (
            _words(folder, "cpu.cfs_quota_us") + _words(folder, "cpu.cfs_period_us")
        )
        if len(quota) == 2 and quota[0].isdigit() and quota[1].isdigit():
            cores = min(cores, math.ceil(int(quota[0]) / int(quota[1])))
    return max(1, cores)


def available_memory() -> int:
    import psutil

    free = psutil.virtual_memory().available
    for folder in _cgroups("memory"):
        free = min([free, *_room_under_limits(folder)])
    address_space = getattr(psutil, "RLIMIT_AS", None)
    if address_space is not None:
        process: Any = psutil.Process()
        cap = process.rlimit(address_space)[0]
        if cap >= 0:
            free = min(free, cap - process.memory_info().vms)
    return max(0, free)


def _room_under_limits(folder: str) -> Iterator[int]:
    """The bytes that the limits of one control group leave, if it has any."""
    for limit_files, usage_file, prefix in _MEMORY_FILES:
        limits = [int(word) for name in limit_files for word in _words(folder, name) if word.isdigit()]
        if limits:
            words = _words(folder, "memory.stat")
            counters = dict(zip(words[::2], map(int, words[1::2]), strict=False))
            # Version 1 tells the least limit of the groups above, which a container cannot see.
            limit = min(*limits, counters.get("hierarchical_memory_limit", limits[0]))
            cache = sum(counters.get(prefix + name, 0) for name in _RECLAIMABLE)
            yield limit - max(0, sum(map(int, _words(folder, usage_file))) - cache)


def _cgroups(controller: str) -> Iterator[str]:
    """The folders of this process's control groups, innermost first: any of them may set the limit."""
    for line in _words(CGROUP_LIST):
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            parts = [part for part in path.split("/") if part]
            for depth in range(len(parts), -1, -1):
                yield os.path.join(CGROUP_ROOT, controller if controllers else "", *parts[:depth])


def _words(*path: str) -> list[str]:
    try:
        with open(os.path.join(*path), encoding="ascii", errors="replace") as file:
            return file.read().split()
    except OSError:
        return []


def parse_bytes(size: Any) -> float:
    """Bytes from a number, or from text such as "4G", where K is 1024."""
    if isinstance(size, str):
        match = re.fullmatch(r"\s*(\d+\.?\d*(?:e\d+)?|\.\d+)\s*(?:([kmgt])i?)?b?\s*", size.lower())
        if not match:
            raise InputError(f"memory_limit must be bytes or text such as '500M' or '4G', not {size!r}")
        value = float(match[1]) * 1024.0 ** (" kmgt".index(match[2] or " "))
    elif isinstance(size, numbers.Real) and not isinstance(size, bool):
        value = check.real(size, "memory_limit")
    else:
        raise InputTypeError(f"memory_limit must be bytes or text such as '4G', not {size!r}")
    if not value > 0:
        raise InputError(f"memory_limit must be above zero, not {size!r}")
    return value


def format_bytes(size: float) -> str:
    if size == math.inf:
        return "more than 1e308 bytes"
    for power, unit in enumerate(("bytes", "KB", "MB", "GB", "TB")):
        if size < 999.5 * 1024**power:
            return f"{size / 1024**power:.3g} {unit}"
    return f"{size / 1024**4:.3g} TB"
