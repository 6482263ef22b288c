"""Every server here is a mock on loopback."""

import base64
import json
import re
import ssl
import subprocess
from urllib.parse import urlsplit

import pytest
import requests
from aiosmtpd.smtp import AuthResult
from apprise.plugins.base import NotifyBase
from apprise.plugins.slack import NotifySlack
from apprise.plugins.telegram import NotifyTelegram

from checkplan.jobs.delivery import deliver_owed
from checkplan.jobs.settings import Alerts
from estimation.messages import verbatim
from estimation.notices import Notice
from estimation.store import Store
from planner.monitoring.alerts import raise_alerts
from tests.plant import mail_server, webhook_server

pytestmark = pytest.mark.slow

PASSWORD = "Пароль/ö@#?: x"


@pytest.fixture(autouse=True)
def _only_loopback(monkeypatch):
    send = requests.Session.send

    def guarded(session, request, **options):
        if urlsplit(request.url).hostname != "127.0.0.1":
            pytest.exit("A request was about to leave the machine.")
        return send(session, request, **options)

    monkeypatch.setattr(requests.Session, "send", guarded)
    monkeypatch.setattr(NotifyBase, "throttle", lambda *_, **__: None)


@pytest.fixture(scope="module")
def tls(tmp_path_factory, unavailable):
    """A server's context, and the certificate by which to trust it."""
    key, certificate = (tmp_path_factory.mktemp("tls") / it for it in ("key", "certificate"))
    making = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test"
    making += " -addext subjectAltName=IP:127.0.0.1"
    try:
        subprocess.run(
            [*making.split(), "-keyout", key, "-out", certificate], capture_output=True, check=True
        )
    except FileNotFoundError:
        unavailable("openssl is not installed")
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.load_cert_chain(certificate, key)
    return context, str(certificate)


@pytest.fixture
def deliver(tmp_path):
    """Raise some alerts, and send what is owed. Gives the number still owed."""
    with Store.open(tmp_path / "store.db") as store:

        def run(texts=(), **settings):
            alerts = Alerts.model_validate(settings)
            found = [Notice("rate_risen", verbatim(text), subject=text) for text in texts]
            with store.transaction() as connection:
                raise_alerts(connection, None, found, (), alerts.channels)
            return deliver_owed(store, alerts)

        yield run


MANY = [f"Насос {number} <!here> & more has too many failures." for number in range(400)]


@pytest.mark.parametrize(
    ("password", "lacking"), [("s3cret", []), (PASSWORD, []), (PASSWORD, ["PLAIN"])]
)
def test_mail_logs_in_with_any_letters_and_only_where_it_trusts(
    deliver, tls, monkeypatch, password, lacking
):
    logins = []

    def admit(*arguments):
        logins.append(tuple(arguments[-1]))
        return AuthResult(success=True)

    options = {"tls_context": tls[0], "authenticator": admit, "auth_exclude_mechanism": lacking}
    with mail_server(**options) as mail:
        email = mail.settings | {"security": "starttls", "user": "bot", "password": password}
        assert (deliver(["One"], email=email), logins) == (1, [])
        monkeypatch.setenv("SSL_CERT_FILE", tls[1])
        assert (deliver(email=email), logins) == (0, [(b"bot", password.encode())])


def test_a_deferred_recipient_is_tried_again_and_no_other_gets_it_twice(deliver, mail):
    email = mail.settings | {"to": ["a@example.org", "B <b@example.org>", "gone@example.org"]}
    mail.answers |= {"b@example.org": ["450 Later"] * 4, "gone@example.org": ["550 Unknown"]}
    assert (deliver(["One"], email=email), mail.recipients) == (1, ["a@example.org"])
    assert (deliver(email=email), mail.recipients) == (0, ["a@example.org", "b@example.org"])


def test_mail_fits_the_size_that_its_server_states(deliver):
    with mail_server(data_size_limit=10_000) as mail:
        assert deliver(MANY, email=mail.settings) == 0
    text = mail.messages[0].get_content()
    assert f"And {400 - text.count('Насос')} more" in text and MANY[0] in text


def test_a_webhook_gets_every_alert_once_in_posts_that_fit(deliver, webhook, monkeypatch):
    monkeypatch.setenv("HOOK", PASSWORD)
    address = webhook.url.replace("//", "//bot:${HOOK}@") + "/цех"
    webhook.answers[:] = [200, 429, 429, 429]
    assert 0 < deliver([*MANY, "&" * 50_000], webhook=address) < 401
    assert deliver(webhook=address) == 0
    assert [it["message"] for it in webhook.alerts("rate_risen")][:-1] == MANY
    assert all(len(it["text"]) <= 4000 for it in webhook.bodies)
    assert all(len(json.dumps(it)) < 28_000 for it in webhook.bodies[:-1])
    assert base64.b64decode(webhook.bodies[0]["login"][6:]).decode() == f"bot:{PASSWORD}"


def test_slack_and_telegram_get_text_that_fits_and_mentions_nobody(deliver, monkeypatch):
    with webhook_server() as slack, webhook_server() as telegram:
        monkeypatch.setattr(NotifySlack, "webhook_url", slack.url)
        monkeypatch.setattr(NotifyTelegram, "notify_url", telegram.url)
        telegram.reply = b'{"ok": true}'
        services = ["slack://T0000/B0000/abcdef", "tgram://123456789:abcdef/12345"]
        slack.answers[:] = [302, 500, 500]
        assert deliver(MANY, services=services) == 400
        sent = len(telegram.bodies)
        assert (deliver(services=services), len(telegram.bodies)) == (0, sent)
    assert all(len(it["text"]) <= 4096 for it in telegram.bodies)
    assert "Насос 0 " in telegram.bodies[0]["text"].replace("&nbsp;", " ")
    assert "checkplan status" in telegram.bodies[-1]["text"].replace("&nbsp;", " ")
    shown = json.dumps(slack.bodies + telegram.bodies, ensure_ascii=False)
    assert "Насос 99 " in json.dumps(slack.bodies, ensure_ascii=False) and "<!here>" not in shown


def texts_by_channel(server):
    texts = {}
    for body in server.bodies:
        texts[body["channel"]] = texts.get(body["channel"], "") + body["text"]
    return texts


def test_a_failing_target_makes_no_other_get_an_alert_twice_or_late(deliver, webhook):
    url = f"mmost://127.0.0.1:{webhook.server_port}/token?channels=crew,gone"
    webhook.refuses = lambda body: body["channel"] == "gone"
    assert deliver(["First"], services=url) == 1
    assert deliver(["Second"], services=url) == 2
    assert [texts_by_channel(webhook)["crew"].count(it) for it in ("First", "Second")] == [1, 1]
    webhook.refuses = lambda body: False
    assert deliver(["Third"], services=url) == 0
    for text in map(texts_by_channel(webhook).get, ("crew", "gone")):
        assert [text.count(it) for it in ("First", "Second", "Third")] == [1, 1, 1]


def test_a_target_that_missed_a_piece_of_a_message_stays_owed(deliver, monkeypatch):
    with webhook_server() as telegram:
        monkeypatch.setattr(NotifyTelegram, "notify_url", telegram.url)
        telegram.reply, url = b'{"ok": true}', "tgram://123456789:abcdef/11/22"
        telegram.refuses = lambda body: body["chat_id"] == 22 and "End" in body["text"]
        assert deliver(["Start" + "&" * 1500 + "End"], services=url) == 1
        assert not any("Start" in it["text"] and "End" in it["text"] for it in telegram.bodies)
        telegram.refuses = lambda body: False
        assert deliver(services=url) == 0
    assert sorted(it["chat_id"] for it in telegram.bodies if "End" in it["text"]) == [11, 22]


def test_users_text_is_neither_markdown_nor_a_mention_in_a_chat(deliver, webhook):
    text = "**P_1** @channel <!all> [here](http://a.invalid) of ops@example.org"
    assert deliver([text], services=f"mmost://127.0.0.1:{webhook.server_port}/token") == 0
    shown = webhook.bodies[0]["text"].splitlines()[-1]
    assert shown.startswith("\\*\\*P\\_1\\*\\* @\u200bchannel \\<\\!all\\> \\[here\\]")
    assert re.sub(r"[\\\u200b]", "", shown) == text and "ops@example" in shown
    assert deliver([f"{text}."], webhook=webhook.url) == 0
    assert not re.search(r"@channel|<!|\]\(", webhook.bodies[1]["text"])
    assert webhook.bodies[1]["alerts"][0]["message"] == f"{text}."


def test_teams_gets_a_card(deliver, tls, monkeypatch):
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", tls[1])
    with webhook_server(tls[0]) as teams:
        url = f"workflows://127.0.0.1:{teams.server_port}/abc/def?image=no"
        assert deliver(["Pump misses its target"], services=url) == 0
    assert "Pump misses its target" in json.dumps(teams.bodies[0]["attachments"])


def test_an_unknown_service_stays_owed_and_its_address_is_not_shown(deliver, caplog, monkeypatch):
    from checkplan.jobs.delivery import log

    monkeypatch.setattr(log, "propagate", True)
    assert deliver(["One"], services="nosuch://s3cret") == 1
    assert "entry 1 of alerts.services" in caplog.text and "s3cret" not in caplog.text


def test_status_fails_while_an_alert_is_undelivered(each_plant, webhook, cli):
    each_plant.configure(alerts={"webhook": webhook.url})
    each_plant.drop("bad.csv", "junk\n")
    webhook.answers[:] = [500] * 3
    assert each_plant.run().undelivered == 1
    for flags in (("--config", each_plant.config), ("--db", each_plant.store)):
        status = cli("status", *flags)
        assert status.status == 1 and "Not delivered: 1 alert" in status.out
    each_plant.run()
    assert cli("status", "--config", each_plant.config).status == 0
