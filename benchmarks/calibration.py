"""Does a plan that says "the target is met" tell the truth?

Each case simulates many fleets, plans each from its logs alone, and judges the plan by the true
parameters. The policy states only the target and the miss probability, which no log shows.

    python -m benchmarks.calibration [FLEETS]
"""

import sys
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
from scipy import stats

from checkplan.demo.made_up_logs import MadeUpGroup, simulate_fleet
from estimation.units import MONTH, YEAR
from planner.models.horizon import horizon_unavailability
from planner.models.item import Item
from planner.models.performance import performance
from planner.optimise.interval import longest_interval
from planner.plan import Scope, make_plan
from planner.policy import policy_from_table

START, YEARS, ASSETS = datetime(2010, 1, 1), 10, 40
BATCH = 500


@dataclass(frozen=True)
class Case:
    name: str
    group: MadeUpGroup
    target: float = 5e-3
    is_limit: bool = False  # the log cannot show what the plan would need to know


@dataclass(frozen=True)
class Verdict:
    failures: float  # mean in a fleet's log
    says_met: float  # shares of the fleets
    wrongly: float
    rule_of_thumb_wrongly: float
    limit_ratio: float  # median of our limit over the true one; NaN with wear-out
    rule_of_thumb_ratio: float


def constant(failures, **others):
    """A yearly check finds one failure at most, so the rate is set for this many found."""
    rate = -np.log1p(-failures / ASSETS / YEARS) / YEAR
    return MadeUpGroup(assets=ASSETS, hidden_rate=rate, **others)


def wearing(scale_years, shape, **others):
    return MadeUpGroup(assets=ASSETS, hidden_rate=1 / (scale_years * YEAR), shape=shape, **others)


EVERYTHING = {
    "miss": 0.2,
    "demand_rate": 1 / YEAR,
    "evident_rate": 0.05 / YEAR,
    "false_alarm": 0.03,
    "check_time": 2.0,
    "restore_time": 48.0,
    "oldest": 20 * YEAR,
}
CASES = [
    *(Case(f"constant rate, {n:g} expected", constant(n)) for n in (0.5, 1, 3, 10, 30, 100)),
    Case("misses (0.3), 10 expected", constant(10, miss=0.3)),
    Case("misses (0.3), 100 expected", constant(100, miss=0.3)),
    Case("demands (2/year), 10 expected", constant(10, demand_rate=2 / YEAR)),
    Case("demands (2/year), 100 expected", constant(100, demand_rate=2 / YEAR), 0.04),
    Case("slow restoration (300 h), 30 expected", constant(30, restore_time=300.0), 0.015),
    Case("all of these and old assets, 30 expected", constant(30, **EVERYTHING), 0.015),
    Case("assets differ (CV 1), 30 expected", constant(30, spread=1.0)),
    Case("assets differ (CV 2), 100 expected", constant(100, spread=2.0)),
    Case("wear-out, shape 3, scale 5 years", wearing(5, 3)),
    Case("wear-out, shape 3, scale 10 years", wearing(10, 3)),
    Case("wear-out, shape 2, scale 10 years, misses", wearing(10, 2, miss=0.2)),
    Case("wear-out, shape 3, scale 15 years", wearing(15, 3)),
    Case("wear-out, shape 3, scale 20 years, older than the log", wearing(20, 3, oldest=8 * YEAR)),
    Case("wear-out, shape 1.5, scale 15 years", wearing(15, 1.5), is_limit=True),
    Case(
        "wear-out, shape 3, renewals before the log",
        wearing(20, 3, oldest=30 * YEAR),
        is_limit=True,
    ),
    Case("wear-out, shape 3, scale 25 years", wearing(25, 3), is_limit=True),
]


def true_item(group, hidden_rate):
    names = ("evident_rate", "demand_rate", "false_alarm", "miss", "check_time", "restore_time")
    return Item(hidden_rate, *(getattr(group, name) for name in names))


def true_unavailability(group, rates, ages, intervals):
    """The mean over a fleet's assets; with wear-out, over the coming year or interval."""
    if group.shape == 1:
        return performance(true_item(group, rates), intervals).unavailability.mean()
    life = stats.weibull_min(group.shape, scale=1 / group.hidden_rate)
    item = true_item(group, 0.0)
    return sum(
        horizon_unavailability(
            item, hours, life, ages[intervals == hours], max(YEAR, hours), 24
        ).sum()
        for hours in np.unique(intervals)
    ) / len(ages)


def judge_batch(case, fleets, seed):
    """A row for each fleet: failures, then (says met, is met, limit ratio) for both methods."""
    groups = [replace(case.group, name=f"{n}", tag=f"{n}") for n in range(fleets)]
    fleet = simulate_fleet(groups, START, YEARS * YEAR + MONTH, seed)
    rules = {"target": case.target, "miss": case.group.miss, "max_growth": "unlimited"}
    plan = make_plan(fleet.tables, policy_from_table(rules), Scope(START, fleet.end))
    rates, ages = (truth.reshape(fleets, -1) for truth in (fleet.hidden_rate, fleet.age))
    true_limit = longest_interval(
        lambda hours: performance(true_item(case.group, rates), hours[:, None]).unavailability.mean(
            axis=1
        ),
        np.full(fleets, case.target),
        1.0,
        1000 * YEAR,
    ).limit
    true_limit = np.where((case.group.shape == 1) & (true_limit > 0), true_limit, np.nan)
    rows = []
    for i, (ours, measures) in enumerate(zip(plan.recommendations, plan.study.groups, strict=True)):
        rate = measures.estimates["failure_rate"].value
        thumb = min(2 * case.target / rate, 10 * YEAR) if rate else 10 * YEAR
        intervals = np.full(ASSETS, ours.interval_hours or MONTH)
        for own in ours.own_intervals:
            intervals[int(own.asset.split("-")[1]) - 1] = own.interval_hours
        ours_met, thumb_met = (
            true_unavailability(case.group, rates[i], ages[i], hours) <= case.target
            for hours in (intervals, np.full(ASSETS, thumb))
        )
        says_met = ours.status in ("ok", "capped")
        limit = ours.limit_hours or (np.inf if says_met else 0.0)
        with np.errstate(invalid="ignore"):
            ratios = np.array([limit, thumb]) / true_limit[i]
        rows.append(
            [measures.failures, says_met, says_met and not ours_met, not thumb_met, *ratios]
        )
    return np.array(rows, float)


def judge(case, fleets, seed=1):
    sizes = np.diff([*range(0, fleets, BATCH), fleets])
    rows = np.vstack([judge_batch(case, int(size), [seed, n]) for n, size in enumerate(sizes)])
    ratios = [column[~np.isnan(column)] for column in rows[:, 4:].T]
    return Verdict(*rows[:, :4].mean(axis=0), *(np.median(r) if len(r) else np.nan for r in ratios))


def allowance(fleets):
    """10 % and two standard errors."""
    return 0.1 + 2 * np.sqrt(0.1 * 0.9 / fleets)


def main(fleets):
    print("| case | failures | says met | wrongly | limit / true | 2U/λ̂: wrongly | 2U/λ̂ / true |")
    print("| --- |" + " ---: |" * 6)
    holds = True
    for case in CASES:
        found = judge(case, fleets)
        ours, thumb = (
            "-" if np.isnan(r) else f"{r:.2f}"
            for r in (found.limit_ratio, found.rule_of_thumb_ratio)
        )
        print(
            f"| {case.name}{' (limit)' * case.is_limit} | {found.failures:.1f} | "
            f"{found.says_met:.0%} "
            f"| {found.wrongly:.1%} | {ours} | {found.rule_of_thumb_wrongly:.0%} | {thumb} |",
            flush=True,
        )
        holds &= case.is_limit or found.wrongly <= allowance(fleets)
        holds &= case.name != "constant rate, 30 expected" or found.limit_ratio >= 0.75
    print(f"\n{fleets:,} fleets a case; the bar with sampling error is {allowance(fleets):.1%}.")
    return 0 if holds else 1


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else 2000))
