"""In Russian: a messy workbook to an approved plan with no TOML, then the next month."""

from datetime import date, timedelta

import openpyxl
import pytest
from browsing import choose, download, edit_cell, go_to, press, serving, settle, type_in
from playwright.sync_api import expect

from estimation.store import Store
from planner.approval import approved_plan, plan_figures, stored_policy

pytestmark = pytest.mark.slow

TODAY = date.today()
VALVES, SENSORS = "Клапан отсечной", "Датчик давления"
NOTES = ["не закрылся при проверке", "ложное срабатывание", "покраска корпуса", "заклинил шток"]
COUNT_CLICKS = (
    """() => { window.clicks = 0; addEventListener("pointerdown", () => window.clicks++, true) }"""
)


def days_ago(days):
    return f"{TODAY - timedelta(days):%d.%m.%Y}"


def export(path, days, with_register=False):
    """Titles, a merged cell, dates and decimal commas as text, an odd heading and a total."""
    book = openpyxl.Workbook()
    log = book.active
    log.title = "Журнал дефектов"
    log.append(["Журнал дефектов КИПиА, цех № 2"])
    log.merge_cells("A1:E1")
    log.append([])
    log.append(["№ п/п", "Шифр", "Дата отказа", "Простой, ч", "Примечание"])
    for n, ago in enumerate(days):
        asset = f"{('КО', 'ДД')[n // 4 % 2]}-{n * 7 % 30 + 1}"
        log.append([n + 1, f"{asset} ", days_ago(ago), f"{2 + n % 5},5", NOTES[n % 4]])
    log.append([None, "Итого", None, None, None])
    if with_register:
        register = book.create_sheet("Реестр")
        register.append(["Шифр", "Тип оборудования", "Цех", "Последняя проверка"])
        for n in range(30):
            for tag, group in (("КО", VALVES), ("ДД", SENSORS)):
                register.append([f"{tag}-{n + 1}", group, f"Цех {1 + n % 2}", days_ago(45 + 4 * n)])
    book.save(path)
    return path


def upload(page, *files):
    with page.expect_file_chooser() as chooser:
        page.get_by_test_id("stFileUploaderDropzone").first.locator("button").click()
    chooser.value.set_files(files)
    settle(page)


def approve(page, name):
    page.get_by_role("textbox", name="Утвердил").click()
    page.keyboard.insert_text(name)
    press(page, "Утвердить план")


def first_hour(page, folder):
    main = page.get_by_test_id("stMain")
    press(page, "Загрузить файлы")
    upload(page, export(folder / "выгрузка.xlsx", range(1800, 39, -44), with_register=True))
    choose(page, "Оборудование", "Шифр")
    expect(main).to_contain_text("Реестр оборудования, 60 строк")
    press(page, "Загрузить")

    expect(main).to_contain_text("Открытые вопросы")
    while (answers := page.get_by_role("button", name="Выбрать")).count():
        answers.first.click()
        settle(page)
    expect(main).to_contain_text("Открытых вопросов нет.")
    press(page, "Следующий шаг")
    expect(main).to_contain_text("покраска: не отказ")
    choose(page, "Считать как", "отказ с потерей функции; выявлен проверкой")
    press(page, "Сохранить правила")
    expect(main).to_contain_text("Все коды и повторяющиеся фразы разобраны")
    press(page, "Следующий шаг")
    for label, words in {
        "Норматив": "2 %",
        "Действующий интервал": "6 мес.",
        "Трудоёмкость проверки": "1,5 ч",
        "Чел.-ч в неделю": "40",
    }.items():
        page.get_by_role("textbox", name=label, exact=True).fill(words)
    edit_cell(page, 0, 0.37, "0,01")
    press(page, "Сохранить и продолжить")
    approve(page, "И. Петрова")
    expect(main).to_contain_text(": И. Петрова.")


def switch_to_english(page):
    """What was chosen and typed stays, and so does the language after a reload."""
    main = page.get_by_test_id("stMain")
    go_to(page, "Калькулятор")
    choose(page, "Найти", "Неготовность по интервалу")
    type_in(page, "Интервал", "3 мес.")
    press(page, "Моделирование", "tab")
    page.get_by_test_id("stSidebar").get_by_text("English").click()
    settle(page)
    type_in(page, "Restoration time", "0")
    expect(main).to_contain_text("Check every3 months")
    expect(main).to_contain_text("Check by simulation")
    go_to(page, "Runs")
    page.reload()
    expect(main).to_contain_text("No nightly run yet.")


@pytest.mark.parametrize("page", ["ru-RU"], indirect=True)
def test_a_messy_workbook_to_an_approved_plan_and_through_a_second_month(page, tmp_path):
    main = page.get_by_test_id("stMain")
    with serving(tmp_path) as url:
        page.goto(url)
        first_hour(page, tmp_path)
        with Store.open(tmp_path / "checkplan.db") as store:
            policy, figures = stored_policy(store), plan_figures(store, 1)
            assert not approved_plan(store).summary.provisional
        assert {it.group: it.target for it in figures} == {SENSORS: 0.01, VALVES: 0.02}
        assert all(it.interval_hours in policy.allowed_intervals for it in figures)
        assert (policy.crew_hours, policy.crew.hours_per_week) == (1.5, 40) and policy.classify

        book = openpyxl.load_workbook(download(page, "Ведомости", tmp_path / "наряды.xlsx"))
        assert book.active["G4"].value.startswith("Результат")
        for row in (5, 6, 7):
            book.active[f"F{row}"], book.active[f"G{row}"] = days_ago(0), "исправен"
        book.save(tmp_path / "наряды.xlsx")

        page.goto(url)
        settle(page)
        page.evaluate(COUNT_CLICKS)
        press(page, "Добавить новые записи")
        upload(page, export(tmp_path / "месяц.xlsx", [12]), tmp_path / "наряды.xlsx")
        press(page, "Загрузить")
        # The fourth is the check that found the month's failure.
        expect(main).to_contain_text("Проверки, выполненные в срок4 из 4")
        expect(main).to_contain_text("Новые скрытые отказы1")
        press(page, "Рассмотреть и утвердить")
        approve(page, "И. Петрова")
        expect(main).to_contain_text("План 2 утверждён.")
        assert page.evaluate("window.clicks") <= 6

        press(page, "Отметить выполнение", "tab")
        edit_cell(page, 0, 0.01)
        page.keyboard.press("Space")
        page.wait_for_timeout(500)
        press(page, "Внести отмеченные проверки")
        expect(main).to_contain_text("Внесена 1 проверка.")
        go_to(page, "Обзор")
        expect(main).to_contain_text("Проверки, выполненные в срок1 из 1")
        switch_to_english(page)
    assert "Traceback" not in (tmp_path / "server.log").read_text()
