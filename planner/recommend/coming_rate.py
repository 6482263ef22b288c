"""How far the coming rate may differ from the log's mean rate, and why."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Flags, Floats, ratio
from estimation.forecast.drift import Drift
from planner.policy import Rules

# Each failure after the first lets the bound lie this much further from the χ² bound, as a factor.
REACH_PER_FAILURE = 0.2


@dataclass(frozen=True, eq=False)
class DriftChoice:
    """By group: factors on the log's mean rate and on its χ² bound."""

    cause: np.ndarray  # as in `Outlook`
    on_value: Floats
    on_bound: Floats


def choose_drift(
    drift: Drift,
    rules: Sequence[Rules],
    by_age: Flags,
    confidence: Floats,
    delay: float,
    horizon: Floats,
) -> DriftChoice:
    """The higher of the allowances for a rise and for a bad year, less the credit for a fall.

    A rise and a fall each count by the weight of their evidence, as a power, so the bound has no
    jump. With r failures it stays within the factor 1 + (r - 1) / 5 of the χ² bound, unless
    drift = "always" asks for more. Where the change comes `by_age`, the assets' coming ages are
    the better forecast.
    """
    policy, signs, logged = np.array([one.drift for one in rules]), drift.signs, drift.pooled
    is_stated = np.array([one.hidden_rate is not None for one in rules])
    is_open = ~(is_stated | by_age | (policy == "never"))
    is_always, logged_bound = is_open & (policy == "always"), logged.upper(confidence)
    reach = 1 + REACH_PER_FAILURE * np.maximum(logged.count - 1, 0) * is_open

    def factor(rate: Floats, on: Floats) -> Floats:
        return ratio(np.where(np.isnan(rate), on, rate), on, 1.0)

    rising = drift.rate_if_rising(is_open & signs.has_risen, confidence, horizon, delay)
    for_rise = np.fmax(factor(rising.bound, logged_bound), 1) ** signs.rise_weight
    for_bad_year = factor(drift.rate_of_worst_period(confidence), logged_bound)
    raised = np.clip(np.fmax(for_rise, for_bad_year), 1, reach)
    raised_value = np.clip(factor(rising.value, logged.value) ** signs.rise_weight, 1, raised)

    average = drift.coming_rate(is_always | is_open & signs.has_fallen, confidence, horizon, delay)
    of_average, of_value = factor(average.bound, logged_bound), factor(average.value, logged.value)
    fall = signs.fall_weight * is_open
    on_bound = raised ** (1 - fall) * np.clip(of_average, 1 / reach, raised) ** fall
    on_value = raised_value ** (1 - fall) * np.clip(of_value, 1 / reach, raised_value) ** fall
    on_bound = np.where(is_always, np.maximum(on_bound, of_average), on_bound)
    on_value = np.where(is_always, np.maximum(on_value, of_value), on_value)
    causes = {
        "stated": is_stated,
        "wear_out": by_age,
        "never": policy == "never",
        "fall": on_bound < 1,
        "rise": signs.has_risen & ((for_rise >= for_bad_year) | (raised == 1)),
        "bad_years": (raised > 1) & (on_bound > 1),
        "always": is_always,
    }
    return DriftChoice(
        np.select(list(causes.values()), list(causes), "no_sign"), on_value, on_bound
    )
