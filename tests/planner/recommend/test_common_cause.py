import tomllib
from datetime import datetime

import pytest
from scipy.stats import beta

from checkplan.demo.habits import Equipment, Habits, simulate_habits
from estimation.units import YEAR
from planner.plan import make_plan
from planner.policy import policy_from_table
from planner.record import Scope
from tests.logs import check, plan, register

PAIRS = {"voting": "1oo2", "target": 2e-3, "drift": "never"}


def logged(failed, assets=200, **policy):
    """Yearly checks for five years. `failed` has the asset and the year of each failure."""
    checks = [
        check(f"G{n}", year * YEAR, "fail" if (n, year) in failed else "pass")
        for n in range(assets)
        for year in range(1, 6)
    ]
    return plan(PAIRS | policy, 5 * YEAR + 1, assets=register(assets, in_service=0), checks=checks)


FAILED = {(0, 2), (1, 2), (2, 3), (5, 4), (6, 2), (7, 3)}


def test_the_share_is_twice_the_joint_failures_over_all():
    found = logged(FAILED).recommendations[0].common_cause
    assert [joint.assets for joint in found.joint_failures] == [("G0", "G1")]
    assert found.share == pytest.approx(2 / 6, 0.01)
    most = beta.ppf(0.9, 2, 4)
    assert found.bound == pytest.approx(2 * most / (1 + most), 0.01)


def test_the_plan_takes_the_log_s_share_unless_the_policy_states_one():
    one, stated = (logged(FAILED, **it).recommendations[0] for it in ({}, {"common_cause": 0.02}))
    rate = one.inputs["hidden_rate"].value
    assert one.unavailability == pytest.approx(rate * one.interval_hours / 2 / 3, 0.02)
    assert stated.interval_hours > 2 * one.interval_hours and stated.common_cause


def test_like_tags_of_a_function_that_failed_together_share_a_cause():
    function = {"Trip": {"structure": "1oo2(G0, G1)", "target": 2e-3}}
    found = logged({(0, 2), (1, 2)}, voting="1oo1", target=0.02, functions=function)
    (trip,), rate = found.functions, found.recommendations[0].inputs["hidden_rate"].value
    assert found.recommendations[0].common_cause.share == 1
    assert trip.unavailability > rate * trip.tags[0].interval_hours / 5


@pytest.mark.parametrize(("every", "is_asked"), [("1 year", False), ("8 years", True)])
def test_with_no_share_it_is_asked_for_only_if_five_in_a_hundred_would_miss(every, is_asked):
    rules = {"allowed_intervals": [every], "max_growth": False, "target": 1.5e-3}
    found = logged({(0, 2), (5, 4), (8, 3)}, **rules)
    assert [question.kind for question in found.questions] == ["common_cause"] * is_asked
    for answer in found.questions[0].answers if is_asked else ():
        assert not logged(
            {(0, 2), (5, 4), (8, 3)}, **rules, **tomllib.loads(answer.policy)
        ).questions


@pytest.mark.slow
@pytest.mark.parametrize("share", [0.0, 0.1, 0.4])
def test_the_simulator_s_share_comes_back(share):
    group = Equipment("G", "G", 2000, 0.08 / YEAR, YEAR, True, Habits(common_cause=share))
    plant = simulate_habits([group], datetime(2010, 1, 1), 10 * YEAR, 1)
    made = make_plan(plant.tables, policy_from_table(PAIRS), Scope(plant.start, plant.end))
    found = made.recommendations[0].common_cause
    assert (found.share if found else 0) == pytest.approx(share, abs=0.035)


def test_a_missing_channel_parts_no_other_pair():
    tags = [f"XV-{loop}{channel}" for loop in range(10) for channel in "AB"][1:]
    failed = {("XV-5A", 2), ("XV-5B", 2)}
    checks = [
        check(tag, year * YEAR, "fail" if (tag, year) in failed else "pass")
        for tag in tags
        for year in range(1, 6)
    ]
    assets = [
        one | {"asset": tag} for one, tag in zip(register(19, in_service=0), tags, strict=True)
    ]
    found = plan(PAIRS, 5 * YEAR + 1, assets=assets, checks=checks).recommendations[0]
    assert [joint.assets for joint in found.common_cause.joint_failures] == [("XV-5A", "XV-5B")]


def test_what_punctual_pairs_achieved_has_the_plan_s_bound_for_their_interval():
    one = logged(FAILED, allowed_intervals=["1 year"], clock="calendar").record.recommendations[0]
    assert one.achieved.bound == pytest.approx(one.bound, 0.03)
