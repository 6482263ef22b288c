"""What each value of a column means: the user's word first, and then the vocabulary's."""

from collections.abc import Iterable

from estimation.ingest.options import Mapping
from estimation.ingest.values.cells import NOTHING
from estimation.ingest.vocabulary.glossary import Glossary
from estimation.ingest.vocabulary.words import VALUES

# By field: how a value counts until somebody says what it means. None of these earns any credit.
CAUTIOUS = {
    "kind": "failure",
    "result": "fail",
    "state": "down",
    "effect": "dangerous",
    "detected_by": "",
}


def meanings_of(
    field: str, heading: str, words: Iterable[str], mapping: Mapping
) -> dict[str, str | None]:
    """By word: its meaning, "" if it says nothing, and None if it is undecided.

    A confirmed reading lists its values, and the vocabulary does not add to that list.
    """
    own = {word.casefold(): meaning for word, meaning in mapping.values.get(field, {}).items()}
    is_listed = bool(mapping.headings) and field in mapping.values and field in CAUTIOUS
    glossary, ours = Glossary(field, heading), set(VALUES[field].values())

    def meaning(word: str) -> str | None:
        if word.casefold() in own:
            return own[word.casefold()] or ("not_done" if field == "result" else "")
        if word.casefold() in ours:
            return word.casefold()
        if proposed := glossary.meaning(word):
            return None if is_listed else proposed
        # Only a few of the many stages of an order matter here.
        says_nothing = not word or word.lower() in NOTHING or field == "stage"
        return "" if says_nothing and field != "result" else None

    return {word: meaning(word) for word in words}
