"""The machine and the versions that the figures are from."""

import os
import platform
import re
from importlib.metadata import version
from pathlib import Path

import psutil

import megaroute as mr

PACKAGES = ("numpy", "elkai", "pyvrp", "vpype", "ortools", "didppy")

if __name__ == "__main__":
    about = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.+)", about.read_text()) if about.exists() else None
    print(f"- Processor: {named[1] if named else platform.machine()}, {os.cpu_count()} cores, {mr.kernel()}")
    print(f"- Memory: {psutil.virtual_memory().total / 2**30:.0f} GB")
    print(f"- {platform.system()} and Python {platform.python_version()}")
    print("-", ", ".join(f"{name} {version(name)}" for name in PACKAGES))
