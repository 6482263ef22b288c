"""Each layout of headings has one reading, which all of its files share."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa

from estimation.errors import InputError
from estimation.ingest.formats.sheet import Sheet
from estimation.ingest.formats.sources import SourceFile
from estimation.ingest.options import Mapping
from estimation.ingest.problems import DateOrderError
from estimation.ingest.reading.columns import recognise
from estimation.ingest.reading.function_table import function_columns, read_functions
from estimation.ingest.reading.layout import Choice, Layout, mapped_choice
from estimation.ingest.reading.rows import Prepared, SheetRecords, read_records
from estimation.ingest.versions.batches import Provenance
from estimation.ingest.vocabulary.words import CANONICAL
from estimation.messages import Message, message
from estimation.notices import Notice

_ROWS_POOLED = 100_000  # of each file, to propose a reading for all of them
_RECALLED = message("Read with the answers given for an earlier file with the same headings.")
_FOR_OTHERS = message("The mapping file has no reading for these headings.")


@dataclass(frozen=True)
class RememberedLayout:
    """How the last file with some headings was read."""

    mapping: Mapping
    day_first: bool | None  # as the earlier file's dates showed it
    sorted_by: str | None = None  # the column that was proposed to sort its rows

    def to_stored(self) -> dict[str, Any]:
        return {
            "mapping": self.mapping.to_table(),
            "day_first": self.day_first,
            "sorted_by": self.sorted_by,
        }

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> "RememberedLayout":
        return cls(Mapping(**stored["mapping"]), stored["day_first"], stored.get("sorted_by"))


def layout_of(header: Sequence[str]) -> str:
    """The same for the same headings in any order."""
    return hashlib.sha256(json.dumps(sorted(header)).encode()).hexdigest()[:32]


@dataclass(frozen=True, eq=False)
class OpenSheet:
    """A sheet, with all that has been said of how to read it."""

    sheet: Sheet
    source: SourceFile
    mapping: Mapping
    day_first: bool | None = None  # for dates that leave it open
    sorted_by: str | None = None
    notes: tuple[Message, ...] = ()

    @classmethod
    def of(
        cls, sheet: Sheet, source: SourceFile, given: Mapping, earlier: RememberedLayout | None
    ) -> "OpenSheet":
        """What is `given` wins over the `earlier`."""
        opened = cls(sheet, source, earlier.mapping if earlier else Mapping()).told(given)
        notes = [_FOR_OTHERS] * bool(given.layouts and not given.layout_for(sheet.header))
        if earlier is None:
            return replace(opened, notes=tuple(notes))
        notes += [_RECALLED] * (opened.mapping != cls(sheet, source, Mapping()).told(given).mapping)
        # Whoever says how to read a file may have it from another source.
        day_first = earlier.day_first if given == Mapping() else None
        return replace(opened, day_first=day_first, sorted_by=earlier.sorted_by, notes=tuple(notes))

    @property
    def layout(self) -> str:
        return layout_of(self.sheet.header)

    def told(self, given: Mapping) -> "OpenSheet":
        """With a mapping's reading of this layout, and then its keys for every file."""
        own = given.layout_for(self.sheet.header)
        mapping = own.over(self.mapping) if own else self.mapping
        if mapping.headings and not given.headings:
            # A column of another table must not displace what was confirmed for this one.
            columns = {
                name: specs
                for name, specs in given.columns.items()
                if "" in specs or mapped_choice(self.sheet, specs)
            }
            given = replace(given, columns=columns)
        return replace(self, mapping=given.over(mapping))


@dataclass(frozen=True, eq=False)
class SheetReading:
    """A sheet's records, or the problem that stands in their way."""

    opened: OpenSheet
    layout: Layout
    sheet: Sheet  # without the rows that a filter leaves out
    records: SheetRecords | None = None
    problem: InputError | None = None


def read_sheets(opened: Sequence[OpenSheet]) -> list[SheetReading]:
    """In the order given. What is proposed for a layout rests on the rows of all its sheets."""
    alike: dict[str, list[OpenSheet]] = {}
    for one in opened:
        alike.setdefault(f"{one.layout} {one.mapping}", []).append(one)
    readings = {
        reading.opened: reading for sheets in alike.values() for reading in _read_alike(sheets)
    }
    return [readings[one] for one in opened]


def _read_alike(opened: list[OpenSheet]) -> list[SheetReading]:
    first = opened[0]
    if columns := function_columns(first.sheet, first.mapping):
        return [_read_functions(one, columns) for one in opened]
    try:
        prepared = [Prepared.of(one.sheet, one.mapping) for one in opened]
    except InputError as problem:
        unknown = Layout("events", {}, is_table_known=False)
        return [SheetReading(one, unknown, one.sheet, problem=problem) for one in opened]
    pool, given = _pooled([it.sheet for it in prepared]), [set(it.known) for it in prepared]
    layout = recognise(pool, prepared[0].mapping, set.intersection(*given), first.sorted_by)
    readings = [_read(*pair, layout) for pair in zip(opened, prepared, strict=True)]
    # One file's dates settle the order of day and month for the others.
    orders = {it.records.report.day_first for it in readings if it.records} - {None}
    day_first = orders.pop() if len(orders) == 1 else first.day_first
    for at, reading in enumerate(readings):
        if isinstance(reading.problem, DateOrderError) and day_first is not None:
            settled = replace(
                prepared[at], mapping=replace(prepared[at].mapping, day_first=day_first)
            )
            readings[at] = _read(opened[at], settled, layout, _RECALLED)
    return readings


def _read(opened: OpenSheet, prepared: Prepared, layout: Layout, *notes: Message) -> SheetReading:
    if layout.problem:
        return SheetReading(opened, layout, prepared.sheet, problem=layout.problem)
    try:
        records = read_records(prepared, layout)
    except InputError as problem:
        return SheetReading(opened, layout, prepared.sheet, problem=problem)
    said = [Notice("note", text) for text in dict.fromkeys((*opened.notes, *notes))]
    mapping = (
        replace(opened.mapping, day_first=records.report.day_first) if notes else opened.mapping
    )
    provenance = Provenance(opened.source, opened.sheet.title, opened.layout, mapping)
    records = replace(
        records,
        batch=replace(records.batch, provenance=provenance),
        report=replace(records.report, notes=(*records.report.notes, *said)),
    )
    return SheetReading(opened, records.layout, prepared.sheet, records)


def _read_functions(opened: OpenSheet, columns: dict[str, str]) -> SheetReading:
    """Their columns go by their names, so there is nothing to confirm or to read again."""
    batch, report = read_functions(opened.sheet, columns)
    fields = {name: Choice((heading,), CANONICAL) for name, heading in columns.items()}
    layout = Layout(batch.table, fields)
    return SheetReading(opened, layout, opened.sheet, SheetRecords(batch, report, layout, {}, {}))


def _pooled(sheets: list[Sheet]) -> Sheet:
    if len(sheets) == 1:
        return sheets[0]
    taken = [np.arange(0, len(it.rows), len(it.rows) // _ROWS_POOLED + 1) for it in sheets]
    parts = list(zip(sheets, taken, strict=True))
    columns = {
        heading: pa.concat_arrays([sheet.columns[heading].take(rows) for sheet, rows in parts])
        for heading in sheets[0].header
    }
    numbers = np.concatenate([sheet.rows[rows] for sheet, rows in parts])
    return replace(sheets[0], columns=columns, rows=numbers)
