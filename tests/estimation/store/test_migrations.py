"""What each migration does to the rows that were there."""

import json
from datetime import datetime

import pyarrow as pa
import pytest
import sqlalchemy as sa
from alembic import command
from alembic.config import Config

from estimation.files import bundled
from estimation.ingest import Upload, read_tables
from estimation.store import Store, utc_now
from estimation.store.database import Database
from estimation.store.rows import pack

pytestmark = pytest.mark.slow


def write_at_0003(url, imports):
    """Each import is a table's name, its one row, and the row's other columns. The last stands."""
    database = Database(url)
    with database.transaction() as connection:
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(bundled("alembic")))
        command.upgrade(config, "0003")
        (old := sa.MetaData()).reflect(connection)
        counts, standing = {}, {}

        def insert(table, **values):
            connection.execute(old.tables[table].insert().values(values))

        for id, (table, row, others) in enumerate(imports, start=1):
            counts[table] = counts.get(table, 0) + 1
            origin = {"source_file": f"{id}.csv", "source_row": 2, " id": counts[table]}
            standing[table] = pa.Table.from_pylist([row | others | origin])
            changes = dict.fromkeys(("added", "replaced", "unchanged", "outdated"), 0)
            insert("imports", id=id, imported_at=utc_now(), **changes)
            insert(
                "batches",
                import_id=id,
                table_name=table,
                file=f"{id}.csv",
                digest=str(id),
                has_local_times=False,
                row_count=1,
                rejected_count=0,
                column_names=[*row, *others, "source_file", "source_row"],
                report={},
                members=pack(pa.Table.from_pylist([origin])),
            )
            insert(
                table,
                id=counts[table],
                batch_id=id,
                source_row=2,
                other_columns=json.dumps(others),
                **row,
            )
        for table, records in standing.items():
            insert("snapshots", table_name=table, records=pack(records))
    database.engine.dispose()


def event(year):
    return {"asset": "A", "record_id": "1", "failed_at": datetime(year, 1, 1)}


def test_0004_takes_over_columns_that_were_kept_as_text(store_url):
    write_at_0003(
        store_url,
        [
            ("assets", {"asset": "A"}, {"check_interval_h": "yearly"}),
            ("assets", {"asset": "A"}, {"check_interval_h": "4380", "Bay": "2"}),
            ("events", event(2023), {"effect": "safe"}),
            ("events", event(2023), {"effect": "none"}),
        ],
    )
    with Store.open(store_url) as store:
        now, rebuilt = store.tables(), store.tables([2, 3])
        for tables in (now, rebuilt):
            assert tables.assets[["check_interval_h", "Bay"]].values.tolist() == [[4380.0, "2"]]
        assert (list(now.events.effect), list(rebuilt.events.effect)) == (["none"], ["safe"])
        assert store.tables([1]).assets.check_interval_h.isna().all()


def test_0005_keeps_the_rule_by_which_each_file_was_imported(store_url):
    write_at_0003(store_url, [("events", event(year), {}) for year in (2022, 2023)])
    with Store.open(store_url) as store:
        store.add(read_tables(Upload("new.csv", b"asset,record_id,failed_at\nA,1,2024-01-01\n")))
        assert list(store.tables().events.failed_at.dt.year) == [2023, 2024]
        store.undo(3)
        assert list(store.tables().events.failed_at.dt.year) == [2023]
        (lost,) = store.revisions(2)[2].revisions()
        assert (lost.old.file, lost.old.values["failed_at"].year) == ("1.csv", 2022)
