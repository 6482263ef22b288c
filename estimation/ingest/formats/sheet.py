"""A table of text cut out of a file: its header found, and what is not data set aside."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from estimation.arrays import Flags, Indices
from estimation.errors import InputError
from estimation.ingest.formats.limits import LIMITS, check_limit
from estimation.ingest.problems import NotATableError
from estimation.ingest.values.cells import Cells, as_cells, flags, folded, raw_bytes
from estimation.ingest.values.numbers import UNITS
from estimation.ingest.vocabulary.headings import is_known
from estimation.messages import Message, Words, message, plural

HEAD_ROWS = 100
NOT_CALCULATED = "=(not calculated)"  # stands for a formula that has no stored value

_TOTAL = r"(?:grand |sub)?totals?|sum|summe|gesamt(?:summe|ergebnis)?|итого?|всего"
_FIGURE = re.compile(r"[-+\d., ]+|\d+:\d\d(:\d\d)?|\d+ \w+")
_PLACEHOLDER = re.compile(r"Unnamed: \d+|__index_level_\d+__")


@dataclass(frozen=True, eq=False)
class Sheet:
    """Named columns of text. `rows` numbers them as a spreadsheet would."""

    file: str
    columns: dict[str, Cells]
    rows: Indices
    title: str | None = None  # of the sheet in a workbook
    preamble: tuple[str, ...] = ()  # the lines above the header
    separator: str | None = None
    numeric: frozenset[str] = frozenset()  # columns with true numbers, so with a decimal point
    ragged: dict[int, list[str]] = field(default_factory=dict)  # rows of another width, by number
    units: dict[str, str] = field(default_factory=dict)  # from a row below the header
    notes: tuple[Message, ...] = ()
    digest: str = ""

    @property
    def place(self) -> str:
        return f"{self.file} [{self.title}]" if self.title else self.file

    @property
    def header(self) -> tuple[str, ...]:
        return tuple(self.columns)

    def find(self, name: str) -> str | None:
        """The heading that is `name`, letter for letter or else but for case and spaces."""
        if name in self.columns:
            return name
        alike = [heading for heading in self.columns if folded(heading) == folded(name) != ""]
        return alike[0] if len(alike) == 1 else None

    def only(self, chosen: Flags) -> "Sheet":
        """The sheet with only the chosen rows."""
        if chosen.all():
            return self
        columns = {name: cells.filter(chosen) for name, cells in self.columns.items()}
        return replace(self, columns=columns, rows=self.rows[chosen])

    def uncalculated(self, heading: str) -> Flags:
        """The rows of a workbook whose cell in a column is a formula with no stored value."""
        if self.title is None:
            return np.zeros(len(self.rows), bool)
        return flags(pc.equal(self.columns[heading], NOT_CALCULATED))

    def row(self, position: int) -> list[str]:
        return [cells[position].as_py() or "" for cells in self.columns.values()]


def find_header(head: Sequence[Sequence[str]], wanted: Collection[str]) -> tuple[int, int]:
    """The position of the header among the first rows, and how many of its names are known."""
    filled = [{cell.strip() for cell in row} - {""} for row in head]
    if not any(filled):
        return 0, 0
    known = [sum(folded(cell) in wanted or is_known(cell) for cell in row) for row in filled]
    wordy = [not any(cell[0].isdigit() for cell in row) for row in filled]
    best = max(range(len(head)), key=lambda at: (known[at], wordy[at], -at))
    if known[best] < 2:
        widths = Counter(len(row) for row in filled if row)
        usual = max(widths, key=lambda width: (widths[width], width))
        best = next(at for at, row in enumerate(filled) if len(row) >= usual)
    return best, known[best]


def name_columns(place: str, header: Sequence[str], columns: Sequence[Cells]) -> dict[str, Cells]:
    """Columns under headings that are all different."""
    check_limit(place, "columns", len(header))
    named: dict[str, Cells] = {}
    for number, (heading, cells) in enumerate(zip(header, columns, strict=True), start=1):
        heading = " ".join((as_cells([heading])[0].as_py() or "").split())
        if not heading or _PLACEHOLDER.fullmatch(heading):
            heading = f"(column {number})"
        repeats = (f"{heading} ({count})" for count in range(2, len(header) + 2))
        named[next(it for it in (heading, *repeats) if it not in named)] = cells
    return named


def is_unnamed(heading: str) -> bool:
    return heading.startswith("(column ")


def tidy(sheet: Sheet) -> Sheet:
    """Set aside empty rows, comments, repeated headers, a row of units and rows of totals."""
    if not sheet.columns:
        raise NotATableError(message("{place} is empty.", place=sheet.place))
    check_limit(sheet.place, "rows", len(sheet.rows))
    first = pa.nulls(len(sheet.rows), pa.string())
    for name, cells in sheet.columns.items():
        if len(raw_bytes(cells)) > LIMITS["characters in a cell"]:
            lengths = pc.utf8_length(cells).fill_null(0).to_numpy()
            if len(lengths):
                place = f"{sheet.place}, row {sheet.rows[lengths.argmax()]}, column {name},"
                check_limit(place, "characters in a cell", lengths.max())
        if first.null_count and not is_unnamed(name):
            first = pc.coalesce(first, cells)
    first = pc.coalesce(first, *sheet.columns.values()) if first.null_count else first
    is_data = flags(first.is_valid()) | np.isin(sheet.rows, list(sheet.ragged))
    headings = [name for name in sheet.header if not is_unnamed(name)]
    opening = re.escape(headings[0]) if headings else "#"
    pattern = f"(?i)^(?:#|```|---|(?:{_TOTAL})(?:$|[: ])|{opening}$)"
    aside: dict[str, list[int]] = {}
    for position in np.flatnonzero(flags(pc.match_substring_regex(first, pattern))).tolist():
        if what := _not_data(sheet.row(position), headings):
            is_data[position] = False
            aside.setdefault(what, []).append(sheet.rows[position])
        elif _is_other_header(sheet.row(position), headings):
            raise second_header(sheet, position)
    units = _units_row(sheet)
    if units is not None:
        is_data[0] = False
        aside["units"] = [sheet.rows[0]]
    notes = [_note_on(what, row_list(rows)) for what, rows in aside.items()]
    if above := [row for row, line in enumerate(sheet.preamble, start=1) if line]:
        notes.insert(0, _note_on("above the header", row_list(above)))
    return replace(sheet.only(is_data), units=units or {}, notes=(*sheet.notes, *notes))


def second_header(sheet: Sheet, position: int) -> InputError:
    """The error for a header below which the columns mean something else."""
    return InputError(
        message(
            "{place}, row {row}: a second header has other columns, or another order. Put "
            "each table in a file or sheet of its own.",
            place=sheet.place,
            row=sheet.rows[position],
        )
    )


def row_list(rows: Sequence[int] | Indices) -> Message:
    """Row numbers as a message shows them: `rows 4, 9, 12 and 80 more`."""
    if len(rows) > 5:
        return message("rows {rows:list} and {more:count} more", rows=rows[:5], more=len(rows) - 5)
    return plural("row {rows:list}", "rows {rows:list}", len(rows), rows=rows)


def either(names: Sequence[str]) -> Words:
    """Alternatives as a message shows them: `pass or fail`."""
    if len(names) < 2:
        return "".join(names)
    half = len(names) // 2
    return message("{one} or {other}", one=either(names[:half]), other=either(names[half:]))


def _note_on(what: str, rows: Message) -> Message:
    return {
        "above the header": message("Not data (above the header): {rows}.", rows=rows),
        "the header again": message("Not data (the header again): {rows}.", rows=rows),
        "comments": message("Not data (comments): {rows}.", rows=rows),
        "totals": message("Not data (totals): {rows}.", rows=rows),
        "units": message("Not data (units): {rows}.", rows=rows),
    }[what]


def _not_data(row: list[str], headings: list[str]) -> str | None:
    first, *rest = [cell for cell in row if cell]
    if len(headings) == len(rest) + 1 and all(
        folded(heading).startswith(folded(cell)) and folded(cell)
        for cell, heading in zip((first, *rest), headings, strict=True)
    ):
        return "the header again"
    is_remark = first.startswith(("# ", "##", "```", "---")) or first == "#"
    if is_remark and not any(char.isdigit() for cell in rest for char in cell):
        return "comments"
    if (
        re.fullmatch(f"(?i)(?:{_TOTAL})(?::.*| [\\d ]+\\w*)?", first)
        and all(map(_FIGURE.fullmatch, rest))
        and not any(re.search(r"\d[-.]\d\d?[-.]\d", cell) for cell in rest)
    ):
        return "totals"
    return None


def _is_other_header(row: list[str], headings: list[str]) -> bool:
    cells = [cell for cell in row if cell]
    if any(cell[0].isdigit() for cell in cells) or sum(map(is_known, cells)) < 2:
        return False
    return [folded(cells[0])] == [folded(heading) for heading in headings[:1]]


def _units_row(sheet: Sheet) -> dict[str, str] | None:
    if not len(sheet.rows):
        return None
    cells = dict(zip(sheet.header, sheet.row(0), strict=True))
    filled = {name: cell.strip("()[].").lower() for name, cell in cells.items() if cell}
    # A row that fills its first column is more likely an asset named D than a unit.
    if not filled or cells[sheet.header[0]].isupper():
        return None
    if not all(unit in UNITS or unit in ("-", "%") for unit in filled.values()):
        return None
    return {name: unit for name, unit in filled.items() if unit in UNITS}
