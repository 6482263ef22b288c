"""The distributions of GOST R 27.010, annex B, by name and with our parameter names."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from inspect import signature
from typing import Any

import numpy as np
import scipy  # it loads `stats`, which takes half a second, only when that is used
from numpy.typing import ArrayLike

from estimation.errors import InputError
from estimation.messages import message
from estimation.refusals import require_known

# A frozen SciPy distribution; SciPy publishes no type for it.
Distribution = Any

DISTRIBUTION_NAMES = {
    "exponential": message("exponential"),
    "weibull": message("weibull"),
    "lognormal": message("lognormal"),
    "gamma": message("gamma"),
    "erlang": message("erlang"),
    "rayleigh": message("rayleigh"),
}


@dataclass(frozen=True)
class FixedTime:
    """A repair that always takes the same time (table B.3), with SciPy's names."""

    time: float

    def mean(self) -> float:
        return self.time

    def var(self) -> float:
        return 0.0

    def cdf(self, time: ArrayLike) -> Any:
        return 1.0 * (np.asarray(time) >= self.time)

    def sf(self, time: ArrayLike) -> Any:
        return 1 - self.cdf(time)

    def ppf(self, share: ArrayLike) -> Any:
        return np.full(np.shape(share), self.time)

    isf = ppf

    def logpdf(self, time: float) -> float:
        return math.inf if time >= self.time else -math.inf

    def logsf(self, time: float) -> float:
        return -math.inf if time >= self.time else 0.0


def _lognormal_of_moments(mean: float, variance: float) -> Distribution:
    """σ² = ln(1 + variance / mean²) and μ = ln(mean) - σ² / 2 (6.4.18)."""
    log_variance = math.log1p(variance / mean**2)
    return scipy.stats.lognorm(math.sqrt(log_variance), scale=mean * math.exp(-log_variance / 2))


_BUILDERS: dict[str, Callable[..., Distribution]] = {
    "exponential": lambda rate: scipy.stats.expon(scale=1 / rate),
    "weibull": lambda scale, shape: scipy.stats.weibull_min(shape, scale=scale),
    "gamma": lambda scale, shape: scipy.stats.gamma(shape, scale=scale),
    "erlang": lambda scale, shape: scipy.stats.gamma(shape, scale=scale),
    "rayleigh": lambda scale: scipy.stats.weibull_min(2, scale=scale),
    "lognormal": lambda mu, sigma: scipy.stats.lognorm(sigma, scale=math.exp(mu)),
    "fixed": FixedTime,
}


def life_distribution(name: str, **parameters: float) -> Distribution:
    """A distribution of lives or repair times, in the unit of its `scale`, `rate` or `mu`.

    Exponential takes `rate`; Weibull, gamma and Erlang `scale` and `shape`; lognormal `mu` and
    `sigma`, or `mean` and `variance`; Rayleigh `scale`, as the Weibull law of shape 2; and a
    fixed repair `time`. The standard writes the Weibull law as
    exp(-(αt)^β), so its α is 1 / `scale`.
    """
    require_known(name, _BUILDERS, message("There is no distribution {name:quoted}.", name=name))
    is_of_moments = name == "lognormal" and parameters.keys() & {"mean", "variance"}
    build = _lognormal_of_moments if is_of_moments else _BUILDERS[name]
    needed = list(signature(build).parameters)
    if set(parameters) != set(needed):
        *first, last = needed
        keys = message("{one} and {other}", one=", ".join(first), other=last) if first else last
        raise InputError(message("The {name} distribution takes {keys}.", name=name, keys=keys))
    for key, value in parameters.items():
        if not math.isfinite(value) or (value <= 0 and key != "mu"):
            raise InputError(
                message(
                    "The {name} distribution's {key} cannot be {value}.",
                    name=name,
                    key=key,
                    value=value,
                )
            )
    if name == "erlang" and parameters["shape"] % 1:
        raise InputError(message("The Erlang distribution's shape must be a whole number."))
    return build(**parameters)
