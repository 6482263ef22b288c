import io
import json
import re
import zipfile
from dataclasses import replace
from datetime import date

import pytest
from pydantic import ValidationError

from checkplan.reports.exports import export_plan
from checkplan.reports.exports.document import plan_json
from checkplan.reports.text.comparison import comparison_sentences
from estimation.errors import InputError
from estimation.ingest import Upload, read_tables
from estimation.messages import plain
from estimation.store import Store
from planner import approval
from planner.approval.packing import pack
from planner.policy import parse_policy
from planner.record import Scope
from planner.schema.saved import SavedResults

pytestmark = [pytest.mark.slow, pytest.mark.both_pandas]

LOG = """asset,group,site,failed_at,restored_at
A,Pump,Pump,2020-01-05 08:00,2020-01-05 10:00
B,Pump,Pump,2024-06-01 08:00,2024-06-01 11:00
"""
MORE = "asset,group,failed_at\nA,Pump,2022-02-02 02:00\nC,Fan,2023-03-03 03:00\n"
POLICY = parse_policy(
    'target = 0.3\ncurrent_interval = "1 month"\ncrew_hours = "50 min"\n'
    "[crew]\nhours_per_week = 7.3\nblackouts = [{from = 2025-02-01, to = 2025-02-09}]"
)
TODAY = date(2025, 1, 1)


@pytest.fixture
def store(store_url):
    with Store.open(store_url) as store:
        store.add(read_tables(Upload("log.csv", LOG.encode())))
        yield store


def files_of(plan, folder):
    """Without what changes with each writing: the calendar, the workbook, the charts' counters."""
    paths = export_plan(plan, folder, "csv,json,html")
    return {path.name: re.sub(rb"clip\d+", b"", path.read_bytes()) for path in paths}


def test_a_plan_opens_as_it_was_saved_with_nothing_worked_out_again(store, tmp_path, monkeypatch):
    plan = approval.plan_from_store(store, POLICY, today=TODAY).record
    id = approval.save_plan(store, plan)
    assert approval.save_plan(store, plan) == id
    approval.approve_plan(store, id)
    store.add(read_tables(Upload("more.csv", MORE.encode())))
    store.undo(1)
    monkeypatch.delattr(Store, "tables")
    opened = approval.open_plan(store, id)
    assert (opened.verdicts, opened.basis(), opened.study) == (
        plan.verdicts,
        plan.basis(),
        plan.study,
    )
    plan = replace(plan, standing=approval.saved_plan(store, id).standing)
    assert files_of(opened, tmp_path / "opened") == files_of(plan, tmp_path / "made")
    assert len(export_plan(opened, tmp_path, "xlsx,ics")) == 2


def test_a_plan_with_no_tasks_opens_too(store):
    plan = approval.plan_from_store(store, parse_policy("hidden_rate = 0"), today=TODAY).record
    assert plan.schedule.tasks.empty
    assert plan_json(approval.open_plan(store, approval.save_plan(store, plan))) == plan_json(plan)


def test_a_plan_begins_today_unless_it_studies_the_past(store):
    def first_day(scope, today=TODAY):
        return approval.plan_from_store(store, POLICY, scope, today).first_day

    assert first_day(Scope()) == TODAY
    assert first_day(Scope(end="2024-01-01")) == date(2024, 1, 1)
    assert first_day(Scope(first_day="2026-05-05")) == date(2026, 5, 5)
    assert first_day(Scope(), date(2021, 1, 1)) == date(2024, 6, 1)


def test_the_approved_plan_supplies_the_current_intervals(store):
    def propose(scope=None):
        plan = approval.plan_from_store(store, POLICY, scope, TODAY)
        return approval.save_plan(store, plan.record), plan.recommendations[0].interval_hours

    assert propose() == propose() == (1, 1460)
    approval.approve_plan(store, 1, "QA")
    held = approval.plan_from_store(store, POLICY, today=TODAY)
    assert held.recommendations[0].checks.current_source == "approved plan"
    assert held.without_trials().recommendations[0].interval_hours == 2920
    assert propose() == (2, 1460)
    assert propose(Scope(by="site")) == (3, 1460)
    approval.approve_plan(store, 2)
    assert [one.state for one in approval.list_plans(store)] == [
        "superseded",
        "approved",
        "proposed",
    ]
    approval.approve_plan(store, 1)
    assert approval.approved_plan(store).id == 1
    with pytest.raises(InputError, match="There is no plan 9"):
        approval.approve_plan(store, 9)


def test_plans_are_compared_and_each_estimate_has_a_history(store):
    id = approval.save_plan(store, approval.plan_from_store(store, POLICY, today=TODAY).record)
    store.add(read_tables(Upload("more.csv", MORE.encode())))
    later = approval.plan_from_store(store, POLICY.overridden(max_growth=1), today=TODAY).record
    assert plain(comparison_sentences(approval.compare_plans(store, id, later))) == [
        "Policy: max_growth unset to 1.0.",
        "Fan: new (1 month, provisional).",
        "Pump: interval 2 months to 1 month; failures 2 to 3.",
    ]
    assert (
        comparison_sentences(approval.compare_plans(store, approval.save_plan(store, later), later))
        == []
    )
    history = approval.estimate_history(store, "Pump")
    assert history.failures.tolist() == [2, 3]
    assert history.failure_rate[1] == later.study.groups[1].estimates["failure_rate"].value


def test_a_broken_policy_never_replaces_the_stored_one(store):
    approval.save_policy_text(store, "target = 0.1  # agreed\n")
    with pytest.raises(InputError, match="tagret"):
        approval.save_policy_text(store, "tagret = 0.2")
    assert approval.load_policy_text(store) == "target = 0.1  # agreed\n"


def test_a_plan_opens_although_its_policy_has_a_key_that_no_longer_exists(store, tmp_path):
    plan = approval.plan_from_store(store, POLICY, today=TODAY).record
    id = approval.save_plan(store, replace(plan, policy_table={"bygone": 1, "target": 0.3}))
    opened = approval.open_plan(store, id)
    assert opened.policy is None and opened.verdicts == plan.verdicts
    assert plan_json(opened)["groups"] == plan_json(plan)["groups"]
    assert export_plan(opened, tmp_path, "xlsx,csv,json,html,ics,worksheets,visits")


def test_a_saved_plan_that_lacks_a_key_is_refused_and_not_opened_with_a_gap(store):
    plan = approval.plan_from_store(store, POLICY, today=TODAY).record
    with zipfile.ZipFile(io.BytesIO(pack(plan))) as archive:
        results = json.loads(archive.read("results.json"))
    del results["recommendations"][0]["recommended"]
    with pytest.raises(ValidationError, match=r"recommendations\.0\.recommended"):
        SavedResults.model_validate(results)
