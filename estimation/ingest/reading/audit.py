"""What is learnt about a sheet while it is read, gathered for its report."""

from collections.abc import Callable, Collection

import numpy as np

from estimation.arrays import Flags
from estimation.ingest.formats.sheet import Sheet, row_list, second_header
from estimation.ingest.report import ColumnReading, InputReport, Rejection
from estimation.ingest.values.cells import folded
from estimation.messages import Message, message, some
from estimation.notices import Notice


class Audit:
    """The first reason against each row, how each field was read, and notes."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.notes = list(sheet.notes)
        self.readings: dict[str, ColumnReading] = {}
        self.day_first: bool | None = None
        self.units: dict[str, str] = {}
        self.cancelled = np.zeros(len(sheet.rows), bool)  # neither accepted nor rejected
        self._reasons: dict[int, tuple[str, Message]] = {}

    @property
    def accepted(self) -> Flags:
        accepted = ~self.cancelled
        accepted[list(self._reasons)] = False
        return accepted

    def read(self, field: str, column: str | None, how: Message | None = None) -> None:
        self.readings[field] = ColumnReading(field, column, how)

    def reject_cells(self, field: str, faults: dict[int, Message]) -> None:
        column = self.readings[field].column if field in self.readings else None
        for position, reason in faults.items():
            self._reasons.setdefault(position, (column or field, reason))

    def reject(self, field: str, rows: Flags, reason: Message | Callable[[int], Message]) -> None:
        positions = np.flatnonzero(rows).tolist()
        self.reject_cells(
            field, {at: reason(at) if callable(reason) else reason for at in positions}
        )

    def reject_ragged(self, needed: Collection[str]) -> None:
        """Reject rows with too many cells, and those that lack the cell of a `needed` column."""
        header, ragged = self.sheet.header, self.sheet.ragged
        for position in np.flatnonzero(np.isin(self.sheet.rows, list(ragged))).tolist():
            count = len(ragged[self.sheet.rows[position]])
            lost = [name for name in header[count:] if name in needed]
            if lost or count > len(header):
                reason = message(
                    "the row has {cells} cells and the header {headings}",
                    cells=count,
                    headings=len(header),
                )
                self._reasons[position] = (lost[0] if lost else header[-1], reason)
        unsaved = message("is a formula with no stored value; open the workbook and save it")
        for name in (name for name in header if name in needed):
            self.reject(name, self.sheet.uncalculated(name), unsaved)

    def note(self, rows: Flags, sentence: Callable[[Message], Message]) -> None:
        """If there are such rows, note the sentence that is made from the list of them."""
        if rows.any():
            self.notes.append(sentence(row_list(self.sheet.rows[rows])))

    def report(
        self, table: str, filtered: int = 0, duplicates: int = 0, timezone: str | None = None
    ) -> InputReport:
        sheet = self.sheet
        positions = np.flatnonzero(~self.accepted & ~self.cancelled)
        cancelled = int(self.cancelled.sum())
        columns = [it.take(positions).fill_null("").to_pylist() for it in sheet.columns.values()]
        headings = {folded(name) for name in sheet.header}
        rejected = []
        for position, *cells in zip(positions.tolist(), *columns, strict=True):
            row = int(sheet.rows[position])
            if len(headings) > 1 and all(cell and folded(cell) in headings for cell in cells):
                raise second_header(sheet, position)
            written = tuple(sheet.ragged.get(row, cells))
            rejected.append(Rejection(row, *self._reasons[position], written))
        return InputReport(
            file=sheet.file,
            table=table,
            rows=len(sheet.rows) + filtered,
            accepted=len(sheet.rows) - len(rejected) - cancelled,
            rejected=tuple(rejected),
            filtered=filtered + cancelled,
            cancelled=cancelled,
            duplicates=duplicates,
            sheet=sheet.title,
            header=sheet.header,
            columns=tuple(self.readings.values()),
            notes=tuple(Notice("note", text) for text in self.notes),
            day_first=self.day_first,
            units=self.units,
            timezone=timezone,
            separator=sheet.separator or ",",
        )


def word_meanings(meanings: dict[str, str]) -> Message | None:
    """How a column's own words were read, such as `OK is pass`."""
    pairs = [
        message("{word} is {meaning}", word=word, meaning=meaning)
        for word, meaning in meanings.items()
    ]
    return some(pairs, most=len(pairs)) if pairs else None
