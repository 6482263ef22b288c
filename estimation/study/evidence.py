"""What the logs say of a fleet, as far as a plan needs it: all that the planner plans from.

Arrays are by group unless their class says otherwise. Durations are hours, rates are per hour,
and moments are hours from the start of the window.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from estimation.arrays import Flags, Floats, Indices, Texts, pick, ratio, total
from estimation.fits.wear_out import WearOut, coming_rate, worst_laws
from estimation.forecast.drift import Drift
from estimation.function_members import FunctionRow
from estimation.history.check_record import own_logged_intervals
from estimation.history.days import SECOND
from estimation.history.kinds_of_test import CHECK
from estimation.history.spans import latest
from estimation.history.timeline import FoundBy, Outages, Result
from estimation.history.window import hours_from
from estimation.measures.evidence import Mean, Rate, Share
from estimation.measures.population import find_outliers
from estimation.measures.prior import Priors
from estimation.measures.restoration import active_maintenance_times, restoration_times
from estimation.study.analysis import Analysis
from estimation.study.operation import Operation, describe_operation
from estimation.study.results import Study
from estimation.tables import Window
from estimation.units import DAY


@dataclass(frozen=True, eq=False)
class Register:
    """By asset: where it is, when it serves, and when it was checked. Unknown moments are NaN."""

    name: Texts
    group: Indices
    site: Texts  # empty if unknown
    in_service: Floats
    retired: Floats
    serves_at_end: Flags  # not retired by the end of the window
    listed_last_check: Floats  # as the register gives it
    listed_interval: Floats  # as the register gives it
    logged_interval: Floats  # as its own checks show it, where that is not its group's
    target: Floats  # its own
    failures: Floats  # that may have been hidden
    tests: tuple[str, ...]  # the kinds in the check log
    checked_asset: Indices  # this and the next three are by logged check
    checked_at: Floats
    test: Indices
    coverage: Floats  # the share that it finds of what a full check does

    def last_checks(self, before: float) -> Floats:
        """Each asset's last full check: the register's, or a later one logged before then."""
        return np.fmax(self.listed_last_check, self.last_logged_checks(before))

    def last_logged_checks(self, before: float) -> Floats:
        return self._last(self.coverage == 1, before)

    def last_tests(self, name: str, before: float) -> Floats:
        """Each asset's last logged test of one kind."""
        kind = self.tests.index(name) if name in self.tests else -1
        return self._last(self.test == kind, before)

    def _last(self, is_wanted: Flags, before: float) -> Floats:
        last, rows = np.full(len(self.name), np.nan), is_wanted & (self.checked_at < before)
        np.fmax.at(last, self.checked_asset[rows], self.checked_at[rows])
        return last


@dataclass(frozen=True, eq=False)
class FailureCounts:
    """The failures in the window, by how they came to light."""

    all: Floats
    shown_hidden: Floats  # found by a check or a demand
    unstated: Floats
    hidden_share: Floats  # of the unstated ones, as assumed
    safe: Floats  # spurious trips, which are among the evident ones


@dataclass(frozen=True, eq=False)
class Ageing:
    """Each group's Weibull law of hidden failures, and the ages of its assets in service."""

    test: WearOut
    group: Indices  # this and the next are by asset in service
    age: Floats  # at the end of the window; NaN if unknown
    dispersion: Floats  # how far the assets differ, as a factor on the count's variance
    hidden_share: Floats  # of the failures that the law was fitted to

    @property
    def shape(self) -> Floats:
        """The Weibull shape; 1 where there is no fit."""
        return np.asarray(np.exp(np.nan_to_num(self.test.weibull.position[1])), float)

    def coming_rate(
        self, wanted: Flags, confidence: Floats, horizon: Floats, delay: float
    ) -> tuple[Floats, Floats]:
        """The mean hidden rate over a horizon that begins after `delay`, and its upper bound.

        The bound is the greatest such rate within the likelihood-ratio region of the fit (Meeker
        and Escobar, 1998, chapter 8). Both are NaN for groups that are not `wanted`.
        """
        weibull, which = self.test.weibull, np.flatnonzero(wanted)
        is_member = wanted[self.group]
        group, age = np.searchsorted(which, self.group[is_member]), self.age[is_member]
        laws = [
            weibull.position[:, which],
            *worst_laws(weibull, which, confidence[which], self.dispersion[which]),
        ]
        rates = np.full((len(laws), len(wanted)), np.nan)
        rates[:, which] = [coming_rate(law, group, age, horizon[which], delay) for law in laws]
        rates *= self.hidden_share
        return rates[0], np.fmax.reduce(rates)


@dataclass(frozen=True, eq=False)
class OutlyingAssets:
    """By outlier: the assets in service that have far more hidden failures than their peers."""

    asset: Indices
    group: Indices
    hidden_rate: Rate  # where every check failed, the least that the log shows
    failed_every_check: Flags


@dataclass(frozen=True, eq=False)
class FleetEvidence:
    """The one result that a plan is made from."""

    groups: tuple[str, ...]
    groups_share_assets: bool  # the groups are kinds of failure, not of asset
    window: Window
    timezone: str | None
    register: Register
    operation: Operation
    failures: FailureCounts
    hidden_rate: Rate  # of the failures that the log can show
    share_seen: Floats  # their share of all hidden failures
    failed_every_check: Flags  # so the hidden rate has no upper bound
    no_rate_reason: np.ndarray  # a message, for where the hidden rate has no bound
    priors: Priors
    drift: Drift
    is_rising: Flags  # as `Trend` has it
    ageing: Ageing
    outliers: OutlyingAssets
    evident_rate: Rate
    demand_rate: Rate
    false_alarm: Share
    check_time: Mean
    restore_time: Mean  # from detection
    active_maintenance_time: Mean
    listed_interval: Floats  # as the files state it for the assets; NaN if they do not
    logged_interval: Floats  # the usual one in the check log; NaN without one
    function_rows: tuple[FunctionRow, ...] = ()

    @property
    def window_hours(self) -> float:
        return float(hours_from(self.window.start, self.window.end))

    @property
    def assets_in_service(self) -> Floats:
        return total(self.register.group, self.register.serves_at_end, len(self.groups))


def gather_evidence(study: Study) -> FleetEvidence:
    """Run the estimators that a plan needs, and no others."""
    analysis, history = study.analysis, study.history
    false_alarm, check_time = analysis.checks
    return FleetEvidence(
        groups=history.groups,
        groups_share_assets=history.shares_assets,
        window=history.window,
        timezone=study.tables.timezone,
        register=_register(study),
        operation=describe_operation(analysis),
        failures=FailureCounts(
            all=history.by_group(history.failure_counts),
            shown_hidden=analysis.found_by(FoundBy.CHECK, FoundBy.DEMAND),
            unstated=analysis.found_by(FoundBy.UNSTATED),
            hidden_share=analysis.stated("hidden_share"),
            safe=history.by_group(history.failures.is_safe, history.failures.asset),
        ),
        hidden_rate=analysis.hidden_rate,
        share_seen=analysis.share_seen,
        failed_every_check=analysis.rates.is_saturated,
        no_rate_reason=analysis.no_rate_reason,
        priors=analysis.priors,
        drift=analysis.drift,
        is_rising=np.array([trend.direction == "rising" for trend in study.trends], bool),
        ageing=_ageing(analysis),
        outliers=_outliers(analysis),
        evident_rate=analysis.evident_rate,
        demand_rate=analysis.rates.demand,
        false_alarm=false_alarm,
        check_time=check_time,
        restore_time=restoration_times(history, from_detection=True),
        active_maintenance_time=active_maintenance_times(history),
        listed_interval=analysis.listed_interval,
        logged_interval=analysis.checking.logged_interval,
        function_rows=study.tables.functions,
    )


def _register(study: Study) -> Register:
    history, listed = study.history, study.tables.assets
    assets = history.assets
    last_check = pd.Series(hours_from(study.window.start, listed.last_check))
    last_check = last_check.set_axis(listed.asset.to_numpy(object))
    last_check = last_check[~last_check.index.duplicated(keep="last")]
    checks, found = history.checks, _found_by_unlogged_checks(study.analysis)
    return Register(
        name=assets.name,
        group=assets.group,
        site=assets.site,
        in_service=assets.in_service,
        retired=assets.retired,
        serves_at_end=history.in_service_at_end,
        listed_last_check=np.asarray(last_check.reindex(assets.name), float),
        checked_asset=np.append(checks.asset, found.asset),
        checked_at=np.append(checks.time, found.detected),
        listed_interval=assets.check_interval,
        logged_interval=own_logged_intervals(history, study.analysis.checking),
        target=assets.target,
        failures=study.analysis.maybe_hidden_counts,
        tests=history.tests,
        test=np.append(checks.test, np.full_like(found.asset, history.tests.index(CHECK))),
        coverage=np.append(study.analysis.checking.coverage, np.ones(len(found.asset))),
    )


def _found_by_unlogged_checks(analysis: Analysis) -> Outages:
    """A failure that a check found shows that the check was made.

    That is not taken for a full check where the check log has its own row for it, or where the
    group has partial tests, which may have found it.
    """
    history = analysis.history
    outages, checks = history.outages, history.checks
    row = latest(checks.asset, checks.time, outages.asset, outages.detected + DAY)
    previous = latest(outages.asset, outages.start, outages.asset, outages.start - SECOND)
    is_logged = pick(checks.result, row, Result.PASS) == Result.FAIL
    is_logged &= pick(checks.time, row, -np.inf) > pick(outages.detected, previous, -np.inf)
    has_partial_tests = np.array([bool(one.coverages) for one in analysis.known], bool)
    is_certain = ~is_logged & ~has_partial_tests[history.assets.group[outages.asset]]
    return outages.take((outages.found_by == FoundBy.CHECK) & is_certain)


def _ageing(analysis: Analysis) -> Ageing:
    history, as_if_alike = analysis.history, analysis.rates.hidden
    serves = history.in_service_at_end
    return Ageing(
        test=analysis.wear_out,
        group=history.assets.group[serves],
        age=analysis.ages[serves],
        dispersion=analysis.hidden_rate.dispersion / as_if_alike.dispersion.clip(1e-9),
        # The fit counts every failure of unstated origin, and only a share of them is hidden.
        hidden_share=ratio(as_if_alike.count, history.by_group(analysis.maybe_hidden_counts)),
    )


def _outliers(analysis: Analysis) -> OutlyingAssets:
    history, of_groups = analysis.history, analysis.rates.hidden
    group, counts = history.assets.group, analysis.maybe_hidden_counts
    stands_out = find_outliers(group, counts, analysis.sound_hours, analysis.groups).is_outlier
    has_rate = (of_groups.count > 0) & (of_groups.hours > 0)
    assets = np.flatnonzero(stands_out & has_rate[group] & history.in_service_at_end)
    rates = analysis.rates_of_assets(assets)
    return OutlyingAssets(
        asset=assets,
        group=group[assets],
        hidden_rate=replace(
            rates.hidden,
            hours=np.where(rates.is_saturated, analysis.sound_hours[assets], rates.hidden.hours),
            dispersion=np.where(rates.is_saturated, 1.0, rates.hidden.dispersion),
        ),
        failed_every_check=rates.is_saturated,
    )
