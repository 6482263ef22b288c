"""Alerts by e-mail."""

import base64
import logging
import smtplib
import ssl
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from email.message import EmailMessage
from email.utils import formatdate, make_msgid, parseaddr

from checkplan.jobs.channels.text import Receipt, messages, sentence, subject
from checkplan.jobs.settings import Alerts, Email, revealed
from checkplan.locale import translate, write_moment
from estimation.messages import message
from planner.monitoring.alerts import Alert

_TIMEOUT_SECONDS = 20
_PORTS = {"starttls": 587, "tls": 465, "none": 25}
_MOST_BYTES = 1_000_000
_HEADER_BYTES = 2000
_GROWTH = 3.2  # of text in the quoted-printable encoding, at worst
_ACCEPTED, _GO_ON, _REFUSED_FOR_GOOD = 235, 334, 500
log = logging.getLogger("checkplan")


def recipients(settings: Alerts) -> Sequence[str]:
    return settings.email.to if settings.email else ()


def send(
    alerts: Sequence[Alert], to: Sequence[str], settings: Alerts, store: str
) -> Iterator[Receipt]:
    """A recipient that the server defers stays owed. An unknown one does not, if others have it."""
    email = settings.email
    assert email
    with closing(_connect(email)) as server:
        _greet(server, email)
        stated = server.esmtp_features.get("size", "")
        most = min(int(stated) if stated.isdigit() and int(stated) else _MOST_BYTES, _MOST_BYTES)
        mail = _message(alerts, email, store, int((most - _HEADER_BYTES) / _GROWTH))
        addresses = {name: parseaddr(name)[1] for name in to}
        try:
            refused = server.send_message(mail, to_addrs=list(addresses.values()))
        except smtplib.SMTPRecipientsRefused as error:
            if len(to) == len(email.to):
                raise
            refused = error.recipients
        deferred = {it for it, (code, _) in refused.items() if code < _REFUSED_FOR_GOOD}
        for address in refused.keys() - deferred:
            log.warning("The mail server refused the address %s.", address)
        yield alerts, [name for name in to if addresses[name] not in deferred]
        with suppress(OSError):  # the message is delivered, and must not be sent again
            server.quit()
    if deferred:
        raise smtplib.SMTPRecipientsRefused({it: refused[it] for it in deferred})


def _message(alerts: Sequence[Alert], email: Email, store: str, most_bytes: int) -> EmailMessage:
    mail = EmailMessage()
    mail["Subject"] = subject(alerts)
    mail["From"], mail["To"] = email.sender, ", ".join(email.to)
    mail["Date"], mail["Message-ID"] = formatdate(), make_msgid(domain="checkplan.invalid")
    mail["Auto-Submitted"] = "auto-generated"
    ((_, text),) = messages(
        alerts, most_bytes, 1, lambda it: f"{write_moment(it.raised_at)} UTC: {sentence(it)}\n"
    )
    source = translate(message("Store: {store}", store=store))
    mail.set_content(f"{text}\n{source}", cte="quoted-printable")
    return mail


def _connect(email: Email) -> smtplib.SMTP:
    address = (email.host, email.port or _PORTS[email.security])
    if email.security == "tls":
        trust = ssl.create_default_context()
        return smtplib.SMTP_SSL(*address, timeout=_TIMEOUT_SECONDS, context=trust)
    return smtplib.SMTP(*address, timeout=_TIMEOUT_SECONDS)


def _greet(server: smtplib.SMTP, email: Email) -> None:
    if email.security == "starttls":
        server.starttls(context=ssl.create_default_context())
    server.ehlo_or_helo_if_needed()
    if email.user and email.password:
        password = revealed(email.password, "alerts.email.password")
        if (email.user + password).isascii():
            server.login(email.user, password)
        else:
            _log_in_with_any_letters(server, email.user, password)


def _log_in_with_any_letters(server: smtplib.SMTP, user: str, password: str) -> None:
    """RFC 4616 sends them in UTF-8, but smtplib knows only ASCII."""

    def encoded(text: str) -> str:
        return base64.b64encode(text.encode(errors="surrogateescape")).decode()

    if "PLAIN" in server.esmtp_features.get("auth", "").upper().split():
        code, answer = server.docmd("AUTH", "PLAIN " + encoded(f"\0{user}\0{password}"))
    else:
        code, answer = server.docmd("AUTH", "LOGIN")
        for secret in (user, password):
            if code == _GO_ON:
                code, answer = server.docmd(encoded(secret))
    if code != _ACCEPTED:
        raise smtplib.SMTPAuthenticationError(code, answer)
