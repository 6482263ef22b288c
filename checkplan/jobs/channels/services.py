"""Alerts to Teams, Slack, Telegram and the like, through Apprise."""

import hashlib
import logging
from collections.abc import Iterator, Sequence

from pydantic import SecretStr

from checkplan.jobs.channels.service_targets import TargetLedger, targets_reached
from checkplan.jobs.channels.text import Receipt, for_chat, messages, subject
from checkplan.jobs.settings import Alerts, revealed
from estimation.errors import CheckplanError
from planner.monitoring.alerts import Alert

_MOST_MESSAGES = 5  # to one service at a time; more would bury a chat
# The most is a screenful, and leaves room for the escaping of such services as Telegram.
_LEAST_BYTES, _MOST_BYTES = 140, 2000
# These show Markdown in what Apprise sends them as plain text, and so does not escape.
_SHOW_MARKDOWN = ("Discord", "Mattermost", "Zulip")


def recipients(settings: Alerts) -> Sequence[str]:
    return [_name(url) for url in settings.services]


def send(
    alerts: Sequence[Alert], to: Sequence[str], settings: Alerts, store: str
) -> Iterator[Receipt]:
    """One service that fails holds up no other, and neither does one target of a service."""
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
    from apprise.conversion import text_to_markdown

    logging.getLogger("apprise").disabled = True  # it may quote the secret address
    service = apprise.Apprise.instantiate(revealed(url, key))
    if service is None:
        raise CheckplanError(f"Apprise does not know the form of {key}.")
    service.redirects = False  # a redirected POST would pass for a delivery
    service.overflow_mode = apprise.OverflowMode.SPLIT  # should its own escaping outgrow the limit
    sender = apprise.Apprise(service)
    room = max(service.body_maxlen - len(subject(alerts)), _LEAST_BYTES)
    room = min(room, _MOST_BYTES)
    kind, form = apprise.NotifyType.WARNING, apprise.NotifyFormat.TEXT
    must_escape = service.service_name in _SHOW_MARKDOWN and service.resolve_format(form) == form

    def line(alert: Alert) -> str:
        return str(text_to_markdown(for_chat(alert))) if must_escape else for_chat(alert)

    has_failed = False
    for reached_before, backlog in _backlogs(alerts, _name(url)).items():
        for part, text in messages(backlog, room, _MOST_MESSAGES, line):
            ledger = TargetLedger(service, _name(url), reached_before)
            if sender.notify(text, subject(part), kind, form):
                yield part, [_name(url)]
                continue
            has_failed = True
            if not ledger.reached:
                break  # no target that is owed these alerts answers
            yield part, sorted(ledger.reached)
    if has_failed:
        raise CheckplanError(f"{service.service_name} ({key}) did not take the message.")


def _backlogs(alerts: Sequence[Alert], url_name: str) -> dict[frozenset[str], list[Alert]]:
    """The alerts, by the URL's targets that have them already."""
    backlogs: dict[frozenset[str], list[Alert]] = {}
    for alert in alerts:
        backlogs.setdefault(targets_reached(alert.reached or (), url_name), []).append(alert)
    return backlogs


def _name(url: SecretStr) -> str:
    """What the store knows a service by, since its address is a secret."""
    return hashlib.sha256(ascii(url.get_secret_value()).encode()).hexdigest()[:12]
