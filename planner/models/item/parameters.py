"""An item that fails silently and is checked, and what comes of checking it."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from estimation.arrays import Floats
from estimation.errors import InputError
from estimation.messages import message
from planner.models.item.inputs import INPUTS, ItemInputs


@dataclass(frozen=True)
class Item(ItemInputs[float | Floats]):
    """One item, or one channel of a voted group. Each field is a number or an array."""

    def __post_init__(self) -> None:
        for name, given in vars(self).items():
            allowed = INPUTS[name].range
            values = np.asarray(given, dtype=float)
            valid = (values >= 0) & (values < allowed.below)
            if not valid.all():
                raise InputError(
                    message(
                        "{name} must be {allowed}, not {value:figure}.",
                        name=name,
                        allowed=allowed.words,
                        value=f"{values[~valid][0]:g}",
                    )
                )

    @property
    def revealed_rate(self) -> float | Floats:
        """Failures that take the item out and are restored with no check."""
        return self.evident_rate + self.detected_rate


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
