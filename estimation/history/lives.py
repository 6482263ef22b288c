"""Lives: from one renewal to the next, and where in each a hidden failure may lie.

Ages are hours of up time. A restoration renews the item, also one after a false alarm; a passed
check and a planned outage do not.
"""

import itertools
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np
import pandas as pd

from estimation.arrays import Columns, Flags, Floats, Indices, expand, pick
from estimation.history.kinds_of_test import BUILT_IN, DEMAND
from estimation.history.spans import following, in_order, keyed, latest
from estimation.history.timeline import Checks, FoundBy, History, Result
from estimation.history.unrevealed import unrevealed_hours
from estimation.units import DAY

NEGLIGIBLE_CHANCE = 1e-5
MOST_MISSES = 100


class Ending(IntEnum):
    """How a life ends. The first four are the values of `FoundBy`."""

    UNSTATED = 0
    CHECK = 1
    DEMAND = 2
    SELF = 3
    FALSE_ALARM = 4
    SUSPENDED = 5


@dataclass(frozen=True, eq=False)
class Lives(Columns):
    """The observed lives, by asset and time."""

    asset: Indices
    group: Indices
    entry: Floats  # the age at which the item is known sound and observation begins
    lead_in: Floats  # the hours from `entry` to the start of the window
    end: Floats
    ending: Indices
    age_is_known: Flags
    hidden_hours: Floats  # from failure to detection, where the log gives both
    is_uncertain: Flags  # the item may have failed before `end`, in one of its gaps


@dataclass(frozen=True, eq=False)
class Gaps(Columns):
    """The spans between checks in which the failure of an uncertain life may lie, by life."""

    life: Indices
    lower: Floats
    upper: Floats
    chance: Floats  # that every check since has missed the failure


@dataclass(frozen=True, eq=False)
class Checking:
    """What is known of each group's checks. Hours; NaN if unknown."""

    is_logged: Flags
    is_implied: Flags  # no check is logged, so they are taken to have been on time
    is_partial: Flags  # the log has checks of too few assets, so it brackets nothing
    interval: Floats
    logged_interval: Floats  # of the full checks; `interval` counts partial tests too
    coverage: Floats  # by check of the history: the share that it finds of what a full one does


@dataclass(frozen=True, eq=False)
class _Cycles(Columns):
    """Lives on the calendar, in hours from the start of the window, by asset and time."""

    asset: Indices
    born: Floats  # NaN if unknown
    begins: Floats  # of the part that is observed
    ends: Floats
    ending: Indices
    hidden_hours: Floats
    is_dated: Flags  # the log gives the moment of the failure that ends it


@dataclass(frozen=True, eq=False)
class _Passes:
    """The passed proof tests of each life, whether logged or implied."""

    count: Floats
    is_implied: Flags
    interval: Floats  # between implied tests
    last_implied: Floats  # the age at the last of them
    past_last: Indices  # one past the life's last entry in `up_clock`
    origin: Floats  # the life's age 0 on the up-time clock
    up_clock: Floats  # by logged pass of the whole fleet, as is the next
    coverage: Floats
    finder_coverage: Floats  # of the test that found the life's failure; else 1

    def age_at(self, life: Indices, back: Indices) -> Floats:
        """The age at a life's last pass but `back` - 1: infinite after all, or before all."""
        row = np.clip(self.past_last[life] - back, -1, len(self.up_clock) - 1)
        logged = pick(self.up_clock, row, 0.0) - self.origin[life]
        implied = self.last_implied[life] - (back - 1) * self.interval[life]
        age = np.where(self.is_implied[life], implied, logged)
        return np.where(back == 0, np.inf, np.where(back > self.count[life], -np.inf, age))


def describe_checking(history: History, stated_interval: Floats, coverage: Floats) -> Checking:
    """Find each group's usual interval, and whether its checks can bracket a failure.

    Checks are implied where hidden failures need bracketing, no passes are logged to do it, and
    an interval (hours) is stated.
    """
    checks, failures = history.checks, history.failures
    has_happened = checks.time < history.shown[1]
    # A demand keeps no interval, and a test that finds nothing is no check.
    is_routine = has_happened & (checks.test != BUILT_IN.index(DEMAND))
    logged_interval = any_interval = _usual_interval(
        history, checks.take(is_routine & (coverage == 1))
    )
    if (coverage < 1).any():
        any_interval = _usual_interval(history, checks.take(is_routine & (coverage > 0)))
    checks = checks.take(has_happened & (coverage > 0))
    is_stated = stated_interval > 0
    has_checks = history.by_group(checks.time >= history.shown[0], checks.asset) > 0
    is_partial = has_checks & _lacks_most_assets(history, checks)
    has_log = has_checks & ~is_partial
    has_passes = history.by_group(checks.result == Result.PASS, checks.asset) > 0
    has_undated = history.by_group(~failures.dated, failures.asset) > 0
    is_implied = has_undated & ~(has_log & has_passes) & is_stated
    return Checking(
        is_logged=has_log & ~is_implied,
        is_implied=is_implied,
        is_partial=is_partial,
        interval=np.where(is_implied | np.isnan(any_interval), stated_interval, any_interval),
        logged_interval=logged_interval,
        coverage=coverage,
    )


def _usual_interval(history: History, checks: Checks) -> Floats:
    """By group: the median hours from a passed check to the asset's next; NaN if there is none."""
    spacing = np.diff(checks.time)
    # A retest after a failure is not the routine.
    routine = (np.diff(checks.asset) == 0) & (checks.result[:-1] == Result.PASS) & (spacing > 0)
    usual = pd.Series(spacing[routine]).groupby(history.assets.group[checks.asset[1:][routine]])
    return np.asarray(usual.median().reindex(range(len(history.groups))), float)


def _lacks_most_assets(history: History, checks: Checks) -> Flags:
    """By group: over half of the assets have no logged check.

    A few recorded checks must not void the service of all the other assets, which would count
    if there were no check log at all.
    """
    is_observed = history.observed_hours > 0
    is_unchecked = is_observed & (history.by_asset(checks.asset, 1.0) == 0)
    return history.by_group(is_unchecked) > history.by_group(is_observed) / 2


def split_into_lives(
    history: History, checking: Checking, miss: Floats, demand_rate: Floats
) -> tuple[Lives, Gaps]:
    """The lives in the window. `miss` and `demand_rate` (per hour; may be infinite) are by group.

    A life that began before the window is left-truncated. Its age counts from the last logged
    restoration, else from `in_service`, else it is unknown.
    """
    cycles = _within_window(history, _between_renewals(history))
    lead_in = _lead_in_of_truncated(history, cycles, checking, miss, demand_rate)
    lives, origin = _by_age(history, cycles, lead_in, checking)
    passes = _passed_tests(history, cycles, lives, origin, checking)
    return lives, _gaps_between(passes, lives, miss)


def _within_window(history: History, cycles: _Cycles) -> _Cycles:
    """The observed part of each life. One that outlasts the observation is suspended."""
    asset = cycles.asset
    is_suspended = (cycles.ending == Ending.SUSPENDED) | ~history.is_observed(asset, cycles.ends)
    observed = replace(
        cycles,
        begins=np.fmax(cycles.born, history.observed_from[asset]),
        ends=np.minimum(cycles.ends, history.observed_to[asset]),
        ending=np.where(is_suspended, Ending.SUSPENDED, cycles.ending),
        hidden_hours=np.where(is_suspended, 0.0, cycles.hidden_hours),
    )
    return observed.take((observed.ends > observed.begins) | ~is_suspended)


def _lead_in_of_truncated(
    history: History, cycles: _Cycles, checking: Checking, miss: Floats, demand_rate: Floats
) -> Floats:
    """By life: the hours of exposure before the window, never reaching back past its birth."""
    group = history.assets.group[cycles.asset]
    is_truncated = checking.is_logged[group] & ~(cycles.born >= cycles.begins)
    truncated, group = cycles.take(is_truncated), group[is_truncated]
    hours = _lead_in(
        history.checks,
        truncated.asset,
        truncated.begins,
        checking.interval[group],
        miss[group],
        demand_rate[group],
    )
    lead_in = np.zeros(len(cycles.asset))
    lead_in[is_truncated] = np.fmin(hours, truncated.begins - truncated.born)
    return lead_in


def _up_clock(history: History, asset: Indices, time: Floats) -> Floats:
    """Hours on a clock that stops during the asset's planned outages."""
    return time - history.planned.hours_before(asset, time)


def _by_age(
    history: History, cycles: _Cycles, lead_in: Floats, checking: Checking
) -> tuple[Lives, Floats]:
    """The lives in hours of age, and each one's age 0 on the up-time clock.

    Where the birth is unknown, age counts from the moment at which the item was known sound.
    """
    asset, group = cycles.asset, history.assets.group[cycles.asset]
    age_is_known = ~np.isnan(cycles.born)
    known_sound = cycles.begins - lead_in
    origin = _up_clock(history, asset, np.where(age_is_known, cycles.born, known_sound))
    entry = np.maximum(_up_clock(history, asset, known_sound) - origin, 0)
    is_watched = (checking.is_logged | checking.is_implied)[group]
    lives = Lives(
        asset=asset,
        group=group,
        entry=entry,
        lead_in=lead_in,
        end=np.maximum(_up_clock(history, asset, cycles.ends) - origin, entry),
        ending=cycles.ending,
        age_is_known=age_is_known,
        hidden_hours=cycles.hidden_hours,
        is_uncertain=is_watched & ((cycles.ending == Ending.SUSPENDED) | ~cycles.is_dated),
    )
    return lives, origin


def _passed_tests(
    history: History, cycles: _Cycles, lives: Lives, origin: Floats, checking: Checking
) -> _Passes:
    """Each life's passed proof tests: from the log, or on time at the group's stated interval."""
    is_proof = (history.checks.result == Result.PASS) & (checking.coverage > 0)
    passed = history.checks.take(is_proof)
    first, past_last = _rows_within(passed, cycles)
    is_implied = checking.is_implied[lives.group]
    interval = np.where(is_implied, checking.interval[lives.group], 1.0)
    implied, last_implied = _implied_passes(lives, interval)
    return _Passes(
        count=np.where(is_implied, implied, np.maximum(past_last - first, 0)),
        is_implied=is_implied,
        interval=interval,
        last_implied=last_implied,
        past_last=past_last,
        origin=origin,
        up_clock=_up_clock(history, passed.asset, passed.time),
        coverage=checking.coverage[is_proof],
        finder_coverage=_finder_coverage(history.checks, checking.coverage, cycles),
    )


def _finder_coverage(checks: Checks, coverage: Floats, cycles: _Cycles) -> Floats:
    """A failure that a partial test found is of the kind that it can find."""
    is_find = checks.result == Result.FAIL
    row = latest(checks.asset[is_find], checks.time[is_find], cycles.asset, cycles.ends + DAY)
    is_own = (cycles.ending == Ending.CHECK) & (
        pick(checks.time[is_find], row, np.nan) > cycles.ends - DAY
    )
    found_with = pick(coverage[is_find], row, 1.0)
    return np.where(is_own & (found_with > 0), found_with, 1.0)


def _rows_within(passed: Checks, cycles: _Cycles) -> tuple[Indices, Indices]:
    """Each life's first row of `passed`, and one past its last.

    A pass at the very end counts for a suspended life, but not for one that ends in a renewal.
    """
    keys, ends = keyed(passed.asset, passed.time), keyed(cycles.asset, cycles.ends)
    past_last = np.where(
        cycles.ending == Ending.SUSPENDED,
        np.searchsorted(keys, ends, side="right"),
        np.searchsorted(keys, ends, side="left"),
    )
    return np.searchsorted(keys, keyed(cycles.asset, cycles.begins)), past_last


def _implied_passes(lives: Lives, interval: Floats) -> tuple[Floats, Floats]:
    """How many tests each life passed if all were on time, and its age at the last.

    They count back from a test that found the failure, and otherwise forward from the entry.
    """
    since_last = np.where(
        lives.ending == Ending.CHECK, interval, (lives.end - lives.entry) % interval
    )
    last = lives.end - since_last
    return np.maximum(np.ceil((last - lives.entry) / interval), 0), last


def _gaps_between(passes: _Passes, lives: Lives, miss: Floats) -> Gaps:
    """The gaps of each uncertain life, latest first.

    A failure before the last k passes was missed k times, which has the chance miss ** k.
    """
    has_partial = bool((passes.coverage < 1).any())
    most_misses = _most_misses(miss)[lives.group]
    back = _passes_over_full_ones(passes, most_misses) if has_partial else most_misses
    back = np.minimum(passes.count, back).astype(np.intp)
    life, since = expand(np.where(lives.is_uncertain, back + 1, 0))
    entry, end, miss = lives.entry[life], lives.end[life], miss[lives.group[life]]
    gaps = Gaps(
        life=life,
        lower=np.clip(passes.age_at(life, since + 1), entry, end),
        upper=np.clip(passes.age_at(life, since), entry, end),
        chance=_chance_of_escaping(passes, life, since, miss) if has_partial else miss**since,
    )
    return gaps.take(gaps.chance > 0) if has_partial else gaps


def _passes_over_full_ones(passes: _Passes, full_ones: Floats) -> Floats:
    """By life: how many of its last passes hold no more than this many full checks."""
    full = np.flatnonzero(passes.coverage == 1)
    earlier = np.searchsorted(full, passes.past_last) - 1 - full_ones.astype(np.intp)
    back = passes.past_last - 1 - pick(full, np.maximum(earlier, -1), -1)
    return np.where(passes.is_implied, full_ones, back)


def _chance_of_escaping(passes: _Passes, life: Indices, since: Indices, miss: Floats) -> Floats:
    """Over the layers of coverage: Σ share · miss ** (the passes since that could find it)."""
    reach, past_last = passes.finder_coverage[life], passes.past_last[life]
    chance, levels = np.zeros(len(life)), np.unique([0.0, *np.unique(passes.coverage), 1.0])
    for low, high in itertools.pairwise(levels):
        able = np.append(0, np.cumsum(passes.coverage >= high))
        misses = able[past_last] - able[np.maximum(past_last - since, 0)]
        chance += np.clip(reach - low, 0, high - low) / reach * miss**misses
    # The latest gap is known by a chance of exactly 1.
    return np.where(passes.is_implied[life] | (since == 0), miss**since, chance.clip(max=1 - 1e-12))


def _most_misses(miss: Floats) -> Floats:
    """How many checks in a row may have missed a failure before the chance is negligible."""
    runs = np.log(NEGLIGIBLE_CHANCE) / np.log(np.clip(miss, 1e-300, 1 - 1e-9))
    return np.minimum(np.floor(runs), MOST_MISSES)


def _between_renewals(history: History) -> _Cycles:
    """Every life of every asset. A failure or a false alarm ends one; the last has no end."""
    outages, alarms = history.outages, _false_alarms_while_up(history)
    everyone = np.arange(len(history.assets.name))
    never = np.full(len(everyone), np.inf)
    others = [len(alarms.asset), len(everyone)]
    was_hidden = np.isin(outages.found_by, (FoundBy.CHECK, FoundBy.DEMAND))

    asset = np.concatenate([outages.asset, alarms.asset, everyone])
    died = np.concatenate([outages.start, alarms.time, never])
    renewed = np.concatenate([outages.end, alarms.time, never])
    ending = np.append(outages.found_by, np.repeat([Ending.FALSE_ALARM, Ending.SUSPENDED], others))
    hidden_hours = np.append(was_hidden * (outages.detected - outages.start), np.zeros(sum(others)))
    is_dated = np.append(outages.dated, np.ones(sum(others), bool))

    order = in_order(asset, died)
    # An asset's first life follows the endless one of the asset before it.
    is_first = np.roll(ending[order], 1) == Ending.SUSPENDED
    last_renewal = np.where(is_first, np.nan, np.roll(renewed[order], 1))
    born = np.fmax(last_renewal, history.assets.in_service[asset[order]])
    return _Cycles(
        asset=asset[order],
        born=born,
        begins=born,
        ends=died[order],
        ending=ending[order],
        hidden_hours=hidden_hours[order],
        is_dated=is_dated[order],
    )


def _false_alarms_while_up(history: History) -> Checks:
    """One during an outage renews nothing that the restoration does not."""
    outages = history.outages
    alarms = history.checks.take(history.checks.result == Result.FALSE_ALARM)
    last_outage = latest(outages.asset, outages.start, alarms.asset, alarms.time)
    return alarms.take(alarms.time > pick(outages.end, last_outage, -np.inf))


def _lead_in(
    checks: Checks,
    asset: Indices,
    begins: Floats,
    interval: Floats,
    miss: Floats,
    demand_rate: Floats,
) -> Floats:
    """The hours before the window whose hidden failures are, on average, found within it.

    They run from the last check; before the log begins, that is one usual interval before the
    first.
    """
    just_before, interval = np.nextafter(begins, -np.inf), np.nan_to_num(interval)
    before = latest(checks.asset, checks.time, asset, just_before)
    after = following(checks.asset, checks.time, asset, just_before)
    assumed = pick(checks.time, after, np.inf) - interval
    hours = np.maximum(begins - np.where(before >= 0, pick(checks.time, before, 0.0), assumed), 0)
    return unrevealed_hours(hours, interval, miss, demand_rate)
