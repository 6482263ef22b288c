"""The dated tasks deliver what the plan claims."""

from datetime import date

import holidays
import numpy as np
import pandas as pd
import pytest

from checkplan.reports.exports import export_plan
from estimation.errors import InputError
from estimation.units import YEAR
from planner.policy import policy_from_table
from planner.policy.public_holidays import public_holidays
from planner.recommend.approved import Approved, ApprovedInterval
from tests import logs
from tests.planner.schedule.test_tasks import FIRST, MONDAY, asset, days, schedule

PAIR = {"voting": "1oo2", "common_cause": 0.1, "staggered": True, "hidden_rate": 2e-6}


def record(assets, every="1 year", checks=(), scope=None, **policy):
    policy = {"hidden_rate": 2e-6, "target": 0.5, "allowed_intervals": [every]} | policy
    return logs.plan(policy, FIRST, scope, assets=assets, checks=checks).record


def of(tasks, name, test="check"):
    return tasks[(tasks.asset == name) & (tasks.test == test)].sort_values("due")


@pytest.mark.slow
@pytest.mark.parametrize("crew", [None, {"hours_per_week": 10}])
@pytest.mark.parametrize("days_ago", [(100, 100), (None, None), (500, 500), (20, 210)])
def test_a_staggered_pair_is_checked_half_an_interval_apart(days_ago, crew):
    pair = [asset(name, ago) for name, ago in zip(("XV-9", "XV-10"), days_ago, strict=True)]
    made = record(pair, horizon="30 years", crew=crew, crew_hours=2, **PAIR)
    gaps = np.diff(sorted(days(made.schedule.tasks)))
    assert np.abs(gaps[3:] - 180).max() <= 8
    assert np.diff(days(of(made.schedule.tasks, "XV-9"))).max() <= 365
    one = made.recommendations[0]
    assert one.unavailability == pytest.approx(4.925e-4, 1e-3)
    assert made.verdicts["G"].dated.unavailability == pytest.approx(4.925e-4, 0.05)


def test_a_channel_with_no_partner_gets_no_credit_for_staggering():
    made = record([asset("A", 0)], horizon="10 years", target=6e-4, **PAIR)
    verdict = made.verdicts["G"]
    assert verdict.dated.unavailability == pytest.approx(9.573e-4, 0.01)
    assert verdict.kind == "misses"
    assert "no channel is left to stagger with A" in str(made.recommendations[0].reason)


def test_strokes_fall_between_the_full_checks():
    tests = {"stroke": {"coverage": 0.6, "allowed_intervals": ["10 weeks"]}}
    done = [logs.check("A", FIRST - 24 * 20, test="Stroke")]
    found = record([asset("A", 200)], "40 weeks", done, tests=tests).schedule.tasks
    assert days(of(found, "A")) == [80, 360]
    assert days(of(found, "A", "stroke")) == [50, 150, 220, 290]


def test_an_overhaul_is_a_task_that_takes_the_place_of_a_check():
    done = [logs.check("A", FIRST - 24 * 300, test="overhaul")]
    policy = {"coverage": 0.9, "overhaul": "60 weeks", "tests": {"overhaul": {"crew_hours": 30}}}
    made = record(
        [asset("A", 20), asset("B", 20, in_service=FIRST - 24 * 100)], "20 weeks", done, **policy
    )
    tasks = made.schedule.tasks
    assert (days(of(tasks, "A", "overhaul")), days(of(tasks, "A"))) == ([120], [260])
    assert days(of(tasks, "B", "overhaul")) == [320]
    assert set(tasks[tasks.test == "overhaul"].crew_hours) == {30}
    assert "No overhaul is on record for 1 asset" in " ".join(map(str, made.schedule.notes))


def test_overdue_is_against_the_interval_in_force_and_the_rest_catch_up_in_turn():
    fleet = [asset("late", 400), asset("fine", 30), *(asset(f"A{n}", 300 - n) for n in range(7))]
    found = schedule(fleet, current_interval="1 year", horizon="10 weeks")
    first = found.tasks[found.tasks.number == 1]
    assert (found.overdue, found.catching_up) == (1, 7)
    assert days(first[first.state == "catch_up"]) == [0, 10, 20, 30, 40, 50, 60]
    assert days(first[first.state == "overdue"]) == [0]


def test_catching_up_never_passes_the_interval_in_force():
    found = schedule([asset(f"A{n}", 360) for n in range(5)], current_interval="1 year")
    assert max(days(found.tasks[found.tasks.state == "catch_up"])) <= 5


@pytest.mark.parametrize(
    ("began", "state"), [(date(2021, 2, 1), "catch_up"), (date(2020, 12, 1), "overdue")]
)
def test_approving_a_shorter_interval_leaves_one_interval_to_catch_up(began, state):
    scope = {"approved": Approved(began, {"G": ApprovedInterval(10 * 168.0)})}
    made = record([asset("A", 200)], "10 weeks", scope=scope, current_interval="1 year")
    assert made.schedule.assets.state.tolist() == [state]


def test_assets_that_were_never_checked_are_spread():
    found = schedule([asset(f"A{n}") for n in range(5)], horizon="10 weeks")
    assert days(found.tasks) == [0, 14, 28, 42, 56]


@pytest.mark.parametrize("tight", ["A", "B"])
def test_scarce_hours_go_to_the_work_that_is_nearest_its_target(tight):
    fleet = [asset(f"{group}{n}", 27 - n, group) for group in "AB" for n in range(0, 20, 2)]
    made = record(
        fleet,
        "4 weeks",
        horizon="12 weeks",
        crew_hours=4,
        crew={"hours_per_week": 16},
        groups={tight: {"target": 1e-3}},
    )
    assert set(made.schedule.unfitted.group) == {"A", "B"} - {tight}
    starved = next(one for one in made.recommendations if one.group != tight)
    assert made.verdicts[starved.group].dated.unavailability > 1.2 * starved.unavailability


def test_calendar_months_keep_the_day_of_the_month():
    last = (date(2021, 1, 31) - MONDAY).days
    found = schedule([asset("A", -last)], "2 calendar months", horizon="6 months")
    assert found.tasks.due.dt.strftime("%m-%d").tolist() == ["03-31", "05-31", "07-31"]
    policy = policy_from_table({"groups": {"G": {"max_interval": "6 calendar years"}}})
    assert policy_from_table(policy.to_table()).rules("G").calendar_intervals == (6 * YEAR,)


@pytest.mark.slow
def test_every_region_that_the_library_knows_is_taken_in_any_case():
    for country, regions in holidays.list_supported_countries(include_aliases=False).items():
        for region in (name for name in regions if name != name.upper()):
            expected = sorted(holidays.country_holidays(country, subdiv=region, years=2025))
            for spelling in (str, str.upper, str.lower):
                assert public_holidays(spelling(f"{country}-{region}"), [2025]) == expected
    peace_festival = date(2025, 8, 8)
    assert peace_festival in public_holidays("DE-Augsburg", [2025])
    assert peace_festival not in public_holidays("de-bayern", [2025])


def test_a_country_s_holidays_are_days_off():
    womens_day = (date(2021, 3, 8) - MONDAY).days
    for country, day in (("RU", womens_day - 3), ("DE-BY", womens_day)):
        assert (
            days(schedule([asset("A", 70 - womens_day)], crew={"country": country}).tasks)[0] == day
        )
    with pytest.raises(InputError, match="country: 'Atlantis'"):
        policy_from_table({"crew": {"country": "Atlantis"}})


def test_sharing_visits_does_not_heap_a_week_s_hours_on_one_day():
    fleet = [asset(f"A{n}", 355 - n % 5, site="North") for n in range(20)]
    tasks = schedule(fleet, "1 year", crew_hours=2, crew={"hours_per_week": 40}).tasks
    assert tasks.groupby("due").crew_hours.sum().max() <= 8


def replay(tasks, last_checks, rules, rng, runs=20_000):
    """Each channel's failures come at random, and each lasts until a test finds it."""
    horizon, rate, common = 730, 24 * rules["hidden_rate"], rules.get("common_cause", 0)
    coverage = {"overhaul": 1, "check": rules.get("coverage", 1), "stroke": 0.5}
    shared = rng.poisson(common * rate * 2 * horizon * runs)
    shared = (
        rng.integers(runs, size=shared),
        rng.uniform(-horizon, horizon, shared),
        rng.random(shared),
    )
    failed = np.zeros((len(last_checks), runs, horizon // 10), bool)
    looks = np.arange(horizon // 10) * 10 + rng.uniform(0, 10, (runs, 1))
    for channel, (name, ago) in enumerate(last_checks.items()):
        size = rng.poisson((1 - common) * rate * 2 * horizon * runs)
        own = rng.integers(runs, size=size), rng.uniform(-horizon, horizon, size), rng.random(size)
        run, began, depth = (np.append(a, b) for a, b in zip(own, shared, strict=True))
        ends = np.where(began < -ago, began, np.inf)
        done = tasks[(tasks.asset == name) & tasks.fits]
        for day, test in sorted(zip(done.day, done.test, strict=True)):
            finds = (depth < coverage[test]) & (
                rng.random(len(run)) >= rules.get("miss", 0) * (test != "overhaul")
            )
            ends[finds & (began < day) & np.isinf(ends)] = day
        np.logical_or.at(
            failed[channel], run, (looks[run] > began[:, None]) & (looks[run] < ends[:, None])
        )
    return ((~failed).sum(axis=0) < int(rules.get("voting", "1")[0])).mean()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_a_replay_of_the_exported_tasks_gives_the_scheduled_figure(seed, tmp_path):
    rng = np.random.default_rng(seed)
    rules = {"hidden_rate": 4e-5, "crew_hours": 3, "horizon": "730 days"}
    channels = [1, 2, 3, 1][seed % 4]
    if channels > 1:
        rules |= {"voting": f"{channels - 1}oo{channels}", "staggered": True}
        rules["common_cause"] = float(rng.choice([0, 0.1]))
    elif seed % 4:
        rules |= {"coverage": 0.8, "overhaul": "40 weeks"}
    else:
        rules["miss"] = 0.1
    if rng.random() < 0.5:
        rules["tests"] = {"stroke": {"coverage": 0.5, "allowed_intervals": ["5 weeks"]}}
    if rng.random() < 0.7:
        rules["crew"] = {
            "hours_per_week": 5,
            "blackouts": [{"from": "2021-09-01", "to": "2022-02-01"}],
        }
    last_checks = {f"A{n}": int(rng.integers(0, 200)) for n in range(channels)}
    done = [
        logs.check(name, FIRST - 24 * ago, test="overhaul") for name, ago in last_checks.items()
    ]
    made = record(
        [asset(name) for name in last_checks], f"{rng.integers(10, 30)} weeks", done, **rules
    )
    export_plan(made, tmp_path, "csv")
    tasks = pd.read_csv(tmp_path / "tasks.csv", parse_dates=["due"])
    replayed = replay(tasks.assign(day=days(tasks)), last_checks, rules, rng)
    assert made.verdicts["G"].dated.unavailability == pytest.approx(replayed, 0.06)
