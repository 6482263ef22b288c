import re

from checkplan import speaking
from checkplan.reports.text.runs import ALERT_KIND_WORDS
from estimation.notices.kinds import ALERTS


def test_every_kind_of_alert_has_words():
    assert set(ALERT_KIND_WORDS) == set(ALERTS)


def test_alerts_go_out_in_russian_and_are_kept_for_any_language(plant, mail, webhook, cli):
    plant.configure(alerts={"email": mail.settings, "webhook": webhook.url})
    plant.policy.unlink()
    with speaking("ru"):
        assert plant.run().status == "failed"
    (letter,), (post,) = mail.messages, webhook.bodies
    assert letter["Subject"] == "checkplan: 1 оповещение (сбой запуска)"
    assert re.match(r"\d\d\.\d\d\.\d{4} \d\d:\d\d UTC: Ночной запуск", letter.get_content())
    assert post["text"].startswith("Ночной запуск завершился сбоем.")
    assert post["alerts"][0]["message"].startswith("The nightly run failed.")
    assert "wording" not in post["alerts"][0]

    show = ("runs", "show", 1, "--config", plant.config)
    assert "assets.csv is import 1: 20 new records" in cli(*show).out
    assert "assets.csv — загрузка 1: 20 новых записей" in cli(*show, "--language", "ru").out
    assert cli(*show, "--json", "--language", "ru").out == cli(*show, "--json").out
