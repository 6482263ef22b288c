"""CSV and its relatives."""

import csv
import io
import re
from collections.abc import Collection, Iterator
from itertools import islice

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from estimation.ingest.formats.limits import LIMITS, check_limit
from estimation.ingest.formats.sheet import HEAD_ROWS, Sheet, find_header, name_columns
from estimation.ingest.problems import NotATableError
from estimation.ingest.values.cells import Cells, as_cells, raw_bytes
from estimation.messages import message

_SEPARATORS = ",;\t|"
_HEAD_BYTES = 1_000_000
_CHUNK_ROWS = 100_000


def read_delimited(file: str, content: bytes, wanted: Collection[str]) -> Sheet:
    """The table in UTF-8 text, whatever its separator and whatever stands above its header."""
    csv.field_size_limit(LIMITS["bytes when unpacked"])
    head = content[:_HEAD_BYTES].decode(errors="ignore")
    if not head.strip():
        raise NotATableError(message("{file} is empty.", file=file))
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", head[:4000])) > 20 or head.startswith("%PDF"):
        raise NotATableError(
            message("{file} is not a table in any format that checkplan reads.", file=file)
        )
    lines = list(islice(io.StringIO(head, newline=""), HEAD_ROWS))
    separator, position = _layout(lines, wanted)
    reader = csv.reader(lines[position:], delimiter=separator, skipinitialspace=True)
    header = next(reader)
    check_limit(file, "columns", len(header))
    body = content[len("".join(lines[: position + reader.line_num]).encode()) :]
    first_row = position + 2
    ragged: dict[int, list[str]] = {}
    columns = _read_regular(body, separator, len(header))
    if columns is None:
        columns, ragged = _read_irregular(file, body, separator, len(header), first_row)
    return Sheet(
        file,
        name_columns(file, header, columns),
        np.arange(len(columns[0])) + first_row,
        preamble=tuple(line.strip().strip(separator).strip('"') for line in lines[:position]),
        separator=separator,
        ragged=ragged,
    )


def _layout(lines: list[str], wanted: Collection[str]) -> tuple[str, int]:
    """The separator that gives the best header, and the line of that header."""
    hint = re.fullmatch(r"sep=([^\w\"\r\n])\s*", lines[0])
    choices = []
    for separator in hint[1] if hint and hint[1].isascii() else _SEPARATORS:
        rows = [_split(line, separator) for line in lines]
        position, known = find_header(rows, wanted)
        width = len(rows[position])
        alike = sum(len(row) == width for row in rows) if width > 1 else 0
        choices.append(((known if known > 1 else 0, alike, width), separator, position))
    return max(choices, key=lambda choice: choice[0])[1:]


def _split(line: str, separator: str) -> list[str]:
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])


def _read_regular(body: bytes, separator: str, width: int) -> list[Cells] | None:
    """The quick way, for text in which every line is one row as wide as the header."""
    has_quotes = b'"' in body
    if has_quotes and f'{separator} "'.encode() in body:
        return None
    names = [str(number) for number in range(width)]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(body),
            arrow_csv.ReadOptions(column_names=names, block_size=1 << 22),
            arrow_csv.ParseOptions(
                delimiter=separator, ignore_empty_lines=False, newlines_in_values=has_quotes
            ),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()),
                null_values=[""],
                strings_can_be_null=True,
                check_utf8=False,
            ),
        )
    except pa.ArrowInvalid:
        return None
    columns = [column.combine_chunks() for column in table.columns]
    # A line break in a cell may be a stray quote that has swallowed the rows after it.
    if has_quotes and any(b"\n" in text or b"\r" in text for text in map(raw_bytes, columns)):
        return None
    return [as_cells(column) for column in columns]


def _read_irregular(
    file: str, body: bytes, separator: str, width: int, first_row: int
) -> tuple[list[Cells], dict[int, list[str]]]:
    records = enumerate(_records(body.decode(), separator, width), start=first_row)
    ragged = {}
    chunks: list[list[Cells]] = [[as_cells([])] for _ in range(width)]
    while chunk := list(islice(records, _CHUNK_ROWS)):
        for number, cells in chunk:
            if len(cells) != width:
                if any(map(str.strip, cells[width:] if len(cells) > width else cells)):
                    ragged[number] = cells.copy()
                cells[:] = cells[:width] + [""] * (width - len(cells))
        columns = zip(*(cells for _, cells in chunk), strict=True)
        for parts, texts in zip(chunks, columns, strict=True):
            parts.append(as_cells(texts))
    return [pa.concat_arrays(parts) for parts in chunks], ragged


def _records(text: str, separator: str, width: int) -> Iterator[list[str]]:
    lines = io.StringIO(text, newline="").readlines()
    start = 0
    while start < len(lines):
        rest = (lines[at] for at in range(start, len(lines)))
        reader = csv.reader(rest, delimiter=separator, skipinitialspace=True)
        base = start
        for cells in reader:
            end = base + reader.line_num
            if end - start > 1 and _swallows_rows(lines[start:end], separator, width):
                yield lines[start].rstrip("\r\n").split(separator)
                start += 1
                break
            yield cells
            start = end


def _swallows_rows(lines: list[str], separator: str, width: int) -> bool:
    """Whether a quote that runs over several lines was never meant to open a cell."""
    never_closed = sum(line.count('"') for line in lines) % 2 == 1
    whole_rows = sum(line.count(separator) >= width - 1 for line in lines)
    return never_closed or whole_rows > 1
