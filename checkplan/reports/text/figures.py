"""Bare figures as messages, so that a table's cells are written in the reader's language."""

from collections.abc import Sequence
from datetime import date, datetime

from estimation.messages import Message, Words, message
from planner.models.item.inputs import INPUTS, Unit

MISSING = "-"


def as_count(value: float | None) -> Words:
    return _figure(value, "count")


def as_number(value: float | None) -> Words:
    return _figure(value, "number")


def as_duration(hours: float | None) -> Words:
    return _figure(hours, "duration")


def as_rate(per_hour: float | None) -> Words:
    return _figure(per_hour, "rate")


def as_share(share: float | None) -> Words:
    return _figure(share, "share")


def as_input(name: str, value: float | None) -> Words:
    """A value of one of the models' inputs, in its unit; or the time in bypass."""
    styles = {Unit.RATE: "rate", Unit.DURATION: "duration", Unit.PROBABILITY: "number"}
    return _figure(value, styles[INPUTS[name].unit] if name in INPUTS else "duration")


def as_day(day: date | str | None) -> Words:
    """From a date, a moment or ISO text. A missing moment of pandas is unequal to itself."""
    return _figure(None if day is None or day != day else str(day)[:10], "day")


def as_moment(moment: datetime) -> Words:
    """The day, and the time to the minute."""
    return _figure(f"{moment:%Y-%m-%d %H:%M}", "day")


def as_figure(english: str) -> Words:
    """From a number that a format such as `.6g` has written."""
    return _figure(english, "figure")


def per_hour(rate: float | None) -> Words:
    return MISSING if rate is None else message("{rate:number}/h", rate=rate)


def in_one_style(values: Sequence[float | None]) -> list[Words]:
    """A column of unavailabilities: if any needs an exponent, all have one."""
    needs_exponent = any(0 < value < 0.01 for value in values if value is not None)
    return [_figure(value, "scientific" if needs_exponent else "number") for value in values]


def _figure(value: float | str | None, style: str) -> Words:
    return MISSING if value is None else Message(f"{{it:{style}}}", (("it", value),))


def about(subject: Words, sentence: Words) -> Message:
    """A sentence, after the name of what it concerns."""
    return message("{subject}: {sentence}", subject=subject, sentence=sentence)
