"""One cell as a number or as a duration."""

import math
import re
import unicodedata

from estimation.ingest.values.cells import NOTHING, CellError
from estimation.messages import Message, message
from estimation.units import DAY, HOURS_IN, MONTH, WEEK, YEAR

UNITS = HOURS_IN | {
    name: hours
    for hours, names in {
        1 / 3_600_000: "ms millisecond milliseconds мс",
        1 / 3600: "с сек секунд секунда секунды sek sekunde sekunden seg segundos secondes",
        1 / 60: "мин минут минута минуты minuten minuto minutos mn",
        1.0: "ч час часа часов часы std stunde stunden hora horas heure heures",
        DAY: "д дн день дня дней дни сут сутки суток tag tage tagen día días dia dias jour jours",
        WEEK: "нед неделя недели недель woche wochen semana semanas semaine semaines",
        MONTH: "мес месяц месяца месяцев monat monate monaten mes mês meses mois",
        YEAR: "год года лет jahr jahre jahren año años ano anos an ans",
    }.items()
    for name in names.split()
}

# 1,234 and 1.234 are a little over one in some countries and over a thousand in others.
TWO_WAYS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
DIGITS = re.compile(r"\d(?:[\d.,]|[ '](?=\d{3}))*", re.ASCII)

_PLAIN = re.compile(r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d{1,3})?", re.ASCII)
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([., '])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?", re.ASCII)
_CLOCK = re.compile(
    r"(?:(\d{1,6})(?: ?(?:days?|d),? ?|\.(?=\d+:\d+:)))?(\d{1,7}):([0-5]\d)"
    r"(?::([0-5]\d(?:[.,]\d+)?))?",
    re.ASCII,
)
_AMOUNT = r"(\d+(?:[.,]\d+)?)"
_ISO = re.compile(
    "p(?=.)" + "".join(f"(?:{_AMOUNT}{unit})?" for unit in "ymwd")
    + "(?:t(?=.)" + "".join(f"(?:{_AMOUNT}{unit})?" for unit in "hms") + ")?",
    re.ASCII,
)  # fmt: skip
_ISO_HOURS = (YEAR, MONTH, WEEK, DAY, 1.0, 1 / 60, 1 / 3600)
_TERM = re.compile(r"([0-9.,][0-9.,' ]*(?:e[+-]?[0-9]+)?) ?([^\W\d_]+)\.?,? ?")
_LONGEST = 100


def parse_number(text: str, decimal: str = ".") -> float | None:
    """A number, or None for a cell such as `n/a`. `decimal` settles only the likes of 1,234."""
    text = _plain(text)
    if text in NOTHING:
        return None
    two_ways = TWO_WAYS.fullmatch(text)
    if _PLAIN.fullmatch(text) and not (two_ways and two_ways[1] != decimal):
        number = float(text.replace(",", "."))
    elif grouped := _GROUPED.fullmatch(text):
        number = float(f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}")
    else:
        raise CellError(_not_a_number)
    if not math.isfinite(number):
        raise CellError(_too_large)
    return number


def decimal_mark_shown(digits: str) -> str | None:
    """The decimal mark that a number gives away, if it does."""
    if TWO_WAYS.fullmatch(digits):
        return None
    if grouped := _GROUPED.fullmatch(digits):
        if grouped[3]:
            return digits[grouped.end(1)]
        return {".": ",", ",": "."}.get(grouped[2])
    return next((mark for mark in ".," if mark in digits), None)


def parse_amount(text: str, decimal: str = ".") -> tuple[float, bool] | None:
    """A duration, and whether it is in hours; if not, it is a bare number in the column's unit."""
    text = _plain(text)
    if text in NOTHING:
        return None
    if text.startswith("-") and text.strip("-0.,"):
        raise CellError(lambda cell: message("{cell} is negative", cell=cell))
    if clock := _CLOCK.fullmatch(text):
        hours = _total(clock.groups(), (DAY, 1.0, 1 / 60, 1 / 3600))
    elif iso := _ISO.fullmatch(text):
        hours = _total(iso.groups(), _ISO_HOURS)
    elif text[-1:].isdigit() or (text[-2:-1].isdigit() and text[-1] in ".,"):
        return abs(parse_number(text, decimal) or 0.0), False
    else:
        hours = _sum_of_terms(text, decimal)
    if not math.isfinite(hours):
        raise CellError(_too_large)
    return hours, True


def _sum_of_terms(text: str, decimal: str) -> float:
    terms = _TERM.findall(text)
    # Alone, `m` could be minutes or months; beside hours or seconds it is minutes.
    units = UNITS | {"m": 1 / 60, "м": 1 / 60} if len(terms) > 1 else UNITS
    sizes = [units.get(unit, 0.0) for _, unit in terms]
    if not terms or _TERM.sub("", text) or not all(sizes) or sizes != sorted(set(sizes))[::-1]:
        raise CellError(
            lambda cell: message(
                "{cell} is not a duration such as 1.5, 90 min or 1:30:00", cell=cell
            )
        )
    amounts = [parse_number(amount, decimal) or 0.0 for amount, _ in terms]
    return sum(amount * size for amount, size in zip(amounts, sizes, strict=True))


def _total(parts: tuple[str | None, ...], sizes: tuple[float, ...]) -> float:
    pairs = zip(parts, sizes, strict=True)
    return sum(float(part.replace(",", ".")) * size for part, size in pairs if part)


def _plain(text: str) -> str:
    if len(text) > _LONGEST:
        raise CellError(lambda cell: message("{cell} is too long for a number", cell=cell))
    if not text.isascii():
        # Normalising would turn 10² into 102.
        if any(unicodedata.category(letter) == "No" for letter in text):
            raise CellError(_not_a_number)
        text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("’", "'")
    return text.strip().lower()


def _not_a_number(cell: str) -> Message:
    return message("{cell} is not a number", cell=cell)


def _too_large(cell: str) -> Message:
    return message("{cell} is too large", cell=cell)
