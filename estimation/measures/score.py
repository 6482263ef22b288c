"""A rate and its precision from its score, the slope of the log-likelihood in the log rate."""

from collections.abc import Callable

import numpy as np

from estimation.arrays import Flags, Floats, ratio

Score = Callable[[Floats], Floats]  # from each group's rate per hour

LOG_STEP = 1e-4
MOST_STEPS = 100


def solve_score(score: Score, guess: Floats, most: Floats, wanted: Flags) -> Floats:
    """The rate at which a falling score is zero; NaN if that is not below `most`.

    Secant steps on the log rate, kept within the bracket. SciPy's solvers take no first guess,
    and each round here costs a pass over all lives.
    """
    wanted = wanted & (guess > 0)
    here, root = np.log(np.where(wanted, guess, 1)), np.full(len(guess), np.nan)
    below, above = np.full(len(guess), -np.inf), np.full(len(guess), np.inf)
    before = at_before = np.full(len(guess), np.nan)
    for count in range(MOST_STEPS):
        if not wanted.any():
            break
        value = score(np.where(wanted, np.exp(here), guess))
        below, above = np.where(value > 0, here, below), np.where(value > 0, above, here)
        with np.errstate(all="ignore"):
            slope = (value - at_before) / (here - before)
            step = np.where(slope < 0, -value / slope, np.sign(value) * (1.0 if count else 0.01))
            trial = here + np.clip(step, -2, 2)
            is_done = wanted & (np.abs(step) < 1e-9)
            is_stray = ((trial <= below) | (trial >= above) | (count % 8 == 7)) & np.isfinite(
                above - below
            )
            root = np.where(is_done, np.exp(trial), root)
            wanted = wanted & ~is_done & (np.exp(below) < most)
            before, at_before = here, value
            here = np.where(wanted, np.where(is_stray, (below + above) / 2, trial), here)
    return root


def information_loss(score: Score, rate: Floats, count: Floats) -> Floats:
    """The count over the observed information on the log rate: 1 for exactly timed events.

    The information is the fall of the score, by a central difference.
    """
    above, below = score(rate * np.exp(LOG_STEP)), score(rate * np.exp(-LOG_STEP))
    information = (below - above) / (2 * LOG_STEP)
    return np.where(count > 0, np.maximum(ratio(count, information, 1e9), 1), 1.0)
