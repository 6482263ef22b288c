"""Lives on the calendar: from each renewal to the next, and the part of each that is observed."""

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from estimation.arrays import Columns, Flags, Floats, Indices, pick
from estimation.history.check_record import CheckRegime
from estimation.history.kinds_of_test import BUILT_IN, OVERHAUL
from estimation.history.spans import following, in_order, latest
from estimation.history.timeline import Checks, FoundBy, History, Result
from estimation.history.unrevealed import unrevealed_hours
from estimation.units import DAY


class Ending(IntEnum):
    """How a life ends. The first four are the values of `FoundBy`."""

    UNSTATED = 0
    CHECK = 1
    DEMAND = 2
    SELF = 3
    FALSE_ALARM = 4
    SUSPENDED = 5


@dataclass(frozen=True, eq=False)
class Cycles(Columns):
    """Lives on the calendar, in hours from the start of the window, by asset and time."""

    asset: Indices
    born: Floats  # NaN if unknown
    begins: Floats  # of the part that is observed
    ends: Floats
    ending: Indices
    hidden_hours: Floats
    is_dated: Flags  # the log gives the moment of the failure that ends it


def between_renewals(history: History) -> Cycles:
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
    return Cycles(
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


def within_window(history: History, cycles: Cycles) -> Cycles:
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


def overhauled_hours(history: History) -> Floats:
    """By group: the observed hours of each life up to its last logged overhaul."""
    cycles = within_window(history, between_renewals(history))
    overhauls = history.checks.take(history.checks.test == BUILT_IN.index(OVERHAUL))
    # The work order for what an overhaul found may be dated earlier on the same day.
    row = latest(overhauls.asset, overhauls.time, cycles.asset, cycles.ends + DAY)
    examined_to = np.clip(pick(overhauls.time, row, -np.inf), cycles.begins, cycles.ends)
    return history.by_group(examined_to - cycles.begins, cycles.asset)


def lead_in_of_truncated(
    history: History, cycles: Cycles, checking: CheckRegime, miss: Floats, demand_rate: Floats
) -> Floats:
    """By life: the hours of exposure before the window, never reaching back past its birth."""
    group = history.assets.group[cycles.asset]
    is_logged = checking.assumed_until[cycles.asset] <= cycles.begins
    is_truncated = is_logged & ~(cycles.born >= cycles.begins)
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
