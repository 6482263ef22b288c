"""An item that fails silently and is checked, and what comes of checking it."""

import math
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from estimation.arrays import Floats
from estimation.errors import InputError
from estimation.messages import message


@dataclass(frozen=True)
class Item:
    """One item, or one channel of a voted group. Each field is a number or an array."""

    hidden_rate: float | Floats  # silent failures per hour up
    evident_rate: float | Floats = 0.0  # failures that show themselves, per hour up
    demand_rate: float | Floats = 0.0  # real demands per hour; each exposes a hidden failure
    false_alarm: float | Floats = 0.0  # probability that a check condemns a sound item
    miss: float | Floats = 0.0  # probability that a check passes a failed item
    check_time: float | Floats = 0.0  # hours out of service for a check
    restore_time: float | Floats = 0.0  # mean hours from detection to service
    detected_rate: float | Floats = 0.0  # dangerous failures that diagnostics find at once
    safe_rate: float | Floats = 0.0  # failures that trip the channel and lose no function

    def __post_init__(self) -> None:
        for name, given in vars(self).items():
            below, allowed = _LIMITS.get(name, (math.inf, message("finite and not negative")))
            values = np.asarray(given, dtype=float)
            valid = (values >= 0) & (values < below)
            if not valid.all():
                raise InputError(
                    message(
                        "{name} must be {allowed}, not {value:figure}.",
                        name=name,
                        allowed=allowed,
                        value=f"{values[~valid][0]:g}",
                    )
                )

    @property
    def revealed_rate(self) -> float | Floats:
        """Failures that take the item out and are restored with no check."""
        return self.evident_rate + self.detected_rate

    def values(self) -> list[float | Floats]:
        """The fields in the order of the constructor."""
        return [getattr(self, field.name) for field in fields(self)]


_LIMITS = {
    "false_alarm": (math.nextafter(1, 2), message("a probability from 0 to 1")),
    "miss": (1.0, message("a probability from 0 to below 1")),
}


@dataclass(frozen=True, eq=False)
class Performance:
    """Long-run means. The four parts add up to `unavailability`.

    For a voted group the unavailabilities are the group's, and the cycle and the frequencies
    of checks and restorations are those of one channel.
    """

    unavailability: Floats
    hidden_unavailability: Floats
    check_unavailability: Floats
    false_alarm_unavailability: Floats
    restoration_unavailability: Floats
    check_frequency: Floats  # per hour
    restoration_frequency: Floats  # per hour, false alarms included
    dangerous_failure_frequency: Floats  # PFH: hidden and detected ones that defeat the function

    @property
    def cycle_hours(self) -> Floats:
        """Mean time from one restoration to the next; infinite if there is none."""
        with np.errstate(divide="ignore", over="ignore"):
            return 1 / self.restoration_frequency


def positive_hours(hours: ArrayLike, name: str = "interval") -> Floats:
    """Durations as an array, refused unless all are finite and above 0."""
    values = np.asarray(hours, dtype=float)
    valid = (values > 0) & (values < math.inf)
    if not valid.all():
        raise InputError(
            message(
                "The {name} must be finite and above 0, not {value:figure}.",
                name=name,
                value=f"{values[~valid][0]:g}",
            )
        )
    return values
