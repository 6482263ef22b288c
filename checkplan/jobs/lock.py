"""One run at a time on a store, by locks that end with the process, however it ends."""

import sqlite3
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from pathlib import Path

import sqlalchemy as sa
from sqlalchemy.exc import SQLAlchemyError

from estimation.store import Store, StoreError

_RUN_LOCK = int.from_bytes(b"chkpnite") >> 1
# Lets the server see within minutes that the machine which held the lock has lost power.
_KEEPALIVES = {"tcp_keepalives_idle": 60, "tcp_keepalives_interval": 10, "tcp_keepalives_count": 6}


def run_lock(store: Store) -> AbstractContextManager[bool]:
    """Take the lock without waiting; the block is told whether it was free."""
    return (_file_lock if store.engine.dialect.name == "sqlite" else _advisory_lock)(store)


@contextmanager
def _file_lock(store: Store) -> Iterator[bool]:
    # SQLite's own locking works on every system. The file stays empty and means nothing by itself.
    path = f"{Path(store.url).resolve()}.lock"
    try:
        file = sqlite3.connect(path, timeout=0, isolation_level=None)
    except sqlite3.Error as error:
        raise StoreError(f"The lock {path} failed: {error}.") from None
    with closing(file):
        try:
            file.execute("PRAGMA journal_mode = OFF")
            file.execute("BEGIN IMMEDIATE")
        except sqlite3.Error as error:
            if error.sqlite_errorname != "SQLITE_BUSY":
                raise StoreError(f"The lock {path} failed: {error}.") from None
        yield file.in_transaction


@contextmanager
def _advisory_lock(store: Store) -> Iterator[bool]:
    try:
        connection = store.engine.connect().execution_options(isolation_level="AUTOCOMMIT")
        for name, value in _KEEPALIVES.items():
            connection.execute(sa.select(sa.func.set_config(name, str(value), False)))
        is_ours = bool(connection.scalar(sa.select(sa.func.pg_try_advisory_lock(_RUN_LOCK))))
    except SQLAlchemyError:
        raise StoreError(f"The store {store.url} failed: the connection was lost.") from None
    try:
        yield is_ours
    finally:
        with suppress(SQLAlchemyError):
            connection.execute(sa.select(sa.func.pg_advisory_unlock(_RUN_LOCK)))
        connection.invalidate()
        connection.close()
