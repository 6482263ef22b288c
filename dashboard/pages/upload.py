"""The Data page's import: upload, see how each column was read, correct it, and import."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any
from zoneinfo import available_timezones

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from checkplan.reports.text.questions import question_words
from dashboard import show
from dashboard.views.records import import_outcome, rejection_table
from dashboard.views.uploads import (
    Corrections,
    Draft,
    SheetDraft,
    Source,
    joined,
    meanings_of,
    read_draft,
    read_mapping,
)
from dashboard.visit import Visit
from estimation.errors import InputError
from estimation.ingest import ColumnError, DateOrderError, InputReport, Mapping, UnitError, Upload
from estimation.ingest.vocabulary.words import DURATION_NAMES, MOMENT_NAMES, VALUES
from estimation.messages import paragraph
from estimation.questions import Answer, Question
from estimation.units import counted

_FIELDS = {
    "asset": "Asset",
    "group": "Group",
    "failed_at": "Failed at",
    "restored_at": "Restored at",
    "detected_at": "Found at",
    "detected_by": "Found by",
    "checked_at": "Checked at",
    "kind": "Failure or planned",
    "mode": "Failure mode",
    "record_id": "Record number",
    "downtime_h": "Down time",
    "duration_h": "Time out of service",
    "admin_delay_h": "Administrative delay",
    "logistic_delay_h": "Logistic delay",
    "technical_delay_h": "Technical delay",
    "repair_h": "Repair time",
    "meter_h": "Hour meter",
    "state": "Down or up",
    "stage": "Done or cancelled",
    "effect": "Effect",
    "in_service": "In service",
    "check_interval_h": "Check interval",
}
_MAIN = ("asset", "group", "failed_at", "restored_at", "in_service", "checked_at", "result")
_TABLES = {None: "Recognise it", "events": "Failures", "checks": "Checks", "assets": "Register"}
_HOLDS = _TABLES | {"functions": "Safety functions"}
_ORDERS = {None: "As the file shows", True: "Day first", False: "Month first"}
_UNITS = {None: "As the file shows", "h": "hours", "min": "minutes", "s": "seconds"}
_UNITS |= {"days": "days", "months": "months", "years": "years"}


@dataclass
class _File:
    """One uploaded file, and what the viewer has said about it so far."""

    upload: Upload
    key: str
    corrections: Corrections
    read_with: tuple[Corrections, Mapping] | None = None
    draft: Draft = Draft(())  # noqa: RUF009 (frozen)

    def read(self, saved: Mapping) -> Draft:
        if self.read_with != (self.corrections, saved):
            self.draft = read_draft(self.upload, self.corrections, saved)
            self.read_with = (self.corrections, saved)
        return self.draft

    def correct(self, **changes: Any) -> None:
        self.corrections = replace(self.corrections, **changes)

    def set_source(self, place: str, field: str, source: Source) -> None:
        self.correct(sources=self.corrections.sources | {(place, field): source})

    def answer(self, sheet: SheetDraft, answer: Answer) -> None:
        self.corrections = self.corrections.answered(sheet, answer)

    def set_meaning(self, word: tuple[str, str], meaning: str) -> None:
        self.correct(meanings=self.corrections.meanings | {word: meaning})


def draw(visit: Visit) -> None:
    turn = st.session_state.get("imports", 0)
    uploaded = st.file_uploader(
        "Your export as it is: a log of failures, and if you have them a register and a log of "
        "checks. CSV, Excel, ODS, Parquet or JSON.",
        accept_multiple_files=True,
        key=f"files-{turn}",
    )
    files = _remembered(uploaded)
    if not files:
        if visit.snapshot.imports:
            st.page_link(visit.pages["intervals"], label="See the recommended intervals")
            st.page_link(visit.pages["plan"], label="Download the plan")
        return
    with st.expander("Read them with a saved mapping file"):
        given = st.file_uploader("Mapping file", type="toml", key=f"mapping-{turn}")
    saved = read_mapping(given.name, given.getvalue()) if given else Mapping()
    for file in files:
        with st.container(border=True):
            with st.spinner("Reading the file", show_time=True):
                draft = file.read(saved)
            _file(file, draft)
    readings = [file.draft.reading for file in files if file.draft.reading]
    if len(readings) < len(files):
        st.button("Import", disabled=True, key="cannot-import")
        show.caption("Settle the question above, or take that file off the list.")
        return
    store, reading = visit.snapshot.store, joined(readings)
    with st.spinner("Comparing with the store"):
        show.text(f"Importing gives {import_outcome(store.preview(reading))}.")
    if st.button("Import", type="primary"):
        bar = st.progress(0.0, "Importing")
        done = store.add(reading, lambda _, share: _advance(bar, share))
        st.session_state["imports"] = turn + 1
        show.done(
            f"Import {done.id}: {import_outcome(done)}."
            if done.id
            else "These files are already imported; nothing changed."
        )


def rejected_rows(report: InputReport, key: str) -> None:
    if not report.rejected:
        return
    show.warning(
        f"{report.place}: {counted(len(report.rejected), 'row')} rejected. Download them, "
        "correct them, and import that file in the same way."
    )
    show.table(rejection_table(report), is_low=True)
    st.download_button(
        "Download the rejected rows",
        report.rejected_csv,
        "rejected.csv",
        key=f"rejected-{key}",
        on_click="ignore",
    )


def _advance(bar: Any, share: float) -> None:
    bar.progress(min(share, 1.0), "Importing")


def _remembered(uploaded: Sequence[UploadedFile]) -> list[_File]:
    known = st.session_state.get("uploads", {})
    st.session_state["uploads"] = files = {
        one.file_id: known.get(one.file_id)
        or _File(Upload(one.name, one.getvalue()), one.file_id, Corrections())
        for one in uploaded
    }
    return list(files.values())


def _file(file: _File, draft: Draft) -> None:
    problem = _question(draft) if draft.problem else ""
    show.notes([("error" if problem else "info", file.upload.name, problem or _account(draft))])
    if not draft.sheets:
        return
    kind, order, zone = st.columns(3)
    said, zones = file.corrections, {None: "As written"} | {it: it for it in _zones()}
    with kind:
        _choose("It holds", file.key, _TABLES, said.table, lambda it: file.correct(table=it))
    with order:
        _choose("Dates", file.key, _ORDERS, said.day_first, lambda it: file.correct(day_first=it))
    with zone:
        _choose("Time zone", file.key, zones, said.timezone, lambda it: file.correct(timezone=it))
    for number, sheet in enumerate(draft.sheets):
        if len(draft.sheets) > 1:
            show.notes([("info", sheet.place, _HOLDS[sheet.table])])
        _sheet(file, sheet, f"{file.key}-{number}", draft.problem)
    if draft.reading:
        show.bullets(draft.reading.notes)
        st.download_button(
            "Save these choices as a mapping file",
            draft.reading.learnt_mapping().to_toml(),
            "mapping.toml",
            key=f"{file.key}-mapping",
            on_click="ignore",
            type="tertiary",
        )


def _account(draft: Draft) -> str:
    parts = []
    for report in (sheet.report for sheet in draft.sheets if sheet.report):
        counts = {"accepted": report.accepted, "rejected": len(report.rejected)}
        counts["filtered out"] = report.filtered
        found = ", ".join(f"{n:,} {what}" for what, n in counts.items() if n or what == "accepted")
        parts.append(f"{_HOLDS[report.table]}, {counted(report.rows, 'row')}: {found}.")
    return " ".join(parts)


def _question(draft: Draft) -> str:
    """The problem, with the drop-down that settles it in place of a flag."""
    problem = draft.problem
    if isinstance(problem, UnitError):
        return f"Choose the column and the unit of “{_name(problem.field)}” below."
    if isinstance(problem, ColumnError) and any(problem.field in it.fields for it in draft.sheets):
        likely = f" It may be {' or '.join(problem.candidates)}." if problem.candidates else ""
        return f"Choose the column for “{_name(problem.field)}” below.{likely}"
    if isinstance(problem, DateOrderError):
        return "The dates could have the day or the month first. Choose under “Dates” below."
    return str(problem)


def _sheet(file: _File, sheet: SheetDraft, key: str, problem: InputError | None) -> None:
    asked = getattr(problem, "field", None)
    usual = [it for it in _MAIN if it != "in_service" or sheet.table == "assets"]
    main = [it for it in sheet.fields if it in (*usual, asked) or it in sheet.sources]
    if sheet.report is None:
        show.table(sheet.as_written)
    for field in main:
        _field(file, sheet, field, key, isinstance(problem, UnitError) and field == asked)
    if others := [field for field in sheet.fields if field not in main]:
        more = st.expander("Fields that are not read", key=f"{key}-more", on_change="rerun")
        with more:
            for field in others if more.open else ():
                _field(file, sheet, field, key)
    if sheet.report is None or sheet.as_read is None:
        return
    for field, word in dict.fromkeys([*file.corrections.meanings, *sheet.unknown_words]):
        if field in sheet.sources and field in VALUES:
            _word(file, field, word, key)
    for number, question in enumerate(sheet.report.questions):
        _ask(file, sheet, question, f"{key}-question-{number}")
    for note in sheet.report.notes:
        if "--map" in (english := str(note)):
            show.warning(english.split(" If ")[0] + " If one does, choose it under “Restored at”.")
        else:
            show.caption(note)
    as_read, as_written = st.tabs(["First rows as read", "As written"])
    with as_read:
        show.table(sheet.as_read)
    with as_written:
        show.table(sheet.as_written)
    rejected_rows(sheet.report, key)


def _ask(file: _File, sheet: SheetDraft, question: Question, key: str) -> None:
    """An answer that changes the reading is a button. Those for the policy wait for the plan."""
    show.warning(question_words(question))
    for number, answer in enumerate(question.answers):
        if answer.flag or answer.mapping:
            words, button = st.columns([2, 1], vertical_alignment="center")
            with words:
                show.text(answer.meaning)
            button.button(
                "Read it so", key=f"{key}-{number}", on_click=file.answer, args=(sheet, answer)
            )
    show.caption("If you import it as it is, the question stays with the plan, to answer there.")


def _field(file: _File, sheet: SheetDraft, field: str, key: str, lacks_unit: bool = False) -> None:
    source, name = sheet.sources.get(field, Source()), _name(field)
    first, rest = next(iter(source.columns), None), source.columns[1:]
    columns: dict[Any, str] = {heading: heading for heading in sheet.header}
    column, second, how = st.columns(3, vertical_alignment="bottom")

    def choose(*chosen: str | None, unit: str | None = None) -> None:
        file.set_source(sheet.place, field, Source(tuple(filter(None, chosen)), unit))

    with column:
        nothing = {None: "(not read)" if sheet.report else "(not chosen)"}
        _choose(name, key, nothing | columns, first, choose)
    with second:
        if first and (field in DURATION_NAMES or source.unit or lacks_unit):
            own = {} if source.unit in _UNITS else {source.unit: f"[{source.unit}]"}
            units = _UNITS | own
            _choose(f"{name}: unit", key, units, source.unit, lambda it: choose(first, unit=it))
        elif first and (field in MOMENT_NAMES or field in ("asset", "group")):
            label = f"{name}: {'time of day' if field in MOMENT_NAMES else 'joined with'}"
            joins = (
                {None: "(no other column)"} | columns | {it: it for it in ["+".join(rest)] if it}
            )
            _choose(label, key, joins, "+".join(rest) or None, lambda it: choose(first, it))
    with how:
        readings = sheet.report.columns if sheet.report else ()
        show.caption(paragraph(it.how for it in readings if it.field == field and it.how))


def _word(file: _File, field: str, word: str, key: str) -> None:
    asked, answer, _ = st.columns(3, vertical_alignment="center")
    with asked:
        show.text(f"{_name(field)}: what does “{word}” mean?")
    with answer:
        meant = file.corrections.meanings.get((field, word))
        meanings: dict[Any, str] = {it: it for it in meanings_of(field)}
        options = meanings if meant else {None: "(reject its rows)"} | meanings
        place = f"{key}-{field}-{word}"
        _choose("Meaning", place, options, meant, lambda it: file.set_meaning((field, word), it))


def _choose(
    label: str, place: str, options: dict[Any, str], now: object, change: Callable[[Any], None]
) -> None:
    """A drop-down that always shows how the file is read now, whatever was last picked in it."""
    # The browser answers with a label, which may be from a list that has changed since.
    values, key = {name: value for value, name in options.items()}, f"{place}-{label}"
    st.session_state[key] = options[now]

    def picked() -> None:
        if (name := st.session_state[key]) in values:
            change(values[name])

    st.selectbox(label, list(values), key=key, on_change=picked)


def _name(field: str) -> str:
    return _FIELDS.get(field) or field.replace("_", " ").capitalize()


@st.cache_resource(show_spinner=False)
def _zones() -> list[str]:
    return sorted(available_timezones())
