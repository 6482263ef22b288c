"""Questions on columns whose words could change the count of failures, but are not acted on."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from estimation.arrays import Flags
from estimation.ingest.formats.sheet import Sheet
from estimation.ingest.options import Mapping
from estimation.ingest.reading.column_words import (
    ColumnWords,
    column_as_field,
    has_few_words,
    wording,
)
from estimation.ingest.reading.event_kinds import RecordsWithKinds
from estimation.ingest.reading.layout import Layout
from estimation.ingest.reading.periods import follow_on
from estimation.ingest.values.cells import flags
from estimation.ingest.vocabulary.headings import is_one_of
from estimation.messages import Message, message, plural, some
from estimation.notices import MATERIAL, Answer, Notice, confirmation, map_flag, toml_text

_KIND = "unread_column"
_PLANNED, _HARMLESS = 'kind = "planned"', 'effect = "none"'
# By field: the meanings that are no failure, each with the verdict of a rule that says so.
_VERDICTS = {
    "kind": {"planned": _PLANNED, "no_failure": _HARMLESS},
    "stage": {"cancelled": _HARMLESS},
    "result": {"pass": _HARMLESS, "false_alarm": _HARMLESS},
    "state": {"up": _HARMLESS},
}
_MOST_CODES = 4


@dataclass(frozen=True, eq=False)
class _Log:
    sheet: Sheet
    layout: Layout
    mapping: Mapping
    counted: Flags  # the rows that count as failures

    def matters(self, rows: Flags) -> bool:
        return _is_material(rows, self.counted)

    @property
    def texts(self) -> dict[str, str]:
        """The fields that are read as mere text, by their headings."""
        chosen = {name: it for name, it in self.layout.fields.items() if name in ("mode", "note")}
        return {it.columns[0]: name for name, it in chosen.items() if len(it.columns) == 1}

    def stored_name(self, heading: str) -> str:
        """What a rule calls the column."""
        return self.texts.get(heading) or self.layout.kept_as(heading)


def on_event_columns(
    sheet: Sheet, layout: Layout, mapping: Mapping, rows: RecordsWithKinds, kept: Flags
) -> Iterator[Notice]:
    """At most one for each column, and none for a column that says what another has said."""
    counted = kept & ~_is(rows.records, "kind", "planned") & ~_is(rows.records, "effect", "none")
    log, doubted = _Log(sheet, layout, mapping, counted), np.zeros(len(kept), bool)
    used = rows.by
    if used and log.matters(unknown := used.unknown & counted):
        doubted |= unknown
        yield _on_codes(log, used, unknown)
    for heading in (*layout.unread(sheet, mapping), *log.texts):
        if used and heading == used.heading:
            continue
        for column in _readings(log, heading):
            verdicts = _VERDICTS[column.glossary.field]
            if log.matters((doubtful := column.rows(*verdicts) & counted) & ~doubted):
                doubted |= doubtful
                yield _on_words(log, column, doubtful)
                break
        else:
            if not used and "kind" not in layout.fields and is_one_of(heading, "kind_of_work"):
                yield from _on_kinds_of_work(log, wording(sheet, heading, "kind", mapping))
    if not doubted.any() and (counted == kept).all():
        yield from _on_periods(log, rows.records)


def _on_periods(log: _Log, records: pa.Table) -> Iterator[Notice]:
    """An asset whose rows follow on each other with no gap is not down in all of them."""
    if not follow_on(records, log.counted):
        return
    sheet, mapping = log.sheet, log.mapping
    headings = [it for it in log.layout.unread(sheet, mapping) if has_few_words(sheet, it)]
    columns = [wording(sheet, heading, "state", mapping) for heading in headings]
    changing = [it for it in columns if follow_on(records, log.counted, it.codes)]
    if changing:
        column = min(changing, key=lambda it: (not it.known, len(it.words)))
        answers = [
            Answer(
                message("{word:quoted} means that it worked.", word=word),
                policy=_rule(log, column.heading, [word], _HARMLESS),
            )
            for word in column.words_in(log.counted & ~column.rows("down"))[:_MOST_CODES]
        ]
        text = message(
            "The rows follow on each other with no gap, as periods do. Which value of "
            "{column:quoted} means that the asset worked?",
            column=column.heading,
        )
        yield _counted_meanwhile(log, column.heading, text, answers, log.counted)


def on_check_columns(
    sheet: Sheet, layout: Layout, mapping: Mapping, records: pa.Table, kept: Flags
) -> Iterator[Notice]:
    """A second column of results may hold what was found, and the first only what was left."""
    failed = kept & _is(records, "result", "fail")
    log = _Log(sheet, layout, mapping, failed)
    for heading in layout.unread(sheet, mapping):
        results = column_as_field(sheet, heading, "result", mapping)
        if results and log.matters(missed := results.rows("fail") & kept & ~failed):
            flag = map_flag(result=heading)
            yield _question(
                log,
                heading,
                plural(
                    "The column {column:quoted} says {words} of {count:count} check that counts "
                    "as passed. Is that what the check found?",
                    "The column {column:quoted} says {words} of {count:count} checks that count "
                    "as passed. Is that what the checks found?",
                    missed.sum(),
                    column=heading,
                    words=_shown(results.words_in(missed)),
                ),
                message("The column is not read, so failures may be missing."),
                [Answer(message("It is; if the file is imported, undo that first."), flag=flag)],
                missed.sum() / max(failed.sum(), 1),
            )
        elif is_one_of(heading, "as_found") and has_few_words(sheet, heading):
            yield _on_findings(log, wording(sheet, heading, "result", mapping), kept)
        stages = column_as_field(sheet, heading, "stage", mapping)
        if stages and _is_material(void := stages.rows("cancelled") & kept, kept):
            yield _question(
                log,
                heading,
                message(
                    "The column {column:quoted} says {words} of some checks. Were they not made?",
                    column=heading,
                    words=_shown(stages.words_in(void)),
                ),
                message("They were made."),
                [
                    Answer(
                        message("They were not; if the file is imported, undo that first."),
                        flag=map_flag(stage=heading),
                    )
                ],
                void.sum() / kept.sum(),
            )


def _on_findings(log: _Log, column: ColumnWords, kept: Flags) -> Notice:
    """What was found is in the plant's own words, or in figures."""
    words, answers = column.words_in(kept & column.unknown), []
    if len(words) > 1 and not any(word[0].isdigit() for word in words):
        lines = ["[columns]", f"result = {toml_text(column.heading)}", "[values.result]"]
        lines += [f'{toml_text(it)} = "{"pass" if it == words[0] else "fail"}"' for it in words]
        meaning = message("No: {word:quoted} is a pass, and the rest are failures.", word=words[0])
        answers.append(Answer(meaning, mapping="\n".join(lines)))
    text = message(
        "The column {column:quoted} says what the checks found, but not as pass or "
        "fail. Is the result also the state as found, before any repair?",
        column=column.heading,
    )
    assumed = message("It is. If not, failures are missing.")
    return _question(log, column.heading, text, assumed, answers, 1.0)


def _is_material(rows: Flags, among: Flags) -> bool:
    return bool(rows.any() and rows.sum() >= MATERIAL * among.sum())


def _readings(log: _Log, heading: str) -> Iterator[ColumnWords]:
    for field in _VERDICTS:
        # A field that is switched off is an answer too.
        if "" in log.mapping.columns.get(field, []):
            continue
        column = column_as_field(log.sheet, heading, field, log.mapping)
        if column is None:
            continue
        # Where every record is `Restored`, or the `Test after repair` is `OK`, none stands out.
        other = {"result": "fail", "state": "down"}.get(field)
        if other is None or column.says(other):
            yield column


def _on_words(log: _Log, column: ColumnWords, rows: Flags) -> Notice:
    verdicts = _VERDICTS[column.glossary.field]
    rules = [
        _rule(log, column.heading, column.words_in(rows & column.rows(meaning)), verdict)
        for meaning, verdict in verdicts.items()
        if (rows & column.rows(meaning)).any()
    ]
    answers = [*_as_another_log(log, column)]
    answers.append(Answer(message("They are no failures."), policy="\n\n".join(rules)))
    text = plural(
        "The column {column:quoted} says {words} of {count:count} record. Is it a failure?",
        "The column {column:quoted} says {words} of {count:count} records. Are they failures?",
        rows.sum(),
        column=column.heading,
        words=_shown(column.words_in(rows)),
    )
    return _counted_meanwhile(log, column.heading, text, answers, rows)


def _as_another_log(log: _Log, column: ColumnWords) -> Iterator[Answer]:
    """Offered only where every word of the column would be understood."""
    fields, heading = log.layout.fields, column.heading
    if column.unknown.any() or "failed_at" not in fields:
        return
    if column.glossary.field == "result":
        flag = map_flag(table="checks", checked_at=fields["failed_at"].spec, result=heading)
        yield Answer(
            message("It is a log of checks; if it is imported, undo that first."), flag=flag
        )
    if column.glossary.field == "state" and not fields.keys() & {"restored_at", "downtime_h"}:
        yield Answer(
            message("Each row is a change of state; if the file is imported, undo that first."),
            flag=map_flag(state=heading),
        )


def _on_kinds_of_work(log: _Log, column: ColumnWords) -> Iterator[Notice]:
    """Each plant has its own codes for its orders. Were all of one kind, there would be one."""
    codes = column.words_in(rows := column.unknown & log.counted)
    commonest = column.codes == (column.words.index(codes[0]) if codes else -1)
    is_mixed = column.says("failure") or log.matters(rows & ~commonest)
    if is_mixed and log.matters(rows):
        yield _on_codes(log, column, rows)


def _on_codes(log: _Log, column: ColumnWords, rows: Flags) -> Notice:
    codes = column.words_in(rows)
    answers = [
        Answer(
            message("{word:quoted} is planned work.", word=code),
            policy=_rule(log, column.heading, [code], _PLANNED),
        )
        for code in codes[:_MOST_CODES]
    ]
    text = message(
        "The column {column:quoted} tells kinds of record apart, but the meaning of {words} is "
        "not known. Which are no failures?",
        column=column.heading,
        words=_shown(codes),
    )
    return _counted_meanwhile(log, column.heading, text, answers, rows)


def _counted_meanwhile(
    log: _Log, heading: str, text: Message, answers: list[Answer], rows: Flags
) -> Notice:
    weight = rows.sum() / max((log.counted & ~rows).sum(), 1)
    return _question(log, heading, text, message("Each is a failure."), answers, weight)


def _question(
    log: _Log, heading: str, text: Message, assumed: Message, answers: list[Answer], weight: float
) -> Notice:
    subject = log.stored_name(heading)
    every = (*answers, confirmation(_KIND, subject))
    files = (log.sheet.place,)
    return Notice(_KIND, text, assumed, every, subject, files=files, weight=float(weight))


def _rule(log: _Log, heading: str, words: list[str], verdict: str) -> str:
    column, patterns = toml_text(log.stored_name(heading)), ", ".join(map(toml_text, words))
    return f"[[classify]]\nwhere = {{ {column} = [{patterns}] }}\n{verdict}"


def _shown(words: list[str]) -> Message:
    return some([repr(word) if word else message("nothing") for word in words], _MOST_CODES)


def _is(records: pa.Table, name: str, word: str) -> Flags:
    if name not in records.column_names:
        return np.zeros(len(records), bool)
    return flags(pc.equal(records[name], word))
