"""How many alerts about intervals and rates do twelve steady groups raise in three years?

Forty assets a group have six years of yearly checks. The first plan is approved and followed, each
month's checks come through the inbox, and a review that falls due is approved.

    python -m benchmarks.alerts [PLANTS]
"""

import json
import logging
import sys
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.living import LOGGED, POLICY, Case, Plant, true_rates
from checkplan.jobs.nightly import run_nightly
from checkplan.jobs.settings import read_settings
from estimation.store import Store
from estimation.units import DAY, MONTH, YEAR
from planner.approval import approve_plan, plan_figures

GROUPS, ASSETS, MONTHS, MOST_ALERTS = 12, 40, 36, 6
KINDS = ("rate_risen", "recommendation_changed", "review_due", "target_missed")


def alerts_raised(folder, seed):
    """By kind, after the first approval."""
    rng = np.random.default_rng(seed)
    plant = Plant(true_rates(Case("steady", ASSETS), GROUPS, rng), ASSETS, rng)
    inbox, config, address = folder / "inbox", folder / "checkplan.toml", str(folder / "plant.db")
    inbox.mkdir()
    settings = {"store": address, "policy": "policy.toml", "settle": 0, "formats": ["csv"]}
    for path, table in ((config, settings), (folder / "policy.toml", POLICY)):
        path.write_text("".join(f"{key} = {json.dumps(it)}\n" for key, it in table.items()))
    intervals, raised, sent = np.full(GROUPS, YEAR), Counter(), 0
    for month in range(MONTHS + 1):
        plant.run(intervals, LOGGED * YEAR + DAY + month * MONTH)
        if not month:
            register = plant.tables().assets[["asset", "group", "in_service"]]
            register.to_csv(inbox / "assets.csv", index=False)
        if not (rounds := plant.rounds[sent:]):
            continue
        pd.concat(rounds).to_csv(inbox / f"checks-{month}.csv", index=False)
        sent, outcome = len(plant.rounds), run_nightly(read_settings(config))
        if outcome.error:
            raise outcome.error
        kinds = [one.kind for one in outcome.alerts if month and one.kind in KINDS]
        raised.update(kinds)
        if not month or "review_due" in kinds:
            with Store.open(address) as store:
                approve_plan(store, outcome.run.plan_id)
                figures = {it.group: it for it in plan_figures(store, outcome.run.plan_id)}
            intervals = np.array([figures[name].interval_hours for name in plant.names])
    return raised


def main(plants):
    logging.getLogger("checkplan").setLevel(logging.ERROR)
    totals = []
    for seed in range(plants):
        with TemporaryDirectory() as folder:
            raised = alerts_raised(Path(folder), seed)
        totals.append(raised.total())
        print(f"Plant {seed + 1}: {raised.total()} alerts {dict(raised)}", flush=True)
    print(f"Mean: {np.mean(totals):.1f}. The bar is {MOST_ALERTS}.")
    return 1 if np.mean(totals) > MOST_ALERTS else 0


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else 5))
