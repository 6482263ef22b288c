"""The one verdict of each group and function."""

from datetime import timedelta
from pathlib import Path

import pytest

import checkplan
from tests import logs
from tests.planner.schedule.test_tasks import FIRST, MONDAY, asset

PLANTS = Path(__file__).parents[1] / "cases" / "plants"
# A check every 10 weeks gives 2e-6 × 1,680 / 2 = 1.7e-3.
RULES = {"hidden_rate": 2e-6, "target": 2e-3, "allowed_intervals": ["10 weeks"]}


def judged(assets, events=(), **policy):
    return logs.plan(RULES | policy, FIRST, assets=assets, events=events).record


def test_checks_on_time_meet_the_target_from_the_first_day():
    verdict = judged([asset("A", 10)]).verdicts["G"]
    assert (verdict.kind, verdict.meets_from, verdict.is_catching_up) == ("meets", MONDAY, False)


def test_catching_up_is_no_miss_and_ends_with_the_last_asset():
    made = judged([asset(f"A{n}", 300) for n in range(7)], current_interval="1 year")
    verdict = made.verdicts["G"]
    assert verdict.dated.unavailability > RULES["target"]
    last_due = made.schedule.assets.due.max().date()
    assert MONDAY + timedelta(50) < last_due <= MONDAY + timedelta(65)
    assert (verdict.kind, verdict.meets_from) == ("meets", last_due)
    assert verdict.now == "misses"


def test_work_that_cannot_be_placed_is_a_miss_although_the_interval_would_do():
    made = judged([asset("A", 10)], crew={"hours_per_week": 1}, crew_hours=8)
    assert made.recommendations[0].status == "capped"
    assert (made.verdicts["G"].kind, made.verdicts["G"].meets_from) == ("misses", None)
    assert str(made.recommendations[0].reason).startswith("Misses its target: 5 checks do not fit")


@pytest.mark.parametrize(
    ("policy", "kind"),
    [
        ({"target": 1e-3}, "misses"),
        ({"hidden_rate": 0}, "no_checks"),
        ({"hidden_rate": 0, "evident_rate": 1e-3, "restore_time": 100}, "misses"),
        ({"target": 0.99}, "provisional"),
    ],
)
def test_the_kinds(policy, kind):
    assert judged([asset("A", 10)], **policy).verdicts["G"].kind == kind


def test_a_group_with_no_service_is_unknown():
    new = asset("N", group="New", in_service=FIRST + 48)
    made = logs.plan({}, FIRST, assets=[asset("A", 10), new], events=[logs.outage("A", 5)]).record
    assert made.verdicts["New"].kind == "unknown"


def test_a_function_that_misses_shows_in_the_groups_that_it_rests_on():
    functions = {"Trip": {"structure": "A", "target": 1e-4}}
    made = judged([asset("A", 10), asset("B", 10), asset("C", 10, "H")], functions=functions)
    assert made.function_verdicts["Trip"].kind == "misses"
    assert "its function Trip falls short" in str(made.verdicts["G"].sentence)
    assert made.verdicts["H"].kind == "meets"


@pytest.mark.slow
def test_the_verdict_names_a_bad_actor():
    plan = checkplan.run(PLANTS / "bad-actor", policy=PLANTS / "bad-actor" / "policy.toml")
    (group,) = plan.to_json()["groups"]
    found = group["recommendation"]
    (worst,) = found["own_intervals"]
    assert found["bound"] <= found["target"] < worst["bound"]
    assert found["verdict"] == plan.intervals.verdict[0] == "misses"
    assert f"no permitted interval is enough for {worst['asset']}" in found["reason"]
