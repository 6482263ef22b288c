"""Streamlit's server, started so that it talks to nobody but its viewers."""

import os
import signal
import socket
import sys
import threading
import time
import webbrowser
from contextlib import suppress
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import streamlit as st
from starlette.middleware import Middleware

from checkplan.cli.output import warn
from checkplan.reports.charts.style import PALETTE
from dashboard.guard import refuse_other_origins, refuse_uploads_before_login
from dashboard.pages import diagrams
from dashboard.settings import Settings, is_loopback
from dashboard.stores import own_workspace
from dashboard.views.workspace import Workspace
from estimation.errors import CheckplanError, InputError
from estimation.messages import message

APP = Path(__file__).with_name("script") / "app.py"
_WATCH_SECONDS = 20


def serve(db: str, host: str, port: int, read_only: bool, oidc: bool, browser: bool) -> None:
    """Serve until stopped."""
    os.environ["CHECKPLAN_DB"] = db
    for name, is_set in {"CHECKPLAN_READ_ONLY": read_only, "CHECKPLAN_OIDC": oidc}.items():
        if is_set:
            os.environ[name] = "1"
    settings = Settings.from_environment()
    if not is_loopback(host) and not settings.has_login:
        raise InputError(
            message(
                "Listening on {host} needs a login. Set CHECKPLAN_PASSWORD, or give --oidc.",
                host=host,
            )
        )
    if settings.oidc:
        _check_oidc()
    _check_port(host, port)
    workspace = own_workspace(settings)
    name = {"0.0.0.0": "localhost", "::": "localhost"}.get(host, host)
    url = f"http://[{name}]:{port}" if ":" in name else f"http://{name}:{port}"
    warn(
        message(
            "The dashboard of {store} is at {url}. Ctrl+C stops it.",
            store=workspace.store.url,
            url=url,
        )
    )
    threading.Thread(target=_keep_warm, args=(workspace,), daemon=True).start()
    if browser and sys.stdout.isatty() and _has_screen():
        threading.Timer(1.5, webbrowser.open, [url]).start()
    guards = [Middleware(refuse_other_origins)]
    if settings.has_login:
        guards.append(Middleware(refuse_uploads_before_login))
    _run(st.App(APP, middleware=guards), server_options(host, port, settings))


def _run(app: st.App, options: dict[str, object]) -> None:
    # Streamlit puts the launcher's folder first on the import path, where ours would hide modules.
    arguments, sys.argv = sys.argv, [str(APP)]
    # The server stops at a signal and then raises it again, which must not skip our cleaning up.
    on_termination = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with suppress(KeyboardInterrupt):
            app.run(config=options)
    finally:
        sys.argv = arguments
        signal.signal(signal.SIGTERM, on_termination)


def server_options(host: str, port: int, settings: Settings) -> dict[str, object]:
    """These win over any Streamlit configuration that the machine has."""
    options: dict[str, object] = {
        "server.address": host,
        "server.port": port,
        "server.headless": True,
        "server.showEmailPrompt": False,
        "server.fileWatcherType": "none",
        "server.enableCORS": True,
        "server.enableXsrfProtection": True,
        "server.enableAgentApi": False,
        "server.maxUploadSize": 1 if settings.read_only else 2000,
        "browser.gatherUsageStats": False,
        "global.developmentMode": False,
        "logger.hideWelcomeMessage": True,
        "client.toolbarMode": "viewer",
        "client.showErrorDetails": "none",
        "client.showErrorLinks": False,
        # Streamlit's own CSV would hand a spreadsheet users' text as formulas.
        "client.disableDataExport": True,
        "runner.magicEnabled": False,
        "runner.postScriptGC": False,
        "theme.light.primaryColor": PALETTE[0],
        "theme.dark.primaryColor": "#2B8CC8",
    }
    if not settings.has_login:
        # Another site's name that resolves to this machine must not reach the pages.
        options["server.allowedHosts"] = ["localhost", "127.0.0.1", host]
    return options


def _check_oidc() -> None:
    if find_spec("authlib") is None:
        raise InputError(message("--oidc needs Authlib: pip install 'streamlit[auth]'."))
    if not (st.secrets.load_if_toml_exists() and st.secrets.get("auth")):
        raise InputError(message("--oidc needs an [auth] table in .streamlit/secrets.toml."))


def _check_port(host: str, port: int) -> None:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        socket.create_server((host, port), family=family).close()
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
        raise CheckplanError(
            message(
                "Cannot listen on {host}, port {port}: {cause}. Give another --port or --host.",
                host=host,
                port=port,
                cause=cause,
            )
        ) from None


def _has_screen() -> bool:
    """Without one, `webbrowser` would start a text browser in this terminal."""
    return sys.platform != "linux" or bool({"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys())


def _keep_warm(workspace: Workspace) -> None:
    """Have the plan ready before it is asked for, also after an import from elsewhere."""
    import_module("dashboard.frame")
    warmed = None
    while True:
        # The page that needs the same result will meet the same error, and show it.
        with suppress(Exception):
            snapshot = workspace.now()
            state = (snapshot.imports, snapshot.policy_text, snapshot.approved, snapshot.today)
            if state != warmed:
                warmed = state
                if saved := snapshot.stand_in:
                    snapshot.saved(saved.id)
                snapshot.warm()
            diagrams.warm()
        time.sleep(_WATCH_SECONDS)
