"""The hidden rate to plan for, one step of the manual's method at a time. Per hour, by group."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Flags, Floats, ratio
from estimation.forecast.change_tests import calendar_gain
from estimation.forecast.drift import Drift
from estimation.measures.evidence import Rate
from estimation.study.evidence import FleetEvidence
from planner.policy import Rules
from planner.recommend.coming_rate import choose_drift
from planner.recommend.stated import one_sided_confidence, stated

# Overlooking wear-out costs safety, so a plan heeds weaker evidence than a report would state.
SUSPECTED_WEAR_OUT = 0.1
# By this much log-likelihood age must fit better than the calendar, for it alone to be planned for.
AGE_MARGIN = 3.0


@dataclass(frozen=True, eq=False)
class PlanningRate:
    """A hidden rate with its one-sided upper bound; NaN without evidence."""

    value: Floats
    bound: Floats
    source: np.ndarray  # log, prior or policy
    exposure: Floats  # hours behind the bound; NaN where more service would not simply add to it
    wears_out: Flags  # the rate is that of the assets' coming ages
    share_seen: Floats  # of the hidden failures, that the log can show
    drift_cause: np.ndarray  # as in `DriftChoice`
    follows_forecast: Flags


@dataclass(frozen=True, eq=False)
class Period:
    """The time that a plan is for, in hours."""

    delay: float  # from the end of the window to the plan's first day
    horizon: Floats


def rate_to_plan_for(
    evidence: FleetEvidence, rules: Sequence[Rules], period: Period
) -> PlanningRate:
    """The hidden rate over the plan's horizon, with its one-sided bound."""
    confidence, stated_rate = one_sided_confidence(rules), stated(rules, "hidden_rate")
    rate = logged_rate(evidence.hidden_rate, confidence)
    rate = with_prior(rate, evidence, confidence)
    rate = over_horizon(rate, evidence.drift, rules, period, _is_explained_by_age(evidence))
    rate = with_wear_out(rate, evidence, confidence, period, np.isnan(stated_rate))
    rate = with_uncovered_failures(rate, evidence.share_seen)
    return unless_stated(rate, stated_rate)


def rate_in_the_window(evidence: FleetEvidence, rules: Sequence[Rules]) -> PlanningRate:
    """The hidden rate that held while the log was kept: no forecast, and no coming ages."""
    confidence = one_sided_confidence(rules)
    rate = with_prior(logged_rate(evidence.hidden_rate, confidence), evidence, confidence)
    rate = with_uncovered_failures(rate, evidence.share_seen)
    return unless_stated(rate, stated(rules, "hidden_rate"))


def logged_rate(logged: Rate, confidence: Floats) -> PlanningRate:
    """r failures in an exposure of T hours: r / T, at most χ²(2r + 2) / 2T (GOST R 27.010, 6.2.4).

    Outliers stay in their group's rate, so that its interval is safe for the group as a whole.
    """
    groups = len(confidence)
    return PlanningRate(
        value=logged.value,
        bound=logged.upper(confidence),
        source=np.full(groups, "log", object),
        exposure=logged.hours,
        wears_out=np.zeros(groups, bool),
        share_seen=np.ones(groups),
        drift_cause=np.full(groups, "never"),
        follows_forecast=np.zeros(groups, bool),
    )


def is_prior_too_hopeful(evidence: FleetEvidence) -> Flags:
    """The log has far more failures than the prior predicts."""
    return evidence.priors.conflict > 0


def with_prior(rate: PlanningRate, evidence: FleetEvidence, confidence: Floats) -> PlanningRate:
    """A gamma prior of a failures in b hours gives the posterior gamma(a + r, b + T).

    The value is its mean and the bound its quantile (NUREG/CR-6823, 6.2.2). A prior that the log
    shows to be too hopeful must not lengthen an interval, so it is left out.
    """
    logged, posterior = evidence.hidden_rate, evidence.priors.after
    # The prior is of the whole rate, and these steps are of the share that the log can show.
    posterior = replace(posterior, hours=posterior.hours / evidence.share_seen)
    is_used = (posterior.hours > 0) & ~is_prior_too_hopeful(evidence) & ~evidence.failed_every_check
    return replace(
        rate,
        value=np.where(is_used, posterior.value, rate.value),
        bound=np.where(is_used, evidence.priors.margin * posterior.upper(confidence), rate.bound),
        source=np.where(is_used, "prior", rate.source),
        exposure=np.where(is_used, posterior.hours * logged.dispersion, rate.exposure),
    )


def _is_explained_by_age(evidence: FleetEvidence) -> Flags:
    """An ageing fleet's rate moves with the calendar too; only renewals tell the two apart."""
    test = evidence.ageing.test
    by_age = (
        test.is_significant & (evidence.hidden_rate.count > 0) & (evidence.assets_in_service > 0)
    )
    by_calendar = calendar_gain(evidence.drift.periods.take(by_age))
    by_age[by_age] = test.gain[by_age] > by_calendar + AGE_MARGIN
    return by_age


def over_horizon(
    rate: PlanningRate, drift: Drift, rules: Sequence[Rules], period: Period, by_age: Flags
) -> PlanningRate:
    """The forecast from calendar time, where one is made and it differs in the way that counts.

    A rise or bad years multiply the rate by forecast / the log's own, so that a prior keeps its
    weight. The rate is lowered to the forecast only after a fall that is beyond doubt.
    """
    confidence, logged = one_sided_confidence(rules), drift.pooled
    choice = choose_drift(drift, rules, by_age, confidence, period.delay, period.horizon)
    logged_bound = logged.upper(confidence)
    # After a fall, only bad years can be a reason to expect more than the log's mean.
    is_higher = (choice.bound > logged_bound) & (~choice.has_fallen | drift.signs.has_bad_years)
    is_lower = choice.has_fallen & (choice.bound < np.fmin(logged_bound, rate.bound))
    raised_value = rate.value * np.fmax(ratio(choice.value, logged.value), 1)
    raised_bound = rate.bound * ratio(choice.bound, logged_bound)
    value = np.where(choice.has_fallen, np.fmin(choice.value, rate.value), raised_value)
    return replace(
        rate,
        value=np.where(is_higher | is_lower, value, rate.value),
        bound=np.select([is_higher, is_lower], [raised_bound, choice.bound], rate.bound),
        exposure=np.where(is_higher | is_lower, np.nan, rate.exposure),
        drift_cause=np.where(choice.has_fallen & is_higher, "bad_years", choice.cause),
        follows_forecast=is_higher | is_lower,
    )


def with_wear_out(
    rate: PlanningRate, evidence: FleetEvidence, confidence: Floats, period: Period, wanted: Flags
) -> PlanningRate:
    """Where failures rise with age: the Weibull law's mean rate at the assets' coming ages.

    Young assets can come out below the constant rate. They get that credit only if the wear-out
    is significant, no failure may have been dated at its detection, and no forecast applies.
    """
    ageing = evidence.ageing
    wears_out = wanted & ageing.test.is_shown(SUSPECTED_WEAR_OUT)
    wears_out &= (evidence.hidden_rate.count > 0) & (evidence.assets_in_service > 0)
    if not wears_out.any():
        return rate
    aged_value, aged_bound = ageing.coming_rate(wears_out, confidence, period.horizon, period.delay)
    youth_counts = ageing.test.is_significant & (evidence.failures.unstated == 0)
    youth_counts &= ~rate.follows_forecast

    def at_coming_ages(aged: Floats, constant: Floats) -> Floats:
        least = np.where(youth_counts, 0, constant)
        return np.where(wears_out, np.fmax(aged, least), constant)

    return replace(
        rate,
        value=at_coming_ages(aged_value, rate.value),
        bound=at_coming_ages(aged_bound, rate.bound),
        source=np.where(wears_out, "log", rate.source),
        exposure=np.where(wears_out, np.nan, rate.exposure),
        wears_out=wears_out,
    )


def with_uncovered_failures(rate: PlanningRate, seen: Floats) -> PlanningRate:
    """The whole hidden rate, of which checks and logged overhauls have shown the share `seen`."""
    return replace(
        rate, value=ratio(rate.value, seen), bound=ratio(rate.bound, seen), share_seen=seen
    )


def unless_stated(rate: PlanningRate, stated_rate: Floats) -> PlanningRate:
    """A rate that the policy states is taken as exact."""
    is_stated = ~np.isnan(stated_rate)
    return replace(
        rate,
        value=np.where(is_stated, stated_rate, rate.value),
        bound=np.where(is_stated, stated_rate, rate.bound),
        source=np.where(is_stated, "policy", rate.source),
        exposure=np.where(is_stated, np.nan, rate.exposure),
        share_seen=np.where(is_stated, 1, rate.share_seen),
    )


def rates_of_outliers(
    evidence: FleetEvidence, rules: Sequence[Rules], of_groups: PlanningRate
) -> tuple[Floats, Floats]:
    """By outlier: its own logged rate and bound, and never less than its group's."""
    own, group = evidence.outliers.hidden_rate, evidence.outliers.group
    seen, confidence = of_groups.share_seen[group], one_sided_confidence(rules)[group]
    return (
        np.fmax(ratio(own.value, seen), of_groups.value[group]),
        np.fmax(ratio(own.upper(confidence), seen), of_groups.bound[group]),
    )
