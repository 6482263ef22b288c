"""Whether a plan is for the log's mean rate or for a forecast, and why."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Flags, Floats
from estimation.forecast.drift import Drift
from planner.policy import Rules


@dataclass(frozen=True, eq=False)
class DriftChoice:
    """By group. Rates are per hour, and NaN where no forecast is made."""

    cause: np.ndarray  # as in `Outlook`
    value: Floats
    bound: Floats

    @property
    def has_fallen(self) -> Flags:
        return np.asarray(self.cause == "fall")


def choose_drift(
    drift: Drift,
    rules: Sequence[Rules],
    by_age: Flags,
    confidence: Floats,
    delay: float,
    horizon: Floats,
) -> DriftChoice:
    """Forecast where the log shows a sign of change, or the policy says to in any case.

    Where the change comes `by_age`, the assets' coming ages are the better forecast.
    """
    policy, signs = np.array([one.drift for one in rules]), drift.signs
    causes = {
        "stated": np.array([one.hidden_rate is not None for one in rules]),
        "wear_out": by_age,
        "never": policy == "never",
        "fall": signs.has_fallen,
        "rise": signs.has_risen,
        "bad_years": signs.has_bad_years,
        "always": policy == "always",
    }
    cause = np.select(list(causes.values()), list(causes), "no_sign")
    wanted = ~np.isin(cause, ("stated", "never", "wear_out", "no_sign"))
    forecast = drift.coming_rate(wanted, confidence, horizon, delay)
    return DriftChoice(cause, forecast.value, forecast.bound)
