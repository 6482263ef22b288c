"""The unavailability that the dated tasks give over the horizon, whatever the plan intended.

Hidden failures fall into layers, by the least thorough test that finds them. Each layer builds up
between its tests as `planner.models.dated_tests` has it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from estimation.arrays import Flags, Floats, Indices, ratio, total
from estimation.history.unrevealed import unrevealed_hours
from estimation.units import DAY
from planner.models.averaging import cut_for_decay, gauss_rule
from planner.models.dated_tests import UnrevealedHours, left_by_regular_tests, sort_keys
from planner.models.voted.arrangement import Arrangement, PartialTest
from planner.models.voted.layers import chance_down
from planner.optimise.uncertain import HIDDEN, PARAMETERS, UncertainItems
from planner.policy import Rules
from planner.recommend.result import Recommendation
from planner.schedule.duties import Duties
from planner.schedule.made_tests import MadeTests
from planner.schedule.routines import CHECK_RANK, OVERHAUL_RANK, Routine


@dataclass(frozen=True)
class Achieved:
    """A group's mean over its assets and the horizon: with the estimates, and with the bound."""

    unavailability: float
    bound: float


def achieved_by_group(
    duties: Duties,
    made: MadeTests,
    routines: Sequence[Routine],
    rules: Sequence[Rules],
    recommendations: Sequence[Recommendation],
    days: int,
) -> dict[str, Achieved]:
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
    fleet = _Fleet(duties, made, routines, arrangements, recommendations, days)
    size = len(recommendations)
    down, hours = np.zeros((2, size)), np.zeros(size)
    by_arrangement: dict[Arrangement, list[int]] = {}
    for group in planned:
        by_arrangement.setdefault(arrangements[group], []).append(group)
    for arrangement, groups in by_arrangement.items():
        rows = np.flatnonzero(checks & ~duties.is_recurring & np.isin(duties.group, groups))
        if len(rows):
            owner, mean, span = fleet.hidden_means(
                _voting_sets(duties, rows, arrangement), arrangement
            )
            down += [total(owner, it * span, size) for it in mean]
            hours += total(owner, span, size)
    items, interval = _as_planned(arrangements, recommendations, planned)
    down[:, planned] *= _left_by_shared_demands(items, interval)
    # Dates hardly change the down time for checks and restorations.
    long_run = items.performance(interval)
    down[:, planned] += hours[planned] * (long_run.unavailability - long_run.hidden_unavailability)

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
        recommendations[group].group: Achieved(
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
    arrangements: Sequence[Arrangement],
    recommendations: Sequence[Recommendation],
    planned: Sequence[int],
) -> tuple[UncertainItems, Floats]:
    """The planned groups' items, in which only the hidden rate has a bound, and their intervals."""
    chosen = [recommendations[group] for group in planned]
    value = np.array([[_input(one, name) for one in chosen] for name in PARAMETERS])
    worst = value.copy()
    worst[HIDDEN] = [_input(one, "hidden_rate", "bound") for one in chosen]
    with_tests = tuple(_with_tests(arrangements[at], recommendations[at]) for at in planned)
    items = UncertainItems(value, worst, np.zeros(len(chosen), bool), with_tests)
    return items, np.array([one.interval_hours for one in chosen], float)


def _left_by_shared_demands(items: UncertainItems, interval: Floats) -> Floats:
    """For the estimate and the bound, by group: the share of hidden down time that demands leave.

    One demand tests all the channels of a vote at once, so they are not failed independently. Their
    dated tests are therefore evaluated with no demands, and scaled by this ratio of long-run
    means. That is exact for tests on time, and cautious for late ones. Other groups get 1.
    """
    is_redundant = np.array([group.fault_tolerance > 0 for group in items.arrangements])
    voted = np.flatnonzero(is_redundant & (items.value[PARAMETERS.index("demand_rate")] > 0))
    left, items = np.ones((2, len(interval))), items.take(voted)
    for row, busy in enumerate((items, replace(items, value=items.worst))):
        quiet = busy.scaled("demand_rate", np.zeros(len(voted)))
        left[row, voted] = ratio(
            busy.performance(interval[voted]).hidden_unavailability,
            quiet.performance(interval[voted]).hidden_unavailability,
            otherwise=1.0,
        )
    return left


def _with_tests(arrangement: Arrangement, one: Recommendation) -> Arrangement:
    tests = (
        PartialTest(it.name, it.coverage, it.interval_hours, it.check_time) for it in one.tests
    )
    return replace(arrangement, partial_tests=tuple(tests)) if one.tests else arrangement


def _input(one: Recommendation, name: str, side: str = "value") -> float:
    return float(getattr(one.inputs[name], side)) if name in one.inputs else 0.0


class _Fleet:
    """The tests of all assets, from which the state of any asset at any hour follows."""

    def __init__(
        self,
        duties: Duties,
        made: MadeTests,
        routines: Sequence[Routine],
        arrangements: Sequence[Arrangement],
        recommendations: Sequence[Recommendation],
        days: int,
    ) -> None:
        self._duties, self._made, self._days = duties, made, days
        self._assets = duties.asset.max(initial=0) + 1
        self._miss, self._demands, self._rate = (
            np.array([_input(one, name) for one in recommendations])
            for name in ("miss", "demand_rate", "hidden_rate")
        )
        # Redundant channels get their credit from `_left_by_shared_demands`.
        self._demands *= [
            group.credits_demands and not group.fault_tolerance for group in arrangements
        ]
        self._bound = np.array([_input(one, "hidden_rate", "bound") for one in recommendations])
        ranks = max((routine.rank for routine in routines), default=0) + 1
        coverage = np.zeros((len(recommendations), ranks + 1))
        for routine in routines:
            coverage[routine.group, routine.rank] = routine.coverage
        # By group and rank: the share of the hidden rate that no later rank finds.
        self._share = np.maximum(-np.diff(coverage), 0)
        self._layers = {rank: self._layer(rank) for rank in range(ranks)}
        # By asset and rank: the interval of a recurring test, and else 0.
        self._recurring = np.zeros((self._assets, ranks))
        self._recurring[duties.asset, duties.rank] = made.interval * duties.is_recurring

    def hidden_means(
        self, sets: Indices, arrangement: Arrangement
    ) -> tuple[Indices, list[Floats], Floats]:
        """By piece of a set's horizon: its group, its two means, and its asset-hours."""
        duties, channels = self._duties, len(sets)
        owner, start, length = self._pieces(sets)
        group = duties.group[sets[0]][owner]
        piece, after, length = cut_for_decay(length, (self._demands + self._bound)[group])
        owner, start, group = owner[piece], start[piece], group[piece]
        # The chance that n channels are all failed grows as the nth power of time.
        points, weights = gauss_rule(max(3, channels // 2 + 2))
        ahead = after + length * points[:, None]
        hours = np.array(
            [self._unrevealed(duties.asset[rows][owner], group, start, ahead) for rows in sets]
        )
        means = [
            weights @ chance_down(rate[group] * hours, arrangement)
            for rate in (self._rate, self._bound)
        ]
        assets = np.where(sets[0] == sets[-1], 1, channels)
        return group, means, length * assets[owner]

    def _pieces(self, sets: Indices) -> tuple[Indices, Floats, Floats]:
        """The horizon of each set, cut at every test: each piece's set, first hour and hours."""
        duties, hours, every = self._duties, self._made.hours, np.arange(sets.shape[1])
        opens = DAY * duties.opens[sets].min(axis=0)
        closes = DAY * duties.closes[sets].max(axis=0).clip(max=self._days)
        set_of = np.full(self._assets, -1)
        set_of[duties.asset[sets]] = every
        owner = set_of[duties.asset[self._made.duty]]
        inside = (owner >= 0) & (hours > opens[owner]) & (hours < closes[owner])
        at_tests = sort_keys(owner[inside], hours[inside])
        cuts = np.concatenate([sort_keys(every, opens), at_tests, sort_keys(every, closes)])
        cuts.sort(kind="stable")
        steps = np.diff(cuts)
        kept = np.flatnonzero((steps.real == 0) & (steps.imag > 0))
        return cuts.real[kept].astype(np.intp), cuts.imag[kept], steps.imag[kept]

    def _layer(self, rank: int) -> UnrevealedHours:
        """By asset, for the failures that the test of this rank and the more thorough ones find.

        What only an overhaul finds, no demand exposes and no overhaul misses.
        """
        duties, made = self._duties, self._made
        is_checked = rank != OVERHAUL_RANK
        finds = (duties.rank <= rank) & ((duties.rank != OVERHAUL_RANK) == is_checked)
        rows = (finds & (self._share[duties.group, rank] > 0))[made.duty]
        duty = made.duty[rows]
        miss, demands = (
            self._miss[duties.group] * is_checked,
            self._demands[duties.group] * is_checked,
        )
        left = left_by_regular_tests(made.interval, miss, demands)
        by_asset = np.zeros(self._assets)
        by_asset[duties.asset] = demands
        return UnrevealedHours.of_tests(
            duties.asset[duty], made.hours[rows], miss[duty], left[duty], by_asset
        )

    def _unrevealed(self, asset: Indices, group: Indices, start: Floats, ahead: Floats) -> Floats:
        """Σ share · unrevealed hours, at `ahead` hours after each start."""
        hours = np.zeros(ahead.shape)
        for rank, layer in self._layers.items():
            share, interval = self._share[group, rank], self._recurring[asset, rank]
            rows = np.flatnonzero((share > 0) & (interval == 0))
            hours[:, rows] += share[rows] * layer.at(asset[rows], start[rows], ahead[:, rows])
            # A recurring partial test has no dates, so its layer is taken in mid-interval.
            rows = np.flatnonzero((share > 0) & (interval > 0))
            hours[:, rows] += share[rows] * unrevealed_hours(
                interval[rows] / 2,
                interval[rows],
                self._miss[group[rows]],
                self._demands[group[rows]],
            )
        return hours
