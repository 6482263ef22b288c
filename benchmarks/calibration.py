"""Does a plan that says "the target is met" tell the truth?

Each case simulates many fleets, plans each from its logs alone, and judges the plan by the true
parameters. The policy states only the target and the miss probability, which no log shows.
Every fleet is planned twice: with drift = "tested" and with "always".

    python -m benchmarks.calibration [FLEETS] [WORD IN THE NAMES OF THE CASES]
"""

import sys
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
from scipy import stats

from checkplan.demo.made_up_logs import MadeUpGroup, simulate_fleet
from estimation.units import MONTH, YEAR
from planner.models.ageing.horizon import horizon_unavailability
from planner.models.item.parameters import Item
from planner.models.performance import performance
from planner.optimise.interval import longest_interval
from planner.plan import make_plan
from planner.policy import policy_from_table
from planner.record import Scope

START, YEARS, ASSETS = datetime(2010, 1, 1), 10, 40
BATCH = 500
RATIO_ERROR = 0.01  # about two standard errors of a median ratio
DRIFTS = ("tested", "always")


@dataclass(frozen=True)
class Case:
    name: str
    group: MadeUpGroup
    target: float = 5e-3
    bars: tuple[float, float] | None = (0.1, 0.1)  # wrong plans, by `DRIFTS`; None for a limit
    least_ratios: tuple[float, float] = (0, 0)  # of the median limit over the true one
    year_spread: float = 0.0  # coefficient of variation of the rate between years
    family: int = 0  # this many fleets borrow from each other
    family_spread: float = 0.0  # coefficient of variation of the rate between them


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


def changing(failures, factors, **others):
    """About this many failures, with the rate of each year in proportion to its factor."""
    factors = np.asarray(factors, float) / np.mean(factors[:YEARS])
    return constant(failures, by_year=tuple(factors), **others)


def rising(times):
    """Yearly factors that grow by this much over the log, and go on growing."""
    return times ** (np.arange(YEARS + 2) / YEARS)


def step(times, years_ago=3):
    return [1] * (YEARS - years_ago) + [times] * (years_ago + 2)


def drifting(suffix, **others):
    return [
        Case(f"trebling, 20 expected{suffix}", changing(20, rising(3), **others), bars=MILD),
        Case(f"sevenfold rise, 35 expected{suffix}", changing(35, rising(7), **others), bars=DRIFT),
        Case(
            f"step to three times, 100 expected{suffix}",
            changing(100, step(3), **others),
            bars=DRIFT,
        ),
        Case(
            f"step to a quarter, 100 expected{suffix}",
            changing(100, step(0.25, 5), **others),
            bars=DRIFT,
            least_ratios=(0, 0) if others else (0.6, 0.6),
        ),
        Case(
            f"bad years (CV 1), 20 expected{suffix}",
            constant(20, **others),
            bars=DRIFT,
            year_spread=1,
        ),
    ]


def borrowing(family, spread, failures):
    name = f"{family} groups borrow (CV {spread:g}), {failures} expected"
    return Case(name, constant(failures), family=family, family_spread=spread)


MILD, DRIFT = (0.27, 0.12), (0.12, 0.12)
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
    *(Case(f"constant rate, {n:g} expected", constant(n)) for n in (0.5, 1, 3, 10)),
    Case("constant rate, 30 expected", constant(30), least_ratios=(0.66, 0.55)),
    Case("constant rate, 100 expected", constant(100), least_ratios=(0.78, 0.72)),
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
    Case("wear-out, shape 1.5, scale 15 years", wearing(15, 1.5), bars=MILD),
    Case(
        "wear-out, shape 3, renewals before the log",
        wearing(20, 3, oldest=30 * YEAR),
        bars=None,
    ),
    Case("wear-out, shape 3, scale 25 years", wearing(25, 3), bars=None),
    *drifting(""),
    *drifting(", misses and demands", miss=0.2, demand_rate=1 / YEAR),
    Case("bad years (CV 0.5), 100 expected", constant(100), bars=DRIFT, year_spread=0.5),
    borrowing(5, 0.5, 3),
    borrowing(5, 1, 1),
    borrowing(20, 1, 3),
    borrowing(20, 2, 3),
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


def made_up_groups(case, fleets, seed):
    """Each fleet is a group of one plan, and its site names its family."""
    rng = np.random.default_rng([*seed, 0])

    def factors(spread, size):
        return rng.gamma(spread**-2, spread**2, size).clip(1e-9)

    groups = [replace(case.group, name=f"{n}", tag=f"{n}") for n in range(fleets)]
    if case.year_spread:
        return [replace(it, by_year=tuple(factors(case.year_spread, YEARS + 1))) for it in groups]
    if case.family:
        rates = case.group.hidden_rate * factors(case.family_spread, fleets)
        return [
            replace(it, hidden_rate=rates[n], sites=(f"{n // case.family}",))
            for n, it in enumerate(groups)
        ]
    return groups


def coming_factor(group):
    """The mean over the year that follows the log, which ends a month into its eleventh."""
    return (
        np.average(group.by_year[YEARS:][:2], weights=[11, 1][: len(group.by_year) - YEARS])
        if group.by_year
        else 1
    )


def judge_batch(case, fleets, seed, drifts):
    """The rows of `judge_plan` for each way of allowing for drift."""
    groups = made_up_groups(case, fleets, seed)
    fleet = simulate_fleet(groups, START, YEARS * YEAR + MONTH, seed)
    rules = {"target": case.target, "miss": case.group.miss, "max_growth": "unlimited"}
    rules["borrow"] = "site" if case.family else False
    plan = make_plan(fleet.tables, policy_from_table(rules), Scope(START, fleet.end))
    rates, ages = (truth.reshape(fleets, -1) for truth in (fleet.hidden_rate, fleet.age))
    rates = rates * np.array([[coming_factor(group)] for group in groups])
    plans = (
        plan if drift == "tested" else plan.under(policy_from_table(rules | {"drift": drift}))
        for drift in drifts
    )
    return [judge_plan(case, one, rates, ages) for one in plans]


def judge_plan(case, plan, rates, ages):
    """A row for each fleet: failures, then (says met, is met, limit ratio) for both methods."""
    fleets = len(rates)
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
        limit = (ours.checks and ours.checks.limit_hours) or (np.inf if says_met else 0.0)
        with np.errstate(invalid="ignore"):
            ratios = np.array([limit, thumb]) / true_limit[i]
        rows.append(
            [measures.failures, says_met, says_met and not ours_met, not thumb_met, *ratios]
        )
    return np.array(rows, float)


def judge(case, fleets, seed=1, drifts=DRIFTS):
    """A verdict for each of `drifts`."""
    sizes = np.diff([*range(0, fleets, BATCH), fleets])
    batches = [judge_batch(case, int(size), [seed, n], drifts) for n, size in enumerate(sizes)]
    return [verdict(np.vstack(rows)) for rows in zip(*batches, strict=True)]


def verdict(rows):
    ratios = [column[~np.isnan(column)] for column in rows[:, 4:].T]
    return Verdict(*rows[:, :4].mean(axis=0), *(np.median(r) if len(r) else np.nan for r in ratios))


def allowance(fleets, bar=0.1):
    """The bar and two standard errors."""
    return bar + 2 * np.sqrt(bar * (1 - bar) / fleets)


def holds(case, verdicts, fleets):
    return case.bars is None or all(
        found.wrongly <= allowance(fleets, bar) and not found.limit_ratio < least - RATIO_ERROR
        for found, bar, least in zip(verdicts, case.bars, case.least_ratios, strict=True)
    )


def main(fleets, word=""):
    print(
        "| case | failures | `tested`: wrongly | limit / true | `always`: wrongly | limit / true "
        "| 2U/λ̂: wrongly |"
    )
    print("| --- |" + " ---: |" * 6)
    missed = []
    for case in (case for case in CASES if word in case.name):
        verdicts = judge(case, fleets)
        cells = [f"{case.name}{' (limit)' * (case.bars is None)}", f"{verdicts[0].failures:.1f}"]
        for found in verdicts:
            ratio = "-" if np.isnan(found.limit_ratio) else f"{found.limit_ratio:.2f}"
            cells += [f"{found.wrongly:.1%}", ratio]
        print(f"| {' | '.join(cells)} | {verdicts[0].rule_of_thumb_wrongly:.0%} |", flush=True)
        missed += [] if holds(case, verdicts, fleets) else [case.name]
    print(f"\n{fleets:,} fleets a case. Cases that miss their bar: {'; '.join(missed) or 'none'}.")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else 2000, *sys.argv[2:]))
