"""Bringing a store to this release's schema."""

import sqlite3
from contextlib import closing
from pathlib import Path

import sqlalchemy as sa

from estimation.errors import InputError
from estimation.files import bundled, replacing
from estimation.store.database import Database
from estimation.version import VERSION

VERSION_TABLE = "checkplan_schema"


class NoStoreError(InputError):
    """The store has not been made yet."""

    def __str__(self) -> str:
        return (
            f"There is no store at {self.args[0]}. Make one with 'checkplan import FILE', "
            "or name another with --db."
        )


def revisions() -> list[str]:
    """The migrations in order, from their files' names: loading Alembic would slow every start."""
    return sorted(path.name[:4] for path in (bundled("alembic") / "versions").glob("[0-9]*.py"))


def migrate(database: Database, create: bool) -> None:
    """Make or update the schema, in one transaction."""
    with database.transaction(write=False) as connection:
        if _revision(database, connection, create) == revisions()[-1]:
            return
    from alembic import command
    from alembic.config import Config

    with database.transaction() as connection:
        # Another process may have done it while this one waited.
        revision = _revision(database, connection, create)
        if revision == revisions()[-1]:
            return
        if revision and database.path:
            _copy(database.path, revision)
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(bundled("alembic")).replace("%", "%%"))
        command.upgrade(config, "head")


def _revision(database: Database, connection: sa.Connection, create: bool) -> str | None:
    tables = sa.inspect(connection).get_table_names()
    if VERSION_TABLE not in tables:
        if tables and database.path:
            raise InputError(
                f"{database.url} is another program's database, not a checkplan store."
            )
        if not create:
            raise NoStoreError(database.url)
        if not database.path:
            _check_encoding(database, connection)
        return None
    revision = connection.scalar(sa.table(VERSION_TABLE, sa.column("version_num")).select())
    if revision is not None and revision not in revisions():
        raise InputError(
            f"The store {database.url} is from a newer release than checkplan {VERSION}, and has "
            "not been touched. Upgrade checkplan."
        )
    return revision


def _check_encoding(database: Database, connection: sa.Connection) -> None:
    """Otherwise one foreign letter in a note would fail an import, years later."""
    encoding = connection.scalar(sa.select(sa.func.current_setting("server_encoding")))
    if encoding not in ("UTF8", "SQL_ASCII"):  # the latter keeps whatever bytes it is given
        raise InputError(
            f"The database {database.url} is in {encoding}, which cannot hold every letter. Make "
            "one in UTF8: createdb --encoding UTF8 --template template0 NAME."
        )


def _copy(path: Path, revision: str) -> None:
    with (
        replacing(path.with_name(f"{path.name}.schema-{revision}.bak")) as scratch,
        closing(sqlite3.connect(path)) as store,
        closing(sqlite3.connect(scratch)) as copy,
    ):
        store.backup(copy)
