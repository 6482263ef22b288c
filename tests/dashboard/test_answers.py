"""Each answer is given where its question is asked, is listed, and can be taken back."""

import tomllib
from datetime import date, timedelta
from pathlib import Path

import pytest
import streamlit as st

from dashboard.views.work_orders import unmarked_orders, with_marks
from estimation.classify.rules import Verdict
from estimation.ingest import Upload, read_tables
from estimation.store import Store
from estimation.study.records import Records
from planner.approval import load_policy_text, save_policy_text
from planner.policy import parse_policy

pytestmark = pytest.mark.slow

CASES = Path(__file__).parents[1] / "cases"


def answer(page, kind, number):
    next(it for it in page.app.button if f"answer-{kind}-{number}" in (it.key or "")).click()
    return page.run()


def unfold(page, label):
    """AppTest has no click for an expander."""
    (folded,) = [it for it in page.app.get("expander") if it.label == label][-1:]
    page.state[folded.proto.id.split("-", 2)[2]] = True
    return page.run()


def counted(cli):
    return cli("estimate", "--json").json["records"]["counted"]


@pytest.mark.parametrize("path", ["setup", "overview", "intervals"])
def test_an_answer_on_the_reading_needs_no_upload(open_page, add_log, cli, path):
    add_log((CASES / "same-name-on-two-lines.csv").read_text())
    page = answer(open_page(path), "asset_identity", 0)
    assert counted(cli) == 24 and "Is each another asset" not in page.text
    listed = open_page("setup")
    assert "Import 2, read again: log.csv." in listed.text
    assert "Is each another asset" in listed.press("Take back").text and counted(cli) == 8


def test_an_answer_that_withdraws_records(open_page, add_log, db):
    ahead = date.today() + timedelta(days=400)
    add_log(f"asset,failed_at\nA,2024-01-05\nA,2024-03-05\nA,{ahead}\n", "my log.csv")
    assert "Is it mistyped" not in answer(open_page("setup"), "future_date", 1).text
    with Store.open(db) as store:
        assert len(store.tables().events) == 2


def test_an_answer_that_is_a_file_is_uploaded_under_its_question(
    open_page, add_log, db, monkeypatch
):
    add_log("asset,failed_at\nA,2024-01-05\nA,2024-03-05\n")
    file = type(
        "File",
        (),
        {"name": "r.csv", "file_id": "r", "getvalue": lambda _: b"asset,group\nA,G\nB,G"},
    )()
    monkeypatch.setattr(st, "file_uploader", lambda _, **how: None if "type" in how else [file])
    page = unfold(open_page("setup"), "Add the file").press("Import")
    assert "No register lists" not in page.text


def test_a_reading_that_is_not_confirmed_is_changed_under_its_notice(open_page, add_log, cli):
    add_log((CASES / "stop-reasons.csv").read_text())
    page = open_page("overview")
    assert "the column 'reason' is not used" in page.text
    page = unfold(page, "Change the reading").press("Use").press("Mark the rest as failures")
    assert "is not used" not in page.press("Confirm this reading").text and counted(cli) == 8


def test_the_readings_tab_names_the_imports_whose_files_the_store_lacks(
    cli, released_store, open_page, monkeypatch
):
    monkeypatch.setenv("CHECKPLAN_DB", released_store)
    assert "stays as it is" in open_page("data", "Readings").text


def test_every_kind_of_answer_in_the_policy_is_listed_and_taken_back(open_page, add_log, db):
    add_log("asset,group,failed_at,mode\nA,G,2024-01-05,x\nA,G,2024-03-05,y\n")
    policy = """
        target = 0.1  # stays
        hidden_share = 0.5
        confirm = [{ question = "no_register" }, { question = "retest", about = "1f" }]
        self_revealed = [{ groups = "G", until = 2024-02-01 }]
        service = [{ groups = "G", from = 2023-01-01, to = "last record" }]
        rename = [{ asset = { from = "A", to = "B" } }]
        [[classify]]
        where = { mode = "x" }
        effect = "safe"
        [[overrule]]
        asset = "A"
        at = 2024-03-05
        effect = "dangerous"
        by = "QA"
        why = "Seen"
        [groups.G.tests.stroke]
        coverage = 0.6
    """
    with Store.open(db) as store:
        save_policy_text(store, policy)
        page = open_page("setup")
        assert page.buttons.count("Take back") == 9
        while "Take back" in page.buttons:
            page.press("Take back")
        left = load_policy_text(store)
    assert "# stays" in left and parse_policy(left).statements == parse_policy("").statements
    assert "hidden_share" not in tomllib.loads(left)


def test_tags_are_renamed_on_the_data_page(open_page, add_log, db):
    add_log("asset,failed_at\nXV-1,2024-01-05\nXV-2,2024-03-05\n")
    page = open_page("data", "Rename")
    for old, said in (("VX-*", "finds nothing to rename"), ("XV-*", "Renamed: XV-* to SDV-*.")):
        page.widget("text_input", "Present name").set_value(old)
        page.widget("text_input", "New name").set_value("SDV-*")
        assert said in page.press("Rename").text
    with Store.open(db) as store:
        assert len(parse_policy(load_policy_text(store)).renames) == 1


def test_one_of_two_orders_of_a_day_is_marked_and_leaves_the_list():
    log = "asset,failed_at,note\nA,2024-01-05,Paint\nA,2024-01-05,Stuck\nA,2024-02-05,Oil\n"
    tables = read_tables(Upload("log.csv", log.encode())).tables
    rule = '[[classify]]\nwhere = { note = "Oil" }\nkind = "planned"'
    records = Records(tables, statements=parse_policy(rule).statements)
    assert sorted(unmarked_orders(records).note) == ["Paint", "Stuck"]
    (paint,) = unmarked_orders(records, "paint").index
    marked = with_marks(rule, records, {paint: Verdict(effect="none")}, "QA", "Cosmetic")
    records = Records(tables, statements=parse_policy(marked).statements)
    assert (list(unmarked_orders(records).note), len(records.history.failures.asset)) == (
        ["Stuck"],
        1,
    )
