"""The batches of each import, and the records that stand after any list of imports.

A batch stores only records that are new, and points to the rest. So it can always be rebuilt
whole, and the tables for any imports are those of reading just their files, in order. A batch
that reads a file again takes the place of that file's first batch in this order.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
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
from estimation.ingest.versions.withdrawals import as_now_read
from estimation.store import schema
from estimation.store.rows import insert_records, pack, select_records, unpack
from estimation.store.schema import batches, records, snapshots
from estimation.store.source_files import keep_file
from estimation.tables import COLUMNS, ORIGIN_COLUMNS

Standing = dict[str, pa.Table]
TABLES = (*COLUMNS, FUNCTIONS)


def batches_of(connection: sa.Connection, imports: Sequence[int], *names: str) -> list[Any]:
    """The named columns of the batches of some imports, oldest first."""
    query = sa.select(*(batches.c[name] for name in names)).order_by(batches.c.id)
    wanted: Any = sa.bindparam("imports", list(imports), expanding=True, literal_execute=True)
    return list(connection.execute(query.where(batches.c.import_id.in_(wanted))))


def batches_in_force(connection: sa.Connection, imports: Sequence[int], *names: str) -> list[Any]:
    """The same, with the latest reading of each file in the place of its first."""
    rows = batches_of(connection, imports, *dict.fromkeys(("id", "rereads", *names)))
    latest = {row.rereads: row for row in rows if row.rereads}
    return [latest.get(row.id, row) for row in rows if not row.rereads]


def first_batch(row: Any) -> int:
    """The id of the batch that first read a batch's file."""
    return int(row.rereads or row.id)


def tables_that_differ(
    connection: sa.Connection, some: Sequence[int], others: Sequence[int]
) -> list[str]:
    """The tables whose records may differ between two lists of imports."""
    one, other = (
        {(row.id, row.table_name) for row in batches_in_force(connection, imports, "table_name")}
        for imports in (some, others)
    )
    rows = batches_in_force(connection, [*some, *others], "channel")
    differing = {table for _, table in one ^ other}
    # A withdrawal follows its record into the table that a later reading has put it in.
    follows = any(row.rereads for row in rows) and any(row.channel == "withdrawal" for row in rows)
    return sorted(differing | COLUMNS.keys() if differing and follows else differing)


def clocks_of(connection: sa.Connection, imports: Sequence[int]) -> list[Clock]:
    """The clocks of the files of some imports."""
    # A file's dates are judged from when it was first read, not from when it was read again.
    times = sa.select(
        batches.c.id, sa.func.coalesce(batches.c.read_at, schema.imports.c.imported_at)
    )
    read_at = {row[0]: row[1] for row in connection.execute(times.join(schema.imports))}
    clocks = []
    for row in batches_in_force(
        connection, imports, "file", "timezone", "has_local_times", "reading"
    ):
        said = row.reading["mapping"] if row.reading else {}
        period = said.get("log_start"), said.get("log_end")
        clocks.append(
            Clock(row.file, row.timezone, row.has_local_times, *period, read_at[first_batch(row)])
        )
    return clocks


def append_batch(
    connection: sa.Connection,
    import_id: int,
    batch: Batch,
    report: InputReport,
    current: pa.Table | None,
    advance: Callable[[float], None],
    more: Mapping[str, Any] | None = None,
) -> tuple[pa.Table, Changes]:
    """Store a batch, with `more` values in its row.

    Gives the records that stand with it, and what it changes.
    """
    if batch.table == FUNCTIONS:
        # They are few and are replaced whole, so the batch's own row holds them.
        _insert_batch(connection, import_id, batch, report, batch.records, {})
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
    batch_id = _insert_batch(connection, import_id, batch, report, members, more or {})
    new = numbered if is_new.all() else numbered.filter(is_new)
    insert_records(connection, batch.table, batch_id, new, advance)
    standing = merged.records.drop_columns(STORED_AS)
    return standing.append_column(STORED_AS, pa.array(standing_ids)), merged.changes


def _insert_batch(
    connection: sa.Connection,
    import_id: int,
    batch: Batch,
    report: InputReport,
    members: pa.Table,
    more: Mapping[str, Any],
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
        "read_at": batch.clock.read_at,
        "unread": pack(batch.unread) if batch.unread else None,
        **more,
    }
    if origin := batch.provenance:
        keep_file(connection, origin.file)
        values["source"] = origin.file.digest
        values["reading"] = {
            "name": origin.file.name,
            "sheet": origin.sheet,
            "layout": origin.layout,
            "mapping": origin.mapping.to_table(),
        }
    return connection.scalar(batches.insert().values(values).returning(batches.c.id))


def replay(connection: sa.Connection, imports: Sequence[int], tables: Sequence[str]) -> Standing:
    """The records that stand after these imports, rebuilt from the stored rows."""
    return combine(batch for _, batch in _rebuilt(connection, imports, tables))[0]


def replay_changes(connection: sa.Connection, imports: Sequence[int]) -> dict[int, Changes]:
    """What the files of each of these imports do to the records of those before it."""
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


class StoredBatches:
    """Batches, rebuilt from the stored records. The records of a table are fetched once."""

    NAMES = tuple(it.name for it in batches.c if it.name not in ("report", "returns", "unread"))

    def __init__(self, connection: sa.Connection, rows: Sequence[Any]) -> None:
        self._connection, self._rows = connection, rows
        self._records: dict[str, pa.Table] = {}

    def batch(self, row: Any) -> Batch:
        table, members = row.table_name, unpack(row.members)
        if table == FUNCTIONS:
            return Batch(table, members, row.digest, Clock(row.file, None, False))
        own = self._stored(table).take(members[STORED_AS].to_numpy() - 1)
        columns = {
            name: members[name] if name in members.column_names else own[name]
            for name in (*row.column_names, STORED_AS)
        }
        clock = Clock(row.file, row.timezone, row.has_local_times)
        cancelled = unpack(row.cancelled) if row.cancelled else None
        kind = FirstReleaseBatch if row.channel == "first release" else Batch
        return kind(table, pa.table(columns), row.digest, clock, None, cancelled, row.channel)

    def _stored(self, table: str) -> pa.Table:
        if table not in self._records:
            rows = [row for row in self._rows if row.table_name == table]
            names = {name for row in rows for name in row.column_names} - ORIGIN_COLUMNS.keys()
            last = max(unpack(row.members)[STORED_AS].to_numpy().max(initial=0) for row in rows)
            self._records[table] = select_records(self._connection, table, sorted(names), int(last))
        return self._records[table]


def every_reading(connection: sa.Connection, first_batches: Sequence[int]) -> list[Any]:
    """The rows of every batch that has read these batches' files, in force or not."""
    wanted: Any = sa.bindparam("ids", list(first_batches), expanding=True, literal_execute=True)
    query = sa.select(*(batches.c[name] for name in StoredBatches.NAMES)).order_by(batches.c.id)
    is_one = sa.func.coalesce(batches.c.rereads, batches.c.id).in_(wanted)
    return list(connection.execute(query.where(is_one)))


def _rebuilt(
    connection: sa.Connection, imports: Sequence[int], tables: Sequence[str]
) -> Iterator[tuple[int, Batch]]:
    """Each batch of these tables, with the id of the import that first brought its file."""
    rows = batches_in_force(connection, imports, *StoredBatches.NAMES)
    brought_by = {
        row.id: row.import_id for row in batches_of(connection, imports, "id", "import_id")
    }
    in_force = {first_batch(row): row for row in rows}
    reread: list[int] = []
    if any(row.channel == "withdrawal" for row in rows):
        ever = sa.select(batches.c.rereads).where(batches.c.rereads.is_not(None)).distinct()
        reread = [id for id in connection.scalars(ever) if id in in_force]
    versions = every_reading(connection, reread)
    stored = StoredBatches(connection, [*rows, *versions])
    for row in rows:
        if row.channel == "withdrawal":
            readings = [
                (stored.batch(version), stored.batch(in_force[first_batch(version)]))
                for version in versions
                if first_batch(version) < row.id and version.id != in_force[first_batch(version)].id
            ]
            found = _following(stored.batch(row), readings)
        else:
            found = [stored.batch(row)] if row.table_name in tables else []
        yield from ((brought_by[first_batch(row)], it) for it in found if it.table in tables)


def _following(withdrawal: Batch, readings: list[tuple[Batch, Batch]]) -> list[Batch]:
    """A withdrawal names records as they were read then. Each pair is a file then, and now."""
    named, found = withdrawal.cancelled, []
    for number, (then, now) in enumerate(readings):
        if then.table == withdrawal.table and named:
            named, moved = as_now_read(named, then.records, now.records)
            if moved:
                digest, empty = f"{withdrawal.digest} {number}", now.records.slice(0, 0)
                found.append(
                    replace(
                        withdrawal, table=now.table, records=empty, digest=digest, cancelled=moved
                    )
                )
    return [replace(withdrawal, cancelled=named), *found] if named else found
