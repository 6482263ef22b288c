"""The Data page's import: upload, see how each column was read, correct it, and import."""

from collections.abc import Callable, Sequence
from collections.abc import Mapping as ByValue
from dataclasses import dataclass, replace
from typing import Any
from zoneinfo import available_timezones

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from checkplan.locale import translate
from checkplan.reports.text.questions import question_words
from checkplan.reports.text.schedule import RESULT_WORDS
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
from estimation.ingest.layouts import Answers
from estimation.ingest.vocabulary.words import DURATION_NAMES, MOMENT_NAMES, VALUES
from estimation.messages import Message, Words, message, paragraph, plural
from estimation.questions import Answer, Question

_FIELDS = {
    "asset": message("Asset"),
    "name": message("Name"),
    "site": message("Site"),
    "retired": message("Retired"),
    "last_check": message("Last check"),
    "duty": message("Duty"),
    "repair_started_at": message("Repair started at"),
    "note": message("Note"),
    "result": message("Result"),
    "group": message("Group"),
    "failed_at": message("Failed at"),
    "restored_at": message("Restored at"),
    "detected_at": message("Found at"),
    "detected_by": message("Found by"),
    "checked_at": message("Checked at"),
    "kind": message("Failure or planned"),
    "mode": message("Failure mode"),
    "record_id": message("Record number"),
    "downtime_h": message("Down time"),
    "duration_h": message("Time out of service"),
    "admin_delay_h": message("Administrative delay"),
    "logistic_delay_h": message("Logistic delay"),
    "technical_delay_h": message("Technical delay"),
    "repair_h": message("Repair time"),
    "meter_h": message("Hour meter"),
    "state": message("Down or up"),
    "stage": message("Done or cancelled"),
    "effect": message("Effect"),
    "in_service": message("In service"),
    "check_interval_h": message("Check interval"),
}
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
_UNITS: dict[str | None, Words] = {
    None: message("As the file shows"),
    "h": message("hours"),
    "min": message("minutes"),
    "s": message("seconds"),
}
_UNITS |= {"days": message("days"), "months": message("months"), "years": message("years")}


_MEANINGS: dict[str, Words] = {
    **RESULT_WORDS,
    "failure": message("a failure"),
    "planned": message("planned work"),
    "no_failure": message("no failure"),
    "check": message("found by a check"),
    "demand": message("found by a real demand"),
    "self": message("showed itself at once"),
    "dangerous": message("a failure that loses the function"),
    "safe": message("a spurious trip"),
    "none": message("not a failure: the item still worked"),
    "down": message("down"),
    "up": message("up"),
    "done": message("done"),
    "open": message("open"),
    "cancelled": message("cancelled"),
}


@dataclass
class _File:
    """One uploaded file, and what the viewer has said about it so far."""

    upload: Upload
    key: str
    corrections: Corrections
    read_with: tuple[Corrections, Mapping, dict[str, Answers]] | None = None
    draft: Draft = Draft(())  # noqa: RUF009 (frozen)

    def read(self, saved: Mapping, earlier: dict[str, Answers]) -> Draft:
        if self.read_with != (self.corrections, saved, earlier):
            self.draft = read_draft(self.upload, self.corrections, saved, earlier)
            self.read_with = (self.corrections, saved, earlier)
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
        translate(
            message(
                "Your export as it is: a log of failures, "
                "and if you have them a register and a log of "
                "checks or filled-in worksheets. "
                "CSV, Excel, ODS, Parquet or JSON."
            )
        ),
        accept_multiple_files=True,
        key=f"files-{turn}",
    )
    files = _remembered(uploaded)
    if not files:
        if visit.snapshot.imports:
            st.page_link(visit.pages["setup"], label=translate(message("Set up the plan")))
        return
    store = visit.snapshot.store
    with st.expander(translate(message("Other ways to read them"))):
        is_afresh = st.checkbox(
            translate(message("Do not use the answers given for earlier files"))
        )
        given = st.file_uploader(
            translate(message("Mapping file")), type="toml", key=f"mapping-{turn}"
        )
    saved = read_mapping(given.name, given.getvalue()) if given else Mapping()
    earlier = {} if is_afresh else store.layouts()
    # Month after month the files are read alike, so the button comes before their details.
    above = st.container()
    for file in files:
        with st.container(border=True):
            with show.working(message("Reading the file")):
                draft = file.read(saved, earlier)
            _file(file, draft)
    with above if visit.snapshot.approved else st.container():
        _importing(visit, files, turn)


def _importing(visit: Visit, files: list[_File], turn: int) -> None:
    store = visit.snapshot.store
    readings = [file.draft.reading for file in files if file.draft.reading]
    if len(readings) < len(files):
        show.button(message("Import"), disabled=True, key="cannot-import")
        show.caption(message("Settle what is marked in red, or take that file off the list."))
        return
    reading = joined(readings)
    with show.working(message("Comparing with the store")):
        show.text(
            message("Importing gives {outcome}.", outcome=import_outcome(store.preview(reading)))
        )
    if show.button(message("Import"), type="primary"):
        bar = st.progress(0.0, translate(message("Importing")))
        done = store.add(reading, lambda _, share: _advance(bar, share))
        st.session_state["imports"] = turn + 1
        if not done.id:
            show.done(message("These files are already imported; nothing changed."))
        st.session_state["last-import"] = (done.id, files)
        outcome = message("Import {id}: {outcome}.", id=done.id, outcome=import_outcome(done))
        show.done(outcome, page=visit.pages["overview" if visit.snapshot.approved else "setup"])


def is_at_hand(visit: Visit, question: Question) -> bool:
    """Whether the question is on a file of the latest import, and this viewer uploaded it."""
    id, files = st.session_state.get("last-import", (None, []))
    is_latest = not visit.is_demo and visit.snapshot.imports[-1:] == (id,)
    return is_latest and any(file.draft.sheets_asked(question) for file in files)


def read_again(visit: Visit, question: Question, answer: Answer) -> None:
    """Replace the latest import with its files as the answer reads them."""
    (id, files), store = st.session_state["last-import"], visit.snapshot.store
    readings = []
    for file in files:
        for sheet in file.draft.sheets_asked(question):
            file.answer(sheet, answer)
        draft = file.read(*file.read_with[1:])
        if draft.problem:
            raise draft.problem
        readings.append(draft.reading)
    store.undo(id)
    st.session_state["last-import"] = (store.add(joined(readings)).id, files)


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


def _advance(bar: Any, share: float) -> None:
    bar.progress(min(share, 1.0), translate(message("Importing")))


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
    said, zones = file.corrections, {None: message("As written")} | {it: it for it in _zones()}
    with kind:
        _choose(
            message("It holds"), file.key, _TABLES, said.table, lambda it: file.correct(table=it)
        )
    with order:
        _choose(
            message("Dates"),
            file.key,
            _ORDERS,
            said.day_first,
            lambda it: file.correct(day_first=it),
        )
    with zone:
        _choose(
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
        show.bullets(draft.reading.notes)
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
            "Choose the column and the unit of “{field}” below.", field=_name(problem.field)
        )
    if isinstance(problem, ColumnError) and any(problem.field in it.fields for it in draft.sheets):
        asked = [message("Choose the column for “{field}” below.", field=_name(problem.field))]
        if problem.candidates:
            asked.append(message("Likely: {columns:list}.", columns=problem.candidates))
        return paragraph(asked)
    if isinstance(problem, DateOrderError):
        return message(
            "The dates could have the day or the month first. Choose under “Dates” below."
        )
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
        more = st.expander(
            translate(message("Fields that are not read")), key=f"{key}-more", on_change="rerun"
        )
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
        _note(note)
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


def _ask(file: _File, sheet: SheetDraft, question: Question, key: str) -> None:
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


def _field(file: _File, sheet: SheetDraft, field: str, key: str, lacks_unit: bool = False) -> None:
    source, name = sheet.sources.get(field, Source()), _name(field)
    first, rest = next(iter(source.columns), None), source.columns[1:]
    columns: dict[Any, Words] = {heading: heading for heading in sheet.header}
    column, second, how = st.columns(3, vertical_alignment="bottom")

    def choose(*chosen: str | None, unit: str | None = None) -> None:
        file.set_source(sheet.place, field, Source(tuple(filter(None, chosen)), unit))

    with column:
        nothing = {None: message("(not read)") if sheet.report else message("(not chosen)")}
        _choose(name, key, nothing | columns, first, choose)
    with second:
        if first and (field in DURATION_NAMES or source.unit or lacks_unit):
            own = {} if source.unit in _UNITS else {source.unit: f"[{source.unit}]"}
            units = _UNITS | own
            _choose(
                message("{field}: unit", field=name),
                key,
                units,
                source.unit,
                lambda it: choose(first, unit=it),
            )
        elif first and (field in MOMENT_NAMES or field in ("asset", "group")):
            label = (
                message("{field}: time of day", field=name)
                if field in MOMENT_NAMES
                else message("{field}: joined with", field=name)
            )
            joins = (
                {None: message("(no other column)")}
                | columns
                | {it: it for it in ["+".join(rest)] if it}
            )
            _choose(label, key, joins, "+".join(rest) or None, lambda it: choose(first, it))
    with how:
        readings = sheet.report.columns if sheet.report else ()
        show.caption(paragraph(it.how for it in readings if it.field == field and it.how))


def _word(file: _File, field: str, word: str, key: str) -> None:
    asked, answer, _ = st.columns(3, vertical_alignment="center")
    with asked:
        show.text(message("{field}: what does “{word}” mean?", field=_name(field), word=word))
    with answer:
        meant = file.corrections.meanings.get((field, word))
        meanings: dict[Any, Words] = {it: _MEANINGS.get(it, it) for it in meanings_of(field)}
        options = meanings if meant else {None: message("(reject its rows)")} | meanings
        place = f"{key}-{field}-{word}"
        _choose(
            message("Meaning"),
            place,
            options,
            meant,
            lambda it: file.set_meaning((field, word), it),
        )


def _choose(
    label: Words,
    place: str,
    options: ByValue[Any, Words],
    now: object,
    change: Callable[[Any], None],
) -> None:
    """A drop-down that always shows how the file is read now, whatever was last picked in it."""
    # The browser answers with a label, which may be from a list that has changed since.
    values, key = {translate(name): value for value, name in options.items()}, f"{place}-{label}"
    st.session_state[key] = translate(options[now])

    def picked() -> None:
        if (name := st.session_state[key]) in values:
            change(values[name])

    st.selectbox(translate(label), list(values), key=key, on_change=picked)


def _name(field: str) -> Words:
    return _FIELDS.get(field) or field.replace("_", " ").capitalize()


@st.cache_resource(show_spinner=False)
def _zones() -> list[str]:
    return sorted(available_timezones())
