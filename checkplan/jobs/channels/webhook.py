"""Alerts as JSON, posted to an address."""

import base64
import html
import json
import urllib.request
from collections.abc import Iterator, Sequence
from string import punctuation
from typing import Any
from urllib.parse import quote, unquote_to_bytes, urlsplit

from checkplan.jobs.channels.text import Receipt, for_chat, shortened
from checkplan.jobs.settings import Alerts, revealed
from estimation.errors import InputError
from estimation.store import utc_json
from planner.monitoring.alerts import Alert

_TIMEOUT_SECONDS = 20
# Google Chat takes 4,096 letters of text, and Teams 28 kB in all.
_MOST_TEXT, _MOST_BYTES = 4000, 24_000
_MOST_BYTES_OF_ONE = 750  # escaping makes text up to five times as long


class _NoRedirect(urllib.request.HTTPRedirectHandler):
    """A redirected POST loses its body, and would pass for a delivery."""

    def redirect_request(self, *_: Any, **__: Any) -> None:
        return None


def recipients(settings: Alerts) -> Sequence[str]:
    return ("webhook",)


def send(
    alerts: Sequence[Alert], to: Sequence[str], settings: Alerts, store: str
) -> Iterator[Receipt]:
    """In as many posts as it takes: a program may be waiting for every alert."""
    assert settings.webhook
    url = urlsplit(revealed(settings.webhook, "alerts.webhook"))
    if url.scheme not in ("http", "https"):
        raise InputError("alerts.webhook must begin with https:// or http://.")
    headers = {"Content-Type": "application/json", "User-Agent": "checkplan"}
    login, _, host = url.netloc.rpartition("@")
    if login:
        headers["Authorization"] = f"Basic {base64.b64encode(unquote_to_bytes(login)).decode()}"
    path, query = (quote(it, safe=punctuation) for it in (url.path, url.query))
    address = url._replace(netloc=host, path=path, query=query).geturl()
    while alerts:
        count = 1
        while count < len(alerts) and _fits(_body(alerts[: count + 1], store)):
            count += 1
        body = json.dumps(_body(alerts[:count], store)).encode()
        request = urllib.request.Request(address, body, headers)
        urllib.request.build_opener(_NoRedirect).open(request, timeout=_TIMEOUT_SECONDS).close()
        yield alerts[:count], to
        alerts = alerts[count:]


def _body(alerts: Sequence[Alert], store: str) -> dict[str, Any]:
    lines = [shortened(for_chat(one), _MOST_BYTES_OF_ONE) for one in alerts]
    entries = [
        {
            "id": alert.id,
            "run_id": alert.run_id,
            "kind": alert.kind,
            "subject": alert.subject,
            "message": shortened(alert.message, _MOST_TEXT),
            "raised_at": utc_json(alert.raised_at),
            "cleared_at": utc_json(alert.cleared_at),
        }
        for alert in alerts
    ]
    # Chat services show `text`, and would read <...> in it as a link or a mention.
    text = html.escape("\n".join(lines), quote=False)
    return {"format": 1, "store": store, "text": text, "alerts": entries}


def _fits(body: dict[str, Any]) -> bool:
    return len(body["text"]) <= _MOST_TEXT and len(json.dumps(body)) <= _MOST_BYTES
