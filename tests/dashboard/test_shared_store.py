"""Withdrawing and undoing on the pages, and two people at one policy."""

from datetime import datetime

import pytest

from estimation.store import Store
from planner.approval import approve_plan, load_policy_text, plan_from_store, save_plan
from planner.policy import Policy, parse_policy

pytestmark = pytest.mark.slow

LOG = "asset,group,failed_at,restored_at,record_id\nA,G,2022-01-05 08:00,2022-01-05 09:00,1\n"
LOG += "B,G,2023-02-01 08:00,2023-02-01 09:00,2\nA,G,2024-03-01 08:00,,3\n"


def read(db, reader):
    with Store.open(db) as store:
        return reader(store)


def test_two_saves_of_a_what_if_both_learn_of_it_and_neither_is_lost(add_log, open_page, db):
    add_log(LOG)
    first, second = (open_page("intervals").type("Target", it) for it in ("0.02", "0.03"))
    first.press("Save to the policy")
    assert "Not saved" in second.press("Save to the policy").text and "target = 0.02" in second.text
    assert parse_policy(read(db, load_policy_text)).groups["G"].target == 0.02
    assert "Somebody else tried to save" in first.run().text
    second.press("Save to the policy")
    assert parse_policy(read(db, load_policy_text)).groups["G"].target == 0.03
    assert "Somebody else has saved the policy. New: target = 0.03." in first.run().text
    assert first.widget("text_input", "Target").value == "0.03"


def test_a_record_is_withdrawn_with_a_reason_and_listed(add_log, open_page, db):
    add_log(LOG)
    page = open_page("data", "Withdraw").type("The asset whose records to list", "B")
    page.widget("selectbox", "Which record").set_value(0)
    assert "Give the reason" in page.run().press("Withdraw this record").text
    page.widget("text_input", "Reason").set_value("False alarm")
    assert "Import 2 withdraws 1 record." in page.press("Withdraw this record").text
    assert list(read(db, Store.tables).events.asset) == ["A", "A"]
    history = open_page("data", "History")
    history.app.main.toggle[0].set_value(True)
    assert "withdrawal: False alarm" in history.run().text
    assert "Withdrawn: B, 2, 2023-02-01 08:00 (log.csv row 3)." in history.text
    history.press("Undo import 2")
    assert len(read(db, Store.tables).events) == 3


def test_a_doubted_record_is_offered_for_withdrawal(add_log, open_page, db):
    add_log(LOG)
    add_log(LOG.replace("B,G,2023-02-01 08:00,2023-02-01 09:00,2\n", ""))
    page = open_page("data", "Withdraw")
    assert "B: log.csv row 3 (2, 2023-02-01 08:00)." in page.text
    page.widget("text_input", "Reason").set_value("Deleted at the source")
    page.press("Withdraw 1 record")
    assert list(read(db, Store.tables).events.asset) == ["A", "A"]


def test_the_form_closes_an_imported_outage_that_has_a_number(add_log, open_page, db):

    add_log(LOG)
    page = open_page("data", "Record")
    page.widget("text_input", "Asset").set_value("A")
    for label, hour in (("Failed at", 8), ("Restored at", 12)):
        page.widget("date_time_input", label).set_value(datetime(2024, 3, 1, hour))
    assert "1 replaced" in page.press("Record the failure").text
    events = read(db, Store.tables).events
    assert sorted(events.record_id) == ["1", "2", "3"] and not events.still_open.any()


def test_undoing_under_an_approved_plan_says_so_first_and_flags_it(add_log, open_page, db):
    add_log(LOG)
    add_log("asset,failed_at\nB,2023-06-01 08:00\n", "more.csv")
    with Store.open(db) as store:
        approve_plan(store, save_plan(store, plan_from_store(store, Policy()).record))
    page = open_page("data", "History")
    assert "The approved plan 1 rests on import 2." in page.text
    assert "Plan 1 rests on import 2, which was undone." in page.press("Undo import 2").text
