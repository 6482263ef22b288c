from collections import Counter
from dataclasses import replace
from datetime import date, datetime, timedelta

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from estimation.errors import InputError
from planner.plan import make_plan
from planner.policy import policy_from_table
from planner.record import Scope
from tests import logs

MONDAY = date(2021, 3, 1)
FIRST = (MONDAY - logs.ORIGIN.date()).days * 24


def asset(name, days_ago=None, group="G", **others):
    checked = {} if days_ago is None else {"last_check": FIRST - 24 * days_ago}
    return {"asset": name, "group": group} | checked | others


def schedule(assets, every="10 weeks", checks=(), **policy):
    """With a rate so low that the one allowed interval is always chosen."""
    policy = {"hidden_rate": 1e-9, "max_growth": False, "allowed_intervals": [every]} | policy
    return logs.plan(policy, FIRST, assets=assets, checks=checks).schedule


def days(tasks, column="due"):
    return [(day.date() - MONDAY).days for day in tasks[column]]


def test_tasks_follow_the_last_check_and_the_late_come_first():
    found = schedule(
        [asset("due", 70), asset("later", 10), asset("never"), asset("overdue", 71)],
        horizon="20 weeks",
    )
    assert list(zip(found.tasks.asset, days(found.tasks), found.tasks.state, strict=True)) == [
        ("never", 0, "never_checked"),
        ("overdue", 0, "overdue"),
        ("due", 0, "planned"),
        ("later", 60, "planned"),
        ("due", 70, "planned"),
        ("never", 70, "planned"),
        ("overdue", 70, "planned"),
        ("later", 130, "planned"),
    ]
    assert (found.overdue, found.never_checked, found.last_day) == (1, 1, date(2021, 7, 18))


def test_assets_have_tasks_only_while_in_service():
    found = schedule(
        [
            asset("gone", 5, retired=FIRST - 48),
            asset("going", 5, retired=FIRST + 24 * 100),
            asset("coming", in_service=FIRST + 24 * 30),
        ],
        horizon="20 weeks",
    )
    assert list(zip(found.tasks.asset, days(found.tasks), strict=True)) == [
        ("coming", 30),
        ("going", 65),
        ("coming", 100),
    ]


def test_a_study_of_the_past_does_not_know_the_checks_that_came_later():
    checks = [logs.check("A", FIRST - 240), logs.check("A", FIRST + 9000)]
    found = schedule([asset("A", 40), asset("B", -400)], checks=checks, horizon="10 weeks")
    assert days(found.tasks) == [60]
    assert "The last check of B is dated after the plan begins" in " ".join(map(str, found.notes))


def test_days_are_the_plants_own():
    late_evening = logs.tables(assets=[asset("A", last_check=FIRST - 24 - 0.5)])
    policy = policy_from_table({"hidden_rate": 1e-9, "allowed_intervals": ["1 week"]})
    plan = make_plan(
        replace(late_evening, timezone="Asia/Tokyo"), policy, Scope(logs.ORIGIN, MONDAY)
    )
    assert days(plan.schedule.tasks.head(1), "last_check") == [-1]
    assert days(plan.schedule.tasks.head(1)) == [6]


def test_frequent_checks_are_one_task_that_takes_its_share_of_every_week():
    found = schedule(
        [asset("A"), asset("B")],
        "12 h",
        horizon="4 weeks",
        crew_hours=1,
        crew={"hours_per_week": 20},
    )
    assert (
        found.tasks[["recurring", "checks", "fits"]].to_numpy().tolist() == [[True, 56, False]] * 2
    )
    assert found.weekly_load.hours.tolist() == [28] * 4
    assert found.tasks.missing_hours.tolist() == pytest.approx([16, 16])


def test_a_check_moves_before_weekends_holidays_and_its_own_blackouts():
    blackout = {"from": date(2021, 3, 15), "to": date(2021, 3, 19), "sites": ["North", "Nroth"]}
    found = schedule(
        [
            asset("sunday", 64),
            asset("holiday", 61),
            asset("north", 53, site="North"),
            asset("south", 53, site="South"),
        ],
        horizon="4 weeks",
        crew={"holidays": [date(2021, 3, 10)], "blackouts": [blackout]},
    )
    assert days(found.tasks) == [4, 8, 11, 17] and days(found.tasks, "limit") == [6, 9, 17, 17]
    assert "'Nroth', which the data does not have. Did you mean 'North'?" in str(found.notes[-1])


def test_a_check_with_no_open_day_is_listed_on_its_limit():
    crew = {"blackouts": [{"from": date(2021, 3, 6), "to": date(2021, 3, 21)}]}
    found = schedule([asset("A", 3)], "1 week", horizon="4 weeks", crew_hours=2, crew=crew)
    assert days(found.tasks) == [4, 11, 18, 25] and days(found.unfitted) == [11, 18]
    assert set(found.unfitted.obstacle) == {"no working day"} and found.missing_hours == 4


@pytest.mark.parametrize(("count", "missing"), [(64, 0), (67, 15)])
def test_a_cluster_fills_every_hour_before_its_limit(count, missing):
    found = schedule(
        [asset(f"A{n}", 365 - 53) for n in range(count)],
        "1 year",
        horizon="20 weeks",
        crew_hours=5,
        crew={"hours_per_week": 40},
    )
    assert len(found.tasks) == count and max(days(found.tasks)) == 53
    assert found.missing_hours == missing == found.unfitted.missing_hours.sum()
    assert (found.weekly_load.hours - found.weekly_load.missing_hours).tolist()[:9] == [40] * 8 + [
        0
    ]


@pytest.mark.parametrize(
    ("bundle", "expected"), [("2 weeks", [7, 7, 7, 10, 16]), (0, [7, 8, 10, 10, 16])]
)
def test_checks_at_one_site_share_a_visit(bundle, expected):
    north = [asset(f"N{day}", 70 - day, site="North") for day in (7, 8, 10, 16)]
    found = schedule(
        [*north, asset("S", 60, site="South")], horizon="4 weeks", crew={"bundle": bundle}
    )
    assert days(found.tasks) == expected


def test_an_asset_that_fails_far_more_than_its_peers_keeps_its_own_interval():
    events = [logs.outage("G0", 300 * n, 300 * n + 1) for n in range(1, 20)]
    plan = logs.plan({"target": 0.3}, events=events, assets=logs.register(50))
    (own,) = plan.recommendations[0].own_intervals
    tasks = plan.schedule.tasks
    assert set(tasks[tasks.own_interval].asset) == {"G0"}
    assert set(tasks[tasks.own_interval].interval_hours) == {own.interval_hours}
    assert own.interval_hours < plan.recommendations[0].interval_hours


def test_a_group_without_a_recommendation_keeps_its_interval_or_is_named():
    policy = {"confidence": "point", "groups": {"G": {"current_interval": "6 months"}}}
    plan = logs.plan(policy, assets=logs.register(2) + logs.register(3, "H"))
    assert [one.status for one in plan.recommendations] == ["no_data"] * 2
    assert set(plan.schedule.tasks.asset) == {"G0", "G1"}
    assert "H (3 assets) has no tasks" in str(plan.schedule.notes[1])


def test_a_load_that_leaves_work_out_says_so():
    found = schedule([asset("A")], crew={"hours_per_week": 40})
    assert list(map(str, found.notes)) == ["The crew's load leaves out G: state their crew_hours."]
    assert found.tasks.crew_hours.isna().all() and found.weekly_load.hours.isna().all()


def test_too_many_tasks_are_refused_before_they_fill_the_memory():
    with pytest.raises(InputError, match="shorter --horizon"):
        schedule([asset(f"A{n}") for n in range(8000)], "1 week", horizon="50 years")


@pytest.mark.slow
@settings(max_examples=40)
@given(
    fleet=st.lists(
        st.tuples(
            st.sampled_from("ABC"),
            st.sampled_from([None, "North", "South"]),
            st.none() | st.integers(0, 120),
        ),
        min_size=1,
        max_size=40,
    ),
    intervals=st.tuples(*[st.sampled_from([30, 168, 200, 730, 2190])] * 3),
    work=st.tuples(*[st.sampled_from([0, 0.5, 3, 7])] * 3),
    weekly=st.sampled_from([None, 10, 40]),
    daily=st.sampled_from([None, 6, 9]),
    closed=st.tuples(st.integers(-5, 100), st.integers(0, 30), st.sampled_from([[], ["North"]])),
    begins=st.integers(0, 6),
)
def test_every_schedule_keeps_its_limits_days_and_hours(
    fleet, intervals, work, weekly, daily, closed, begins
):
    shut = [MONDAY + timedelta(closed[0] + n) for n in range(closed[1] + 1)]
    crew = {"hours_per_week": weekly, "hours_per_day": daily}
    crew["blackouts"] = [{"from": shut[0], "to": shut[-1], "sites": closed[2]}]
    groups = {
        name: {"allowed_intervals": [hours], "crew_hours": job}
        for name, hours, job in zip("ABC", intervals, work, strict=True)
    }
    first = MONDAY + timedelta(begins)
    found = logs.plan(
        {"hidden_rate": 1e-9, "horizon": "120 days", "crew": crew, "groups": groups},
        FIRST,
        {"first_day": first},
        assets=[
            asset(f"A{n}", last, group, site=site) for n, (group, site, last) in enumerate(fleet)
        ],
    ).schedule
    tasks = found.tasks
    assert tasks.due.between(pd.Timestamp(first), pd.Timestamp(found.last_day)).all()
    assert (tasks.state == "planned").is_monotonic_increasing
    for n, (group, _, last) in enumerate(fleet):
        own, hours = (
            tasks[tasks.asset == f"A{n}"].sort_values("number"),
            intervals["ABC".index(group)],
        )
        if hours < 168:
            assert own.recurring.tolist() == [True]
            continue
        checked = None if last is None else datetime(2021, 3, 1) - timedelta(last)
        for task in own.itertuples():
            limit = checked and (checked + timedelta(hours=hours)).date()
            state = (
                "planned" if limit and limit >= first else "overdue" if limit else "never_checked"
            )
            assert task.state == state and (
                state != "planned" or checked < task.due <= pd.Timestamp(limit)
            )
            checked = task.due
        assert (checked + timedelta(hours=hours)).date() > found.last_day

    by_day, by_week = Counter(), Counter()
    for task in tasks[tasks.fits & ~tasks.recurring].itertuples():
        assert task.due.weekday() < 5
        assert task.due.date() not in shut or (closed[2] and task.site != "North")
        by_day[task.due] += task.crew_hours
        by_week[task.due - timedelta(task.due.weekday())] += task.crew_hours
    assert max(by_day.values(), default=0) <= (daily or 1e9)
    for week in found.weekly_load.itertuples():
        assert not week.hours - week.missing_hours > week.capacity_hours + 1e-6
        assert not week.capacity_hours > (weekly or 1e9)
        assert by_week[week.week] <= week.hours - week.missing_hours + 1e-6
    assert tasks.missing_hours.sum() == pytest.approx(found.missing_hours, abs=1e-6)
