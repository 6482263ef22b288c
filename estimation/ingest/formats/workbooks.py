"""XLSX, XLS and ODS workbooks."""

import io
from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np

from estimation.errors import InputError
from estimation.ingest.formats.sheet import HEAD_ROWS, Sheet, find_header, name_columns
from estimation.ingest.formats.structured import cell_text, has_fraction, typed_cells
from estimation.ingest.formats.workbook_archive import Position, prepare
from estimation.ingest.problems import NotATableError
from estimation.ingest.vocabulary.headings import fields_named, is_known
from estimation.ingest.vocabulary.words import DURATION_NAMES
from estimation.messages import message, reason_of

Grid = list[list[Any]]

# The first year of each of the two calendars that workbooks count days in, and its day 0.
_DAY_ZERO = {1900: datetime(1899, 12, 31), 1904: datetime(1904, 1, 1)}
# Spreadsheets count a 29 February 1900, which the reader gives as the 28th.
_TWO_DAYS_IN_ONE = date(1900, 2, 28)
_NO_DATE = (time(), date(1900, 1, 1))


def read_workbook(file: str, content: bytes, wanted: Collection[str]) -> list[Sheet]:
    """Each visible sheet that has any cell. A hidden one is often an old copy of the table."""
    grids, hidden = _open(file, content)
    sheets = [
        _sheet(file, title, grid, wanted) for title, grid in grids.items() if any(map(any, grid))
    ]
    if hidden and not sheets:
        raise NotATableError(
            message("{file} has cells only in hidden sheets. Unhide those to read.", file=file)
        )
    if hidden:
        notes = tuple(
            message("Passed over: the sheet {title:quoted} is hidden.", title=title)
            for title in hidden
        )
        # The notes go with the sheet that is surest to be read.
        at = max(range(len(sheets)), key=lambda at: sum(map(is_known, sheets[at].header)))
        sheets[at] = replace(sheets[at], notes=notes)
    return sheets


def _open(file: str, content: bytes) -> tuple[dict[str, Grid], list[str]]:
    """The cells of the visible sheets, and the titles of the hidden ones."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        prepared = prepare(file, content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(prepared.content))
        listed = [it for it in book.sheets_metadata if it.typ == SheetTypeEnum.WorkSheet]
        grids = {
            it.name: _grid(book.get_sheet_by_name(it.name), prepared.unread.get(it.name, {}))
            for it in listed
            if it.visible == SheetVisibleEnum.Visible
        }
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a panic in the Rust reader is no Exception
        raise InputError(
            message(
                "{file} cannot be opened as a workbook ({error}). It may be damaged, cut "
                "short or locked with a password.",
                file=file,
                error=reason_of(error),
            )
        ) from None
    return grids, [it.name for it in listed if it.name not in grids]


def _grid(sheet: Any, unread: dict[Position, str]) -> Grid:
    """A sheet's cells. A cell merged down several rows holds for each of them."""
    grid: Grid = sheet.to_python(skip_empty_area=False)
    for (row, column), text in unread.items():
        if row <= len(grid) and column <= len(grid[0]):
            grid[row - 1][column - 1] = text
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for cells in grid[top + 1 : bottom + 1]:
            if left < len(cells):
                cells[left] = grid[top][left]
    return grid


def _sheet(file: str, title: str, grid: Grid, wanted: Collection[str]) -> Sheet:
    head = [[cell_text(cell) or "" for cell in row] for row in grid[:HEAD_ROWS]]
    position, _ = find_header(head, wanted)
    header, blank = head[position], [""] * len(grid[0])
    filled = [at for at in range(position + 1, len(grid)) if grid[at] != blank]
    body = list(zip(*(grid[at] for at in filled), strict=True)) or [() for _ in header]
    cells = [typed_cells(_with_long_times(*column)) for column in zip(header, body, strict=True)]
    columns = name_columns(file, header, cells)
    return Sheet(
        file,
        columns,
        np.array(filled, np.intp) + 1,
        title=title,
        preamble=tuple(" ".join(filter(None, row)) for row in head[:position]),
        numeric=frozenset(
            name for name, values in zip(columns, body, strict=True) if has_fraction(values)
        ),
    )


def _with_long_times(heading: str, values: Sequence[Any]) -> Sequence[Any]:
    """In the format h:mm, 30 hours are stored as 06:00 on the calendar's first day."""
    if not {date, datetime} & set(map(type, values)):
        return values
    if any(isinstance(it, date) and it.year not in _DAY_ZERO for it in values):
        return values
    are_times = any(isinstance(it, date | time) and it not in _NO_DATE for it in values)
    if not are_times and DURATION_NAMES.keys().isdisjoint(fields_named(heading)):
        return values
    return [_since_day_zero(it) if isinstance(it, date) else it for it in values]


def _since_day_zero(shown: date) -> timedelta | date:
    moment = shown if isinstance(shown, datetime) else datetime.combine(shown, time())
    if moment.date() == _TWO_DAYS_IN_ONE:
        return shown
    skipped = timedelta(days=moment.year == 1900 and moment.date() > _TWO_DAYS_IN_ONE)
    return moment - _DAY_ZERO[moment.year] + skipped
