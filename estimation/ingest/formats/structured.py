"""Formats whose cells have types: Parquet, JSON and DataFrames.

Their cells become text too, so that one set of rules reads every format.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from estimation.errors import InputError
from estimation.ingest.formats.limits import check_limit
from estimation.ingest.formats.sheet import Sheet, name_columns
from estimation.ingest.problems import NotATableError
from estimation.ingest.values.cells import Cells, as_cells
from estimation.messages import message, reason_of

_NUMERIC = b"checkplan: true numbers"


def read_parquet(file: str, content: bytes) -> Sheet:
    """The table in a Parquet file."""
    from pyarrow import parquet

    try:
        opened = parquet.ParquetFile(pa.BufferReader(content))
        about = opened.metadata
        check_limit(file, "rows", about.num_rows)
        check_limit(file, "columns", about.num_columns)
        sizes = (about.row_group(at).total_byte_size for at in range(about.num_row_groups))
        check_limit(file, "bytes when unpacked", sum(sizes))
        table = opened.read()
        table.validate(full=True)
        sheet = _from_columns(file, table.column_names, table.columns, np.arange(len(table)) + 1)
        marked = [it.name for it in table.schema if _NUMERIC in (it.metadata or {})]
        return replace(sheet, numeric=sheet.numeric | {*marked})
    except (pa.ArrowException, OSError, UnicodeError, OverflowError) as error:
        raise InputError(
            message(
                "{file} cannot be opened as Parquet ({error}).", file=file, error=reason_of(error)
            )
        ) from None


def as_parquet(sheet: Sheet) -> bytes:
    """A DataFrame's sheet as a file, from which `read_parquet` gives the same cells."""
    from pyarrow import parquet

    fields = [
        pa.field(name, pa.string(), metadata={_NUMERIC: b""} if name in sheet.numeric else None)
        for name in sheet.header
    ]
    table = pa.table(list(sheet.columns.values()), schema=pa.schema(fields))
    parquet.write_table(table, packed := pa.BufferOutputStream())
    return bytes(packed.getvalue())


def read_frame(name: str, frame: pd.DataFrame) -> Sheet:
    """The table in a DataFrame; its rows count from 1."""
    if any(level is not None and level not in frame for level in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns: list[Any] = []
    for _, series in frame.items():
        try:
            columns.append(series.tolist() if series.dtype == object else pa.array(series))
        except pa.ArrowException:
            columns.append(series.tolist())
    return _from_columns(name, list(map(str, frame.columns)), columns, np.arange(len(frame)) + 1)


def read_json(file: str, text: str) -> Iterator[Sheet]:
    """A list of records, an object that holds such lists, or one record on each line."""
    values, lines = _json_values(file, text)
    if len(values) > 1:
        yield _from_records(file, None, values, lines)
        return
    (document,) = values
    lists = {None: document} if isinstance(document, list) else dict(_record_lists(document))
    lists = lists or {None: _records_of_columns(file, document)}
    for title, records in lists.items():
        yield _from_records(file, title, records, list(range(1, len(records) + 1)))


def _json_values(file: str, text: str) -> tuple[list[Any], list[int]]:
    # Whole numbers stay text, so that a long identifier keeps its digits.
    decoder, blank = json.JSONDecoder(parse_int=str, strict=False), re.compile(r"\s*")
    values, lines, line, end, start = [], [], 1, 0, 0
    while (gap := blank.match(text, end)) and gap.end() < len(text):
        line += text.count("\n", start, gap.end())
        start = gap.end()
        try:
            value, end = decoder.raw_decode(text, start)
        except json.JSONDecodeError as error:
            raise InputError(
                message(
                    "{file}, line {line}: not JSON ({cause}).",
                    file=file,
                    line=error.lineno,
                    cause=error.msg,
                )
            ) from None
        except RecursionError:
            raise InputError(
                message("{file}, line {line}: the JSON is nested too deeply.", file=file, line=line)
            ) from None
        values.append(value)
        lines.append(line)
    return values, lines


def _records_of_columns(file: str, document: dict[str, Any]) -> list[Any]:
    """The records in the layouts that pandas writes; any other object is one record."""
    kinds = set(map(type, document.values()))
    try:
        if kinds == {list} and {"columns", "data"} <= document.keys():
            return [dict(zip(document["columns"], row, strict=True)) for row in document["data"]]
        if kinds == {list}:
            rows = zip(*document.values(), strict=True)
            return [dict(zip(document, row, strict=True)) for row in rows]
    except (TypeError, ValueError):
        raise NotATableError(message("{file}: its lists do not make a table.", file=file)) from None
    if kinds != {dict}:
        return [document]
    if all(map(str.isdigit, document)):
        return list(document.values())
    labels = dict.fromkeys(label for column in document.values() for label in column)
    return [{name: column.get(label) for name, column in document.items()} for label in labels]


def _record_lists(document: dict[str, Any], depth: int = 3) -> Iterator[tuple[Any, list[Any]]]:
    for key, value in document.items():
        if isinstance(value, list) and value and isinstance(value[0], dict):
            yield key, value
        elif isinstance(value, dict) and depth:
            yield from ((f"{key}.{it}", found) for it, found in _record_lists(value, depth - 1))


def _from_records(file: str, title: str | None, records: list[Any], rows: list[int]) -> Sheet:
    for row, record in zip(rows, records, strict=True):
        if not isinstance(record, dict):
            raise NotATableError(
                message(
                    "{file}, record {row}: not an object of names and values.", file=file, row=row
                )
            )
    names = list(dict.fromkeys(name for record in records for name in record))
    check_limit(file, "columns", len(names))
    check_limit(file, "cells in a sheet", len(names) * len(records))
    columns = [[record.get(name) for record in records] for name in names]
    return _from_columns(file, names, columns, np.array(rows, np.intp), title)


def _from_columns(
    file: str, names: list[str], columns: list[Any], rows: Any, title: str | None = None
) -> Sheet:
    named = name_columns(file, names, [typed_cells(values) for values in columns])
    numeric = (name for name, it in zip(named, columns, strict=True) if has_fraction(it))
    return Sheet(file, named, rows, title=title, numeric=frozenset(numeric))


def has_fraction(values: Any) -> bool:
    """Whether a column has true numbers that are written with a decimal point."""
    if isinstance(values, pa.Array | pa.ChunkedArray):
        return bool(pa.types.is_floating(values.type) or pa.types.is_decimal(values.type))
    return any(
        isinstance(value, Decimal) or (isinstance(value, float | np.floating) and value % 1 > 0)
        for value in values
    )


def typed_cells(values: Any) -> Cells:
    if not isinstance(values, pa.Array | pa.ChunkedArray):
        return as_cells([value if type(value) is str else cell_text(value) for value in values])
    kind = values.type
    if pa.types.is_timestamp(kind):
        values = values.cast(pa.timestamp("us", kind.tz and "UTC"), safe=False)
    elif pa.types.is_floating(kind):
        values = pc.if_else(pc.is_nan(values), None, values)
        # Arrow would write a long whole number, such as an identifier, with an exponent.
        if (pc.max(pc.abs(values)).as_py() or 0) >= 1e10:
            return typed_cells(values.to_pylist())
    elif pa.types.is_duration(kind) or pa.types.is_nested(kind):
        return typed_cells(values.to_pylist())
    try:
        return as_cells(values.cast(pa.string()))
    except pa.ArrowException:
        return typed_cells(values.to_pylist())


def cell_text(value: Any) -> str | None:
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, float):
        if value != value:
            return None
        return str(int(value)) if value.is_integer() and abs(value) < 1e19 else str(value)
    if isinstance(value, Decimal):
        return None if value.is_nan() else f"{value:f}"
    if isinstance(value, timedelta):
        return f"PT{value.total_seconds():.6f}S" if value >= timedelta() else f"-{-value}"
    return str(value)
