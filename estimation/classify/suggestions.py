"""Rules that the records' own codes and phrases suggest. None holds until it is in the policy."""

import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np

from estimation.arrays import Flags
from estimation.classify.matching import WordColumns
from estimation.classify.rules import Rule, Verdict
from estimation.notices import toml_list, toml_text

WORDED_COLUMNS = ("mode", "note")


@dataclass(frozen=True, eq=False)
class Suggestion:
    """A rule for one code or phrase, and the records that no earlier one took."""

    column: str
    word: str  # the code or the phrase
    patterns: tuple[str, ...]
    verdict: Verdict
    matches: Flags

    @property
    def rule(self) -> Rule:
        return Rule(((self.column, self.patterns),), self.verdict)


def suggest(
    columns: WordColumns, is_open: Flags, more_columns: tuple[str, ...] = ()
) -> list[Suggestion]:
    """For the records that are `is_open`, in the order in which their rules must stand."""
    is_open, found = is_open.copy(), []
    present = [name for name in (*WORDED_COLUMNS, *more_columns) if columns.find(name)]
    for verdict, words in _known():
        for column in present:
            # One pass for all the words, since most logs have none of them.
            if not (is_open & columns.matching(column, sum(words.values(), ()))).any():
                continue
            for word, patterns in words.items():
                if (matches := is_open & columns.matching(column, patterns)).any():
                    found.append(Suggestion(column, word, patterns, verdict, matches))
                    is_open &= ~matches
    return found


def rule_text(rule: Rule) -> str:
    """A rule as the policy takes it."""
    where = ", ".join(f"{_key(column)} = {toml_list(patterns)}" for column, patterns in rule.where)
    fields = [f"{name} = {toml_text(word)}" for name, word in rule.verdict.fields.items()]
    return "\n".join(["[[classify]]", f"where = {{ {where} }}", *fields])


def matched_by(suggestions: list[Suggestion], size: int) -> Flags:
    return np.asarray(
        np.logical_or.reduce([np.zeros(size, bool), *(one.matches for one in suggestions)]), bool
    )


def _key(column: str) -> str:
    return column if re.fullmatch(r"[A-Za-z0-9_-]+", column) else toml_text(column)


@cache
def _known() -> list[tuple[Verdict, dict[str, tuple[str, ...]]]]:
    text = files(__package__).joinpath("suggestions.toml").read_text("utf-8")
    return [
        (Verdict(one.get("effect"), one.get("detected_by")), dict(_patterns(one)))
        for one in tomllib.loads(text)["suggestion"]
    ]


def _patterns(suggestion: dict[str, list[str]]) -> Iterator[tuple[str, tuple[str, ...]]]:
    """A code stands alone or before its meaning, as in `FTC - Fail to close`."""
    for code in suggestion.get("codes", ()):
        yield code, (code, f"{code} -*", f"{code}:*", f"{code} (*")
    for phrase in suggestion.get("phrases", ()):
        yield phrase, (f"*{phrase}*",)
