"""A log's codes and phrases as a table, as JSON, and as rules to start from."""

import textwrap
from collections.abc import Sequence
from typing import Any

from checkplan.locale import translate
from checkplan.reports.text.figures import as_count, as_number
from checkplan.reports.text.plan import Grid
from estimation.classify.rules import Rule, Verdict
from estimation.classify.suggestions import rule_text
from estimation.messages import Words, message, plural
from planner.review.wording_effects import WeighedWording, Wordings

MOST_BLANK_RULES = 30
_EXAMPLE_WIDTH = 40


def wording_grid(wordings: Sequence[WeighedWording]) -> Grid:
    header = [
        message("Column"),
        message("Code or phrase"),
        message("Records"),
        message("Hidden now"),
        message("Checks a year"),
        message("Suggested"),
        message("Example"),
    ]
    return header, [
        [
            one.column,
            _shortened(one.text),
            as_count(one.records),
            as_count(one.hidden_failures),
            as_number(one.checks_per_year),
            _suggested(one),
            _shortened(one.examples[0].text) if one.examples[0].text != one.text else "",
        ]
        for one in wordings
    ]


def wordings_json(found: Wordings) -> dict[str, Any]:
    return {
        "format": 1,
        "wordings": [
            {
                "column": one.column,
                "text": one.text,
                "patterns": list(one.patterns),
                "records": one.records,
                "undecided": one.undecided,
                "hidden_failures": one.hidden_failures,
                "checks_per_year": one.checks_per_year,
                "groups": list(one.groups),
                "examples": [
                    {"asset": row.asset, "file": row.file, "row": row.row, "text": row.text}
                    for row in one.examples
                ],
                "suggestion": one.suggestion and one.suggestion.fields,
            }
            for one in found.wordings
        ],
        "rules": "\n\n".join(map(rule_text, found.suggested)),
    }


def starter_rules(found: Wordings, accepted: bool) -> str:
    """Lines of a policy. Until the suggestions are `accepted`, all of them are comments."""
    by_patterns = {(one.column, one.patterns): one for one in found.wordings}
    opening = message(
        "What counts as a failure. The first rule that matches a record wins. To use a rule, take "
        "the # off its lines. effect is dangerous, safe or none; detected_by is check, demand or "
        "self; kind is failure or planned."
    )
    parts = [_comment(opening)]
    for rule in found.suggested:
        text = rule_text(rule)
        about = _comment(_about(by_patterns[rule.where[0]]))
        parts.append(f"{about}\n{text if accepted else textwrap.indent(text, '# ')}")
    unsorted = [one for one in found.wordings if one.undecided and not one.suggestion]
    for one in unsorted[:MOST_BLANK_RULES]:
        text = rule_text(Rule(((one.column, one.patterns),), Verdict(effect="dangerous")))
        parts.append(f"{_comment(_about(one))}\n{textwrap.indent(text, '# ')}")
    return "\n\n".join(parts) + "\n"


def _about(one: WeighedWording) -> Words:
    return plural(
        "{count:count} record, such as {example:quoted}.",
        "{count:count} records, such as {example:quoted}.",
        one.records,
        example=_shortened(one.examples[0].text),
    )


def _comment(words: Words) -> str:
    """With two signs, so that it stays a comment when a block's # is taken off."""
    return textwrap.indent(textwrap.fill(translate(words), 96), "## ")


def _suggested(one: WeighedWording) -> Words:
    if one.suggestion:
        return ", ".join(f"{name} = {word}" for name, word in one.suggestion.fields.items())
    return "" if one.undecided else message("has a rule")


def _shortened(text: str) -> str:
    words = " ".join(text.split())
    return words if len(words) <= _EXAMPLE_WIDTH else words[: _EXAMPLE_WIDTH - 1] + "…"
