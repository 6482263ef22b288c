"""Lives: from one renewal to the next, and where in each a hidden failure may lie.

Ages are hours of up time. A restoration renews the item, also one after a false alarm; a passed
check and a planned outage do not.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import pandas as pd

from estimation.arrays import Columns, Flags, Floats, Indices, expand, pick
from estimation.history.spans import following, in_order, keyed, latest
from estimation.history.timeline import Checks, FoundBy, History, Result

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
    logged_interval: Floats


def describe_checking(history: History, stated_interval: Floats) -> Checking:
    """Find each group's usual interval, and whether its checks can bracket a failure."""
    checks, failures = history.checks, history.failures
    checks = checks.take(checks.time < history.shown[1])
    spacing = np.diff(checks.time)
    # A retest after a failure is not the routine.
    routine = (np.diff(checks.asset) == 0) & (checks.result[:-1] == Result.PASS) & (spacing > 0)
    usual = pd.Series(spacing[routine]).groupby(history.assets.group[checks.asset[1:][routine]])
    logged = usual.median().reindex(range(len(history.groups))).to_numpy(float)
    has_passes = history.by_group(checks.result == Result.PASS, checks.asset) > 0
    has_checks = history.by_group(checks.time >= history.shown[0], checks.asset) > 0
    has_undated = history.by_group(~failures.dated, failures.asset) > 0
    # A few recorded checks must not void the service of all the other assets, if there is a
    # sign that those were checked too.
    is_unchecked = history.by_asset(checks.asset, 1.0) == 0
    is_observed = history.observed_hours > 0
    maybe_checked = np.isin(failures.found_by, (FoundBy.UNSTATED, FoundBy.CHECK))
    has_sign = history.by_group(maybe_checked & is_unchecked[failures.asset], failures.asset) > 0
    is_sparse = history.by_group(is_unchecked & is_observed) > history.by_group(is_observed) / 2
    is_partial = has_checks & is_sparse & (has_sign | (stated_interval > 0))
    has_checks &= ~is_partial
    is_implied = ~(has_passes & has_checks) & has_undated & (stated_interval > 0)
    return Checking(
        is_logged=has_checks & ~is_implied,
        is_implied=is_implied,
        is_partial=is_partial,
        interval=np.where(is_implied | np.isnan(logged), stated_interval, logged),
        logged_interval=logged,
    )


def split_into_lives(
    history: History, checking: Checking, miss: Floats, demand_rate: Floats
) -> tuple[Lives, Gaps]:
    """The lives in the window. `miss` and `demand_rate` (per hour; may be infinite) are by group.

    A life that began before the window is left-truncated. Its age counts from the last logged
    restoration, else from `in_service`, else it is unknown.
    """
    asset, born, died, ending, hidden_hours, dated = _between_renewals(history)
    group = history.assets.group[asset]
    opens, closes = history.observed_from[asset], history.observed_to[asset]
    is_cut = (ending == Ending.SUSPENDED) | ~history.is_observed(asset, died)
    begins, ends = np.fmax(born, opens), np.minimum(died, closes)
    ending = np.where(is_cut, Ending.SUSPENDED, ending)
    kept = (ends > begins) | ~is_cut
    asset, group, born, begins, ends, ending, hidden_hours, dated, is_cut = (
        column[kept]
        for column in (asset, group, born, begins, ends, ending, hidden_hours, dated, is_cut)
    )
    checks = history.checks
    passed = checks.take(checks.result == Result.PASS)
    lead_in = np.zeros(len(asset))
    late = np.flatnonzero(checking.is_logged[group] & ~(born >= begins))
    of_group = (values[group[late]] for values in (checking.interval, miss, demand_rate))
    lead_in[late] = np.fmin(
        _lead_in(checks, asset[late], begins[late], *of_group), (begins - born)[late]
    )
    sound = begins - lead_in

    def clock(owner: Indices, time: Floats) -> Floats:
        return time - history.planned.hours_before(owner, time)

    origin = clock(asset, np.where(np.isnan(born), sound, born))
    entry = np.maximum(clock(asset, sound) - origin, 0)
    is_watched = checking.is_logged | checking.is_implied
    lives = Lives(
        asset=asset,
        group=group,
        entry=entry,
        lead_in=lead_in,
        end=np.maximum(clock(asset, ends) - origin, entry),
        ending=ending,
        age_is_known=~np.isnan(born),
        hidden_hours=np.where(is_cut, 0.0, hidden_hours),
        is_uncertain=is_watched[group] & (is_cut | ~dated),
    )

    # Number each life's passed checks backwards from its end.
    keys = keyed(passed.asset, passed.time)
    past_last = np.searchsorted(keys, keyed(asset, ends), side="left")
    past_last = np.where(is_cut, np.searchsorted(keys, keyed(asset, ends), side="right"), past_last)
    logged = np.maximum(past_last - np.searchsorted(keys, keyed(asset, begins)), 0)
    interval = np.where(checking.is_implied[group], checking.interval[group], 1.0)
    length = lives.end - lives.entry
    last_implied = np.where(
        ending == Ending.CHECK, lives.end - interval, lives.end - length % interval
    )
    implied = np.maximum(np.ceil((last_implied - lives.entry) / interval), 0)
    passes = np.where(checking.is_implied[group], implied, logged)
    depth = np.minimum(passes, _most_misses(miss)[group]).astype(np.intp)
    life, misses = expand(np.where(lives.is_uncertain, depth + 1, 0))
    pass_clock = clock(passed.asset, passed.time)

    def age_at_pass(back: Indices) -> Floats:
        from_log = pick(pass_clock, np.clip(past_last[life] - back, -1, len(keys) - 1), 0.0)
        age = np.where(
            checking.is_implied[group[life]],
            last_implied[life] - (back - 1) * interval[life],
            from_log - origin[life],
        )
        age = np.where(back == 0, np.inf, np.where(back > passes[life], -np.inf, age))
        return np.clip(age, lives.entry[life], lives.end[life])

    chance = miss[group[life]] ** misses
    return lives, Gaps(life, age_at_pass(misses + 1), age_at_pass(misses), chance)


def _most_misses(miss: Floats) -> Floats:
    """How many checks in a row may have missed a failure before the chance is negligible."""
    runs = np.log(NEGLIGIBLE_CHANCE) / np.log(np.clip(miss, 1e-300, 1 - 1e-9))
    return np.minimum(np.floor(runs), MOST_MISSES)


def _between_renewals(history: History) -> tuple[Indices, Floats, Floats, Indices, Floats, Flags]:
    """Every life of every asset: its birth (NaN if unknown), its death and how it ended."""
    outages, checks = history.outages, history.checks
    alarms = checks.take(checks.result == Result.FALSE_ALARM)
    during = latest(outages.asset, outages.start, alarms.asset, alarms.time)
    alarms = alarms.take(alarms.time > pick(outages.end, during, -np.inf))
    everyone = np.arange(len(history.assets.name))
    sizes = [len(alarms.asset), len(everyone)]
    never = np.full(len(everyone), np.inf)
    asset = np.concatenate([outages.asset, alarms.asset, everyone])
    died = np.concatenate([outages.start, alarms.time, never])
    order = in_order(asset, died)
    reborn = np.concatenate([outages.end, alarms.time, never])[order]
    ending = np.append(outages.found_by, np.repeat([Ending.FALSE_ALARM, Ending.SUSPENDED], sizes))
    was_hidden = np.isin(outages.found_by, (FoundBy.CHECK, FoundBy.DEMAND))
    hidden_hours = np.append(was_hidden * (outages.detected - outages.start), np.zeros(sum(sizes)))
    dated = np.append(outages.dated, np.ones(sum(sizes), bool))
    asset = asset[order]
    born = np.where(np.roll(ending[order], 1) == Ending.SUSPENDED, np.nan, np.roll(reborn, 1))
    born = np.fmax(born, history.assets.in_service[asset])
    return asset, born, died[order], ending[order], hidden_hours[order], dated[order]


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
    first. Misses add earlier hours, and demands take some away by exposing failures in time.
    """
    just_before, interval = np.nextafter(begins, -np.inf), np.nan_to_num(interval)
    before = latest(checks.asset, checks.time, asset, just_before)
    after = following(checks.asset, checks.time, asset, just_before)
    assumed = pick(checks.time, after, np.inf) - interval
    hours = np.maximum(begins - np.where(before >= 0, pick(checks.time, before, 0.0), assumed), 0)
    rate = np.clip(demand_rate, 1e-300, 1e100)
    since_check, in_interval = (-np.expm1(-rate * span) / rate for span in (hours, interval))
    missed = miss * in_interval / (1 - miss * np.exp(-rate * interval))
    return since_check + np.exp(-rate * hours) * missed
