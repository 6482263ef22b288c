"""CSV that is safe to open in a spreadsheet, and that reads back to the same text."""

import codecs
import csv
import io
from collections.abc import Iterable, Sequence
from dataclasses import replace

import pyarrow.compute as pc

from estimation.ingest.formats.sheet import Sheet
from estimation.ingest.values.cells import Cells
from estimation.tables import ORIGIN_COLUMNS

_RISKY = ("=", "+", "-", "@", "'")


def guard(cells: Cells) -> Cells:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return pc.replace_substring_regex(cells, r"^([=+\-@'])", r"'\1")


def csv_lines(rows: Iterable[Sequence[str]], separator: str = ",") -> bytes:
    """Rows as guarded CSV."""
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator="\n").writerows(
        [f"'{cell}" if cell.startswith(_RISKY) else cell for cell in row] for row in rows
    )
    return text.getvalue().encode()


def csv_opening(header: Sequence[str], timezone: str | None, separator: str = ",") -> bytes:
    """The mark by which Excel knows UTF-8, the plant's zone if there is one, and the header."""
    zone = f"# Time zone: {timezone}\n" if timezone else ""
    return codecs.BOM_UTF8 + zone.encode() + csv_lines([header], separator)


def unguard(sheet: Sheet) -> Sheet:
    """Take the apostrophes off again, in a file that has the origin columns of one of ours."""
    if not ORIGIN_COLUMNS.keys() <= sheet.columns.keys():
        return sheet
    columns = {
        name[1:] if name[0] == "'" and name[1:].startswith(_RISKY) else name: (
            pc.replace_substring_regex(cells, r"^'([=+\-@'])", r"\1")
        )
        for name, cells in sheet.columns.items()
    }
    return replace(sheet, columns=columns)
