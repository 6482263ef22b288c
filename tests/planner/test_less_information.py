"""What is unknown earns nothing: no plan gains by knowing less."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd
import pytest

import checkplan
from checkplan.demo.habits import Equipment, Habits, simulate_habits
from estimation.units import DAY, MONTH, YEAR
from tests.logs import check, outage, plan, register

pytestmark = pytest.mark.slow
START = datetime(2012, 1, 1)
POLICY = {"target": 0.04, "coverage": 0.9, "overhaul": "4 years", "max_growth": "unlimited"}


def plant(seed):
    """A register and a check log, in which every fourth yearly check is an overhaul."""
    random = np.random.default_rng(seed)
    habits = Habits(lateness=random.uniform(0, 0.05))
    groups = [
        Equipment(
            name, name, int(random.integers(10, 40)), random.uniform(0.003, 0.04) / YEAR, YEAR
        )
        for name in ("XV", "PT")
    ]
    tables = simulate_habits(
        [replace(it, habits=habits) for it in groups], START, 9 * YEAR, seed
    ).tables
    checks = tables.checks[["asset", "checked_at", "result"]].astype({"result": object})
    is_fourth = checks.groupby("asset").cumcount() % 4 == 3
    assets = tables.assets[["asset", "group", "in_service", "check_interval_h"]]
    return assets, checks.assign(test=np.where(is_fourth, "overhaul", "check"))


def garbled(assets, checks, random):
    row = random.choice(checks.index[checks.result == random.choice(checks.result.unique())])
    return assets, checks.assign(result=checks.result.mask(checks.index == row, "zzq"))


def without_some_passes(assets, checks, random):
    lost = random.choice(assets.asset, random.integers(1, len(assets) - 1), replace=False)
    return assets, checks[~(checks.asset.isin(lost) & (checks.result == "pass"))]


def without_a_group_s_passes(assets, checks, random):
    return assets, checks[~(checks.asset.str.startswith("XV") & (checks.result == "pass"))]


def without_overhauls(assets, checks, random):
    return assets, checks[(checks.test != "overhaul") | (checks.result == "fail")]


def with_untested_assets(assets, checks, random):
    added = assets.sample(random.integers(1, len(assets)), random_state=random)
    return pd.concat([assets, added.assign(asset=added.asset + "x")]), checks


def listed_again(assets, checks, random):
    return pd.concat([assets, assets.assign(asset="NEW-" + assets.asset)]), checks


def outcomes(assets, checks):
    found = checkplan.run([assets, checks], POLICY).intervals
    return found.set_index("group")[["interval_hours", "verdict"]]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", range(6))
def test_taking_information_away_never_gives_a_longer_interval_that_meets(seed):
    tables, random = plant(seed), np.random.default_rng(seed)
    whole = outcomes(*tables)
    assert (whole.verdict == "meets").any()
    for loss in (
        garbled,
        without_some_passes,
        without_a_group_s_passes,
        without_overhauls,
        with_untested_assets,
        listed_again,
    ):
        less = outcomes(*loss(*tables, random))
        is_longer = less.interval_hours > 1.001 * whole.interval_hours
        assert not (is_longer & (less.verdict == "meets")).any(), loss.__name__


@pytest.mark.parametrize("seed", range(12))
def test_the_first_work_sheets_do_not_shorten_an_interval(seed):
    random = np.random.default_rng(seed)
    found_by = [None, "check", "demand"][seed % 3]
    policy = {"target": 0.02, "max_growth": False} | [
        {},
        {"current_interval": "1 year"},
        {"miss": 0.2},
        {"current_interval": "6 months", "miss": 0.2},
    ][seed % 4]
    events = [
        outage(f"G{random.integers(30)}", time, time + 8, detected_by=found_by)
        for time in random.uniform(0, 8 * YEAR, random.integers(1, 15))
    ]
    logs = {"assets": register(30), "events": events}
    sheets = [check(f"G{n}", 8 * YEAR + DAY * (n + 1)) for n in range(random.integers(1, 29))]
    before = plan(policy, 8 * YEAR + 8, **logs)
    after = plan(policy, 8 * YEAR + MONTH, checks=sheets, **logs)
    assert after.recommendations[0].interval_hours >= before.recommendations[0].interval_hours
    assert "unchecked_assets" not in [question.kind for question in after.questions]
