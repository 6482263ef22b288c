"""Files, uploaded or stored, as they are read with the choices that the viewer has made so far."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from checkplan.reports.text.questions import account_sentence
from checkplan.reports.text.reading import value_name
from dashboard.views.fields import TABLES, field_name
from dashboard.views.records import record_table
from dashboard.views.table import Table
from estimation.errors import InputError
from estimation.ingest import Form, Mapping, OpenFiles, Reading
from estimation.ingest.form import Column
from estimation.ingest.reading.cell_samples import dated_columns, holds_times
from estimation.ingest.reading.layout import FIELDS_OF
from estimation.ingest.versions.service import SERVICE_COLUMNS
from estimation.ingest.vocabulary.words import MOMENT_NAMES
from estimation.messages import Message, message, plural, some
from estimation.notices import Notice
from estimation.store import Store
from estimation.study.asking.dates import on_future_dates, on_stray_dates
from estimation.study.asking.merging import on_merged_failures
from estimation.study.records import Records
from estimation.study.row_account import account_for_rows

PREVIEW_ROWS = 5


@dataclass(frozen=True, eq=False)
class Preview:
    """What the files give with some choices."""

    files: OpenFiles

    @cached_property
    def reading(self) -> Reading | None:
        """None while a form has a problem. One between the forms is raised."""
        has_problem = any(form.problem for form in self.files.forms)
        return None if has_problem else self.files.reading()

    @cached_property
    def count(self) -> Message | None:
        """From the rows to the failures, before any rule of the policy."""
        records, reading = self._records, self.reading
        if records is None or reading is None:
            return None
        return account_sentence(account_for_rows(records, records.history, reading.inputs))

    @cached_property
    def tone(self) -> str:
        """A count that the plan will ask about must not look settled."""
        records = self._records
        asked = records and [
            *on_merged_failures(records),
            *on_stray_dates(records),
            *on_future_dates(records),
        ]
        return "warning" if asked else "info"

    @cached_property
    def _records(self) -> Records | None:
        try:
            return Records(self.reading.tables) if self.reading else None
        except InputError:  # such as a register alone, which has no window
            return None


@dataclass(eq=False)
class Draft:
    """Some open files, and what the viewer has said of each layout."""

    opened: OpenFiles
    choices: dict[str, Mapping] = field(default_factory=dict)
    _preview: Preview | None = None

    @property
    def preview(self) -> Preview:
        self._preview = self._preview or Preview(self.opened.told(self.choices))
        return self._preview

    @property
    def forms(self) -> list[Form]:
        return self.preview.files.forms

    def say(self, form: Form, said: Mapping) -> None:
        self.choices[form.key] = said.over(self.choices.get(form.key, Mapping()))
        self._preview = None

    def leave_date_order(self, form: Form) -> None:
        """To the file, again."""
        self.choices[form.key] = replace(self.choices.get(form.key, Mapping()), day_first=None)
        self._preview = None

    def mark(self, form: Form, name: str, meanings: dict[str, str]) -> None:
        """Say what some values mean. That also settles which column they are read from."""
        self.say(form, Mapping(columns={name: [form.choices[name].spec]}, values={name: meanings}))

    def confirmed(self) -> dict[str, Mapping]:
        """By layout: the reading as it is shown. What belongs to one file stays with that file."""
        readings = {}
        for form in self.forms:
            chosen = self.choices.get(form.key, Mapping())
            readings[form.key] = replace(
                form.mapping(),
                constants={},
                origin=None,
                day_first=chosen.day_first,
                timezone=chosen.timezone,
            )
        return readings

    def confirmed_reading(self) -> Reading:
        return self.opened.told(self.confirmed()).reading()


def rows_sentence(form: Form) -> Message:
    """What the layout's files hold, and what became of their rows."""
    reports = form.reports
    parts = [message("{count:count} accepted", count=sum(it.accepted for it in reports))]
    if rejected := sum(len(it.rejected) for it in reports):
        parts.append(message("{count:count} rejected", count=rejected))
    if filtered := sum(it.filtered for it in reports):
        parts.append(message("{count:count} left out", count=filtered))
    return plural(
        "{table}, {count:count} row: {parts:list}.",
        "{table}, {count:count} rows: {parts:list}.",
        sum(it.rows for it in reports),
        table=TABLES[form.layout.table],
        parts=parts,
    )


def fields_of(form: Form) -> list[str]:
    """Those whose columns the viewer can choose."""
    if form.is_fixed:
        return []
    names = dict.fromkeys([*FIELDS_OF[form.layout.table], *SERVICE_COLUMNS])
    return [name for name in names if name != "still_open"]


def specs_for(form: Form, name: str) -> list[str]:
    """The columns that a field may be read from; for a moment, also a date with a time of day."""
    sheet = form.sheets[0].sheet
    if name not in MOMENT_NAMES:
        return list(sheet.header)
    times = [heading for heading in sheet.header if holds_times(sheet, heading)]
    dates = dated_columns(sheet) if times else []
    return [*sheet.header, *(f"{date}+{time}" for date in dates for time in times)]


def questions_beside(form: Form) -> list[Notice]:
    """Those that the form's own drop-downs and marks do not already put."""
    sorting = form.choices.get(form.sorting_field or "")
    on_marks = (f"{sorting.spec}: ", form.layout.kept_as(sorting.spec)) if sorting else ("\0", "")
    asked = {(it.kind, it.subject): it for report in form.reports for it in report.questions}
    return [
        question
        for question in asked.values()
        if not (question.kind == "guessed_reading" and len(question.answers) == 1)
        and not (question.kind == "unknown_value" and question.subject.startswith(on_marks[0]))
        and not (question.kind == "unread_column" and question.subject == on_marks[1])
    ]


def values_sentence(column: Column) -> Message:
    values = [
        message("{value} ({rows:count})", value=value_name(value), rows=value.rows)
        for value in column.values or ()
    ]
    return some(values, len(values))


def column_table(form: Form) -> Table:
    how = {it.field: it.how for report in form.reports for it in report.columns if it.how}
    rows = [
        (
            column.name,
            field_name(column.field) if column.field else "",
            message(
                "{all:clauses}",
                all=[it for it in (column.reason, how.get(column.field or "")) if it],
            ),
            values_sentence(column) if column.field not in MOMENT_NAMES else "",
        )
        for column in form.columns
    ]
    return Table([message("Column"), message("Read as"), message("Why"), message("Values")], rows)


def first_rows_as_written(form: Form) -> Table:
    sheet = form.sheets[0].opened.sheet
    columns = [it[:PREVIEW_ROWS].fill_null("").to_pylist() for it in sheet.columns.values()]
    return Table(sheet.header, list(zip(*columns, strict=True)))


def first_rows_as_read(form: Form) -> Table:
    if (read := form.sheets[0].records) is None:
        return Table([], [])
    records = read.batch.records.slice(0, PREVIEW_ROWS).to_pandas()
    fields = FIELDS_OF.get(read.report.table, tuple(records))
    shown = [name for name in records if name in fields or "source_" in name]
    return record_table(records[shown], read.report.timezone)


def stored_layouts(store: Store, files: Sequence[str] | None = None) -> dict[str, Message]:
    """By layout: the names of its stored files. With `files`, only the layouts of those."""
    places: dict[str, dict[str, None]] = {}
    for sheet in store.kept_sheets():
        places.setdefault(sheet.layout, {})[sheet.place] = None
    return {
        layout: some(list(names), 3)
        for layout, names in places.items()
        if files is None or names.keys() & set(files)
    }
