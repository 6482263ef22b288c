"""The unavailability that the dated tasks give over the horizon, whatever the plan intended.

Between two tests each layer of hidden failures builds up as `planner.models.voted.layers` has it. A
task that does not fit counts as not done, and a late one is as late as its date.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from estimation.arrays import Flags, Floats, Indices, pick, ratio, total
from estimation.history.unrevealed import unrevealed_hours
from estimation.units import DAY, WEEK
from planner.models.voted.arrangement import Arrangement, PartialTest
from planner.models.voted.layers import NODES, WEIGHTS, chance_down
from planner.optimise.uncertain import PARAMETERS, UncertainItems
from planner.policy import Rules
from planner.recommend.result import Recommendation
from planner.schedule.days import FAR
from planner.schedule.duties import Duties
from planner.schedule.levelling import Placed
from planner.schedule.routines import CHECK_RANK, Routine

# An asset and a day as one number that sorts by both.
_DAYS_APART, _DAY_ZERO = 2**22, 2**21


@dataclass(frozen=True)
class Achieved:
    """A group's mean over its assets and the horizon: with the estimates, and with the bound."""

    unavailability: float
    bound: float


@dataclass(frozen=True, eq=False)
class _Tests:
    """The last test before the horizon and those in it, of every duty, by asset and day."""

    asset: Indices
    day: Indices
    rank: Indices


def achieved_by_group(
    duties: Duties,
    placed: Placed,
    share_done: Floats,
    routines: Sequence[Routine],
    rules: Sequence[Rules],
    recommendations: Sequence[Recommendation],
    days: int,
) -> dict[str, Achieved]:
    """Outliers and tags are left out, as from the group's own figure.

    `share_done` is of recurring tests.
    """
    planned = [
        group
        for group, one in enumerate(recommendations)
        if one.unavailability is not None and one.interval_hours and one.inputs
    ]
    outliers = [it.asset for one in recommendations for it in one.own_intervals]
    outliers += [
        it.asset for one in recommendations if not one.is_all_tags for it in one.tag_intervals
    ]
    checks = (duties.rank == CHECK_RANK) & np.isin(duties.group, planned) & (duties.opens < days)
    checks &= ~pd.Index(duties.name).isin(outliers)
    fleet = _Fleet(duties, _tests_made(duties, placed), share_done, routines, recommendations, days)
    size = len(recommendations)
    down, hours = np.zeros((2, size)), np.zeros(size)
    by_arrangement: dict[Arrangement, list[int]] = {}
    for group in planned:
        by_arrangement.setdefault(rules[group].arrangement, []).append(group)
    for arrangement, groups in by_arrangement.items():
        rows = np.flatnonzero(checks & ~duties.is_recurring & np.isin(duties.group, groups))
        if len(rows):
            owner, mean, span = fleet.hidden_means(
                _voting_sets(duties, rows, arrangement), arrangement
            )
            down += [total(owner, it * span, size) for it in mean]
            hours += total(owner, span, size)
    down += hours * _beside_hidden(rules, recommendations, planned)

    # Recurring checks have no dates; those that lack hours stretch the interval.
    rows = np.flatnonzero(checks & duties.is_recurring)
    span = DAY * (np.minimum(duties.closes, days) - duties.opens)[rows].astype(float)
    intended = np.array([(one.unavailability, one.bound) for one in recommendations], float).T
    stretched = np.minimum(ratio(intended[:, duties.group[rows]], share_done[rows], 1.0), 1)
    down += [total(duties.group[rows], it * span, size) for it in stretched]
    hours += total(duties.group[rows], span, size)
    return {
        recommendations[group].group: Achieved(
            *np.minimum(down[:, group] / hours[group], 1).tolist()
        )
        for group in np.flatnonzero(hours).tolist()
    }


def _tests_made(duties: Duties, placed: Placed) -> _Tests:
    """An asset with no test on record is taken to have had one an interval before its first."""
    first = duties.limit.copy()
    first[placed.duty[placed.number == 1]] = placed.day[placed.number == 1]
    last = np.where(duties.last > -FAR, duties.last, first - duties.period)
    last = np.where(duties.opens > 0, duties.opens, np.minimum(last, 0))
    is_assumed_partial = (duties.last == -FAR) & (duties.rank > CHECK_RANK)
    made = placed.take((placed.obstacle == 0) & ~duties.is_recurring[placed.duty])
    duty = np.append(np.flatnonzero(~is_assumed_partial), made.duty)
    day = np.append(last[~is_assumed_partial], made.day)
    order = np.argsort(_keyed(duties.asset[duty], day), kind="stable")
    return _Tests(duties.asset[duty[order]], day[order], duties.rank[duty[order]])


def _keyed(asset: Indices, day: Indices) -> Indices:
    return asset.astype(np.int64) * _DAYS_APART + day + _DAY_ZERO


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


def _beside_hidden(
    rules: Sequence[Rules], recommendations: Sequence[Recommendation], planned: Sequence[int]
) -> Floats:
    """By group: the down time for checks and restorations, which dates hardly change."""
    others = np.zeros(len(recommendations))
    if planned:
        chosen = [recommendations[group] for group in planned]
        value = np.array([[_input(one, name) for one in chosen] for name in PARAMETERS])
        arrangements = tuple(
            _with_tests(rules[it].arrangement, recommendations[it]) for it in planned
        )
        items = UncertainItems(value, value, np.zeros(len(chosen), bool), arrangements)
        found = items.performance(np.array([one.interval_hours for one in chosen], float))
        others[planned] = found.unavailability - found.hidden_unavailability
    return others


def _with_tests(arrangement: Arrangement, one: Recommendation) -> Arrangement:
    tests = (
        PartialTest(it.name, it.coverage, it.interval_hours, it.check_time) for it in one.tests
    )
    return replace(arrangement, partial_tests=tuple(tests)) if one.tests else arrangement


def _input(one: Recommendation, name: str, side: str = "value") -> float:
    return float(getattr(one.inputs[name], side)) if name in one.inputs else 0.0


class _Fleet:
    """The tests of all assets, from which the state of any asset on any day follows."""

    def __init__(
        self,
        duties: Duties,
        tests: _Tests,
        share_done: Floats,
        routines: Sequence[Routine],
        recommendations: Sequence[Recommendation],
        days: int,
    ) -> None:
        self._duties, self._tests, self._days = duties, tests, days
        self._miss, self._demands, self._rate = (
            np.array([_input(one, name) for one in recommendations])
            for name in ("miss", "demand_rate", "hidden_rate")
        )
        self._bound = np.array([_input(one, "hidden_rate", "bound") for one in recommendations])
        ranks = max((one.rank for one in routines), default=0) + 1
        coverage, self._interval = np.zeros((2, len(recommendations), ranks + 1))
        for one in routines:
            coverage[one.group, one.rank], self._interval[one.group, one.rank] = (
                one.coverage,
                one.interval,
            )
        # By group and rank: the share of the hidden rate that no later rank finds.
        self._share = np.maximum(-np.diff(coverage), 0)
        self._stretch = np.ones((duties.asset.max(initial=0) + 1, ranks))
        self._stretch[duties.asset, duties.rank] = 1 / np.maximum(share_done, 1e-3)

    def hidden_means(
        self, sets: Indices, arrangement: Arrangement
    ) -> tuple[Indices, list[Floats], Floats]:
        """By piece between two tests of a set: its group, its two means, and its asset-hours."""
        duties = self._duties
        owner, start, length = self._pieces(sets)
        group = duties.group[sets[0]][owner]
        ahead = DAY * length * NODES[:, None]
        hours = np.array(
            [self._unrevealed(duties.asset[it][owner], group, start, ahead) for it in sets]
        )
        means = [
            WEIGHTS @ chance_down(rate[group] * hours, arrangement)
            for rate in (self._rate, self._bound)
        ]
        assets = np.where(sets[0] == sets[-1], 1, len(sets))
        return group, means, DAY * length * assets[owner]

    def _pieces(self, sets: Indices) -> tuple[Indices, Indices, Indices]:
        """The horizon of each set, cut at every test: each piece's set, first day and days."""
        duties, tests, every = self._duties, self._tests, np.arange(sets.shape[1])
        opens, closes = (
            duties.opens[sets].min(axis=0),
            duties.closes[sets].max(axis=0).clip(max=self._days),
        )
        set_of = np.full(len(self._stretch), -1)
        set_of[duties.asset[sets]] = every
        owner = set_of[tests.asset]
        is_inside = (owner >= 0) & (tests.day > opens[owner]) & (tests.day < closes[owner])
        cuts = [_keyed(every, opens), _keyed(owner, tests.day)[is_inside], _keyed(every, closes)]
        owner, day = np.divmod(np.sort(np.concatenate(cuts), kind="stable"), _DAYS_APART)
        kept = np.flatnonzero((np.diff(owner) == 0) & (np.diff(day) > 0))
        return owner[kept], day[kept] - _DAY_ZERO, np.diff(day)[kept]

    def _unrevealed(self, asset: Indices, group: Indices, day: Indices, ahead: Floats) -> Floats:
        """Σ share · unrevealed hours, at `ahead` hours after each day."""
        hours = np.zeros(ahead.shape)
        for rank in np.flatnonzero(self._share[np.unique(group)].any(axis=0)):
            able = self._tests.rank <= rank
            keys = _keyed(self._tests.asset[able], self._tests.day[able])
            row = np.searchsorted(keys, _keyed(asset, day), side="right") - 1
            interval = self._interval[group, rank]
            since = (
                DAY
                * np.maximum(_keyed(asset, day) - keys[row], 0)
                * (keys[row] // _DAYS_APART == asset)
            )
            gap = DAY * (keys[row] - pick(keys, row - 1, -FAR * _DAYS_APART))
            gap = np.where(gap < DAY * _DAY_ZERO, gap, interval)
            is_recurring = interval < WEEK
            gap = np.where(is_recurring, interval * self._stretch[asset, rank], gap)
            since = np.where(is_recurring & (rank > CHECK_RANK), gap / 2, since + ahead)
            # What only an overhaul finds, no demand exposes and no overhaul misses.
            miss, demands = (it[group] * (rank >= CHECK_RANK) for it in (self._miss, self._demands))
            hours += self._share[group, rank] * unrevealed_hours(since, gap, miss, demands)
        return hours
