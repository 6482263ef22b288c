"""Durations and rates as people type and read them. Inside, all is hours and per hour."""

import math
import re

from estimation.errors import InputError

DAY = 24.0
WEEK = 168.0
MONTH = 730.0
YEAR = 8760.0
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
    example = "a number such as 0.01, 1e-2 or 1 %"
    number, unit = _split(value, example)
    if unit not in ("", "%") or not math.isfinite(number):
        raise InputError(f"{value!r} is not {example}.")
    return float(f"{number / 100:.15g}") if unit else number


def parse_duration(value: str | float) -> float:
    """Hours from `"6 months"`, `"90 min"` or a bare number of hours."""
    example = "a duration such as '6 months', '90 min' or a number of hours"
    number, unit = _split(value, example)
    if is_calendar_span(str(value)):
        unit = unit.split()[1]
    if unit and unit not in HOURS_IN:
        raise InputError(f"{value!r} is not {example}.")
    return _checked(number * HOURS_IN.get(unit, 1.0), value)


def is_calendar_span(text: str) -> bool:
    """Whole months or years that end on the same day of the month, as in `"6 calendar years"`."""
    return bool(_CALENDAR_SPAN.fullmatch(text.strip().lower()))


def parse_rate(value: str | float) -> float:
    """A rate per hour from `"0.012/year"`, `"120 FIT"` or a bare number per hour."""
    example = "a rate such as '0.012/year', '120 FIT' or a number per hour"
    number, unit = _split(value, example)
    if unit in ("", "fit"):
        return _checked(number * FIT if unit else number, value)
    per = _PER_UNIT.fullmatch(unit)
    if per is None or per[1] not in HOURS_IN:
        raise InputError(f"{value!r} is not {example}.")
    return _checked(number / HOURS_IN[per[1]], value)


def format_number(value: float) -> str:
    """Three significant digits, with an exponent only for the very small and very large."""
    rounded = float(f"{value:.3g}")
    if rounded == 0 or not math.isfinite(rounded):
        return f"{rounded:g}"
    if 0.01 <= abs(rounded) < 1e7:
        return f"{rounded:,.10g}"
    mantissa, exponent = format_scientific(rounded).split("e")
    return f"{mantissa.rstrip('0').rstrip('.')}e{exponent}"


def format_scientific(value: float) -> str:
    """Always three digits and an exponent, such as `5.00e-3`, so that a column lines up."""
    mantissa, exponent = f"{value:.2e}".split("e")
    return f"{mantissa}e{int(exponent)}"


def format_duration(hours: float) -> str:
    """A duration in the unit that a person would choose, such as `3 months` or `45 min`."""
    if hours == 0:
        return "0 h"
    if hours < 1:
        return f"{format_number(hours * 60)} min"
    for size, unit, up_from in (
        (YEAR, "year", 2 * YEAR),
        (MONTH, "month", 2 * MONTH),
        (WEEK, "week", math.inf),
        (DAY, "day", 3 * DAY),
    ):
        if hours >= up_from or hours % size == 0:
            count = format_number(hours / size)
            return f"{count} {unit}{'' if count == '1' else 's'}"
    return f"{format_number(hours)} h"


def format_rate(per_hour: float) -> str:
    """A rate per year, such as `0.012/year`."""
    return f"{format_number(per_hour * YEAR)}/year"


def format_share(share: float) -> str:
    """A share as a percentage; near 100 % it keeps three digits of what is missing."""
    if 0.9 < share < 1:
        decimals = min(2 - math.floor(math.log10(100 * (1 - share))), 12)
        return f"{100 * share:.{decimals}f}".rstrip("0").rstrip(".") + " %"
    return f"{format_number(100 * share)} %"


def counted(count: float, noun: str) -> str:
    """A count with its noun, such as `1 failure` or `1,200 failures`."""
    return f"{count:,.10g} {noun}{'' if count == 1 else 's'}"


def _split(value: str | float, example: str) -> tuple[float, str]:
    """The number, with a decimal point or comma, and its unit in English."""
    text = re.sub(r"(?<=\d)\s(?=\d{3}\b)", "", " ".join(str(value).lower().split()))
    if _THOUSANDS_OR_DECIMAL.match(text):
        raise InputError(
            f"In {value!r} the comma may mark thousands or decimals. Leave it out, or use a point."
        )
    text = re.sub(r"([а-я]+)\.?", lambda word: _RUSSIAN_UNITS.get(word[1], word[0]), text)
    match = _QUANTITY.fullmatch(re.sub(r"(?<=\d),(?=\d)", ".", text, count=1))
    if match is None:
        raise InputError(f"{value!r} is not {example}.")
    return float(match[1]), match[2]


def _checked(amount: float, typed: str | float) -> float:
    if not 0 <= amount < math.inf:
        raise InputError(f"{typed!r} must be finite and not negative.")
    return amount
