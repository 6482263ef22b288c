"""Reasons as data: which sentence applies, and the facts that fill its named places.

A result carries a `Message`, never finished text. The sentence is made where it is shown, in the
reader's language, by `checkplan.locale.translate`. A place says how its fact is written:

    message("The target holds up to {limit:duration}.", limit=4380.0)
    plural("{count:count} outage is open.", "{count:count} outages are open.", 3)

Templates are literals, so that gettext's tools find them, and whole sentences, so that a
translator may order the words. Where wording depends on a condition, write each sentence out.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass
from datetime import date
from difflib import get_close_matches
from functools import lru_cache
from gettext import NullTranslations
from string import Formatter
from typing import Any, TypeAlias, cast

from estimation.notation import (
    format_duration,
    format_month,
    format_number,
    format_rate,
    format_scientific,
    format_share,
)

Fact: TypeAlias = "str | int | float | Message | tuple[Fact, ...]"


WRITTEN_AS: dict[str, Callable[[Any], str]] = {
    "count": "{:,.10g}".format,
    "number": format_number,
    "scientific": format_scientific,
    "duration": format_duration,  # from hours
    "rate": format_rate,  # from a rate per hour
    "share": format_share,
    "day": str,  # from an ISO date, which a time may follow
    "month": format_month,  # likewise
    "figure": str,  # from a number that is already written in English, such as "1,234.50"
    "quoted": repr,
}
AFTER_CONTEXT = "\x04"  # as gettext joins a context to a template
JOINED_BY = {"list": ", ", "clauses": "; ", "sentences": " "}


class Language(NullTranslations):
    """English. Another language gives its own templates, and its own way to write facts."""

    code = "en"

    def gettext(self, message: str) -> str:
        return message.rpartition(AFTER_CONTEXT)[2]

    def write(self, fact: str | float, style: str) -> str:
        return WRITTEN_AS[style](fact) if style else str(fact)


ENGLISH = Language()


@dataclass(frozen=True)
class Message:
    """A sentence that is not yet made. `str` gives it in English, as JSON, CSV and logs have it."""

    template: str
    facts: tuple[tuple[str, Fact], ...] = ()
    plural_template: str | None = None  # chosen by the fact `count`

    def __str__(self) -> str:
        return self.render(ENGLISH)

    def render(self, language: Language) -> str:
        """The sentence in a language, with the facts in their places."""
        facts: dict[str, Any] = dict(self.facts)
        if self.plural_template is None:
            template = language.gettext(self.template)
        else:
            template = language.ngettext(self.template, self.plural_template, facts["count"])
        sentence = ""
        for text, place, style in _pieces(template):
            sentence += text if place is None else text + _written(facts[place], style, language)
        return sentence

    def to_stored(self) -> dict[str, Any]:
        """As JSON can hold it. The template goes along, so it outlives any later rewording."""
        facts = {place: _fact_to_stored(fact) for place, fact in self.facts}
        return {"template": self.template, "facts": facts, "plural": self.plural_template}

    @classmethod
    def from_stored(cls, stored: str | Mapping[str, Any]) -> "Message":
        """What `to_stored` gave, or finished text from a store that has only that."""
        if isinstance(stored, str):
            return verbatim(stored)
        facts = tuple((place, _fact_from_stored(it)) for place, it in stored["facts"].items())
        return cls(stored["template"], facts, stored["plural"])

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: object) -> Any:
        """Pydantic stores the results that carry messages."""
        from pydantic_core import core_schema

        return core_schema.no_info_plain_validator_function(
            cls.from_stored,
            serialization=core_schema.plain_serializer_function_ser_schema(cls.to_stored),
        )


Words: TypeAlias = str | Message  # a str is shown as it is: a name, a figure or users' text
TextTable: TypeAlias = tuple[Sequence[Words], Sequence[Sequence[Words]]]  # the header, and the rows


def message(template: str, /, **facts: object) -> Message:
    """A sentence, or a label, with named places."""
    return Message(template, tuple((place, _as_fact(fact)) for place, fact in facts.items()))


def message_in(context: str, label: str, /) -> Message:
    """A label whose English also means something else, which another language words apart."""
    return Message(f"{context}{AFTER_CONTEXT}{label}")


def plural(one: str, many: str, count: float, /, **facts: object) -> Message:
    """A sentence whose wording depends on a whole number, which fills the place `count`."""
    return Message(one, message(one, count=round(count), **facts).facts, many)


def verbatim(text: str) -> Message:
    """Text that is not ours to translate."""
    return Message("{text}", (("text", text),))


def paragraph(sentences: Iterable[Message]) -> Message:
    """Whole sentences, one after another."""
    return Message("{all:sentences}", (("all", tuple(sentences)),))


def some(names: Sequence[Words], most: int = 5) -> Message:
    """The first few names, and how many more there are."""
    if len(names) <= most:
        return Message("{names:list}", (("names", _as_fact(names)),))
    return message("{names:list} and {more:count} more", names=names[:most], more=len(names) - most)


def as_message(words: Words) -> Message:
    return words if isinstance(words, Message) else verbatim(words)


def reason_of(error: BaseException) -> Message:
    """What an error says. One that was raised with a message can be translated."""
    said = error.args[0] if len(error.args) == 1 else None
    return said if isinstance(said, Message) else verbatim(str(error))


def with_nearest_name(sentence: Message, name: str, known: Iterable[str]) -> Message:
    """A sentence about an unknown name, then one that suggests a known name if any is near."""
    nearest = get_close_matches(name, list(known), n=1)
    hints = [message("Did you mean {name:quoted}?", name=near) for near in nearest]
    return paragraph([sentence, *hints])


def plain(value: Any) -> Any:
    """Results as JSON holds them: dataclasses as dictionaries, and messages in English."""
    if value is None or isinstance(value, (str, float, int)):
        return value
    if isinstance(value, Message):
        return str(value)
    if is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, Mapping):
        return {key: plain(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [plain(inner) for inner in value]
    return value


@lru_cache(maxsize=8192)
def _pieces(template: str) -> tuple[tuple[str, str | None, str], ...]:
    """Each stretch of text, with the place that follows it and that place's style."""
    parsed = Formatter().parse(template)
    return tuple((text, place, style or "") for text, place, style, _ in parsed)


def _written(fact: Fact, style: str, language: Language) -> str:
    if isinstance(fact, tuple):
        return JOINED_BY[style].join(_written(one, "", language) for one in fact)
    if isinstance(fact, Message):
        return fact.render(language)
    return language.write(fact, style)


def _as_fact(value: Any) -> Fact:
    """Python's own values, so that a message can be compared and stored."""
    if type(value) in (str, float, int, Message):
        return cast(Fact, value)
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return tuple(map(_as_fact, value))
    if isinstance(value, date):
        return f"{value.year:04}-{value:%m-%d}"
    return value if isinstance(value, int | float | Message) else str(value)


def _fact_to_stored(fact: Fact) -> Any:
    if isinstance(fact, tuple):
        return [_fact_to_stored(one) for one in fact]
    return fact.to_stored() if isinstance(fact, Message) else fact


def _fact_from_stored(stored: Any) -> Fact:
    if isinstance(stored, list):
        return tuple(map(_fact_from_stored, stored))
    return Message.from_stored(stored) if isinstance(stored, dict) else stored
