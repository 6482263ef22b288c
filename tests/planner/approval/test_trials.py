"""An approved interval grows only when there is service behind it, however the plan is made."""

from datetime import date, timedelta

import pytest

from estimation.units import MONTH
from planner.recommend.approved import Approved, ApprovedInterval, end_of_trial
from tests import logs
from tests.planner.schedule.test_tasks import FIRST, MONDAY, asset

RULES = {"hidden_rate": 1e-8, "target": 0.01, "max_interval": "8 years"}


def test_a_changed_interval_needs_a_round_of_checks_and_a_kept_one_a_week():
    assert end_of_trial(2400, 1200, MONDAY) == MONDAY + timedelta(90)
    assert end_of_trial(2400, 2400, MONDAY) == MONDAY + timedelta(7)
    assert end_of_trial(1200, 2400, MONDAY) == MONDAY + timedelta(45)


def test_approving_again_does_not_cut_a_trial_short():
    approved = ApprovedInterval(2400, tried_by=MONDAY + timedelta(90))
    assert end_of_trial(2400, 2400, MONDAY + timedelta(1), approved) == approved.tried_by


@pytest.mark.parametrize(("days_to_go", "months"), [(1, 3), (0, 6)])
def test_a_group_and_a_tag_are_held_until_the_log_reaches_the_end_of_the_trial(days_to_go, months):
    interval = ApprovedInterval(3 * MONTH, tried_by=MONDAY + timedelta(days_to_go))
    approved = Approved(date(2021, 1, 1), {"G": interval}, {"A": interval})
    policy = RULES | {"functions": {"Trip": {"structure": "A", "target": 0.01}}}
    plan = logs.plan(policy, FIRST, {"approved": approved}, assets=[asset("A", 9), asset("B", 9)])
    (group,) = plan.recommendations
    assert group.interval_hours == group.tag_intervals[0].interval_hours == months * MONTH
    assert plan.held_back == (("G",) if days_to_go else ())
    assert ("until one round of checks" in str(group.reason)) == bool(days_to_go)


@pytest.mark.slow
def test_approving_from_the_command_line_twice_does_not_double_an_interval_twice(cli, tmp_path):
    (tmp_path / "log.csv").write_text("asset,failed_at\nA,2020-01-01\nA,2024-01-01\n")
    (tmp_path / "policy.toml").write_text('hidden_rate = 1e-8\ncurrent_interval = "3 months"\n')
    cli("import", "log.csv")
    cli("policy", "load", "policy.toml")
    for number in (1, 2, 3):
        (group,) = cli("plan", "--json", "--label", number).json["groups"]
        assert group["recommendation"]["interval_hours"] == 6 * MONTH
        assert cli("plans", "approve", number, "--by", "QA").status == 0


@pytest.mark.parametrize(("last_check", "months"), [(100, 3), (50, 6)])
def test_time_with_no_logged_check_tries_no_interval(last_check, months):
    approved = Approved(date(2021, 1, 1), {"G": ApprovedInterval(3 * MONTH, tried_by=MONDAY)})
    checks = [logs.check("A", FIRST - 24 * days) for days in (last_check + 91, last_check)]
    plan = logs.plan(RULES, FIRST, {"approved": approved}, assets=[asset("A", 200)], checks=checks)
    assert plan.recommendations[0].interval_hours == months * MONTH
