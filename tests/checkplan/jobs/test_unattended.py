"""No file and no query ends a run or holds it up, and nothing goes wrong in silence."""

import multiprocessing
import os
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from datetime import timedelta

import psycopg
import pytest

from checkplan.jobs import inbox
from checkplan.jobs.lock import run_lock
from estimation.ingest import Mapping
from estimation.store import Selection, Store, utc_now
from planner.approval import approve_plan
from planner.monitoring.runs import begin_run
from tests.estimation.ingest.formats.test_workbooks import stray_ods, stray_xlsx
from tests.plant import ago

pytestmark = pytest.mark.slow

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it uses Linux's forks and limits")


def reason(plant, name):
    return (plant.inbox / "refused" / f"{name}.reason.txt").read_text()


@on_linux
@pytest.mark.parametrize(
    ("trouble", "words"),
    [
        (lambda: os.kill(os.getpid(), signal.SIGKILL), "ended its reader with status -9"),
        (lambda: bytearray(2**60), "does not fit in this machine's memory"),
        (lambda: time.sleep(600), "stopped at its time limit"),
    ],
)
def test_a_file_that_ends_its_reader_is_set_aside(plant, monkeypatch, trouble, words):
    plant.run()
    plant.configure(read_timeout="3 s")
    read = inbox.read_tables
    monkeypatch.setattr(
        inbox,
        "read_tables",
        lambda file, *rest, **named: (
            trouble() if file.name == "a.csv" else read(file, *rest, **named)
        ),
    )
    plant.fail("a.csv", [("P1", 700)])
    plant.fail("b.csv", [("P2", 800)])
    assert [it.kind for it in plant.run().alerts] == ["file_refused"]
    assert words in reason(plant, "a.csv") and len(plant.read(Store.tables).events) == 11


def test_a_file_is_read_apart_also_where_there_is_no_fork(plant, monkeypatch):
    spawning = multiprocessing.get_context("spawn")
    plant.run()
    monkeypatch.setattr(multiprocessing, "get_context", lambda _: spawning)
    plant.fail("a.csv", [("P1", 700)])
    assert plant.run().run.imported == ["a.csv is import 3: 1 new record, 0 replaced."]


@on_linux
def test_a_large_file_may_end_only_two_runs(plant, monkeypatch):
    plant.run()
    plant.fail("a.csv", [("P1", 700)])
    monkeypatch.setattr(inbox, "_LARGE_BYTES", 0)
    for _ in range(2):
        if not (child := os.fork()):
            inbox._add = lambda *_: os._exit(9)
            plant.run()
            os._exit(0)
        assert os.waitpid(child, 0)[1]
    assert plant.run().status == "ok" and "Two runs died" in reason(plant, "a.csv")


@on_linux
def test_in_3_gb_stray_cells_and_51_million_rows_are_refused_and_all_is_exported(each_plant):
    import resource

    plant = each_plant
    plant.configure(formats=["html", "csv", "xlsx"])
    (plant.inbox / "a.xlsx").write_bytes(stray_xlsx())
    (plant.inbox / "a.ods").write_bytes(stray_ods())
    (plant.inbox / "a.csv").write_bytes(b"asset\n" + b"A\n" * 51_000_000)
    plant.fail("b.csv", [("P2", 800)])
    run = plant.start(
        "nightly",
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (3 * 2**30,) * 2),
    )
    log = run.communicate()[1]
    assert run.returncode == 0, log
    assert "CQ1048576" in reason(plant, "a.xlsx") and "CQ1048576" in reason(plant, "a.ods")
    assert "more than 50,000,000 rows" in reason(plant, "a.csv")
    (plant.inbox / "refused" / "a.csv").unlink()
    assert len(plant.read(Store.tables).events) == 11
    assert "The report has no charts" in log
    assert {".html", ".csv", ".xlsx"} == {it.suffix for it in (plant.out / "latest").iterdir()}


@pytest.fixture
def cmms(plant, store_url):
    """Another system's database, and `.ask` to make a query of it the plant's."""
    path = plant.folder / "cmms.db"
    is_sqlite = store_url.startswith("sqlite")
    url = f"sqlite:///{path}" if is_sqlite else store_url
    connection = (
        sqlite3.connect(path, isolation_level=None)
        if is_sqlite
        else psycopg.connect(url, autocommit=True)
    )

    class System:
        do = staticmethod(connection.execute)
        lock = "BEGIN EXCLUSIVE" if is_sqlite else "BEGIN; LOCK TABLE wo"
        last_update = "[Last Update]" if is_sqlite else '"Last Update"'

        def ask(self, sql, **keys):
            plant.configure(queries=[{"name": "orders", "url": url, "sql": sql} | keys])

    with closing(connection):
        connection.execute(
            'CREATE TABLE wo (tag text, began text, hours numeric(6, 3), "Last Update" text)'
        )
        connection.execute(f"INSERT INTO wo VALUES ('P1', '{ago(700)} 08:00', 1.500, 'x')")
        yield System()


def queried(plant):
    return plant.read(Store.tables).events.query("source_file == 'query orders'")


def test_a_locked_table_stops_the_query_and_not_the_run(plant, cmms):
    cmms.ask("SELECT tag AS asset, began AS failed_at FROM wo", timeout="1 s")
    cmms.do(cmms.lock)
    (alert,) = plant.run().alerts
    assert alert.message == "The query orders was refused. It was stopped at its time limit of 1 s."


def test_a_queried_number_is_read_as_it_is_and_may_go_back(plant, cmms):
    (plant.folder / "orders.toml").write_text('decimal = ","')
    sql = (
        f"SELECT tag AS asset, began AS failed_at, hours AS downtime_h, {cmms.last_update} FROM wo"
    )
    cmms.ask(sql, mapping="orders.toml")
    for hours in (1.5, 2.25, 1.5):
        cmms.do(f"UPDATE wo SET hours = {hours}")
        plant.run()
        assert list(queried(plant).downtime_h) == [hours]


def test_one_bad_row_gives_one_alert_and_one_file(plant, cmms):
    cmms.ask(f"SELECT tag AS asset, began AS failed_at, {cmms.last_update} FROM wo ORDER BY tag")
    cmms.do("INSERT INTO wo VALUES ('P9', 'never', 1, 'x')")
    alerts = []
    for night in range(3):
        cmms.do(f"INSERT INTO wo VALUES ('P{night + 2}', '{ago(900 * night + 99)} 08:00', 1, 'x')")
        cmms.do(f"UPDATE wo SET {cmms.last_update} = 'night {night}'")
        alerts += [it for it in plant.run().alerts if it.kind == "file_refused"]
    assert len(alerts) == len(os.listdir(plant.out / "rejected")) == 1


def test_a_run_that_hangs_fails_the_next(each_plant, webhook):
    each_plant.configure(alerts={"webhook": webhook.url})
    with Store.open(each_plant.store) as store, run_lock(store):
        begin_run(store, utc_now() - timedelta(1), each_plant.out / "hung")
        assert [each_plant.run().status for _ in range(2)] == ["failed"] * 2
    (alert,) = webhook.alerts("run_failed")
    assert "Run 1 has held the store since" in alert["message"]


def test_a_row_that_vanishes_from_the_inbox_is_told_until_it_is_withdrawn(each_plant):
    plant = each_plant
    for day in (800, 790):
        plant.fail("log.csv", [("P1", 900), ("P2", day), ("P3", 700)])
        outcome = plant.run()
    (alert,) = [it for it in outcome.alerts if it.kind == "record_doubted"]
    assert f"P2: log.csv row 3 ({ago(800)} 08:00)" in alert.message
    plant.read(Store.withdraw, Selection(doubt=alert.subject), "Corrected")
    plant.run()
    assert (
        "record_doubted" not in plant.open_alerts() and len(plant.read(Store.tables).events) == 13
    )


def test_an_approved_plan_that_lost_an_import_is_told_until_another_is_approved(plant):
    plant.fail("more.csv", [("P1", 700)])
    plant.read(approve_plan, plant.run().run.plan_id)
    plant.read(Store.undo, 3)
    latest = plant.run().run.plan_id
    assert "plan_flagged" in plant.open_alerts()
    plant.read(approve_plan, latest)
    plant.run()
    assert "plan_flagged" not in plant.open_alerts()


def test_a_new_value_in_a_confirmed_reading_raises_an_alert_until_it_is_answered(plant):
    header, mapping = "asset,failed_at,why\n", '[columns]\nkind = "why"\n[values.kind]\n'
    plant.drop("mapping.toml", f'{mapping}Zork = "failure"')
    (plant.inbox / "assets.csv").unlink()
    (plant.inbox / "events.csv").unlink()
    plant.drop("may.csv", f"{header}P1,{ago(90)},Zork\nP2,{ago(60)},Zork\n")
    assert "record_doubted" not in [alert.kind for alert in plant.run().alerts]
    plant.drop("june.csv", f"{header}P1,{ago(30)},Preventive\n")
    (alert,) = [alert for alert in plant.run().alerts if alert.kind == "record_doubted"]
    assert "what does 'Preventive' mean?" in alert.message
    plant.read(Store.reread, Mapping(values={"kind": {"Preventive": "planned"}}))
    plant.drop("july.csv", f"{header}P2,{ago(3)},Preventive\n")
    plant.run()
    assert "record_doubted" not in plant.open_alerts()
    assert list(plant.read(Store.tables).events.kind).count("planned") == 2
