"""The distributions that can be fitted. Each states its log density and log survival.

All have two coordinates: a location on the log of time, and the log of a shape. Their functions
take log times and return a jet: the value, its two first derivatives in those coordinates, and
the three second derivatives (location twice, mixed, shape twice), as the rows of one array.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import (
    digamma,
    gammainc,
    gammaincc,
    gammaincinv,
    gammaln,
    log_ndtr,
    ndtri,
    polygamma,
)

from estimation.arrays import Floats

Jet = Floats
Kernel = Callable[[Floats, Floats, Floats], Jet]
LOG_ROOT_TWO_PI = 0.5 * np.log(2 * np.pi)


@dataclass(frozen=True)
class Parameter:
    """A reported parameter: `show` of location + `offset(log shape)`, or of the log shape alone."""

    name: str
    show: Callable[[Floats], Floats]
    offset: Callable[[Floats], Floats] | None


@dataclass(frozen=True)
class Family:
    """A distribution. With one parameter, its shape stays at 1."""

    name: str
    parameters: tuple[Parameter, ...]
    log_density: Kernel
    log_survival: Kernel
    quantile_offset: Callable[[Floats | float, Floats], Floats]  # log quantile less the location
    largest_shape: float = 1e4

    @property
    def has_shape(self) -> bool:
        return len(self.parameters) == 2


def _standardised(
    law: Callable[[Floats], tuple[Floats, Floats, Floats]], is_density: bool
) -> Kernel:
    """The jet of a law of z = shape * (log time - location), from its derivatives in z."""

    def kernel(log_time: Floats, location: Floats, log_shape: Floats) -> Jet:
        shape = np.exp(log_shape)
        z = shape * (log_time - location)
        value, slope, curvature = law(z)
        bend = slope + z * curvature
        jet = np.empty((6, *z.shape))
        jet[0] = value + log_shape - log_time if is_density else value
        jet[1] = -shape * slope
        jet[2] = z * slope + is_density
        jet[3] = shape * shape * curvature
        jet[4] = -shape * bend
        jet[5] = z * bend
        return jet

    return kernel


def _extreme_density(z: Floats) -> tuple[Floats, Floats, Floats]:
    hazard = np.exp(z)
    return z - hazard, 1 - hazard, -hazard


def _extreme_survival(z: Floats) -> tuple[Floats, Floats, Floats]:
    value = -np.exp(z)
    return value, value, value


def _normal_density(z: Floats) -> tuple[Floats, Floats, Floats]:
    return -z * z / 2 - LOG_ROOT_TWO_PI, -z, np.full(z.shape, -1.0)


def _normal_survival(z: Floats) -> tuple[Floats, Floats, Floats]:
    value = log_ndtr(-z)
    hazard = np.exp(-z * z / 2 - LOG_ROOT_TWO_PI - value)
    return value, -hazard, hazard * (z - hazard)


def _gamma_density(log_time: Floats, log_mean: Floats, log_shape: Floats) -> Jet:
    # The special functions are slow, and neighbours share their group's shape.
    first = np.flatnonzero(np.diff(log_shape, prepend=np.nan) != 0)
    sizes, shapes = np.diff(first, append=len(log_shape)), np.exp(log_shape[first])
    shape, log_gamma, first_psi, second_psi = np.repeat(
        [shapes, gammaln(shapes), digamma(shapes), polygamma(1, shapes)], sizes, axis=1
    )
    relative = log_time - log_mean
    excess = np.expm1(relative)
    core = log_shape + relative - excess
    by_shape = shape * (core - first_psi)
    value = shape * (core - 1) - log_gamma - log_time
    twice = by_shape + shape * (1 - shape * second_psi)
    return np.array([value, shape * excess, by_shape, -shape * (excess + 1), shape * excess, twice])


def _gamma_tail(relative: Floats, log_shape: Floats) -> tuple[Floats, Floats, Floats]:
    """Log survival, and its two derivatives in the log mean."""
    shape = np.exp(log_shape)
    x = shape * np.exp(relative)
    log_kernel = shape * (log_shape + relative) - x - gammaln(shape)
    below = gammainc(shape, x)
    value = np.log1p(-below)
    late = np.flatnonzero(below > 0.99)
    above = gammaincc(shape[late], x[late])
    # Where the tail underflows, the first terms of its continued fraction are exact enough.
    gap = x[late] + 1 - shape[late]
    far = log_kernel[late] - np.log(gap + (shape[late] - 1) / (gap + 2))
    value[late] = np.where(above > 1e-290, np.log(above), far)
    slope = np.exp(log_kernel - value)
    return value, slope, slope * (x - shape - slope)


def _gamma_survival(log_time: Floats, log_mean: Floats, log_shape: Floats) -> Jet:
    # The incomplete gamma function has no handy derivative in its shape.
    step = 2e-4
    (value, slope, curvature), up, down = (
        _gamma_tail(log_time - log_mean, log_shape + shift) for shift in (0, step, -step)
    )
    by_shape, mixed = (up[0] - down[0]) / (2 * step), (up[1] - down[1]) / (2 * step)
    twice = (up[0] - 2 * value + down[0]) / step**2
    return np.array([value, slope, by_shape, curvature, mixed, twice])


def _reciprocal(log_value: Floats) -> Floats:
    return np.exp(-log_value)


def _extreme_quantile(share: Floats | float, log_shape: Floats) -> Floats:
    return np.log(-np.log1p(-share)) * np.exp(-log_shape)


_SHAPE = Parameter("shape", np.exp, None)
_EXTREME = (_standardised(_extreme_density, True), _standardised(_extreme_survival, False))

EXPONENTIAL = Family(
    "exponential", (Parameter("rate", _reciprocal, np.zeros_like),), *_EXTREME, _extreme_quantile
)
WEIBULL = Family(
    "weibull", (Parameter("scale", np.exp, np.zeros_like), _SHAPE), *_EXTREME, _extreme_quantile
)
LOGNORMAL = Family(
    "lognormal",
    (Parameter("mu", np.asarray, np.zeros_like), Parameter("sigma", _reciprocal, None)),
    _standardised(_normal_density, True),
    _standardised(_normal_survival, False),
    lambda share, log_shape: ndtri(share) * np.exp(-log_shape),
)
GAMMA = Family(
    "gamma",
    (Parameter("scale", np.exp, np.negative), _SHAPE),
    _gamma_density,
    _gamma_survival,
    lambda share, log_shape: np.log(gammaincinv(np.exp(log_shape), share)) - log_shape,
    largest_shape=1e7,
)
FAMILIES = {family.name: family for family in (EXPONENTIAL, WEIBULL, LOGNORMAL, GAMMA)}
