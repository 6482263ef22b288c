"""What the files leave open is asked, taken cautiously, and settled by the lines given."""

import csv
import json
import math
import warnings
import zipfile
from datetime import date, timedelta
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import checkplan
from checkplan.policy_editing import with_lines
from planner.policy import parse_policy
from tests.logs import check, outage, register, study

pytestmark = [pytest.mark.slow, pytest.mark.both_pandas]

LANL = (
    *("--map", "asset=System+nodenum", "--map", "group=System"),
    *("--map", "failed_at=Prob Started", "--map", "restored_at=Prob Fixed"),
)


def write_log(groups, how="check", has_register=True):
    """Each group has ten assets, and a failure every ten days between two days of 2020 to 2023."""
    rows = [
        f"{name}{day // 10 % 10},{name},{date(2020, 1, 1) + timedelta(day)} 10:00,{how}"
        for name, (first, last) in groups.items()
        for day in range(first, last + 1, 10)
    ]
    Path("log.csv").write_text("asset,group,failed_at,detected_by\n" + "\n".join(rows) + "\n")
    assets = [f"{name}{n},{name}" for name in groups for n in range(10)]
    Path("assets.csv").write_text("asset,group\n" + "\n".join(assets))
    return ["log.csv", "assets.csv"] if has_register else ["log.csv"]


def with_rejected_rows():
    files = write_log(STEADY)
    with open("log.csv", "a") as log:
        log.write("A1,A,some day,check\n" * 20)
    return files


STEADY = {"A": (0, 1460)}
OPEN = {
    "how_found": (lambda: write_log(STEADY, how=""), ["A"]),
    "no_register": (lambda: write_log(STEADY, has_register=False), ["A"]),
    "late_group": (lambda: write_log(STEADY | {"B": (1100, 1460)}), ["B"]),
    "silent_group": (lambda: write_log(STEADY | {"B": (0, 360)}), ["B"]),
    "rejected_rows": (with_rejected_rows, ["A"]),
}


def test_a_complete_log_raises_no_question(cli):
    found = cli("run", *write_log(STEADY), "--target", 0.05, "--final", "--json").json
    assert found["questions"] == []
    assert found["groups"][0]["recommendation"]["provisional"] is False


@pytest.mark.parametrize("kind", OPEN)
def test_each_answer_in_the_policy_settles_its_question(cli, kind):
    make, groups = OPEN[kind]
    files = make()
    found = cli("run", *files, "--json").json
    (question,) = found["questions"]
    assert (question["kind"], question["groups"]) == (kind, groups)
    assert [it["group"] for it in found["groups"] if it["recommendation"]["provisional"]] == groups
    assert cli("run", *files, "--final").status == cli("estimate", *files, "--final").status == 2
    answers = [answer["policy"] for answer in question["answers"] if "policy" in answer]
    assert answers
    for lines in answers:
        policy = parse_policy(with_lines("[groups.A]\ntarget = 0.05", lines)).to_table()
        with warnings.catch_warnings(action="ignore"):
            assert checkplan.run(files, policy).questions == []


def test_an_answer_on_some_groups_leaves_the_others_alone(cli):
    files = write_log(STEADY, how="")
    with open("assets.csv", "a") as assets:
        assets.write("\nB0,B")
    (question,) = checkplan.run(files).questions
    Path("policy.toml").write_text(question["answers"][1]["policy"])
    statuses = checkplan.run(files, "policy.toml").intervals.set_index("group").status
    assert statuses.A == "no_hidden_failures" != statuses.B
    said = cli("run", *files, "--policy", "policy.toml").out
    assert "3.67/year" in said.split("Needs no checks")[1].splitlines()[2]  # 147 in 40 years


@pytest.mark.parametrize("days", [(1100, 1460), (0, 360)])
def test_a_group_is_observed_only_while_it_has_records(cli, days):
    files = write_log(STEADY | {"B": days})

    def rate_of_b(*flags):
        group = cli("estimate", *files, "--json", *flags).json["groups"][1]
        return group["estimates"]["failure_rate"]["value"]

    assert rate_of_b() == pytest.approx(37 / (10 * 360 * 24), rel=1e-4)
    whole = ("--from", "2020-01-01", "--to", "2024-01-01")
    assert rate_of_b(*whole) == pytest.approx(37 / (10 * 1461 * 24))
    assert cli("estimate", *files, "--final", *whole).status == 2


def test_a_retired_group_gets_no_tasks(cli):
    files = write_log(STEADY | {"B": (0, 360)})
    service = {"groups": ["B"], "to": "last record"}
    for retired, groups in ((False, {"A", "B"}), (True, {"A"})):
        policy = {"target": 0.05, "service": [service | {"retired": retired}]}
        assert set(checkplan.run(files, policy).tasks.group) == groups


def test_a_target_that_looks_like_an_availability_is_taken_as_one(cli):
    files = write_log(STEADY)
    typed, meant = (cli("run", *files, "--target", it, "--json").json for it in (0.99, 0.01))
    (question,) = typed["questions"]
    assert question["answers"][0]["flag"] == "--target 0.01"
    asked, plain = (it["groups"][0]["recommendation"] for it in (typed, meant))
    assert asked == plain | {"provisional": True, "verdict": "provisional", "meets_from": None}
    Path("policy.toml").write_text(question["answers"][1]["policy"])
    kept = cli("run", *files, "--target", 0.99, "--policy", "policy.toml", "--json").json
    assert (kept["questions"], kept["groups"][0]["recommendation"]["target"]) == ([], 0.99)


def test_a_few_unstated_failures_among_many_change_no_result_and_raise_nothing(cli):
    files = write_log(STEADY)
    with open("log.csv", "a") as log:
        log.write("A1,A,2021-05-05 11:00,\n")
    assert checkplan.run(files).questions == []


def test_provisional_stands_wherever_ok_would(cli):
    cli("import", *write_log(STEADY, how=""))
    assert cli("plan", "--target", 0.05, "--final", "--out", "refused").status == 2
    assert not Path("refused").exists() and cli("plans", "--json").json["plans"] == []
    said = cli("plan", "--target", 0.05, "--out", "out").out
    assert "provisional" in next(line for line in said.splitlines() if line.startswith("A "))
    assert " ok" not in said and "[[self_revealed]]" in said
    for name in ("intervals", "tasks", "maintenance-system"):
        with open(f"out/{name}.csv", encoding="utf-8-sig") as file:
            assert {row["provisional"] for row in csv.DictReader(file)} == {"true"}
    assert "PROVISIONAL: " in Path("out/plan.ics").read_text()
    assert "Open questions" in Path("out/plan.html").read_text("utf-8")
    with zipfile.ZipFile("out/plan.xlsx") as book:
        assert b"It is provisional" in book.read("xl/worksheets/sheet1.xml")
    exported = json.loads(Path("out/plan.json").read_text())
    assert exported["groups"][0]["recommendation"]["status"] == "ok"
    assert cli("plans", "show", 1, "--json").json["questions"] == exported["questions"] != []
    assert cli("plans", "approve", 1, "--final").status == 2
    assert "provisional in 1 group" in cli("plans", "approve", 1, "--by", "Reliability").out
    assert "approved by Reliability, provisional" in cli("plans").out
    (kept,) = cli("plans", "--json").json["plans"]
    assert kept["summary"]["questions"] == [exported["questions"][0]["text"]]


def test_failures_found_at_a_first_check_bring_their_exposure(cli):
    """Forty valves, checked together five times a year apart; two fail at each round."""
    rows = [
        f"V{n},{2020 + year}-01-15,{'fail' if n // 2 == year else 'pass'}"
        for year in range(5)
        for n in range(40)
    ]
    Path("checks.csv").write_text("asset,checked_at,result\n" + "\n".join(rows))
    estimates = cli("estimate", "checks.csv", "--json").json["groups"][0]["estimates"]
    assert estimates["failure_rate"]["value"] == pytest.approx(10 / (200 * 8766), rel=0.005)
    assert estimates["hidden_rate"]["value"] == pytest.approx(-math.log(0.95) / 8766, rel=0.005)


EVENT = st.builds(
    lambda asset, start, hours, kind, effect: outage(
        asset, start, start + hours, kind=kind, effect=effect
    ),
    st.sampled_from(["G0", "G1"]),
    st.integers(-50, 1100).map(lambda hour: hour + 0.5),
    st.integers(0, 200),
    st.sampled_from(["failure", "planned"]),
    st.sampled_from([None, "dangerous", "safe", "none"]),
)
CHECK = st.builds(check, st.just("G0"), st.integers(0, 999), st.sampled_from(["pass", "fail"]))


@given(st.lists(EVENT, min_size=1, max_size=12), st.lists(CHECK, max_size=4))
def test_every_row_is_accounted_for(events, checks):
    found = study(events=events, checks=checks, assets=register(2))
    account = found.account
    failures = [it for it in events if it["kind"] == "failure"]
    assert (account.rows_read, account.planned) == (len(events), len(events) - len(failures))
    assert account.not_failures == sum(it["effect"] == "none" for it in failures)
    assert account.counted == found.groups[0].failures
    assert min(vars(account).values()) >= 0
    assert account.from_checks <= sum(it["result"] == "fail" for it in checks)


def test_the_demo_raises_no_question(cli):
    assert cli("demo", "--format", "csv", "--json").json["questions"] == []


def test_the_untouched_lanl_log(cli, field_data):
    """Against each system's failures over its nodes and the span of its own records."""
    log = field_data / "lanl-failures.csv"
    said = cli("run", log, *LANL)
    assert said.status == 0 and len((said.out + said.err).splitlines()) <= 120
    rates = {line.split()[0]: line.split()[3] for line in said.out.splitlines() if "/year " in line}
    rows = pd.read_csv(log, usecols=["System", "nodenum", "Prob Started"]).drop_duplicates()
    for system in (3, 18):
        own = rows[rows.System == system]
        days = pd.to_datetime(own["Prob Started"], format="mixed")
        years = (pd.Timestamp("2005-09-09") - days.min()).days / 365
        expected = len(own) / own.nodenum.nunique() / years
        assert float(rates[str(system)].removesuffix("/year")) == pytest.approx(expected, rel=0.03)
    assert rates["18"].startswith("1.2")
