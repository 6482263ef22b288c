"""One cell as a date, a time of day or a time zone."""

import re
import unicodedata
from datetime import date, datetime, timedelta, timezone, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from estimation.ingest.values.cells import NOTHING, CellError
from estimation.messages import Message, message

TICKS_PER_SECOND = 1_000_000  # a tick is the unit of a stored moment
TICKS_PER_DAY = 86_400 * TICKS_PER_SECOND
EPOCH = date(1970, 1, 1).toordinal()

_MONTHS = {
    name: number
    for number, names in enumerate(
        (
            "jan january januar jän jänner янв январь января ene enero janv janvier janeiro",
            "feb february februar фев февр февраль февраля febrero févr février fev fevereiro",
            "mar march mär märz mrz maerz мар март марта marzo mars março",
            "apr april апр апрель апреля abr abril avr avril",
            "may mai май мая mayo maio",
            "jun june juni июн июнь июня junio juin junho",
            "jul july juli июл июль июля julio juil juillet julho",
            "aug august авг август августа ago agosto août",
            "sep sept september сен сент сентябрь сентября septiembre septembre set setembro",
            "oct october okt oktober окт октябрь октября octubre octobre out outubro",
            "nov november ноя нояб ноябрь ноября noviembre novembre novembro",
            "dec december dez dezember дек декабрь декабря dic diciembre déc décembre dezembro",
        ),
        start=1,
    )
    for name in names.split()
}
_FILLER = re.compile(
    r"(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?|st|nd|rd|th|of|at|um|в|г|года"
    r"|(?:mon|diens|donners|frei|sams|sonn)tag|mittwoch|de|er"
)
# Abbreviations with one meaning only: CST, IST and BST each have several.
_OFFSET_HOURS = {
    "z": 0,
    "utc": 0,
    "gmt": 0,
    "wet": 0,
    "west": 1,
    "cet": 1,
    "mez": 1,
    "cest": 2,
    "mesz": 2,
    "eet": 2,
    "eest": 3,
    "est": -5,
    "edt": -4,
    "cdt": -5,
    "mst": -7,
    "mdt": -6,
    "pst": -8,
    "pdt": -7,
    "jst": 9,
    "aest": 10,
    "aedt": 11,
}
_YEAR_FIRST = re.compile(r"(\d{4})([-/.])(\d\d?)\2(\d\d?)\.?", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?: ?г)?\.?", re.ASCII)
_NUMBER = re.compile(r"(\d{1,19})(?:[.,](\d+))?", re.ASCII)
_COMPACT = re.compile(r"((?:19|20)\d{6})t?(\d\d)(\d\d)(\d\d)?(z)?", re.ASCII)
_NO_DATE = re.compile(r"0[0./-]*")
_TIME = re.compile(
    r"(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)? ?(?:([ap])\.?m\b\.?|uhr)? ?(.*)", re.ASCII
)
_OFFSET = re.compile(r"(?:utc|gmt)? ?([+-])(\d\d?)(?::?([0-5]\d))?(?: ?\[.+\]| [a-z]+)?", re.ASCII)
_SERIAL_OF_EPOCH = 25_569


def parse_date(text: str, day_first: bool) -> tuple[int, bool] | None:
    """Microseconds from 1970, and whether they are in UTC; None for a cell such as `n/a`."""
    text = _plain(text)
    if text in NOTHING or _NO_DATE.fullmatch(text):
        return None
    if found := _YEAR_FIRST.fullmatch(text):
        return _midnight(found[1], found[3], found[4]), False
    if found := _YEAR_LAST.fullmatch(text):
        day, month = (found[1], found[3]) if day_first else (found[3], found[1])
        return _midnight(found[4], month, day), False
    if found := _COMPACT.fullmatch(text):
        clock, _ = parse_time(f"{found[2]}:{found[3]}:{found[4] or '00'}")
        return _midnight(found[1][:4], found[1][4:6], found[1][6:]) + clock, bool(found[5])
    if found := _NUMBER.fullmatch(text):
        return _from_number(found[1], (found[2] or "").rstrip("0"))
    return _with_month_name(text), False


def order_shown(text: str) -> str | None:
    """What a date says of its order: `day` or `month` first, `either`, or `dotted` (either)."""
    found = _YEAR_LAST.fullmatch(unicodedata.normalize("NFKC", text).strip().lower())
    if found is None:
        return None
    first, second = int(found[1]), int(found[3])
    if not (0 < min(first, second) <= 12 and max(first, second) <= 31):
        return None
    # 24-01-05 could even start with its year.
    if found[2] == "-" and len(found[4]) == 2:
        return "either"
    if max(first, second) > 12:
        return "day" if first > 12 else "month"
    if first == second:
        return None
    return "dotted" if found[2] == "." else "either"


def parse_time(text: str) -> tuple[int, tzinfo | None]:
    """Microseconds from midnight, and the zone if the cell gives one."""
    found = _TIME.fullmatch(_plain(text))
    if found is None:
        raise CellError(_not_a_time)
    hour, minute, second = int(found[1]), int(found[2]), int(found[3] or 0)
    if found[5]:
        if not 1 <= hour <= 12:
            raise CellError(_not_a_time)
        hour = hour % 12 + 12 * (found[5] == "p")
    clock = (3600 * hour + 60 * minute + second) * TICKS_PER_SECOND + int(
        (found[4] or "").ljust(6, "0")[:6]
    )
    if minute > 59 or second > 59 or clock > TICKS_PER_DAY:
        raise CellError(_not_a_time)
    return clock, parse_zone(found[6]) if found[6] else None


def parse_zone(text: str) -> tzinfo:
    """A zone from its name, such as `Europe/Berlin` or `CEST`, or from its offset."""
    text = re.sub(r"^z\[.+\]$", "z", _plain(text)).strip("[]()")
    if text in _OFFSET_HOURS:
        return timezone(timedelta(hours=_OFFSET_HOURS[text]))
    if (found := _OFFSET.fullmatch(text)) and int(found[2]) <= 14:
        offset = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
        return timezone(-offset if found[1] == "-" else offset)
    return named_zone("Europe/Moscow" if text in ("msk", "мск") else text)


def named_zone(name: str) -> ZoneInfo:
    """A zone of the IANA database, in any letter case."""
    if name.lower() not in _zone_names():
        raise CellError(
            lambda cell: message(
                "{cell} has no known time zone; use an offset or a name such as Europe/Berlin",
                cell=cell,
            )
        )
    return ZoneInfo(_zone_names()[name.lower()])


def microseconds(moment: str) -> int:
    """Microseconds from 1970 to an ISO moment."""
    return (datetime.fromisoformat(moment) - datetime(1970, 1, 1)) // timedelta(microseconds=1)


@cache
def _zone_names() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones() - {"localtime"}}


def _from_number(whole: str, fraction: str) -> tuple[int, bool]:
    if len(whole) == 5 or (whole == "2958465"):  # the latter is a spreadsheet's 9999-12-31
        days = float(f"{whole}.{fraction or 0}") - _SERIAL_OF_EPOCH
        return round(days * 86_400) * TICKS_PER_SECOND, False
    if len(whole) == 8 and not fraction:
        return _midnight(whole[:4], whole[4:6], whole[6:]), False
    # Unix time in seconds, milliseconds, microseconds or nanoseconds.
    for digits in (10, 13, 16, 19):
        if len(whole) in (digits - 1, digits):
            return int((whole.zfill(digits) + fraction).ljust(16, "0")[:16]), True
    raise CellError(_not_a_date)


def _with_month_name(text: str) -> int:
    parts = [part for part in re.findall(r"[0-9]+|[^\W\d]+", text) if not _FILLER.fullmatch(part)]
    months = [_MONTHS[part] for part in parts if part in _MONTHS]
    numbers = [part for part in parts if part.isascii() and part.isdigit()]
    if len(parts) != 3 or len(months) != 1 or len(numbers) != 2 or re.search(r"[^\w ,./-]", text):
        raise CellError(_not_a_date)
    day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    if len(day) > 2 or len(year) not in (2, 4):
        raise CellError(_not_a_date)
    return _midnight(year, str(months[0]), day)


def _midnight(year: str, month: str, day: str) -> int:
    century = 0 if len(year) == 4 else 2000 if int(year) < 50 else 1900
    try:
        return (date(century + int(year), int(month), int(day)).toordinal() - EPOCH) * TICKS_PER_DAY
    except ValueError:
        raise CellError(
            lambda cell: message("{cell} is not a day of the calendar", cell=cell)
        ) from None


def _plain(text: str) -> str:
    if len(text) > 100:
        raise CellError(_not_a_date)
    return " ".join(unicodedata.normalize("NFKC", text).replace("−", "-").lower().split())


def _not_a_date(cell: str) -> Message:
    return message("{cell} is not a date such as 2024-01-31 08:30", cell=cell)


def _not_a_time(cell: str) -> Message:
    return message("{cell} is not a time of day", cell=cell)
