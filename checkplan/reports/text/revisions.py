"""What an import or a withdrawal did to earlier records, in sentences."""

from datetime import datetime, time
from itertools import islice

from checkplan.reports.text.figures import as_day, as_figure
from estimation.history.window import local_time
from estimation.ingest.versions.changes import Changes, Revision, Version
from estimation.ingest.versions.facts import STARTS
from estimation.messages import Message, Words, message, plural

_MOST_NAMED = 5


def revision_sentence(revision: Revision, timezone: str | None) -> Message:
    record, new = _record(revision.old, timezone), revision.new
    if new is None:
        return message("Withdrawn: {record}.", record=record)
    if revision.action == "cancelled":
        return message(
            "Withdrawn, as {file} row {row} cancels it: {record}.",
            record=record,
            file=new.file,
            row=new.row,
        )
    differences = [
        message(
            "{column} was {old} and is {new}",
            column=name,
            old=_value(was, timezone),
            new=_value(now, timezone),
        )
        for name, (was, now) in revision.differences.items()
    ]
    return message(
        "Replaced by {file} row {row}: {record}: {differences:clauses}.",
        record=record,
        file=new.file,
        row=new.row,
        differences=differences,
    )


def first_revisions(changes: Changes, timezone: str | None) -> list[Message]:
    """The first few, and how many more there are."""
    named = [revision_sentence(it, timezone) for it in islice(changes.revisions(), _MOST_NAMED)]
    if named and (more := changes.replaced + changes.withdrawn - len(named)):
        named.append(
            plural(
                "{count:count} more record is replaced or withdrawn.",
                "{count:count} more records are replaced or withdrawn.",
                more,
            )
        )
    return named


def doubt_sentences(changes: Changes) -> list[Message]:
    """One if records came into doubt, else none."""
    sentence = plural(
        "{count:count} record may be false or counted twice. It stands, and a question names it.",
        "{count:count} records may be false or counted twice. They stand, and a question names "
        "them.",
        changes.doubted,
    )
    return [sentence] if changes.doubted else []


def _record(version: Version, timezone: str | None) -> Message:
    values = version.values
    start = next((values[name] for name in STARTS if name in values), None)
    names = [_value(it, timezone) for it in (values["asset"], values.get("record_id"), start) if it]
    return message(
        "{names:list} ({file} row {row})", names=names, file=version.file, row=version.row
    )


def _value(value: object, timezone: str | None) -> Words:
    if isinstance(value, datetime):
        moment = local_time(value, timezone)
        if moment.time() == time():
            return as_day(moment)
        return message(
            "{day:day}", day=moment.isoformat(" ", "seconds" if moment.second else "minutes")
        )
    if isinstance(value, bool):
        return message("yes")
    if value is None:
        return message("empty")
    return as_figure(f"{value:.10g}") if isinstance(value, float) else str(value)
