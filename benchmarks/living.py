"""What does it cost to live by the plan, and does its interval hold still?

Groups with rates around 0.015 a year (lognormal, σ = 0.6) have six years of yearly checks. Each
is then planned and approved yearly for ten years, and checked as planned.

    python -m benchmarks.living [GROUPS] [WORD IN THE NAMES OF THE CASES]
"""

import sys
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from estimation.history.window import moments_from
from estimation.tables import Tables, canonical
from estimation.units import DAY, MONTH, YEAR
from planner.models.item.parameters import Item
from planner.models.performance import performance
from planner.plan import make_plan
from planner.policy import policy_from_table
from planner.recommend.approved import Approved, ApprovedInterval, end_of_trial
from planner.record import Scope

START, LOGGED, LIVED = datetime(2010, 1, 1), 6, 10
TARGET, MONTHS = 0.01, (1, 2, 3, 4, 6, 9, 12, 18, 24, 36, 48)
POLICY = {"target": TARGET, "allowed_intervals": [f"{months} months" for months in MONTHS]}
MOST_REVERSALS = 0.8


@dataclass(frozen=True)
class Case:
    name: str
    assets: int
    growth: float = 0.0  # a year, from the start of the log
    step: float = 1.0  # a factor on the rate from the fourth planned year
    year_spread: float = 0.0  # coefficient of variation of the rate between years
    borrow: bool = False
    most_checks: float = np.inf
    most_above: float = 1.0


@dataclass(frozen=True)
class Outcome:
    checks: float  # over those of a plant that knows its rate
    above: float  # the share of group-years above the target
    reversals: float  # of one group's interval


def cases_of(assets):
    has_bars = assets == 40
    rising = {"most_checks": 1.7, "most_above": 0.15} if has_bars else {}
    return [
        Case("steady", assets, most_checks=2.3 if has_bars else np.inf),
        Case("rising 12 % a year", assets, growth=0.12, **rising),
        Case("a step to three times", assets, step=3),
        Case("bad years (CV 0.7)", assets, year_spread=0.7),
    ]


CASES = [
    *(case for assets in (10, 40, 150) for case in cases_of(assets)),
    Case("steady, with `borrow`", 10, borrow=True),
    Case("rising 6 % a year", 25, growth=0.06),
    Case("rising 20 % a year", 80, growth=0.2),
]


class Plant:
    """Groups whose assets are checked in rounds. A failure lies hidden until the next round."""

    def __init__(self, rates, assets, rng):
        """`rates` are per hour, by group and year."""
        self.rates, self.assets, self.rng = rates, assets, rng
        self.names = [f"G{group:04}" for group in range(len(rates))]
        self.tags = np.array([[f"{name}-{n}" for n in range(assets)] for name in self.names])
        self.last_round, self.now, self.rounds = np.zeros(len(rates)), 0.0, []

    def run(self, intervals, until):
        """A round that is overdue at a new interval is made at once."""
        while True:
            due = np.maximum(self.last_round + intervals, self.now + DAY)
            if not len(groups := np.flatnonzero(due < until)):
                break
            starts = YEAR * np.arange(self.rates.shape[1])
            first, last = (
                np.clip(time[groups, None] - starts, 0, YEAR) for time in (self.last_round, due)
            )
            chance = -np.expm1(-(self.rates[groups] * (last - first)).sum(axis=1))
            failed = self.rng.random((len(groups), self.assets)) < chance[:, None]
            moments = moments_from(START, np.repeat(due[groups].round(), self.assets))
            self.rounds.append(
                pd.DataFrame(
                    {
                        "asset": self.tags[groups].ravel(),
                        "checked_at": moments,
                        "result": np.where(failed.ravel(), "fail", "pass"),
                    }
                )
            )
            self.last_round[groups] = due[groups]
        self.now = until

    def tables(self):
        groups = np.repeat(self.names, self.assets)
        register = pd.DataFrame({"asset": self.tags.ravel(), "group": groups, "in_service": START})
        return Tables(
            canonical("assets", register),
            canonical("events", pd.DataFrame({"asset": []})),
            canonical("checks", pd.concat(self.rounds, ignore_index=True)),
        )


def true_rates(case, groups, rng):
    years = np.arange(LOGGED + LIVED + 1)
    rates = 0.015 / YEAR * rng.lognormal(0, 0.6, (groups, 1)) * (1 + case.growth) ** years
    if spread := case.year_spread:
        rates *= rng.gamma(spread**-2, spread**2, rates.shape)
    return rates * np.where(years >= LOGGED + 3, case.step, 1)


def intervals_lived_by(plant, policy):
    """By group and planned year, in hours."""
    intervals, approved, chosen = np.full(len(plant.names), YEAR), Approved(), []
    for year in range(LOGGED, LOGGED + LIVED):
        plant.run(intervals, year * YEAR + DAY)
        end = START + timedelta(hours=plant.now)
        plan = make_plan(plant.tables(), policy, Scope(START, end, approved=approved))
        in_force = {}
        for one, before in zip(plan.recommendations, intervals, strict=True):
            hours = one.interval_hours or MONTH
            trial = end_of_trial(hours, before, end.date(), approved.groups.get(one.group))
            in_force[one.group] = ApprovedInterval(hours, tried_by=trial)
        approved = Approved(end.date(), in_force)
        intervals = np.array([one.hours for one in in_force.values()])
        chosen.append(intervals)
    return np.array(chosen).T


def reversals(intervals):
    """How often an interval moved the other way than it last had."""
    moves = np.sign(np.diff(intervals))
    return int((np.diff(moves[moves != 0]) != 0).sum())


def live(case, groups, seed=1):
    rng = np.random.default_rng(seed)
    rates = true_rates(case, groups, rng)
    policy = policy_from_table(POLICY | {"borrow": case.borrow})
    chosen = intervals_lived_by(Plant(rates, case.assets, rng), policy)

    def meets(hours):
        item = Item(rates[:, LOGGED:-1].ravel())
        found = performance(item, np.broadcast_to(hours, chosen.shape).ravel())
        return found.unavailability.reshape(chosen.shape) <= TARGET

    best = np.max([np.where(meets(n * MONTH), n, 1) * MONTH for n in MONTHS], axis=0)
    return Outcome(
        checks=(1 / chosen).sum() / (1 / best).sum(),
        above=1 - meets(chosen).mean(),
        reversals=np.mean([reversals(row) for row in chosen]),
    )


def main(groups, word=""):
    print("| assets | rate | checks / knowing the rate | years above the target | reversals |")
    print("| ---: | --- | ---: | ---: | ---: |")
    missed = []
    for case in CASES:
        if word in (name := f"{case.assets} | {case.name}"):
            found = live(case, groups)
            cells = f"{found.checks:.2f} | {found.above:.1%} | {found.reversals:.2f}"
            print(f"| {name} | {cells} |", flush=True)
            holds = found.checks <= case.most_checks and found.above <= case.most_above
            missed += [] if holds and found.reversals <= MOST_REVERSALS else [name]
    print(f"\n{groups:,} groups a case. Cases that miss their bar: {'; '.join(missed) or 'none'}.")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else 100, *sys.argv[2:]))
