"""The distributions of GOST R 27.010, annex B, by name and with our parameter names."""

import math
from collections.abc import Callable
from inspect import signature
from typing import Any

from scipy import stats

from estimation.errors import InputError, did_you_mean

# A frozen SciPy distribution; SciPy publishes no type for it.
Distribution = Any

_BUILDERS: dict[str, Callable[..., Distribution]] = {
    "exponential": lambda rate: stats.expon(scale=1 / rate),
    "weibull": lambda scale, shape: stats.weibull_min(shape, scale=scale),
    "gamma": lambda scale, shape: stats.gamma(shape, scale=scale),
    "erlang": lambda scale, shape: stats.gamma(shape, scale=scale),
    "rayleigh": lambda scale: stats.weibull_min(2, scale=scale),
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=math.exp(mu)),
}


def life_distribution(name: str, **parameters: float) -> Distribution:
    """A distribution of lives or repair times, in the unit of its `scale`, `rate` or `mu`.

    Exponential takes `rate`; Weibull, gamma and Erlang `scale` and `shape`; lognormal `mu` and
    `sigma`; Rayleigh `scale`, as the Weibull law of shape 2. The standard writes the Weibull law
    as exp(-(αt)^β), so its α is 1 / `scale`.
    """
    if name not in _BUILDERS:
        raise InputError(f"There is no distribution {name!r}.{did_you_mean(name, _BUILDERS)}")
    needed = list(signature(_BUILDERS[name]).parameters)
    if set(parameters) != set(needed):
        raise InputError(f"The {name} distribution takes {' and '.join(needed)}.")
    for key, value in parameters.items():
        if not math.isfinite(value) or (value <= 0 and key != "mu"):
            raise InputError(f"The {name} distribution's {key} cannot be {value}.")
    if name == "erlang" and parameters["shape"] % 1:
        raise InputError("The Erlang distribution's shape must be a whole number.")
    return _BUILDERS[name](**parameters)
