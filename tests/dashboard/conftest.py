import html
import re
import shutil
import sys
from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest
from streamlit.testing.v1.util import patch_config_options
from streamlit.util import calc_hash

from dashboard.server import APP
from dashboard.views.workspace import fill_with_demo
from estimation.ingest import Upload, read_tables
from estimation.store import Store

sys.path.insert(0, str(Path(__file__).parent))


class Page:
    """One page of the real script, run in this process."""

    components = None  # AppTest would search the installed packages for them on every page

    def __init__(self, path, state, query):
        self.app = AppTest.from_file(str(APP), default_timeout=120)
        # AppTest can switch only to pages that are files.
        self.app._page_hash = calc_hash(path)
        self.app.query_params.update(query)
        self.state = state
        self.app._bidi_component_manager = Page.components
        self.run()
        Page.components = self.app._bidi_component_manager

    def run(self):
        # A browser sends its open tab with every change; AppTest does not.
        for key, value in self.state.items():
            self.app.session_state[key] = value
        self.app.run()
        assert not self.app.exception
        assert "unexpectedly" not in self.text
        return self

    @property
    def html(self):
        return " ".join(
            it.proto.body for it in self.app.get("html") if "<style" not in it.proto.body
        )

    @property
    def text(self):
        return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", self.html)).split())

    @property
    def buttons(self):
        return [button.label for button in self.app.button if not button.disabled]

    def widget(self, kind, label, number=0):
        return [it for it in self.app.get(kind) if it.label == label][number]

    def type(self, label, words):
        self.widget("text_input", label).set_value(words)
        return self.run()

    def press(self, label):
        self.widget("button", label).click()
        return self.run()


@pytest.fixture
def db(tmp_path, monkeypatch):
    """The store that pages, and the `cli` fixture, open."""
    path = tmp_path / "checkplan.db"
    monkeypatch.chdir(tmp_path)
    for name in ("DB", "PASSWORD", "READ_ONLY", "OIDC", "USERS", "LANGUAGE"):
        monkeypatch.delenv(f"CHECKPLAN_{name}", raising=False)
    return path


@pytest.fixture
def open_page(db, cli, monkeypatch):
    monkeypatch.setenv("CHECKPLAN_DB", str(db))

    def open_it(path, tab=None, **query):
        key = {"diagrams": "diagram"}.get(path, path)
        return Page(path, {f"{key}-tab": tab} if tab else {}, query)

    # As on the real server, no collection of garbage follows each run.
    with patch_config_options({"server.address": "127.0.0.1", "runner.postScriptGC": False}):
        yield open_it


@pytest.fixture
def add_log(db):
    def add(text, name="log.csv"):
        with Store.open(db) as store:
            return store.add(read_tables(Upload(name, text.encode())))

    return add


@pytest.fixture(scope="session")
def demo_db(tmp_path_factory):
    path = tmp_path_factory.mktemp("demo") / "demo.db"
    with Store.open(path) as store:
        fill_with_demo(store)
    return path


@pytest.fixture
def plant(db, demo_db):
    """The demo's records and policy, as the user's own store."""
    shutil.copy(demo_db, db)
    with Store.open(db) as store:
        yield store


@pytest.fixture
def page(unavailable, request):
    """Of Chromium, in English unless the test gives a locale as the parameter."""
    from browsing import CHROMIUM_FLAGS
    from playwright.sync_api import expect, sync_playwright

    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        unavailable("Chromium is not on PATH")
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=CHROMIUM_FLAGS)
        locale = getattr(request, "param", "en-US")
        page = browser.new_page(viewport={"width": 1400, "height": 1000}, locale=locale)
        page.set_default_timeout(60_000)
        yield page
        browser.close()
