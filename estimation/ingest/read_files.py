"""Any number of files as one set of tables."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path, PurePath

import pyarrow as pa

from estimation.errors import InputError, did_you_mean
from estimation.files import replacing
from estimation.ingest.formats.sheet import Sheet
from estimation.ingest.formats.sources import Source, Upload, expand, name_of, open_sheets
from estimation.ingest.layouts import RememberedLayout, layout_of, read_sheet
from estimation.ingest.options import Mapping, ReadOptions
from estimation.ingest.problems import ColumnError, NotATableError
from estimation.ingest.reading.function_table import function_columns, read_functions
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
        return to_tables(self._combined[0], [batch.clock for batch in self.batches], returns)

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
            if reading.column in (None, reading.field) or not reading.can_be_saved:
                continue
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
    mapping, earlier = options.resolved(), earlier or {}
    layouts: dict[str, RememberedLayout] = {}
    files = list(expand(sources))
    if not files:
        raise InputError("There is no file to read.")
    batches, reports, notes, outlines = [], [], [], []
    for number, (source, in_folder) in enumerate(files):
        if progress:
            progress(f"Reading {name_of(source)}", number / len(files))
        sheets, passed_over = _tables_in(source, in_folder, mapping, earlier)
        notes += passed_over
        for sheet in sheets:
            if columns := function_columns(sheet, mapping):
                batch, report = read_functions(sheet, columns)
            else:
                layout = layout_of(sheet.header)
                batch, report, answers = read_sheet(sheet, mapping, earlier.get(layout))
                layouts |= {layout: answers} if answers else {}
            batches.append(batch)
            reports.append(report)
            outlines.append(replace(sheet, columns=dict.fromkeys(sheet.header)))
    if not batches:
        raise NotATableError(paragraph(notes))
    _check_mapping_applied(options, mapping, outlines, reports)
    common_timezone([batch.clock for batch in batches])
    if progress:
        progress("Read", 1.0)
    notices = tuple(Notice("note", text) for text in notes)
    return Reading(tuple(reports), tuple(batches), mapping, notices, layouts)


def _tables_in(
    source: Path | Upload, in_folder: bool, mapping: Mapping, earlier: dict[str, RememberedLayout]
) -> tuple[list[Sheet], list[Message]]:
    """The sheets to read, and notes on those that are plainly something else."""
    # A folder of exports often holds a read-me or a file of settings too.
    optional = in_folder and name_of(source).lower().endswith((".txt", ".json"))
    try:
        sheets = open_sheets(source, mapping)
    except NotATableError as error:
        if optional:
            return [], [message("Passed over: {error}", error=reason_of(error))]
        raise
    tables = [
        sheet
        for sheet in sheets
        if _looks_like_records(sheet, mapping) or layout_of(sheet.header) in earlier
    ]
    if not tables and not optional:
        return [max(sheets, key=lambda sheet: len(sheet.rows) * len(sheet.columns))], []
    return tables, [
        message(
            "Passed over: {place} has no column of assets or of their dates.", place=sheet.place
        )
        for sheet in sheets
        if sheet not in tables
    ]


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
    header = tuple(dict.fromkeys(heading for sheet in sheets for heading in sheet.header))
    places = ", ".join(sheet.place for sheet in sheets[:3]) + ", ..." * (len(sheets) > 3)
    for name, specs in asked:
        if name == "table" or "" in specs:
            continue
        if not any(mapped_choice(sheet, specs) for sheet in sheets):
            raise ColumnError(
                f"{places}: there is no column {specs[0]!r} to read {name} from."
                f"{did_you_mean(specs[0], header)} The columns are: {', '.join(header)}.",
                sheets[0].place,
                name,
                header,
            )
        if name not in SERVICE_COLUMNS and not any(
            name in FIELDS_OF.get(it.table, ("asset",)) for it in reports
        ):
            tables_read = " and ".join(sorted({report.table for report in reports}))
            raise InputError(f"{places}: {name} is not a field of {tables_read}.")
