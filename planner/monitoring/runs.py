"""Nightly runs as the store keeps them, and how fresh its data is."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, Literal

import sqlalchemy as sa

from estimation.errors import InputError
from estimation.messages import Message, Words, as_message
from estimation.store import Store, StoreError, utc_json, utc_now
from estimation.store.schema import batches, imports, runs
from planner.approval.rows import next_number

RunStatus = Literal["running", "ok", "failed", "interrupted"]


@dataclass(frozen=True)
class Run:
    """One nightly run. Moments are in UTC."""

    id: int
    started_at: datetime
    finished_at: datetime | None
    status: RunStatus
    plan_id: int | None
    folder: str | None  # of its exports
    error: str | None
    imported: list[str]  # a sentence for each file that was new, refused or left waiting
    changes: list[str]  # a sentence for each difference from the good run before it
    wording: dict[str, Any] | None = None  # the stored messages of which those are the English

    def words(self, part: Literal["error", "imported", "changes"]) -> list[Message]:
        """That field's sentences, to show to people."""
        english = {
            "error": [self.error] if self.error else [],
            "imported": self.imported,
            "changes": self.changes,
        }
        return [Message.from_stored(it) for it in (self.wording or english)[part]]

    def to_json(self) -> dict[str, Any]:
        return {
            "id": self.id,
            "started_at": utc_json(self.started_at),
            "finished_at": utc_json(self.finished_at),
            "status": self.status,
            "plan_id": self.plan_id,
            "folder": self.folder,
            "error": self.error,
            "imported": list(self.imported),
            "changes": list(self.changes),
        }


def list_runs(store: Store, limit: int | None = None) -> tuple[Run, ...]:
    """The runs, newest first."""
    return _select(store, sa.true(), limit)


def last_good_run(store: Store) -> Run | None:
    """Its `changes` are what changed since the good run before it."""
    return next(iter(_select(store, runs.c.status == "ok", 1)), None)


def saved_run(store: Store, id: int) -> Run:
    found = _select(store, runs.c.id == id, 1) if 0 < id < 2**31 else ()
    if not found:
        raise InputError(f"There is no run {id}. 'checkplan runs' lists them.")
    return found[0]


def last_new_data(store: Store) -> datetime | None:
    """When an import that is in force last added or replaced a record, in UTC."""
    latest: sa.ColumnElement[datetime] = sa.func.max(imports.c.imported_at)
    brought = imports.c.undone_at.is_(None) & (imports.c.added + imports.c.replaced > 0)
    # Reading old files again is no sign that exports still arrive.
    brought &= imports.c.id.in_(sa.select(batches.c.import_id).where(batches.c.rereads.is_(None)))
    with store.transaction(write=False) as connection:
        return connection.scalar(sa.select(latest).where(brought))


def begin_run(store: Store, now: datetime, stem: Path) -> tuple[int, Path]:
    """Record a new run, and name its folder: `stem` and its id. The caller holds the run lock."""
    with store.transaction() as connection:
        id = _add_run(connection, now, "running")
        folder = stem.with_name(f"{stem.name}_run{id}")
        connection.execute(runs.update().where(runs.c.id == id).values(folder=str(folder)))
    return id, folder


def end_run(
    connection: sa.Connection,
    id: int,
    status: RunStatus,
    plan_id: int | None = None,
    error: Words | None = None,
    imported: Sequence[Words] = (),
    changes: Sequence[Words] = (),
) -> None:
    """Close a run, with what it found."""
    found = {"plan_id": plan_id} | _sentences(error, imported, changes)
    this = runs.update().where((runs.c.id == id) & (runs.c.status == "running"))
    if not connection.execute(this.values(status=status, finished_at=utc_now(), **found)).rowcount:
        raise StoreError(f"Run {id} lost its connection to the store, and another run took over.")


def add_failed_run(connection: sa.Connection, at: datetime, error: Words) -> int:
    """Record a run that failed without a record of its own. The caller holds the run lock."""
    return _add_run(connection, at, "failed", finished_at=at, **_sentences(error))


def _sentences(
    error: Words | None = None, imported: Sequence[Words] = (), changes: Sequence[Words] = ()
) -> dict[str, Any]:
    """A run's columns of text: in English, and as messages."""
    parts = {"error": [error] if error else [], "imported": imported, "changes": changes}
    wording = {name: [as_message(it).to_stored() for it in part] for name, part in parts.items()}
    return {
        "error": str(error) if error else None,
        "imported": [str(sentence) for sentence in imported],
        "changes": [str(sentence) for sentence in changes],
        "wording": wording,
    }


def _add_run(connection: sa.Connection, at: datetime, status: RunStatus, **found: object) -> int:
    # Under the run lock, any run that is still open has died.
    connection.execute(runs.update().where(runs.c.status == "running").values(status="interrupted"))
    id = next_number(connection, runs.c.id)
    connection.execute(
        runs.insert().values(id=id, started_at=at, status=status, **_sentences() | found)
    )
    return id


def _select(store: Store, which: sa.ColumnElement[bool], limit: int | None) -> tuple[Run, ...]:
    query = runs.select().where(which).order_by(runs.c.id.desc()).limit(limit)
    with store.transaction(write=False) as connection:
        return tuple(Run(**row) for row in connection.execute(query).mappings())
