"""What one heading says: the fields that it may name, and its unit or zone."""

import re
import unicodedata
from functools import lru_cache

from estimation.ingest.values.alphabets import in_one_alphabet
from estimation.ingest.values.cells import folded
from estimation.ingest.values.numbers import UNITS
from estimation.ingest.vocabulary.words import (
    CANONICAL,
    DURATION_NAMES,
    EXACT,
    LIFE_NAMES,
    MOMENT_NAMES,
    OTHER_NAMES,
    WORDS,
)

_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]$")
_REPEAT = re.compile(r" \(\d+\)$")
_GLUED = re.compile(r"(?<=\w{3})(?:datetime|date|time|datum|zeitpunkt|uhrzeit|zeit)$")


@lru_cache(maxsize=4096)
def fields_named(heading: str) -> dict[str, int]:
    """The fields of a log or register that a heading may name, each with its rank."""
    heading = without_repeat(heading)
    whole = folded(heading)
    found = {
        field: rank
        for field, names in OTHER_NAMES.items()
        if (rank := names.get(whole) or _unless_canonical(names.get(unjoined(heading))))
    }
    bare = split_unit(heading)[0]
    durations = {
        field: rank
        for field, names in DURATION_NAMES.items()
        if (rank := names.get(whole) or names.get(folded(bare)) or names.get(unjoined(bare)))
    }
    if durations:
        # «Время восстановления» is listed as both, and its cells decide.
        moments = {field: names[whole] for field, names in MOMENT_NAMES.items() if whole in names}
        return found | durations | moments
    short = stem(heading)
    for field, names in MOMENT_NAMES.items():
        if rank := names.get(whole) or names.get(short):
            found[field] = rank if rank != CANONICAL or whole in names else EXACT
    return found


def life_field_named(heading: str) -> tuple[str, int] | None:
    """The field of a life table that a heading names, with its rank."""
    heading = without_repeat(heading)
    for name in (folded(heading), folded(split_unit(heading)[0]), unjoined(heading)):
        for field, names in LIFE_NAMES.items():
            if name in names:
                return field, names[name]
    return None


def is_known(heading: str) -> bool:
    """Whether a cell reads like a heading of any table."""
    # Most cells that are tried are data, and no heading has as many digits as a date.
    if not heading or len(heading) > 80 or sum(map(str.isdigit, heading)) >= 6:
        return False
    return bool(fields_named(heading) or life_field_named(heading)) or is_plain_moment(heading)


def is_plain_moment(heading: str) -> bool:
    """Whether a heading says only "date" or "time"."""
    parts = set(words(_without_brackets(heading)))
    return bool(parts - WORDS["joining"]) and not stem(heading)


def is_one_of(heading: str, names: str) -> bool:
    """Whether a whole heading is in a list of the vocabulary."""
    return bool({folded(without_repeat(heading)), unjoined(heading)} & WORDS[names])


def mentions(heading: str, names: str) -> bool:
    """Whether any word of a heading is in a list of the vocabulary."""
    return any(folded(word) in WORDS[names] for word in words(heading))


def unjoined(heading: str) -> str:
    """A heading without the likes of `de` and `du`, folded."""
    parts = words(without_repeat(heading))
    return folded("".join(word for word in parts if word not in WORDS["joining"]))


def without_naming(heading: str) -> str:
    """A heading without the likes of `ID` and `number`."""
    return " ".join(word for word in words(heading) if folded(word) not in WORDS["naming"])


def stem(heading: str) -> str:
    """A heading without the words that only say that it holds a moment."""
    parts = words(_without_brackets(heading))
    idle = WORDS["moment"] | WORDS["joining"] | {"utc", "gmt"}
    kept = [word for word in parts if word not in idle]
    return folded("".join(_GLUED.sub("", word) for word in kept))


def split_unit(heading: str) -> tuple[str, str | None]:
    """A heading without its unit, and the unit: `Down time (min)`, `downtime_h`, `Простой, ч`."""
    parts = words(without_repeat(heading))
    if len(parts) == 1 and parts[0] in UNITS and len(parts[0]) > 3:  # `minutos`, but not `Tag`
        return heading, parts[0]
    if len(parts) < 2 or parts[-1] not in UNITS:
        return _without_brackets(heading), None
    name = parts[:-2] if len(parts) > 2 and parts[-2] in ("in", "в", "en", "em") else parts[:-1]
    return " ".join(name), parts[-1]


def zone_named(heading: str) -> str | None:
    """What may be a time zone in a heading: `Start (UTC)`, `start_utc`."""
    if bracketed := _BRACKETS.search(unicodedata.normalize("NFKC", heading)):
        return bracketed[1]
    return "UTC" if words(heading)[-1:] in (["utc"], ["gmt"]) else None


def words(heading: str) -> list[str]:
    """The words of a heading, in lower case; `BscStartDate` has three."""
    plain = in_one_alphabet(unicodedata.normalize("NFKC", heading))
    spaced = re.sub(r"(?<=[a-zа-я])(?=[A-ZА-Я])", " ", plain)
    return re.findall(r"[^\W_]+", spaced.lower())


def without_repeat(heading: str) -> str:
    """A heading without the number that tells it from an earlier one of the same name."""
    return _REPEAT.sub("", heading)


def _unless_canonical(rank: int | None) -> int | None:
    return None if rank == CANONICAL else rank


def _without_brackets(heading: str) -> str:
    return _BRACKETS.sub("", unicodedata.normalize("NFKC", without_repeat(heading)))
