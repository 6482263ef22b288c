"""What columns and values are called, from the files in `languages`. All words are `folded`."""

import tomllib
from collections.abc import Iterator
from importlib.resources import files

from estimation.ingest.values.cells import folded

CANONICAL, EXACT, VAGUE, LAST_RESORT = 1, 2, 3, 4

_LANGUAGES = [
    tomllib.loads(file.read_text(encoding="utf-8"))
    for file in sorted(files(__package__).joinpath("languages").iterdir(), key=str)
    if file.name.endswith(".toml")
]


def listed(*section: str) -> Iterator[tuple[str, str, int]]:
    """The key, the word and its rank, for each word that any language has in a section."""
    for table in _LANGUAGES:
        for name in section:
            table = table.get(name, {})
        for key, words in table.items():
            for rank, part in enumerate(words.split("|"), EXACT):
                yield from ((key, folded(it), rank) for it in part.split(",") if it.strip())


def _names(section: str) -> dict[str, dict[str, int]]:
    """By field, the rank of each of its headings."""
    names = {
        field: {folded(field): CANONICAL} for it in _LANGUAGES for field in it.get(section, {})
    }
    for field, word, rank in listed(section):
        names[field][word] = min(rank, names[field].get(word, rank))
    return names


def _sets(section: str) -> dict[str, frozenset[str]]:
    sets: dict[str, set[str]] = {}
    for key, word, _ in listed(section):
        sets.setdefault(key, set()).add(word)
    return {key: frozenset(words) for key, words in sets.items()}


def _meanings(field: str) -> dict[str, str]:
    meanings = {word: meaning for meaning, word, _ in listed("values", field)}
    return meanings | {folded(meaning): meaning for meaning in meanings.values()}


WORDS = _sets("words")
REGISTER_GROUPS = {word: rank for key, word, rank in listed("words") if key == "register_group"}
FLAG_HEADINGS = _sets("flags")
MOMENT_NAMES = _names("moments")
DURATION_NAMES = _names("durations")
OTHER_NAMES = _names("others")
OTHER_NAMES["state"]["state"] = VAGUE  # as often that of a work order as of the asset
OTHER_NAMES["stage"]["stage"] = VAGUE  # as often that of a compressor
LIFE_NAMES = _names("life")
VALUES = {field: _meanings(field) for it in _LANGUAGES for field in it["values"]}
PERIODS = VALUES.pop("period")  # "quarterly" is "3 months"
VAGUE_VALUES = {
    field: frozenset(word for _, word, rank in listed("values", field) if rank == VAGUE)
    for field in VALUES
}
