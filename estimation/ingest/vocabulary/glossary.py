"""What the cells of one column mean as values of a field: words, phrases, or yes and no."""

import re
from collections.abc import Mapping
from functools import lru_cache

from estimation.ingest.values.cells import folded
from estimation.ingest.vocabulary.headings import without_repeat, words
from estimation.ingest.vocabulary.words import FLAG_HEADINGS, VAGUE_VALUES, VALUES, WORDS

# By field and kind of heading: what yes means, and what no means.
_YES_AND_NO = {
    "kind": {
        "planned": ("planned", "failure"),
        "unplanned": ("failure", "planned"),
        "failed": ("failure", "no_failure"),
        "defective": ("failure", "no_failure"),
        "breakdown": ("failure", "no_failure"),
    },
    "result": {
        "passed": ("pass", "fail"),
        "failed": ("fail", "pass"),
        "defective": ("fail", "pass"),
    },
    "stage": {"cancelled": ("cancelled", "open"), "done": ("done", "open")},
    "state": {"running": ("up", "down")},
    "status": {
        "failed": ("failed", "suspended"),
        "defective": ("failed", "suspended"),
        "ended": ("failed", "suspended"),
        "censored": ("suspended", "failed"),
    },
}
_LONGEST_PHRASE = 60
_LONGEST_CODE = 3


class Glossary:
    """The meanings of a column's cells. `own` is the user's table of values, which comes first."""

    def __init__(self, field: str, heading: str, own: Mapping[str, str] | None = None) -> None:
        self.field = field
        self._own = {word.casefold(): meaning for word, meaning in (own or {}).items()}
        self.flag = flag_named(field, heading)
        self.yes_and_no = _YES_AND_NO[field][self.flag] if self.flag else None

    def meaning(self, text: str) -> str | None:
        """None for a word that is not known."""
        if text.casefold() in self._own:
            return self._own[text.casefold()] or None
        if self.yes_and_no and (said := yes_or_no(text)) is not None:
            return self.yes_and_no[not said]
        return VALUES[self.field].get(_entry(self.field, text))

    def is_vague(self, text: str) -> bool:
        """Whether a word, such as `Inspection`, could as well belong to another kind of column."""
        return _entry(self.field, text) in VAGUE_VALUES[self.field]

    def is_code(self, text: str) -> bool:
        """Whether a word is as short as `PM`, which is also the afternoon."""
        is_flag = self.flag is not None and yes_or_no(text) is not None
        return not is_flag and len(folded(text)) <= _LONGEST_CODE


def flag_named(field: str, heading: str) -> str | None:
    """Which of a field's kinds of yes-or-no column a heading names: `is_planned`, `Passed?`."""
    parts = words(without_repeat(heading))
    names = {folded("".join(parts)), _without_fillers(parts)}
    return next((it for it in _YES_AND_NO.get(field, {}) if names & FLAG_HEADINGS[it]), None)


def yes_or_no(text: str) -> bool | None:
    """None if the cell says neither."""
    word = re.sub(r"^([01])[.,]0+$", r"\1", text)
    if not word.isalnum():
        return None
    return True if folded(word) in WORDS["yes"] else False if folded(word) in WORDS["no"] else None


@lru_cache(maxsize=16_384)
def _entry(field: str, text: str) -> str:
    """The word under which a cell is listed: `PM02 - Preventive work` is under `preventive`."""
    if len(text) > _LONGEST_PHRASE or text.endswith("?") or text.startswith("!"):
        return ""
    if folded(text) in VALUES[field]:
        return folded(text)
    parts = words(text)
    uncoded = [part for part in parts if not any(map(str.isdigit, part))]
    core = _without_fillers(uncoded)
    # PM-01 is a plant's own code, and often that of a repair.
    return "" if len(uncoded) < len(parts) and len(core) <= _LONGEST_CODE else core


def _without_fillers(parts: list[str]) -> str:
    idle = WORDS["filler"] | WORDS["joining"]
    return "".join(word for word in map(folded, parts) if word not in idle)
