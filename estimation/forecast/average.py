"""The coming rate, averaged over the ways in which a rate moves (Hoeting and others, 1999).

Each model says that the log of a period's rate is `level + change · course`, where the level is
today's and the course is 0 today: it is nothing for a constant rate, the time for a trend, and
"before the step" for a step. The years scatter about that by chance alone (Poisson), or also
come good and bad (negative binomial). The prior on today's rate is flat, so a constant rate with
Poisson years gives the χ² bound. A model weighs by its prior share times its evidence, which is
found by Laplace's method (Tierney and Kadane, 1986).
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize.elementwise import find_root
from scipy.special import gammainc, gammaln, softmax

from estimation.arrays import Floats, Indices, ratio, total
from estimation.forecast.periods import Periods
from estimation.units import YEAR

CONSTANT_SHARE, TREND_SHARE, STEP_SHARE = 0.15, 0.6, 0.25
# The standard deviation of a trend's yearly change in the log rate, and its share of the trends.
TRENDS = {0.1: 0.4, 0.2: 0.45, 0.5: 0.15}
STEP_DEVIATION = 1.0
# The squared coefficient of variation between years, and its share. The first stands for 0.
YEAR_SPREADS = {1e-6: 0.63, 0.04: 0.14, 0.3: 0.06, 1.5: 0.17}
TROUBLED_SPREAD, TROUBLED_SHARE = 1.5, 0.6
# No log says what a trend does in the far future.
LONGEST_EXTRAPOLATION = 3 * YEAR
NEWTON_STEPS = 12
NEGLIGIBLE_WEIGHT = 1e-5


@dataclass(frozen=True, eq=False)
class Forecast:
    """By group: the mean hidden rate per hour over a horizon, and its one-sided upper bound."""

    value: Floats
    bound: Floats


@dataclass(frozen=True, eq=False)
class _Model:
    """One way in which the rate may have moved."""

    course: Floats | float  # by group and period
    deviation: float  # of the change, before the log is seen
    past_spread: Floats | float  # by period
    coming_spread: float
    share: Floats | float  # by group
    is_trend: bool = False


@dataclass(frozen=True, eq=False)
class _Models:
    """The fields of `_Model`, with an axis for the models after that for the groups."""

    course: Floats
    deviation: Floats
    past_spread: Floats
    coming_spread: Floats
    share: Floats
    is_trend: Floats


@dataclass(frozen=True, eq=False)
class _Fits:
    """By group and model: the peak of the posterior, its covariances and its weight."""

    level: Floats
    change: Floats
    level_variance: Floats
    covariance: Floats
    change_variance: Floats
    weight: Floats


def forecast_rate(
    periods: Periods,
    today: Floats,
    ahead: float,
    horizon: Floats,
    confidence: Floats,
) -> Forecast:
    """For groups with some exposure, over `horizon` hours that begin `ahead` of `today`."""
    models = _models(periods, today)
    fits = _fit(models, periods.count[:, None, :], periods.hours[:, None, :])
    lead = np.minimum(ahead + horizon / 2, LONGEST_EXTRAPOLATION)[:, None] / YEAR
    # A rise is taken to go on, and a fall to have ended.
    lead = lead * models.is_trend * (fits.change > 0)
    peak = np.exp(fits.level + fits.change * lead)
    of_fit = fits.level_variance + 2 * lead * fits.covariance + lead**2 * fits.change_variance
    variance = of_fit + models.coming_spread * _spread_factor(periods, horizon)[:, None]
    failures = periods.count.sum(axis=1)
    # The count makes the rate gamma, but an uncertain slope makes it lognormal, with a higher mean.
    of_slope = np.maximum(of_fit - 1 / (failures[:, None] + 1), 0) * models.is_trend
    mean = peak * np.exp(np.minimum(of_slope, 1) / 2)
    return Forecast(
        # The flat prior acts as one more failure, which is not part of the estimate.
        value=(fits.weight * peak).sum(axis=1) * failures / (failures + 1),
        bound=quantile_of_gammas(fits.weight, mean, 1 / variance, confidence),
    )


def _spread_factor(periods: Periods, horizon: Floats) -> Floats:
    """The variance of the horizon's rate over that of one period's count.

    Good and bad periods even out over a longer horizon. Failures that lie hidden are found over
    several periods, so the counts differ less than the rates behind them.
    """
    blur = 1 + np.minimum(periods.wait / periods.length, 1)
    return np.asarray(blur / np.maximum(horizon / periods.length, 1))


def _models(periods: Periods, today: Floats) -> _Models:
    """A constant rate, the trends and a step before each period, each with every spread."""
    groups, size = periods.count.shape
    years = (periods.time - today[:, None]) / YEAR
    is_observed = periods.hours > 0
    # A step needs an observed period just before it and one after it.
    can_step = is_observed[:, :-1] & (np.cumsum(is_observed[:, ::-1], axis=1)[:, -2::-1] > 0)
    step_shares = STEP_SHARE * ratio(can_step, can_step.sum(axis=1, keepdims=True), 0.0)

    models = []
    for spread, part in YEAR_SPREADS.items():
        models.append(_Model(0.0, 1.0, spread, spread, CONSTANT_SHARE * part))
        for deviation, of_trends in TRENDS.items():
            share = TREND_SHARE * of_trends * part
            models.append(_Model(years, deviation, spread, spread, share, is_trend=True))
        for before, of_steps in zip(np.tri(size - 1, size), step_shares.T, strict=True):
            # What ended with a step may have been a troubled time, which says little of today.
            for earlier, of_pasts in (
                (spread, 1 - TROUBLED_SHARE),
                (TROUBLED_SPREAD, TROUBLED_SHARE),
            ):
                spreads = np.where(before, earlier, spread)
                share = of_steps * of_pasts * part
                models.append(_Model(before, STEP_DEVIATION, spreads, spread, share))

    def stacked(name: str, shape: tuple[int, ...], axis: int) -> Floats:
        return np.stack([np.broadcast_to(getattr(one, name), shape) for one in models], axis)

    return _Models(
        course=stacked("course", (groups, size), 1),
        deviation=stacked("deviation", (), 0),
        past_spread=stacked("past_spread", (size,), 0),
        coming_spread=stacked("coming_spread", (), 0),
        share=stacked("share", (groups,), 1),
        is_trend=stacked("is_trend", (), 0),
    )


def _fit(models: _Models, count: Floats, hours: Floats) -> _Fits:
    """Newton's method on the log posterior, which is concave.

    With the mean m and the spread s, n failures add n ln m - (n + 1/s) ln(1 + s m) to it. The
    flat prior on the rate adds the level, and the normal prior -change² / (2 deviation²).
    """
    course, spread, precision = models.course, models.past_spread, models.deviation**-2
    level = np.log((count.sum(axis=2) + 1) / hours.sum(axis=2)) + np.zeros(models.share.shape)
    change = np.zeros(level.shape)
    # Without a failure, very bad years would leave the flat prior with no peak.
    spread = np.minimum(spread, (hours > 0).sum(axis=2, keepdims=True) / 2)
    for _ in range(NEWTON_STEPS):
        mean = hours * np.exp(level[..., None] + change[..., None] * course)
        damping = 1 / (1 + spread * mean)
        residual = (count - mean) * damping
        information = mean * (1 + spread * count) * damping**2
        on_level, on_both = information.sum(axis=2), (information * course).sum(axis=2)
        on_change = (information * course**2).sum(axis=2) + precision
        determinant = on_level * on_change - on_both**2
        level_slope = residual.sum(axis=2) + 1
        change_slope = (residual * course).sum(axis=2) - precision * change
        level_step = (on_change * level_slope - on_both * change_slope) / determinant
        change_step = (on_level * change_slope - on_both * level_slope) / determinant
        # No period's log rate moves by more than 1.5 at once, or the method may overshoot.
        reach = np.abs(level_step[..., None] + change_step[..., None] * course).max(axis=2)
        if reach.max() < 1e-3:
            break
        shortening = 1.5 / np.maximum(reach, 1.5)
        level, change = level + shortening * level_step, change + shortening * change_step
    log_evidence = (
        _log_likelihood(count, mean, spread).sum(axis=2)
        + level
        - precision * change**2 / 2
        - np.log(models.deviation * np.sqrt(determinant))
    )
    with np.errstate(divide="ignore"):
        weight = softmax(log_evidence + np.log(models.share), axis=1)
    return _Fits(
        level=level,
        change=change,
        level_variance=on_change / determinant,
        covariance=-on_both / determinant,
        change_variance=on_level / determinant,
        weight=weight,
    )


def _log_likelihood(count: Floats, mean: Floats, spread: Floats) -> Floats:
    """Of the negative binomial distribution, less the terms that all models share."""
    shape = 1 / spread
    return np.asarray(
        gammaln(count + shape)
        - gammaln(shape)
        + count * np.log(spread * np.where(count > 0, mean, 1))
        - (count + shape) * np.log1p(spread * mean)
    )


def quantile_of_gammas(weight: Floats, mean: Floats, shape: Floats, level: Floats) -> Floats:
    """By row: the quantile of a mixture of gamma distributions."""
    groups = len(level)
    row, column = np.nonzero(weight > NEGLIGIBLE_WEIGHT)
    weight, mean, shape = weight[row, column], mean[row, column], shape[row, column]

    def excess(log_rate: Floats, which: Indices) -> Floats:
        rate = np.full(groups, np.nan)
        rate[which] = np.exp(log_rate)
        live = np.flatnonzero(~np.isnan(rate[row]))
        below = gammainc(shape[live], shape[live] * rate[row[live]] / mean[live])
        return (total(row[live], weight[live] * below, groups) / kept - level)[which]

    kept = total(row, weight, groups)
    centre = np.log(total(row, weight * mean, groups))
    found = find_root(
        excess, (centre - 6, centre + 6), args=(np.arange(groups),), tolerances={"xatol": 1e-7}
    )
    return np.asarray(np.exp(found.x))
