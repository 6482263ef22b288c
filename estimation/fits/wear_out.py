"""Do hidden failures grow more frequent with age, and how frequent will they be?"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import gamma, gammaincinv, ndtr

from estimation.arrays import Flags, Floats, Indices, ratio, total
from estimation.fits.families import EXPONENTIAL, WEIBULL
from estimation.fits.fitting import FamilyFit, fit_family
from estimation.fits.likelihood import Likelihood
from estimation.fits.maximise import maximise, profile_bounds
from estimation.fits.sample import Sample
from estimation.measures.population import SIGNIFICANCE

FEWEST_FAILURES = 3
# With thousands of failures, the rounding in any log is significant too.
SLIGHTEST_SHAPE = 1.05
SMALL_SAMPLE_SHIFT = 0.7
SHAPES_TRIED = 9
HORIZON_STEPS = 12


@dataclass(frozen=True, eq=False)
class WearOut:
    """Every group's Weibull fit, and the one-sided test of its shape against 1."""

    weibull: FamilyFit
    p_value: Floats  # NaN where there is no test
    gain: Floats  # in log-likelihood over a constant rate

    @property
    def is_significant(self) -> Flags:
        return self.is_shown(SIGNIFICANCE)

    def is_shown(self, level: float) -> Flags:
        return np.asarray(
            (self.p_value < level) & (self.weibull.position[1] > np.log(SLIGHTEST_SHAPE)), bool
        )


def detect_wear_out(sample: Sample) -> WearOut:
    """A likelihood-ratio test of the Weibull law against the exponential.

    With few failures the fitted shape runs high, so the signed root of the ratio is lowered by
    0.7 / sqrt(failures). That figure is empirical; a simulation in the tests holds the level.
    """
    likelihood = Likelihood(sample)
    weibull, constant = (fit_family(likelihood, family) for family in (WEIBULL, EXPONENTIAL))
    log_ratio = np.maximum(weibull.log_likelihood - constant.log_likelihood, 0)
    signed_root = np.sign(weibull.position[1]) * np.sqrt(2 * log_ratio)
    deviate = signed_root - ratio(SMALL_SAMPLE_SHIFT, np.sqrt(sample.failures))
    p_value = np.where(sample.failures >= FEWEST_FAILURES, ndtr(-deviate), np.nan)
    return WearOut(weibull, p_value, log_ratio)


def coming_rate(
    position: Floats, group: Indices, age: Floats, horizon: Floats, delay: float = 0.0
) -> Floats:
    """Each group's mean failures per asset and hour over its horizon, under its Weibull law.

    The assets are sound at `age` (hours; NaN takes the long-run rate), and the horizon begins
    `delay` hours later. An asset that fails is renewed, also during the delay.
    """
    scale, shape = np.exp(position[:, group])[..., None]
    known, hours = np.nan_to_num(age)[:, None], horizon[group]
    failures = _expected_failures(scale, shape, known, hours[:, None] + delay)
    if delay:
        failures -= _expected_failures(scale, shape, known, np.full(known.shape, delay))
    rate = np.where(np.isnan(age), 1 / _mean_life(scale, shape)[:, 0], failures / hours)
    return ratio(total(group, rate, len(horizon)), total(group, 1.0, len(horizon)))


def _mean_life(scale: Floats, shape: Floats) -> Floats:
    """scale · Γ(1 + 1 / shape), in hours."""
    return np.asarray(scale * gamma(1 + 1 / shape))


def _expected_failures(scale: Floats, shape: Floats, age: Floats, hours: Floats) -> Floats:
    """Each asset's failures in the next `hours`, summed over steps of that time.

    A step adds P(the first failure is in it) · (1 + the failures of successors from its middle).
    """
    edges = hours * np.linspace(0, 1, HORIZON_STEPS + 1)
    hours_left = hours - (edges[:, :-1] + edges[:, 1:]) / 2
    with np.errstate(over="ignore", invalid="ignore"):
        first = _chance_of_first_failure(scale, shape, age, edges)
        later = _most_renewals(scale, shape, hours_left)
    return np.asarray((first * (1 + later)).sum(axis=1), float)


def _chance_of_first_failure(scale: Floats, shape: Floats, age: Floats, edges: Floats) -> Floats:
    """Between each two edges: the fall of exp(H(age) - H(age + t)), H(t) = (t / scale) ** shape."""
    hazard = ((age + edges) / scale) ** shape - (age / scale) ** shape
    hazard[:, 0] = 0
    return -np.diff(np.expm1(-np.nan_to_num(hazard, nan=np.inf)))


def _most_renewals(scale: Floats, shape: Floats, hours: Floats) -> Floats:
    """The failures of a new item and its successors in `hours`, taken so that the count errs high.

    For a rising hazard both the cumulative hazard and time over the mean life are upper bounds,
    so the lesser serves. For a falling one the greater is taken.
    """
    by_hazard, by_mean_life = (hours / scale) ** shape, hours / _mean_life(scale, shape)
    return np.where(
        shape >= 1, np.minimum(by_hazard, by_mean_life), np.maximum(by_hazard, by_mean_life)
    )


def worst_laws(
    weibull: FamilyFit, which: Indices, confidence: Floats, dispersion: Floats
) -> list[Floats]:
    """Weibull laws along the short-lived edge of the likelihood-ratio region of groups `which`.

    The greatest rate among them is a one-sided bound. The region is sized so that, with a known
    shape, it would give the exact Poisson bound. NaN where the data do not close the region.
    """
    deviate = _poisson_deviate(weibull.likelihood.sample.failures[which], confidence, dispersion)
    return [
        np.array([_least_log_scale(weibull, which, log_shape, deviate), log_shape])
        for log_shape in _log_shapes_across(weibull, which, deviate)
    ]


def _poisson_deviate(failures: Floats, confidence: Floats, dispersion: Floats) -> Floats:
    """The root of the likelihood-ratio statistic at the exact Poisson bound.

    With r = failures / dispersion and u its chi-square upper bound on 2r + 2 degrees of freedom,
    that is sqrt(2 · dispersion · (u - r - r · ln(u / r))).
    """
    count = failures / dispersion
    most = gammaincinv(count + 1, confidence)
    return np.asarray(np.sqrt(2 * dispersion * (most - count - count * np.log(most / count))))


def _log_shapes_across(weibull: FamilyFit, which: Indices, deviate: Floats) -> list[Floats]:
    """Log shapes between their profile bounds, closer together where the region's edge turns."""
    objective, peak = partial(weibull.likelihood.jet, WEIBULL), weibull.position[:, which]
    low, high = profile_bounds(objective, peak, which, None, deviate, True, WEIBULL.largest_shape)
    fitted = peak[1]
    # Where the data leave a side open, a wide range stands in.
    low = np.where(np.isnan(low), np.minimum(fitted, 0) - 1, low)
    high = np.where(np.isnan(high), fitted + 2, high)
    angles = np.pi * (np.arange(SHAPES_TRIED) + 0.5) / SHAPES_TRIED
    return [
        fitted + reach * (high - fitted if reach > 0 else fitted - low)
        for reach in map(np.cos, angles)
    ]


def _least_log_scale(
    weibull: FamilyFit, which: Indices, log_shape: Floats, deviate: Floats
) -> Floats:
    """With the shape held, the log scale (hours) at which 2 · (fall in log-likelihood) = deviate².

    Holding the shape uses up part of that fall; the scale is lowered by what is left.
    """
    objective, largest = partial(weibull.likelihood.jet, WEIBULL), WEIBULL.largest_shape
    start = np.array([weibull.position[0, which], log_shape])
    ridge = maximise(objective, start, which, (True, False), largest)
    used = 2 * (weibull.log_likelihood[which] - ridge.jet[0])
    left = np.sqrt(np.maximum(deviate**2 - used, 1e-4))
    (log_scale,) = profile_bounds(
        objective, ridge.position, which, np.zeros_like, left, False, largest, (-1,)
    )
    return np.asarray(log_scale)
