"""What stands in front of Streamlit's server, as middleware of its public `st.App`."""

import secrets
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from starlette.websockets import WebSocketClose
from streamlit import config

from dashboard.login import BROWSER_COOKIE, may_upload

_READING_METHODS = ("GET", "HEAD", "OPTIONS")
_FORBIDDEN = 403


def refuse_uploads_before_login(app: ASGIApp) -> ASGIApp:
    """Streamlit takes a file from any connected browser, and holds it in memory.

    Each browser gets a random cookie, which the login admits. Until then the browser may only
    read. That names none of Streamlit's routes, so it holds if they change.
    """

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_cookie(message: Message) -> None:
            if message["type"] == "http.response.start":
                cookie = f"{BROWSER_COOKIE}={secrets.token_hex()}; Path=/; HttpOnly; SameSite=Lax"
                MutableHeaders(scope=message).append("Set-Cookie", cookie)
            await send(message)

        if scope["type"] != "http":
            return await app(scope, receive, send)
        browser = HTTPConnection(scope).cookies.get(BROWSER_COOKIE, "")
        if scope["method"] not in _READING_METHODS and not may_upload(browser):
            return await PlainTextResponse("Log in first.", _FORBIDDEN)(scope, receive, send)
        return await app(scope, receive, send if browser else send_with_cookie)

    return guarded


def refuse_other_origins(app: ASGIApp) -> ASGIApp:
    """Before Streamlit refuses another site, it asks the internet for this machine's address."""

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        is_refused = scope["type"] == "websocket" and not _is_own_origin(HTTPConnection(scope))
        await (WebSocketClose() if is_refused else app)(scope, receive, send)

    return guarded


def _is_own_origin(connection: HTTPConnection) -> bool:
    """The page came from this server, this machine, or a proxy that Streamlit's settings name."""
    if (origin := connection.headers.get("origin")) is None:
        return True
    named = [
        config.get_option("browser.serverAddress"),
        *config.get_option("server.corsAllowedOrigins"),
    ]
    try:
        hosts = {urlsplit(name if "//" in name else f"//{name}").hostname for name in named}
        page = urlsplit(origin)
    except ValueError:
        return False
    is_named = page.hostname in {"localhost", "127.0.0.1", *hosts} - {None}
    return is_named or page.netloc == connection.headers.get("host")
