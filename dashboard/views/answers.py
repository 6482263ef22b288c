"""All that the user has answered, in the policy or in the store, each to be taken back."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from checkplan.reports.text.figures import about
from checkplan.reports.text.policy import rule_sentence, verdict_words
from dashboard.views.records import import_label
from estimation.messages import Message, message, some
from estimation.notices.confirmations import Confirmation
from estimation.store import Import
from estimation.study.statements import SelfRevealed, Service
from planner.policy import Policy, Rules

# What a confirmation of each kind of question says.
_CONFIRMED = {
    "no_register": message("The log names every asset."),
    "unclassified": message("Count them as they are."),
    "rejected_rows": message("Rejected rows are left out."),
    "merged_failures": message("Overlapping rows are one failure."),
    "stray_dates": message("Records far from the rest are left out."),
    "misplaced_failures": message("Failures that the register does not bear out are left out."),
    "future_date": message("Dates in the future are left out."),
    "unlisted_asset": message("Assets that a later register lacks are still in service."),
}
_EDGES = {
    "first record": message("the first record"),
    "last record": message("the last record"),
    "log start": message("the start of the log"),
    "log end": message("the end of the log"),
}


@dataclass(frozen=True)
class Given:
    """It is an entry of the policy at some `path`, or else an import."""

    words: Message
    path: tuple[str | int, ...] = ()
    import_id: int | None = None


def answers_given(policy: Policy, imports: Sequence[Import]) -> list[Given]:
    steps = [
        Given(message("Import {id}, {label}.", id=one.id, label=import_label(one)), (), one.id)
        for one in imports
        if one.undone_at is None and not one.files
    ]
    return [*_in_tables(policy), *_in_keys(policy), *steps]


def _in_tables(policy: Policy) -> Iterator[Given]:
    stated = policy.statements
    sentences = {
        "confirm": list(map(_confirmed, stated.confirmations)),
        "self_revealed": list(map(_self_revealed, stated.self_revealed)),
        "service": list(map(_service, stated.service)),
        "rename": [
            message(
                "Renamed: {pairs:list}.",
                pairs=[
                    message("{old} to {new}", old=it.old, new=it.new) for it in table.statements
                ],
            )
            for table in policy.rename
        ],
        "classify": list(map(rule_sentence, stated.rules)),
        "overrule": [
            message(
                "{asset}, {record}: {verdict}. {by}: {why}",
                asset=one.asset,
                record=one.record,
                verdict=verdict_words(one.verdict),
                by=one.by,
                why=one.why,
            )
            for one in stated.overrules
        ],
    }
    for table, own in sentences.items():
        yield from (Given(words, (table, number)) for number, words in enumerate(own))


def _in_keys(policy: Policy) -> Iterator[Given]:
    tables: dict[tuple[str, ...], Rules] = {(): policy}
    tables |= {("groups", name): rules for name, rules in policy.groups.items()}
    for path, rules in tables.items():
        said: dict[tuple[str, ...], Message] = {}
        if "hidden_share" in rules.model_fields_set:
            said["hidden_share",] = message(
                "Of the failures that do not say how they were found, {share:share} stayed hidden.",
                share=rules.hidden_share,
            )
        if rules.hidden_rate is not None:
            said["hidden_rate",] = message(
                "The hidden rate is {rate:rate}.", rate=rules.hidden_rate
            )
        for name, test in rules.tests.items():
            said["tests", name] = message(
                "The test {name:quoted} finds {share:share} of the hidden failures.",
                name=name,
                share=test.coverage,
            )
        for keys, words in said.items():
            yield Given(about(path[1], words) if path else words, (*path, *keys))


def _confirmed(one: Confirmation) -> Message:
    words = _CONFIRMED.get(one.kind) or message(
        "What was assumed is right: {question:list}.",
        question=[*filter(None, (one.kind, one.subject))],
    )
    return about(some(one.groups), words) if one.groups else words


def _self_revealed(one: SelfRevealed) -> Message:
    if one.until is None:
        return about(some(one.groups), message("Every failure shows itself."))
    words = message("The failures until {day:day} showed themselves.", day=one.until)
    return about(some([*one.groups, *one.files]), words)


def _service(one: Service) -> Message:
    start, end = (
        _EDGES[edge] if isinstance(edge, str) else message("{day:day}", day=edge)
        for edge in (one.start or "log start", one.end or "log end")
    )
    words = (
        message(
            "In service and logged from {start} until {end}, and then retired.",
            start=start,
            end=end,
        )
        if one.retired
        else message("In service and logged from {start} until {end}.", start=start, end=end)
    )
    return about(some(one.groups), words)
