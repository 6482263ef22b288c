"""One gamma prior fitted to related groups: empirical Bayes (NUREG/CR-6823, 8.2).

Each group's rate is taken as a draw from its family's gamma distribution, so its count is
negative binomial. Rates are per hour.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from scipy.special import gammaln, polygamma

from estimation.arrays import Floats, Indices
from estimation.measures.evidence import Rate
from estimation.measures.prior import GammaRate, effective_counts

FEWEST_GROUPS = 2
# Fewer failures than this cannot show how much the groups differ.
FEWEST_FAILURES = 5
WIDE_SHAPE = 1.0
MARGIN_FAILURES = 2
SMALLEST_SHAPE = 0.02


@dataclass(frozen=True)
class _Population:
    """A gamma distribution by its mean and shape, and the variances of those estimates."""

    mean: float
    shape: float
    mean_variance: float
    shape_variance: float


def borrow(log: Rate, family: Indices) -> tuple[GammaRate, GammaRate]:
    """Each group's fitted prior and its posterior; NaN where `family` is -1 or too small."""
    count, hours = effective_counts(log)
    prior, posterior = np.full((2, 2, len(family)), np.nan)
    for one in np.unique(family[family >= 0]):
        members = np.flatnonzero((family == one) & (hours > 0))
        if len(members) >= FEWEST_GROUPS:
            population = _fit_population(count[members], hours[members])
            prior[0, members] = population.shape
            prior[1, members] = population.shape / population.mean
            posterior[:, members] = _widened_posterior(population, count[members], hours[members])
    return GammaRate(*prior), GammaRate(*posterior)


def family_margin(log: Rate, family: Indices) -> Floats:
    """By group: a factor on a borrowed bound, as if the family had had two more failures.

    The widening is made for large families. With this margin, simulated small ones keep the
    confidence too.
    """
    failures = np.bincount(family + 1, effective_counts(log)[0])[family + 1]
    return np.asarray(1 + MARGIN_FAILURES / np.maximum(failures, FEWEST_FAILURES))


def _fit_population(count: Floats, hours: Floats) -> _Population:
    """By maximum likelihood, with variances from the information matrix (8.2.4.1).

    A few groups can look alike by chance, so the shape, which is the prior's weight in failures,
    is never more than the number of other groups, nor than the family's failures. A family with
    very few failures gets a wide shape, and one more failure as in the χ² bound.
    """
    if count.sum() < FEWEST_FAILURES:
        shape, mean = WIDE_SHAPE, (count.sum() + 1) / hours.sum()
        return _Population(mean, shape, _mean_variance(mean, shape, hours), 0.0)
    largest = min(len(count) - 1, count.sum())
    best = minimize_scalar(
        lambda log_shape: -_log_likelihood(np.exp(log_shape), count, hours),
        bounds=(np.log(SMALLEST_SHAPE), np.log(largest)),
        method="bounded",
    )
    shape = float(np.exp(best.x))
    mean = _best_mean(shape, count, hours)
    information = np.sum(
        polygamma(1, shape)
        - polygamma(1, shape + count)
        - mean * hours / (shape * (shape + mean * hours))
    )
    # Where the likelihood is flat, the shape is uncertain by its own size.
    shape_variance = 1 / max(float(information), shape**-2)
    return _Population(mean, shape, _mean_variance(mean, shape, hours), shape_variance)


def _best_mean(shape: float, count: Floats, hours: Floats) -> float:
    """The root of Σ (x - μ t) / (shape + μ t), for x failures in t hours."""

    def score(log_mean: float) -> float:
        expected = np.exp(log_mean) * hours
        return float(np.sum((count - expected) / (shape + expected)))

    pooled = np.log(count.sum() / hours.sum())
    return float(np.exp(brentq(score, pooled - 40, pooled + 40)))


def _log_likelihood(shape: float, count: Floats, hours: Floats) -> float:
    """Of the negative binomial counts, at the best mean for this shape."""
    odds = _best_mean(shape, count, hours) * hours / shape
    terms = gammaln(shape + count) - gammaln(shape) + count * np.log(odds)
    return float(np.sum(terms - (shape + count) * np.log1p(odds)))


def _mean_variance(mean: float, shape: float, hours: Floats) -> float:
    return float(mean / (shape * np.sum(hours / (shape + mean * hours))))


def _widened_posterior(population: _Population, count: Floats, hours: Floats) -> Floats:
    """gamma(shape + x, shape / mean + t), widened for the error in the fitted mean and shape.

    Each adds its variance times the square of its effect on the posterior mean (Kass and
    Steffey, 1989). The result is the failures and hours of the gamma with those two moments.
    """
    mean, shape = population.mean, population.shape
    all_hours = shape / mean + hours
    estimate = (shape + count) / all_hours
    by_mean = estimate * shape / (all_hours * mean**2)
    by_shape = (mean * hours - count) / (mean * all_hours**2)
    variance = (
        estimate / all_hours
        + by_mean**2 * population.mean_variance
        + by_shape**2 * population.shape_variance
    )
    return np.array([estimate**2 / variance, estimate / variance])
