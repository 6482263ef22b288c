"""What the second month keeps of the first."""

from datetime import date
from pathlib import Path

import pytest

from planner.review.progress import Progress, days_done, progress
from tests import logs

pytestmark = [pytest.mark.slow, pytest.mark.both_pandas]

HEADER = "Kennung,Class,Failed at\n"


def test_a_file_like_an_earlier_one_is_read_with_its_answers_until_that_is_undone(cli):
    Path("may.csv").write_text(HEADER + "K-1,Pumps,25/05/2024\n")
    Path("june.csv").write_text(HEADER + "K-2,Pumps,03/06/2024\n")
    assert cli("import", "june.csv").status == 2
    assert cli("import", "may.csv", "--map", "asset=Kennung", "--map", "group=Class").status == 0
    assert cli("import", "june.csv", "--afresh").status == 2
    assert "answers given for an earlier file" in cli("import", "june.csv").err
    estimated = cli("estimate", "--json").json
    assert estimated["groups"][0]["group"] == "Pumps"
    assert estimated["window"]["to"].startswith("2024-06-0")
    cli("undo", 2), cli("undo", 1)
    assert cli("import", "june.csv").status == 2


def test_a_second_doubling_waits_for_service_at_the_first(cli):
    Path("log.csv").write_text("asset,failed_at\nA,2020-01-01\nA,2024-01-01\n")
    Path("policy.toml").write_text('hidden_rate = 1e-9\ncurrent_interval = "1 month"')
    cli("import", "log.csv"), cli("policy", "load"), cli("plan")
    cli("plans", "approve", 1, "--by", "QA")
    for day, months in (("2024-02-01", 2), ("2024-12-01", 4)):
        Path("log.csv").write_text(f"asset,failed_at\nA,{day}\n")
        cli("import", "log.csv")
        (group,) = cli("plan", "--json").json["groups"]
        assert group["recommendation"]["interval_hours"] == 730 * months


POLICY = {"hidden_rate": 1e-7, "allowed_intervals": ["30 days"]}
ASSETS = logs.register(4, last_check=9840)  # 2021-02-14, so all are due on 2021-03-16


@pytest.mark.parametrize(
    ("found_by", "policy", "last_check"),
    [
        ("check", {}, date(2021, 2, 19)),
        ("demand", {}, date(2021, 2, 14)),
        (
            "check",
            {"tests": {"stroke": {"coverage": 0.5, "allowed_intervals": ["10 days"]}}},
            date(2021, 2, 14),
        ),
    ],
)
def test_a_failure_found_by_a_full_check_counts_as_that_check(found_by, policy, last_check):
    events = [{"asset": "G0", "detected_at": 9970, "detected_by": found_by, "restored_at": 9980}]
    rules = POLICY | {"groups": {"G": policy}}
    assets = logs.plan(rules, assets=ASSETS, events=events).schedule.assets
    assert assets.query("asset == 'G0' and test == 'check'").last_check.item().date() == last_check


def test_tasks_are_on_time_late_or_missed():
    approved = logs.plan(POLICY, assets=ASSETS).record
    due = 9840 + 30 * 24
    checks = [logs.check("G0", due + 9), logs.check("G0", due + 30), logs.check("G1", due + 50)]
    events = [{"asset": "G2", "detected_at": due - 40, "detected_by": "check", "restored_at": due}]
    later = logs.plan(POLICY, 11_000, assets=ASSETS, checks=checks, events=events)
    done = days_done(later.evidence, approved)
    assert progress(approved, done, date(2021, 4, 1)) == Progress(on_time=2, late=1, missed=1)
    nothing = days_done(logs.plan(POLICY, assets=ASSETS).evidence, approved)
    assert progress(approved, nothing, date(2021, 3, 16)).total == 0
