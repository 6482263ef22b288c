"""Alerts by e-mail and to a webhook. A failure is logged and tried again; it fails nothing."""

import base64
import html
import json
import logging
import smtplib
import ssl
import time
import urllib.error
import urllib.request
from collections.abc import Sequence
from contextlib import closing, suppress
from email.message import EmailMessage
from email.utils import formatdate, make_msgid
from typing import Any
from urllib.parse import unquote, urlsplit

from pydantic import SecretStr

from checkplan.jobs.settings import Alerts, Email, revealed
from estimation.errors import InputError
from estimation.store import Store
from estimation.units import counted
from planner.saved.alerts import Alert, mark_delivered, owed_alerts

PAUSES = (0.0, 0.5, 2.0)  # seconds before each attempt
_TIMEOUT_SECONDS = 20
_MOST_IN_TEXT = 30
_PORTS = {"starttls": 587, "tls": 465, "none": 25}
log = logging.getLogger("checkplan")


def deliver_owed(store: Store, settings: Alerts) -> int:
    """Send each channel what it is owed, in one message. Gives the number still owed."""
    left = 0
    for channel in settings.channels:
        if alerts := owed_alerts(store, channel):
            if deliver(channel, alerts, settings, store.url):
                mark_delivered(store, channel, alerts[-1].id)
            else:
                left += len(alerts)
    return left


def deliver(channel: str, alerts: Sequence[Alert], settings: Alerts, store: str) -> bool:
    """Whether the channel took the alerts."""
    for pause in PAUSES:
        time.sleep(pause)
        try:
            if channel == "email" and settings.email:
                _mail(alerts, settings.email, store)
            elif settings.webhook:
                _post(alerts, settings.webhook, store)
        except Exception as error:
            cause = _cause(error)
        else:
            return True
    log.warning("The %s failed, and will be tried again: %s", channel, cause)
    return False


def _mail(alerts: Sequence[Alert], email: Email, store: str) -> None:
    message = EmailMessage()
    kinds = ", ".join(dict.fromkeys(one.kind.replace("_", " ") for one in alerts))
    message["Subject"] = f"checkplan: {counted(len(alerts), 'alert')} ({kinds})"
    message["From"], message["To"] = email.sender, ", ".join(email.to)
    message["Date"], message["Message-ID"] = formatdate(), make_msgid(domain="checkplan.invalid")
    message["Auto-Submitted"] = "auto-generated"
    lines = [f"{one.raised_at:%Y-%m-%d %H:%M} UTC: {_sentence(one)}" for one in alerts]
    message.set_content("\n\n".join([*lines, f"Store: {store}"]), cte="quoted-printable")
    address, trust = (
        (email.host, email.port or _PORTS[email.security]),
        ssl.create_default_context(),
    )
    with closing(
        smtplib.SMTP_SSL(*address, timeout=_TIMEOUT_SECONDS, context=trust)
        if email.security == "tls"
        else smtplib.SMTP(*address, timeout=_TIMEOUT_SECONDS)
    ) as server:
        if email.security == "starttls":
            server.starttls(context=trust)
        if email.user and email.password:
            server.login(email.user, revealed(email.password, "alerts.email.password"))
        for refused in server.send_message(message):
            log.warning("The mail server refused the address %s.", refused)
        with suppress(OSError):  # the message is delivered, and must not be sent again
            server.quit()


class _NoRedirect(urllib.request.HTTPRedirectHandler):
    """A redirected POST loses its body, and would pass for a delivery."""

    def redirect_request(self, *_: Any, **__: Any) -> None:
        return None


def _post(alerts: Sequence[Alert], webhook: SecretStr, store: str) -> None:
    url = urlsplit(revealed(webhook, "alerts.webhook"))
    if url.scheme not in ("http", "https"):
        raise InputError("alerts.webhook must begin with https:// or http://.")
    headers = {"Content-Type": "application/json", "User-Agent": "checkplan"}
    login, _, host = url.netloc.rpartition("@")
    if login:
        headers["Authorization"] = f"Basic {base64.b64encode(unquote(login).encode()).decode()}"
    lines = [_sentence(one) for one in alerts[:_MOST_IN_TEXT]]
    lines += [f"And {len(alerts) - len(lines):,} more."] * (len(alerts) > len(lines))
    body = {
        "format": 1,
        "store": store,
        # Chat services show `text`, and would read <...> in it as a link or a mention.
        "text": html.escape("\n".join(lines), quote=False),
        "alerts": [
            {key: value for key, value in one.to_json().items() if not key.startswith("owes_")}
            for one in alerts
        ],
    }
    request = urllib.request.Request(
        url._replace(netloc=host).geturl(), json.dumps(body).encode(), headers
    )
    urllib.request.build_opener(_NoRedirect).open(request, timeout=_TIMEOUT_SECONDS).close()


def _sentence(alert: Alert) -> str:
    return alert.message + " (This has since ended.)" * bool(alert.cleared_at)


def _cause(error: BaseException) -> str:
    """Never an error's whole text, which may quote the webhook's secret address or a password."""
    if isinstance(error, urllib.error.HTTPError):
        error.close()
        return f"the server answered {error.code}."
    if isinstance(error, smtplib.SMTPResponseException):
        return f"the server answered {error.smtp_code}."
    if isinstance(error, urllib.error.URLError) and isinstance(error.reason, OSError):
        return _cause(error.reason)
    if isinstance(error, InputError | smtplib.SMTPNotSupportedError):
        return str(error)
    return f"{getattr(error, 'strerror', None) or type(error).__name__}."
