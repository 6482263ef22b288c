"""What the dated tasks give each group over the horizon, by the model of a tested fleet."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from estimation.arrays import Flags, Indices, total
from estimation.units import DAY
from planner.models.tested_fleet import CHECK_RANK, DatedTests, TestedFleet
from planner.models.voted.arrangement import Arrangement, PartialTest
from planner.optimise.beside_dates import (
    demands_on_single_items,
    left_by_shared_demands,
    not_hidden,
)
from planner.optimise.uncertain import HIDDEN, PARAMETERS, Bypassed, UncertainItems
from planner.policy import Rules
from planner.recommend.result import Recommendation
from planner.schedule.duties import Duties
from planner.schedule.made_tests import MadeTests
from planner.schedule.routines import Routine


@dataclass(frozen=True)
class Delivered:
    """A group's mean over its assets and the horizon: with the estimates, and with the bound."""

    unavailability: float
    bound: float


def delivered_by_group(
    duties: Duties,
    made: MadeTests,
    routines: Sequence[Routine],
    rules: Sequence[Rules],
    recommendations: Sequence[Recommendation],
    days: int,
) -> dict[str, Delivered]:
    """Outliers and tags are left out, as from the group's own figure."""
    planned = [
        group
        for group, one in enumerate(recommendations)
        if one.unavailability is not None and one.interval_hours and one.inputs
    ]
    if not planned:
        return {}
    outliers = [it.asset for one in recommendations for it in one.own_intervals]
    outliers += [
        it.asset for one in recommendations if not one.is_all_tags for it in one.tag_intervals
    ]
    checks = (duties.rank == CHECK_RANK) & np.isin(duties.group, planned) & (duties.opens < days)
    checks &= ~pd.Index(duties.name).isin(outliers)
    arrangements = [of_group.arrangement for of_group in rules]
    items = _as_planned(arrangements, recommendations)
    fleet = _tested_fleet(duties, made, routines, items, days)
    rates = items.value[HIDDEN], items.worst[HIDDEN]
    size = len(recommendations)
    down, hours = np.zeros((2, size)), np.zeros(size)
    by_arrangement: dict[Arrangement, list[int]] = {}
    for group in planned:
        by_arrangement.setdefault(arrangements[group], []).append(group)
    for arrangement, groups in by_arrangement.items():
        rows = np.flatnonzero(checks & ~duties.is_recurring & np.isin(duties.group, groups))
        if len(rows):
            sets = duties.asset[_voting_sets(duties, rows, arrangement)]
            pieces = fleet.pieces(sets, arrangement, rates, np.zeros(0))
            owner = fleet.group[sets[0]][pieces.owner]
            span = pieces.hours * np.where(sets[0] == sets[-1], 1, len(sets))[pieces.owner]
            down += [total(owner, mean * span, size) for mean in pieces.down]
            hours += total(owner, span, size)
    items = items.take(np.array(planned))
    interval = np.array([recommendations[group].interval_hours for group in planned], float)
    down[:, planned] *= left_by_shared_demands(items, interval)
    down[:, planned] += hours[planned] * not_hidden(items, interval)

    # Recurring checks have no dates; those that lack hours stretch the interval.
    rows = np.flatnonzero(checks & duties.is_recurring)
    span = DAY * (np.minimum(duties.closes, days) - duties.opens)[rows].astype(float)
    intended = np.array([(one.unavailability, one.bound) for one in recommendations], float).T
    stretched = np.minimum(
        intended[:, duties.group[rows]] * (made.interval / duties.interval)[rows], 1
    )
    down += [total(duties.group[rows], it * span, size) for it in stretched]
    hours += total(duties.group[rows], span, size)
    return {
        recommendations[group].group: Delivered(
            *np.minimum(down[:, group] / hours[group], 1).tolist()
        )
        for group in np.flatnonzero(hours).tolist()
    }


def _voting_sets(duties: Duties, rows: Indices, arrangement: Arrangement) -> Indices:
    """By channel and set: the duties that vote together.

    An asset without a whole team stands for all channels, checked together, which is the worst.
    """
    channels = arrangement.channels
    is_whole: Flags = np.zeros(len(rows), bool)
    if arrangement.staggered:
        team = pd.Series(duties.team[rows])
        is_whole = np.asarray((team != "") & (team.groupby(team).transform("size") == channels))
    in_teams = rows[is_whole][np.argsort(duties.team[rows[is_whole]], kind="stable")]
    return np.hstack([in_teams.reshape(-1, channels).T, np.tile(rows[~is_whole], (channels, 1))])


def _as_planned(
    arrangements: Sequence[Arrangement], recommendations: Sequence[Recommendation]
) -> UncertainItems:
    """The groups' items, in which only the hidden rate has a bound."""
    value = np.array([[_input(one, name) for one in recommendations] for name in PARAMETERS])
    worst, groups = value.copy(), len(recommendations)
    worst[HIDDEN] = [_input(one, "hidden_rate", "bound") for one in recommendations]
    bypassed = np.array([one.model.bypassed if one.model else (0, 0) for one in recommendations])
    return UncertainItems(
        value,
        worst,
        np.zeros(groups, bool),
        tuple(map(_with_tests, arrangements, recommendations)),
        Bypassed(*bypassed.T),
        np.full(groups, np.nan),
    )


def _with_tests(arrangement: Arrangement, one: Recommendation) -> Arrangement:
    tests = (
        PartialTest(it.name, it.coverage, it.interval_hours, it.check_time) for it in one.tests
    )
    return replace(arrangement, partial_tests=tuple(tests)) if one.tests else arrangement


def _input(one: Recommendation, name: str, side: str = "value") -> float:
    return float(getattr(one.inputs[name], side)) if name in one.inputs else 0.0


def _tested_fleet(
    duties: Duties,
    made: MadeTests,
    routines: Sequence[Routine],
    items: UncertainItems,
    days: int,
) -> TestedFleet:
    assets = duties.asset.max(initial=0) + 1
    ranks = max((routine.rank for routine in routines), default=0) + 1
    coverage, recurring = np.zeros((len(items.arrangements), ranks)), np.zeros((assets, ranks))
    for routine in routines:
        coverage[routine.group, routine.rank] = routine.coverage
    recurring[duties.asset, duties.rank] = made.interval * duties.is_recurring
    duty_of = np.zeros(assets, np.intp)
    duty_of[duties.asset] = np.arange(len(duties.asset))
    duty = made.duty
    return TestedFleet(
        tests=DatedTests(duties.asset[duty], made.hours, duties.rank[duty], made.interval[duty]),
        group=duties.group[duty_of],
        opens=DAY * duties.opens[duty_of].astype(float),
        closes=DAY * np.minimum(duties.closes[duty_of], days).astype(float),
        recurring=recurring,
        coverage=coverage,
        miss=items.value[PARAMETERS.index("miss")],
        demand_rate=demands_on_single_items(items),
    )
