"""The batches of each import, and the records that stand after any list of imports.

A batch stores only records that are new, and points to the rest. So it can always be rebuilt
whole, and the tables for any imports are those of reading just their files, in order.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import sqlalchemy as sa

from estimation.compat.first_release_versions import FirstReleaseBatch
from estimation.function_members import FUNCTIONS
from estimation.ingest import InputReport
from estimation.ingest.versions.batches import Batch, Clock, combine
from estimation.ingest.versions.changes import Changes
from estimation.ingest.versions.marks import STORED_AS, column
from estimation.store.rows import insert_records, pack, select_records, unpack
from estimation.store.schema import batches, records, snapshots
from estimation.tables import COLUMNS, ORIGIN_COLUMNS

Standing = dict[str, pa.Table]
TABLES = (*COLUMNS, FUNCTIONS)


def batches_of(connection: sa.Connection, imports: Sequence[int], *names: str) -> list[Any]:
    """The named columns of the batches of some imports, oldest first."""
    query = sa.select(*(batches.c[name] for name in names)).order_by(batches.c.id)
    wanted: Any = sa.bindparam("imports", list(imports), expanding=True, literal_execute=True)
    return list(connection.execute(query.where(batches.c.import_id.in_(wanted))))


def clocks_of(connection: sa.Connection, imports: Sequence[int]) -> list[Clock]:
    """The clocks of the files of some imports."""
    rows = batches_of(connection, imports, "file", "timezone", "has_local_times")
    return [Clock(*row) for row in rows]


def append_batch(
    connection: sa.Connection,
    import_id: int,
    batch: Batch,
    report: InputReport,
    current: pa.Table | None,
    advance: Callable[[float], None],
) -> tuple[pa.Table, Changes]:
    """Store a batch. Gives the records that stand with it, and what it changes."""
    if batch.table == FUNCTIONS:
        # They are few and are replaced whole, so the batch's own row holds them.
        _insert_batch(connection, import_id, batch, report, batch.records)
        merged = batch.laid_over(current)
        return merged.records, merged.changes
    last_id = connection.scalar(sa.select(sa.func.max(records[batch.table].c.id))) or 0
    # Which records are new is known only after the merge, so they go in by their position.
    positions = -1 - np.arange(len(batch.records))
    placed = replace(batch, records=batch.records.append_column(STORED_AS, pa.array(positions)))
    merged = placed.laid_over(current)
    ids = np.zeros(len(positions), np.int64)
    if current is not None:
        ids = np.append(current[STORED_AS].fill_null(0).to_numpy(), 0)[merged.same_as]
    is_new = ids == 0
    ids[is_new] = last_id + 1 + np.arange(is_new.sum())
    standing_ids = column(merged.records, STORED_AS).cast(pa.int64()).fill_null(0).to_numpy().copy()
    standing_ids[standing_ids < 0] = ids[-1 - standing_ids[standing_ids < 0]]

    numbered = batch.records.append_column(STORED_AS, pa.array(ids))
    members = numbered.select([STORED_AS, *ORIGIN_COLUMNS])
    batch_id = _insert_batch(connection, import_id, batch, report, members)
    new = numbered if is_new.all() else numbered.filter(is_new)
    insert_records(connection, batch.table, batch_id, new, advance)
    standing = merged.records.drop_columns(STORED_AS)
    return standing.append_column(STORED_AS, pa.array(standing_ids)), merged.changes


def _insert_batch(
    connection: sa.Connection, import_id: int, batch: Batch, report: InputReport, members: pa.Table
) -> Any:
    """Gives the id of its row."""
    values = {
        "import_id": import_id,
        "table_name": batch.table,
        "file": batch.clock.place,
        "digest": batch.digest,
        "timezone": batch.clock.timezone,
        "has_local_times": batch.clock.has_local_times,
        "row_count": report.rows,
        "rejected_count": len(report.rejected),
        "column_names": batch.records.column_names,
        "report": report.to_stored(),
        "members": pack(members),
        "returns": pack(batch.returns) if batch.returns else None,
        "cancelled": pack(batch.cancelled) if batch.cancelled else None,
        "channel": batch.channel,
    }
    return connection.scalar(batches.insert().values(values).returning(batches.c.id))


def replay(connection: sa.Connection, imports: Sequence[int], tables: Sequence[str]) -> Standing:
    """The records that stand after these imports, rebuilt from the stored rows."""
    return combine(batch for _, batch in _rebuilt(connection, imports, tables))[0]


def replay_changes(connection: sa.Connection, imports: Sequence[int]) -> dict[int, Changes]:
    """What each of these imports does to the records of those before it."""
    changes = dict.fromkeys(imports, Changes())
    standing: Standing = {}
    seen: set[str] = set()
    for id, batch in _rebuilt(connection, imports, TABLES):
        standing, change = combine([batch], standing, seen)
        seen.add(batch.digest)
        changes[id] += change
    return changes


def load_snapshot(connection: sa.Connection, tables: Sequence[str] = tuple(COLUMNS)) -> Standing:
    """The records that stand now."""
    rows = connection.execute(snapshots.select().where(snapshots.c.table_name.in_(tables)))
    return {row.table_name: unpack(row.records) for row in rows}


def save_snapshot(connection: sa.Connection, standing: Standing, tables: Sequence[str]) -> None:
    """Replace the snapshots of `tables`."""
    connection.execute(snapshots.delete().where(snapshots.c.table_name.in_(tables)))
    for table in standing.keys() & set(tables):
        connection.execute(
            snapshots.insert(), {"table_name": table, "records": pack(standing[table])}
        )


def _rebuilt(
    connection: sa.Connection, imports: Sequence[int], tables: Sequence[str]
) -> Iterator[tuple[int, Batch]]:
    """Table by table, each batch with the id of its import."""
    names = [column.name for column in batches.c if column.name not in ("report", "returns")]
    rows = batches_of(connection, imports, *names)
    for table in tables:
        own = [row for row in rows if row.table_name == table]
        if table == FUNCTIONS:
            for row in own:
                clock = Clock(row.file, None, False)
                yield row.import_id, Batch(table, unpack(row.members), row.digest, clock)
        elif own:
            yield from _batches_in(connection, table, own)


def _batches_in(
    connection: sa.Connection, table: str, rows: list[Any]
) -> Iterator[tuple[int, Batch]]:
    names = {name for row in rows for name in row.column_names} - ORIGIN_COLUMNS.keys()
    last_id = max(unpack(row.members)[STORED_AS].to_numpy().max(initial=0) for row in rows)
    stored = select_records(connection, table, sorted(names), int(last_id))
    for row in rows:
        members = unpack(row.members)
        own = stored.take(members[STORED_AS].to_numpy() - 1)
        columns = {
            name: members[name] if name in members.column_names else own[name]
            for name in (*row.column_names, STORED_AS)
        }
        clock = Clock(row.file, row.timezone, row.has_local_times)
        cancelled = unpack(row.cancelled) if row.cancelled else None
        kind = FirstReleaseBatch if row.channel == "first release" else Batch
        yield (
            row.import_id,
            kind(table, pa.table(columns), row.digest, clock, None, cancelled, row.channel),
        )
