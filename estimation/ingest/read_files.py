"""Any number of files as one set of tables."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path, PurePath

import pyarrow as pa

from estimation.errors import InputError, did_you_mean
from estimation.files import replacing
from estimation.ingest.form import Form, forms_of
from estimation.ingest.formats.sheet import Sheet
from estimation.ingest.formats.sources import Source, expand, name_of, open_file
from estimation.ingest.layouts import (
    OpenSheet,
    RememberedLayout,
    SheetReading,
    layout_of,
    read_sheets,
)
from estimation.ingest.options import Mapping, ReadOptions
from estimation.ingest.problems import ColumnError, NotATableError
from estimation.ingest.reading.layout import FIELDS_OF, mapped_choice
from estimation.ingest.report import InputReport
from estimation.ingest.versions.batches import Batch, combine, common_timezone, to_tables
from estimation.ingest.versions.changes import Changes
from estimation.ingest.versions.service import SERVICE_COLUMNS
from estimation.ingest.vocabulary.headings import fields_named, is_plain_moment
from estimation.messages import Message, message, paragraph, reason_of
from estimation.notices import Notice
from estimation.tables import Tables

# Called with what is being done, and the share of the work that is behind, from 0 to 1.
Progress = Callable[[str, float], None]


@dataclass(frozen=True, eq=False)
class Reading:
    """What some files hold, and the account of their rows."""

    inputs: tuple[InputReport, ...]
    batches: tuple[Batch, ...] = field(repr=False)  # one for each input
    mapping: Mapping = field(default_factory=Mapping, repr=False)
    notes: tuple[Notice, ...] = ()  # on files and sheets that were passed over
    layouts: dict[str, RememberedLayout] = field(default_factory=dict, repr=False)  # to remember

    @cached_property
    def tables(self) -> Tables:
        """Each record once, in its latest version."""
        returns = [batch.returns for batch in self.batches if batch.returns]
        unread = [(batch.table, batch.unread) for batch in self.batches if batch.unread]
        clocks = [batch.clock for batch in self.batches]
        return to_tables(self._combined[0], clocks, returns, unread)

    @property
    def changes(self) -> Changes:
        """How the records of the files met each other."""
        return self._combined[1]

    @property
    def rejected(self) -> int:
        """The number of rejected rows."""
        return sum(len(report.rejected) for report in self.inputs)

    def write_rejected(self, folder: str | Path) -> list[Path]:
        """Write each input's rejected rows to a new file in `folder`, to correct and import."""
        paths = []
        for report in (report for report in self.inputs if report.rejected):
            name = PurePath(report.file).name.split(".")[0]
            name = re.sub(r"[^\w-]+", "_", f"{name}-{report.sheet}" if report.sheet else name)
            content, path, number = report.rejected_csv(), Path(folder, f"{name}.rejected.csv"), 1
            # A file of that name may hold somebody's corrections.
            while path.exists() and path.read_bytes() != content:
                path = Path(folder, f"{name}.rejected-{(number := number + 1)}.csv")
            with replacing(path) as scratch:
                scratch.write_bytes(content)
            paths.append(path)
        return paths

    def learnt_mapping(self) -> Mapping:
        """The mapping with all that these files settled, so that later ones are read alike."""
        columns = {name: list(specs) for name, specs in self.mapping.columns.items()}
        for report, reading in ((one, it) for one in self.inputs for it in one.columns):
            if reading.column in (None, reading.field):
                continue
            if reading.field == "kind" and reading.field not in self.mapping.columns:
                continue  # a mapping that named it would confirm what is only proposed
            if report.table not in FIELDS_OF and reading.field != "asset":
                continue
            specs, spec = columns.setdefault(reading.field, []), str(reading.column)
            if reading.field in report.units and not spec.endswith("]"):
                specs[:] = [other for other in specs if other != spec]
                spec += f" [{report.units[reading.field]}]"
            if spec not in specs:
                specs.append(spec)
        orders = {report.day_first for report in self.inputs} - {None}
        day_first = orders.pop() if len(orders) == 1 else self.mapping.day_first
        return replace(self.mapping, columns=columns, day_first=day_first)

    @cached_property
    def _combined(self) -> tuple[dict[str, pa.Table], Changes]:
        return combine(self.batches)


@dataclass(frozen=True, eq=False)
class OpenFiles:
    """Files that are cut into cells once, and can be read in one way after another."""

    sheets: tuple[OpenSheet, ...]
    options: ReadOptions = field(default_factory=ReadOptions)
    on_other_files: tuple[Message, ...] = ()  # that hold no table at all
    unlikely: frozenset[Sheet] = frozenset()  # those of the sheets that show no sign of records

    @property
    def notes(self) -> list[Message]:
        """On the files and sheets that are passed over."""
        read = {reading.opened.sheet for reading in self._readings}
        return [
            *self.on_other_files,
            *(_passed_over(it.sheet) for it in self.sheets if it.sheet not in read),
        ]

    def told(self, by_layout: dict[str, Mapping]) -> "OpenFiles":
        """With more that the user says of some layouts."""
        sheets = [
            sheet.told(by_layout[sheet.layout]) if sheet.layout in by_layout else sheet
            for sheet in self.sheets
        ]
        return replace(self, sheets=tuple(sheets))

    def given(self, options: ReadOptions) -> "OpenFiles":
        """With flags or a mapping file, for stored files of any table.

        Keys that are not confined to a layout reach only the sheets that have a column which they
        name. The table is changed only where every named column is there.
        """
        mapping, sheets = options.resolved(), []
        named = [specs for specs in mapping.columns.values() if "" not in specs]
        named += [[name] for name in (*mapping.keep, *mapping.drop, *mapping.fill)]
        for opened in self.sheets:
            has = [bool(mapped_choice(opened.sheet, specs)) for specs in named]
            own = {
                name: specs
                for name, specs in mapping.columns.items()
                if "" in specs or mapped_choice(opened.sheet, specs)
            }
            in_part = replace(mapping, table=None, columns=own)
            fitting = in_part if any(has) else Mapping(layouts=mapping.layouts)
            sheets.append(opened.told(mapping if all(has) else fitting))
        return replace(self, sheets=tuple(sheets), options=options)

    def check_flags(self) -> None:
        """Refuse a column that `map` names, and that none of the files has."""
        for name, specs in self.options.mapped().items():
            if name != "table":
                _require_column(name, specs, [opened.sheet for opened in self.sheets])

    def check_columns(self) -> None:
        """Refuse a column or a layout that is named, and that none of the files has."""
        mapping, sheets = self.options.resolved(), [opened.sheet for opened in self.sheets]
        headers = [sheet.header for sheet in sheets]
        if sheets and mapping.layouts and not any(map(mapping.layout_for, headers)):
            raise InputError(message("The mapping file is for headings that no file has."))
        for name, specs in mapping.columns.items() if sheets else ():
            _require_column(name, specs, sheets)

    @cached_property
    def forms(self) -> list[Form]:
        """How each layout is read, also where that cannot be done yet."""
        return forms_of(self._readings)

    def reading(self) -> Reading:
        """The records. Raises the first problem of any sheet."""
        for reading in self._readings:
            if reading.problem:
                raise reading.problem
        records = [reading.records for reading in self._readings if reading.records]
        reports, batches = [it.report for it in records], [it.batch for it in records]
        sheets = [reading.opened.sheet for reading in self._readings]
        _check_mapping_applied(self.options, self.options.resolved(), sheets, reports)
        common_timezone([batch.clock for batch in batches])
        layouts = {form.key: it for form in self.forms if (it := form.remembered())}
        notes = tuple(Notice("note", text) for text in self.notes)
        return Reading(tuple(reports), tuple(batches), self.options.resolved(), notes, layouts)

    @cached_property
    def _readings(self) -> list[SheetReading]:
        """The heading that names the assets in one table also names them in the others."""
        likely = [it for it in self.sheets if it.sheet not in self.unlikely or it.mapping.headings]
        readings = {reading.opened.sheet: reading for reading in read_sheets(likely)}
        tags = [tag.spec for it in readings.values() if (tag := it.layout.fields.get("asset"))]
        lacking = [
            opened.told(Mapping(columns={"asset": [spec]}))
            for opened in self.sheets
            if "asset" not in opened.mapping.columns and _lacks_assets(readings.get(opened.sheet))
            for spec in [it for it in tags if mapped_choice(opened.sheet, [it])][:1]
        ]
        readings |= {reading.opened.sheet: reading for reading in read_sheets(lacking)}
        return [readings[opened.sheet] for opened in self.sheets if opened.sheet in readings]


def _lacks_assets(reading: SheetReading | None) -> bool:
    """None is a sheet that was not read. Between two columns of assets, the user decides."""
    if reading is None:
        return True
    problem = reading.problem
    return isinstance(problem, ColumnError) and problem.field == "asset" and not problem.candidates


def _passed_over(sheet: Sheet) -> Message:
    return message(
        "Passed over: {place} has no column of assets or of their dates.", place=sheet.place
    )


def open_files(
    sources: Source | Iterable[Source],
    options: ReadOptions = ReadOptions(),  # noqa: B008 (frozen)
    progress: Progress | None = None,
    earlier: dict[str, RememberedLayout] | None = None,
) -> OpenFiles:
    """The tables of some files. The arguments are those of `read_tables`."""
    mapping, earlier = options.resolved(), earlier or {}
    files = list(expand(sources))
    if not files:
        raise InputError("There is no file to read.")
    opened, notes, unlikely = [], [], set[Sheet]()
    for number, (source, in_folder) in enumerate(files):
        if progress:
            progress(f"Reading {name_of(source)}", number / (len(files) + 1))
        # A folder of exports often holds a read-me or a file of settings too.
        optional = in_folder and name_of(source).lower().endswith((".txt", ".json"))
        try:
            file, sheets = open_file(source, mapping)
        except NotATableError as error:
            if not optional:
                raise
            notes.append(message("Passed over: {error}", error=reason_of(error)))
            continue
        unlikely |= {*sheets} - {*_tables_among(sheets, optional, mapping, earlier)}
        opened += [
            OpenSheet.of(it, file, mapping, earlier.get(layout_of(it.header))) for it in sheets
        ]
    if len(opened) == len(unlikely):
        raise NotATableError(paragraph([*notes, *(_passed_over(it.sheet) for it in opened)]))
    return OpenFiles(tuple(opened), options, tuple(notes), frozenset(unlikely))


def read_tables(
    sources: Source | Iterable[Source],
    options: ReadOptions = ReadOptions(),  # noqa: B008 (frozen)
    progress: Progress | None = None,
    earlier: dict[str, RememberedLayout] | None = None,
) -> Reading:
    """Read registers, event logs and check logs, in any order and any format.

    A source is a path, a folder, "-" for standard input, a DataFrame or an `Upload`. Where two
    hold versions of one record, the later source wins. `earlier` is `Store.layouts()`.
    """
    reading = open_files(sources, options, progress, earlier).reading()
    if progress:
        progress("Read", 1.0)
    return reading


def _tables_among(
    sheets: list[Sheet], optional: bool, mapping: Mapping, earlier: dict[str, RememberedLayout]
) -> list[Sheet]:
    """Without those that are plainly something else."""
    tables = [
        sheet
        for sheet in sheets
        if _looks_like_records(sheet, mapping)
        or layout_of(sheet.header) in earlier
        or mapping.layout_for(sheet.header)
    ]
    if not tables and not optional:
        return [max(sheets, key=lambda sheet: len(sheet.rows) * len(sheet.columns))]
    return tables


def _looks_like_records(sheet: Sheet, mapping: Mapping) -> bool:
    named = {name for heading in sheet.header for name in fields_named(heading)}
    named |= {name for name, specs in mapping.columns.items() if mapped_choice(sheet, specs)}
    dated = named & {"failed_at", "detected_at", "checked_at", "in_service"}
    return "asset" in named or (
        len(sheet.header) > 1 and bool(dated or any(map(is_plain_moment, sheet.header)))
    )


def _check_mapping_applied(
    options: ReadOptions, mapping: Mapping, sheets: list[Sheet], reports: list[InputReport]
) -> None:
    """A misspelt or renamed column must not leave its field silently unread."""
    asked = [(name, [spec]) for name, specs in options.mapped().items() for spec in specs]
    read = {column.field for report in reports for column in report.columns}
    for name, specs in mapping.columns.items():
        # A mapping file also serves tables that are not among today's files.
        tables = {table for table, fields in FIELDS_OF.items() if name in fields}
        if name not in read and tables and tables <= {report.table for report in reports}:
            asked.append((name, specs))
    for name, specs in asked:
        if name == "table" or "" in specs:
            continue
        _require_column(name, specs, sheets)
        if name not in SERVICE_COLUMNS and not any(
            name in FIELDS_OF.get(it.table, ("asset",)) for it in reports
        ):
            tables_read = " and ".join(sorted({report.table for report in reports}))
            raise InputError(f"{_places(sheets)}: {name} is not a field of {tables_read}.")


def _require_column(name: str, specs: list[str], sheets: list[Sheet]) -> None:
    if "" in specs or any(mapped_choice(sheet, specs) for sheet in sheets):
        return
    header = tuple(dict.fromkeys(heading for sheet in sheets for heading in sheet.header))
    raise ColumnError(
        f"{_places(sheets)}: there is no column {specs[0]!r} to read {name} from."
        f"{did_you_mean(specs[0], header)} The columns are: {', '.join(header)}.",
        sheets[0].place,
        name,
        header,
    )


def _places(sheets: list[Sheet]) -> str:
    return ", ".join(sheet.place for sheet in sheets[:3]) + ", ..." * (len(sheets) > 3)
