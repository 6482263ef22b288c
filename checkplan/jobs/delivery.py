"""Sending each recipient the alerts that it is owed. A failure is logged and tried again."""

import logging
import smtplib
import time
import urllib.error
from collections.abc import Sequence
from dataclasses import replace

from checkplan.jobs.channels import mail, services, webhook
from checkplan.jobs.settings import Alerts
from estimation.errors import CheckplanError
from estimation.store import Store
from planner.monitoring.alerts import Alert, mark_reached, owed_alerts

PAUSES = (0.0, 0.5, 2.0)  # seconds before each attempt
_CHANNELS = {"email": mail, "webhook": webhook, "services": services}
log = logging.getLogger("checkplan")


def deliver_owed(store: Store, settings: Alerts) -> int:
    """Gives the number of deliveries that are still owed."""
    left = 0
    for channel in settings.channels:
        if alerts := owed_alerts(store, channel):
            reached, owed = deliver(channel, alerts, settings, store.url)
            mark_reached(store, channel, reached, owed)
            left += len(owed)
    return left


def deliver(
    channel: str, alerts: Sequence[Alert], settings: Alerts, store: str
) -> tuple[dict[int, set[str]], set[int]]:
    """By alert, the recipients that have it now; and the alerts that some recipient still lacks."""
    way, cause = _CHANNELS[channel], ""
    reached = {alert.id: set(alert.reached or ()) for alert in alerts}

    def backlogs() -> dict[tuple[int, ...], list[str]]:
        """The recipients, by the positions of the alerts that they lack."""
        found: dict[tuple[int, ...], list[str]] = {}
        for name in way.recipients(settings):
            if lacking := tuple(at for at, it in enumerate(alerts) if name not in reached[it.id]):
                found.setdefault(lacking, []).append(name)
        return found

    for pause in PAUSES:
        time.sleep(pause * bool(backlogs()))
        for lacking, names in backlogs().items():
            due = [replace(alerts[at], reached=sorted(reached[alerts[at].id])) for at in lacking]
            try:
                for sent, to in way.send(due, names, settings, store):
                    for alert in sent:
                        reached[alert.id].update(to)
            except Exception as error:
                cause = _cause(error)
    owed = {alerts[at].id for lacking in backlogs() for at in lacking}
    if owed:
        log.warning("The %s failed, and will be tried again: %s", channel, cause)
    return reached, owed


def _cause(error: BaseException) -> str:
    """Never an error's whole text, which may quote the webhook's secret address or a password."""
    if isinstance(error, urllib.error.HTTPError):
        error.close()
        return f"the server answered {error.code}."
    if isinstance(error, smtplib.SMTPResponseException):
        return f"the server answered {error.smtp_code}."
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        answers = (f"{code} for {address}" for address, (code, _) in error.recipients.items())
        return f"the server answered {', '.join(answers)}."
    if isinstance(error, urllib.error.URLError) and isinstance(error.reason, OSError):
        return _cause(error.reason)
    if isinstance(error, CheckplanError | smtplib.SMTPNotSupportedError):
        return str(error)
    return f"{getattr(error, 'strerror', None) or type(error).__name__}."
