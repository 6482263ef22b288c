"""The inputs of every model of an item, each declared once.

The policy's keys, the calculator's flags and fields, the keys of a structure file, the labels in
reports and the bounds of a plan all follow from `ItemInputs`. This module needs no NumPy, so that
the command line can list its flags quickly.
"""

# ruff: noqa: RUF009 - each default is a `dataclasses.field`, so no instance shares a value.

import math
from dataclasses import dataclass, field, fields
from enum import Enum
from typing import Any, Generic, TypeVar

from estimation.messages import Message, message

Value = TypeVar("Value")


class Unit(Enum):
    """Its value stands for the argument in the help of a flag."""

    RATE = "RATE"  # per hour
    DURATION = "TIME"  # hours
    PROBABILITY = "P"


class Cautious(Enum):
    """The side of an estimate on which unavailability is higher."""

    HIGH = "high"
    LOW = "low"
    NEITHER = "neither"  # it adds no unavailability; its upper bound serves for the other figures


@dataclass(frozen=True)
class Range:
    """From 0 to below a limit."""

    below: float
    words: Message


NOT_NEGATIVE = Range(math.inf, message("finite and not negative"))
UP_TO_ONE = Range(math.nextafter(1, 2), message("a probability from 0 to 1"))
BELOW_ONE = Range(1.0, message("a probability from 0 to below 1"))


@dataclass(frozen=True)
class Input:
    """What is known of one input, whatever its value."""

    unit: Unit
    label: Message
    help: Message
    range: Range = NOT_NEGATIVE
    cautious: Cautious = Cautious.HIGH
    default: float = 0.0
    if_default: Message | None = None  # what a plan says when it has to assume the default

    def as_field(self) -> Any:
        """Typed as `dataclasses.field` is, so that each field keeps its own annotation."""
        return field(default=self.default, metadata={"input": self})


@dataclass(frozen=True)
class ItemInputs(Generic[Value]):
    """A value for each input. Rates are per hour of up time, and durations are hours."""

    hidden_rate: Value = Input(
        Unit.RATE,
        message("Hidden rate"),
        message("Silent failures, such as 0.012/year or 120 FIT."),
    ).as_field()
    evident_rate: Value = Input(
        Unit.RATE, message("Evident rate"), message("Failures that show themselves.")
    ).as_field()
    demand_rate: Value = Input(
        Unit.RATE,
        message("Demand rate"),
        message("Real demands, which expose a hidden failure."),
        cautious=Cautious.LOW,
        if_default=message("no demand exposes a failure"),
    ).as_field()
    false_alarm: Value = Input(
        Unit.PROBABILITY,
        message("False-alarm chance"),
        message("The chance that a check fails a sound item."),
        UP_TO_ONE,
        if_default=message("checks raise no false alarm"),
    ).as_field()
    miss: Value = Input(
        Unit.PROBABILITY,
        message("Miss chance"),
        message("The chance that a check passes a failed item."),
        BELOW_ONE,
        if_default=message("checks miss nothing"),
    ).as_field()
    check_time: Value = Input(
        Unit.DURATION,
        message("Check time"),
        message("Time out of service for a check."),
        if_default=message("checks take the item out for no time"),
    ).as_field()
    restore_time: Value = Input(
        Unit.DURATION,
        message("Restoration time"),
        message("Mean time to restore."),
        if_default=message("restoration takes no time"),
    ).as_field()
    detected_rate: Value = Input(
        Unit.RATE, message("Detected rate"), message("Dangerous failures that are found at once.")
    ).as_field()
    safe_rate: Value = Input(
        Unit.RATE,
        message("Safe rate"),
        message("Trips that lose no function."),
        cautious=Cautious.NEITHER,
    ).as_field()

    def values(self) -> list[Value]:
        """In the order of `INPUTS`, which is that of the constructor."""
        return [getattr(self, name) for name in INPUTS]


INPUTS: dict[str, Input] = {entry.name: entry.metadata["input"] for entry in fields(ItemInputs)}
