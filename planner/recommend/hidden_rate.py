"""The hidden rate to plan for, one step of the manual's method at a time. Per hour, by group."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Flags, Floats, Indices, ratio
from estimation.forecast.change_tests import calendar_gain, weight_of_evidence
from estimation.forecast.drift import Drift
from estimation.measures.evidence import Rate
from estimation.measures.prior import GammaRate, effective_counts
from estimation.study.evidence import FleetEvidence
from planner.policy import Rules
from planner.recommend.coming_rate import choose_drift
from planner.recommend.stated import one_sided_confidence, stated

# Overlooking wear-out costs safety, so a plan heeds weaker evidence than a report would state.
SUSPECTED_WEAR_OUT = 0.2
# It counts in full from this p-value, and then by at most this factor for each failure after two.
CLEAR_WEAR_OUT, AGE_REACH_PER_FAILURE = 0.1, 1.55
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
    unfaded_bound: Floats  # of the past, with any prior at its full weight
    faded_bound: Floats  # as `GammaRate.faded_bound` gives it

    @property
    def prior_has_faded(self) -> Flags:
        return self.faded_bound > self.unfaded_bound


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
    past = with_prior(evidence, confidence)
    rate = over_horizon(past, evidence.drift, rules, period, _is_explained_by_age(evidence))
    rate = with_wear_out(rate, past.bound, evidence, confidence, period, np.isnan(stated_rate))
    rate = with_uncovered_failures(rate, evidence.share_seen)
    return unless_stated(rate, stated_rate)


def rate_in_the_window(evidence: FleetEvidence, rules: Sequence[Rules]) -> PlanningRate:
    """The hidden rate that held while the log was kept: no forecast, and no coming ages."""
    confidence = one_sided_confidence(rules)
    rate = with_prior(evidence, confidence)
    rate = with_uncovered_failures(rate, evidence.share_seen)
    return unless_stated(rate, stated(rules, "hidden_rate"))


def rate_after_failures(
    evidence: FleetEvidence, rules: Sequence[Rules], period: Period, group: Indices, more: Floats
) -> PlanningRate:
    """A row for each of these groups, had its latest checks found `more` hidden failures.

    It is of the failures that the log can show, and leaves out the assets' ages.
    """
    rules, logged = [rules[it] for it in group], evidence.hidden_rate
    confidence, drift = one_sided_confidence(rules), evidence.drift.after_failures(group, more)
    lost = evidence.drift.pooled.hours[group] - drift.pooled.hours
    logged = Rate(logged.count[group] + more, logged.hours[group] - lost, logged.dispersion[group])
    rate = _with_prior(logged, evidence, group, confidence)
    period = replace(period, horizon=period.horizon[group])
    return over_horizon(rate, drift, rules, period, by_age=np.zeros(len(group), bool))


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
        unfaded_bound=logged.upper(confidence),
        faded_bound=np.zeros(groups),
    )


def with_prior(evidence: FleetEvidence, confidence: Floats) -> PlanningRate:
    """A gamma prior of a failures in b hours gives the posterior gamma(a + r, b + T).

    The value is its mean and the bound its quantile (NUREG/CR-6823, 6.2.2). A stated prior that
    the log shows to be too hopeful fades, until the log's own bound is left.
    """
    return _with_prior(evidence.hidden_rate, evidence, np.arange(len(confidence)), confidence)


def _with_prior(
    logged: Rate, evidence: FleetEvidence, group: Indices, confidence: Floats
) -> PlanningRate:
    """`logged` is of these groups, and may hold more failures than the evidence."""
    priors, rate, seen = (
        evidence.priors,
        logged_rate(logged, confidence),
        evidence.share_seen[group],
    )
    added = np.array(effective_counts(logged))
    added -= np.array(effective_counts(evidence.hidden_rate))[:, group]
    # The prior is of the whole rate, and these steps are of the share that the log can show.
    prior = GammaRate(priors.before.count[group], priors.before.hours[group] / seen)
    posterior = GammaRate(
        priors.after.count[group] + added[0], priors.after.hours[group] / seen + added[1]
    )
    bound = priors.margin[group] * posterior.upper(confidence)
    faded = prior.faded_bound(logged, confidence) * ~priors.is_borrowed[group]
    least = np.fmin(faded, rate.bound)
    has_faded = least > bound
    # The estimate goes the same share of the way to the log's as the bound does.
    share = np.where(has_faded, ratio(least - bound, rate.bound - bound), 0.0)
    value = posterior.value + share * np.nan_to_num(rate.value - posterior.value)
    is_used = (posterior.hours > 0) & (share < 1) & ~evidence.failed_every_check[group]
    exposure = np.where(has_faded, np.nan, posterior.hours * logged.dispersion)
    return replace(
        rate,
        value=np.where(is_used, value, rate.value),
        bound=np.where(is_used, np.maximum(bound, least), rate.bound),
        source=np.where(is_used, "prior", rate.source),
        exposure=np.where(is_used, exposure, rate.exposure),
        unfaded_bound=np.where(is_used | has_faded, bound, rate.bound),
        faded_bound=faded * has_faded,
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
    """The rate times the forecast over the log's own, so that a prior keeps its weight.

    A prior and a fall may tell of the same improvement, so only the lower of the two counts.
    """
    confidence, logged = one_sided_confidence(rules), drift.pooled
    choice = choose_drift(drift, rules, by_age, confidence, period.delay, period.horizon)
    is_higher, forecast_bound = choice.on_bound > 1, logged.upper(confidence) * choice.on_bound
    # A prior that is more cautious than the log gives way only as the fall grows.
    fallen_bound = (
        forecast_bound * np.fmax(ratio(rate.bound, logged.upper(confidence)), 1) ** choice.on_bound
    )
    is_lower = (choice.on_bound < 1) & (fallen_bound < rate.bound)
    fallen_value = np.fmin(logged.value * choice.on_value, rate.value)
    # The failures that make a prior fade must not count a second time, as a rise.
    raised_bound = np.fmax(
        rate.unfaded_bound * choice.on_bound, np.fmin(rate.faded_bound, forecast_bound)
    )
    raised_value = np.fmin(rate.value * choice.on_value, raised_bound)
    changes = [is_higher, is_lower]
    return replace(
        rate,
        value=np.select(changes, [raised_value, fallen_value], rate.value),
        bound=np.select(changes, [raised_bound, fallen_bound], rate.bound),
        exposure=np.where(is_higher | is_lower, np.nan, rate.exposure),
        drift_cause=choice.cause,
        follows_forecast=is_higher | is_lower,
    )


def with_wear_out(
    rate: PlanningRate,
    past_bound: Floats,
    evidence: FleetEvidence,
    confidence: Floats,
    period: Period,
    wanted: Flags,
) -> PlanningRate:
    """Where failures rise with age: the Weibull law's mean rate at the assets' coming ages.

    A law from a few failures can run far from the log. So with r failures it raises
    `past_bound` by 1.55^(r - 2) at most, and that factor counts by the weight of the evidence.

    Young assets can come out below the constant rate. They get that credit only if the wear-out
    is significant, no failure may have been dated at its detection, and no forecast applies.
    """
    ageing = evidence.ageing
    wears_out = wanted & ageing.test.is_shown(SUSPECTED_WEAR_OUT)
    wears_out &= (evidence.hidden_rate.count > 0) & (evidence.assets_in_service > 0)
    if not wears_out.any():
        return rate
    aged_value, aged_bound = ageing.coming_rate(wears_out, confidence, period.horizon, period.delay)
    weight = weight_of_evidence(ageing.test.p_value, SUSPECTED_WEAR_OUT, CLEAR_WEAR_OUT)
    reach = AGE_REACH_PER_FAILURE ** np.clip(evidence.hidden_rate.count - 2, 0, 100)
    most = past_bound * np.clip(ratio(aged_bound, past_bound), 1, reach) ** weight
    aged_value, aged_bound = np.array([aged_value, aged_bound]) * np.fmin(
        ratio(most, aged_bound), 1
    )
    # Weak evidence is told only where it changes the plan.
    wears_out &= (weight == 1) | (aged_bound > rate.bound)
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
