"""What a log shows of each group's checks: how often they come, and whether they are all there."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimation.arrays import Flags, Floats, Indices
from estimation.history.kinds_of_test import BUILT_IN, DEMAND, OVERHAUL
from estimation.history.timeline import Checks, History, Result
from estimation.units import YEAR

# A check that is made within this multiple of its interval counts as on time.
GRACE = 1.1
CLEARLY_OTHER = 1.5


@dataclass(frozen=True, eq=False)
class CheckRegime:
    """Which hours were examined by logged checks, and which by checks that are only assumed.

    Hours; NaN if unknown.
    """

    # By asset.
    assumed_until: Floats  # before this moment, checks are taken to have been made but not logged
    is_lacking: Flags  # a check was due in the years of the check log, which has none of it
    # By group.
    has_checks: Flags
    is_logged: Flags  # some of its hours count only if a logged check has examined them
    is_mostly_logged: Flags
    is_assumed: Flags  # some of its hours count although no logged check has examined them
    assumed_interval: Floats  # of those unlogged checks; NaN where they are given no dates
    interval: Floats
    logged_interval: Floats  # of the full checks; `interval` counts partial tests too
    # By check of the history.
    coverage: Floats  # the share that it finds of what a full check does

    @property
    def is_watched(self) -> Flags:
        """By group: checks, logged or assumed, bracket its hidden failures."""
        return self.is_logged | (self.assumed_interval > 0)


def check_regime(
    history: History, stated_interval: Floats, coverage: Floats, omits_passes: Flags
) -> CheckRegime:
    """Find each group's usual interval, and the hours for which each asset's checks are assumed.

    Checks are assumed while the plant logged only failures, and for the assets that the check log
    lacks in a group that `omits_passes`. They get dates where an interval is known and hidden
    failures need bracketing.
    """
    checks, group = history.checks, history.assets.group
    has_happened = checks.time < history.shown[1]
    # A demand keeps no interval, and a test that finds nothing is no check.
    is_routine = has_happened & (checks.test != BUILT_IN.index(DEMAND))
    logged_interval = any_interval = _usual_interval(
        history, checks.take(is_routine & (coverage == 1))
    )
    if (coverage < 1).any():
        any_interval = _usual_interval(history, checks.take(is_routine & (coverage > 0)))
    interval = np.where(np.isnan(any_interval), stated_interval, any_interval)
    full_interval = np.where(stated_interval > 0, stated_interval, logged_interval)
    is_absent = _is_absent(history, is_routine & (checks.test != BUILT_IN.index(OVERHAUL)))

    assumed_until = _end_of_failure_log(history, interval, stated_interval)
    assumed_until[is_absent & omits_passes[group]] = np.inf
    assumed_hours = np.clip(assumed_until, history.observed_from, history.observed_to)
    assumed_hours -= history.observed_from
    logged_hours = history.observed_hours - assumed_hours
    assumed, logged = history.by_group(assumed_hours), history.by_group(logged_hours)

    failures = history.failures
    is_unbracketed = ~failures.dated & (failures.start < assumed_until[failures.asset])
    needs_dates = history.by_group(is_unbracketed, failures.asset) > 0
    dated_by = np.where(omits_passes, full_interval, stated_interval)
    assumed_interval = np.where(needs_dates & (dated_by > 0), dated_by, np.nan)
    due_after = GRACE * np.where(
        history.assets.check_interval > 0,
        history.assets.check_interval,
        np.nan_to_num(full_interval, nan=YEAR)[group],
    )
    return CheckRegime(
        assumed_until=assumed_until,
        is_lacking=is_absent & (logged_hours > due_after),
        has_checks=history.by_group(has_happened, checks.asset) > 0,
        is_logged=logged > 0,
        is_mostly_logged=logged > assumed,
        is_assumed=assumed > 0,
        assumed_interval=assumed_interval,
        interval=np.where((assumed_interval > 0) & (assumed >= logged), assumed_interval, interval),
        logged_interval=logged_interval,
        coverage=coverage,
    )


def _is_absent(history: History, is_check: Flags) -> Flags:
    """By asset: the log has no check of it, or has only failed ones of its whole group."""
    checks = history.checks.take(is_check)
    has_passes = history.by_group(checks.result != Result.FAIL, checks.asset) > 0
    has_none = history.by_asset(checks.asset, 1.0) == 0
    return np.asarray(has_none | ~has_passes[history.assets.group])


def _end_of_failure_log(history: History, interval: Floats, stated_interval: Floats) -> Floats:
    """By asset: until when the plant logged only failures, unless its logged checks tell more.

    An asset's first check examines the interval before it, which may reach back to the start of
    the window. And where most of a group has failed checks, with no pass and no stated interval,
    the checks may have been too far apart to bound the rate.
    """
    group, until = history.assets.group, history.checks_logged_from
    first_check = history.first_checks
    if until < history.shown[1]:
        return np.where(first_check - interval[group] < history.shown[0], -np.inf, until)
    is_observed = history.observed_hours > 0
    has_failed = history.by_group(is_observed & (first_check < history.shown[1]))
    is_saturated = (has_failed >= history.by_group(is_observed) / 2) & ~(stated_interval > 0)
    return np.where(is_saturated[group], -np.inf, np.inf)


def _usual_interval(history: History, checks: Checks) -> Floats:
    """By group: the median hours from a passed check to the asset's next; NaN if there is none."""
    asset, spacing = _routine_gaps(checks)
    usual = spacing.groupby(history.assets.group[asset]).median()
    return np.asarray(usual.reindex(range(len(history.groups))), float)


def own_logged_intervals(history: History, checking: CheckRegime) -> Floats:
    """By asset: its median gap between full checks, if that is clearly not its group's; else NaN.

    A longer interval must show in every gap, or skipped checks would pass for one.
    """
    checks = history.checks
    is_full = (checking.coverage == 1) & (checks.test != BUILT_IN.index(DEMAND))
    asset, spacing = _routine_gaps(checks.take(is_full & (checks.time < history.shown[1])))
    gaps = spacing.groupby(asset).agg(["median", "min", "size"])
    gaps = gaps[gaps["size"] > 1].reindex(range(len(history.assets.name)))
    usual = checking.logged_interval[history.assets.group]
    differs = (gaps["median"] * CLEARLY_OTHER < usual) | (gaps["min"] > CLEARLY_OTHER * usual)
    return np.asarray(gaps["median"].where(differs), float)


def _routine_gaps(checks: Checks) -> tuple[Indices, pd.Series]:
    """The asset and the hours of each gap after a passed check; a retest is not the routine."""
    spacing = np.diff(checks.time)
    routine = (np.diff(checks.asset) == 0) & (checks.result[:-1] == Result.PASS) & (spacing > 0)
    return checks.asset[1:][routine], pd.Series(spacing[routine])
