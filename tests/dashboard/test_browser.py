"""The real app in Chromium."""

import re
import zipfile

import openpyxl
import pytest
from browsing import choose, download, go_to, press, serving, settle, type_in
from playwright.sync_api import expect

from estimation.notation import format_duration, format_number

pytestmark = pytest.mark.slow

VALVES = "**Ventile** <img src=x> ![a](http://127.0.0.1:9/a.png)"


def messy_export():
    """A title, semicolons, Windows-1252, two columns that could be the end, and a bad row."""
    lines = ["Störungen 2021 bis 2023", "", "Kennung;Class;Failed at;Closed;Wieder in Betrieb"]
    for n in range(36):
        day, group = f"{1 + n % 27:02}.{1 + n % 12:02}.{2021 + n // 12}", (VALVES, "Pumpen")[n % 2]
        lines.append(f"K-{n % 14};{group};{day} 06:00;{day} 23:00;{day} {8 + n % 5:02}:30")
    return "\r\n".join([*lines, "K-1;Pumpen;31.02.2022 06:00;;"]).encode("cp1252")


def cells(path):
    sheets = openpyxl.load_workbook(path).worksheets
    return {sheet.title: list(sheet.values) for sheet in sheets if sheet.title != "Summary"}


def test_from_a_messy_file_to_the_command_line_s_workbook(page, cli, tmp_path):
    (export := tmp_path / "export.csv").write_bytes(messy_export())
    asked, main = [], page.get_by_test_id("stMain")
    page.on("request", lambda request: asked.append(request.url))
    with serving(tmp_path) as url:
        page.goto(url)
        press(page, "Upload files")
        page.locator("input[type=file]").set_input_files(export)
        expect(page.get_by_role("combobox", name="Asset", exact=True)).to_have_value("Kennung")
        page.get_by_text("Every column, and the first rows").click()
        choose(page, "Group", "Class")
        choose(page, "Restored at", "Closed")
        expect(main).to_contain_text("2021-01-01 23:00")
        choose(page, "Restored at", "Wieder in Betrieb")
        expect(main).to_contain_text("2021-01-01 08:30")
        expect(main).to_contain_text("37 rows: 36 accepted, 1 rejected")
        rejected = download(page, "Download the rejected rows", tmp_path / "rejected.csv")
        assert "31.02.2022" in rejected.read_text("utf-8")
        press(page, "Import")
        expect(main).to_contain_text("Import 1: 36 new records, 1 rejected")

        go_to(page, "Intervals")
        expect(main.locator("h1")).to_have_text(f"Intervals: {VALVES}")
        choose(page, "Group", "Pumpen")
        type_in(page, "Target", "3 %")
        expect(main).to_contain_text("target 0.03")
        shown = main.locator(".cp-value").all_inner_texts()
        press(page, "Save to the policy")
        go_to(page, "Plan")
        assert "group=Pumpen" in page.url
        workbook = download(page, "Workbook", tmp_path / "page.xlsx")
        with zipfile.ZipFile(download(page, "CSV files", tmp_path / "page.zip")) as archive:
            tasks = archive.read("tasks.csv")

        go_to(page, "Overview")
        expect(main).to_contain_text(VALVES)
        page.goto(f"{url}/group?group=Pumpen&from=2022-01-01&to=2023-01-01")
        expect(main).to_contain_text("7 assets, 6 failures")
        (more := tmp_path / "more.csv").write_text("asset,group,failed_at\nN,Pumpen,2022-05-05\n")
        assert cli("import", more).status == 0
        expect(main).to_contain_text("8 assets, 7 failures")
    assert [it for it in asked if not it.startswith((url, "data:", "blob:"))] == []
    assert not [it for it in asked if it.endswith("/x")]
    assert "Traceback" not in (tmp_path / "server.log").read_text()

    # The command line starts again from the file, in a store of its own.
    (policy := tmp_path / "policy.toml").write_text("[groups.Pumpen]\ntarget = 0.03\n")
    columns = ("asset=Kennung", "group=Class", "restored_at=Wieder in Betrieb")
    assert cli("import", export, "--db", "cli.db", *(f"--map={it}" for it in columns)).status == 0
    plan = cli(
        "plan", "--no-save", "--db", "cli.db", "--policy", policy, "--out", "out", "--json"
    ).json
    one = plan["groups"][1]["recommendation"]
    assert (one["target"], one["status"]) == (0.03, "ok")
    assert shown == [
        *(format_duration(one[key]) for key in ("interval_hours", "limit_hours")),
        *(format_number(one[key]) for key in ("unavailability", "bound")),
    ]
    assert cells(workbook) == cells(tmp_path / "out" / "plan.xlsx")
    assert tasks == (tmp_path / "out" / "tasks.csv").read_bytes()


def test_a_viewer_logs_in_and_keeps_the_link_s_choices(page, plant, tmp_path):
    main = page.get_by_test_id("stMain")
    with serving(tmp_path, "--read-only", CHECKPLAN_PASSWORD="correct horse") as url:
        page.goto(f"{url}/intervals?group=Gas+detector&to=2024-01-01")
        type_in(page, "Password", "battery")
        expect(main).to_contain_text("That is not the password.")
        assert "Gas detector" not in page.locator("body").inner_text()
        type_in(page, "Password", "correct horse")
        expect(main.locator("h1")).to_have_text("Intervals: Gas detector")
        go_to(page, "Overview")
        expect(main).to_contain_text("2024-01-01")
        notice = page.get_by_test_id("stHorizontalBlock").filter(has_text="Emergency diesel")
        notice.get_by_role("button", name="Intervals", exact=True).first.click()
        expect(main.locator("h1")).to_contain_text("Intervals: ")
        settle(page)
        expect(main.locator("h1")).to_have_text("Intervals: Emergency diesel")
        assert "to=2024-01-01" in page.url and "group=Emergency" in page.url
        type_in(page, "Target", "0.05")
        expect(main).to_contain_text("with the saved policy")
        expect(page.get_by_role("button", name="Save to the policy")).to_have_count(0)


def test_a_rate_edited_in_the_table_is_solved(page, tmp_path):
    main = page.get_by_test_id("stMain")
    with serving(tmp_path) as url:
        page.goto(f"{url}/diagrams")
        expect(main).to_contain_text("Unavailability0.0278")
        settle(page)
        # The grid is a canvas: this is the value of the first parameter, lambda.
        grid = page.get_by_test_id("stDataFrame").last
        grid.scroll_into_view_if_needed()
        box = grid.bounding_box()
        page.mouse.click(box["x"] + box["width"] - 40, box["y"] + 52)
        page.wait_for_timeout(300)
        page.keyboard.press("Enter")
        page.locator("#portal textarea").fill("10/year")
        page.wait_for_timeout(300)
        page.keyboard.press("Enter")
        # Each of two units is now down half of the time.
        expect(main).to_contain_text("Unavailability0.25")
        expect(main).to_contain_text("(edited)")


def test_an_upload_is_refused_before_the_login(page, tmp_path):
    received = []
    page.on("websocket", lambda socket: socket.on("framereceived", lambda it: received.append(it)))
    put = """async (path) => {
        const token = document.cookie.match(/_streamlit_xsrf=([^;]*)/)[1], body = new FormData();
        body.append("file", new Blob(["asset"]), "log.csv");
        return (await fetch(path, {method: "PUT", body, headers: {"X-Xsrftoken": token}})).status;
    }"""
    with serving(tmp_path, CHECKPLAN_PASSWORD="pässword") as url:
        page.goto(url)
        field = page.get_by_role("textbox", name="Password")
        field.fill("pässword")
        ids = set(re.findall(rb"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}", b"".join(received)))
        paths = [f"/_stcore/upload_file/{id.decode()}/file" for id in ids]
        assert {page.evaluate(put, path) for path in paths} == {403}
        press(page, "Log in")
        assert 204 in {page.evaluate(put, path) for path in paths}
        page.context.clear_cookies(name="checkplan_browser")  # as another browser would come
        assert {page.evaluate(put, path) for path in paths} == {403}
