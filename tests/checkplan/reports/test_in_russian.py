"""What is written in Russian has no English left in it, and what programs read does not change."""

import html
import os
import re
from dataclasses import replace
from datetime import datetime

import icalendar
import openpyxl
import pandas as pd
import pytest

import checkplan
from checkplan.demo.plant import END, START, demo_policy, read_demo
from checkplan.policy_files import read_policy
from checkplan.reports.exports import export_plan
from estimation.ingest import read_tables
from estimation.study.labels import LABELS
from planner.approval.packing import pack, unpack
from planner.approval_state import Standing
from planner.plan import make_plan
from planner.record import Scope
from tests import logs

pytestmark = pytest.mark.slow

EVERY_FORMAT = "xlsx,csv,json,ics,html,worksheets,visits"
# Names of programs and files, signs, and what the user types.
NOT_PROSE = re.compile(
    r"'checkplan [^']*'|checkplan|Excel|NumPy|SciPy|exp\(|\w+\.(csv|toml)|--[a-z-]+|\w+_\w+"
    r"|\doo\d|PFDavg|AICc|log L|Crow-AMSAA|justification|all\(|test = [a-z]+"
)


def english_in(text, own=""):
    """Words of three Latin letters or more, but for abbreviations and the user's own."""
    found = re.findall(r"[A-Za-z][a-z]{2,}", NOT_PROSE.sub(" ", text))
    return set(found) - set(re.findall(r"[A-Za-z][a-z]{2,}", own))


def english_figures_in(text):
    """Decimal points and ISO dates. A Russian date or a clause's number has two points."""
    text = re.sub(r"ГОСТ Р 27\.010", "", text)
    return re.findall(r"(?<![\d.])\d+\.\d+(?![\d.]*\.\d|\d)|\d{4}-\d\d-\d\d", text)


def page_text(path):
    page = re.sub(r"<style>.*?</style>", "", path.read_text("utf-8"), flags=re.DOTALL)
    return html.unescape(re.sub(r"<[^>]*>", " ", page))


def book_text(path):
    book = openpyxl.load_workbook(path, read_only=True)
    cells = {cell for sheet in book for row in sheet.values for cell in row}
    texts = {it for it in cells if isinstance(it, str)} - LABELS.keys()
    return "\n".join([*book.sheetnames, *texts])


def calendar_text(path):
    parts = icalendar.Calendar.from_ical(path.read_bytes()).walk()
    shown = ("X-WR-CALNAME", "X-WR-CALDESC", "SUMMARY", "DESCRIPTION")
    return "\n".join(str(part.get(key, "")) for part in parts for key in shown)


def assert_all_russian(folder, own=""):
    readers = {".html": page_text, ".xlsx": book_text, ".ics": calendar_text}
    texts = {it.name: readers[it.suffix](it) for it in folder.iterdir() if it.suffix in readers}
    assert len(texts) == 5
    for name, text in texts.items():
        assert "проверк" in text.lower(), name
        assert (english_in(text, own), english_figures_in(text)) == (set(), []), name


@pytest.fixture(scope="module")
def plan():
    """Approved, with an open question, and back from the store."""
    assets = logs.register(20, "Насос", site="Север", last_check=9000)
    events = [logs.outage(f"Насос{n}", 1000 + 4000 * n, 1010 + 4000 * n) for n in range(3)]
    policy = {"target": 0.05, "allowed_intervals": ["3 months"]}
    made = logs.plan(policy, assets=assets, events=events).record
    made = unpack(pack(made), made.version, made.policy_table, made.scope)
    assert made.questions
    standing = Standing("approved", 1, datetime(2021, 2, 1), datetime(2021, 2, 3), "Анна")
    return replace(made, standing=standing)


@pytest.fixture(scope="module")
def folders(plan, tmp_path_factory):
    found = {code: tmp_path_factory.mktemp(code) for code in ("en", "ru")}
    for code, folder in found.items():
        with checkplan.speaking(code):
            export_plan(plan, folder, EVERY_FORMAT)
    return found


def test_the_documents_have_no_english_left(folders):
    assert_all_russian(folders["ru"])
    assert "Утверждён 03.02.2021: Анна." in page_text(folders["ru"] / "plan.html")
    english = page_text(folders["en"] / "plan.html")
    assert "Approved" in english_in(english) and "2021-02-03" in english_figures_in(english)


@pytest.mark.slow
def test_nor_have_those_of_the_demo_plant(tmp_path):
    reading = read_demo()
    policy = read_policy(demo_policy())
    plan = make_plan(reading.tables, policy, Scope(START, END), reading.inputs).record
    with checkplan.speaking("ru"):
        export_plan(plan, tmp_path, "xlsx,ics,html,worksheets,visits")
    names = [*plan.study.names, *plan.schedule.assets.site.dropna(), "stroke"]
    assert_all_russian(tmp_path, " ".join([*names, *(it.name for it in plan.functions)]))


def test_json_and_csv_are_the_same_bytes(folders):
    files = [it for it in folders["en"].iterdir() if it.suffix in (".csv", ".json")]
    assert len(files) == 6
    for file in files:
        assert (folders["ru"] / file.name).read_bytes() == file.read_bytes()


def test_a_russian_worksheet_is_read_back_as_the_english_one(folders, tmp_path):
    logs_read = {}
    for code, typed_day in (("en", "2021-03-02"), ("ru", "02.03.2021")):
        book = openpyxl.load_workbook(folders[code] / "worksheets.xlsx")
        sheet = book.active
        (choices,) = sheet.data_validations.dataValidation
        days = (datetime(2021, 3, 1), typed_day, datetime(2021, 3, 3))
        results = choices.formula1.strip('"').split(",")
        for row, (day, result) in enumerate(zip(days, results, strict=True), 5):
            for column, value in enumerate((day, result, "Иванов", "как найдено"), 6):
                sheet.cell(row, column, value)
        book.save(tmp_path / f"{code}.xlsx")
        reading = read_tables([tmp_path / f"{code}.xlsx"])
        assert not reading.rejected
        logs_read[code] = reading.tables.checks
    assert sheet["E5"].number_format == "dd.mm.yyyy"
    assert list(logs_read["ru"].result) == ["pass", "fail", "false_alarm"]
    assert list(logs_read["ru"].test) == ["проверка"] * 3
    pd.testing.assert_frame_equal(
        *(it.drop(columns=["test", "source_file"]) for it in logs_read.values())
    )


@pytest.mark.parametrize(
    "command",
    [
        "interval --hidden-rate 0.1/year --target 0.01 --check-time 2 --restore-time 8 --sweep",
        "interval --hidden-rate 0.1/year --evident-rate 1/year --demand-rate 1/year --interval 900"
        " --restore-time 8 --as-published",
        "interval --scale 90000 --shape 2 --interval 4000 --age 20000",
        "interval --hidden-rate 0.1/year --interval 4000 --voting 1oo2 --common-cause 0.1",
    ],
)
def test_the_calculator_speaks_russian_but_its_json_does_not(cli, command):
    said = cli(*command.split(), "--language", "ru")
    assert said.status == 0, said.err
    assert (english_in(said.out + said.err), english_figures_in(said.out)) == (set(), [])
    as_json = [*command.split(), "--json"]
    assert cli(*as_json, "--language", "ru").out == cli(*as_json).out


def test_the_report_on_a_state_diagram_has_no_english_left(cli, tmp_path):
    (tmp_path / "model.toml").write_text(
        'title = "Два насоса"\n[system]\nkind = "standby"\ncrews = 1\n'
        'units = [{name = "Н", count = 2, failure_rate = 1e-3, repair_rate = 0.1}]\n',
        encoding="utf-8",
    )
    said = cli("markov", "model.toml", "--at", 100, "--report", "r.html", "--language", "ru")
    assert said.status == 0, said.err
    assert english_in(said.out + page_text(tmp_path / "r.html")) == {"failed"}  # in states' names


def test_the_flag_wins_over_the_variable_and_leaves_it_as_it_was(cli, monkeypatch):
    wrong = ("markov", "one-unit", "--set", "x")
    assert cli("--language", "ru", *wrong).err.startswith("Ошибка: Для --set")
    assert "CHECKPLAN_LANGUAGE" not in os.environ
    monkeypatch.setenv("CHECKPLAN_LANGUAGE", "ru")
    assert cli(*wrong).err.startswith("Ошибка")
    assert cli(*wrong, "--language", "en").err.startswith("Error: --set takes")
    assert "--language must be en or ru, not 'de'." in cli(*wrong, "--language", "de").err
    monkeypatch.setenv("CHECKPLAN_LANGUAGE", "de")
    refused = cli("plans", "list", "--json")
    assert refused.status == 2 and "CHECKPLAN_LANGUAGE must be en or ru" in refused.err
    assert cli("markov", "one-unit", "--language", "en").status == 0
