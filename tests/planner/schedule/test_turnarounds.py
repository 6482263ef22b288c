"""Tests that need a stop of the plant."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from checkplan.reports.exports import export_plan
from estimation.errors import InputError
from estimation.units import DAY, MONTH, YEAR
from tests import logs
from tests.planner.schedule.test_tasks import FIRST, MONDAY, asset, days

RATE = 2e-6
STROKE = {"stroke": {"coverage": 0.7, "allowed_intervals": ["1 month", "3 months", "6 months"]}}


def stop(start, end, **more):
    return {"from": MONDAY + timedelta(start), "to": MONDAY + timedelta(end)} | more


def planned(assets=None, stops=None, group=None, **policy):
    """By default the last test was yesterday, and the next stop ends 1,095 days after it."""
    rules = {"hidden_rate": RATE, "evident_rate": 0, "target": 0.03, "clock": "calendar"} | policy
    rules["turnarounds"] = stops or [stop(-20, -1), stop(1075, 1094)]
    rules["groups"] = {"G": {"only_in_turnaround": True} | (group or {})}
    return logs.plan(rules, FIRST, assets=assets or [asset("A", 1)]).record


def with_strokes(stroke, run=3 * YEAR):
    return RATE * (0.7 * stroke + 0.3 * run) / 2


@pytest.mark.parametrize("horizon", ["1 month", "2 years"])
def test_the_whole_run_is_judged_whatever_the_horizon(horizon):
    made = planned(horizon=horizon, current_interval="6 months")
    (one,) = made.recommendations
    assert one.bound == pytest.approx(1 + np.expm1(-3 * RATE * YEAR) / (3 * RATE * YEAR))
    assert str(one.reason) == "Lasts until the stop of February 2024."
    assert made.verdicts["G"].kind == "meets" and made.schedule.tasks.empty
    assert days(made.schedule.assets) == [1094]


def test_the_fewest_strokes_that_last_are_chosen():
    (one,) = planned(target=1.02 * with_strokes(3 * MONTH), group={"tests": STROKE}).recommendations
    assert (
        str(one.reason)
        == "Lasts until the stop of February 2024, with the test 'stroke' every 3 months."
    )
    assert one.bound == pytest.approx(with_strokes(3 * MONTH), 0.01)


def test_one_that_does_not_last_has_the_latest_day_and_what_would_help():
    made = planned(target=0.01)
    (one,) = made.recommendations
    assert made.verdicts["G"].kind == "misses" and not one.turnaround.lasts
    latest = (one.turnaround.latest_stop - MONDAY).days
    assert latest + 1 == pytest.approx(2 * 0.01 / RATE / DAY, 0.01)
    assert "a monthly partial test that finds 70 %" in str(one.reason)
    for end, lasts in ((latest, True), (latest + 1, False)):
        moved = planned(stops=[stop(-20, -1), stop(end - 5, end)], target=0.01)
        assert moved.recommendations[0].turnaround.lasts == lasts


def test_an_asset_that_missed_the_last_stop_has_the_longer_run():
    made = planned([asset("A", 1), asset("B", 400)])
    assert made.recommendations[0].interval_hours == (1094 + 400) * DAY
    assert (made.verdicts["G"].kind, made.schedule.overdue) == ("misses", 0)


def test_a_stop_cannot_come_later_than_max_interval_allows():
    made = planned(max_interval="2 years")
    assert made.verdicts["G"].kind == "misses"
    assert made.recommendations[0].turnaround.latest_stop == MONDAY + timedelta(729)


def test_past_the_last_stop_its_gap_is_repeated_and_that_is_said():
    made = planned(horizon="7 years")
    assert days(made.schedule.tasks) == [1094, 2189]
    assert "the last gap of 3 years is repeated" in str(made.notes[0])


def test_each_site_has_its_own_stops_and_the_crew_works_in_them_despite_a_blackout():
    stops = [stop(100, 113, sites=["North"]), stop(300, 313, sites=["South"])]
    stops += [stop(830, 843, sites=["North"]), stop(1030, 1043, sites=["South"])]
    fleet = [asset(f"{site}{n}", 200, site=site) for site in ("North", "South") for n in range(12)]
    crew = {"hours_per_week": 40, "blackouts": [stop(100, 113)]}
    tasks = planned(fleet, stops, crew=crew, crew_hours=4, horizon="3 years").schedule.tasks
    assert tasks.fits.all() and len(tasks) == 48 and (tasks.due.dt.weekday < 5).all()
    for site, starts in (("North", (100, 830)), ("South", (300, 1030))):
        assert all(
            any(0 <= day - it <= 13 for it in starts) for day in days(tasks[tasks.site == site])
        )


def test_work_that_does_not_fit_in_the_stop_is_a_miss():
    fleet = [asset(f"A{n}", 1) for n in range(30)]
    made = planned(fleet, [stop(98, 102)], crew={"hours_per_week": 40}, crew_hours=4)
    assert (made.verdicts["G"].kind, len(made.schedule.unfitted)) == ("misses", 20)


def test_an_overhaul_alone_may_need_the_stop():
    group = {"only_in_turnaround": False, "tests": {"overhaul": {"only_in_turnaround": True}}}
    rules = {"coverage": 0.9, "overhaul": "7 years", "allowed_intervals": ["1 year"]}
    made = planned([asset("A", 1, in_service=FIRST - 24)], group=group, horizon="8 years", **rules)
    tasks = made.schedule.tasks
    assert days(tasks[tasks.test == "overhaul"]) == [2189]
    assert days(tasks[tasks.test == "check"])[0] == 364


def test_a_test_that_needs_a_stop_with_none_to_come_is_an_error():
    with pytest.raises(InputError, match="A needs a turnaround"):
        planned(stops=[stop(-20, -1)])


def trip(target, **policy):
    assets = [asset("A", 1), asset("B", 1), asset("S", 1, "Sensor")]
    function = {"structure": "all(S, 1oo2(A, B))", "target": target, "common_cause": 0.1}
    usual = {"allowed_intervals": ["3 months", "6 months", "1 year"], "horizon": "1095 days"}
    return planned(assets, group={"tests": STROKE}, functions={"Trip": function}, **usual | policy)


@pytest.mark.slow
def test_a_function_chooses_the_strokes_and_its_other_checks():
    strokes = []
    for target in (0.012, 3.2e-3):
        made = trip(target)
        (function,) = made.functions
        assert function.turnaround.lasts and made.function_verdicts["Trip"].kind == "meets"
        assert [tag.offset_hours for tag in function.tags] == [0, 0, 0]
        strokes.append(made.recommendations[0].tests[0].interval_hours)
    assert strokes == [6 * MONTH, MONTH]


@pytest.mark.slow
def test_a_function_that_does_not_last_has_a_latest_day_that_does():
    run = trip(2.8e-3).functions[0].turnaround
    end = (run.latest_stop - MONDAY).days
    assert not run.lasts and 300 < end < 1075
    moved = trip(2.8e-3, stops=[stop(-20, -1), stop(end - 19, end)]).functions[0]
    assert moved.turnaround.lasts and moved.bound == pytest.approx(2.8e-3, 0.01)


@pytest.mark.slow
def test_a_replay_of_the_exported_tasks_gives_the_claim(tmp_path):
    made = trip(5.5e-3)
    export_plan(made, tmp_path, "csv")
    tasks = pd.read_csv(tmp_path / "tasks.csv", parse_dates=["due"])
    time = np.arange(-1, 1094, 0.25) + 0.125

    def since(name, *tests):
        done = np.sort([-1, *days(tasks[(tasks.asset == name) & tasks.test.isin(tests)])])
        return DAY * (time - done[np.searchsorted(done, time) - 1])

    a, b = (RATE * (0.3 * since(it, "check") + 0.7 * since(it, "check", "stroke")) for it in "AB")
    valves_up = np.exp(-0.1 * np.minimum(a, b)) * (1 - np.expm1(-0.9 * a) * np.expm1(-0.9 * b))
    down = 1 - np.exp(-RATE * since("S", "check")) * valves_up
    assert made.functions[0].bound == pytest.approx(down.mean(), 0.02)


@pytest.mark.slow
def test_like_channels_of_a_vote_can_be_held_to_one_interval():
    function = {"Trip": {"structure": "2oo3(G0, G1, G2)", "target": 6.5e-4, "common_cause": 0.02}}
    rules = {"hidden_rate": RATE, "allowed_intervals": ["1 year", "2 years"], "functions": function}
    free, alike = (
        {
            tag.interval_hours
            for tag in logs.plan(rules | more, assets=logs.register(3)).functions[0].tags
        }
        for more in ({}, {"alike_in_vote": True})
    )
    assert (free, alike) == ({YEAR, 2 * YEAR}, {YEAR})


@pytest.mark.parametrize(("horizon", "verdict"), [("1 month", "meets"), ("2 years", "provisional")])
def test_the_run_after_a_lone_stop_is_a_guess(horizon, verdict):
    lone = {"stops": [stop(100, 113)], "horizon": horizon}
    assert planned(**lone).verdicts["G"].kind == verdict
    confirmed = planned(**lone, confirm=[{"question": "guessed_run", "groups": ["G"]}])
    assert confirmed.verdicts["G"].kind == "meets"
