"""Where messages become sentences, and figures text, in the reader's language."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date, datetime
from functools import cache
from typing import Any

from estimation.errors import InputError
from estimation.messages import ENGLISH, Language, Message, Words, reason_of

LANGUAGES = {"en": "English", "ru": "Русский"}
VARIABLE = "CHECKPLAN_LANGUAGE"

# A context variable, since each viewer of the dashboard has a thread and may have a language.
_chosen: ContextVar[str | None] = ContextVar("language", default=None)


def current_language() -> str:
    """The code that `speaking` chose; else that of CHECKPLAN_LANGUAGE; else `"en"`."""
    return _chosen.get() or language_code(os.environ.get(VARIABLE) or "en", VARIABLE)


@contextmanager
def speaking(language: str | None) -> Iterator[None]:
    """Write for people in this language, `"en"` or `"ru"`, within the block; None changes nothing.

    JSON, CSV and the tables of results stay in English.
    """
    before = _chosen.set(
        _chosen.get() if language is None else language_code(language, "The language")
    )
    try:
        yield
    finally:
        _chosen.reset(before)


def translate(words: Words | BaseException) -> str:
    """A message, or an error that was raised with one, as a sentence; other text as it is."""
    if isinstance(words, BaseException):
        words = reason_of(words)
    return words.render(_spoken()) if isinstance(words, Message) else words


def write_count(count: float) -> str:
    """Every digit, in groups of three."""
    return _spoken().write(count, "count")


def write_number(value: float) -> str:
    """Three significant digits."""
    return _spoken().write(value, "number")


def write_figure(english: str) -> str:
    """A number that a format such as `,.2f` has written, with the reader's separators."""
    return _spoken().write(english, "figure")


def write_duration(hours: float) -> str:
    return _spoken().write(hours, "duration")


def write_rate(per_hour: float) -> str:
    return _spoken().write(per_hour, "rate")


def write_share(share: float) -> str:
    return _spoken().write(share, "share")


def write_day(day: date | str) -> str:
    """From a date, a moment or ISO text."""
    return _spoken().write(str(day)[:10], "day")


def write_moment(moment: datetime) -> str:
    """The day, and the time to the minute."""
    return _spoken().write(f"{moment:%Y-%m-%d %H:%M}", "day")


def chart_locale() -> dict[str, Any] | None:
    """Vega's `config.locale`; None in English, which is Vega's own."""
    if current_language() == "en":
        return None
    from checkplan.locale.russian import chart_locale

    return chart_locale()


def _spoken() -> Language:
    return _load(current_language())


@cache
def _load(code: str) -> Language:
    if code == "en":
        return ENGLISH
    from checkplan.locale.russian import Russian

    return Russian()


@cache
def language_code(name: str, source: str) -> str:
    """`ru` from `ru`, `RU`, `ru-RU` or `ru_RU.UTF-8`."""
    code = name.strip().lower().replace("-", "_").partition("_")[0]
    if code not in LANGUAGES:
        raise InputError(f"{source} must be {' or '.join(LANGUAGES)}, not {name!r}.")
    return code
