"""How many failures a bound on the rate allows, and when too many trials have gone above it."""

import numpy as np
from scipy.special import bdtrc, pdtr, pdtrik

from estimation.arrays import Flags, Floats

ALLOWED_POINT = 0.9
# A sound bound is exceeded as often as this in under 1 % of groups.
KEEPS_EXCEEDING = 0.01
FEWEST_EXCEEDED = 3


def allowed_failures(expected: Floats) -> Floats:
    """The 90 % point of a Poisson count with this mean: the least n with P(N ≤ n) ≥ 0.9."""
    above = np.ceil(np.nan_to_num(pdtrik(ALLOWED_POINT, expected)))
    below = np.maximum(above - 1, 0)
    return np.where(pdtr(below, expected) >= ALLOWED_POINT, below, above)


def keeps_exceeding(exceeded: Floats, trials: Floats) -> Flags:
    """More trials are exceeded than chance explains, if each is with a chance of 10 %."""
    at_least = np.maximum(exceeded, 1).astype(np.intp)
    chance = bdtrc(at_least - 1, np.maximum(trials, 1).astype(np.intp), 1 - ALLOWED_POINT)
    return np.asarray((exceeded >= FEWEST_EXCEEDED) & (chance < KEEPS_EXCEEDING))
