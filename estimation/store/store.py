"""Imports that are whole or not at all, and that can be taken back."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any, Self

import sqlalchemy as sa

from estimation.errors import InputError
from estimation.ingest import InputReport, Mapping, OpenFiles, Reading, ReadOptions
from estimation.ingest.layouts import RememberedLayout
from estimation.ingest.read_files import Progress
from estimation.ingest.versions.batches import Batch, Clock, combine, common_timezone, to_tables
from estimation.ingest.versions.changes import Changes
from estimation.ingest.versions.facts import Channel
from estimation.ingest.versions.marks import stack
from estimation.messages import message
from estimation.store import ledger, rereading, schema
from estimation.store.clock import utc_now
from estimation.store.database import Database
from estimation.store.layouts import load_layouts, save_layouts
from estimation.store.migrations import NoStoreError, migrate
from estimation.store.rereading import KeptSheet
from estimation.store.rows import unpack
from estimation.store.selection import Selection
from estimation.tables import QUESTION, Tables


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
    reread: tuple[str, ...] = ()  # the files of earlier imports that it read again

    @classmethod
    def of(cls, reading: Reading, changes: Changes, id: int | None = None) -> Self:
        """The import, made now, of a reading."""
        files = tuple(report.place for report in reading.inputs)
        rows = sum(report.rows for report in reading.inputs)
        return cls(id, utc_now(whole_seconds=True), files, rows, reading.rejected, changes)

    @property
    def label(self) -> str:
        """Its first files, or the reason of a withdrawal."""
        files = self.files or self.reread
        names = ", ".join(files[:3]) + f" and {len(files) - 3} more" * (len(files) > 3)
        if self.reason:
            return f"withdrawal: {self.reason}"
        return names if self.files else f"read again: {names}"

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
            "reread": list(self.reread),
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
        A changed reading also applies to the stored files of its layout, in the same step.
        """
        with self.transaction() as connection:
            return _add(connection, reading, progress, channel)

    def reread(
        self,
        options: ReadOptions | Mapping,
        imports: Sequence[int] = (),
        layouts: Collection[str] = (),
    ) -> Import:
        """Read stored files again, as one import: those of some imports or layouts, or all.

        What is given wins over each file's earlier reading. A file that it leaves as it is
        is not stored again.
        """
        options = options if isinstance(options, ReadOptions) else ReadOptions(mapping=options)
        with self.transaction() as connection:
            kept = _chosen_sheets(connection, imports, layouts)
            files = rereading.reopen(connection, kept)
            told = files.given(options)
            changed = [
                (one, sheet)
                for one, sheet in zip(kept, told.sheets, strict=True)
                if one.is_changed_by(sheet.mapping)
            ]
            # What fits no stored file may be meant for one that the store does not have.
            if not rereading.files_not_kept(connection, imports or _active(connection)):
                told.check_columns()
            if not changed:
                return Import(None, utc_now(whole_seconds=True), (), 0, 0, Changes())
            reading = OpenFiles(tuple(sheet for _, sheet in changed)).reading()
            id = _begin(connection)
            changes = _store_again(connection, id, [one for one, _ in changed], reading)
            save_layouts(connection, id, reading.layouts)
            return _finish(connection, id, changes)

    def kept_sheets(self) -> list[KeptSheet]:
        """The tables in force whose files the store has."""
        with self.transaction(write=False) as connection:
            return rereading.kept_sheets(connection, _active(connection))

    def reopen(self, layout: str) -> OpenFiles:
        """The stored files of a layout, as they are read now."""
        with self.transaction(write=False) as connection:
            return rereading.reopen(connection, _chosen_sheets(connection, (), [layout]))

    def files_not_kept(self) -> dict[int, list[str]]:
        """By import in force: the files that cannot be read again, since the store lacks them."""
        with self.transaction(write=False) as connection:
            return rereading.files_not_kept(connection, _active(connection))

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
            id = _begin(connection, reason.strip())
            return _finish(
                connection, id, _append(connection, id, batches, reports, standing, set())
            )

    def revisions(self, id: int | None = None) -> dict[int, Changes]:
        """By import in force, or for one of any state: what it does to those in force before it."""
        with self.transaction(write=False) as connection:
            active = _active(connection)
            if id is None:
                changes = ledger.replay_changes(connection, active)
            else:
                active = (*(it for it in active if it < id), *_check_known(connection, [id]))
                changes = {id: ledger.replay_changes(connection, active)[id]}
            rows = ledger.batches_of(connection, list(changes), "import_id", "rereads")
            for one in {row.import_id for row in rows if row.rereads}:
                before = [it for it in active if it < one]
                tables = ledger.tables_that_differ(connection, before, [*before, one])
                sides = (ledger.replay(connection, it, tables) for it in (before, [*before, one]))
                changes[one] = rereading.difference(next(sides), next(sides), tables)
            return changes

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
        """What `add` would do with the new files, and which stored ones it would read again."""
        with self.transaction(write=False) as connection:
            active = _active(connection)
            kept = rereading.kept_sheets(connection, active)
            again = rereading.touched_by(reading, kept, load_layouts(connection, active))
            batches = [it for it in reading.batches if not rereading.is_among(it, again)]
            seen = _admit(connection, batches)
            standing = ledger.load_snapshot(connection, [batch.table for batch in batches])
        done = Import.of(reading, combine(batches, standing, seen)[1])
        return replace(done, reread=tuple(dict.fromkeys(one.place for one in again)))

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
            others = [it for it in active if it != id]
            common_timezone(ledger.clocks_of(connection, others))
            tables = ledger.tables_that_differ(connection, active, others)
            standing = ledger.replay(connection, others, tables)
            ledger.save_snapshot(connection, standing, tables)
            return _imports(connection, this)[0]

    def tables(self, imports: Sequence[int] | None = None) -> Tables:
        """The records that stand now, or that stood when `imports` were the active ones."""
        with self.transaction(write=False) as connection:
            active = _active(connection)
            chosen = active if imports is None else _check_known(connection, imports)
            stale = (
                [] if chosen == active else ledger.tables_that_differ(connection, active, chosen)
            )
            standing = ledger.load_snapshot(
                connection, [it for it in ledger.TABLES if it not in stale]
            )
            if stale:
                standing |= ledger.replay(connection, chosen, stale)
            clocks = ledger.clocks_of(connection, chosen)
            names = ("table_name", "returns", "unread", "former_names")
            rows = ledger.batches_in_force(connection, chosen, *names)
        returns = [unpack(row.returns) for row in rows if row.returns]
        unread = [(row.table_name, unpack(row.unread)) for row in rows if row.unread]
        former = [unpack(row.former_names) for row in rows if row.former_names]
        tables = to_tables(standing, clocks, returns, unread)
        return replace(tables, former_names=stack(former).to_pandas()) if former else tables

    def reports_of(self, id: int) -> tuple[InputReport, ...]:
        """The reports that one import made, also on files that it read again."""
        with self.transaction(write=False) as connection:
            rows = ledger.batches_of(connection, [id], "report")
        return tuple(InputReport.from_stored(row.report) for row in rows)

    def inputs(self, imports: Sequence[int] | None = None) -> tuple[InputReport, ...]:
        """The reports on the files of the active imports, or of those given."""
        with self.transaction(write=False) as connection:
            chosen = _active(connection) if imports is None else _check_known(connection, imports)
            rows = ledger.batches_in_force(connection, chosen, "report", "channel")
        return tuple(
            InputReport.from_stored(it.report) for it in rows if it.channel != "withdrawal"
        )


def _add(
    connection: sa.Connection, reading: Reading, progress: Progress | None, channel: Channel
) -> Import:
    active = _active(connection)
    kept, again, is_confirmed_anew = rereading.kept_sheets(connection, active), [], False
    if channel != "form":
        remembered = load_layouts(connection, active)
        again = rereading.touched_by(reading, kept, remembered)
        is_confirmed_anew = bool(rereading.changed_layouts(reading, remembered))
    incoming = [
        (batch, report)
        for batch, report in zip(
            _as_they_came(connection, reading.batches, channel, kept), reading.inputs, strict=True
        )
        if not rereading.is_among(batch, again)
    ]
    batches, reports = [it[0] for it in incoming], [it[1] for it in incoming]
    if not (again or is_confirmed_anew) and (known := _if_no_news(connection, batches, channel)):
        return Import.of(reading, known)
    id, changes = _begin(connection), Changes()
    if again:
        changes = _store_again(connection, id, again, rereading.reopen(connection, again).reading())
    seen = _admit(connection, batches)
    standing = ledger.load_snapshot(connection, [batch.table for batch in batches])
    changes += _append(connection, id, batches, reports, standing, seen, progress)
    if channel != "form":
        save_layouts(connection, id, reading.layouts)
    return _finish(connection, id, changes)


def _if_no_news(
    connection: sa.Connection, batches: list[Batch], channel: Channel
) -> Changes | None:
    """What became of the records, if they need not be stored."""
    seen = _admit(connection, batches)
    if all(batch.digest in seen for batch in batches):
        return Changes(unchanged=sum(len(batch.records) for batch in batches))
    # These come again and again, and would grow the store though they bring nothing.
    if channel not in ("query", "form") or any(batch.returns for batch in batches):
        return None
    rows = ledger.batches_in_force(connection, _active(connection), "unread")
    asked = {unpack(row.unread)[QUESTION][0].as_py() for row in rows if row.unread}
    if any(batch.unread[QUESTION][0].as_py() not in asked for batch in batches if batch.unread):
        return None
    standing = ledger.load_snapshot(connection, [batch.table for batch in batches])
    changes = combine(batches, standing, seen)[1]
    return None if changes.is_news else changes


def _chosen_sheets(
    connection: sa.Connection, imports: Sequence[int], layouts: Collection[str]
) -> list[KeptSheet]:
    active = _active(connection)
    if undone := set(_check_known(connection, imports)) - set(active):
        raise InputError(message("Import {id} is already undone.", id=min(undone)))
    kept = rereading.kept_sheets(connection, active)
    reread = {row.rereads for row in ledger.batches_of(connection, imports, "rereads")}
    chosen = [
        one
        for one in kept
        if (not imports or one.import_id in imports or one.first_batch in reread)
        and (not layouts or one.layout in layouts)
    ]
    return rereading.with_copies(chosen, kept)


def _store_again(
    connection: sa.Connection, id: int, kept: Sequence[KeptSheet], reading: Reading
) -> Changes:
    before = [it for it in _active(connection) if it != id]
    read = list(zip(kept, reading.batches, reading.inputs, strict=True))
    changes = rereading.store_again(connection, id, read, before)
    _admit(connection, [])
    return changes


def _begin(connection: sa.Connection, reason: str | None = None) -> int:
    """Gives the id of a new import."""
    id, now = _next_id(connection), utc_now(whole_seconds=True)
    values = {"id": id, "imported_at": now, "reason": reason, **Changes().counts}
    connection.execute(schema.imports.insert().values(values))
    return id


def _finish(connection: sa.Connection, id: int, changes: Changes) -> Import:
    this = schema.imports.c.id == id
    connection.execute(schema.imports.update().where(this).values(changes.counts))
    return replace(_imports(connection, this)[0], changes=changes)


def _append(
    connection: sa.Connection,
    id: int,
    batches: Sequence[Batch],
    reports: Sequence[InputReport],
    standing: ledger.Standing,
    seen: set[str],
    progress: Progress | None = None,
) -> Changes:
    """Store some batches of an import, with the records that stand after them."""
    changes = Changes()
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
    return changes


def _next_id(connection: sa.Connection) -> int:
    """Writers take turns, and unlike a sequence this leaves no gap after a failure."""
    return (connection.scalar(sa.select(sa.func.max(schema.imports.c.id))) or 0) + 1


def _as_they_came(
    connection: sa.Connection, batches: Sequence[Batch], channel: Channel, kept: Sequence[KeptSheet]
) -> list[Batch]:
    """A source that goes back to what it once said gets a new digest, so it is not passed over."""
    earlier = ledger.batches_in_force(connection, _active(connection), "file", "digest")
    said = {row.digest for row in earlier}
    last_said = {row.file: row.digest.partition("+")[0] for row in earlier}

    def digest(batch: Batch) -> str:
        has_changed = last_said.get(batch.clock.place, batch.digest) != batch.digest
        is_anew = channel == "form" or (channel != "file" and has_changed)
        is_back = is_anew and batch.digest in said
        return f"{batch.digest}+{_next_id(connection)}" if is_back else batch.digest

    # A copy of an import without its file must not be read again, and then stand beside it.
    lacking = said - {one.digest for one in kept}
    return [
        replace(
            batch,
            channel=channel,
            digest=digest(batch),
            provenance=None if channel == "form" or batch.digest in lacking else batch.provenance,
        )
        for batch in batches
    ]


def _admit(connection: sa.Connection, batches: Sequence[Batch]) -> set[str]:
    """Check that some batches' times fit the store's; give the digests of the files in force."""
    active = _active(connection)
    common_timezone(ledger.clocks_of(connection, active) + [it.clock for it in batches])
    return {row.digest for row in ledger.batches_in_force(connection, active, "digest")}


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
    reread: dict[int, list[Any]] = {row.id: [] for row in rows}
    names = ("import_id", "file", "row_count", "rejected_count", "rereads")
    for batch in ledger.batches_of(connection, list(parts), *names):
        (reread if batch.rereads else parts)[batch.import_id].append(batch)
    return tuple(
        Import(
            row.id,
            row.imported_at,
            () if row.reason else tuple(batch.file for batch in parts[row.id]),
            sum(batch.row_count for batch in parts[row.id] or reread[row.id]),
            sum(batch.rejected_count for batch in parts[row.id] or reread[row.id]),
            Changes(row.added, row.replaced, row.unchanged, row.outdated, row.withdrawn),
            row.undone_at,
            row.reason,
            tuple(dict.fromkeys(batch.file for batch in reread[row.id])),
        )
        for row in rows
    )


def _advance(progress: Progress | None, place: str, done: int, total: int, share: float) -> None:
    if progress:
        progress(f"Storing {place}", (done + share) / total)
