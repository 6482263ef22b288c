"""The speed tables of the manual, measured in one run. Answers that disagree stop it.

    python -m benchmarks.speed [start] [quiet] [fleet] [functions] [peers]

The largest fleet needs about 8 GB of memory.
"""

import os
import platform
import sys
import tempfile
from pathlib import Path

from benchmarks.timing import CHECKPLAN, Row, best_process, shown


def small_tree(folder):
    """Two of three pumps, each failing at its own rate."""
    pumps = "".join(f'<basic-event name="pump{n}"/>' for n in range(3))
    laws = "".join(
        f'<define-basic-event name="pump{n}"><exponential><float value="{n + 1}e-6"/>'
        "<system-mission-time/></exponential></define-basic-event>"
        for n in range(3)
    )
    top = f'<define-gate name="top"><atleast min="2">{pumps}</atleast></define-gate>'
    path = folder / "pumps.xml"
    path.write_text(
        f'<opsa-mef><define-fault-tree name="pumps">{top}{laws}</define-fault-tree></opsa-mef>'
    )
    return path


def start_rows(folder):
    numpy = best_process(15, sys.executable, "-c", "import numpy").seconds
    for command, bar in (
        (["--help"], 2),
        (["interval", "--hidden-rate", "1e-6", "--check-time", "4", "--target", "5e-3"], 5),
        (["system", str(small_tree(folder))], 5),
    ):
        seconds = best_process(15, CHECKPLAN, *command).seconds
        work = f"`checkplan {command[0]}`"
        yield Row(
            work,
            shown(seconds),
            f"`import numpy` {shown(numpy)}",
            f"{seconds / numpy:.1f}×",
            f"{bar}×",
            seconds <= bar * numpy,
        )


def main(parts):
    # As on a user's machine, Python keeps what it has compiled.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| work | checkplan | beside | ratio | bar | holds |\n|" + " --- |" * 6, flush=True)
    if "start" in parts:
        with tempfile.TemporaryDirectory() as scratch:
            print(*start_rows(Path(scratch)), sep="\n", flush=True)
    for part in (part for part in ("quiet", "fleet") if part in parts):
        from benchmarks.fleet import fleet_rows, quiet_rows

        with tempfile.TemporaryDirectory() as scratch:
            for row in (quiet_rows if part == "quiet" else fleet_rows)(Path(scratch)):
                print(row, flush=True)
    if "functions" in parts:
        from benchmarks.functions import plant_rows, tree_rows

        with tempfile.TemporaryDirectory() as scratch:
            print(*tree_rows(Path(scratch)), *plant_rows(Path(scratch)), sep="\n", flush=True)
    if "peers" in parts:
        from benchmarks import peers

        print(
            *peers.longest_intervals(), *peers.weibull_fits(), "", *peers.voting_table(), sep="\n"
        )


if __name__ == "__main__":
    main(sys.argv[1:] or ["start", "quiet", "fleet", "functions", "peers"])
