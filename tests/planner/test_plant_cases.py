"""Small plants that are not run as the ideal group is, each with its right result."""

import tomllib
from pathlib import Path

import pytest
from scipy.stats import chi2

import checkplan
from estimation.units import MONTH, YEAR

pytestmark = pytest.mark.slow
PLANTS = Path(__file__).parents[1] / "cases" / "plants"


def planned(name, answer=None, **options):
    """The plan's JSON and its one recommendation; with that answer to its one question, if any."""
    text = (PLANTS / name / "policy.toml").read_text()
    if answer is not None:
        (question,) = planned(name)[0]["questions"]
        text += "\n" + question["answers"][answer]["policy"]
    plan = checkplan.run(PLANTS / name, tomllib.loads(text), **options).to_json()
    return plan, plan["groups"][0]["recommendation"]


def asked(plan):
    return [question["kind"] for question in plan["questions"]]


def test_relays_that_were_never_tested_earn_nothing_until_the_user_says_that_they_were():
    plan, found = planned("partly-tested")
    assert (asked(plan), found["verdict"]) == (["unchecked_assets"], "provisional")
    assert 2 * YEAR < found["interval_hours"] <= 2.36 * YEAR
    _, untested = planned("partly-tested", 0)
    assert (untested["verdict"], untested["interval_hours"]) == ("meets", found["interval_hours"])
    _, unlogged = planned("partly-tested", 1)
    assert unlogged["interval_hours"] > 3 * found["interval_hours"]
    assert {it["input"]: it["source"] for it in unlogged["basis"]}["unlogged_checks"] == "assumed"


@pytest.mark.parametrize("window", [("2022-01-01", "2025-12-01"), (None, None)])
def test_a_plant_with_no_log_is_planned_on_its_prior_alone(window):
    plan, found = planned("never-tested", window=window)
    assert found["inputs"]["hidden_rate"]["bound"] == pytest.approx(chi2.ppf(0.9, 2) / 2 * 2e-6)
    assert found["interval_hours"] == pytest.approx(12 * MONTH, 0.01)
    assert (asked(plan), found["achieved"]) == ([], None)


def test_channels_that_always_failed_together_are_planned_as_one():
    _, found = planned("double-failures")
    logged = found["common_cause"]
    assert (logged["share"], len(logged["joint_failures"]), logged["single_failures"]) == (1, 3, 0)
    rate, current = found["inputs"]["hidden_rate"]["value"], found["current"]
    assert current["unavailability"] == pytest.approx(rate * YEAR / 2, 0.01)
    assert found["interval_hours"] < YEAR and found["verdict"] == "misses"


def test_each_tag_keeps_to_its_own_target_and_growth_limit():
    plan, found = planned("mixed-intervals")
    assert plan["fleet"]["compared_current"]["checks_per_year"] == pytest.approx(47.5)
    assert len(found["own_intervals"]) == 10
    for own in found["own_intervals"]:
        assert own["bound"] <= own["target"] == 0.002
        assert own["interval_hours"] <= 2 * own["current_interval_hours"] == 6 * MONTH


def test_some_long_intervals_make_the_intervals_in_force_miss():
    _, found = planned("some-long-intervals")
    assert found["current"]["bound"] < found["target"] and not found["current"]["meets_target"]
    bounds = [own["current_bound"] for own in found["own_intervals"]]
    assert bounds == pytest.approx([5.0e-2] * 10, 0.02)


def test_late_checks_count_against_what_was_achieved():
    _, found = planned("late-checks")
    assert found["current"]["unavailability"] == pytest.approx(5.3e-3, 0.01)
    assert found["achieved"]["unavailability"] == pytest.approx(1.05e-2, 0.03)
    assert not found["current"]["meets_target"]


def test_planned_outages_are_asked_about_and_as_bypasses_miss_the_target():
    plan, found = planned("bypassed")
    assert (asked(plan), found["verdict"]) == (["planned_bypass"], "provisional")
    _, bypassed = planned("bypassed", 0)
    assert bypassed["verdict"] == "misses"
    assert bypassed["achieved"]["from_bypasses"] == pytest.approx(400 / YEAR, 0.03)
    assert planned("bypassed", 1)[1]["verdict"] == "meets"


def test_overhauls_that_the_log_lacks_earn_nothing():
    plan, found = planned("no-overhaul-logged")
    assert asked(plan) == ["unlogged_overhauls"]
    assert found["inputs"]["hidden_rate"]["bound"] * YEAR == pytest.approx(0.035, 0.01)
    assert {task["state"] for task in plan["tasks"] if task["test"] == "overhaul"} == {"overdue"}
    _, said = planned("no-overhaul-logged", 1)
    assert said["inputs"]["hidden_rate"]["bound"] * YEAR == pytest.approx(0.0245, 0.01)


def test_three_late_failures_leave_over_half_of_the_chi_square_interval():
    _, found = planned("three-failures")
    assert 11.6 / 2 * MONTH < found["limit_hours"] < 11.7 * MONTH
