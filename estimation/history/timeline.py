"""What the estimators read. Moments are hours from the start of the window."""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

import numpy as np

from estimation.arrays import Columns, Flags, Floats, Indices, Texts, total
from estimation.history.spans import Spans
from estimation.history.window import hours_from
from estimation.tables import Window


class FoundBy(IntEnum):
    """How a failure came to light."""

    UNSTATED = 0
    CHECK = 1
    DEMAND = 2
    SELF = 3


class Result(IntEnum):
    """What a check said."""

    PASS = 0
    FAIL = 1
    FALSE_ALARM = 2


@dataclass(frozen=True, eq=False)
class Assets(Columns):
    """The fleet. Unknown moments are NaN."""

    name: Texts
    group: Indices
    site: Texts  # empty if unknown
    registered: Flags
    in_service: Floats
    retired: Floats
    last_check: Floats  # from the register or the check log, whichever is later
    duty: Floats  # share of up time that the item runs; NaN if it runs all the time
    check_interval: Floats  # hours, as the register has it
    target: Floats  # its own, for the mean unavailability
    logged_from: Floats  # its records are complete only from then; NaN for the whole log
    logged_to: Floats


@dataclass(frozen=True, eq=False)
class Outages(Columns):
    """Failures with their restorations, merged, by asset and time. Unknown hours are NaN."""

    asset: Indices
    start: Floats  # the failure, or its detection if the moment of failure is unknown
    detected: Floats
    end: Floats  # infinite while open; equal to `detected` if the log does not give it
    restored: Flags  # the end is known
    dated: Flags  # the moment of failure is known, or at least stated
    found_by: Indices
    fault_detection: Floats
    admin_delay: Floats
    logistic_delay: Floats
    technical_delay: Floats
    repair: Floats
    event: Indices  # row of the events table; -1 if only a failed check tells of it
    is_safe: Flags  # a spurious trip, which loses no function
    day_only: Flags  # the log gives its day but not its hour


@dataclass(frozen=True, eq=False)
class Checks(Columns):
    """Checks by asset and time."""

    asset: Indices
    time: Floats
    result: Indices
    duration: Floats
    test: Indices  # into `History.tests`


@dataclass(frozen=True, eq=False)
class History:
    """All that the log says, in and out of the window; the properties cut it to the window."""

    window: Window
    groups: tuple[str, ...]
    assets: Assets
    outages: Outages
    planned: Spans  # never overlaps an outage
    stops: Spans  # the planned work of the event log, merged
    bypasses: Spans  # merged; a bypass with no known end has no length
    checks: Checks
    shown: tuple[float, float]  # the window, or a period of it, in hours
    start_is_given: bool
    end_is_given: bool
    tests: tuple[str, ...]  # the kinds of test; the first is the full check
    # Until this moment the plant logged only failures; infinite if it still does.
    checks_logged_from: float = np.inf
    left_out: int = 0  # stray dates that a default window does not reach
    shares_assets: bool = False  # the groups are kinds of failure of the same assets

    @property
    def window_is_given(self) -> bool:
        return self.start_is_given and self.end_is_given

    def groups_of(self, assets: Flags) -> tuple[str, ...]:
        return tuple(self.groups[group] for group in np.unique(self.assets.group[assets]))

    def during(self, period: Window) -> "History":
        """The same fleet, looked at over a part of the window."""
        start, end = hours_from(self.window.start, [period.start, period.end])
        outages, planned, checks = self.outages, self.planned, self.checks
        return replace(
            self,
            outages=outages.take((outages.end >= start) & (outages.start < end)),
            planned=planned.take((planned.end > start) & (planned.start < end)),
            checks=checks.take((checks.time >= start) & (checks.time < end)),
            shown=(float(start), float(end)),
        )

    @cached_property
    def _watched_from(self) -> Floats:
        return np.fmax(self.assets.in_service, self.assets.logged_from)

    @cached_property
    def _watched_to(self) -> Floats:
        return np.fmin(self.assets.retired, self.assets.logged_to)

    @cached_property
    def observed_from(self) -> Floats:
        return np.clip(np.nan_to_num(self._watched_from, nan=-np.inf), *self.shown)

    @cached_property
    def observed_to(self) -> Floats:
        end = np.fmin(self._watched_to, self.shown[1])
        # A log of one moment has a window of one second, which is no service to divide by.
        return np.where(end - self.observed_from > 1.5 / 3600, end, self.observed_from)

    @cached_property
    def observed_hours(self) -> Floats:
        return self.observed_to - self.observed_from

    def is_observed(self, asset: Indices, time: Floats) -> Flags:
        """Whether each moment is in the window and in its asset's service."""
        # A failure at the moment of retirement is often the reason for it.
        served = ~(time < self._watched_from[asset]) & ~(time > self._watched_to[asset])
        return served & (time >= self.shown[0]) & (time < self.shown[1])

    def hours_observed(self, asset: Indices, start: Floats, end: Floats) -> Floats:
        """The part of each span that is observed."""
        first, last = self.observed_from[asset], self.observed_to[asset]
        return np.clip(end, first, last) - np.clip(start, first, last)

    @cached_property
    def failures(self) -> Outages:
        """The outages that start in the window."""
        return self.outages.take(self.is_observed(self.outages.asset, self.outages.start))

    @cached_property
    def first_checks(self) -> Floats:
        """By asset; NaN without one."""
        checks, first = self.checks, np.full(len(self.assets.name), np.nan)
        is_first = np.diff(checks.asset, prepend=-1) > 0
        first[checks.asset[is_first]] = checks.time[is_first]
        return first

    @cached_property
    def failure_counts(self) -> Floats:
        return self.by_asset(self.failures.asset, 1.0)

    @cached_property
    def down_hours(self) -> Floats:
        outages = self.outages
        hours = self.hours_observed(outages.asset, outages.start, outages.end)
        return self.by_asset(outages.asset, hours)

    @cached_property
    def planned_hours(self) -> Floats:
        spans = self.planned
        return self.by_asset(spans.asset, self.hours_observed(spans.asset, spans.start, spans.end))

    @cached_property
    def up_hours(self) -> Floats:
        return np.maximum(self.observed_hours - self.down_hours - self.planned_hours, 0)

    @cached_property
    def operating_hours(self) -> Floats:
        return self.up_hours * np.nan_to_num(self.assets.duty, nan=1.0)

    @property
    def in_service_at_end(self) -> Flags:
        """The assets that a plan is for: those not retired by the end of the window."""
        return ~(self.assets.retired <= self.shown[1])

    def by_asset(self, asset: Indices, amount: Floats | Flags | float) -> Floats:
        """Sum an amount of records for each asset."""
        return total(asset, amount, len(self.assets.name))

    def by_group(self, amount: Floats | Flags | float, asset: Indices | None = None) -> Floats:
        """Sum an amount of assets, or of records with these assets, for each group."""
        group = self.assets.group if asset is None else self.assets.group[asset]
        return total(group, amount, len(self.groups))
