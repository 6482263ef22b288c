import sys
from collections import Counter
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from apscheduler.triggers.cron import CronTrigger

from checkplan.jobs.cron import WallClockCron
from checkplan.jobs.repeating import Scheduler
from checkplan.jobs.settings import read_settings
from estimation.errors import InputError
from planner.monitoring.alerts import list_alerts

pytestmark = pytest.mark.one_pandas

BERLIN = ZoneInfo("Europe/Berlin")


def firings(trigger, start, count):
    """As APScheduler asks for them."""
    times, previous = [], None
    for _ in range(count):
        previous = trigger.get_next_fire_time(previous, previous or start)
        times.append(previous)
    return times


@pytest.mark.slow
@pytest.mark.parametrize(
    "zone", ["Europe/Berlin", "America/New_York", "America/Santiago", "Australia/Lord_Howe"]
)
@pytest.mark.parametrize("clock", ["0 0", "30 1", "0 2", "15 2", "30 23"])
def test_each_night_of_a_year_has_one_firing(zone, clock):
    zone = ZoneInfo(zone)
    times = firings(WallClockCron(f"{clock} * * *", zone), datetime(2026, 1, 1, tzinfo=zone), 365)
    days = [moment.astimezone(zone).date() for moment in times]
    assert days == [date(2026, 1, 1) + timedelta(n) for n in range(365)]


def test_it_differs_from_apschedulers_own_trigger_only_when_the_clocks_change():
    start = datetime(2026, 1, 1, tzinfo=BERLIN)
    ours, theirs = (
        {moment.astimezone(UTC) for moment in firings(trigger, start, 370) if moment.year == 2026}
        for trigger in (
            WallClockCron("30 2 * * *", BERLIN),
            CronTrigger(hour=2, minute=30, timezone=BERLIN),
        )
    )
    assert {moment.date() for moment in ours ^ theirs} <= {
        date(2026, 3, 29),
        date(2026, 3, 30),
        date(2026, 10, 25),
    }
    assert Counter(moment.date() for moment in theirs)[date(2026, 10, 25)] == 2
    assert datetime(2026, 3, 29, 1, tzinfo=UTC) in ours
    assert datetime(2026, 10, 25, 0, 30, tzinfo=UTC) in ours


@pytest.mark.parametrize(
    ("expression", "days"),
    [
        ("0 3 * * 0", [1, 8, 15]),
        ("0 3 * * 7", [1, 8, 15]),
        ("0 3 * * 1-5", [2, 3, 4, 5, 6, 9]),
        ("0 3 * * Sat-sun", [1, 7, 8]),
        ("0 3 * * */3", [1, 4, 7, 8]),
        ("0 3 4 * mon", [2, 4, 9]),
        ("@weekly", [1, 8]),
    ],
)
def test_days_are_read_as_cron_reads_them(expression, days):
    times = firings(WallClockCron(expression, UTC), datetime(2026, 3, 1, tzinfo=UTC), len(days))
    assert [moment.day for moment in times] == days


@pytest.mark.parametrize("expression", ["", "2:30", "61 2 * * *", "0 2 * * 8", "0 2 30 2 *"])
def test_a_bad_expression_is_refused(expression):
    with pytest.raises(InputError, match="is not a cron expression"):
        WallClockCron(expression, UTC)


def recording_scheduler(plant, monkeypatch, answer=lambda: True):
    plant.configure(schedule={"cron": "30 2 * * *", "timezone": "Europe/Berlin"})
    scheduler, hours = Scheduler(read_settings(plant.config), []), []
    monkeypatch.setattr(scheduler, "_run", lambda hour: hours.append(hour) or answer())
    return scheduler, hours


@pytest.mark.slow
@pytest.mark.parametrize("eve", [datetime(2026, 3, 28, 12), datetime(2026, 10, 24, 12)])
def test_the_scheduler_runs_once_on_the_night_that_the_clocks_change(plant, monkeypatch, eve):
    scheduler, hours = recording_scheduler(plant, monkeypatch)
    for minutes in range(0, 48 * 60, 10):
        scheduler.tick(eve.replace(tzinfo=UTC) + timedelta(minutes=minutes))
    assert [hour.day - eve.day for hour in hours] == [0, 1, 2]


def test_a_machine_that_slept_for_days_makes_one_run(plant, monkeypatch):
    scheduler, hours = recording_scheduler(plant, monkeypatch)
    for day, hour in ((1, 12), (6, 9), (6, 10)):
        scheduler.tick(datetime(2026, 6, day, hour, tzinfo=UTC))
    assert [hour.day for hour in hours] == [1, 6]


def test_a_failed_run_is_tried_again_less_and_less_often(plant, monkeypatch):
    tried = []
    scheduler, _ = recording_scheduler(plant, monkeypatch, lambda: tried.append(minute))
    for minute in range(240):
        scheduler.tick(datetime(2026, 6, 1, 3, tzinfo=UTC) + timedelta(minutes=minute))
    assert tried == [0, 6, 17, 38, 79, 140, 201]


@pytest.mark.slow
def test_a_run_that_hangs_is_stopped_and_told(plant):
    plant.run()
    plant.configure(schedule={"timeout": "0.1 s", "timezone": "UTC"})
    hangs = [sys.executable, "-c", "import time; time.sleep(600)"]
    Scheduler(read_settings(plant.config), hangs).tick()
    assert "stopped after its timeout" in plant.read(list_alerts)[0].message
