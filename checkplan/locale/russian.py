"""Russian: its templates, plural forms, decimal commas, dates and units of time."""

import re
from typing import Any

from babel import Locale

from checkplan.locale.catalogues import translations
from estimation.messages import WRITTEN_AS, Language
from estimation.notation import YEAR, format_number, in_chosen_unit

NO_BREAK_SPACE = "\u00a0"
ONE, FEW, MANY = range(3)

_LOCALE = Locale("ru")
_SEPARATORS = str.maketrans({",": NO_BREAK_SPACE, ".": ","})
_ISO_DAY = re.compile(r"\b(\d{4})-(\d\d)-(\d\d)\b")
# After 1, 2 and 5. A translation may ask for the accusative or the genitive in place of `duration`.
_NOMINATIVE = {
    "day": ("день", "дня", "дней"),
    "week": ("неделя", "недели", "недель"),
    "month": ("месяц", "месяца", "месяцев"),
    "year": ("год", "года", "лет"),
}
_GENITIVE = {
    "day": ("дня", "дней", "дней"),
    "week": ("недели", "недель", "недель"),
    "month": ("месяца", "месяцев", "месяцев"),
    "year": ("года", "лет", "лет"),
}
CASES = {
    "duration": _NOMINATIVE,
    "duration_acc": _NOMINATIVE | {"week": ("неделю", "недели", "недель")},
    "duration_gen": _GENITIVE,
}
# The styles that a translation may use for a place, beside the English one.
OTHER_STYLES = {"duration": set(CASES), "number": {"years"}}
_SYMBOLS = {"h": "ч", "min": "мин"}


class Russian(Language):
    """A template that the catalogues lack, as one saved with an old plan may, stays English."""

    code = "ru"

    def __init__(self) -> None:
        super().__init__()
        self._templates = translations(self.code)

    def gettext(self, message: str) -> str:
        return str(self._templates.get(message) or super().gettext(message))

    def ngettext(self, msgid1: str, msgid2: str, n: float) -> str:
        forms = self._templates.get((msgid1, msgid2))
        if forms is None:
            return msgid1 if n == 1 else msgid2
        if "{count" not in forms[ONE] and n != 1 and plural_form(n) == ONE:
            return forms[MANY]  # 21 takes the singular only where the number is written
        return forms[plural_form(n)]

    def write(self, fact: Any, style: str) -> str:
        if style in CASES:
            return _duration(*in_chosen_unit(fact), style)
        if style == "years":
            return _duration(fact, "year", "duration")
        if style == "rate":
            return f"{_figure(format_number(fact * YEAR))} в год"
        if style == "day":
            return _ISO_DAY.sub(r"\3.\2.\1", str(fact))
        if style == "month":  # in the genitive, as after «до»
            return f"{_LOCALE.months['format']['wide'][int(fact[5:7])]} {fact[:4]} года"
        if style == "quoted":
            return f"«{repr(fact)[1:-1] if isinstance(fact, str) else self.write(fact, '')}»"
        if style:
            return _figure(WRITTEN_AS[style](fact))
        return _figure(str(fact)) if isinstance(fact, float) else str(fact)


def plural_form(count: float) -> int:
    """A fraction takes the genitive singular, as 2, 3 and 4 do: 1,5 отказа."""
    return {"one": ONE, "many": MANY}.get(_LOCALE.plural_form(abs(count)), FEW)


def chart_locale() -> dict[str, Any]:
    """The number and time locales of D3, which Vega takes."""
    days, months = _LOCALE.days["format"], _LOCALE.months["stand-alone"]
    from_sunday = (6, 0, 1, 2, 3, 4, 5)
    return {
        "number": {
            "decimal": ",",
            "thousands": NO_BREAK_SPACE,
            "grouping": [3],
            "currency": ["", ""],
        },
        "time": {
            "dateTime": "%d.%m.%Y %X",
            "date": "%d.%m.%Y",
            "time": "%H:%M:%S",
            "periods": ["ДП", "ПП"],
            "days": [days["wide"][day] for day in from_sunday],
            "shortDays": [days["abbreviated"][day] for day in from_sunday],
            "months": [months["wide"][month] for month in range(1, 13)],
            "shortMonths": [months["abbreviated"][month] for month in range(1, 13)],
        },
    }


def _figure(english: str) -> str:
    return english.translate(_SEPARATORS)


def _duration(amount: float, unit: str, case: str) -> str:
    written = format_number(amount)
    shown = float(written.replace(",", ""))  # the word agrees with the rounded number
    if unit in _SYMBOLS:
        word = _SYMBOLS[unit]
    elif shown.is_integer():
        word = CASES[case][unit][plural_form(shown)]
    else:
        word = _GENITIVE[unit][ONE]
    if case == "duration_acc" and written == "1" and unit not in _SYMBOLS:
        return word  # раз в год, через неделю
    return f"{_figure(written)} {word}"
