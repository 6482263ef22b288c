"""The reading of one layout, on one screen: the columns' roles, and which rows are failures."""

from collections.abc import Callable, Sequence
from datetime import date
from functools import partial
from zoneinfo import available_timezones

import streamlit as st

from checkplan.locale import translate
from checkplan.reports.text.questions import question_words
from checkplan.reports.text.reading import years_sentence
from dashboard import show
from dashboard.pages import reading_fields as fields
from dashboard.views import readings
from dashboard.views.fields import TABLES, field_name
from dashboard.views.readings import Draft
from dashboard.views.records import rejection_table
from estimation.errors import InputError
from estimation.ingest import ColumnError, DateOrderError, Form, InputReport, Mapping, UnitError
from estimation.ingest.mapping_text import mapping_text
from estimation.ingest.reading.meanings import CAUTIOUS
from estimation.messages import Message, Words, message, paragraph, plural, reason_of, some
from estimation.notices import Notice

Widget = Callable[[], None]
_MAIN = {
    "events": ("failed_at", "restored_at", "group", "downtime_h"),
    "checks": ("checked_at", "group"),
    "assets": ("group", "in_service"),
}
_ORDERS = {
    None: message("As the file shows"),
    True: message("Day first"),
    False: message("Month first"),
}
_SORTED_BY = message("Which rows are failures")
_EARLIEST, _LATEST = date(1900, 1, 2), date(2199, 12, 31)
_CANDIDATES_HEIGHT = 330


def draw(draft: Draft, form: Form, key: str) -> None:
    key, files = f"{key}-{form.key}", some(form.files, 2)
    if form.problem:
        show.notes([("error", files, _problem_words(form, form.problem))])
    main, more = _widgets(draft, form, key)
    roles, values = st.columns([5, 7], gap="medium")
    with roles, st.container(gap="xsmall"):
        if not form.problem:
            show.caption(message("{files}: {rows}", files=files, rows=readings.rows_sentence(form)))
        _grid(main, 2)
        show.caption(years_sentence(form))
    with values, st.container(gap="xsmall"):
        _sorting(draft, form, key)
    for number, question in enumerate(readings.questions_beside(form)):
        _ask(draft, form, question, f"{key}-question-{number}")
    _details(draft, form, more, key)


def _widgets(draft: Draft, form: Form, key: str) -> tuple[list[Widget], list[Widget]]:
    """The drop-downs that most files need, with any that is asked for now; and the others."""
    order, zone = partial(_date_order, draft, form, key), partial(_zone, draft, form, key)
    if form.is_fixed:
        return [order], [zone]
    asked, sorting = getattr(form.problem, "field", None), form.sorting_field
    main: list[Widget] = [partial(_table, draft, form, key)]
    main += [partial(fields.column_of, draft, form, sorting, key, _SORTED_BY)] if sorting else []
    main += [partial(it, draft, form, "asset", key) for it in (fields.column_of, fields.joined)]
    more: list[Widget] = []
    usual = _MAIN[form.layout.table]
    for name in dict.fromkeys([*usual, *readings.fields_of(form)]):
        if name not in ("asset", sorting):
            place = main if name in (*usual, asked) else more
            place.append(partial(fields.column_of, draft, form, name, key))
            if fields.takes_unit(form, name):
                is_needed = name == asked or (name in usual and name != "downtime_h")
                (main if is_needed else more).append(
                    partial(fields.unit_of, draft, form, name, key)
                )
    more.append(partial(fields.joined, draft, form, "group", key))
    chosen = draft.choices.get(form.key, Mapping())
    is_asked = isinstance(form.problem, DateOrderError) or chosen.day_first is not None
    (main if is_asked else more).append(order)
    more.append(zone)
    if sorting:
        more += [partial(_period, draft, form, key, edge) for edge in ("log_start", "log_end")]
    return main, more


def _grid(widgets: Sequence[Widget], across: int) -> None:
    for start in range(0, len(widgets), across):
        columns = st.columns(across, gap="xsmall", vertical_alignment="bottom")
        for column, widget in zip(columns, widgets[start : start + across], strict=False):
            with column:
                widget()


def _table(draft: Draft, form: Form, key: str) -> None:
    tables = {name: words for name, words in TABLES.items() if name in _MAIN}
    options = tables if form.table else {None: message("(not chosen)")} | tables
    fields.pick(
        message("It holds"), key, options, form.table, lambda it: draft.say(form, Mapping(table=it))
    )


def _date_order(draft: Draft, form: Form, key: str) -> None:
    def choose(day_first: bool | None) -> None:
        draft.leave_date_order(form)
        draft.say(form, Mapping(day_first=day_first))

    fields.pick(message("Dates"), key, _ORDERS, form.said.day_first, choose)


def _zone(draft: Draft, form: Form, key: str) -> None:
    now = form.said.timezone or ""
    zones: dict[str, Words] = {it: it for it in (now, *_zones())} | {"": message("As written")}
    fields.pick(
        message("Time zone"), key, zones, now, lambda it: draft.say(form, Mapping(timezone=it))
    )


def _period(draft: Draft, form: Form, key: str, edge: str) -> None:
    place, said = f"{key}-{edge}", getattr(form.said, edge)
    st.session_state[place] = date.fromisoformat(said[:10]) if said else None

    def change() -> None:
        day = str(st.session_state[place] or "")
        try:
            draft.say(form, Mapping(log_start=day) if edge == "log_start" else Mapping(log_end=day))
        except InputError as problem:
            st.session_state["done"] = {"warning": reason_of(problem)}

    label = message("The log is complete from") if edge == "log_start" else message("Until")
    st.date_input(
        translate(label),
        None,
        _EARLIEST,
        _LATEST,
        place,
        on_change=change,
        format=show.day_format(),
    )


def _sorting(draft: Draft, form: Form, key: str) -> None:
    """The values to mark; or, until a column is chosen, the values of each that could be."""
    field = form.sorting_field
    if form.problem or field is None:
        show.table(readings.first_rows_as_written(form))
    elif field in form.choices:
        fields.marks(draft, form, field, key)
    elif candidates := form.could_sort():
        show.caption(message("Every row counts as a failure. Does one of these columns sort them?"))
        with st.container(height=_CANDIDATES_HEIGHT, border=False, gap="xsmall"):
            for number, column in enumerate(candidates):
                words, action = st.columns([6, 1], vertical_alignment="center", gap="xsmall")
                with words:
                    show.notes([("info", column.name, readings.values_sentence(column))])
                with action:
                    said = Mapping(columns={field: [column.name]})
                    show.button(
                        message("Use"),
                        key=f"{key}-use-{number}",
                        on_click=draft.say,
                        args=(form, said),
                    )
    else:
        show.caption(message("Every row counts as a failure."))
        show.table(readings.first_rows_as_read(form))


def _details(draft: Draft, form: Form, more: list[Widget], key: str) -> None:
    with (folded := show.folded(message("More fields, the zone and the period"), f"{key}-more")):
        if folded.open:
            _grid(more, 4)
            for name in (it for it in form.choices if it in CAUTIOUS and it != form.sorting_field):
                show.caption(field_name(name))
                fields.marks(draft, form, name, key)
    with (folded := show.folded(message("Every column, and the first rows"), f"{key}-columns")):
        if folded.open:
            show.table(readings.column_table(form))
            show.table(readings.first_rows_as_read(form))
            show.table(readings.first_rows_as_written(form))
            show.download(
                message("Save this reading as a mapping file"),
                mapping_text([form]),
                "mapping.toml",
                key=f"{key}-mapping",
                type="tertiary",
            )
    for note in dict.fromkeys(note.text for report in form.reports for note in report.notes):
        _note(note)
    for number, report in enumerate(form.reports):
        rejected_rows(report, f"{key}-{number}")


def _problem_words(form: Form, problem: InputError) -> Words:
    """The problem, with the drop-down that settles it in place of a flag."""
    if isinstance(problem, UnitError):
        return message(
            "Choose the column and the unit of “{field}” below.", field=field_name(problem.field)
        )
    if isinstance(problem, ColumnError) and problem.field == "table":
        return message("Choose what the file holds below.")
    if isinstance(problem, ColumnError) and problem.field in readings.fields_of(form):
        name = _SORTED_BY if problem.field == form.sorting_field else field_name(problem.field)
        asked = [message("Choose the column for “{field}” below.", field=name)]
        if problem.candidates:
            asked.append(message("Likely: {columns:list}.", columns=problem.candidates))
        return paragraph(asked)
    if isinstance(problem, DateOrderError):
        return message(
            "The dates could have the day or the month first. Choose under “Dates” below."
        )
    return reason_of(problem)


def _note(note: Message) -> None:
    """One note names a flag, which this page has as a drop-down."""
    if note.template.startswith("No row has an end"):
        show.warning(
            message(
                "No row has an end, so every outage counts as still open. If ends are not "
                "recorded, set “Restored at” to “(not read)”."
            )
        )
    else:
        show.caption(note)


def _ask(draft: Draft, form: Form, question: Notice, key: str) -> None:
    """An answer that changes the reading is a button. Those for the policy wait for the plan."""
    with st.container(border=True, gap="xsmall"):
        show.warning(question_words(question))
        for number, answer in enumerate(question.answers):
            if said := Mapping.of_answer(answer):
                words, action = st.columns([4, 1], vertical_alignment="center")
                with words:
                    show.text(answer.meaning)
                with action:
                    show.button(
                        message("Read it so"),
                        key=f"{key}-{number}",
                        on_click=draft.say,
                        args=(form, said),
                    )
        show.caption(message("If you leave it, the question stays with the plan, to answer there."))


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
