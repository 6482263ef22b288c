"""Bounds on the coming rate that allow for a steady rise, and for a bad year.

Both are built so that a new failure cannot lower them and service without a failure cannot raise
them. Counts are taken as Poisson, and rates are per hour.
"""

import numpy as np
from scipy.special import gammaincinv, ndtr, ndtri, softmax

from estimation.arrays import Floats, ratio
from estimation.forecast.average import LONGEST_EXTRAPOLATION, Forecast, quantile_of_gammas
from estimation.forecast.periods import Periods
from estimation.units import YEAR

# The yearly rise of the log rate is half-normal, on a grid out to three standard deviations.
SLOPE_DEVIATION = 0.2
SLOPES = np.linspace(0, 3 * SLOPE_DEVIATION, 13)
# Standard deviations that the worst period is forgiven, for each one that chance gives the worst.
# Misses and demands spread a bad year's failures over several, so less of it is chance.
FORGIVEN, FORGIVEN_IF_BLURRED = 1.4, 1.35


def rate_if_rising(
    periods: Periods, today: Floats, ahead: float, horizon: Floats, confidence: Floats
) -> Forecast:
    """The rate of a log-linear trend (NUREG/CR-6823, 7.2.2), averaged over its slope b ≥ 0.

    With n failures in h hours at the time t, in years from the moment that is forecast, the rate
    is gamma(r + 1, E), where r = Σ n and E = Σ h exp(b t). So b = 0 gives the χ² bound. A slope
    weighs by its prior times exp(b Σ n t) / E^r, the likelihood of the failures' times.

    That moment is the middle of the horizon, counted from the end of the last period that had a
    failure: quiet service does not carry a rise further.
    """
    count, failures = periods.count, periods.count.sum(axis=1)[:, None]
    last = np.where(count > 0, periods.end, periods.start[:, :1]).max(axis=1)
    moment = np.minimum(last, today) + np.minimum(ahead + horizon / 2, LONGEST_EXTRAPOLATION)
    years = (periods.time - moment[:, None]) / YEAR
    exposure = (periods.hours[:, None] * np.exp(SLOPES[:, None] * years[:, None])).sum(axis=2)
    fit = SLOPES * (count * years).sum(axis=1)[:, None] - failures * np.log(exposure)
    weight = softmax(fit - (SLOPES / SLOPE_DEVIATION) ** 2 / 2, axis=1)
    shape = np.broadcast_to(failures + 1, exposure.shape)
    return Forecast(
        value=(weight * failures / exposure).sum(axis=1),
        bound=quantile_of_gammas(weight, shape / exposure, shape, confidence),
    )


def rate_of_worst_period(periods: Periods, confidence: Floats) -> Floats:
    """The highest rate that one period has shown, less what chance adds to the worst of N.

    For n failures in h hours it is the quantile Φ(z(confidence) - k z(N / (N + 1))) of
    gamma(n, h), where z is the normal quantile and k is `FORGIVEN`, which is empirical. A period
    with less exposure than the mean so far is given that mean, and counts in N by its share of it.
    """
    hours = periods.hours
    whole = np.maximum(hours, ratio(np.cumsum(hours, axis=1), np.cumsum(hours > 0, axis=1), 0.0))
    size = np.maximum(ratio(hours, whole, 0.0).sum(axis=1), 1)
    forgiven = np.where(periods.is_blurred, FORGIVEN_IF_BLURRED, FORGIVEN)
    level = ndtr(ndtri(confidence) - forgiven * ndtri(size / (size + 1)))
    failures = np.nan_to_num(gammaincinv(periods.count, level[:, None]))
    return np.asarray(ratio(failures, whole, 0.0).max(axis=1))
