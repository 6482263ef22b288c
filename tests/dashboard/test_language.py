"""The pages in Russian, and the switch."""

import json
import re
from datetime import date
from types import SimpleNamespace

import pytest
import streamlit as st

from checkplan.diagrams.files import example_files, parse_diagram
from dashboard.views.transitions import example_words
from estimation.messages import Message
from estimation.store import Store
from planner.approval import approve_plan, load_policy_text, save_policy_text

pytestmark = pytest.mark.slow

LOG = "Позиция;Группа;Дата отказа;Простой, ч;Вид отказа\n" + "".join(
    f"К-{n % 9};Клапаны;{1 + n}.{1 + n % 12:02}.{2016 + n // 3} 08:00;{2 + n % 5},5;заклинил\n"
    for n in range(27)
)
POLICY = """target = 0.025
current_interval = "1 year"
check_time = 1.2345
[functions."Отсечка"]
structure = "1oo2(К-1, К-2)"
sil = 1
"""
STORE_PAGES = ("overview", "data", "setup", "group", "intervals", "functions", "plan", "runs")
# What is typed so in any language: keys, commands, files, formats, and the example's own names.
TYPED = re.compile(
    r"\w+_\w+|'checkplan \w+'|checkplan|\w+\.(toml|csv)|Excel|Parquet|English|AICc|point|27\.010"
    r"|[A-Z]\w+/[\w/+-]+|lambda|0\.5/year|\b(both|one|none)\b"
    r"|exponential|weibull|gamma|erlang|rayleigh|lognormal|fixed, time"
)
ENGLISH = re.compile(r"[A-Za-z][a-z]{2,}|(?<![\d.])\d+\.\d+(?![\d.])|\d{4}-\d\d-\d\d")


def titles(spec):
    if isinstance(spec, dict):
        for key, inner in spec.items():
            is_shown = key in ("title", "subtitle", "text") and isinstance(inner, str)
            yield from [inner] if is_shown else titles(inner)
    elif isinstance(spec, list):
        for inner in spec:
            yield from titles(inner)


def english_on(page):
    """Words, decimal points and ISO dates in its text, its widgets and its charts' titles."""
    texts = [page.text]
    for element in (*page.app.main, *page.app.sidebar):
        proto = getattr(element, "proto", None)
        texts += [getattr(proto, name, "") for name in ("label", "help", "placeholder")]
        texts += [element.value] if element.type == "subheader" else []
        if len(options := getattr(proto, "options", ())) < 100:  # but for the time zones
            texts += options
        if element.type == "vega_lite_chart":
            texts += titles(json.loads(proto.spec))
    return {it for text in texts for it in ENGLISH.findall(TYPED.sub("", str(text)))}


def every_tab(open_page, path, **query):
    first = open_page(path, **query)
    yield first
    for tab in first.app.tabs[1:]:
        yield open_page(path, tab.label, **query)


def switch(page, code):
    page.app.radio(key="language-switch").set_value(code)
    return page.run()


@pytest.fixture
def valves(add_log, db):
    add_log(LOG, "журнал.csv")
    with Store.open(db) as store:
        save_policy_text(store, POLICY)
        yield store


@pytest.mark.slow
def test_no_english_is_left_on_a_russian_page(valves, open_page, cli):
    assert cli("nightly").status == 0
    approve_plan(valves, 1, "Петрова")
    assert {"Overview", "0.025"} <= english_on(open_page("overview")) | english_on(
        open_page("intervals")
    )
    left = {
        (path, *sorted(english))
        for path in (*STORE_PAGES, "calculator", "diagrams")
        for page in every_tab(open_page, path, language="ru")
        if (english := english_on(page))
    }
    assert left == set()


def test_an_upload_and_what_is_wrong_with_it_are_in_russian(open_page, monkeypatch):
    texts = {"журнал.csv": LOG + "К-1;Клапаны;31.02.2020;1;\n", "пустой.csv": ""}
    files = [SimpleNamespace(name=it, file_id=it, getvalue=texts[it].encode) for it in texts]
    monkeypatch.setattr(st, "file_uploader", lambda _, **how: None if "type" in how else files)
    page = open_page("data", language="ru")
    assert "Файл пустой.csv пуст." in page.text and english_on(page) == set()
    files.pop()
    assert "отклонена 1 строка" in page.run().text and english_on(page) == set()


@pytest.mark.parametrize(
    ("path", "label", "typed", "error"),
    [
        ("intervals", "Норматив", "2", "target: нужно значение меньше 1, а не 2.0."),
        ("calculator", "Время восстановления", "долго", "«Время восстановления»: «долго» — не"),
    ],
    ids=["policy", "duration"],
)
def test_a_wrong_field_is_explained_in_russian(path, label, typed, error, valves, open_page):
    assert error in open_page(path, language="ru").type(label, typed).text


def test_given_distributions_take_decimal_commas(open_page):
    page = open_page("calculator", language="ru")
    page.state["calculator-given"] = True
    assert "mean=1,5 ч" in page.run().widget("text_input", "Распределение времени ремонта").value
    assert "(MTTR) 1,5 ч" in page.text and english_on(page) == set()


def test_the_language_comes_from_the_address_or_the_server_or_the_browser(open_page, monkeypatch):
    def title(browser, **query):
        monkeypatch.setattr(st, "context", SimpleNamespace(locale=browser))
        return open_page("runs", **query).text.split()[0]

    assert [title(it) for it in ("ru-RU", "de", None)] == ["Ночные", "Runs", "Runs"]
    assert (title("ru", language="en"), title("ru", language="xx")) == ("Runs", "Ночные")
    monkeypatch.setenv("CHECKPLAN_LANGUAGE", "ru")
    assert (title("en-US"), title("en-US", language="en")) == ("Ночные", "Runs")


def test_the_login_has_the_switch(open_page, monkeypatch):
    monkeypatch.setenv("CHECKPLAN_PASSWORD", "пароль")
    page = switch(open_page("runs"), "ru")
    page.widget("text_input", "Пароль").set_value("пароль")
    assert "Ночные запуски" in page.press("Войти").text


def test_a_switch_keeps_what_was_chosen(valves, open_page):
    page = open_page("plan")
    page.widget("date_input", "From").set_value(date(2018, 3, 1))
    page.widget("selectbox", "Show").set_value("overdue")
    switch(page.run(), "ru")
    assert "Период: 01.03.2018" in page.text
    assert page.widget("selectbox", "Показать").value == "overdue"


def test_a_switch_changes_no_figure_of_the_policy(valves, open_page):
    page = switch(open_page("intervals"), "ru")
    assert page.widget("text_input", "Длительность проверки").value == "1,2345 ч"
    assert "Не сохранено" not in page.text
    page = switch(open_page("setup", "3. Targets and crew"), "ru")
    page.press("Сохранить и посмотреть план")
    assert POLICY.split("[")[0] in load_policy_text(valves)


def test_every_example_model_has_its_words_in_the_catalogue():
    for path in example_files().values():
        diagram = parse_diagram(path.read_text("utf-8"))
        assert all(
            isinstance(example_words(it), Message) for it in (diagram.title, diagram.description)
        )
