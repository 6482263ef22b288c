"""Real processes, on both databases. benchmarks/survival.py runs the long versions."""

import subprocess
import sys
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path

import psutil
import pytest
import sqlalchemy as sa

from benchmarks.survival import kill_at_each_step, kill_at_random, watch_scheduler
from estimation.store import Store
from estimation.store.schema import runs
from planner.monitoring.alerts import list_alerts
from planner.monitoring.runs import list_runs
from tests.plant import EVENTS, POLICY, ago, free_port, proxy, wait_for

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="it uses Linux's signals and limits"),
]


def schedule(**keys):
    """An hour that passed six hours ago, and will not come again during a test."""
    hour = datetime.now(UTC) - timedelta(hours=6)
    return {"cron": f"{hour.minute} {hour.hour} * * *", "timezone": "UTC", "retry": "0.2 s"} | keys


@contextmanager
def scheduler(plant, *flags, **options):
    """It must live to the end of the block, and then end cleanly on SIGTERM."""
    process = plant.start("schedule", *flags, stderr=subprocess.PIPE, **options)
    process.log = []

    def until(words):
        while words not in (line := process.stderr.readline()):
            assert line, process.log
            process.log.append(line)
        process.log.append(line)

    process.until = until
    try:
        yield process
        assert process.poll() is None
    finally:
        process.terminate()
        process.log += process.stderr.readlines()
        process.communicate()
    assert process.returncode == 0
    assert "Traceback" not in "".join(process.log)


def test_a_kill_at_any_moment_leaves_all_whole_and_the_next_run_finishes(each_plant):
    assert kill_at_random(each_plant, 5).total() == 5


def test_a_kill_between_any_two_changes_of_the_folders_leaves_all_whole(each_plant):
    kills = kill_at_each_step(each_plant)
    assert kills["running"] >= 5 and kills["ok"] >= 3


def test_the_scheduler_and_the_store_do_not_grow(each_plant):
    samples = watch_scheduler(each_plant, 3, {"runs": 1, "exports": 1})
    assert samples[-1][0] < samples[0][0] + 2
    assert samples[-1][2] <= samples[0][2] + 1  # the next run may have begun


def test_two_schedulers_make_one_catch_up_run_for_three_missed_nights(each_plant):
    each_plant.configure(schedule=schedule())
    each_plant.run()
    with Store.open(each_plant.store) as store, store.transaction() as connection:
        connection.execute(runs.update().values(started_at=datetime.fromisoformat(str(ago(4)))))
    with scheduler(each_plant) as one, scheduler(each_plant, "--db", each_plant.store) as other:
        one.until("The next run")
        other.until("The next run")
    assert each_plant.statuses() == ["ok", "ok"]


def test_a_broken_policy_is_told_once_and_the_run_follows_its_repair(each_plant, webhook, mail):
    each_plant.configure(
        schedule=schedule(), alerts={"webhook": webhook.url, "email": mail.settings}
    )
    each_plant.policy.write_text("tagret = 0.01")
    with scheduler(each_plant) as running:
        running.until("The next try")
        running.until("The next try")
        each_plant.policy.write_text(POLICY)
        running.until("The next run")
    (alert,) = webhook.alerts("run_failed")
    assert "policy.toml: There is no key 'tagret'. Did you mean 'target'?" in alert["message"]
    assert ["tagret" in one.get_content() for one in mail.messages] == [True]
    assert each_plant.statuses()[-1] == "ok" and each_plant.open_alerts() == []


def test_a_database_that_is_down_is_told_once_and_the_run_follows(each_plant, webhook):
    each_plant.run()
    url, port = sa.make_url(each_plant.store), free_port()
    is_sqlite, table = url.drivername == "sqlite", {"alerts": {"webhook": webhook.url}}
    if is_sqlite:
        # As when the disk that holds it is away.
        file = Path(url.database)
        away = file.rename(file.with_name("away"))
        file.symlink_to(file.with_name("absent") / "store.db")
    else:
        via = url.set(host="127.0.0.1", port=port, password=url.password or "s3cret-word")
        table["store"] = via.render_as_string(hide_password=False)
    each_plant.configure(schedule=schedule(cron="* * * * * *"), **table)
    with ExitStack() as stack, scheduler(each_plant) as running:
        running.until("The next try")
        running.until("The next try")
        if is_sqlite:
            away.replace(file)
        else:
            stack.enter_context(proxy(port, (url.host, url.port or 5432)))
        running.until("is good")
    (alert,) = webhook.alerts("run_failed")
    assert "The store" in alert["message"]
    assert each_plant.statuses()[:3] == ["ok", "failed", "ok"]
    (stored,) = each_plant.read(list_alerts)
    assert stored.kind == "run_failed" and stored.cleared_at
    assert "s3cret-word" not in f"{running.log}{webhook.bodies}{stored}{each_plant.read(list_runs)}"


def test_a_full_disk_is_told_once_and_leaves_the_last_good_run(each_plant, webhook, monkeypatch):
    import resource

    # The limit would cut Python's compiled files short too.
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    # The JSON is sure to pass the size limit; this plant's CSV files are not.
    each_plant.configure(formats=["csv", "json"])
    each_plant.run()
    each_plant.configure(schedule=schedule(cron="* * * * * *"), alerts={"webhook": webhook.url})
    each_plant.fail("more.csv", [("P3", 9)])
    latest, unlimited = (each_plant.out / "latest").resolve(), resource.RLIM_INFINITY

    def fill_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (4096, unlimited))

    with scheduler(each_plant, preexec_fn=fill_disk) as running:
        running.until("The next try")
        running.until("The next try")
        assert (each_plant.out / "latest").resolve() == latest
        resource.prlimit(running.pid, resource.RLIMIT_FSIZE, (unlimited, unlimited))
        running.until("is good")
    (alert,) = webhook.alerts("run_failed")
    assert "File too large" in alert["message"] or "disk I/O error" in alert["message"]
    assert len(each_plant.read(Store.tables).events) == 11
    each_plant.assert_whole()


def test_a_killed_run_is_told_and_sigterm_ends_the_next_cleanly(each_plant, webhook):
    each_plant.run()
    # A new file keeps each run waiting, so that the signals find it at work.
    each_plant.configure(
        schedule=schedule(cron="* * * * * *"), settle="10 min", alerts={"webhook": webhook.url}
    )
    each_plant.fail("more.csv", [("P3", 9)])
    with scheduler(each_plant) as running:
        wait_for(lambda: each_plant.statuses()[-1] == "running")
        psutil.Process(running.pid).children()[0].kill()
        wait_for(lambda: each_plant.statuses()[1:] == ["interrupted", "failed", "running"])
        (child,) = psutil.Process(running.pid).children()
    assert not child.is_running()
    assert each_plant.statuses() == ["ok", "interrupted", "failed", "interrupted"]
    assert ["killed" in one["message"] for one in webhook.alerts("run_failed")] == [True]
    each_plant.assert_whole()


def test_a_stalled_copy_waits_and_a_bad_file_is_set_aside(each_plant):
    each_plant.drop("bad.csv", "colour,size\nred,4\n")
    with (each_plant.inbox / "slow.csv").open("w") as copy:
        copy.write(f"{EVENTS}P1,{ago(9)} 08:00,{ago(9)} 1")
        copy.flush()
        run = each_plant.start("nightly", stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        assert "slow.csv is still being written" in run.communicate()[1] and run.returncode == 0
        assert len(each_plant.read(Store.tables).events) == 10
        copy.write("1:00\n")
    assert (each_plant.inbox / "refused" / "bad.csv").read_text() == "colour,size\nred,4\n"
    assert "asset" in (each_plant.inbox / "refused" / "bad.csv.reason.txt").read_text()
    assert each_plant.run().status == "ok"
    assert each_plant.read(Store.tables).events.restored_at.max().hour == 11
