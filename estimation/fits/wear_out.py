"""Do hidden failures grow more frequent with age, and how frequent will they be?"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import gamma, gammaincinv, ndtr

from estimation.arrays import Flags, Floats, Indices, ratio, total
from estimation.fits.families import EXPONENTIAL, WEIBULL
from estimation.fits.fitting import Fitted, fit_family
from estimation.fits.likelihood import Likelihood
from estimation.fits.maximise import maximise, profile_bounds
from estimation.fits.sample import Sample
from estimation.measures.population import SIGNIFICANCE

FEWEST_FAILURES = 3
# With thousands of failures, the rounding in any log is significant too.
SLIGHTEST_SHAPE = 1.05
SHAPES_TRIED = 9
HORIZON_STEPS = 12


@dataclass(frozen=True, eq=False)
class WearOut:
    """Every group's Weibull fit, and the one-sided test of its shape against 1."""

    weibull: Fitted
    p_value: Floats  # NaN where there is no test

    @property
    def is_significant(self) -> Flags:
        return self.is_shown(SIGNIFICANCE)

    def is_shown(self, level: float) -> Flags:
        return (self.p_value < level) & (self.weibull.position[1] > np.log(SLIGHTEST_SHAPE))


def detect_wear_out(sample: Sample) -> WearOut:
    """A likelihood-ratio test of the Weibull law against the exponential.

    With few failures the fitted shape runs high, so the signed root of the ratio is lowered by
    0.7 / sqrt(failures). That figure is empirical; a simulation in the tests holds the level.
    """
    likelihood = Likelihood(sample)
    weibull, constant = (fit_family(likelihood, family) for family in (WEIBULL, EXPONENTIAL))
    gain = np.maximum(weibull.log_likelihood - constant.log_likelihood, 0)
    root = np.sign(weibull.position[1]) * np.sqrt(2 * gain) - ratio(0.7, np.sqrt(sample.failures))
    return WearOut(weibull, np.where(sample.failures >= FEWEST_FAILURES, ndtr(-root), np.nan))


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
    rate = np.where(np.isnan(age), 1 / (scale * gamma(1 + 1 / shape))[:, 0], failures / hours)
    return ratio(total(group, rate, len(horizon)), total(group, 1.0, len(horizon)))


def _expected_failures(scale: Floats, shape: Floats, age: Floats, hours: Floats) -> Floats:
    """The first failure exactly; its successors' at a bound, so that the count errs high.

    For a rising hazard both the cumulative hazard and time over the mean life are such bounds.
    """
    edges = hours * np.linspace(0, 1, HORIZON_STEPS + 1)
    with np.errstate(over="ignore", invalid="ignore"):
        hazard = ((age + edges) / scale) ** shape - (age / scale) ** shape
        hazard[:, 0] = 0
        first = -np.diff(np.expm1(-np.nan_to_num(hazard, nan=np.inf)))
        left = hours - (edges[:, :-1] + edges[:, 1:]) / 2
        bounds = np.array([(left / scale) ** shape, left / (scale * gamma(1 + 1 / shape))])
    return (first * (1 + np.where(shape >= 1, bounds.min(axis=0), bounds.max(axis=0)))).sum(axis=1)


def worst_laws(
    weibull: Fitted, which: Indices, confidence: Floats, dispersion: Floats
) -> list[Floats]:
    """Weibull laws along the short-lived edge of the likelihood-ratio region of groups `which`.

    The greatest rate among them is a one-sided bound. The region is sized so that, with a known
    shape, it would give the exact Poisson bound. NaN where the data do not close the region.
    """
    failures = weibull.likelihood.sample.failures[which] / dispersion
    most = gammaincinv(failures + 1, confidence)
    deviate = np.sqrt(2 * dispersion * (most - failures - failures * np.log(most / failures)))
    objective = partial(weibull.likelihood.jet, WEIBULL)
    peak, largest = weibull.position[:, which], WEIBULL.largest_shape
    low, high = profile_bounds(objective, peak, which, None, deviate, True, largest)
    low = np.where(np.isnan(low), np.minimum(peak[1], 0) - 1, low)
    high = np.where(np.isnan(high), peak[1] + 2, high)
    laws = []
    for angle in np.pi * (np.arange(SHAPES_TRIED) + 0.5) / SHAPES_TRIED:
        log_shape = peak[1] + np.cos(angle) * np.where(
            np.cos(angle) > 0, high - peak[1], peak[1] - low
        )
        ridge = maximise(objective, np.array([peak[0], log_shape]), which, (True, False), largest)
        left = np.sqrt(
            np.maximum(deviate**2 - 2 * (weibull.log_likelihood[which] - ridge.jet[0]), 1e-4)
        )
        (location,) = profile_bounds(
            objective, ridge.position, which, np.zeros_like, left, False, largest, (-1,)
        )
        laws.append(np.array([location, log_shape]))
    return laws
