"""Streamlit's server, started so that it talks to nobody but its viewers."""

import os
import socket
import sys
import threading
import time
import webbrowser
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from streamlit import net_util
from streamlit.auth_util import get_secrets_auth_section, is_authlib_installed
from streamlit.web import bootstrap
from streamlit.web.server.starlette import starlette_app, starlette_routes

from checkplan.cli.output import warn
from checkplan.reports.charts.style import PALETTE
from dashboard.login import may_upload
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
    options = server_options(host, port, settings)
    bootstrap.load_config_options(options)
    if settings.oidc:
        _check_oidc()
    _check_port(host, port)
    workspace = own_workspace(settings)
    never_look_up_addresses()
    if settings.has_login:
        refuse_uploads_before_login()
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
    bootstrap.run(str(APP), False, [], options)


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


def never_look_up_addresses() -> None:
    """Streamlit asks the internet for this machine's address when another origin connects."""
    for name in ("get_external_ip", "get_internal_ip"):
        setattr(net_util, name, lambda: None)


def refuse_uploads_before_login() -> None:
    """Streamlit takes a file from any connected browser, and holds it in memory.

    Its route asks whether the session is active before it reads a byte; we add the login to that.
    """

    def guarded_routes(runtime: Any, *others: Any) -> Any:
        def is_active_session(id: str) -> bool:
            return may_upload(id) and bool(runtime.is_active_session(id))

        guard: Any = SimpleNamespace(is_active_session=is_active_session)
        return starlette_routes.create_upload_routes(guard, *others)

    setattr(starlette_app, "create_upload_routes", guarded_routes)  # noqa: B010 (not exported)


def _check_oidc() -> None:
    if not is_authlib_installed():
        raise InputError(message("--oidc needs Authlib: pip install 'streamlit[auth]'."))
    if not get_secrets_auth_section():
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
