"""What a log shows of each group's checks: how often they come, and whether they are all there."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimation.arrays import Flags, Floats
from estimation.history.kinds_of_test import BUILT_IN, DEMAND
from estimation.history.timeline import Checks, History, Result


@dataclass(frozen=True, eq=False)
class CheckRegime:
    """What is known of each group's checks. Hours; NaN if unknown."""

    is_logged: Flags
    is_implied: Flags  # no check is logged, so they are taken to have been on time
    is_partial: Flags  # the log has checks of too few assets, so it brackets nothing
    interval: Floats
    logged_interval: Floats  # of the full checks; `interval` counts partial tests too
    coverage: Floats  # by check of the history: the share that it finds of what a full one does


def check_regime(history: History, stated_interval: Floats, coverage: Floats) -> CheckRegime:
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
    return CheckRegime(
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
