"""XLSX: the whole plan, with real dates and numbers, and users' text as text."""

import math
from collections.abc import Callable, Iterable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from checkplan.locale import translate
from checkplan.reports.tables import estimate_table, interval_table
from checkplan.reports.text.plan import fleet_sentences, group_reason, provenance, status_words
from checkplan.reports.text.questions import question_words
from checkplan.reports.text.schedule import task_sentences
from estimation.messages import Message, Words, message
from planner.recommend.result import Recommendation
from planner.record import PlanRecord

SHEET_ROWS = 1_048_575  # under the header
_WIDEST, _CHUNK_ROWS = 100, 50_000
_DAY_ZERO = np.datetime64("1899-12-30")
_SMALL = "[=0]0;[<0.01]0.00E+00;#,##0.000"
_HOURS = "#,##0.0#"


def write_workbook(plan: PlanRecord, path: Path, title: str) -> None:
    schedule = plan.schedule
    assumptions = [
        (name, translate(sentence))
        for name, sentences in zip(plan.study.names, plan.assumptions, strict=True)
        for sentence in sentences
    ]
    tables = {
        "Intervals": interval_table(plan),
        "Tasks": schedule.tasks,
        **({"Does not fit": schedule.unfitted} if not schedule.tasks.fits.all() else {}),
        "Weekly load": schedule.weekly_load,
        "Assets": schedule.assets,
        "Estimates": estimate_table(plan.study.groups),
        "Assumptions": pd.DataFrame(assumptions, columns=["group", "assumption"]),
    }
    # Rows go to scratch files as they are written, so memory does not grow with the tasks.
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        book = xlsxwriter.Workbook(
            path, {"constant_memory": True, "tmpdir": scratch, "use_zip64": _is_huge(plan)}
        )
        _write_summary(book, plan, title)
        for name, table in tables.items():
            for number, start in enumerate(range(0, max(len(table), 1), SHEET_ROWS), 1):
                sheet = book.add_worksheet(name if number == 1 else f"{name} {number}")
                _write_table(book, sheet, table.iloc[start : start + SHEET_ROWS])
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None


def _is_huge(plan: PlanRecord) -> bool:
    return len(plan.schedule.tasks) > SHEET_ROWS


def _write_summary(book: Any, plan: PlanRecord, title: str) -> None:
    sheet = book.add_worksheet("Summary")
    sheet.hide_gridlines(2)
    sheet.fit_to_pages(1, 0)
    sheet.set_column(0, 0, 26, book.add_format({"bold": True, "valign": "top", "text_wrap": True}))
    sheet.set_column(1, 1, 110, book.add_format({"valign": "top", "text_wrap": True}))
    sheet.set_row(0, 26, book.add_format({"bold": True, "font_size": 16}))
    write = _text_writer(book, sheet)
    write(0, 0, title, None)
    sections: list[Iterable[tuple[Words, Words]]] = [
        provenance(plan),
        [(message("Question"), question_words(one)) for one in plan.questions],
        [(message("Fleet"), text) for text in fleet_sentences(plan)],
        [(message("Work"), text) for text in task_sentences(plan.schedule)],
        [(one.group, _verdict(one)) for one in plan.recommendations],
        [(message("Warning"), text) for text in plan.study.warnings],
    ]
    row = 1
    for section in filter(None, sections):
        for cells in section:
            row += 1
            name, text = map(translate, cells)
            sheet.set_row(row, 15 * math.ceil(max(len(text) / 115, len(name) / 25, 1)))
            write(row, 0, name, None)
            write(row, 1, text, None)
        row += 1


def _verdict(one: Recommendation) -> Message:
    status = translate(status_words(one.status, one.provisional)).capitalize()
    return message("{status}. {reason}", status=status, reason=group_reason(one))


def _write_table(book: Any, sheet: Any, table: pd.DataFrame) -> None:
    header = book.add_format(
        {"bold": True, "bg_color": "#DDEBF7", "bottom": 1, "text_wrap": True, "valign": "top"}
    )
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(table), len(table.columns) - 1)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)
    sheet.set_row(0, 46 if any(len(name) > 20 for name in table) else 31)
    writers, styles = [], []
    for at, name in enumerate(table):
        write, number_format, width = _column_kind(book, sheet, table[name])
        writers.append(write)
        styles.append(book.add_format({"num_format": number_format}) if number_format else None)
        # The filter's button takes room in the header.
        sheet.set_column(at, at, min(max(width, *map(len, name.split("_"))) + 4, _WIDEST))
        sheet.write_string(0, at, name.replace("_", " ").capitalize(), header)
    places = list(zip(range(len(writers)), writers, styles, strict=True))
    for start in range(0, len(table), _CHUNK_ROWS):
        columns = [_values(column) for _, column in table.iloc[start : start + _CHUNK_ROWS].items()]
        for row, cells in enumerate(zip(*columns, strict=True), start + 1):
            for (at, write, style), cell in zip(places, cells, strict=True):
                if cell is not None:
                    write(row, at, cell, style)


def _column_kind(book: Any, sheet: Any, column: pd.Series) -> tuple[Callable[..., Any], str, int]:
    """How to write a column's cells, their number format, and their width."""
    kind, name = column.dtype.kind, str(column.name)
    if kind == "M":
        return sheet.write_number, "yyyy-mm-dd", 9
    if kind == "b":
        return sheet.write_boolean, "", 5
    if kind in "iu":
        return sheet.write_number, "#,##0", 6
    if kind == "f":
        return sheet.write_number, _HOURS if name.endswith(("hours", "year")) else _SMALL, 9
    return _text_writer(book, sheet), "", max(map(len, column.dropna().unique()), default=0)


def _text_writer(book: Any, sheet: Any) -> Callable[..., None]:
    def write(row: int, column: int, text: str, style: Any) -> None:
        # XlsxWriter would take such a text for its own markup.
        if text.startswith("<r>") and text.endswith("</r>"):
            sheet.write_rich_string(row, column, text[0], book.formats[0], text[1:])
        else:
            sheet.write_string(row, column, text, style)

    return write


def _values(column: pd.Series) -> list[Any]:
    if column.dtype.kind == "M":
        cells = (column.to_numpy("datetime64[D]") - _DAY_ZERO).astype(np.int64).astype(object)
    else:
        cells = column.astype(object).to_numpy(copy=True)
    cells[column.isna().to_numpy()] = None
    return list(cells.tolist())


FILES = {"plan.xlsx": write_workbook}
