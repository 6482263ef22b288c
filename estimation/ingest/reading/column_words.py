"""What a column's own words say of each row, whatever its heading."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from estimation.arrays import Flags, Indices
from estimation.ingest.formats.sheet import Sheet
from estimation.ingest.options import Mapping
from estimation.ingest.values.cells import NOTHING, distinct, sample
from estimation.ingest.vocabulary.glossary import Glossary, yes_or_no
from estimation.ingest.vocabulary.headings import is_one_of, mentions

FEW_WORDS = 50
MOST_WORDS = 2_000  # more than that is free text
_DISTINCT: WeakKeyDictionary[Sheet, dict[str, tuple[Indices, list[str]]]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class ColumnWords:
    """A column read as one field. The last of `words` is the empty cell."""

    heading: str
    glossary: Glossary
    codes: Indices  # by row, the place of its word
    words: list[str]
    meanings: list[str | None]

    def rows(self, *meanings: str) -> Flags:
        return np.array([it in meanings for it in self.meanings])[self.codes]

    @property
    def unknown(self) -> Flags:
        """The rows that have a word, but none that is known."""
        pairs = zip(self.words, self.meanings, strict=True)
        is_unknown = [it is None and word.lower() not in {"", *NOTHING} for word, it in pairs]
        return np.array(is_unknown)[self.codes]

    @property
    def known(self) -> dict[str, str]:
        return {word: it for word, it in zip(self.words, self.meanings, strict=True) if it}

    def says(self, *meanings: str) -> bool:
        return any(it in meanings for it in self.meanings)

    def words_in(self, rows: Flags) -> list[str]:
        """The commonest first."""
        counts = np.bincount(self.codes[rows], minlength=len(self.words))
        return [self.words[at] for at in np.argsort(-counts, kind="stable") if counts[at]]


def wording(sheet: Sheet, heading: str, field: str, mapping: Mapping) -> ColumnWords:
    """Each of a column's different words, with what it would mean as a value of `field`."""
    glossary = Glossary(field, heading, mapping.values.get(field))
    codes, words = words_of(sheet, heading)
    meanings = [glossary.meaning(word) for word in words]
    # A column of crosses leaves its noes empty.
    is_crossed = glossary.yes_and_no is not None and all(map(yes_or_no, words)) and bool(words)
    empty = glossary.meaning("no") if is_crossed else None
    return ColumnWords(heading, glossary, codes, [*words, ""], [*meanings, empty])


def column_as_field(sheet: Sheet, heading: str, field: str, mapping: Mapping) -> ColumnWords | None:
    """The same, if the words alone show that the column speaks of that field."""
    if mentions(heading, "shift"):
        return None
    glossary = Glossary(field, heading, mapping.values.get(field))
    # Among few words even a rare one, which a sample would miss, is cheap to find.
    if not has_few_words(sheet, heading):
        if not any(map(glossary.meaning, set(sample(sheet.columns[heading])))):
            return None
        if len(words_of(sheet, heading)[1]) > MOST_WORDS:
            return None
    found = wording(sheet, heading, field, mapping)
    plain = {word: it for word, it in found.known.items() if word and not glossary.is_vague(word)}
    if field == "kind" and names_kinds(heading) and found.says("planned"):
        return found
    is_spelt_out = not all(map(glossary.is_code, plain))
    return found if is_spelt_out or len(set(plain.values())) > 1 else None


def names_kinds(heading: str) -> bool:
    """Whether a heading says that its column sorts the records."""
    return mentions(heading, "category") or is_one_of(heading, "kind_of_work")


def has_few_words(sheet: Sheet, heading: str) -> bool:
    """Whether a column holds categories, rather than text, names or figures."""
    cells = sheet.columns[heading]
    is_few = 0 < len(set(sample(cells))) <= FEW_WORDS
    return is_few and len(words_of(sheet, heading)[1]) <= MOST_WORDS


def words_of(sheet: Sheet, heading: str) -> tuple[Indices, list[str]]:
    """As `distinct` gives them. Found once, though each column is tried as several fields."""
    known = _DISTINCT.setdefault(sheet, {})
    if heading not in known:
        codes, words = distinct(sheet.columns[heading])
        known[heading] = codes.astype(np.min_scalar_type(len(words))), words
    return known[heading]
