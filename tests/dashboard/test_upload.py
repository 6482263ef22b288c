"""The upload page offers each reading that the command line has."""

from pathlib import Path
from types import SimpleNamespace

import pytest
import streamlit as st

from estimation.store import Store

pytestmark = [pytest.mark.slow, pytest.mark.both_pandas]

CASES = Path(__file__).parents[1] / "cases"


@pytest.fixture
def upload(open_page, monkeypatch):
    def open_with(name):
        file = SimpleNamespace(name=name, file_id="file", getvalue=(CASES / name).read_bytes)
        monkeypatch.setattr(st, "file_uploader", lambda _, **how: None if "type" in how else [file])
        return open_page("data")

    return open_with


def choose(page, label, option):
    page.widget("selectbox", label).set_value(option)
    return page.run()


def imported(page, db):
    page.press("Import")
    with Store.open(db) as store:
        return store.tables().events


def mark(page, meanings):
    for number, meaning in meanings.items():
        page.widget("radio", f"Meaning of value {number}").set_value(meaning)
        page.run()
    return page


@pytest.mark.parametrize(("name", "assets"), [("two-lines.csv", 2), ("journal-russian.csv", 4)])
def test_a_question_is_answered_before_the_import(upload, db, name, assets):
    page = upload(name)
    assert "Meanwhile:" in page.text
    assert "Meanwhile:" not in page.press("Read it so").text
    assert imported(page, db).asset.nunique() == assets


def test_the_values_are_listed_and_marked_and_importing_confirms_the_reading(upload, db):
    page = upload("stop-categories.csv")
    assert "ok (12), fault_pump (4), test (4), maintenance (4)" in page.text
    assert "Rows by year: 2024: 24." in page.text and "24 failures counted" in page.text
    assert "8 failures counted" in page.press("Use").text  # two of the words are known
    assert "4 failures counted" in mark(page, {3: "planned work"}).text
    events = imported(page.press("Mark the rest as failures"), db)
    assert (events.kind == "planned").sum() == 8
    with Store.open(db) as store:
        (report,), (layout,) = store.inputs(), store.layouts().values()
    assert (report.questions, report.could_sort, len(layout.mapping.values["kind"])) == ((), (), 4)


def test_what_is_proposed_is_preselected(upload):
    page = upload("turbine-id.csv")
    assert page.widget("selectbox", "Asset").value == "Turbine_ID" and "Import" in page.buttons


def test_elapsed_times_take_a_unit(upload, db):
    page = choose(upload("elapsed-days.json"), "Failed at", "event_time")
    events = imported(choose(page, "Failed at: unit", "days"), db)
    assert list((events.restored_at - events.failed_at).dt.total_seconds() / 3600) == [12, 36]


def test_a_choice_from_a_list_that_has_since_changed_does_no_harm(upload):
    page = upload("two-lines.csv")
    states = page.app._tree.get_widget_states()
    box = page.widget("selectbox", "Restored at")
    next(it for it in states.widgets if it.id == box.id).string_value = "(not chosen)"
    page.app._run(states)
    assert not page.app.exception
    assert page.widget("selectbox", "Restored at").value == "end_date"
