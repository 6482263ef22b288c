"""How far the coming rate may differ from the log's mean rate, and why."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Flags, Floats, ratio
from estimation.forecast.drift import Drift
from planner.policy import Rules

# Each failure after the first few lets the bound lie this much further from the χ² bound.
REACH_PER_FAILURE, FEW_FAILURES = 0.15, 4
# No one of the log's latest failures raises the bound by more than this factor.
LATEST_FAILURES, LARGEST_STEP = 3, 1.5


@dataclass(frozen=True, eq=False)
class DriftChoice:
    """By group: factors on the log's mean rate and on its χ² bound."""

    cause: np.ndarray  # as in `Outlook`
    on_value: Floats
    on_bound: Floats


def _reach(failures: Floats) -> Floats:
    """The factor by which a forecast from so many failures may differ from the χ² bound."""
    return np.asarray(1 + REACH_PER_FAILURE * np.maximum(failures - FEW_FAILURES, 0))


def choose_drift(
    drift: Drift,
    rules: Sequence[Rules],
    by_age: Flags,
    confidence: Floats,
    delay: float,
    horizon: Floats,
) -> DriftChoice:
    """The higher of the allowances for a rise and for a bad year, less the credit for a fall.

    Very uneven years raise that to the average over models. Each sign counts by the weight of its
    evidence, as a power, so the bound has no jump. With r failures it stays within the factor
    1 + 0.15 (r - 4) of the χ² bound, unless drift = "always" asks for more. Where the change comes
    `by_age`, the assets' coming ages are the better forecast.
    """
    policy, signs, logged = np.array([one.drift for one in rules]), drift.signs, drift.pooled
    is_stated = np.array([one.hidden_rate is not None for one in rules])
    is_open = ~(is_stated | by_age | (policy == "never"))
    is_always, logged_bound = is_open & (policy == "always"), logged.upper(confidence)
    reach = _reach(logged.count * is_open)

    raised_value, raised, is_rise = _allowances(drift, is_open, confidence, delay, horizon)
    # The latest failures count only so far, each against the bound that the log gave without it.
    rows = np.flatnonzero(raised > 1)
    for fewer in range(1, LATEST_FAILURES + 1) if len(rows) else ():
        before = drift.without_latest(rows, fewer)
        then = _allowances(before, is_open[rows], confidence[rows], delay, horizon[rows])[1]
        most = LARGEST_STEP**fewer * then * before.pooled.upper(confidence[rows])
        raised[rows] = np.clip(most / logged_bound[rows], 1, raised[rows])
    raised_value = np.minimum(raised_value, raised)

    uneven = signs.uneven_weight * is_open
    wanted = is_always | (is_open & signs.has_fallen) | (uneven > 0)
    average = drift.coming_rate(wanted, confidence, horizon, delay)
    of_average, of_value = (
        _factor(average.bound, logged_bound),
        _factor(average.value, logged.value),
    )
    raised *= np.maximum(np.minimum(of_average, reach) / raised, 1) ** uneven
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
        "rise": is_rise,
        "bad_years": (raised > 1) & (on_bound > 1),
        "always": is_always,
    }
    return DriftChoice(
        np.select(list(causes.values()), list(causes), "no_sign"), on_value, on_bound
    )


def _allowances(
    drift: Drift, is_open: Flags, confidence: Floats, delay: float, horizon: Floats
) -> tuple[Floats, Floats, Flags]:
    """Factors of 1 or more on the mean rate and on its bound, and whether a rise is the cause."""
    signs, logged = drift.signs, drift.pooled
    logged_bound = logged.upper(confidence)
    rising = drift.rate_if_rising(is_open & signs.has_risen, confidence, horizon, delay)
    for_rise = np.fmax(_factor(rising.bound, logged_bound), 1) ** signs.rise_weight
    for_bad_year = np.fmax(_factor(drift.rate_of_worst_period(confidence), logged_bound), 1)
    return (
        np.fmax(_factor(rising.value, logged.value), 1) ** signs.rise_weight,
        np.minimum(np.fmax(for_rise, for_bad_year), _reach(logged.count * is_open)),
        signs.has_risen & (for_rise >= for_bad_year),
    )


def _factor(rate: Floats, on: Floats) -> Floats:
    """1 where either is unknown."""
    return np.nan_to_num(ratio(rate, on, 1.0), nan=1.0)
