"""The estimators applied to one history, for all groups at once. Each runs when first asked for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from estimation.arrays import Flags, Floats, Indices, ratio, total
from estimation.fits.from_history import life_sample
from estimation.fits.sample import Sample
from estimation.fits.wear_out import WearOut, detect_wear_out
from estimation.forecast.drift import Drift, measure_drift
from estimation.forecast.periods import Detection
from estimation.history.check_record import CheckRegime, check_regime
from estimation.history.cycles import Ending, overhauled_hours
from estimation.history.kinds_of_test import BUILT_IN, DEMAND, OVERHAUL, coverage_table
from estimation.history.lives import Gaps, Lives, split_into_lives
from estimation.history.timeline import FoundBy, History
from estimation.measures.borrowing import borrow, family_margin
from estimation.measures.evidence import Estimates, Mean, Rate, Share, first_reason
from estimation.measures.field import (
    NOT_OBSERVED,
    availability_measures,
    check_evidence,
    failure_measures,
    snapshot_measures,
)
from estimation.measures.hidden import FailureRates, estimate_rates
from estimation.measures.population import Dispersion, Outliers, find_outliers, measure_dispersion
from estimation.measures.prior import GammaRate, Priors
from estimation.measures.restoration import restoration_measures
from estimation.measures.trend import Recurrence
from estimation.messages import message
from estimation.units import DAY

SATURATED = message(
    "Every check found a failure, so the log sets no upper limit on the hidden rate. Log the "
    "checks that passed too, state current_interval, or check more often."
)
UNCHECKED = message("No check in the window shows any asset to have been sound.")
# Lives of fewer days than this, on average, are lost in the rounding to a day.
SHORTEST_IN_DAYS = 10


@dataclass(frozen=True)
class Known:
    """What is known of one group beside its logs. Hours, and rates per hour."""

    miss: float = 0.0
    hidden_share: float = 1.0
    demand_rate: float | None = None
    current_interval: float | None = None
    prior_rate: float | None = None  # infinite for a prior of no hours
    prior_weight: float | None = None
    borrow: str | None = None  # the column that says which groups are related
    coverages: tuple[tuple[str, float], ...] = ()  # of kinds of test, over the full check's
    states_how_hidden: bool = False  # a hidden share or a hidden rate is given
    states_hidden_rate: bool = False
    coverage: float = 1.0  # of the full check; only an overhaul finds the rest
    overhaul: float | None = None
    omits_passes: bool = False  # the assets that the check log lacks are checked all the same
    planned_is_bypass: bool = False  # the plant relied on the assets during planned work
    omits_overhauls: bool = False  # overhauls are made, but not logged


def window_measures(
    history: History, dispersion: Floats, confidence: float, earlier_hours: Floats | float = 0.0
) -> dict[str, Estimates]:
    """The measures that any period of a history has."""
    return (
        failure_measures(history, dispersion, confidence, earlier_hours)
        | restoration_measures(history, confidence)
        | availability_measures(history, dispersion, confidence)
        | snapshot_measures(history, confidence)
    )


class Analysis:
    """Arrays with one entry for each group of the history."""

    def __init__(
        self, history: History, known: Sequence[Known], family: Indices | None = None
    ) -> None:
        """Groups with the same `family` borrow from each other; -1 is none."""
        self.history, self.known, self.groups = history, known, len(history.groups)
        self.family = np.full(self.groups, -1) if family is None else family

    def stated(self, name: str) -> Floats:
        """One field of `Known`; NaN where it is not known."""
        return np.array([getattr(known, name) for known in self.known], float)

    def found_by(self, *ways: FoundBy) -> Floats:
        """The number of failures that came to light in these ways."""
        failures = self.history.failures
        return self.history.by_group(np.isin(failures.found_by, ways), failures.asset)

    @cached_property
    def checking(self) -> CheckRegime:
        stated = self.stated("current_interval")
        checks = self.history.checks
        coverage = np.nan_to_num(self.coverages)[
            self.history.assets.group[checks.asset], checks.test
        ]
        interval = np.where(np.isnan(stated), self.listed_interval, stated)
        return check_regime(self.history, interval, coverage, self.stated("omits_passes") > 0)

    @cached_property
    def coverages(self) -> Floats:
        """By group and kind of test in the log; NaN where the policy does not say."""
        return coverage_table(self.history, [dict(known.coverages) for known in self.known])

    @cached_property
    def listed_interval(self) -> Floats:
        """The median of the check intervals that the files give for the assets; NaN if none."""
        assets = self.history.assets
        hours = pd.Series(np.where(assets.check_interval > 0, assets.check_interval, np.nan))
        return np.asarray(hours.groupby(assets.group).median().reindex(range(self.groups)), float)

    @cached_property
    def before_first_checks(self) -> Floats:
        """Hours of exposure that a log which opens with a round of checks has before its window.

        Those checks find the failures of the interval before them. Where checks are spread
        evenly, the time since each asset's last check, in which failures lie unfound, cancels
        that. Evident failures of that time are not logged, so the hours count by the hidden share.
        """
        history, (lives, gaps) = self.history, self.lives
        if history.start_is_given:
            return np.zeros(self.groups)
        lead_in = total(lives.group, lives.lead_in, self.groups)
        last = gaps.take((gaps.chance == 1) & (lives.ending[gaps.life] == Ending.SUSPENDED))
        unchecked = total(lives.group[last.life], last.upper - last.lower, self.groups)
        hours = np.where(unchecked < lead_in / 2, lead_in - unchecked, 0)
        # r / (H + x) = hidden / (H + hours) + evident / H, solved for x.
        up = history.by_group(history.up_hours)
        share = ratio(self.found_by(FoundBy.CHECK), history.by_group(history.failure_counts), 1.0)
        return np.asarray(
            ratio(share * hours * up, up + (1 - share) * hours, 0.0) + (up == 0) * hours, float
        )

    @cached_property
    def is_too_coarse(self) -> Flags:
        """Most failures have a day but no hour, and come too often for days to tell their lives."""
        history, failures = self.history, self.history.failures
        count = history.by_group(history.failure_counts)
        mostly_days = history.by_group(failures.day_only, failures.asset) > count / 2
        return mostly_days & (history.by_group(history.up_hours) < SHORTEST_IN_DAYS * DAY * count)

    @cached_property
    def dated_at_detection(self) -> Floats:
        """The number of hidden failures that no earlier check brackets."""
        failures, checking = self.history.failures, self.checking
        is_assumed = failures.start <= checking.assumed_until[failures.asset]
        count = self.history.by_group(~failures.dated & is_assumed, failures.asset)
        return count * np.isnan(checking.assumed_interval)

    @cached_property
    def lives(self) -> tuple[Lives, Gaps]:
        """The lives in the window, and the gaps between proof tests where each may have ended."""
        demand_rate = self._rough_demand_rate()
        return split_into_lives(self.history, self.checking, self.stated("miss"), demand_rate)

    def _rough_demand_rate(self) -> Floats:
        """Per hour, unless stated: the lives need one before the likelihood gives a good one.

        At x demands in an interval, checks find the share s = (1 - exp(-x)) / x of the hidden
        failures. x = (1 - s²) / s inverts that for few demands and for many.
        """
        hidden = self.found_by(FoundBy.CHECK, FoundBy.DEMAND)
        share = ratio(self.found_by(FoundBy.CHECK), hidden, 1.0)
        logged = np.where(share < 1, ratio(1 - share**2, share * self.checking.interval, np.inf), 0)
        stated = self.stated("demand_rate")
        return np.where(np.isnan(stated), logged, stated)

    @cached_property
    def rates(self) -> FailureRates:
        """As if the assets of a group were alike."""
        share, demand_rate = self.stated("hidden_share"), self.stated("demand_rate")
        return estimate_rates(*self.lives, share, demand_rate, self.checking.is_watched)

    @cached_property
    def dispersion(self) -> Dispersion:
        history = self.history
        counts, hours = history.failure_counts, history.operating_hours
        return measure_dispersion(history.assets.group, counts, hours, self.groups)

    @cached_property
    def outliers(self) -> Outliers:
        history = self.history
        counts, hours = history.failure_counts, history.operating_hours
        return find_outliers(history.assets.group, counts, hours, self.groups)

    @cached_property
    def maybe_hidden_counts(self) -> Floats:
        """By asset: the failures that did not show themselves, as far as the log says."""
        failures = self.history.failures
        return self.history.by_asset(failures.asset, failures.found_by != FoundBy.SELF)

    @cached_property
    def sound_hours(self) -> Floats:
        """By asset, roughly: up time less half of each gap in which a failure was found."""
        lives, gaps = self.lives
        last = gaps.take((gaps.chance == 1) & (lives.ending[gaps.life] != Ending.SUSPENDED))
        lost = self.history.by_asset(lives.asset[last.life], (last.upper - last.lower) / 2)
        return np.maximum(self.history.up_hours - lost, self.history.up_hours / 2)

    def widened(self, rate: Rate, counts: Floats) -> Rate:
        """A rate with bounds that allow for assets whose `counts` differ more than by chance."""
        spread = measure_dispersion(
            self.history.assets.group, counts, self.sound_hours, self.groups
        )
        return replace(rate, dispersion=rate.dispersion * spread.factor)

    @cached_property
    def hidden_rate(self) -> Rate:
        """Per hour of sound time, allowing for assets that differ more than by chance."""
        if_alike = self.rates.hidden
        rate = self.widened(if_alike, self.maybe_hidden_counts)
        assets_differ = rate.dispersion > if_alike.dispersion
        return replace(rate, hours=rate.hours * np.where(assets_differ, self._pooling_bias(), 1))

    def _pooling_bias(self) -> Floats:
        """The pooled hidden rate over the mean of the assets' own rates by up time; at most 1.

        The worst assets are sound for the least time, so pooling gives them too little weight.
        """
        history, counts = self.history, self.maybe_hidden_counts
        own_rates = ratio(counts, self.sound_hours, 0.0)
        mean = ratio(
            history.by_group(own_rates * history.up_hours), history.by_group(history.up_hours)
        )
        pooled = ratio(history.by_group(counts), history.by_group(self.sound_hours))
        return np.fmin(ratio(pooled, mean), 1)

    @cached_property
    def share_seen(self) -> Floats:
        """The share of the hidden rate that the log can show (IEC 61508-6, B.3.2.5).

        With the coverage c, the exposure is c · (hours that checks examined) + (1 - c) · (hours
        that overhauls examined). Overhauls that are made but not logged count in full once the
        window is long enough to hold one.
        """
        history, coverage = self.history, self.stated("coverage")
        if (coverage == 1).all():
            return coverage
        overhauled = np.minimum(ratio(overhauled_hours(history), self.rates.hidden.hours, 0.0), 1)
        holds_one = history.shown[1] - history.shown[0] >= self.stated("overhaul")
        overhauled[(self.stated("omits_overhauls") > 0) & holds_one] = 1
        return np.maximum(coverage + (1 - coverage) * overhauled, 1e-12)

    @cached_property
    def whole_hidden_rate(self) -> Rate:
        """With the failures that only an overhaul finds."""
        return replace(self.hidden_rate, hours=self.hidden_rate.hours * self.share_seen)

    @cached_property
    def detection(self) -> Detection:
        miss, share = self.stated("miss"), self.stated("hidden_share")
        return Detection(self.checking, miss, self.rates.demand_used, share)

    @cached_property
    def drift(self) -> Drift:
        """The hidden rate year by year."""
        return measure_drift(self.history, self.detection, self.rates.hidden, self.hidden_rate)

    def rates_of_assets(self, assets: Indices) -> FailureRates:
        """The rates of single assets, given in rising order, with their groups' demand rates."""
        lives, gaps = self.lives
        kept = np.isin(lives.asset, assets)
        lives, gaps = lives.take(kept), gaps.take(kept[gaps.life])
        group = self.history.assets.group[assets]
        return estimate_rates(
            replace(lives, group=np.searchsorted(assets, lives.asset)),
            replace(gaps, life=(np.cumsum(kept) - 1)[gaps.life]),
            self.stated("hidden_share")[group],
            self.rates.demand_used[group],
            self.checking.is_watched[group],
        )

    @cached_property
    def evident_rate(self) -> Rate:
        failures = self.history.failures
        may_be_evident = np.isin(failures.found_by, (FoundBy.SELF, FoundBy.UNSTATED))
        return self.widened(
            self.rates.evident, self.history.by_asset(failures.asset, may_be_evident)
        )

    @cached_property
    def no_rate_reason(self) -> np.ndarray:
        """By group: the `Message` that applies if it has no hidden rate."""
        never_up = self.history.by_group(self.history.up_hours) == 0
        return first_reason(
            (never_up, NOT_OBSERVED), (self.rates.is_saturated, SATURATED), otherwise=UNCHECKED
        )

    @cached_property
    def priors(self) -> Priors:
        """A prior that the policy states goes before one that is fitted to related groups."""
        weight = self.stated("prior_weight")
        stated = GammaRate(weight, ratio(weight, self.stated("prior_rate")))
        fitted, widened = borrow(self.whole_hidden_rate, self.family)
        is_borrowed = np.isnan(stated.count) & np.isfinite(fitted.count)
        return Priors(
            before=stated.otherwise(fitted),
            after=stated.updated(self.whole_hidden_rate).otherwise(widened),
            is_borrowed=is_borrowed,
            margin=np.where(is_borrowed, family_margin(self.whole_hidden_rate, self.family), 1),
            conflict=stated.conflict(self.whole_hidden_rate),
        )

    @cached_property
    def checks(self) -> tuple[Share, Mean]:
        """The false-alarm probability and the check time."""
        checks = self.history.checks
        is_own_kind = np.isin(checks.test, [BUILT_IN.index(OVERHAUL), BUILT_IN.index(DEMAND)])
        full = checks.take((self.checking.coverage == 1) & ~is_own_kind)
        return check_evidence(replace(self.history, checks=full))

    def estimates(self, confidence: float) -> dict[str, Estimates]:
        """Every measure of the window, with two-sided bounds."""
        false_alarm, check_time = self.checks
        no_demands = message(
            "It needs failures found by checks and by demands (detected_by), and a check log."
        )
        return {
            "hidden_rate": self._hidden_estimates(confidence),
            "evident_rate": self.evident_rate.estimates(confidence, NOT_OBSERVED),
            "demand_rate": self.rates.demand.estimates(confidence, no_demands),
            "false_alarm": false_alarm.estimates(confidence, message("It needs a check log.")),
            "check_time": check_time.estimates(
                confidence, message("It needs duration_h in a check log.")
            ),
        } | window_measures(
            self.history, self.dispersion.factor, confidence, self.before_first_checks
        )

    def _hidden_estimates(self, confidence: float) -> Estimates:
        """Where every check found a failure, the count over all up time still bounds it below."""
        hidden = self.whole_hidden_rate.estimates(confidence, self.no_rate_reason)
        up_hours = self.history.by_group(self.history.up_hours)
        crude = Rate(self.hidden_rate.count, up_hours, np.ones(self.groups))
        least = np.where(self.rates.is_saturated, crude.lower((1 + confidence) / 2), hidden.lower)
        return replace(hidden, lower=least)

    @cached_property
    def life_sample(self) -> Sample:
        """Lives that end in a failure of any kind."""
        lives, gaps = self.lives
        rates = self.rates
        share = ratio(rates.hidden.count, rates.hidden.count + rates.evident.count, 1.0)
        return life_sample(lives, gaps, np.ones(len(lives.end), bool), share, rates.demand_used)

    @cached_property
    def wear_out(self) -> WearOut:
        """For hidden failures; an evident one suspends the life."""
        lives, gaps = self.lives
        exposure_rate = self.rates.demand_used - np.nan_to_num(self.rates.evident.value)
        sample = life_sample(
            lives, gaps, lives.ending != Ending.SELF, np.ones(self.groups), exposure_rate
        )
        found = detect_wear_out(sample)
        # Dating failures at their detection makes a constant rate look like wear-out.
        is_untestable = (self.dated_at_detection > 0) & ~self.checking.is_mostly_logged
        is_untestable |= self.is_too_coarse
        return replace(found, p_value=np.where(is_untestable, np.nan, found.p_value))

    @cached_property
    def ages(self) -> Floats:
        """By asset: hours since its last renewal, at the end of the window; NaN if unknown."""
        lives, _ = self.lives
        history = self.history
        age = np.zeros(len(history.assets.name))
        running = lives.take(lives.ending == Ending.SUSPENDED)
        age[running.asset] = np.where(running.age_is_known, running.end, np.nan)
        return age

    @cached_property
    def recurrence(self) -> Recurrence:
        """Failures by hours from the start of the window."""
        history, failures = self.history, self.history.failures
        # An asset that is still down cannot fail again.
        end = history.observed_to.copy()
        is_open = np.isinf(failures.end)
        end[failures.asset[is_open]] = failures.start[is_open]
        group = history.assets.group
        return Recurrence(
            group, history.observed_from, end, failures.asset, failures.start, self.groups
        )

    @cached_property
    def lives_of_unknown_age(self) -> Floats:
        lives, _ = self.lives
        return total(lives.group, ~lives.age_is_known, self.groups)
