"""Commands under a limit on memory, and what a small fault tree loads."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = [
    pytest.mark.slow,
    pytest.mark.one_pandas,
    pytest.mark.skipif(sys.platform != "linux", reason="the limit is Linux's"),
]


def run(folder, megabytes, *arguments):
    # OpenBLAS reserves memory for each core, which would make the limit depend on the machine.
    settings = {"PYTHONPATH": str(Path(__file__).parents[3]), "OPENBLAS_NUM_THREADS": "1"}
    limited = ["sh", "-c", f'ulimit -d {megabytes * 1000}; exec "$@"', "sh", sys.executable]
    return subprocess.run(
        [*limited, *arguments],
        cwd=folder,
        env=os.environ | settings,
        capture_output=True,
        text=True,
        check=False,
    )


def write_pairs(folder, count):
    """A tree whose diagram has about 2 ** count nodes, as all of a come before any of b."""
    names = [f"{side}{n}" for side in "ab" for n in range(count)]
    every = "".join(f'<event name="{name}"/>' for name in names)
    pairs = "".join(f'<and><event name="a{n}"/><event name="b{n}"/></and>' for n in range(count))
    events = "".join(
        f'<define-basic-event name="{name}"><float value="0.5"/></define-basic-event>'
        for name in names
    )
    top = f'<define-gate name="top"><or><and>{every}</and>{pairs}</or></define-gate>'
    (folder / "tree.xml").write_text(f"<opsa-mef>{top}{events}</opsa-mef>")


SYSTEM = ("-m", "checkplan", "system", "tree.xml", "--json", "--node-limit", "200000000")


def test_the_demo_runs_in_1_gb_without_charts(tmp_path):
    done = run(tmp_path, 1000, "-m", "checkplan", "demo", "--out", "plan")
    assert done.returncode == 0, done.stderr
    assert "Charts cannot be drawn" in (tmp_path / "plan" / "plan.html").read_text()


def test_a_high_node_limit_reserves_nothing_for_a_small_tree(tmp_path):
    write_pairs(tmp_path, 15)
    done = run(tmp_path, 300, *SYSTEM)
    assert json.loads(done.stdout)["unavailability"] == pytest.approx(1 - 0.75**15)


def test_running_out_of_memory_is_a_clear_error(tmp_path):
    write_pairs(tmp_path, 30)
    done = run(tmp_path, 200, *SYSTEM)
    assert done.returncode == 1 and done.stderr.startswith("Error: checkplan ran out of memory.")


def test_a_thread_with_no_room_for_its_stack_is_a_clear_error(tmp_path):
    script = """
import threading
from checkplan.cli.output import print_error
threading.stack_size(2**30)
try:
    threading.Thread().start()
except Exception as error:
    print_error(error)
"""
    assert "most likely for lack of memory" in run(tmp_path, 200, "-c", script).stderr


def test_a_fault_tree_loads_neither_pandas_nor_scipy(tmp_path):
    write_pairs(tmp_path, 2)
    done = run(tmp_path, 1000, "-X", "importtime", *SYSTEM)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0 and "oxidd" in loaded and not loaded & {"pandas", "scipy"}
