import json
import re
from datetime import UTC, date, datetime, timedelta
from itertools import pairwise

import icalendar
import jsonschema
import openpyxl
import pytest
from dateutil.rrule import rrulestr

from checkplan.reports.exports import document, export_plan, sheets
from checkplan.reports.exports.calendar import calendar_parts
from tests import logs
from tests.plant import rows_of

pytestmark = pytest.mark.both_pandas

NAMES = [
    "=1+1",
    "<b>",
    "<r><t>x</t></r>",
    "007",
    "@A,B;C\\North\\n",
    "line\r\nEND:VEVENT",
    "Насос " * 30,
]
GROUP, SITE = "<script>alert(1)</script>", '=HYPERLINK("x")'
POLICY = {"target": 0.05, "allowed_intervals": ["3 months"], "crew_hours": 9, "hidden_rate": 1e-6}


def awkward(policy=POLICY, **scope):
    assets = [{"asset": name, "group": GROUP, "site": SITE, "last_check": 9000} for name in NAMES]
    events = [logs.outage(NAMES[0], 100, 110)]
    return logs.plan(
        policy | {"crew": {"hours_per_week": 5}}, scope=scope, assets=assets, events=events
    ).record


@pytest.fixture(scope="module")
def plan():
    return awkward()


@pytest.fixture(scope="module")
def folder(plan, tmp_path_factory):
    return export_plan(plan, tmp_path_factory.mktemp("plan"), title="<i>Title")[0].parent


def events_of(plan, now=datetime(2026, 1, 1, tzinfo=UTC)):
    return icalendar.Calendar.from_ical("".join(calendar_parts(plan, "Plan", now))).walk("VEVENT")


@pytest.mark.slow
def test_the_workbook_has_real_dates_and_numbers_and_no_formula(plan, folder):
    book = openpyxl.load_workbook(folder / "plan.xlsx")
    assert {"Summary", "Intervals", "Tasks", "Does not fit", "Estimates", "Assumptions"} <= {
        *book.sheetnames
    }
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    _, *tasks = book["Tasks"].values
    assert {row[0].replace("_x000D_", "\r") for row in tasks} == set(NAMES)
    assert [row[3] for row in tasks] == plan.schedule.tasks.due.tolist()
    assert book["Tasks"].auto_filter.ref == f"A1:T{len(tasks) + 1}"
    intervals = dict(zip(*book["Intervals"].values, strict=True))
    assert intervals["Bound"] == pytest.approx(plan.recommendations[0].bound, rel=1e-15)


def test_rows_past_the_limit_go_to_further_sheets(plan, tmp_path, monkeypatch):
    monkeypatch.setattr(sheets, "SHEET_ROWS", 10)
    book = openpyxl.load_workbook(export_plan(plan, tmp_path, "xlsx")[0])
    parts = [list(sheet.values) for sheet in book if sheet.title.startswith("Tasks")]
    assert len(parts) == 3 and {rows[0][0] for rows in parts} == {"Asset"}
    assert [row[3] for rows in parts for row in rows[1:]] == plan.schedule.tasks.due.tolist()


def test_csv_keeps_every_digit_and_guards_formulas(plan, folder):
    assert float(rows_of(folder / "intervals.csv")[0]["bound"]) == plan.recommendations[0].bound
    tasks, records = rows_of(folder / "tasks.csv"), rows_of(folder / "maintenance-system.csv")
    assert {row["asset"] for row in tasks} == {"'" * (name[0] in "=@") + name for name in NAMES}
    assert [row["due"] for row in tasks] == [
        task["due"] for task in document.plan_json(plan)["tasks"]
    ]
    assert len(records) == len(NAMES)
    assert {
        (it["location"], it["frequency"], it["frequency_unit"], it["next_due"]) for it in records
    } == {(f"'{SITE}", "91", "DAYS", "2021-04-09")}


def test_json_is_the_plan_and_follows_its_schema(plan, folder, monkeypatch):
    written, schema = (json.loads((folder / name).read_text()) for name in document.FILES)
    monkeypatch.setattr(document, "_CHUNK_ROWS", 5)
    assert written == json.loads("".join(document.json_parts(plan))) == document.plan_json(plan)
    jsonschema.Draft202012Validator.check_schema(schema)
    jsonschema.validate(written, schema)
    assert set(written["tasks"][0]) == set(schema["properties"]["tasks"]["items"]["properties"])


def test_the_calendar_has_each_task_once_with_its_text_as_text(plan, folder):
    content = (folder / "plan.ics").read_bytes()
    events = icalendar.Calendar.from_ical(content).walk("VEVENT")
    assert len({event["UID"] for event in events}) == len(events) == len(plan.schedule.tasks)
    assert [event.start for event in events] == plan.schedule.tasks.due.dt.date.tolist()
    assert f"DOES NOT FIT: Check {NAMES[4]} ({GROUP})" in [event["SUMMARY"] for event in events]
    assert max(map(len, content.split(b"\r\n"))) <= 75


def test_events_keep_their_identity_when_their_dates_move(plan):
    sooner = awkward(POLICY | {"allowed_intervals": ["2 months"]}, first_day=date(2021, 3, 1))
    after = {event["UID"]: event for event in events_of(sooner, datetime(2026, 1, 2, tzinfo=UTC))}
    for event in events_of(plan):
        update = after[event["UID"]]
        assert update.start < event.start and update["SEQUENCE"] > event["SEQUENCE"]


@pytest.mark.parametrize("hours", [0.5, 14.8, 133])
def test_a_recurring_event_leaves_no_gap_longer_than_the_interval(hours):
    policy = {"hidden_rate": 1e-9, "allowed_intervals": [hours], "horizon": "4 weeks"}
    plan = logs.plan(policy, assets=logs.register(1)).record
    (event,) = events_of(plan)
    start = datetime.fromisoformat(event.start.isoformat())
    times = [*rrulestr(event["RRULE"].to_ical().decode(), dtstart=start), start + timedelta(28)]
    assert max(later - earlier for earlier, later in pairwise(times)) <= timedelta(hours=hours)
    assert times[-2] < times[-1]


def test_the_report_stands_alone_and_shows_text_as_text(folder):
    page = (folder / "plan.html").read_text("utf-8")
    assert not re.search(r"<(script|b|i|r|link|img)\b|\b(src|href)=|url\((?!#)", page)
    assert "&lt;script&gt;alert(1)" in page and "&lt;i&gt;Title" in page
    assert page.count("<svg") == 3 and "Approved by" in page and "9 h missing" in page


def test_a_plan_with_no_task_exports_too(tmp_path):
    plan = logs.plan(
        {"hidden_rate": 0, "crew": {"hours_per_week": 5}}, assets=logs.register(2)
    ).record
    export_plan(plan, tmp_path)
    written = json.loads((tmp_path / "plan.json").read_text())
    jsonschema.validate(written, document.plan_schema())
    assert written["tasks"] == rows_of(tmp_path / "tasks.csv") == []


def test_a_failure_leaves_the_earlier_files_as_they_were(plan, tmp_path, monkeypatch):
    def full(plan, path, title):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    before = {path: path.read_bytes() for path in export_plan(plan, tmp_path, "csv,json")}
    monkeypatch.setitem(document.FILES, "plan.json", full)
    with pytest.raises(OSError):
        export_plan(awkward(first_day=date(2022, 1, 1)), tmp_path, "csv,json")
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
