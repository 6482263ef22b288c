"""Durations and rates as people type them. Inside, all is hours and per hour."""

import math
import re

from estimation.errors import InputError
from estimation.messages import Message, message
from estimation.notation import DAY as DAY
from estimation.notation import MONTH as MONTH
from estimation.notation import WEEK as WEEK
from estimation.notation import YEAR as YEAR

FIT = 1e-9

HOURS_IN = {
    name: hours
    for hours, names in {
        1 / 3600: "s sec secs second seconds",
        1 / 60: "min mins minute minutes",
        1.0: "h hr hrs hour hours",
        DAY: "d day days",
        WEEK: "w wk week weeks",
        MONTH: "mo month months",
        3 * MONTH: "quarter quarters",
        YEAR: "y yr yrs year years",
    }.items()
    for name in names.split()
}
_RUSSIAN_UNITS = {
    word: unit
    for unit, words in {
        "s": "с сек секунда секунды секунд",
        "min": "мин минута минуты минут минуту",
        "h": "ч час часа часов",
        "day": "д дн день дня дней сут сутки суток",
        "week": "нед неделя недели недель неделю",
        "month": "мес месяц месяца месяцев",
        "quarter": "кв квартал квартала кварталов",
        "year": "г год года лет",
        "per": "в",
    }.items()
    for word in words.split()
}

_THOUSANDS_OR_DECIMAL = re.compile(r"[1-9]\d{0,2},\d{3}(?![\de])")
_QUANTITY = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)\s*(.*)", re.ASCII | re.DOTALL)
_CALENDAR_SPAN = re.compile(r"\d+\s*calendar\s+(?:month|quarter|year)s?", re.ASCII)
_PER_UNIT = re.compile(r"(?:1?/|per\s|a\s)\s*(\w+)")


def parse_number(value: str | float) -> float:
    """A number as people type it: `"0,01"`, `"1e-2"` or `"1 %"`."""
    refusal = message("{value:quoted} is not a number such as 0.01, 1e-2 or 1 %.", value=value)
    number, unit = _split(value, refusal)
    if unit not in ("", "%") or not math.isfinite(number):
        raise InputError(refusal)
    return float(f"{number / 100:.15g}") if unit else number


def parse_duration(value: str | float) -> float:
    """Hours from `"6 months"`, `"90 min"` or a bare number of hours."""
    refusal = message(
        "{value:quoted} is not a duration such as '6 months', '90 min' or a number of hours.",
        value=value,
    )
    number, unit = _split(value, refusal)
    if is_calendar_span(str(value)):
        unit = unit.split()[1]
    if unit and unit not in HOURS_IN:
        raise InputError(refusal)
    return _checked(number * HOURS_IN.get(unit, 1.0), value)


def is_calendar_span(text: str) -> bool:
    """Whole months or years that end on the same day of the month, as in `"6 calendar years"`."""
    return bool(_CALENDAR_SPAN.fullmatch(text.strip().lower()))


def parse_rate(value: str | float) -> float:
    """A rate per hour from `"0.012/year"`, `"120 FIT"` or a bare number per hour."""
    refusal = message(
        "{value:quoted} is not a rate such as '0.012/year', '120 FIT' or a number per hour.",
        value=value,
    )
    number, unit = _split(value, refusal)
    if unit in ("", "fit"):
        return _checked(number * FIT if unit else number, value)
    per = _PER_UNIT.fullmatch(unit)
    if per is None or per[1] not in HOURS_IN:
        raise InputError(refusal)
    return _checked(number / HOURS_IN[per[1]], value)


def counted(count: float, noun: str) -> str:
    """A count with its noun, such as `1 failure` or `1,200 failures`."""
    return f"{count:,.10g} {noun}{'' if count == 1 else 's'}"


def _split(value: str | float, refusal: Message) -> tuple[float, str]:
    """The number, with a decimal point or comma, and its unit in English."""
    text = re.sub(r"(?<=\d)\s(?=\d{3}\b)", "", " ".join(str(value).lower().split()))
    if _THOUSANDS_OR_DECIMAL.match(text):
        raise InputError(
            message(
                "In {value:quoted} the comma may mark thousands or decimals. "
                "Leave it out, or use a point.",
                value=value,
            )
        )
    text = re.sub(r"([а-я]+)\.?", lambda word: _RUSSIAN_UNITS.get(word[1], word[0]), text)
    match = _QUANTITY.fullmatch(re.sub(r"(?<=\d),(?=\d)", ".", text, count=1))
    if match is None:
        raise InputError(refusal)
    return float(match[1]), match[2]


def _checked(amount: float, typed: str | float) -> float:
    if not 0 <= amount < math.inf:
        raise InputError(message("{value:quoted} must be finite and not negative.", value=typed))
    return amount


def parse_target(text: str) -> float:
    """A mean unavailability. A SIL stands for the top of its band (IEC 61508-1, table 2)."""
    if level := re.fullmatch(r"(?:sil|упб)[\s-]*([1-4])", text.strip().casefold()):
        return float(f"1e-{level[1]}")
    number, per_cent, _ = text.partition("%")
    target = parse_number(number) / (100 if per_cent else 1)
    if not 0 < target <= 0.5:
        raise InputError(message("A target is an unavailability above 0 and up to 0.5."))
    return target
