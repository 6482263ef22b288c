"""A released store as text that loads into SQLite and PostgreSQL."""

import base64
import json
import sqlite3
from contextlib import closing
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import sqlalchemy as sa

HERE = Path(__file__).parent
VERSION_TABLE = "checkplan_schema"


@dataclass(frozen=True)
class Release:
    commit: str
    schema: str

    @property
    def records(self):
        return HERE / "records" / self.commit

    def recorded(self, name):
        return json.loads((self.records / name).read_text(encoding="utf-8"))

    def __str__(self):
        return self.commit


FIRST, SECOND = RELEASES = Release("9449424", "0002"), Release("506773c", "0006")


def dump_store(release, path):
    """A line that names each table and its columns, then a line for each of its rows."""
    lines = []
    with closing(sqlite3.connect(path)) as store:
        assert store.execute(f"SELECT * FROM {VERSION_TABLE}").fetchall() == [(release.schema,)]
        # The order of creation puts a table after those that it refers to.
        tables = store.execute("SELECT name FROM sqlite_master WHERE type = 'table' ORDER BY rowid")
        for table in [name for (name,) in tables if name != VERSION_TABLE]:
            rows = store.execute(f"SELECT * FROM {table} ORDER BY rowid")
            lines += [{"table": table, "columns": [it[0] for it in rows.description]}, *rows]
    return "".join(json.dumps(line, ensure_ascii=False, default=_base64) + "\n" for line in lines)


def dumped_rows(release):
    """The rows of each table, as dictionaries of what SQLite held."""
    tables = {}
    dump = (release.records / "store.jsonl").read_text(encoding="utf-8")
    for line in map(json.loads, dump.splitlines()):
        if isinstance(line, dict):
            columns, rows = line["columns"], tables.setdefault(line["table"], [])
        else:
            rows.append(dict(zip(columns, line, strict=True)))
    return tables


def load_store(release, url):
    """Fill an empty database as the release left it: no later migration is run."""
    from alembic import command
    from alembic.config import Config

    engine = sa.create_engine(url.replace("postgresql://", "postgresql+psycopg://"))
    with engine.begin() as connection:
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(HERE.parents[1] / "alembic"))
        command.upgrade(config, release.schema)
        schema = sa.MetaData()
        schema.reflect(connection)
        for name, rows in dumped_rows(release).items():
            _insert(connection, schema.tables[name], rows)
    engine.dispose()


def _insert(connection, table, rows):
    typed = [{name: _typed(it, table.c[name].type) for name, it in row.items()} for row in rows]
    if not typed:
        return
    connection.execute(table.insert(), typed)
    if connection.dialect.name == "postgresql" and "id" in table.c:
        sequence = sa.func.pg_get_serial_sequence(table.name, "id")
        connection.execute(sa.select(sa.func.setval(sequence, sa.func.max(table.c.id))))


def _typed(cell, kind):
    if cell is None:
        return None
    if isinstance(kind, sa.JSON):
        return json.loads(cell)
    if isinstance(kind, sa.DateTime):
        return datetime.fromisoformat(cell)
    if isinstance(kind, sa.LargeBinary):
        return base64.b64decode(cell)
    return bool(cell) if isinstance(kind, sa.Boolean) else cell


def _base64(cell):
    return base64.b64encode(cell).decode()
