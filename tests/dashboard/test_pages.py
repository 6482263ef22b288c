"""Every page and tab, on stores that are empty, tiny, odd and ordinary."""

from datetime import datetime
from inspect import signature

import pytest

from dashboard.frame import PAGES
from dashboard.pages.calculator import FIELDS
from estimation.notation import format_duration, format_number, format_scientific
from estimation.store import Store
from planner.approval import (
    approved_plan,
    list_plans,
    load_policy_text,
    plan_figures,
    save_policy_text,
)
from planner.calculator.scenario import read_scenario
from planner.models.item.inputs import INPUTS

TABS = {
    "data": ["Import", "Warnings", "History", "Record"],
    "group": ["Over time", "Measures", "Down time and modes", "Lives", "Repairs", "Assets"],
    "intervals": ["What if", "Policy"],
    "plan": ["Tasks and crew load", "Tick off", "Intervals", "Approval"],
    "setup": ["1. Questions", "2. What counts as a failure", "3. Targets and crew"],
}
OF_THE_STORE = [
    (path, tab)
    for path in ("overview", "data", "setup", "group", "intervals", "plan", "runs")
    for tab in TABS.get(path, [None])
]
MARKUP = "**b** <img src=x> [a](http://127.0.0.1:9/) :red[r] $x$"
LOGS = {
    "one failure": ("asset,failed_at\nA,2024-01-01\n", {}),
    "one passed check": ("asset,checked_at,result\nA,2024-01-01,pass\n", {}),
    "only failed checks": ("asset,checked_at,result\nA,2024-01-01,fail\nA,2024-06-01,fail\n", {}),
    "never restored": ("asset,failed_at,restored_at\nA,2024-01-01,\nB,2024-03-01,\n", {}),
    "only planned work": ("asset,kind,failed_at,downtime_h\nA,planned,2024-01-01,5\n", {}),
    "a register alone": ("asset,group\nA,Pumps\n", {"from": "2020-01-01", "to": "2021-01-01"}),
    "retired before the window": (
        "asset,group,in_service,retired\nA,Pumps,2001-01-01,2002-01-01\n",
        {"from": "2020-01-01", "to": "2021-01-01"},
    ),
    "two centuries in a zone": (
        "asset,failed_at,downtime_h\nA,1905-01-01T00:00+01:00,0\nA,2150-01-01T00:00Z,1\n",
        {},
    ),
}


@pytest.mark.both_pandas
@pytest.mark.slow
@pytest.mark.parametrize("name", LOGS)
def test_a_tiny_or_odd_store_draws_every_tab(name, add_log, open_page):
    log, window = LOGS[name]
    add_log(log)
    for path, tab in OF_THE_STORE:
        page = open_page(path, tab, **window)
        assert "<h1" in page.html, (path, tab, page.text)
        assert not {"nan", "NaN", "NaT", "None", "<NA>", "inf"} & set(page.text.split()), (
            path,
            tab,
        )


def test_an_empty_store_offers_an_upload_and_the_demo(open_page):
    for path, (title, _, _, needs_log) in PAGES.items():
        page = open_page(path)
        if needs_log:
            assert page.buttons == ["Upload files", "Look at the demo fleet"]
        else:
            assert page.text.startswith(str(title))


@pytest.mark.slow
def test_the_demo_is_that_of_the_command_and_stays_out_of_the_store(open_page, cli, db):
    page = open_page("overview").press("Look at the demo fleet")
    plan = cli("demo", "--json", "--format", "json").json
    for group in plan["groups"]:
        one = group["recommendation"]
        assert format_scientific(one["bound"]) in page.text
    assert f"Overdue checks {plan['schedule']['overdue']} " in page.text
    trying = open_page("intervals", demo="true", group="Pressure switch").type("Target", "0.0051")
    trying.press("Save to the policy").type("Target", "0.005").press("Save to the policy")
    assert not open_page("data", demo="true").app.get("file_uploader")
    with Store.open(db) as store:
        assert (store.imports(), load_policy_text(store)) == ((), None)


def test_a_window_that_cannot_be_is_explained_in_the_page_s_words(plant, open_page):
    page = open_page("group", **{"from": "2024-01-01", "to": "2020-01-01"})
    assert "is empty. “From” must be before “To”" in page.text


@pytest.mark.slow
def test_users_text_reaches_the_page_only_escaped(add_log, open_page):
    rows = "".join(f"{MARKUP},{MARKUP},2024-0{n}-01,{n},{MARKUP}\n" for n in range(1, 8))
    add_log(f"asset,group,failed_at,downtime_h,mode\n{rows}B,G,{MARKUP},1,x\n", f"{MARKUP}.csv")
    seen = 0
    for path, tab in OF_THE_STORE:
        page = open_page(path, tab)
        seen += MARKUP in page.text
        assert "<img" not in page.html
        # Streamlit reads these fields as Markdown.
        for element in page.app:
            proto = getattr(element, "proto", None)
            fields = ("label", "help") + ("body",) * (element.type not in ("html", "code"))
            assert not any("**b**" in str(getattr(proto, it, "")) for it in fields), (path, tab)
    assert seen >= 10


@pytest.mark.slow
def test_an_import_from_elsewhere_shows_at_the_next_look(add_log, open_page, cli):
    add_log("asset,failed_at\nA,2024-01-01\nA,2024-05-01\n")
    page = open_page("group")
    assert "1 asset, 2 failures" in page.text
    add_log("asset,failed_at\nB,2024-03-01\n", "more.csv")
    assert "2 assets, 3 failures" in page.run().text
    open_page("data", "History").press("Undo import 2")
    assert "1 asset, 2 failures" in page.run().text


@pytest.mark.slow
def test_a_what_if_changes_the_plan_only_once_it_is_saved(plant, open_page, cli):
    before = load_policy_text(plant)
    page = open_page("intervals", group="Shutdown valve")
    assert "Check every 3 months" in page.text
    page.type("Target", "0.02").type("Miss chance", "0").type("Check time", "30 min")
    shown = page.text
    assert load_policy_text(plant) == before
    page.press("Save to the policy")
    assert load_policy_text(plant).startswith(before.splitlines()[0])
    plan = cli("plan", "--json").json
    one = next(it for it in plan["groups"] if it["group"] == "Shutdown valve")["recommendation"]
    assert (one["target"], one["inputs"]["check_time"]["value"]) == (0.02, 0.5)
    assert f"Check every {format_duration(one['interval_hours'])} 3 months with the saved" in shown
    assert f"Upper bound at 90 % {format_number(one['bound'])}" in shown


@pytest.mark.slow
@pytest.mark.parametrize("typed", ["2", "soon", "nan", "1,5"])
def test_a_bad_what_if_is_named_and_cannot_be_saved(typed, plant, open_page):
    page = open_page("intervals").type("Target", typed)
    assert "target: it must be" in page.text
    assert "Save to the policy" not in page.buttons


@pytest.mark.slow
def test_an_edit_of_the_policy_does_not_silently_undo_another(plant, open_page):
    page = open_page("intervals", "Policy")
    page.app.text_area[0].set_value("traget = 0.1")
    assert "Did you mean 'target'?" in page.press("Save the policy").text
    save_policy_text(plant, "target = 0.3")
    page.app.text_area[0].set_value("target = 0.1")
    assert "changed while you were editing" in page.press("Save the policy").text
    assert load_policy_text(plant) == "target = 0.3"
    page.press("Save the policy")
    assert load_policy_text(plant) == "target = 0.1"


@pytest.mark.slow
def test_approval_puts_the_shown_plan_in_force(plant, open_page):
    page = open_page("plan", "Approval")
    assert "Give the name" in page.press("Approve this plan").text and not list_plans(plant)
    page.widget("text_input", "Approved by").set_value("QA")
    page.press("Approve this plan")
    assert (approved_plan(plant).id, approved_plan(plant).approved_by) == (1, "QA")
    assert "This is the approved plan" in page.text
    save_policy_text(plant, load_policy_text(plant).replace("target = 5e-3", "target = 2e-2"))
    later = open_page("plan", "Approval")
    assert "until one round of checks has been done" in later.text
    assert "3 months meets 6 months" not in later.text
    later.widget("text_input", "Approved by").set_value("QA")
    later.press("Approve this plan")
    assert plan_figures(plant, 2)[0].interval_hours == 2190
    save_policy_text(plant, load_policy_text(plant).replace("check_cost = 60", "check_cost = 70"))
    again = open_page("plan", "Approval")
    again.widget("checkbox", "Lengthen them all the same").check()
    assert "3 months meets 6 months" in again.run().text
    again.widget("text_input", "Approved by").set_value("QA")
    again.press("Approve this plan")
    assert plan_figures(plant, 3)[0].interval_hours == 4380


def test_a_plan_that_changed_behind_the_screen_is_not_approved(plant, open_page):
    page = open_page("plan", "Approval")
    save_policy_text(plant, "target = 0.5")
    assert "changed meanwhile" in page.press("Approve this plan").text
    assert list_plans(plant) == ()


def test_a_check_is_recorded_and_a_mistake_keeps_the_form(plant, open_page):
    page, checks = open_page("data", "Record"), len(plant.tables().checks)
    page.widget("text_input", "Asset", 1).set_value("XV-01")
    page.widget("date_time_input", "Checked at").set_value(datetime(2025, 12, 30, 9))
    page.widget("selectbox", "Result").set_value("pass")
    assert "There is no asset 'XV-01'. Did you mean" in page.press("Record the check").text
    page.widget("text_input", "Asset", 1).set_value("XV-001")
    assert "Recorded as import 2: 1 new record" in page.press("Record the check").text
    assert len(plant.tables().checks) == checks + 1
    assert "outside the rest of the log" not in page.text
    page.widget("text_input", "Asset").set_value("XV-001")
    page.widget("date_time_input", "Failed at").set_value(datetime(2014, 1, 2, 1))
    assert "It lies 2 years outside the rest of the log" in page.press("Record the failure").text


@pytest.mark.both_pandas
@pytest.mark.slow
def test_runs_alerts_and_changes_are_shown(plant, open_page, cli):
    assert cli("nightly").status == 0
    save_policy_text(plant, load_policy_text(plant).replace("target = 5e-3", "target = 2e-2"))
    overview = open_page("overview").text
    assert "Changed since run 1" in overview
    assert "Distance relay: interval 3 months to" in overview
    assert cli("nightly", "--policy", "missing.toml").status == 2
    runs = open_page("runs")
    assert "The latest run did not finish" in runs.text and "missing.toml" in runs.text
    assert "target missed" in runs.text
    for key in runs.widget("selectbox", "Estimate").options:
        runs.widget("selectbox", "Estimate").select(key)
        assert len(runs.run().app.get("vega_lite_chart")) == 1


def test_the_calculator_gives_the_command_s_rows(open_page, cli):
    page = open_page("calculator", "Against the interval")
    typed = {
        "Voting": "2oo3",
        "Common cause": "0.1",
        "Demand rate": "0.5/year",
        "Miss chance": "0.1",
    }
    for label, words in typed.items():
        page.widget("text_input", label).set_value(words)
    answer = cli(
        *("interval", "--target", "1e-3", "--hidden-rate", "0.012/year", "--restore-time", "8"),
        *("--voting", "2oo3", "--common-cause", "0.1", "--demand-rate", "0.5/year"),
        *("--miss", "0.1", "--json"),
    ).json
    assert f"Interval {answer['interval_hours']:,.6g} h" in page.run().text
    assert "'Hidden rate': 'often' is not a rate" in page.type("Hidden rate", "often").text


def test_the_calculator_has_a_field_for_every_input_of_the_command():
    choices = {"distribution", "clock", "demand_credit", "staggered", "as_published"}
    assert FIELDS.keys() | choices == {*signature(read_scenario).parameters, *INPUTS} - {
        "typed_inputs"
    }


@pytest.mark.slow
def test_every_example_diagram_is_solved_as_by_the_command(open_page, cli):
    page = open_page("diagrams", "States")
    for name in cli("markov", "--examples", "--json").json["examples"]:
        page.widget("selectbox", "Example").set_value(name)
        solved = cli("markov", name, "--json").json
        assert f"Unavailability {format_number(solved['unavailability'])} " in page.run().text
        assert "(edited)" not in page.text


def test_a_typed_model_cannot_name_a_file(open_page, tmp_path):
    (model := tmp_path / "secret.toml").write_text('title = "Secret"\ninitial = "a"\nup = ["a"]')
    page = open_page("diagrams")
    page.app.text_area[0].set_value(str(model))
    assert "not valid TOML" in page.run().text and "Secret" not in page.text
