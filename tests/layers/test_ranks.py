"""Real MPI ranks on this machine. What they check is in ranks_job.py."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytest.importorskip("mpi4py")
MPIEXEC = shutil.which("mpiexec", path=f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
pytestmark = pytest.mark.skipif(MPIEXEC is None, reason="no mpiexec")


@pytest.mark.parametrize(
    ("ranks", "check"),
    [
        (1, "results"),
        (2, "results"),
        (3, "results"),
        (3, "both_ends"),
        (3, "shares"),
        (2, "ranges"),
        (5, "ranges"),
        (3, "endings"),
        (2, "checkpoints"),
    ],
)
def test_ranks(ranks, check, tmp_path):
    script = Path(__file__).with_name("ranks_job.py")
    command = [MPIEXEC, "-n", str(ranks), sys.executable, "-m", "mpi4py", str(script), check, str(tmp_path)]
    ran = subprocess.run(command, capture_output=True, text=True, timeout=240)
    assert ran.returncode == 0, ran.stderr
    assert ran.stdout.count("passed") == ranks
