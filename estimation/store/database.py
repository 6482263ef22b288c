"""The connection to SQLite or PostgreSQL: transactions, and errors without the password."""

import re
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from sqlalchemy.exc import ArgumentError, SQLAlchemyError

from estimation.errors import CheckplanError, InputError

_WAIT_SECONDS = 600  # for another writer
_WRITER_LOCK = int.from_bytes(b"chkplan")
_SECRET = re.compile(r"(?i)pass|pwd|^pw$|psw|secret|token|odbc|credential|api.?key")
_UNTRANSLATABLE = "22P05"
_FORMS = "Give a file, sqlite:///FILE or postgresql://USER:PASSWORD@HOST/DATABASE."


class StoreError(CheckplanError):
    """The database failed or cannot be reached."""


class Database:
    """An engine whose writers take turns, and whose readers see one moment."""

    def __init__(self, location: str | Path) -> None:
        url = _parse(str(location))
        secrets = {name: url.query[name] for name in url.query if _SECRET.search(name)}
        self._url = url
        self.path = Path(url.database or "") if url.drivername == "sqlite" else None
        if self.path:
            self.url = str(self.path)
            self.engine = sa.create_engine(url, connect_args={"timeout": _WAIT_SECONDS})
            sa.event.listen(self.engine, "connect", _prepare_sqlite)
            sa.event.listen(self.engine, "begin", _begin_sqlite)
            self._driver_error: type[Exception] = sqlite3.Error
            return
        import psycopg

        shown = url.difference_update_query(secrets)._replace(
            drivername="postgresql", password=None
        )
        self.url = shown.render_as_string()
        # Passed beside the URL, a password cannot show in the engine's repr.
        arguments = {"connect_timeout": url.query.get("connect_timeout", 10), **secrets}
        self.engine = sa.create_engine(
            url.difference_update_query(secrets),
            connect_args=arguments | {"client_encoding": "utf8"},
            pool_pre_ping=True,
        )
        self._driver_error = psycopg.Error

    @contextmanager
    def transaction(self, write: bool = True) -> Iterator[sa.Connection]:
        """A transaction that commits if the block succeeds. Do not nest them."""
        try:
            with self.engine.connect() as connection:
                if self.path:
                    connection.execution_options(checkplan_writes=write)
                elif not write:
                    connection.execution_options(isolation_level="REPEATABLE READ")
                with connection.begin():
                    if write and not self.path:
                        connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_WRITER_LOCK)))
                    yield connection
        except (SQLAlchemyError, self._driver_error) as error:
            cause = cause_without_secrets(error, self._url)
            if getattr(getattr(error, "orig", error), "sqlstate", None) == _UNTRANSLATABLE:
                raise InputError(
                    f"The database {self.url} cannot hold a letter of the text ({cause}). Move "
                    "the store to a database in UTF8 with 'checkplan copy'."
                ) from None
            if "file is not a database" in cause:
                raise InputError(f"{self.url} is not a checkplan store.") from None
            raise StoreError(f"The store {self.url} failed: {cause}") from None


def cause_without_secrets(error: Exception, url: sa.URL) -> str:
    """What a driver said, on one line."""
    cause = str(getattr(error, "orig", None) or error)
    named = [it for name, its in url.normalized_query.items() if _SECRET.search(name) for it in its]
    for secret in sorted(filter(None, (url.password, *named)), key=len, reverse=True):
        cause = cause.replace(secret, "***")
    return " ".join(cause.split())


def _parse(location: str) -> sa.URL:
    """No message here repeats the location: a password in a broken URL cannot be told apart."""
    if "://" not in location:
        if not location or re.search(r"(?i)(?:password|pwd)\s*=|^postgres\w*:|:[^/\\]*@", location):
            raise InputError(f"The store's location is neither a file nor a URL. {_FORMS}")
        return sa.URL.create("sqlite", database=str(Path(location).expanduser()))
    try:
        url = sa.make_url(location)
    except (ArgumentError, ValueError):
        raise InputError(f"The store's URL cannot be read. {_FORMS}") from None
    backend = url.get_backend_name()
    if backend == "sqlite" and url.database not in (None, "", ":memory:"):
        return sa.URL.create("sqlite", database=url.database)
    if backend not in ("postgresql", "postgres"):
        raise InputError(f"The store must be a SQLite file or a PostgreSQL database. {_FORMS}")
    is_misread = url.password and (location.count("@") > 1 or re.search(r"\?\w+=", url.password))
    if "@" in f"{url.host}{url.database}" or is_misread:
        raise InputError("In the store's URL, write @ in a user name or password as %40.")
    return url.set(drivername="postgresql+psycopg")


def _prepare_sqlite(connection: sqlite3.Connection, _: Any) -> None:
    # Left to itself, the driver would run reads and schema changes outside the transaction.
    connection.isolation_level = None
    connection.execute("PRAGMA foreign_keys = ON")


def _begin_sqlite(connection: sa.Connection) -> None:
    writes = connection.get_execution_options().get("checkplan_writes")
    connection.exec_driver_sql("BEGIN IMMEDIATE" if writes else "BEGIN")
