import os
import sqlite3
from contextlib import closing
from datetime import timedelta
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import psycopg
import pytest
from scipy.stats import binomtest

from checkplan.jobs import folders, inbox
from checkplan.jobs.conditions import overdue_checks
from checkplan.jobs.health import check_health
from checkplan.jobs.lock import run_lock
from checkplan.jobs.query import run_query
from checkplan.jobs.settings import read_settings
from estimation.errors import InputError
from estimation.store import Store, utc_now
from estimation.store.schema import imports, plans
from planner.approval import approve_plan, approved_plan, list_plans, open_plan
from planner.monitoring.runs import list_runs
from tests import logs
from tests.plant import EVENTS, POLICY, ago, free_port, mail_server, mail_settings


def raised(plant):
    outcome = plant.run()
    assert outcome.status == "ok", outcome.message
    return sorted(one.kind for one in outcome.alerts)


def test_a_run_imports_what_is_new_and_says_what_changed(each_plant):
    first = each_plant.run().run
    assert first.changes == ["Pump: new (6 months, provisional)."] and len(first.imported) == 2
    each_plant.fail("more.csv", [("P1", 700)])
    second = each_plant.run().run
    assert second.imported == ["more.csv is import 3: 1 new record, 0 replaced."]
    assert second.changes == ["Pump: failures 10 to 11."]
    assert (each_plant.out / "latest").resolve() == Path(second.folder)
    assert each_plant.read(open_plan, first.plan_id).study.groups[0].failures == 10
    each_plant.read(Store.undo, 3)
    assert each_plant.run().run.changes == ["Pump: failures 11 to 10."]


@pytest.mark.slow
def test_a_run_proposes_and_never_changes_the_approved_plan(plant):
    approved = plant.read(approve_plan, plant.run().run.plan_id)
    plant.fail("burst.csv", [(f"P{n}", days) for n in range(20) for days in (5, 12)])
    assert raised(plant) == ["rate_risen", "recommendation_changed", "review_due", "target_missed"]
    assert raised(plant) == []
    assert plant.read(approved_plan) == approved
    plant.read(approve_plan, plant.read(list_runs)[0].plan_id)
    assert raised(plant) == [] and plant.open_alerts() == ["rate_risen"]


@pytest.mark.slow
def test_a_slow_drift_of_the_interval_is_told_once_it_adds_up(plant):
    told = []
    for step in range(5):
        plant.policy.write_text(f"target = {0.02 * 0.98**step}")
        told.append(raised(plant))
    assert told == [[], [], [], ["recommendation_changed"], []]


@pytest.mark.slow
def test_a_safety_function_answers_to_its_own_target(plant):
    function = 'current_interval = "6 months"\n[functions.Trip]\ngroups = ["Pump"]\ntarget = '
    plant.policy.write_text(f"target = 1e-4\n{function}0.05")
    assert "target_missed" not in raised(plant)
    plant.policy.write_text(f"target = 0.5\n{function}0.005")
    assert "function Trip" in [one.subject for one in plant.run().alerts]


@pytest.mark.slow
def test_overdue_checks_and_stale_data_are_told_once_and_again_on_a_change(plant):
    assert raised(plant) == []
    for asset in ("P20", "P21"):
        plant.drop(
            f"{asset}.csv",
            f"asset,group,in_service,last_check\n{asset},Pump,{ago(900)},{ago(400)}\n",
        )
        assert raised(plant) == ["checks_overdue"]
        assert raised(plant) == []
    with Store.open(plant.store) as store, store.transaction() as connection:
        connection.execute(imports.update().values(imported_at=utc_now() - timedelta(15)))
    assert raised(plant) == ["no_new_data"]
    assert raised(plant) == []
    plant.drop("done.csv", f"asset,group,last_check\nP20,Pump,{ago(1)}\nP21,Pump,{ago(1)}\n")
    assert raised(plant) == [] and plant.open_alerts() == []


def test_an_asset_that_is_late_for_two_kinds_of_test_counts_once():
    late = {"asset": "P1", "group": "Pump", "test": ["check", "stroke"], "state": "overdue"}
    schedule = SimpleNamespace(assets=pd.DataFrame(late), overdue=1, never_checked=0)
    (alert,) = overdue_checks(SimpleNamespace(schedule=schedule))
    assert str(alert.text).endswith("1 asset. By group: Pump 1.")


@pytest.mark.slow
@pytest.mark.parametrize("years", [3, 36])
def test_a_mistyped_year_adds_no_service_and_postpones_no_check(plant, years):
    plant.drop("typo.csv", f"asset,checked_at,result\nP1,{ago(-years * 365)},pass\n")
    outcome = plant.run()
    assert "Records dated in the future: 1 (first: P1" in outcome.alerts[-1].message
    plan = plant.read(open_plan, outcome.run.plan_id)
    assert plan.schedule.first_day == ago(0) and plan.study.window.end.date() <= ago(-1)
    assert any("future" in alert.message for alert in outcome.alerts)
    assert "P1" in set(plan.schedule.tasks.asset)


def test_an_emptied_policy_does_not_pass_for_the_defaults(plant):
    plant.policy.write_text("")
    assert "policy.toml sets no key" in plant.run().message


def test_the_recent_rise_is_the_exact_test_of_two_rates():
    times = [100, 2000, 4000, 6000, 9400, 9500, 9600]
    events = [logs.outage(f"G{n}", time, time + 1) for n, time in enumerate(times)]
    (trend,) = logs.study(10_000, events=events, assets=logs.register(10)).trends
    assert trend.rise_p_value == pytest.approx(binomtest(3, 7, 0.073, "greater").pvalue)


@pytest.mark.slow
def test_refused_files_and_rows_are_told_and_none_is_lost(plant):
    for text in ("one\n", "two\n"):
        plant.drop("bad.csv", text)
        assert raised(plant) == ["file_refused"]
    assert raised(plant) == []
    refused = sorted(plant.inbox.glob("refused/*.csv"))
    assert sorted(path.read_text() for path in refused) == ["one\n", "two\n"]
    for path in refused:
        path.unlink()
    plant.drop(
        "mixed.csv", f"{EVENTS}P1,{ago(800)} 08:00,{ago(800)} 09:00\nP2,never,{ago(900)} 09:00\n"
    )
    assert raised(plant) == plant.open_alerts() == ["file_refused"]
    assert raised(plant) == [] and plant.open_alerts() == ["file_refused"]
    rejected = plant.out / "rejected" / "mixed.rejected.csv"
    plant.drop(rejected.name, rejected.read_text("utf-8").replace(",never,", f",{ago(900)} 08:00,"))
    rejected.unlink()
    assert raised(plant) == plant.open_alerts() == []
    assert len(plant.read(Store.tables).events) == 12


@pytest.mark.slow
def test_a_file_that_grows_while_it_settles_waits(plant, monkeypatch):
    plant.run()
    plant.fail("growing.csv", [("P1", 700)])
    plant.drop("next.csv.part", "half")
    with monkeypatch.context() as patched:
        patched.setattr(
            inbox.time, "sleep", lambda _: plant.fail("growing.csv", [("P1", 700), ("P2", 800)])
        )
        assert plant.run().run.imported == [
            "growing.csv is still being written, and waits for the next run."
        ]
    assert plant.run().run.imported == ["growing.csv is import 3: 2 new records, 0 replaced."]


@pytest.mark.slow
def test_files_are_read_with_their_saved_mappings(plant):
    plant.configure(mappings={"WO-*.csv": "orders.toml"})
    plant.drop("wo-1.csv", f"Thing,Broke\nP1,{ago(700)}\n")
    assert "orders.toml" in plant.run().message and (plant.inbox / "wo-1.csv").exists()
    (plant.folder / "orders.toml").write_text('[columns]\nasset = "Thing"\nfailed_at = "Broke"')
    assert plant.run().status == "ok"
    assert len(plant.read(Store.tables).events) == 11 and plant.open_alerts() == []


@pytest.mark.both_pandas
@pytest.mark.slow
def test_a_query_is_imported_only_when_it_brings_something(plant, store_url):
    is_sqlite = store_url.startswith("sqlite")
    if is_sqlite:
        store_url = "sqlite:///cmms.db"
    connect = (
        (lambda: sqlite3.connect(plant.folder / "cmms.db"))
        if is_sqlite
        else (lambda: psycopg.connect(store_url))
    )
    with closing(connect()) as cmms:
        cmms.execute("CREATE TABLE wo (tag integer, began timestamp, kind text)")
        cmms.execute(
            f"INSERT INTO wo VALUES (17, '{ago(700)} 08:00', 'CM: update'), (18, NULL, 'PM')"
        )
        cmms.commit()
    sql = "SELECT tag AS asset, began AS failed_at FROM wo WHERE kind LIKE 'CM: update%';"
    plant.configure(queries=[{"name": "orders", "url": store_url, "sql": sql}])
    assert plant.run().run.imported[-1] == "query orders is import 3: 1 new record, 0 replaced."
    assert plant.run().run.imported == []
    assert "17" in set(plant.read(Store.tables).events.asset)


@pytest.mark.parametrize(
    "sql",
    [
        "DELETE FROM wo",
        "SELECT 1; DELETE FROM wo",
        "SELECT nextval('n')",
        "SELECT * INTO x FROM wo",
    ],
)
def test_a_query_cannot_write(postgres_url, sql):
    with psycopg.connect(postgres_url, autocommit=True) as cmms:
        cmms.execute("CREATE TABLE wo AS SELECT 1 AS tag; CREATE SEQUENCE n")
        with pytest.raises(InputError, match=r"writes nothing|read-only"):
            run_query(postgres_url, sql)
        assert cmms.execute("SELECT count(*), nextval('n') FROM wo").fetchone() == (1, 1)


def test_a_query_that_fails_is_told_without_its_password_and_the_run_goes_on(plant):
    url = f"postgresql://reader:s3cret-word@127.0.0.1:{free_port()}/cmms"
    plant.configure(queries=[{"name": "orders", "url": url, "sql": "SELECT 1"}])
    outcome = plant.run()
    assert outcome.status == "ok" and "orders was refused" in outcome.alerts[0].message
    assert "s3cret" not in str(outcome.to_json())


@pytest.mark.slow
def test_a_failed_delivery_is_retried_and_never_fails_the_run(plant, webhook, monkeypatch):
    port, address = free_port(), webhook.url.replace("//", "//bot:${HOOK}@")
    monkeypatch.setenv("HOOK", "s3cret")
    plant.configure(alerts={"webhook": address, "email": mail_settings(port)})
    plant.drop("<!here> é.csv" if os.name != "nt" else "é.csv", "junk\n")
    webhook.answers[:] = [500, 302, 503]
    outcome = plant.run()
    assert (outcome.status, outcome.undelivered, webhook.bodies) == ("ok", 2, [])
    webhook.answers[:] = [500]
    with mail_server(port) as mail:
        assert [plant.run().undelivered for _ in range(2)] == [0, 0]
    (message,), (body,) = mail.messages, webhook.bodies
    assert message["Subject"] == "checkplan: 1 alert (file refused)"
    assert message.get_content_type() == "text/plain" and "é.csv" in message.get_content()
    assert "<!here>" not in body["text"] and body["login"] == "Basic Ym90OnMzY3JldA=="


@pytest.mark.slow
def test_retention_keeps_the_newest_and_every_approved_plan(each_plant):
    each_plant.configure(retention={"runs": 3, "exports": 2})
    each_plant.read(approve_plan, each_plant.run().run.plan_id)
    each_plant.read(approve_plan, each_plant.run().run.plan_id)
    (each_plant.out / "2020-01-01_000000_run3").mkdir()
    for _ in range(5):
        each_plant.run()
    each_plant.policy.write_text("broken")
    for _ in range(5):
        each_plant.run()
    assert [one.id for one in each_plant.read(list_plans)] == [1, 2, 5, 6, 7]
    assert each_plant.statuses() == ["ok"] * 5 + ["failed"] * 3
    kept = sorted(path.name.split("_")[-1] for path in each_plant.out.glob("2*"))
    assert kept == ["run1", "run2", "run3", "run6", "run7"]
    assert each_plant.read(open_plan, 1).study.groups[0].failures == 10


@pytest.mark.slow
def test_without_links_latest_is_a_whole_copy(plant, monkeypatch):
    monkeypatch.setattr(folders, "_link", lambda *_: False)
    plant.run()
    plant.policy.write_text(POLICY.replace("0.03", "0.012"))
    folder, latest = Path(plant.run().run.folder), plant.out / "latest"
    assert not latest.is_symlink()
    assert (latest / "intervals.csv").read_bytes() == (folder / "intervals.csv").read_bytes()


def test_somebody_elses_latest_is_left_alone(plant):
    (plant.out / "latest").mkdir(parents=True)
    (plant.out / "latest" / "notes.txt").write_text("mine")
    assert "was not made by a nightly run" in plant.run().message
    assert (plant.out / "latest" / "notes.txt").read_text() == "mine"


def test_a_second_run_does_nothing_while_the_first_has_the_store(each_plant):
    with Store.open(each_plant.store) as store, run_lock(store):
        assert each_plant.run().status == "busy"
    assert each_plant.run().status == "ok"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("schedule", "hours", "healthy"),
    [
        ({}, 25, True),
        ({}, 27, False),
        ({"max_age": "3 days"}, 71, True),
        ({"cron": "0 * * * *", "timezone": "UTC"}, 1.9, True),
        ({"cron": "0 * * * *", "timezone": "UTC"}, 3.1, False),
    ],
)
def test_health_follows_the_age_of_the_last_good_run(plant, schedule, hours, healthy):
    plant.configure(schedule=schedule)
    later = plant.run().run.finished_at + timedelta(hours=hours)
    assert plant.read(check_health, read_settings(plant.config), later).healthy == healthy


@pytest.mark.slow
def test_the_commands_list_compare_and_watch_the_runs(plant, cli):
    config = ("--config", plant.config)
    plant.policy.write_text("target = 2")
    failed = cli("nightly", *config)
    assert failed.status == 2 and "policy.toml: target" in failed.err
    assert cli("status", *config).status == 1
    plant.policy.write_text(POLICY)
    assert cli("nightly", *config, "--json").json["run"]["id"] == 2
    plant.policy.write_text(POLICY.replace("0.03", "0.012"))
    assert "Pump: interval 6 months to 3 months" in cli("nightly", *config).out
    assert [run["status"] for run in cli("runs", *config, "--json").json["runs"]] == [
        "ok",
        "ok",
        "failed",
    ]
    assert "Policy: target 0.03 to 0.012" in cli("runs", *config, "compare", 2, 3).out
    assert "has no plan" in cli("runs", "compare", 1, 3, *config).err
    assert "The recommendation for Pump" in cli("runs", "show", 3, *config).out
    assert cli("status", *config, "--json").json["healthy"] is True
    assert cli("status", *config, "--max-age", "0 s").status == 1


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('inbox = ""', "inbox: it is empty"),
        ('inbx = "a"', "Did you mean 'inbox'"),
        ('[schedule]\ntimezone = "Mars"', "no time zone 'Mars'"),
        ('[schedule]\ncron = "nightly"', "not a cron expression"),
        ("[retention]\nruns = 0", "retention.runs"),
        ('formats = ["pdf"]', "no format 'pdf'"),
        ('[queries]\nurl = "postgresql://a:s3cret@h/d"', "queries: it must be a list"),
        ('[alerts]\nemail = "s3cret"', "alerts.email: it must be a table"),
        ('store = ["s3cret"]', "store: it must be text"),
        ("store = s3cret", "not valid TOML"),
    ],
)
def test_bad_settings_name_the_key_and_repeat_no_secret(cli, text, words):
    Path("checkplan.toml").write_text(text)
    outcome = cli("nightly")
    assert outcome.status == 2 and "checkplan.toml" in outcome.err and words in outcome.err
    assert "s3cret" not in outcome.err


@pytest.mark.parametrize(
    ("lines", "hint"),
    [('question = "how_fuond"', "how_found"), ('question = "how_found"\ngroups = "Pumps"', "Pump")],
)
def test_a_misspelt_confirmation_fails_the_run_until_it_is_mended(plant, lines, hint):
    plant.policy.write_text(f"{POLICY}[[confirm]]\n{lines}\n")
    outcome = plant.run()
    assert [alert.kind for alert in outcome.alerts] == ["run_failed"]
    assert f"Did you mean '{hint}'?" in outcome.message and "unexpectedly" not in outcome.message
    plant.policy.write_text(POLICY)
    assert raised(plant) == [] and plant.open_alerts() == []


def test_an_approved_plan_whose_policy_has_a_misspelt_confirmation_stops_no_run(plant):
    approved = plant.read(approve_plan, plant.run().run.plan_id)
    misspelt = approved.policy | {"confirm": [{"question": "how_fuond", "groups": ["Pumps"]}]}
    with Store.open(plant.store) as store, store.transaction() as connection:
        connection.execute(plans.update().values(policy=misspelt))
    assert plant.read(open_plan, approved.id).study.names == ("Pump",)
    assert raised(plant) == []
