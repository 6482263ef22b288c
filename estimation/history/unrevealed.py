"""How much of the past can still hide a failure."""

import numpy as np

from estimation.arrays import Floats


def unrevealed_hours(
    since_check: Floats, interval: Floats, miss: Floats, demand_rate: Floats
) -> Floats:
    """The past hours whose hidden failures would, on average, not have been found yet.

    Misses add earlier hours, and demands take some away by exposing failures in time. With h
    hours since the last check, the interval T, the demand rate d per hour and the chance m of a
    miss, they are g(h) + exp(-d·h) · m · g(T) / (1 - m · exp(-d·T)), where
    g(t) = (1 - exp(-d·t)) / d is the part of t hours whose failures no demand has exposed.
    """
    rate = np.clip(demand_rate, 1e-300, 1e100)
    unchecked, in_interval = (-np.expm1(-rate * span) / rate for span in (since_check, interval))
    missed = miss * in_interval / (1 - miss * np.exp(-rate * interval))
    return unchecked + np.exp(-rate * since_check) * missed
