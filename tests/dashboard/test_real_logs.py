"""In Chromium, each real log goes from its upload to the right count on one screen."""

import pandas as pd
import pytest
from browsing import choose, press, serving, settle
from playwright.sync_api import expect

WIDTH, HEIGHT = 1366, 768
SORTED_BY = "Which rows are failures"
REST = "Mark the rest as failures"
NOT_FAULTS = ("test", "grid", "sensor", "curtailed")
WORKS = ("Access Improvements", "Modifications In Progress", "Station Is Under Rehabilitation")
WORKS += ("Elevator Rehabilitation",)
CHOICES = {
    "chiller-events.csv": [],
    "chiller-work-orders.csv": [],
    "excavator-work-orders.csv": [],
    "gpu-node-faults.json": [("Failed at", "event_time"), ("Failed at: unit", "days")],
    "lanl-failures.csv": [("Asset", "System"), ("Asset: joined with", "nodenum")],
    "elevator-outages.csv": [
        *(("Failed at", "out_of_service"), ("Restored at", "first_missed"), (SORTED_BY, "reason")),
        *((value, "planned work") for value in WORKS),
        REST,
    ],
    "turbine-events.csv": [
        *((SORTED_BY, "stop_cat"), *((value, "no failure") for value in NOT_FAULTS), REST)
    ],
}


def outages(asset, start, end):
    """How many there are once those of one asset that overlap or touch are merged."""
    rows = pd.DataFrame({"asset": asset, "start": start, "end": end.fillna(start)}).dropna()
    rows = rows.sort_values(["asset", "start"])
    reach = rows.groupby("asset").end.cummax().groupby(rows.asset).shift()
    return int((~(rows.start <= reach)).sum())


def right_count(path):
    """The failures of a log, worked out with pandas alone."""
    if path.suffix == ".json":
        rows = pd.read_json(path, convert_dates=False)
        steps = rows.event_type.map({"fault_start": 1, "fault_end": -1})
        return int(((steps == 1) & (steps.groupby(rows.node_id).cumsum() == 1)).sum())
    rows = pd.read_csv(path, dtype=str)

    def moments(column):
        return pd.to_datetime(rows[column], format="mixed")

    if path.stem == "chiller-events":
        return len(rows[rows.event_category == "CM"].groupby(["equipment_id", "event_time"]))
    if path.stem == "chiller-work-orders":
        rows = rows[rows.preventive == "FALSE"]
        end, lasted = moments("actual_finish"), pd.to_timedelta(rows.duration + ":00")
        return outages(rows.equipment_id, (end - lasted).fillna(end), end)
    if path.stem == "lanl-failures":
        return outages(
            rows.System + "/" + rows.nodenum, moments("Prob Started"), moments("Prob Fixed")
        )
    if path.stem == "elevator-outages":
        rows = rows[~rows.reason.isin(["Maintenance", "Inspection", "Cleaning", *WORKS])]
        return outages(rows.elevator, moments("out_of_service"), moments("first_missed"))
    if path.stem == "turbine-events":
        rows = rows[rows.stop_cat.str.startswith("fault")]
        return outages(rows.turbine_num, moments("time_on"), moments("time_off"))
    return len(rows)  # with bare dates, each work order is a failure of its own


def make(page, choice):
    """One choice, which must be in sight."""
    if isinstance(choice, str):
        control = page.get_by_role("button", name=choice, exact=True)
    elif choice[1] in ("planned work", "no failure"):
        value = page.locator(f'.cp-counted span[title="{choice[0]}"]')
        row = page.get_by_test_id("stHorizontalBlock").filter(has=value).last
        control = row.get_by_text(choice[1], exact=True)
    else:
        assert_in_sight(page.get_by_role("combobox", name=choice[0], exact=True))
        return choose(page, *choice)
    assert_in_sight(control)
    control.click()
    return settle(page)


def assert_in_sight(control):
    box = control.bounding_box()
    assert box["y"] >= 0 and box["y"] + box["height"] <= HEIGHT and box["x"] + box["width"] <= WIDTH


@pytest.mark.parametrize("name", CHOICES)
def test_from_the_upload_to_the_right_count(page, cli, field_data, tmp_path, name):
    choices, failures = CHOICES[name], right_count(field_data / name)
    assert len(choices) <= 10
    page.set_viewport_size({"width": WIDTH, "height": HEIGHT})
    main = page.get_by_test_id("stMain")
    with serving(tmp_path) as url:
        page.goto(f"{url}/data")
        page.locator("input[type=file]").set_input_files(field_data / name)
        expect(main).to_contain_text("It holds")
        settle(page)
        for choice in choices:
            make(page, choice)
        count = main.locator(".cp-note").first
        for control in (count, page.get_by_role("button", name="Import", exact=True)):
            assert_in_sight(control)
        assert main.evaluate("main => main.scrollTop") == 0
        shown = count.inner_text()
        press(page, "Import")
        expect(main).to_contain_text("Import 1:")
    assert f"; {failures:,} failures counted" in shown
    assert cli("estimate", "--json").json["records"]["counted"] == failures
