"""The commands that look after a store, as functions. Each gives what `--json` prints."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any

from estimation.store import Import, Selection, Store, copy_store


def withdraw(
    db: str | Path,
    rows: str | Sequence[str] = (),
    *,
    reason: str,
    asset: str | None = None,
    at: str | date | None = None,
    record_id: str | None = None,
    table: str | None = None,
    doubt: str | None = None,
    every: bool = False,
) -> dict[str, Any]:
    """Take records out of force. `rows` are each FILE:ROW, and `every` is --all."""
    named = [rows] if isinstance(rows, str) else rows
    with Store.open(db, create=False) as store:
        done = store.withdraw(Selection(named, asset, at, record_id, table, doubt, every), reason)
        return withdrawal_json(done, store.timezone())


def withdrawal_json(done: Import, timezone: str | None) -> dict[str, Any]:
    return {
        "format": 1,
        "dry_run": done.id is None,
        "import": done.to_json(),
        "changes": [it.to_json(bool(timezone)) for it in done.changes.revisions()],
    }


def changes(db: str | Path, id: int | None = None) -> dict[str, Any]:
    """Each record that was replaced or withdrawn, by the imports in force or by one import."""
    with Store.open(db, create=False) as store:
        by_import, in_utc = store.revisions(id), bool(store.timezone())
        reasons = {done.id: done.reason for done in store.imports()}
    found = [
        {"import": number, "reason": reasons[number]} | revision.to_json(in_utc)
        for number, its in by_import.items()
        for revision in its.revisions()
    ]
    return {"format": 1, "changes": found}


def copy(db: str | Path, into: str | Path) -> dict[str, Any]:
    """Copy the whole store into an empty one, in either database."""
    with Store.open(db, create=False) as source, Store.open(into) as target:
        rows = copy_store(source, target)
    return {"format": 1, "from": source.url, "into": target.url, "rows": rows}
