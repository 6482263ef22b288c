"""Alerts to Teams, Slack, Telegram and the like, through Apprise."""

import hashlib
import logging
from collections.abc import Iterator, Sequence

from pydantic import SecretStr

from checkplan.jobs.channels.text import Receipt, messages, subject
from checkplan.jobs.settings import Alerts, revealed
from estimation.errors import CheckplanError
from planner.monitoring.alerts import Alert

_MOST_MESSAGES = 5  # to one service at a time; more would bury a chat
# The most is a screenful, and leaves room for the escaping of such services as Telegram.
_LEAST_BYTES, _MOST_BYTES = 140, 2000


def recipients(settings: Alerts) -> Sequence[str]:
    return [_name(url) for url in settings.services]


def send(
    alerts: Sequence[Alert], to: Sequence[str], settings: Alerts, store: str
) -> Iterator[Receipt]:
    """One service that fails holds up no other."""
    causes = []
    for number, url in enumerate(settings.services, start=1):
        try:
            if _name(url) in to:
                yield from _notify(alerts, url, f"entry {number} of alerts.services")
        except CheckplanError as error:
            causes.append(str(error))
    if causes:
        raise CheckplanError(" ".join(causes))


def _notify(alerts: Sequence[Alert], url: SecretStr, key: str) -> Iterator[Receipt]:
    import apprise

    logging.getLogger("apprise").disabled = True  # it may quote the secret address
    service = apprise.Apprise.instantiate(revealed(url, key))
    if service is None:
        raise CheckplanError(f"Apprise does not know the form of {key}.")
    service.redirects = False  # a redirected POST would pass for a delivery
    service.overflow_mode = apprise.OverflowMode.SPLIT  # should its own escaping outgrow the limit
    sender = apprise.Apprise(service)
    room = max(service.body_maxlen - len(subject(alerts)), _LEAST_BYTES)
    room = min(room, _MOST_BYTES)
    for part, text in messages(alerts, room, _MOST_MESSAGES):
        kind, form = apprise.NotifyType.WARNING, apprise.NotifyFormat.TEXT
        if not sender.notify(text, subject(part), kind, form):
            raise CheckplanError(f"{service.service_name} ({key}) did not take the message.")
        yield part, [_name(url)]


def _name(url: SecretStr) -> str:
    """What the store knows a service by, since its address is a secret."""
    return hashlib.sha256(ascii(url.get_secret_value()).encode()).hexdigest()[:12]
