"""Watching a solve, and stopping it."""

import json
import math
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import megaroute as mr


def test_a_log_gets_ever_rarer_lines_and_stdout_none(cli, monkeypatch):
    def solve(problem, progress, **options):
        for second in range(200):
            assert not progress(mr.Progress(second, *((math.inf, -math.inf) if second < 3 else (20, 15))))
        return mr.Solution(status="unknown")

    monkeypatch.setattr(mr, "solve", solve)
    result = cli("solve tiny.sop --json")
    lines = result.err.splitlines()
    assert [int(line.split()[0]) for line in lines] == [2, 4, 8, 16, 32, 64, 124, 184]
    assert lines[0] == "2 s: no route yet; Ctrl-C stops and keeps the best route"
    assert lines[1] == "4 s: best cost 20, lower bound 15, gap 25.00%; Ctrl-C stops and keeps the best route"
    assert result.json()["status"] == "unknown"


@pytest.mark.parametrize(
    ("terminal", "options", "bar", "hint"),
    [(True, "", True, True), (True, "--time-limit 5", True, False), (False, "--time-limit 5", False, False)],
)
def test_the_bar_is_for_terminals(cli, monkeypatch, terminal, options, bar, hint):
    seen = {}
    monkeypatch.setattr(mr, "solve", lambda _, **given: seen.update(given) or mr.Solution(status="unknown"))
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    assert ("Ctrl-C" in cli(f"solve tiny.sop {options}").err) == hint
    assert seen["progress"] is bar


def interrupt(*_, **__):
    raise KeyboardInterrupt


def test_ctrl_c_before_any_route(cli, monkeypatch):
    monkeypatch.setattr(mr, "solve", interrupt)
    result = cli("solve tiny.sop")
    assert (result.status, result.rows()[0]) == (1, "status unknown (no route found; interrupted)")


def test_ctrl_c_outside_the_solve(cli, monkeypatch):
    monkeypatch.setattr(mr, "read", interrupt)
    assert cli("solve tiny.sop") == (130, "", "megaroute: interrupted\n")


@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C cannot be sent to one process")
def test_ctrl_c_prints_and_saves_the_best_route(program, hard):
    with subprocess.Popen(
        [*program, "solve", hard, "--json", "--threads", "1", "--output", "route.json"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # Jobs in the background inherit a SIGINT that is ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            announced = next(float(line.split()[4].strip(",;")) for line in process.stderr if "cost" in line)
            process.send_signal(signal.SIGINT)
            out, err = process.communicate(timeout=60)
        finally:
            process.kill()
    found = json.loads(out)
    assert (process.returncode, found["status"], "Traceback" in err) == (0, "feasible", False)
    assert found["cost"] <= announced * (1 + 1e-9)
    assert mr.read_solution(Path("route.json"), mr.read(hard)).order == found["order"]
