"""One uploaded file: how it was read, what is asked about it, and its rejected rows."""

from zoneinfo import available_timezones

import streamlit as st

from checkplan.locale import translate
from checkplan.reports.text.questions import question_words
from dashboard import show
from dashboard.pages.upload_fields import choose, field_row, word_row
from dashboard.views.fields import field_name
from dashboard.views.records import rejection_table
from dashboard.views.uploads import (
    Draft,
    OpenFile,
    SheetDraft,
)
from estimation.errors import InputError
from estimation.ingest import ColumnError, DateOrderError, InputReport, UnitError
from estimation.ingest.vocabulary.words import VALUES
from estimation.messages import Message, Words, message, paragraph, plural, reason_of
from estimation.notices import Notice

_MAIN = ("asset", "group", "failed_at", "restored_at", "in_service", "checked_at", "result")
_TABLES = {
    None: message("Recognise it"),
    "events": message("Failures"),
    "checks": message("Checks"),
    "assets": message("Register"),
}
_HOLDS = _TABLES | {"functions": message("Safety functions")}
_ORDERS = {
    None: message("As the file shows"),
    True: message("Day first"),
    False: message("Month first"),
}


def draw_file(file: OpenFile, draft: Draft) -> None:
    problem = _question(draft) if draft.problem else ""
    show.notes([("error" if problem else "info", file.upload.name, problem or _account(draft))])
    if not draft.sheets:
        return
    kind, order, zone = st.columns(3)
    said, zones = file.corrections, {None: message("As written")} | {it: it for it in _zones()}
    with kind:
        choose(
            message("It holds"), file.key, _TABLES, said.table, lambda it: file.correct(table=it)
        )
    with order:
        choose(
            message("Dates"),
            file.key,
            _ORDERS,
            said.day_first,
            lambda it: file.correct(day_first=it),
        )
    with zone:
        choose(
            message("Time zone"),
            file.key,
            zones,
            said.timezone,
            lambda it: file.correct(timezone=it),
        )
    for number, sheet in enumerate(draft.sheets):
        if len(draft.sheets) > 1:
            show.notes([("info", sheet.place, _HOLDS[sheet.table])])
        _sheet(file, sheet, f"{file.key}-{number}", draft.problem)
    if draft.reading:
        show.bullets([note.text for note in draft.reading.notes])
        show.download(
            message("Save these choices as a mapping file"),
            draft.reading.learnt_mapping().to_toml(),
            "mapping.toml",
            key=f"{file.key}-mapping",
            type="tertiary",
        )


def _account(draft: Draft) -> Message:
    sentences = []
    for report in (sheet.report for sheet in draft.sheets if sheet.report):
        parts = [message("{count:count} accepted", count=report.accepted)]
        if report.rejected:
            parts.append(message("{count:count} rejected", count=len(report.rejected)))
        if report.filtered:
            parts.append(message("{count:count} left out", count=report.filtered))
        sentences.append(
            plural(
                "{table}, {count:count} row: {parts:list}.",
                "{table}, {count:count} rows: {parts:list}.",
                report.rows,
                table=_HOLDS[report.table],
                parts=parts,
            )
        )
    return paragraph(sentences)


def _question(draft: Draft) -> Words:
    """The problem, with the drop-down that settles it in place of a flag."""
    problem = draft.problem
    if isinstance(problem, UnitError):
        return message(
            "Choose the column and the unit of “{field}” below.", field=field_name(problem.field)
        )
    if isinstance(problem, ColumnError) and any(problem.field in it.fields for it in draft.sheets):
        asked = [message("Choose the column for “{field}” below.", field=field_name(problem.field))]
        if problem.candidates:
            asked.append(message("Likely: {columns:list}.", columns=problem.candidates))
        return paragraph(asked)
    if isinstance(problem, DateOrderError):
        return message(
            "The dates could have the day or the month first. Choose under “Dates” below."
        )
    return reason_of(problem) if problem else ""


def _sheet(file: OpenFile, sheet: SheetDraft, key: str, problem: InputError | None) -> None:
    asked = getattr(problem, "field", None)
    usual = [it for it in _MAIN if it != "in_service" or sheet.table == "assets"]
    main = [it for it in sheet.fields if it in (*usual, asked) or it in sheet.sources]
    if sheet.report is None:
        show.table(sheet.as_written)
    for field in main:
        field_row(file, sheet, field, key, isinstance(problem, UnitError) and field == asked)
    if others := [field for field in sheet.fields if field not in main]:
        more = show.folded(message("Fields that are not read"), f"{key}-more")
        with more:
            for field in others if more.open else ():
                field_row(file, sheet, field, key)
    if sheet.report is None or sheet.as_read is None:
        return
    for field, word in dict.fromkeys([*file.corrections.meanings, *sheet.unknown_words]):
        if field in sheet.sources and field in VALUES:
            word_row(file, field, word, key)
    for number, question in enumerate(sheet.report.questions):
        _ask(file, sheet, question, f"{key}-question-{number}")
    for note in sheet.report.notes:
        _note(note.text)
    as_read, as_written = st.tabs(
        [translate(message("First rows as read")), translate(message("As written"))]
    )
    with as_read:
        show.table(sheet.as_read)
    with as_written:
        show.table(sheet.as_written)
    rejected_rows(sheet.report, key)


def _note(note: Message) -> None:
    """Two notes name a flag, which this page has as a drop-down."""
    if note.template.startswith("No row has an end"):
        show.warning(
            message(
                "No row has an end, so every outage counts as still open. If ends are not "
                "recorded, set “Restored at” to “(not read)”."
            )
        )
    elif note.template.startswith("No column gives the end"):
        show.warning(
            message(
                "No column gives the end of an outage. If {column:quoted} does, choose it under "
                "“Restored at”.",
                **dict(note.facts),
            )
        )
    else:
        show.caption(note)


def _ask(file: OpenFile, sheet: SheetDraft, question: Notice, key: str) -> None:
    """An answer that changes the reading is a button. Those for the policy wait for the plan."""
    show.warning(question_words(question))
    for number, answer in enumerate(question.answers):
        if answer.flag or answer.mapping:
            words, button = st.columns([2, 1], vertical_alignment="center")
            with words:
                show.text(answer.meaning)
            button.button(
                translate(message("Read it so")),
                key=f"{key}-{number}",
                on_click=file.answer,
                args=(sheet, answer),
            )
    show.caption(
        message("If you import it as it is, the question stays with the plan, to answer there.")
    )


def rejected_rows(report: InputReport, key: str) -> None:
    if not report.rejected:
        return
    show.warning(
        plural(
            "{place}: {count:count} row is rejected. Download, correct and import it.",
            "{place}: {count:count} rows are rejected. Download, correct and import them.",
            len(report.rejected),
            place=report.place,
        )
    )
    show.table(rejection_table(report), is_low=True)
    show.download(
        message("Download the rejected rows"),
        report.rejected_csv,
        "rejected.csv",
        key=f"rejected-{key}",
    )


@st.cache_resource(show_spinner=False)
def _zones() -> list[str]:
    return sorted(available_timezones())
