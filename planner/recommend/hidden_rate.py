"""The hidden rate to plan for: the policy's, a posterior, the log's, or that of the coming ages."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Flags, Floats, Indices, ratio
from estimation.fits.wear_out import coming_rate, worst_laws
from estimation.history.timeline import FoundBy
from estimation.measures.hidden import FailureRates
from estimation.measures.population import find_outliers
from estimation.study.analysis import Analysis
from planner.policy import Rules

# Overlooking wear-out costs safety, so a plan heeds weaker evidence than a report would state.
SUSPICION = 0.1


@dataclass(frozen=True, eq=False)
class HiddenRates:
    """Per hour: for every group, then for every asset in `outliers`. NaN without evidence."""

    value: Floats
    bound: Floats
    source: np.ndarray
    hours: (
        Floats  # the exposure behind the bound; NaN where more service would not simply add to it
    )
    is_unbounded: Flags  # `bound` is only a stand-in
    outliers: Indices
    wears_out: Flags  # this and the rest are by group only
    surely_wears_out: Flags
    is_partial: Flags  # the log shows only the failures that checks cover
    prior_is_dropped: Flags
    log_is_worse: Flags  # than the policy's rate


def stated(rules: Sequence[Rules], key: str) -> Floats:
    """One key of every group's rules; NaN where it is not set, or is a word."""
    values = (getattr(one, key) for one in rules)
    return np.array([None if isinstance(value, str) else value for value in values], float)


def plan_hidden_rates(
    analysis: Analysis, rules: Sequence[Rules], horizon: Floats, delay: float
) -> HiddenRates:
    """For a plan that begins `delay` hours after the window and runs for each group's `horizon`."""
    history, groups = analysis.history, analysis.groups
    confidence = np.nan_to_num(stated(rules, "confidence"), nan=0.5)
    # Outliers stay in their group's rate, so that its interval is safe for the group as a whole.
    logged = analysis.hidden_rate
    # A prior that the log shows to be too hopeful must not lengthen an interval.
    is_dropped = analysis.prior.conflict(logged) > 0
    has_prior = np.isfinite(analysis.prior.count) & ~is_dropped & ~analysis.rates.is_saturated
    posterior = analysis.prior.updated(logged)
    value = np.where(has_prior, posterior.value, logged.value)
    bound = np.where(has_prior, posterior.upper(confidence), logged.upper(confidence))
    hours = np.where(has_prior, posterior.hours * logged.dispersion, logged.hours)

    given = stated(rules, "hidden_rate")
    is_given = ~np.isnan(given)
    wears_out = analysis.wear_out.is_shown(SUSPICION) & ~is_given & (logged.count > 0)
    wears_out &= history.by_group(history.in_service_at_end) > 0
    if wears_out.any():
        aged_value, aged_bound = _rates_of_coming_ages(
            analysis, wears_out, confidence, horizon, delay
        )
        # Youth earns no credit on a suspicion, nor from failures that may be dated at detection.
        floor = (analysis.found_by(FoundBy.UNSTATED) > 0) | ~analysis.wear_out.is_significant
        value = np.where(wears_out, np.fmax(aged_value, np.where(floor, value, 0)), value)
        bound = np.where(wears_out, np.fmax(aged_bound, np.where(floor, bound, 0)), bound)
    # Checks find only the covered failures, and a log without an overhaul shows no others.
    is_partial = (
        (history.shown[1] < stated(rules, "overhaul")) & (stated(rules, "coverage") < 1) & ~is_given
    )
    seen = np.where(is_partial, stated(rules, "coverage"), 1)
    value, bound = ratio(value, seen), ratio(bound, seen)
    source = np.select([is_given, has_prior & ~wears_out], ["policy", "prior"], "log")
    value, bound = np.where(is_given, given, value), np.where(is_given, given, bound)

    outliers, rates = _outliers(analysis)
    # Where every check failed, the least that the log shows stands in for the rate.
    own = replace(
        rates.hidden,
        hours=np.where(rates.is_saturated, analysis.sound_hours[outliers], rates.hidden.hours),
        dispersion=np.where(rates.is_saturated, 1.0, rates.hidden.dispersion),
    )
    group = history.assets.group[outliers]
    return HiddenRates(
        value=np.append(value, np.fmax(ratio(own.value, seen[group]), value[group])),
        bound=np.append(
            bound, np.fmax(ratio(own.upper(confidence[group]), seen[group]), bound[group])
        ),
        source=np.append(source, ["log"] * len(outliers)),
        hours=np.append(
            np.where(is_given | wears_out, np.nan, hours), np.full(len(outliers), np.nan)
        ),
        outliers=outliers,
        is_unbounded=np.append(np.zeros(groups, bool), rates.is_saturated),
        is_partial=is_partial,
        wears_out=wears_out,
        surely_wears_out=analysis.wear_out.is_significant,
        prior_is_dropped=is_dropped & ~is_given,
        log_is_worse=logged.lower(np.full(groups, 0.975)) > given,
    )


def _outliers(analysis: Analysis) -> tuple[Indices, FailureRates]:
    """The assets in service with far more hidden failures than their peers, and their rates."""
    history, whole = analysis.history, analysis.rates.hidden
    group, counts = history.assets.group, analysis.maybe_hidden_counts
    is_outlier = find_outliers(group, counts, analysis.sound_hours, analysis.groups).is_outlier
    is_outlier &= ((whole.count > 0) & (whole.hours > 0))[group] & history.in_service_at_end
    return np.flatnonzero(is_outlier), analysis.rates_of_assets(np.flatnonzero(is_outlier))


def _rates_of_coming_ages(
    analysis: Analysis, wears_out: Flags, confidence: Floats, horizon: Floats, delay: float
) -> tuple[Floats, Floats]:
    """The mean rate over the horizon under each group's Weibull fit, and its upper bound."""
    history, weibull, which = analysis.history, analysis.wear_out.weibull, np.flatnonzero(wears_out)
    members = history.in_service_at_end & wears_out[history.assets.group]
    group, age = (
        np.searchsorted(which, history.assets.group[members]),
        analysis.ages[members],
    )
    dispersion = analysis.hidden_rate.dispersion / analysis.rates.hidden.dispersion.clip(1e-9)
    laws = [
        weibull.position[:, which],
        *worst_laws(weibull, which, confidence[which], dispersion[which]),
    ]
    rates = np.full((len(laws), analysis.groups), np.nan)
    rates[:, which] = [coming_rate(law, group, age, horizon[which], delay) for law in laws]
    # The fit counts every failure of unstated origin, and only a share of them is hidden.
    rates *= ratio(analysis.rates.hidden.count, history.by_group(analysis.maybe_hidden_counts))
    return rates[0], np.fmax.reduce(rates)
