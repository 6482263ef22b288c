import shutil
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pandas as pd
import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

from estimation.errors import CheckplanError, InputError
from estimation.files import bundled
from estimation.ingest import read_tables
from estimation.store import NoStoreError, Store, StoreError, migrations, schema

pytestmark = pytest.mark.slow

STALLED_IMPORT = """
import sys, pandas as pd
from estimation.ingest import read_tables
from estimation.store import Store, ledger
def stall(*_):
    print("written", flush=True)
    sys.stdin.read()
ledger.save_snapshot = stall
log = pd.DataFrame({"asset": range(100_000), "failed_at": "2024-01-01"})
Store.open(sys.argv[1]).add(read_tables(log))
"""


def failures(name, count=10):
    assets = [f"{name}-{number}" for number in range(count)]
    return read_tables(pd.DataFrame({"asset": assets, "failed_at": "2024-01-01"}))


def stored_rows(store):
    with store.transaction(write=False) as connection:
        return connection.scalar(sa.select(sa.func.count(schema.records["events"].c.id)))


def test_a_killed_import_leaves_nothing_and_no_lock(store_url):
    with Store.open(store_url) as store:
        store.add(failures("before"))
        command = [sys.executable, "-c", STALLED_IMPORT, store_url]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
            assert process.stdout.readline().strip() == b"written"
            process.kill()
        assert store.add(failures("after")).id == 2
        assert len(store.tables().events) == stored_rows(store) == 20


def test_a_full_disk_leaves_nothing(tmp_path):
    with Store.open(tmp_path / "store.db") as store:
        store.add(failures("before"))
        store.engine.dispose()
        sa.event.listen(
            store.engine, "connect", lambda driver, _: driver.execute("PRAGMA max_page_count = 40")
        )
        with pytest.raises(StoreError, match="disk is full"):
            store.add(failures("big", 20_000))
        assert len(store.tables().events) == stored_rows(store) == 10


def test_two_writers_and_a_reader_from_the_first_moment(store_url):
    def write(name):
        with Store.open(store_url) as store:
            return [store.add(failures(f"{name}{number}")).id for number in range(5)]

    with ThreadPoolExecutor() as pool:
        writers = [pool.submit(write, name) for name in "AB"]
        with Store.open(store_url) as store:
            while not all(writer.done() for writer in writers):
                active = store.active_imports()
                assert len(store.tables(active).events) == 10 * len(active)
            assert sorted(id for it in writers for id in it.result()) == list(range(1, 11))
            assert store.tables().events["asset"].nunique() == 100


def test_the_migrations_make_the_tables(store_url):
    with Store.open(store_url) as store, store.transaction() as connection:
        options = {"version_table": migrations.VERSION_TABLE}
        context = MigrationContext.configure(connection, opts=options)
        assert compare_metadata(context, schema.metadata) == []


def test_migrations_are_named_by_their_revision():
    chain = ScriptDirectory(str(bundled("alembic"))).walk_revisions()
    assert [script.revision for script in chain][::-1] == migrations.revisions()


def test_a_store_from_a_newer_release_is_refused_untouched(store_url, tmp_path):
    with Store.open(store_url) as store:
        with store.transaction() as connection:
            connection.exec_driver_sql("UPDATE checkplan_schema SET version_num = '9999'")
        files = {path: path.read_bytes() for path in tmp_path.iterdir()}
        with pytest.raises(InputError, match="newer release"):
            Store.open(store_url)
        assert {path: path.read_bytes() for path in tmp_path.iterdir()} == files
        with store.transaction() as connection:
            assert connection.scalar(sa.text("SELECT * FROM checkplan_schema")) == "9999"


def test_sqlite_is_copied_before_a_migration_and_a_failed_one_changes_nothing(
    tmp_path, monkeypatch
):
    path, head = tmp_path / "store.db", migrations.revisions()[-1]
    with Store.open(path) as store:
        store.add(failures("A"))
    scripts = shutil.copytree(bundled("alembic"), tmp_path / "scripts")
    monkeypatch.setattr(migrations, "bundled", lambda _: scripts)
    later = (
        f"from alembic import op\nrevision, down_revision = '9000', '{head}'\n"
        "def upgrade():\n    op.execute('CREATE TABLE later (x int)')\n"
    )
    (scripts / "versions" / "9000_later.py").write_text(later + "    op.execute('nonsense')\n")
    with pytest.raises(StoreError):
        Store.open(path)
    (scripts / "versions" / "9000_later.py").write_text(later)
    with Store.open(path) as store:
        assert len(store.tables().events) == 10
    with closing(sqlite3.connect(tmp_path / f"store.db.schema-{head}.bak")) as copy:
        assert copy.execute("SELECT * FROM checkplan_schema").fetchall() == [(head,)]
        assert copy.execute("SELECT count(*) FROM events").fetchall() == [(10,)]


def test_opening_without_create_makes_nothing(store_url, tmp_path):
    with pytest.raises(NoStoreError, match="checkplan import"):
        Store.open(store_url, create=False)
    assert not list(tmp_path.iterdir())


def test_other_files_are_not_made_into_stores(tmp_path):
    (tmp_path / "log.csv").write_text("asset,failed_at\n" * 20)
    with closing(sqlite3.connect(tmp_path / "other.db")) as other:
        other.execute("CREATE TABLE customers (x int)")
    for path in tmp_path.iterdir():
        with pytest.raises(InputError, match="not a checkplan store"):
            Store.open(path)


@pytest.mark.parametrize(
    "form",
    [
        "postgresql://nobody:hunter2@{server}/missing",
        "postgresql://nobody@{server}/missing?password=hunter2",
        "postgresql://nobody@{server}/missing?pwd=hunter2",
        "postgresql://nobody@{server}/missing?PWD=hunter2&PWD=hunter2",
        "host=127.0.0.1 pwd=hunter2",
        "postgresql://nobody:a@hunter2@{server}/missing",
        "postgresql://nobody:hunter2",
        "postgresql:/nobody:hunter2@{server}/missing",
        "mysql://nobody:hunter2@{server}/missing",
        "host=127.0.0.1 password=hunter2",
    ],
)
def test_no_error_shows_the_password(postgres_url, form):
    server = postgres_url.split("@")[-1].split("/")[0]
    with pytest.raises(CheckplanError) as error:
        Store.open(form.format(server=server), create=False)
    assert "hunter2" not in str(error.value)
    assert error.value.__cause__ is None


def test_a_database_that_cannot_hold_every_letter_is_refused_when_the_store_is_made(postgres_url):
    import psycopg

    url, name = f"{postgres_url}_ru", f"{postgres_url.rsplit('/', 1)[1]}_ru"
    with psycopg.connect(postgres_url, autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name} ENCODING 'WIN1251' LOCALE 'C' TEMPLATE template0")
        try:
            with pytest.raises(InputError, match=r"in WIN1251.*createdb --encoding UTF8"):
                Store.open(url)
            # The first release made such stores, and they still open.
            with pytest.MonkeyPatch.context() as patched:
                patched.setattr(migrations, "_check_encoding", lambda *_: None)
                Store.open(url).close()
            with Store.open(url) as store:
                with pytest.raises(InputError, match="checkplan copy"):
                    store.add(failures("Öl"))
                assert store.add(failures("Насос")).id == 1
        finally:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")
