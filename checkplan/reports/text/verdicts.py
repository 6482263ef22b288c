"""The planner's verdicts in words. Nothing here decides one."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Literal

from checkplan.reports.text.figures import MISSING, about
from estimation.messages import Message, Words, message, some
from planner.verdict import Verdict, VerdictKind

Tone = Literal["error", "warning", "info", "success"]

VERDICT_WORDS: dict[VerdictKind, Message] = {
    "misses": message("misses"),
    "unknown": message("unknown"),
    "provisional": message("provisional"),
    "meets": message("meets"),
    "no_checks": message("no checks"),
}
TONES: dict[VerdictKind, Tone] = {
    "misses": "error",
    "unknown": "warning",
    "provisional": "warning",
    "meets": "success",
    "no_checks": "info",
}
MOST_NAMED = 20


def verdict_words(verdict: Verdict) -> Message:
    """For a cell of a table."""
    if verdict.is_catching_up:
        return message("meets from {day:day}", day=verdict.meets_from)
    return VERDICT_WORDS[verdict.kind]


def in_force_words(verdict: Verdict) -> Words:
    """For a cell of a table: the verdict at the intervals in force."""
    if verdict.now == "catching_up":
        return message("catching up")
    return VERDICT_WORDS[verdict.now] if verdict.now else MISSING


def worst_first(verdicts: Mapping[str, Verdict]) -> list[str]:
    order = list(VERDICT_WORDS)
    return sorted(verdicts, key=lambda name: order.index(verdicts[name].kind))


def trouble_sentences(verdicts: Mapping[str, Verdict]) -> list[tuple[Tone, Message]]:
    """The groups that miss their target or cannot be judged, together by their first cause."""
    groups: dict[tuple[Tone, Message], list[str]] = {}
    for name in worst_first(verdicts):
        if (verdict := verdicts[name]).kind in ("misses", "unknown"):
            in_brief = replace(verdict, causes=verdict.causes[:1]).sentence
            groups.setdefault((TONES[verdict.kind], in_brief), []).append(name)
    said = [(tone, about(some(names, MOST_NAMED), why)) for (tone, why), names in groups.items()]
    if others := [name for names in list(groups.values())[MOST_NAMED:] for name in names]:
        more = message("Also missed or not judged: {groups}.", groups=some(others, MOST_NAMED))
        return [*said[:MOST_NAMED], ("error", more)]
    return said
