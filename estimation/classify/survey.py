"""The codes and the recurring phrases of a log, for a person to sort."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimation.arrays import Flags, Indices
from estimation.classify.matching import WordColumns
from estimation.classify.suggestions import WORDED_COLUMNS
from estimation.tables import EVENT_COLUMNS, ORIGIN_COLUMNS

MOST_CODES = 200  # a column with more different texts is free text
MOST_PHRASES = 40  # of one column
MOST_TEXTS_READ = 20_000
LONGEST_PHRASE = 3  # words
FEWEST_REPEATS = 3
_SHORTEST_WORD = 4  # letters, for a word on its own and for one at least in a phrase
_WORD = re.compile(r"[^\W\d_]{2,}")


@dataclass(frozen=True, eq=False)
class Wording:
    """One code or phrase, and the records that have it."""

    column: str
    word: str
    pattern: str  # as a rule takes it
    records: Indices


def describing_columns(events: pd.DataFrame) -> tuple[str, ...]:
    """The log's own further columns that hold words, and differ between one asset's records."""
    others = [name for name in events.columns if name not in EVENT_COLUMNS | ORIGIN_COLUMNS]
    sample = events.head(10 * MOST_TEXTS_READ)

    def describes(name: str) -> bool:
        if any(sample[name].equals(sample[field]) for field in WORDED_COLUMNS):
            return False
        cells = sample[name].dropna().head(1000).tolist()
        is_worded = sum(bool(_WORD.search(cell)) for cell in cells) > len(cells) / 2
        differing = sample[name].fillna("").groupby(sample.asset).nunique() > 1
        return is_worded and (differing.mean() > 0.1 or sample.asset.is_unique)

    return tuple(filter(describes, others))


def survey(columns: WordColumns, among: Flags, more_columns: tuple[str, ...]) -> Iterator[Wording]:
    """For the events `among`: every code of a column of codes, and the phrases of free text."""
    for column in filter(columns.find, (*WORDED_COLUMNS, *more_columns)):
        codes, cells = columns.distinct(column)
        texts, counts = cells.to_pylist(), np.bincount(codes[among], minlength=len(cells))
        used = [at for at in np.argsort(-counts, kind="stable") if counts[at] and texts[at]]
        is_free_text = column == "note" or len(used) > MOST_CODES
        if not is_free_text:
            for at in used:
                yield Wording(column, texts[at], texts[at], np.flatnonzero(among & (codes == at)))
            continue
        for phrase in _recurring({texts[at]: counts[at] for at in used[:MOST_TEXTS_READ]}):
            matches = among & columns.matching(column, [f"*{phrase}*"])
            yield Wording(column, phrase, f"*{phrase}*", np.flatnonzero(matches))


def _recurring(texts: dict[str, int]) -> list[str]:
    """The commonest runs of words. One that hardly occurs outside a longer run is left out."""
    counts: Counter[str] = Counter()
    for text, times in texts.items():
        counts.update(dict.fromkeys(_runs_of_words(text.lower()), times))
    common = {
        it: times for it, times in counts.most_common(10 * MOST_PHRASES) if times >= FEWEST_REPEATS
    }
    return [
        phrase
        for phrase, times in common.items()
        if not any(phrase in it and it != phrase and common[it] > 0.8 * times for it in common)
    ][:MOST_PHRASES]


def _runs_of_words(text: str) -> Iterator[str]:
    """Only words that one space parts, so that the run is in the text as it stands."""
    words = list(_WORD.finditer(text))
    for first in range(len(words)):
        for last in range(first, min(first + LONGEST_PHRASE, len(words))):
            run = [word[0] for word in words[first : last + 1]]
            if text[words[first].start() : words[last].end()] != " ".join(run):
                break
            if max(map(len, run)) >= _SHORTEST_WORD:
                yield " ".join(run)
