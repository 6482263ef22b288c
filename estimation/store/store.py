"""Imports that are whole or not at all, and that can be taken back."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any, Self

import sqlalchemy as sa

from estimation.errors import InputError
from estimation.ingest import InputReport, Reading
from estimation.ingest.layouts import RememberedLayout
from estimation.ingest.read_files import Progress
from estimation.ingest.versions.batches import Batch, Clock, combine, common_timezone, to_tables
from estimation.ingest.versions.changes import Changes
from estimation.ingest.versions.facts import Channel
from estimation.messages import message
from estimation.store import ledger, schema
from estimation.store.clock import utc_now
from estimation.store.database import Database
from estimation.store.layouts import load_layouts, save_layouts
from estimation.store.migrations import NoStoreError, migrate
from estimation.store.rows import unpack
from estimation.store.selection import Selection
from estimation.tables import Tables


@dataclass(frozen=True)
class Import:
    """One import. It has no `id` if nothing was stored: in a dry run, or for known files."""

    id: int | None
    imported_at: datetime  # UTC
    files: tuple[str, ...]
    rows: int
    rejected: int
    changes: Changes
    undone_at: datetime | None = None
    reason: str | None = None  # only a withdrawal has one

    @classmethod
    def of(cls, reading: Reading, changes: Changes, id: int | None = None) -> Self:
        """The import, made now, of a reading."""
        files = tuple(report.place for report in reading.inputs)
        rows = sum(report.rows for report in reading.inputs)
        return cls(id, utc_now(whole_seconds=True), files, rows, reading.rejected, changes)

    @property
    def label(self) -> str:
        """Its first files, or the reason of a withdrawal."""
        more = f" and {len(self.files) - 3} more" * (len(self.files) > 3)
        return f"withdrawal: {self.reason}" if self.reason else ", ".join(self.files[:3]) + more

    def to_json(self) -> dict[str, Any]:
        return {
            "id": self.id,
            "imported_at": f"{self.imported_at.isoformat()}Z",
            "undone_at": self.undone_at and f"{self.undone_at.isoformat()}Z",
            "files": list(self.files),
            "rows": self.rows,
            "rejected": self.rejected,
            **self.changes.counts,
            "reason": self.reason,
        }


class Store:
    """The records of every import, in SQLite or PostgreSQL."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self.engine = database.engine
        self.url = database.url  # without the password

    @classmethod
    def open(cls, location: str | Path, create: bool = True) -> Self:
        """Open the store in a file or at a URL, and bring its schema up to date."""
        database = Database(location)
        if database.path and not database.path.is_file():
            if database.path.is_dir():
                raise InputError(
                    message("{path} is a folder. Name the store's file.", path=database.path)
                )
            if not create:
                raise NoStoreError(database.url)
            database.path.parent.mkdir(parents=True, exist_ok=True)
        try:
            migrate(database, create)
        except BaseException:
            database.engine.dispose()
            raise
        return cls(database)

    def close(self) -> None:
        self.engine.dispose()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def transaction(self, write: bool = True) -> AbstractContextManager[sa.Connection]:
        """A transaction. Writers take turns, so call no other method of the store inside one."""
        return self._database.transaction(write)

    def add(
        self, reading: Reading, progress: Progress | None = None, channel: Channel = "file"
    ) -> Import:
        """Import a reading. If the store already has all its files, nothing changes.

        A query, a form or a file in the inbox may go back to what it once said, and that is news.
        """
        with self.transaction() as connection:
            seen = _admit(connection, reading)
            batches = _as_they_came(connection, reading.batches, channel)
            if all(batch.digest in seen for batch in batches):
                known = sum(len(batch.records) for batch in batches)
                return Import.of(reading, Changes(unchanged=known))
            standing = ledger.load_snapshot(connection, [batch.table for batch in batches])
            # These come again and again, and would grow the store though they bring nothing.
            if channel in ("query", "form") and not any(batch.returns for batch in batches):
                changes = combine(batches, standing, seen)[1]
                if not changes.is_news:
                    return Import.of(reading, changes)
            done = _append(connection, batches, reading.inputs, standing, seen, progress)
            if done.id and channel in ("file", "inbox"):
                save_layouts(connection, done.id, reading.layouts)
            return done

    def layouts(self) -> dict[str, RememberedLayout]:
        """How the files in force were read, for `read_tables` to read their like."""
        with self.transaction(write=False) as connection:
            return load_layouts(connection, _active(connection))

    def withdraw(self, selection: Selection, reason: str, dry_run: bool = False) -> Import:
        """Take records out of force. It is listed as an import, so `undo` brings them back."""
        if not reason.strip():
            raise InputError(message("Give the reason for the withdrawal. It is kept with it."))
        with self.transaction(write=not dry_run) as connection:
            standing = ledger.load_snapshot(connection)
            zone = common_timezone(ledger.clocks_of(connection, _active(connection)))
            digest, clock = f"withdrawal {_next_id(connection)}", Clock("withdrawal", None, False)
            batches = [
                Batch(
                    table, named.slice(0, 0), f"{digest} {table}", clock, None, named, "withdrawal"
                )
                for table, named in selection.among(standing, zone).items()
            ]
            if dry_run:
                changes = combine(batches, standing)[1]
                return Import(None, utc_now(whole_seconds=True), (), 0, 0, changes, reason=reason)
            reports = [InputReport(clock.place, batch.table, 0, 0) for batch in batches]
            return _append(connection, batches, reports, standing, set(), reason=reason.strip())

    def revisions(self, id: int | None = None) -> dict[int, Changes]:
        """By import in force, or for one of any state: what it does to those in force before it."""
        with self.transaction(write=False) as connection:
            active = _active(connection)
            if id is None:
                return ledger.replay_changes(connection, active)
            _check_known(connection, [id])
            chosen = [*(it for it in active if it < id), id]
            return {id: ledger.replay_changes(connection, chosen)[id]}

    def contents(self, most_rows: int) -> Iterator[tuple[sa.Table, list[dict[str, Any]]]]:
        """Every row of one moment, in parts; each table after those that it refers to."""
        with self.transaction(write=False) as connection:
            for table in schema.metadata.sorted_tables:
                is_packed = any(isinstance(it.type, sa.LargeBinary) for it in table.c)
                query = table.select().execution_options(yield_per=1 if is_packed else most_rows)
                for rows in connection.execute(query).mappings().partitions():
                    yield table, [dict(row) for row in rows]

    def timezone(self) -> str | None:
        """The plant's zone, if the records' moments are in UTC."""
        with self.transaction(write=False) as connection:
            return common_timezone(ledger.clocks_of(connection, _active(connection)))

    def preview(self, reading: Reading) -> Import:
        """What `add` would do."""
        with self.transaction(write=False) as connection:
            seen = _admit(connection, reading)
            standing = ledger.load_snapshot(connection, [batch.table for batch in reading.batches])
        return Import.of(reading, combine(reading.batches, standing, seen)[1])

    def imports(self) -> tuple[Import, ...]:
        """Every import, oldest first, with those that were undone."""
        with self.transaction(write=False) as connection:
            return _imports(connection, sa.true())

    def active_imports(self) -> tuple[int, ...]:
        """The ids of the imports in force. The same ids always give the same tables."""
        with self.transaction(write=False) as connection:
            return _active(connection)

    def undo(self, id: int) -> Import:
        """Take an import back: the tables become what the other imports alone would give."""
        with self.transaction() as connection:
            _check_known(connection, [id])
            active = _active(connection)
            if id not in active:
                raise InputError(message("Import {id} is already undone.", id=id))
            this = schema.imports.c.id == id
            connection.execute(
                schema.imports.update().where(this).values(undone_at=utc_now(whole_seconds=True))
            )
            tables = sorted(
                {row.table_name for row in ledger.batches_of(connection, [id], "table_name")}
            )
            standing = ledger.replay(connection, [it for it in active if it != id], tables)
            ledger.save_snapshot(connection, standing, tables)
            return _imports(connection, this)[0]

    def tables(self, imports: Sequence[int] | None = None) -> Tables:
        """The records that stand now, or that stood when `imports` were the active ones."""
        with self.transaction(write=False) as connection:
            active = _active(connection)
            chosen = active if imports is None else _check_known(connection, imports)
            differing = ledger.batches_of(connection, list({*active} ^ {*chosen}), "table_name")
            stale = {row.table_name for row in differing}
            standing = ledger.load_snapshot(
                connection, [it for it in ledger.TABLES if it not in stale]
            )
            if stale:
                standing |= ledger.replay(connection, chosen, sorted(stale))
            clocks = ledger.clocks_of(connection, chosen)
            returns = [row.returns for row in ledger.batches_of(connection, chosen, "returns")]
        return to_tables(standing, clocks, [unpack(packed) for packed in returns if packed])

    def inputs(self, imports: Sequence[int] | None = None) -> tuple[InputReport, ...]:
        """The reports on the files of the active imports, or of those given."""
        with self.transaction(write=False) as connection:
            chosen = _active(connection) if imports is None else _check_known(connection, imports)
            rows = ledger.batches_of(connection, chosen, "report", "channel")
        return tuple(
            InputReport.from_stored(it.report) for it in rows if it.channel != "withdrawal"
        )


def _append(
    connection: sa.Connection,
    batches: Sequence[Batch],
    reports: Sequence[InputReport],
    standing: ledger.Standing,
    seen: set[str],
    progress: Progress | None = None,
    reason: str | None = None,
) -> Import:
    """Store some batches as one import, with the records that stand after it."""
    id, changes = _next_id(connection), Changes()
    now = utc_now(whole_seconds=True)
    connection.execute(
        schema.imports.insert().values(id=id, imported_at=now, reason=reason, **changes.counts)
    )
    for number, (batch, report) in enumerate(zip(batches, reports, strict=True)):
        advance = partial(_advance, progress, report.place, number, len(batches))
        merged, change = ledger.append_batch(
            connection, id, batch, report, standing.get(batch.table), advance
        )
        if batch.digest in seen:
            change = Changes(unchanged=len(batch.records))
        else:
            standing[batch.table] = merged
        seen.add(batch.digest)
        changes += change
    ledger.save_snapshot(connection, standing, sorted({batch.table for batch in batches}))
    this = schema.imports.c.id == id
    connection.execute(schema.imports.update().where(this).values(changes.counts))
    return replace(_imports(connection, this)[0], changes=changes)


def _next_id(connection: sa.Connection) -> int:
    """Writers take turns, and unlike a sequence this leaves no gap after a failure."""
    return (connection.scalar(sa.select(sa.func.max(schema.imports.c.id))) or 0) + 1


def _as_they_came(
    connection: sa.Connection, batches: Sequence[Batch], channel: Channel
) -> list[Batch]:
    """A source that goes back to what it once said gets a new digest, so it is not passed over."""
    earlier = ledger.batches_of(connection, _active(connection), "file", "digest")
    said = {row.digest for row in earlier}
    last_said = {row.file: row.digest.partition("+")[0] for row in earlier}

    def digest(batch: Batch) -> str:
        has_changed = last_said.get(batch.clock.place, batch.digest) != batch.digest
        is_anew = channel == "form" or (channel != "file" and has_changed)
        is_back = is_anew and batch.digest in said
        return f"{batch.digest}+{_next_id(connection)}" if is_back else batch.digest

    return [replace(batch, channel=channel, digest=digest(batch)) for batch in batches]


def _admit(connection: sa.Connection, reading: Reading) -> set[str]:
    """Check that a reading's times fit the store's; give the digests of the files in force."""
    active = _active(connection)
    common_timezone(ledger.clocks_of(connection, active) + [it.clock for it in reading.batches])
    return {row.digest for row in ledger.batches_of(connection, active, "digest")}


def _active(connection: sa.Connection) -> tuple[int, ...]:
    columns = schema.imports.c
    query = sa.select(columns.id).where(columns.undone_at.is_(None)).order_by(columns.id)
    return tuple(connection.scalars(query))


def _check_known(connection: sa.Connection, imports: Sequence[int]) -> tuple[int, ...]:
    if unknown := set(imports) - set(connection.scalars(sa.select(schema.imports.c.id))):
        raise InputError(
            message("There is no import {id}. 'checkplan imports' lists them.", id=min(unknown))
        )
    return tuple(sorted(map(int, imports)))


def _imports(connection: sa.Connection, which: sa.ColumnElement[bool]) -> tuple[Import, ...]:
    rows = connection.execute(schema.imports.select().where(which).order_by("id")).all()
    parts: dict[int, list[Any]] = {row.id: [] for row in rows}
    names = ("import_id", "file", "row_count", "rejected_count")
    for batch in ledger.batches_of(connection, list(parts), *names):
        parts[batch.import_id].append(batch)
    return tuple(
        Import(
            row.id,
            row.imported_at,
            () if row.reason else tuple(batch.file for batch in parts[row.id]),
            sum(batch.row_count for batch in parts[row.id]),
            sum(batch.rejected_count for batch in parts[row.id]),
            Changes(row.added, row.replaced, row.unchanged, row.outdated, row.withdrawn),
            row.undone_at,
            row.reason,
        )
        for row in rows
    )


def _advance(progress: Progress | None, place: str, done: int, total: int, share: float) -> None:
    if progress:
        progress(f"Storing {place}", (done + share) / total)
