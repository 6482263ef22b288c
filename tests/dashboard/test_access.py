"""Who may see the pages, and who may change the store."""

import asyncio
import socket
from concurrent.futures import ThreadPoolExecutor

import pytest
import streamlit as st
from streamlit import config
from streamlit.testing.v1.util import patch_config_options

from checkplan.demo.plant import demo_logs
from dashboard import guard, login, server
from dashboard.frame import PAGES
from dashboard.pages import overview
from dashboard.settings import Settings
from dashboard.stores import own_workspace

pytestmark = pytest.mark.slow


@pytest.fixture
def never_serves(monkeypatch):
    """If a guard is broken, the test fails before anything listens."""
    monkeypatch.setattr(st, "App", lambda *_, **__: pytest.fail("The server would have started."))
    for name in ("DB", "READ_ONLY", "OIDC"):
        monkeypatch.setenv(f"CHECKPLAN_{name}", "")


def test_the_password_guards_every_page(plant, open_page, monkeypatch):
    monkeypatch.setenv("CHECKPLAN_PASSWORD", "pässword")
    monkeypatch.setattr(login, "_PAUSE_SECONDS", 0)
    for path in PAGES:
        page = open_page(path, demo="true")
        assert (page.text, page.buttons, len(page.app.sidebar)) == ("", ["Log in"], 0)
    page = open_page("group")
    assert page.type("Password", "").press("Log in").text == "That is not the password."
    page.widget("text_input", "Password").set_value("pässword")
    assert "Distance relay 120 assets" in page.press("Log in").text


@pytest.mark.parametrize(
    ("user", "is_let_in"),
    [
        ({"is_logged_in": False}, False),
        ({"is_logged_in": True, "email": "other@example.org"}, False),
        ({"is_logged_in": True, "email": "qa@example.org", "email_verified": False}, False),
        ({"is_logged_in": True, "email": "QA@example.org"}, True),
    ],
)
def test_oidc_lets_in_only_the_listed_users(user, is_let_in, plant, open_page, monkeypatch):
    monkeypatch.setenv("CHECKPLAN_OIDC", "1")
    monkeypatch.setenv("CHECKPLAN_USERS", "ops@example.org, qa@example.org")
    monkeypatch.setattr(st, "user", user)
    assert ("Distance relay" in open_page("group").text) == is_let_in


def test_listening_beyond_loopback_needs_a_login(db, cli, never_serves, monkeypatch):
    monkeypatch.setattr(server, "_check_port", lambda *_: pytest.fail("It would have listened."))
    refused = cli("dashboard", "--host", "0.0.0.0")
    assert refused.status == 2 and "needs a login" in refused.err


def test_a_bare_streamlit_server_beyond_loopback_shows_nothing(plant, open_page):
    with patch_config_options({"server.address": None}):
        assert "no login" in (text := open_page("group").text) and "relay" not in text


def test_a_port_in_use_and_a_missing_store_are_explained(db, cli, never_serves):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"port {port}: Address already in use" in cli("dashboard", "--port", port).err
    assert cli("dashboard", "--port", port, "--read-only").status == 2
    assert not db.exists()


def test_the_server_keeps_to_this_machine(db, cli, never_serves, monkeypatch):
    options, guards = {}, []

    class App:
        def __init__(self, script, middleware):
            guards.extend(layer.cls for layer in middleware)

        def run(self, config):
            options.update(config)

    monkeypatch.setattr(st, "App", App)
    for name in ("_keep_warm", "_check_port"):
        monkeypatch.setattr(server, name, lambda *_: None)
    assert cli("dashboard", "--db", db).status == 0
    assert options["server.address"] == "127.0.0.1"
    assert not options["browser.gatherUsageStats"] and not options["server.showEmailPrompt"]
    assert options.keys() <= config.get_config_options().keys()
    assert guards == [guard.refuse_other_origins]


@pytest.mark.parametrize(
    ("origin", "is_passed_on"),
    [
        ("http://plant.invalid:8501", True),
        ("http://localhost:8501", True),
        ("https://proxy.invalid", True),
        ("http://elsewhere.invalid", False),
        ("null", False),
        ("http://[", False),
    ],
)
def test_another_site_s_connection_never_reaches_streamlit(origin, is_passed_on):
    seen = []

    async def streamlit(*_):
        seen.append("passed on")

    async def send(message):
        seen.append(message["type"])

    headers = [(b"host", b"plant.invalid:8501"), (b"origin", origin.encode())]
    guarded = guard.refuse_other_origins(streamlit)
    with patch_config_options({"server.corsAllowedOrigins": ["https://proxy.invalid"]}):
        connecting = guarded({"type": "websocket", "headers": headers}, None, send)
        with ThreadPoolExecutor(1) as thread:  # Playwright may hold this thread's event loop
            thread.submit(asyncio.run, connecting).result()
    assert seen == ["passed on" if is_passed_on else "websocket.close"]


def test_read_only_offers_nothing_that_writes(plant, open_page, monkeypatch):
    monkeypatch.setenv("CHECKPLAN_READ_ONLY", "1")
    trying = open_page("intervals").type("Target", "0.02")
    assert "with the saved policy" in trying.text and trying.buttons == ["Back to the policy"]
    assert [tab.label for tab in open_page("data").app.tabs] == ["Warnings", "History"]
    for place in (("data", "History"), ("intervals", "Policy"), ("plan", "Approval")):
        page = open_page(*place)
        assert not page.buttons and not page.app.get("file_uploader")


def test_a_fault_of_ours_shows_neither_its_text_nor_a_traceback(plant, open_page, monkeypatch):
    page = open_page("overview")

    def fail(*_):
        raise RuntimeError("postgresql://user:hunter2@127.0.0.1/plant")

    monkeypatch.setattr(overview, "needs_attention", fail)
    page.app.run()
    assert "failed unexpectedly (RuntimeError)" in page.text
    assert "hunter2" not in page.text and not page.app.exception


def test_a_postgresql_store_is_served_without_its_password(
    postgres_url, open_page, monkeypatch, cli
):
    monkeypatch.setenv("CHECKPLAN_DB", f"{postgres_url}?password=hunter2")
    assert cli("import", *demo_logs()).status == 0
    for path in ("overview", "intervals", "runs"):
        assert "Window: 2016" in (text := open_page(path).text) and "hunter2" not in text
    own_workspace(Settings.from_environment()).store.close()
