import json
import re
from dataclasses import replace
from datetime import date, datetime

import icalendar
import openpyxl
import pytest
from scipy.stats import chi2

from checkplan.locale import translate
from checkplan.reports.exports import export_plan
from checkplan.reports.text.decisions import decision_grid, decision_sentence
from checkplan.reports.text.justification import justification
from checkplan.reports.text.plan import interval_grid
from estimation.ingest import read_tables
from estimation.store import Store
from planner.approval.packing import pack, unpack
from planner.approval_state import Standing
from planner.audit_formulas import first_order_terms
from tests import logs
from tests.plant import rows_of

pytestmark = [pytest.mark.slow, pytest.mark.both_pandas]

POLICY = {"target": 0.05, "allowed_intervals": ["3 months"]}
EVERY_FORMAT = "xlsx,csv,json,ics,html,worksheets,visits"


def planned(policy=POLICY, failures=3):
    known_as = {"site": "North", "Main WorkCtr": "ELEC", "Plant": "1000", "last_check": 9000}
    assets = logs.register(20, **known_as)
    assets[0] |= {"site": "South", "Maintenance Plan": "007"}
    events = [
        logs.outage(f"G{n}", 1000 + 4000 * n, 1010 + 4000 * n, detected_by="demand")
        for n in range(failures)
    ]
    return logs.plan(policy, assets=assets, events=events).record


@pytest.fixture(scope="module")
def plan():
    standing = Standing("approved", 1, datetime(2021, 2, 1), datetime(2021, 2, 3), "Anna & Co")
    return replace(planned(), standing=standing)


@pytest.fixture(scope="module")
def folder(plan, tmp_path_factory):
    return export_plan(plan, tmp_path_factory.mktemp("documents"), EVERY_FORMAT)[0].parent


def test_every_export_says_who_approved_it_and_when(folder):
    said = "Approved by Anna & Co on 2021-02-03."
    for name in ("plan.xlsx", "worksheets.xlsx"):
        assert said in openpyxl.load_workbook(folder / name).active["A2"].value
    for name in ("plan.ics", "visits.ics"):
        events = icalendar.Calendar.from_ical((folder / name).read_bytes()).walk("VEVENT")
        assert all(said in it["DESCRIPTION"] and it["STATUS"] == "CONFIRMED" for it in events)
    assert said.replace("&", "&amp;") in (folder / "plan.html").read_text("utf-8")
    fields = {"plan_state": "approved", "approved_by": "Anna & Co"}
    fields["approved_at"] = "2021-02-03T00:00:00Z"
    assert json.loads((folder / "plan.json").read_text())["standing"] == fields
    assert [fields.items() <= rows_of(it)[-1].items() for it in folder.glob("*.csv")] == [True] * 4


def test_the_workbook_opens_on_the_intervals_and_prints_on_a4(folder):
    book = openpyxl.load_workbook(folder / "plan.xlsx")
    assert book.sheetnames[:2] == ["Plan", "Year"]
    assert [cell.value for cell in book["Plan"][5]][:6] == ["G", 20, "-", "3 months", 3, 13]
    assert {sheet.page_setup.paperSize for sheet in book} == {9}


def test_the_years_grid_has_every_task_on_its_day(plan, folder):
    header, *rows = list(openpyxl.load_workbook(folder / "plan.xlsx")["Year"].values)[3:]
    drawn = {
        (row[0], datetime.strptime(f"{day} {month}", "%d %b %Y"))
        for row in rows
        for month, days in zip(header[4:], row[4:], strict=True)
        for day in (days.split(", ") if days else ())
    }
    assert drawn == set(zip(plan.schedule.tasks.asset, plan.schedule.tasks.due, strict=True))


def test_the_maintenance_file_has_the_registers_references_also_after_saving(plan, tmp_path):
    opened = unpack(pack(plan), plan.version, plan.policy, plan.scope)
    export_plan(opened, tmp_path, "csv")
    keys = ("plant", "work_centre", "plan_number", "frequency_months")
    rows = {
        it["asset"]: [it[k] for k in keys] for it in rows_of(tmp_path / "maintenance-system.csv")
    }
    assert (rows["G0"], rows["G1"]) == (["1000", "ELEC", "007", "3"], ["1000", "ELEC", "", "3"])


def test_the_calendar_of_visits_has_one_event_for_each_site_and_day(plan, folder):
    events = icalendar.Calendar.from_ical((folder / "visits.ics").read_bytes()).walk("VEVENT")
    tasks = plan.schedule.tasks
    visits = set(zip(tasks.site, tasks.due.dt.date, strict=True))
    assert sorted((str(it["LOCATION"]), it.start) for it in events) == sorted(visits)
    assert sum(it["DESCRIPTION"].count("Check G") for it in events) == len(tasks)
    assert not any("overdue" in it["SUMMARY"] for it in events)


def test_worksheets_come_back_as_checks_and_empty_rows_are_not_done_yet(folder, tmp_path):
    assert read_tables(folder / "worksheets.xlsx").tables.checks.empty
    book = openpyxl.load_workbook(folder / "worksheets.xlsx")
    sheet = book.active
    assert [cell.value for cell in sheet[4]][5:] == ["Done on", "Result", "By", "Note"]
    sheet["F5"], sheet["G5"], sheet["H5"] = date(2021, 4, 8), "pass", "Ann"
    sheet["F7"], sheet["G7"], sheet["I7"] = "25.04.2021", "false alarm", "Loose wire"
    sheet["F8"] = date(2021, 4, 8)
    book.save(path := tmp_path / "filled.xlsx")
    reading = read_tables(path)
    assert reading.tables.checks[["asset", "checked_at", "result", "test"]].values.tolist() == [
        [sheet["A5"].value, datetime(2021, 4, 8), "pass", "check"],
        [sheet["A7"].value, datetime(2021, 4, 25), "false_alarm", "check"],
        [sheet["A8"].value, datetime(2021, 4, 8), "fail", "check"],  # done, with no result
    ]
    (report,) = reading.inputs
    assert not report.rejected and [it.kind for it in report.questions] == ["unknown_value"]
    with Store.open(tmp_path / "store.db") as store:
        store.add(reading)
        sheet["G8"] = "fail"
        book.save(path)
        store.add(read_tables(path))
        assert len(store.tables().checks) == 3


def test_the_justification_can_be_followed_from_the_count_to_the_bound():
    plan = planned(POLICY | {"drift": "never"})
    text = " ".join(translate(step.words) for step in justification(plan, 0))
    quantile, twice, rate = map(float, re.search(r"= (\S+) / (\S+) = (\S+)/year", text).groups())
    assert "20 assets had 3 failures" in text
    assert quantile == pytest.approx(chi2.ppf(0.9, 8), rel=5e-3)
    assert twice == pytest.approx(2 * 20 * 10_000 / 8760, rel=5e-3)
    assert rate / 8760 == pytest.approx(plan.recommendations[0].inputs["hidden_rate"].bound, 5e-3)


def test_a_forecast_is_shown_with_its_yearly_counts():
    plan = planned(POLICY | {"drift": "always"})
    (step,) = [it for it in justification(plan, 0) if str(it.name) == "Rate to plan for"]
    assert str(plan.recommendations[0].checks.forecast.reason) in str(step.words) and step.table[1]


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"miss": 0.2},
        {"demand_rate": "9/year", "miss": 0.3},
        {"check_time": 4, "false_alarm": 0.1},
    ],
)
def test_the_sum_by_hand_is_near_the_exact_model(more):
    stated = {
        "hidden_rate": "0.05/year",
        "restore_time": 30,
        "demand_rate": 0,
        "evident_rate": 1e-5,
    }
    plan = planned(POLICY | stated | more)
    (one,) = plan.recommendations
    total = sum(first_order_terms(one, plan.policy.rules("G")).values())
    assert total / (1 + total) == pytest.approx(one.bound, rel=0.01)


def test_a_group_with_no_failure_has_a_bound_and_no_estimate():
    header, (row,) = interval_grid(planned(POLICY | {"unlogged": ["checks"]}, failures=0))
    cells = dict(zip(map(str, header), map(str, row), strict=True))
    assert cells["U"] == cells["Hidden rate"] == "-" and float(cells["U bound"]) > 0


def test_a_decision_names_the_partial_test_that_its_bound_counts_on():
    stroke = {"coverage": 0.6, "allowed_intervals": ["1 month"]}
    plan = planned(POLICY | {"groups": {"G": {"tests": {"stroke": stroke}}}})
    assert "'stroke' every 1 month" in str(decision_sentence(plan.recommendations[0]))
    assert "3 months; stroke every 1 month" in map(str, decision_grid(plan)[1][0])
