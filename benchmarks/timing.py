"""Clocks for the benchmarks."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

CHECKPLAN = str(Path(sys.executable).with_name("checkplan"))


@dataclass(frozen=True)
class Row:
    work: str
    ours: str
    beside: str
    result: str
    bar: str
    holds: bool

    def __str__(self):
        cells = (
            self.work,
            self.ours,
            self.beside,
            self.result,
            self.bar,
            "yes" if self.holds else "**no**",
        )
        return f"| {' | '.join(cells)} |"


@dataclass(frozen=True)
class Usage:
    seconds: float
    gigabytes: float  # peak resident memory


def best_time(work, repeats):
    """The shortest of some runs, and the last result."""
    seconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - started)
    return min(seconds), result


def run_process(*command, cwd=None):
    with tempfile.TemporaryFile() as errors:
        started = time.perf_counter()
        child = subprocess.Popen(
            list(map(str, command)), cwd=cwd, stdout=subprocess.DEVNULL, stderr=errors
        )
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode, seconds = os.waitstatus_to_exitcode(status), time.perf_counter() - started
        errors.seek(0)
        assert child.returncode == 0, errors.read().decode()
    return Usage(seconds, usage.ru_maxrss * 1024 / 1e9)


def best_process(repeats, *command, cwd=None):
    return min(
        (run_process(*command, cwd=cwd) for _ in range(repeats)), key=lambda one: one.seconds
    )


def shown(seconds):
    if seconds >= 1:
        return f"{seconds:.3g} s"
    return f"{seconds * 1e3:.3g} ms" if seconds >= 1e-3 else f"{seconds * 1e6:.3g} µs"
