"""lifelines and statsmodels take seconds to import, so only those who use them may pay."""

import subprocess
import sys

import pytest

pytestmark = pytest.mark.slow

SCRIPT = """
import runpy, sys

def loaded_after(*arguments):
    sys.argv = ["checkplan", *arguments]
    try:
        runpy.run_module("checkplan", run_name="__main__")
    except SystemExit as stop:
        assert not stop.code, arguments
    return {"lifelines", "statsmodels", "scipy.stats"} & set(sys.modules)

assert loaded_after("estimate", "log.csv") == set()
assert loaded_after("run", "log.csv", "--target", "0.1", "--out", "plan") == set()
assert loaded_after("estimate", "log.csv", "--curves") == {"lifelines", "scipy.stats"}
"""


def test_only_curves_load_a_statistics_library(tmp_path):
    rows = [
        f"P{month % 4},2023-{month:02}-01 08:00,2023-{month:02}-01 {8 + month}:30"
        for month in range(1, 13)
    ]
    (tmp_path / "log.csv").write_text("\n".join(["asset,failed_at,restored_at", *rows]))
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT], cwd=tmp_path, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
