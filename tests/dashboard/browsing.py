"""The real server on loopback, and the system's Chromium, driven as a user would."""

import os
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).parents[2]
CHROMIUM_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@contextmanager
def serving(folder, *flags, **environment):
    """The address of `checkplan dashboard`, run in `folder`."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    inherited = {name: it for name, it in os.environ.items() if not name.startswith("CHECKPLAN_")}
    log = Path(folder, "server.log")
    with log.open("w") as output:
        server = subprocess.Popen(
            [sys.executable, "-m", "checkplan", "dashboard", "--port", str(port), *map(str, flags)],
            cwd=folder,
            env=inherited | {"PYTHONPATH": str(ROOT)} | environment,
            stdout=output,
            stderr=subprocess.STDOUT,
        )
    url, direct = (
        f"http://127.0.0.1:{port}",
        urllib.request.build_opener(urllib.request.ProxyHandler({})),
    )
    try:
        for _ in range(1200):
            try:
                direct.open(f"{url}/_stcore/health").close()
                break
            except OSError:
                assert server.poll() is None, log.read_text()
                time.sleep(0.1)
        yield url
    finally:
        server.terminate()
        try:
            server.wait(20)
        except subprocess.TimeoutExpired:
            server.kill()


def settle(page, pause=400):
    """Wait until the script has run and what it drew is on the screen."""
    idle = """() => document.querySelector('[data-test-script-state="notRunning"] h1')
        && !document.querySelector('[data-testid="stSkeleton"], [data-stale="true"]')"""
    for _ in range(2):
        page.wait_for_timeout(pause / 2)
        page.wait_for_function(idle, timeout=180_000)


def choose(page, label, option):
    box = page.get_by_role("combobox", name=label, exact=True)
    box.click()
    box.fill(option)
    page.get_by_role("option", name=option, exact=True).click()
    settle(page)


def type_in(page, label, words):
    field = page.get_by_role("textbox", name=label, exact=True)
    field.fill(words)
    field.press("Enter")
    settle(page)


def press(page, label, role="button"):
    page.get_by_role(role, name=label, exact=True).click()
    settle(page)


def go_to(page, title):
    page.get_by_test_id("stSidebarNav").get_by_text(title, exact=True).click()
    settle(page)


def download(page, label, path):
    with page.expect_download() as started:
        page.get_by_role("button", name=label).click()
    started.value.save_as(path)
    return path


def edit_cell(page, row, share_across, words=None):
    """A grid is a canvas: click a cell by its row, from 0, and its place from left to right."""
    grid = page.get_by_test_id("stDataFrame").last
    grid.scroll_into_view_if_needed()
    box = grid.bounding_box()
    page.mouse.click(box["x"] + share_across * box["width"], box["y"] + 52 + 35 * row, delay=100)
    page.wait_for_timeout(300)
    if words:
        page.keyboard.press("Enter")
        page.locator("#portal textarea").fill(words)
        page.wait_for_timeout(300)
        page.keyboard.press("Enter")
    page.wait_for_timeout(500)
