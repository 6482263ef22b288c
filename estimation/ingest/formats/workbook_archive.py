"""What the workbook reader must not meet unprepared, found in the XML of an XLSX or ODS file.

The reader fills the whole rectangle up to the farthest cell, and ends the process if that does not
fit in memory. It gives an error such as #DIV/0!, and a formula that was never calculated, as an
empty cell, and an empty end means an outage that is still open.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree import ElementTree
from xml.parsers import expat

import pyarrow as pa
import pyarrow.compute as pc

from estimation.errors import InputError
from estimation.ingest.formats.limits import LIMITS, check_limit
from estimation.ingest.formats.sheet import NOT_CALCULATED
from estimation.messages import message

Position = tuple[int, int]  # row and column, from 1

# A sheet above this many cells must have one in `_SPARSEST` filled. The reader takes 40 bytes each.
_ALWAYS_READ = 6_000_000
_SPARSEST = 50
_CHUNK_BYTES = 1 << 24

_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Z]{1,3}\d{1,9})[^>]*(?<!/)>(?!</)""")
_ERROR_CELL = re.compile(rb"""(<(?:\w+:)?c\b[^>]*\bt=["'])e(["'])""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_FORMULA_CELL = re.compile(
    rb"<(?P<prefix>\w+:|)c(?P<attributes>\s[^>]*|)(?<!/)>\s*"
    rb"<(?P=prefix)f\b[^>]*?(?:/>|>[^<]*</(?P=prefix)f>)\s*"
    rb"(?P<stored><(?P=prefix)v\s*(?:/>|>(?P<value>[^<]*)</(?P=prefix)v>))?\s*</(?P=prefix)c>"
)
_TYPE = re.compile(rb"""\st=["'](\w+)["']""")


@dataclass(frozen=True)
class CheckedWorkbook:
    """A workbook that is safe to open, and by sheet the text of cells that would seem empty."""

    content: bytes
    unread: dict[str, dict[Position, str]] = field(default_factory=dict)


@dataclass
class _Extent:
    """How far the filled cells of a sheet reach."""

    filled: int = 0
    lowest: Position = (0, 0)
    rightmost: Position = (0, 0)

    def reach(self, cell: Position) -> None:
        self.lowest = max(self.lowest, cell)
        self.rightmost = max(self.rightmost, cell, key=lambda it: it[::-1])

    def check(self, place: str) -> None:
        cells = self.lowest[0] * self.rightmost[1]
        if self.rightmost[1] > LIMITS["columns"]:
            place = f"{place}, with its cell {_address(self.rightmost)},"
            check_limit(place, "columns", self.rightmost[1])
        if cells > max(_ALWAYS_READ, _SPARSEST * self.filled):
            far = list(dict.fromkeys(map(_address, (self.lowest, self.rightmost))))
            raise InputError(
                message(
                    "{place} reaches to {far:list}, but is almost empty. Delete the stray cells "
                    "outside the table, or save the table as CSV.",
                    place=place,
                    far=far,
                )
            )
        check_limit(place, "cells in a sheet", cells)


def prepare(file: str, content: bytes) -> CheckedWorkbook:
    """Refuse a workbook that is beyond the limits. An XLS sheet is too small to be."""
    if not content.startswith(b"PK"):
        return CheckedWorkbook(content)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_limit(file, "bytes when unpacked", sum(it.file_size for it in archive.infolist()))
        if "content.xml" in archive.namelist():
            return CheckedWorkbook(content, _OdsSurvey(file).of(archive))
        mended = dict(_mended_sheets(file, archive))
        if not mended:
            return CheckedWorkbook(content)
        with zipfile.ZipFile(rewritten := io.BytesIO(), "w") as copy:
            for name in archive.namelist():
                copy.writestr(name, mended.get(name) or archive.read(name))
    return CheckedWorkbook(rewritten.getvalue())


def _mended_sheets(file: str, archive: zipfile.ZipFile) -> Iterator[tuple[str, bytes]]:
    """Check each visible XLSX sheet, and give those in which cells had to be turned into text."""
    if "xl/workbook.xml" not in archive.namelist():
        return
    book = archive.read("xl/workbook.xml")
    awaits_calculation = bool(re.search(rb"""fullCalcOnLoad=["'](?:1|true)""", book))
    for title, name in _visible_sheets(book, archive):
        sheet = archive.read(name)
        _xlsx_extent(sheet).check(f"{file} [{title}]")
        mended = _ERROR_CELL.sub(rb"\1str\2", sheet)
        if _FORMULA.search(sheet):
            mended = _mark_uncalculated(mended, awaits_calculation)
        if mended != sheet:
            yield name, mended


def _visible_sheets(book: bytes, archive: zipfile.ZipFile) -> Iterator[tuple[str, str]]:
    """The title of each, and its name in the archive."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    names = {name.lower(): name for name in archive.namelist()}
    for sheet in ElementTree.fromstring(book).iterfind(".//{*}sheet"):
        link = next((it for key, it in sheet.items() if key.endswith("}id")), None)
        target = targets.get(link, "").lstrip("/").removeprefix("xl/")
        name = names.get(posixpath.normpath(f"xl/{target}").lower())
        if name and sheet.get("state", "visible") == "visible":
            yield sheet.get("name", ""), name


def _xlsx_extent(sheet: bytes) -> _Extent:
    extent, start = _Extent(), 0
    while start < len(sheet):
        end = sheet.find(b"row>", start + _CHUNK_BYTES)
        end = len(sheet) if end < 0 else end
        if found := _FILLED_CELL.findall(sheet, start, end):
            addresses = pa.array(found).cast(pa.string())
            letters = pc.ascii_rtrim(addresses, "0123456789")
            rows = pc.ascii_ltrim(addresses, "ABCDEFGHIJKLMNOPQRSTUVWXYZ").cast(pa.int64())
            widest = max(letters.unique().to_pylist(), key=_column_number)
            for at in (pc.index(rows, pc.max(rows)).as_py(), pc.index(letters, widest).as_py()):
                extent.reach((rows[at].as_py(), _column_number(letters[at].as_py())))
            extent.filled += len(found)
        start = end
    return extent


def _mark_uncalculated(sheet: bytes, awaits_calculation: bool) -> bytes:
    # Some programs store 0 for every formula, and leave the rest to the spreadsheet.
    zeros_are_blanks = awaits_calculation and all(
        cell["value"] in (None, b"", b"0") for cell in _FORMULA_CELL.finditer(sheet)
    )

    def marked(cell: re.Match[bytes]) -> bytes:
        is_text = cell["stored"] and _TYPE.findall(cell["attributes"]) == [b"str"]
        if is_text or (cell["value"] and not zeros_are_blanks):
            return cell[0]
        prefix, attributes = cell["prefix"].decode(), _TYPE.sub(b"", cell["attributes"]).decode()
        value = f"<{prefix}v>{NOT_CALCULATED}</{prefix}v>"
        return f'<{prefix}c{attributes} t="str">{value}</{prefix}c>'.encode()

    return _FORMULA_CELL.sub(marked, sheet)


class _OdsSurvey:
    """ODS cells have no addresses, so they are counted. The reader opens hidden sheets too."""

    def __init__(self, file: str) -> None:
        self._file, self._title, self._extent = file, "", _Extent()
        self._row, self._last_row, self._column = 0, 0, 0
        self._unread: dict[str, dict[Position, str]] = {}

    def of(self, archive: zipfile.ZipFile) -> dict[str, dict[Position, str]]:
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._element
        with archive.open("content.xml") as content:
            parser.ParseFile(content)
        self._end_sheet()
        return self._unread

    def _element(self, name: str, attributes: dict[str, str]) -> None:
        if name == "table:table":
            self._end_sheet()
            self._title, self._extent = attributes.get("table:name", ""), _Extent()
            self._last_row = 0
        elif name == "table:table-row":
            self._row, self._column = self._last_row + 1, 0
            self._last_row += int(attributes.get("table:number-rows-repeated", 1))
        elif name in ("table:table-cell", "table:covered-table-cell"):
            self._cell(attributes)

    def _cell(self, attributes: dict[str, str]) -> None:
        first = (self._row, self._column + 1)
        self._column += int(attributes.get("table:number-columns-repeated", 1))
        has_value = any(key.startswith("office:") for key in attributes)
        if has_value or "table:formula" in attributes:
            self._extent.filled += 1
            self._extent.reach((self._last_row, self._column))
        if attributes.get("calcext:value-type") == "error":
            self._unread.setdefault(self._title, {})[first] = "#ERROR!"
        elif "table:formula" in attributes and not has_value:
            self._unread.setdefault(self._title, {})[first] = NOT_CALCULATED

    def _end_sheet(self) -> None:
        self._extent.check(f"{self._file} [{self._title}]")


def _column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters)))


def _address(cell: Position) -> str:
    (row, column), letters = cell, ""
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(65 + letter) + letters
    return f"{letters}{row}"
