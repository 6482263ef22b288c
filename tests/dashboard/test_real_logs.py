"""In Chromium, each real log goes from its upload to the right count on one screen."""

import pytest
from browsing import choose, press, serving, settle
from playwright.sync_api import expect

WIDTH, HEIGHT = 1366, 768
SORTED_BY = "Which rows are failures"
NOT_FAULTS = ("test", "grid", "sensor", "curtailed")
WORKS = ("Access Improvements", "Modifications In Progress", "Station Is Under Rehabilitation")
# The choices, and how many rows are then planned work and how many are no failures. Those are
# counted from the file's own column, as is the sum of the failures that are counted or merged.
LOGS = {
    "chiller-events.csv": ([], 3529, 1466 + 541, 720),
    "chiller-work-orders.csv": ([], 3529, 0, 720),
    "excavator-work-orders.csv": ([], 0, 0, 5485),
    "gpu-node-faults.json": ([("Failed at", "event_time"), ("Failed at: unit", "days")], 0, 0, 582),
    "lanl-failures.csv": ([("Asset", "System"), ("Asset: joined with", "nodenum")], 0, 0, 23_588),
    "elevator-outages.csv": (
        [
            *(("Failed at", "out_of_service"), ("Restored at", "first_missed")),
            (SORTED_BY, "reason"),
            *((value, "planned work") for value in (*WORKS, "Elevator Rehabilitation")),
            "Mark the rest as failures",
        ],
        452 + 64 + 10 + 28 + 8 + 2 + 1,
        0,
        917 + 541 + 4 + 4 + 2 + 1,
    ),
    "turbine-events.csv": (
        [
            (SORTED_BY, "stop_cat"),
            *((value, "no failure") for value in NOT_FAULTS),
            "Mark the rest as failures",
        ],
        147,
        4036 + 304 + 36 + 35 + 7,
        1039,
    ),
}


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


@pytest.mark.parametrize("name", LOGS)
def test_from_the_upload_to_the_right_count(page, cli, field_data, tmp_path, name):
    choices, planned, harmless, failures = LOGS[name]
    assert len(choices) <= 10
    page.set_viewport_size({"width": WIDTH, "height": HEIGHT})
    main = page.get_by_test_id("stMain")
    with serving(tmp_path) as url:
        page.goto(f"{url}/data")
        page.locator("input[type=file]").set_input_files(field_data / name)
        expect(main).to_contain_text("It holds")
        settle(page)
        page.screenshot(path=f"/tmp/a/s-{name}-0.png")
        for choice in choices:
            make(page, choice)
        page.screenshot(path=f"/tmp/a/s-{name}-1.png")
        count = main.locator(".cp-success").first
        for control in (count, page.get_by_role("button", name="Import", exact=True)):
            assert_in_sight(control)
        assert main.evaluate("main => main.scrollTop") == 0
        shown = count.inner_text()
        press(page, "Import")
        expect(main).to_contain_text("Import 1:")
        page.screenshot(path=f"/tmp/a/s-{name}-2.png")
    account = cli("estimate", "--json").json["records"]
    assert f"{account['counted']:,} failures counted" in shown
    found = (account["planned"], account["not_failures"], account["counted"] + account["merged"])
    assert found == (planned, harmless, failures)
