"""How the assets were really run: what an audit holds against the plan's assumptions.

Moments are hours from the start of the window.
"""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Flags, Floats, Indices, pick
from estimation.history.kinds_of_test import BUILT_IN, DEMAND
from estimation.history.spans import Spans, latest
from estimation.history.timeline import FoundBy, History, Result
from estimation.study.analysis import Analysis
from estimation.units import DAY, WEEK


@dataclass(frozen=True, eq=False)
class Moments:
    asset: Indices
    time: Floats


@dataclass(frozen=True, eq=False)
class Operation:
    """Spans and moments lie within their assets' observed service."""

    has_checks: Flags  # by group
    # By asset.
    observed_from: Floats
    observed_to: Floats
    logged_from: Floats  # before this its checks are only assumed
    has_endless_bypass: Flags  # the log does not say when one of its bypasses ended
    # By record.
    hidden_failures: Spans  # from when the asset was last known sound until the failure was found
    bypasses: Spans
    stops: Spans  # planned work that is not known to have been a bypass
    demands: Moments
    trips: Moments  # spurious ones


def describe_operation(analysis: Analysis) -> Operation:
    history, failures = analysis.history, analysis.history.failures
    stops, bypasses = history.stops, history.bypasses
    is_bypass = analysis.stated("planned_is_bypass")[history.assets.group[stops.asset]] > 0
    is_endless = (bypasses.end == bypasses.start) & history.is_observed(
        bypasses.asset, bypasses.end
    )
    observed = history.observed_from, history.observed_to
    return Operation(
        analysis.checking.has_checks,
        *observed,
        logged_from=np.clip(analysis.checking.assumed_until, *observed),
        has_endless_bypass=history.by_asset(bypasses.asset, is_endless) > 0,
        hidden_failures=_hidden_failures(analysis),
        bypasses=bypasses.joined(stops.take(is_bypass)).within(*observed),
        stops=stops.take(~is_bypass).within(*observed),
        demands=_demands(history),
        trips=Moments(failures.asset[failures.is_safe], failures.start[failures.is_safe]),
    )


def _hidden_failures(analysis: Analysis) -> Spans:
    """A failure that no logged pass precedes is placed in the week before it was found."""
    history = analysis.history
    failures = history.failures.take(history.failures.found_by != FoundBy.SELF)
    is_full_pass = (history.checks.result == Result.PASS) & (analysis.checking.coverage == 1)
    passed = history.checks.take(is_full_pass)
    row = latest(passed.asset, passed.time, failures.asset, failures.start - DAY)
    sound_at = np.where(failures.dated, np.nan, pick(passed.time, row, np.nan))
    # A restoration renews the asset, so no failure of its own lies in an earlier one's time.
    is_next = np.diff(failures.asset, prepend=-1) == 0
    restored_at = np.where(is_next, np.roll(failures.detected, 1), -np.inf)
    sound_at = np.maximum(np.fmin(sound_at, failures.start - WEEK), restored_at)
    return Spans(failures.asset, sound_at, failures.detected)


def _demands(history: History) -> Moments:
    """Those in the check log, and those that found a failure."""
    checks, failures = history.checks, history.failures
    is_passed = (checks.test == BUILT_IN.index(DEMAND)) & (checks.result != Result.FAIL)
    passed = checks.take(is_passed & history.is_observed(checks.asset, checks.time))
    on_demand = checks.take((checks.test == BUILT_IN.index(DEMAND)) & ~is_passed)
    row = latest(on_demand.asset, on_demand.time, failures.asset, failures.detected + DAY)
    was_logged = pick(on_demand.time, row, -np.inf) > failures.detected - DAY
    failed = failures.take((failures.found_by == FoundBy.DEMAND) | was_logged)
    return Moments(np.append(passed.asset, failed.asset), np.append(passed.time, failed.detected))
