"""Fault trees beside SCRAM, and the plan of a plant with 500 safety functions.

The trees are Open-PSA files in the folder that CHECKPLAN_TREES names, such as SCRAM's Aralia set.
"""

import json
import math
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
from defusedxml import ElementTree

from benchmarks.timing import CHECKPLAN, Row, best_process, shown

TREES = Path(
    os.environ.get("CHECKPLAN_TREES", Path(__file__).parents[2] / "shared" / "fault-trees")
)
SOLVE_ALL = "import checkplan, sys; [checkplan.system(tree, at=[8760]) for tree in sys.argv[1:]]"
# SCRAM cannot list all cut sets of these trees in any useful time, so it lists the short ones.
SCRAM = ("--bdd", "--probability", "1", "--importance", "1", "--ccf", "1", "--limit-order", "2")
POLICY = """
allowed_intervals = ["1 month", "2 months", "3 months", "6 months", "1 year", "2 years", "4 years"]
common_cause = 0.05
check_time = "1 h"
restore_time = "8 h"
"""


def tree_rows(scratch):
    trees = sorted(TREES.glob("*.xml"))
    if not trees or not shutil.which("scram"):
        print(f"Fault trees are left out: they need scram, and trees in {TREES}.", file=sys.stderr)
        return
    import checkplan

    theirs, report = 0.0, scratch / "report.xml"
    for tree in trees:
        theirs += best_process(3, "scram", *SCRAM, tree, "-o", report).seconds
        expected = float(ElementTree.parse(report).find(".//sum-of-products").get("probability"))
        found = checkplan.system(tree, at=[8760])["at"][0]["unavailability"]
        assert math.isclose(found, expected, rel_tol=1e-5), (tree, found, expected)
    in_one = best_process(3, sys.executable, "-c", SOLVE_ALL, *trees).seconds
    apart = sum(best_process(3, CHECKPLAN, "system", tree, "--json").seconds for tree in trees)
    for how, ours in (("in one process", in_one), ("a command for each", apart)):
        work, beside = f"{len(trees)} fault trees, {how}", f"SCRAM {shown(theirs)}"
        yield Row(work, shown(ours), beside, f"{ours / theirs:.2f}×", "1×", ours <= theirs)


def write_plant(folder, functions=500, seed=0):
    """Each function has its own 2oo3 sensors, a barrier and 1oo2 valves of any two of ten types.

    Fifty share each logic solver, and every tenth also needs the valves of the one before.
    """
    random, rows, register = np.random.default_rng(seed), [], {}
    for number in range(functions):
        sensor, valves = random.integers(10), random.integers(10, size=2)
        parts = {
            ("sensors", "2oo3"): {f"PT-{number}{it}": f"Sensor {sensor}" for it in "ABC"},
            ("barrier", "1oo1"): {f"IS-{number}": f"Barrier {random.integers(3)}"},
            ("logic", "1oo1"): {f"PLC-{number // 50}": "Logic solver"},
            ("valves", "1oo2"): {
                f"XV-{number}{it}": f"Valve {n}" for it, n in zip("AB", valves, strict=True)
            },
        }
        if number % 10 == 9:
            parts["upstream", "1oo2"] = {f"XV-{number - 1}{it}": None for it in "AB"}
        target = random.choice([3e-3, 5e-3, 1e-2])
        for (subsystem, voting), tags in parts.items():
            register = tags | register
            rows += [(f"SIF-{number}", subsystem, voting, tag, target) for tag in tags]
    table = pd.DataFrame(rows, columns=["function", "subsystem", "voting", "asset", "target"])
    table.to_csv(folder / "functions.csv", index=False)
    assets = pd.DataFrame({"asset": list(register), "group": list(register.values())})
    assets.assign(in_service="2015-01-01").to_csv(folder / "assets.csv", index=False)

    yearly = {"Sensor": 0.01, "Barrier": 0.001, "Logic": 0.001, "Valve": 0.03}
    rates = assets.group.str.split().str[0].map(yearly)
    failed = assets.asset.repeat(random.poisson(10 * rates))
    days = pd.Timestamp("2015-01-01") + pd.to_timedelta(
        random.integers(3650, size=len(failed)), "D"
    )
    pd.DataFrame({"asset": failed, "failed_at": days}).to_csv(folder / "events.csv", index=False)
    prices = {"Sensor": 80, "Barrier": 40, "Logic": 2000, "Valve": 400}
    tables = [
        f'[groups."{group}"]\ncheck_cost = {prices[group.split()[0]]}\n'
        + 'hidden_rate = "100 FIT"\n' * (group == "Logic solver")
        for group in assets.group.unique()
    ]
    (folder / "policy.toml").write_text(POLICY + "".join(tables))
    return len(assets)


def plant_rows(scratch):
    tags = write_plant(scratch)
    command = [
        CHECKPLAN,
        "run",
        *sorted(scratch.glob("*.csv")),
        "--policy",
        scratch / "policy.toml",
    ]
    started = time.perf_counter()
    done = subprocess.run(
        [*command, "--to", "2025-01-01", "--json"], capture_output=True, check=True
    )
    seconds = time.perf_counter() - started
    functions = json.loads(done.stdout)["functions"]
    met = sum(one["meets_target"] for one in functions)
    proven = sum("are the cheapest" in one["reason"] for one in functions)
    work = f"`run`: {len(functions)} functions, {tags:,} tags; {met} met, {proven} cheapest"
    yield Row(work, shown(seconds), "", "", "60 s", seconds <= 60)
