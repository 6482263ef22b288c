"""Does a log show that its hidden rate has changed? Three tests on the yearly counts."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, logsumexp, ndtr, xlogy

from estimation.arrays import Flags, Floats, ratio
from estimation.forecast.periods import Periods
from estimation.units import DAY, YEAR

# The p-values at which a sign begins to count, and at which it counts in full. Overlooking a rise
# costs safety, so weak evidence is heeded. A fall must be beyond doubt.
RISE_LEVELS, FALL_LEVELS = (0.25, 0.1), (3e-3, 1e-5)
# Years that differ this much can be worse than the worst in the log.
UNEVEN_LEVELS = (3e-3, 1e-5)
FEWEST_FAILURES = 3
# Of the log rate, per year.
TRIED_SLOPES = np.geomspace(0.01, 3, 60)
# In a shorter log a quiet season could pass for a fall.
SHORTEST_LOG_FOR_FALL = 2 * YEAR


@dataclass(frozen=True, eq=False)
class ChangeTests:
    """By group: p-values, which are 1 where there are too few failures or years to test."""

    rise: Floats
    bad_years: Floats
    fall: Floats

    @property
    def rise_weight(self) -> Floats:
        return weight_of_evidence(self.rise, *RISE_LEVELS)

    @property
    def fall_weight(self) -> Floats:
        return weight_of_evidence(self.fall, *FALL_LEVELS)

    @property
    def uneven_weight(self) -> Floats:
        return weight_of_evidence(self.bad_years, *UNEVEN_LEVELS)

    @property
    def has_risen(self) -> Flags:
        return self.rise_weight > 0

    @property
    def has_fallen(self) -> Flags:
        return self.fall_weight > 0


def weight_of_evidence(p_value: Floats, first: float, full: float) -> Floats:
    """ln(first / p) / ln(first / full), held between 0 and 1."""
    return np.asarray(np.log(first / np.clip(p_value, full, first)) / np.log(first / full))


def signs_of_change(periods: Periods, dispersion: Floats) -> ChangeTests:
    """`dispersion` is the variance of a count over its mean, at a constant rate."""
    count, hours = (ratio(it, dispersion[:, None], 0.0) for it in (periods.count, periods.hours))
    observed = (hours > 0).sum(axis=1)
    is_testable = (periods.count.sum(axis=1) >= FEWEST_FAILURES) & (observed > 1)
    span = ((periods.end - periods.start) * (hours > 0)).sum(axis=1)
    deviate = _trend_deviate(count, hours, periods.time)
    # An unfinished period may lack its bad season, so it cannot show a fall.
    is_whole = periods.end - periods.start > periods.length[:, None] - DAY
    of_whole = _trend_deviate(count * is_whole, hours * is_whole, periods.time)
    return ChangeTests(
        rise=np.where(is_testable, ndtr(-deviate), 1.0),
        bad_years=np.where(is_testable, _years_differ(count, hours), 1.0),
        fall=np.where(
            is_testable & (span >= SHORTEST_LOG_FOR_FALL), ndtr(np.maximum(deviate, of_whole)), 1.0
        ),
    )


def _expected(count: Floats, hours: Floats) -> Floats:
    """Each period's failures if the rate were constant."""
    return hours * ratio(count.sum(axis=1), hours.sum(axis=1), 0.0)[:, None]


def _trend_deviate(count: Floats, hours: Floats, time: Floats) -> Floats:
    """Σ n (t - t̄) / sqrt(Σ e (t - t̄)²), for n failures where e are expected at time t.

    It is the score test of a log-linear trend (NUREG/CR-6823, 7.2.2), and standard normal at a
    constant rate.
    """
    expected = _expected(count, hours)
    centre = ratio((expected * time).sum(axis=1), expected.sum(axis=1), 0.0)
    offset = time - centre[:, None]
    return ratio((count * offset).sum(axis=1), np.sqrt((expected * offset**2).sum(axis=1)), 0.0)


def _years_differ(count: Floats, hours: Floats) -> Floats:
    """The p-value of Pearson's Σ (n - e)² / e (NUREG/CR-6823, 6.2.3.1).

    The periods after the last failure are left out, so that quiet service cannot raise the sign.
    """
    is_before_quiet = np.cumsum(count[:, ::-1], axis=1)[:, ::-1] > 0
    hours = hours * is_before_quiet
    expected, freedom = _expected(count, hours), (hours > 0).sum(axis=1) - 1
    pearson = ratio((count - expected) ** 2, expected, 0.0).sum(axis=1)
    return np.where(freedom > 0, chdtrc(np.maximum(freedom, 1), pearson), 1.0)


def calendar_gain(periods: Periods) -> Floats:
    """By group: how much better than a constant rate the best trend or step fits the counts.

    It is a gain in Poisson log-likelihood, Σ n ln(fitted / expected). A step is charged for the
    choice of its date.
    """
    count, expected = periods.count, _expected(periods.count, periods.hours)
    before = np.cumsum(count, axis=1), np.cumsum(expected, axis=1)
    after = [np.maximum(sums[:, -1:] - sums, 0) for sums in before]
    by_step = sum(xlogy(seen, ratio(seen, due, 1.0)) for seen, due in (before, after))
    dates = np.maximum((periods.hours > 0).sum(axis=1) - 1, 1)

    years = (periods.time - periods.time[:, -1:]) / YEAR
    tilt = TRIED_SLOPES[:, None, None] * years
    with np.errstate(divide="ignore"):
        mean_tilt = logsumexp(
            tilt + np.log(ratio(expected, count.sum(axis=1)[:, None], 1.0)), axis=2
        )
    by_trend = (count * tilt).sum(axis=2) - count.sum(axis=1) * mean_tilt
    return np.asarray(np.maximum(np.max(by_step, axis=1) - np.log(dates), by_trend.max(axis=0)))
