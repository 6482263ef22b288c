"""How long the dashboard's pages and what-ifs take in Chromium, on a large store.

    python benchmarks/dashboard.py [--groups 100] [--assets 100000] [--db FILE] [--start]

A time runs from the click until the script has ended and every chart is drawn.
"""

import argparse
import shutil
import statistics
import sys
import time
from collections.abc import Callable
from datetime import datetime
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil
from playwright.sync_api import Page, sync_playwright

ROOT = Path(__file__).parents[1]
# This file's own name would hide the package.
sys.path[:1] = [str(ROOT), str(ROOT / "tests" / "dashboard")]

from browsing import CHROMIUM_FLAGS, serving  # noqa: E402

from checkplan.demo.made_up_logs import MadeUpGroup, simulate_fleet  # noqa: E402
from estimation.ingest import Upload, read_tables  # noqa: E402
from estimation.store import Store  # noqa: E402
from estimation.tables import COLUMNS, ORIGIN_COLUMNS  # noqa: E402
from estimation.units import YEAR  # noqa: E402
from planner.approval import (  # noqa: E402
    plan_from_store,
    save_plan,
    save_policy_text,
    stored_policy,
)

POLICY = "target = 0.05\n"
REPEATS = 5
# By title: words that the page has once it is drawn.
PAGES = {
    "Data": "Your export as it is",
    "Group": "A straight line",
    "Intervals": "Cautious value",
    "Plan": "Remarks",
    "Calculator": "SIL band",
    "State diagrams": "Vesely",
    "Runs": "History of the estimates",
    "Overview": "Needs attention",
}
TABS = {
    "Measures": "What it is",
    "Down time and modes": "Rank the modes",
    "Lives": "AICc",
    "Assets": "Its events",
    "Repairs": "AICc",
}
DRAWN = """words => document.querySelector('[data-test-script-state="notRunning"]')
    && document.querySelector('[data-testid="stMain"]').innerText.includes(words)
    && !document.querySelector('[data-testid="stSkeleton"], [data-stale="true"]')
    && [...document.querySelectorAll('[data-testid="stVegaLiteChart"]')]
        .every(chart => chart.querySelector('.marks'))"""


def fill(path: Path, groups: int, assets: int) -> None:
    """Ten years in which each asset fails about ten times, and is checked yearly."""
    made_up = [
        MadeUpGroup(
            f"Group {n}",
            assets // groups,
            hidden_rate=0.3 / YEAR,
            evident_rate=0.9 / YEAR,
            tag=f"G{n}",
            modes=("seal", "bearing", "contact"),
        )
        for n in range(1, groups + 1)
    ]
    tables = simulate_fleet(made_up, datetime(2016, 1, 1), 10 * YEAR, seed=1).tables
    frames = {name: getattr(tables, name).drop(columns=[*ORIGIN_COLUMNS]) for name in COLUMNS}
    files = [Upload(name, it.dropna(axis=1, how="all").to_parquet()) for name, it in frames.items()]
    with Store.open(path) as store:
        store.add(read_tables(files))
        save_policy_text(store, POLICY)
        save_plan(store, plan_from_store(store, stored_policy(store)).record)


def measure_start(page: Page, url: str, launched: float) -> dict[str, list[float]]:
    """From the command that starts the server, and from opening its address."""
    opened = time.perf_counter()
    page.goto(url)
    page.get_by_text("This is plan").wait_for()
    page.get_by_test_id("stMain").get_by_text("Group 1", exact=True).first.wait_for(
        state="attached"
    )
    saved_plan = time.perf_counter()
    page.wait_for_function(DRAWN, arg=PAGES["Overview"], polling=20)
    return {
        "Cold: from the command to the last saved plan": [saved_plan - launched],
        "Cold: from opening the page to the last saved plan": [saved_plan - opened],
        "Cold: from opening the page to today's Overview": [time.perf_counter() - opened],
    }


def measure(page: Page, url: str) -> dict[str, list[float]]:
    times: dict[str, list[float]] = {}

    def timed(name: str, act: Callable[[], object], words: str) -> None:
        began = time.perf_counter()
        act()
        page.wait_for_selector('[data-testid="stMain"]')
        page.wait_for_function(DRAWN, arg=words, polling=20)
        times.setdefault(name, []).append(time.perf_counter() - began)
        page.wait_for_timeout(300)

    def go_to(title: str, name: str) -> None:
        link = page.get_by_test_id("stSidebarNav").get_by_text(title, exact=True)
        timed(name, link.click, PAGES[title])

    def enter(name: str, label: str, typed: str, words: str) -> None:
        field = page.get_by_role("textbox", name=label, exact=True)
        field.fill(typed)
        timed(name, partial(field.press, "Enter"), words)

    def next_group(name: str, number: int) -> None:
        box = page.get_by_role("combobox", name="Group", exact=True)
        box.click()
        box.fill(f"Group {number}")
        option = page.get_by_role("option", name=f"Group {number}", exact=True)
        option.wait_for()
        timed(name, option.click, f"Group {number}\n")

    for _ in range(REPEATS):
        for title in PAGES:
            go_to(title, f"Page: {title}")
        timed("Overview in a new tab", page.reload, PAGES["Overview"])
    go_to("Group", "Page: Group")
    for number in range(2, 2 + REPEATS):
        next_group("Group: another group", number)
        for tab, words in [*TABS.items(), ("Over time", PAGES["Group"])]:
            timed(f"Group: its {tab} tab", page.get_by_role("tab", name=tab).click, words)
    go_to("Intervals", "Page: Intervals")
    for n in range(1, 1 + REPEATS):
        enter("What-if: target", "Target", f"0.0{n}5", f"target 0.0{n}5")
        enter("What-if: confidence", "Confidence", f"0.9{n}", f"bound at 9{n} %")
        enter("What-if: miss chance", "Miss chance", f"0.1{n}", f"Missed failures\t1{n} %")
    save = page.get_by_role("button", name="Save to the policy")
    timed("Saving a what-if", save.click, "Saved to the policy")
    go_to("Plan", "Cold: Plan after a new miss chance")
    go_to("Intervals", "Page: Intervals")
    enter("What-if: target", "Target", "0.065", "target 0.065")
    timed("Saving a what-if", save.click, "Saved to the policy")
    go_to("Plan", "Cold: Plan after a new target")
    if (write := page.get_by_role("button", name="Write: Workbook")).count():
        began = time.perf_counter()
        write.click()
        with page.expect_download(timeout=600_000):
            page.get_by_test_id("stDownloadButton").get_by_role("button").click(timeout=600_000)
        times["Writing and downloading the workbook"] = [time.perf_counter() - began]
    window = partial(page.goto, f"{url}/group?from=2020-01-01")
    timed("Cold: Group in another window", window, PAGES["Group"])
    go_to("Overview", "Cold: Overview in another window")
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--groups", type=int, default=100, help="at least 6")
    parser.add_argument("--assets", type=int, default=100_000)
    parser.add_argument("--db", type=Path, help="keep the made-up store here, to use it again")
    parser.add_argument("--start", action="store_true", help="time only the start")
    given = parser.parse_args()
    with TemporaryDirectory() as folder, sync_playwright() as playwright:
        db = Path(folder, "checkplan.db")
        if not (source := given.db or db).exists():
            fill(source, given.groups, given.assets)
        if source != db:
            shutil.copy(source, db)
        with Store.open(db) as store:
            tables = store.tables()
            print(", ".join(f"{len(getattr(tables, name)):,} {name}" for name in COLUMNS))
        chromium = shutil.which("chromium")
        browser = playwright.chromium.launch(executable_path=chromium, args=CHROMIUM_FLAGS)
        page = browser.new_page(viewport={"width": 1400, "height": 1000})
        page.set_default_timeout(300_000)
        launched = time.perf_counter()
        with serving(folder) as url:
            times = measure_start(page, url, launched)
            times |= {} if given.start else measure(page, url)
            server = next(it for it in psutil.Process().children() if "dashboard" in it.cmdline())
            memory = server.memory_info().rss
    print("| what | median, s | slowest, s | times |\n| --- | --- | --- | --- |")
    for name, seconds in times.items():
        middle = statistics.median(seconds)
        print(f"| {name} | {middle:.2f} | {max(seconds):.2f} | {len(seconds)} |")
    print(f"The server holds {memory / 1e9:.1f} GB at the end.")


if __name__ == "__main__":
    main()
