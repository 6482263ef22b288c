import os
import subprocess
import sys
from pathlib import Path

import pytest

from checkplan.demo.plant import demo_logs, demo_policy
from estimation.study.results import Study
from tests.plant import rows_of

pytestmark = [pytest.mark.slow, pytest.mark.both_pandas]

WINDOW = ("--from", "2016-01-01", "--to", "2026-01-01")


def test_the_demo_says_that_it_is_made_up_and_shows_every_state(cli):
    outcome = cli("demo", "--format", "csv")
    assert "made up" in outcome.out and "Wrote to checkplan-demo" in outcome.out
    tasks = rows_of("checkplan-demo/tasks.csv")
    assert {task["state"] for task in tasks} == {"overdue", "never_checked", "catch_up", "planned"}
    for column in ("fits", "own_interval", "recurring"):
        assert {task[column] for task in tasks} == {"true", "false"}, column


def test_a_plan_from_the_store_is_that_of_run_and_can_be_approved_and_shown(cli):
    flags = (*WINDOW, "--horizon", "3 months", "--start", "2026-02-01")
    direct = cli("run", *demo_logs(), "--policy", demo_policy(), *flags, "--json").json
    assert os.listdir() == [] and direct["schedule"]["last_day"] == "2026-05-02"
    cli("import", *demo_logs())
    cli("policy", "load", demo_policy())
    assert cli("plan", *flags, "--json").json == direct
    assert "Emergency diesel: Misses its target" in cli("plans", "approve", 1, "--by", "QA").out
    assert "Saved as plan 2" in cli("plan", *flags, "--target", 0.02).out
    assert "Shutdown valve: target 0.01 to 0.02" in cli("plans", "compare", 2).out
    assert [one["state"] for one in cli("plans", "--json").json["plans"]] == [
        "approved",
        "proposed",
    ]
    Path("checkplan.db").rename("moved.db")
    shown = cli("plans", "--db", "moved.db", "show", 1, "--json").json
    assert shown["standing"]["approved_by"] == "QA"
    assert shown | {"standing": direct["standing"]} == direct


def test_the_table_the_csv_and_opening_a_saved_plan_need_no_fit(cli, monkeypatch):
    cli("import", *demo_logs())
    assert cli("nightly", "--format", "csv").status == 0
    for name in ("life_fits", "repair_fits"):
        monkeypatch.setattr(Study, name, property(lambda _: pytest.fail("a slow fit was made")))
    assert cli("plan", "--no-save", "--out", "out", "--format", "csv").status == 0
    assert cli("plans", "show", 1, "--json").json["groups"][0]["fits"]["life"]


def test_a_policy_is_started_stored_and_never_overwritten_unasked(cli):
    assert "6 groups" in cli("policy", "init", *demo_logs()).out
    text = Path("policy.toml").read_text()
    assert '[groups."Gas detector"]' in text
    assert cli("policy", "load").status == 0 and cli("policy", "show").out == text
    assert "--force" in cli("policy", "save").err
    assert cli("policy", "save", "copy.toml").status == 0 and Path("copy.toml").read_text() == text


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--out", "o", "--format", "xls"), "Did you mean 'xlsx'"),
        (("--format", "csv"), "give --out"),
        (("--out", __file__), "is a file"),
        (("--horizon", "soon"), "horizon"),
        (("--start", "01/02/2026"), "is not a date"),
        (("--start", "9999-12-31"), "--start"),
    ],
)
def test_bad_flags_get_a_message(cli, flags, words):
    outcome = cli("run", *demo_logs(), *flags)
    assert outcome.status == 2 and words in outcome.err and os.listdir() == []


def test_help_loads_no_heavy_library():
    code = "import sys; from checkplan.cli.app import build_app; build_app(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "checkplan.cli.nightly" in loaded
    assert not {"numpy", "pandas", "pydantic", "sqlalchemy"} & set(loaded)
