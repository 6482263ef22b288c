"""Records into and out of the database in bulk."""

import json
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import sqlalchemy as sa
from pyarrow import csv, parquet

from estimation.ingest.values.cells import distinct
from estimation.ingest.versions.batches import arrow_type
from estimation.ingest.versions.marks import STORED_AS
from estimation.store import schema
from estimation.tables import COLUMNS, ORIGIN_COLUMNS

_CHUNK_ROWS = 100_000
_SQLITE_VARIABLES = 999  # the least that any build allows in one statement


def insert_records(
    connection: sa.Connection,
    table: str,
    batch_id: int,
    records: pa.Table,
    advance: Callable[[float], None],
) -> None:
    """Append records, which carry their ids, by the database's quickest way."""
    names = records.column_names
    others = [name for name in names if name not in (*COLUMNS[table], *ORIGIN_COLUMNS, STORED_AS)]
    filled = [it for it in COLUMNS[table] if it in names and records[it].null_count < len(records)]
    headings = ["id", "batch_id", "source_row", *filled, *["other_columns"] * bool(others)]

    is_sqlite = connection.dialect.name == "sqlite"

    def prepare(start: int) -> Any:
        chunk = records.slice(start, _CHUNK_ROWS)
        columns = [chunk[STORED_AS], pa.repeat(batch_id, len(chunk))]
        columns += [chunk[name] for name in ("source_row", *filled)]
        rows = pa.table(columns + ([_as_json(chunk.select(others))] if others else []), headings)
        return _as_cells(rows) if is_sqlite else _as_csv(rows)

    def chunks() -> Iterator[Any]:
        """The next one is prepared while the database loads this one."""
        with ThreadPoolExecutor(1) as pool:
            ready = pool.submit(prepare, 0)
            for start in range(0, len(records), _CHUNK_ROWS):
                advance(start / len(records))
                chunk, ready = ready.result(), pool.submit(prepare, start + _CHUNK_ROWS)
                yield chunk

    # These are the schema's own names; users' text goes only into values.
    target = f"""{table} ({", ".join(f'"{name}"' for name in headings)})"""
    load = _insert_sqlite if is_sqlite else _copy_postgresql
    load(connection.connection.driver_connection, target, chunks())


def select_records(
    connection: sa.Connection, table: str, names: Sequence[str], last_id: int
) -> pa.Table:
    """The named columns of the records up to an id, in order of id, which counts from 1."""
    source = schema.records[table]
    own = [name for name in names if name in COLUMNS[table]]
    others = [name for name in names if name not in own]
    kinds = pa.schema([(name, arrow_type(table, name)) for name in (*own, STORED_AS)])
    query = sa.select(*(source.c[name] for name in own), source.c.other_columns)
    query = query.where(source.c.id <= last_id).order_by(source.c.id)
    chunks = [kinds.empty_table()]
    for rows in connection.execute(query.execution_options(yield_per=_CHUNK_ROWS)).partitions():
        chunks.append(pa.table(list(zip(*rows, strict=True)), schema=kinds))
    records = pa.concat_tables(chunks)
    codes, texts = distinct(records[STORED_AS].combine_chunks())
    objects: list[dict[str, str]] = [*map(json.loads, texts), {}]
    for name in others:
        values = pa.array([it.get(name) for it in objects], pa.string())
        records = records.append_column(name, values.take(codes))
    return records.drop_columns(STORED_AS)


def pack(records: pa.Table) -> bytes:
    """A table as Parquet, with a checksum on each page."""
    counters = [it.name for it in records.schema if it.type in (pa.int64(), pa.timestamp("us"))]
    parquet.write_table(
        records,
        packed := pa.BufferOutputStream(),
        compression="zstd",
        use_dictionary=[it.name for it in records.schema if it.type == pa.string()],
        column_encoding=dict.fromkeys(counters, "DELTA_BINARY_PACKED"),
        write_statistics=False,
        write_page_checksum=True,
    )
    return bytes(packed.getvalue())


def unpack(packed: bytes) -> pa.Table:
    """The table that `pack` was given."""
    return parquet.ParquetFile(pa.BufferReader(packed), page_checksum_verification=True).read()


def _as_json(columns: pa.Table) -> pa.Array:
    members = []
    for name in columns.column_names:
        codes, texts = distinct(columns[name].combine_chunks())
        key = json.dumps(name, ensure_ascii=False)
        written = [f",{key}:{json.dumps(text, ensure_ascii=False)}" for text in texts]
        members.append(pa.array([*written, ""], pa.string()).take(codes))
    body = pc.utf8_ltrim(pc.binary_join_element_wise(*members, ""), ",")
    return pc.binary_join_element_wise("{", body, "}", "")


def _as_cells(rows: pa.Table) -> np.ndarray:
    cells = np.empty((len(rows), rows.num_columns), object)
    for at, column in enumerate(rows.columns):
        text = column.cast(pa.string()) if pa.types.is_timestamp(column.type) else column
        cells[:, at] = text.to_numpy()  # SQLite stores NaN as NULL
    return cells


def _insert_sqlite(driver: Any, target: str, chunks: Iterator[np.ndarray]) -> None:
    for cells in chunks:
        rows, columns = cells.shape
        # Many rows to a statement halve the time.
        together = _SQLITE_VARIABLES // columns
        whole = rows - rows % together
        one_row = f"({','.join('?' * columns)})"
        for part, count in ((cells[:whole], together), (cells[whole:], 1)):
            driver.executemany(
                f"INSERT INTO {target} VALUES {','.join([one_row] * count)}",
                part.reshape(-1, count * columns).tolist(),
            )


def _as_csv(rows: pa.Table) -> bytes:
    csv.write_csv(rows, text := pa.BufferOutputStream(), csv.WriteOptions(include_header=False))
    return bytes(text.getvalue())


def _copy_postgresql(driver: Any, target: str, chunks: Iterator[bytes]) -> None:
    with driver.cursor() as cursor, cursor.copy(f"COPY {target} FROM STDIN (FORMAT csv)") as copy:
        for text in chunks:
            copy.write(text)
