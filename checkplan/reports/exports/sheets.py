"""Workbooks whose long tables are written a column at a time.

XlsxWriter makes the book: styles, headings, print settings, and for each table one blank row in
the style of its columns. That row is then replaced with the table's own, made by Arrow, which is
some thirty times quicker than writing cell by cell. Text stays text: no cell is ever a formula.
"""

import io
import math
import re
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import xlsxwriter

from checkplan.locale import translate
from estimation.messages import Message, Words, message

Cell = str | Message | float

SHEET_ROWS = 1_048_000  # under the headings
A4 = 9
_CHUNK_ROWS, _LONGEST_TEXT, _LONGEST_FOOTER = 50_000, 32_767, 100
# Most distinct texts are assets' names, which need none of the escapes.
_PLAIN_NAME = re.compile(r"(?:[^\W_]|[-./]){1,100}")
_MOST_LINES = 27  # in the tallest row that a spreadsheet allows
_DAY_ZERO = np.datetime64("1899-12-30")
# What XML cannot hold, and text that would be taken for the escape of such a character.
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_CYRILLIC = re.compile("[А-яЁё]")
_HEADING = {"bold": True, "bg_color": "#DDEBF7", "border": 1, "text_wrap": True, "valign": "top"}
RULED = {"border": 1, "border_color": "#999999", "valign": "top"}
# Translators: this is a spreadsheet's code for a date, and must stay in Latin letters.
DAY_FORMAT = message("yyyy-mm-dd")


@dataclass(frozen=True, eq=False)
class Column:
    heading: Words
    cells: pd.Series
    width: float
    style: dict[str, Any]


class Book:
    """Every sheet prints on A4, one page wide, with `footer` and the page's number."""

    def __init__(self, footer: Words) -> None:
        self._skeleton, self._footer = io.BytesIO(), translate(footer)
        self.writer = xlsxwriter.Workbook(self._skeleton, {"in_memory": True})
        self._tables: dict[str, tuple[int, list[Column]]] = {}

    def sheet(self, name: Words, landscape: bool = False) -> Any:
        sheet = self.writer.add_worksheet(translate(name)[:31])
        sheet.set_paper(A4)
        sheet.set_margins(0.5, 0.5, 0.6, 0.7)
        sheet.fit_to_pages(1, 0)
        footer = " ".join(self._footer.split())[:_LONGEST_FOOTER].replace("&", "&&")
        sheet.set_footer(f"&L&8 {_UNWRITABLE.sub(' ', footer)}&R&8 &P / &N")
        if landscape:
            sheet.set_landscape()
        return sheet

    def text(self, sheet: Any, row: int, column: int, words: Words, **style: Any) -> None:
        text, look = translate(words), self.writer.add_format(style)
        # XlsxWriter would take such a text for its own markup.
        if text.startswith("<r>") and text.endswith("</r>"):
            sheet.write_rich_string(row, column, text[0], self.writer.formats[0], text[1:], look)
        else:
            sheet.write_string(row, column, text, look)

    def headings(self, sheet: Any, row: int, headings: Sequence[Words]) -> None:
        for at, heading in enumerate(headings):
            self.text(sheet, row, at, heading, **_HEADING)

    def table(
        self,
        name: Words,
        columns: Sequence[Column],
        above: Sequence[Words] = (),
        landscape: bool = True,
    ) -> list[Any]:
        """A sheet of lines `above`, headings and rows. Rows past its limit go on further sheets."""
        sheets, top = [], len(above)
        columns = [replace(it, width=max(it.width, heading_width(it.heading))) for it in columns]
        for number, start in enumerate(range(0, max(len(columns[0].cells), 1), SHEET_ROWS), 1):
            title = name if number == 1 else f"{translate(name)[:27]} {number}"
            sheets.append(sheet := self.sheet(title, landscape))
            for row, line in enumerate(above):
                self.text(sheet, row, 0, line, **({} if row else {"bold": True, "font_size": 14}))
            self.headings(sheet, top, [column.heading for column in columns])
            lines = max(-(-shown_length(it.heading) // max(it.width - 3, 1)) for it in columns)
            sheet.set_row(top, 15 * max(lines, 2) + 1)
            parts = [replace(it, cells=it.cells.iloc[start : start + SHEET_ROWS]) for it in columns]
            for at, column in enumerate(columns):
                sheet.set_column(at, at, column.width)
                sheet.write_blank(top + 1, at, None, self.writer.add_format(column.style))
            sheet.freeze_panes(top + 1, 1)
            sheet.repeat_rows(top)
            sheet.autofilter(top, 0, top + len(parts[0].cells), len(columns) - 1)
            self._tables[f"xl/worksheets/sheet{sheet.index + 1}.xml"] = (top + 2, parts)
        return sheets

    def save(self, path: Path) -> None:
        self.writer.close()
        with (
            zipfile.ZipFile(self._skeleton) as skeleton,
            zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
        ):
            for name in skeleton.namelist():
                if name not in self._tables:
                    book.writestr(name, skeleton.read(name))
                    continue
                first_row, columns = self._tables[name]
                is_huge = len(columns[0].cells) * len(columns) > 10**7
                with book.open(name, "w", force_zip64=is_huge) as part:
                    for piece in _filled(skeleton.read(name).decode(), first_row, columns):
                        part.write(piece)


def shown_length(words: Words) -> int:
    """In a column's units of width. Cyrillic letters are wider than Latin ones."""
    text = translate(words)
    return len(text) + (0 if text.isascii() else math.ceil(len(_CYRILLIC.findall(text)) / 7))


def heading_width(heading: Words) -> int:
    """The least in which no word of the heading is broken."""
    return max(map(shown_length, translate(heading).split()), default=0) + 2


def text_width(cells: pd.Series, least: int = 8, most: int = 40) -> int:
    """In characters, with room for the margins."""
    longest = max((shown_length(it) for it in cells.dropna().unique()), default=0)
    return min(max(longest + 2, least), most)


def _filled(sheet: str, first_row: int, columns: list[Column]) -> Iterator[bytes]:
    """The sheet's XML, with the columns' cells in the place of its blank row."""
    before, blank_row, after = re.split(f'(<row r="{first_row}".*?</row>)', sheet)
    styles = re.findall(r'<c r="\w+"( s="\d+")?', blank_row)
    rows = len(columns[0].cells)
    last_row = first_row + rows - 1
    yield re.sub(r'(<dimension ref="\w+:[A-Z]+)\d+', rf"\g<1>{last_row}", before).encode()
    encoded = [_encoded(it.cells, style) for it, style in zip(columns, styles, strict=True)]
    heights = _heights(columns)
    for start in range(0, rows, _CHUNK_ROWS):
        end = min(start + _CHUNK_ROWS, rows)
        numbers = pa.array(np.arange(start, end) + first_row).cast(pa.string())
        cells = [texts.take(codes[start:end]) for codes, texts in encoded]
        lines = pc.binary_join_element_wise(
            '<row r="', numbers, heights[start:end], *cells, "</row>", ""
        )
        yield pc.binary_join(pa.ListArray.from_arrays([0, len(lines)], lines), "")[0].as_buffer()
    yield after.encode()


def _heights(columns: list[Column]) -> pa.Array:
    """The end of each row's tag. Not every program makes a row tall enough for wrapped text."""
    lines = np.ones(len(columns[0].cells), np.intp)
    for column in columns:
        if column.style.get("text_wrap"):
            codes, texts = pd.factorize(column.cells)
            needed = [math.ceil(shown_length(it) / (column.width - 1)) for it in texts]
            lines = np.maximum(lines, np.array([*needed, 1])[codes])
    tall = [f'" ht="{15 * count}" customHeight="1">' for count in range(2, _MOST_LINES + 1)]
    return pa.array(['">', *tall]).take(lines.clip(max=_MOST_LINES) - 1)


def _encoded(column: pd.Series, style: str) -> tuple[np.ndarray, pa.Array]:
    """For each row a code, and for each code a cell's XML. The last is the empty cell."""
    codes, values = pd.factorize(column)
    kind = column.dtype.kind
    if kind == "M":
        values = (np.asarray(values, "datetime64[D]") - _DAY_ZERO).astype(np.int64)
    cells = [_cell(value, style) for value in values.tolist()]
    return np.where(codes < 0, len(cells), codes), pa.array([*cells, f"<c{style}/>"])


def _cell(value: Cell, style: str) -> str:
    if isinstance(value, bool):
        return f'<c{style} t="b"><v>{value:d}</v></c>'
    if isinstance(value, str) and _PLAIN_NAME.fullmatch(value):
        return f'<c{style} t="inlineStr"><is><t>{value}</t></is></c>'
    if not isinstance(value, (str, Message)) and math.isfinite(value):
        return f"<c{style}><v>{value!r}</v></c>"
    text = (translate(value) if isinstance(value, Message) else str(value))[:_LONGEST_TEXT]
    text = escape(_UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", text))
    space = ' xml:space="preserve"' if text != text.strip() else ""
    return f'<c{style} t="inlineStr"><is><t{space}>{text}</t></is></c>'
