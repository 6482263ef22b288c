"""What the pages are given: one group's answers must be the whole fleet's."""

from dataclasses import asdict, replace
from datetime import date, datetime

import pytest

from checkplan.diagrams.analysis import analyse
from checkplan.diagrams.files import example_files, parse_diagram
from checkplan.policy_editing import set_keys
from dashboard.views.assets import asset_timeline, worst_first, worst_table
from dashboard.views.attention import needs_attention
from dashboard.views.entries import CheckEntry, FailureEntry, read_entry
from dashboard.views.readings import Draft
from dashboard.views.records import warning_table
from dashboard.views.transitions import ModelTables, edited_model
from dashboard.views.what_if import what_if
from dashboard.views.workspace import Workspace
from estimation.errors import InputError
from estimation.ingest import DateOrderError, Mapping, ReadOptions, Upload, open_files, read_tables
from estimation.store import Store
from planner.approval import (
    approve_plan,
    load_policy_text,
    plan_from_store,
    save_plan,
    save_policy_text,
    stored_policy,
)
from planner.approval.plans import plan_rows

NOW = datetime(2026, 1, 1)


def leaves(tree, path=""):
    if isinstance(tree, dict | list | tuple):
        pairs = tree.items() if isinstance(tree, dict) else enumerate(tree)
        return {k: v for key, it in pairs for k, v in leaves(it, f"{path}/{key}").items()}
    return {path: tree}


def without_savings(one):
    """A group that is planned alone has no others to borrow from."""
    return replace(one, checks=one.checks and replace(one.checks, savings=()))


def assert_same(own, whole):
    def tolerance(path):
        # A remedy is a small difference of two figures, so it shows their rounding sooner.
        return 1e-4 if path.startswith(("/checks/remedies", "/reason")) else 1e-6

    expected = {
        path: pytest.approx(it, rel=tolerance(path), abs=0) if isinstance(it, float) else it
        for path, it in leaves(asdict(whole)).items()
    }
    assert leaves(asdict(own)) == expected


@pytest.mark.slow
@pytest.mark.parametrize(
    ("window", "more"),
    [
        ((None, None), ""),
        ((date(2019, 1, 1), date(2023, 6, 1)), ""),
        ((None, None), "[budget]\nmoney = 150000\n"),
        (
            (None, None),
            '[functions.Trip]\ngroups = ["Shutdown valve", "Gas detector"]\ntarget = 0.03',
        ),
    ],
)
def test_one_group_s_answers_are_the_whole_fleet_s(window, more, plant):
    save_policy_text(plant, load_policy_text(plant).split("[functions.")[0] + more)
    workspace = Workspace(plant)
    for _ in ("as the log has it", "with an approved plan"):
        snapshot = workspace.now(*window)
        plan = snapshot.plan
        for at, name in enumerate(plan.study.names):
            tried = what_if(snapshot, name)
            assert tried.is_coupled == bool(more)
            assert_same(*map(without_savings, (tried.recommendation, plan.recommendations[at])))
            assert_same(snapshot.group(name).measures, plan.study.groups[at])
            assert snapshot.group(name).study.modes[0] == plan.study.modes[at]
        approve_plan(plant, save_plan(plant, plan.record))
    assert plan.recommendations[0].checks.current_source == "approved plan"


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [
        {"target": 0.03, "horizon": "2 years"},
        {"confidence": 0.95},
        {"miss": 0.3},
        {"voting": "1oo2"},
    ],
)
def test_after_a_change_of_policy_the_plan_is_the_one_made_afresh(changes, plant):
    workspace = Workspace(plant)
    before = workspace.now().plan
    save_policy_text(plant, set_keys(load_policy_text(plant), None, changes))
    kept, afresh = workspace.now().plan, plan_from_store(plant, stored_policy(plant))
    assert kept.recommendations != before.recommendations
    assert plan_rows(kept.record, "").listing == plan_rows(afresh.record, "").listing
    assert (kept.recommendations, kept.study.groups) == (
        afresh.recommendations,
        afresh.study.groups,
    )


def test_an_open_outage_is_judged_by_its_whole_file_also_in_one_group(add_log, db):
    # Cut to group A, this file would have no end at all, and the open outage would count as 0 h.
    add_log(
        "asset,group,failed_at,restored_at\n"
        "a,A,2024-01-01,\na,A,2024-01-05,\nb,B,2024-01-02,2024-01-11\n"
    )
    with Store.open(db) as store:
        assert Workspace(store).now().group("A").measures.down_hours == 6 * 24


@pytest.mark.slow
def test_a_what_if_for_all_groups_leaves_other_groups_own_rules(plant):
    snapshot = Workspace(plant).now()
    save_policy_text(plant, what_if(snapshot, "Gas detector", {"target": "0.04"}, True).policy_text)
    targets = {one.group: one.target for one in Workspace(plant).now().plan.recommendations}
    assert (targets["Gas detector"], targets["Shutdown valve"]) == (0.04, 0.04)
    assert targets["Distance relay"] == 5e-3


def test_the_worst_assets_lead_to_their_source_rows(add_log, db):
    add_log(
        "asset,failed_at,restored_at\n"
        "B,2024-03-01T10:00,2024-03-01T12:00\nA,2024-01-01T00:00,2024-01-03T00:00\n"
        "B,2024-03-01T11:00,2024-03-01T14:00\nB,2024-02-01T00:00,2024-02-01T01:00\n"
    )
    with Store.open(db) as store:
        snapshot = Workspace(store).now()
        study = snapshot.group("all").study
        overlaps = warning_table(snapshot.warnings).rows
    ranked = [
        (row[0], str(row[1]), str(row[3])) for row in worst_table(study, worst_first(study)).rows
    ]
    assert ranked == [("B", "2", "5 h"), ("A", "1", "2 days")]
    assert worst_table(study, worst_first(study, by_down_time=True)).rows[0][0] == "A"
    timeline = asset_timeline(study, "B")
    assert [(it.start.hour, it.end.hour) for it in timeline.episodes] == [(0, 1), (10, 14)]
    assert [row[:2] for row in timeline.events.rows] == [("log.csv", row) for row in "524"]
    assert ("overlap", "log.csv", "4") in [(row[0], row[2], row[3]) for row in overlaps]


def test_attention_puts_what_the_proposal_does_not_mend_first(plant):
    snapshot = Workspace(plant, (date(2016, 1, 1), date(2026, 1, 1))).now()
    attention = needs_attention(snapshot.plan, snapshot.warnings, date(2026, 1, 11))
    missing = [one.groups[0] for one in attention.notices if one.kind == "target_missed"]
    assert set(missing[:3]) == {"Emergency diesel", "Shutdown valve", "Distance relay"}
    assert "Pressure switch" not in missing
    assert missing[3] == "Standby pump" and attention.missing_proposed == 3
    rising = [one for one in attention.notices if one.kind == "rate_risen"]
    assert [one.groups for one in rising] == [("Standby pump",)]
    assert str(attention.log_age) == "10 days ago"


def test_an_entry_is_on_the_plant_s_clocks_and_open_until_restored(db):
    log = Upload("log.csv", b"asset,group,failed_at\n007,Pumps,2024-01-01 08:00\n")
    with Store.open(db) as store:
        store.add(read_tables(log, ReadOptions(timezone="Europe/Berlin")))
        for restored, is_open in ((None, True), (datetime(2024, 7, 1, 15), False)):
            entry = FailureEntry("007", "", datetime(2024, 7, 1, 12), restored_at=restored)
            store.add(read_entry(entry, store.tables(), NOW))
            events = store.tables().events
            assert (len(events), events.still_open.any()) == (2, is_open)
        assert events.failed_at.max() == datetime(2024, 7, 1, 10)
        check = CheckEntry("007", "", datetime(2024, 8, 1, 9), "false_alarm", "90 min")
        checks = read_entry(check, store.tables(), NOW).tables.checks
    assert (checks.result[0], checks.duration_h[0]) == ("false_alarm", 1.5)


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        (FailureEntry(" "), "Name the asset"),
        (FailureEntry("XV-001"), "Say when it failed"),
        (FailureEntry("XV-001", "Gas detector", NOW), "is in the group 'Shutdown valve'"),
        (FailureEntry("XV-001", "", datetime(2062, 1, 1)), "in the future"),
        (FailureEntry("XV-001", "", NOW, restored_at=datetime(2025, 1, 1)), "restored_at"),
        (CheckEntry("XV-001", "", NOW), "with what result"),
        (CheckEntry("XV-001", "", NOW, "pass", "a while"), "not a duration"),
    ],
)
def test_a_doubtful_entry_is_refused(entry, cause, plant):
    with pytest.raises(InputError, match=cause):
        read_entry(entry, plant.tables(), NOW)


def test_corrections_settle_a_file_one_question_at_a_time():
    file = Upload("x.csv", b"asset,failed_at,kind,Lost\nA,01/02/2024,ZM07,90\n")
    draft = Draft(open_files(file))
    assert isinstance(draft.forms[0].problem, DateOrderError) and draft.preview.reading is None
    draft.say(draft.forms[0], Mapping(day_first=True, columns={"downtime_h": ["Lost [min]"]}))
    assert [(it.value, it.meaning) for it in draft.forms[0].values_of("kind")] == [("ZM07", None)]
    draft.mark(draft.forms[0], "kind", {"ZM07": "planned"})
    again = Draft(open_files(file, ReadOptions(mapping=draft.forms[0].mapping())))
    for reading in (draft.confirmed_reading(), again.confirmed_reading()):
        event = reading.tables.events.iloc[0]
        assert (event.failed_at.month, event.kind, event.downtime_h) == (2, "planned", 1.5)
    again.say(again.forms[0], Mapping(columns={"downtime_h": [""]}))
    assert again.confirmed_reading().tables.events.downtime_h.isna().all()


@pytest.mark.parametrize("name", example_files())
def test_an_edit_keeps_the_rest_of_a_model(name):
    text = example_files()[name].read_text("utf-8")
    tables = ModelTables.of(parse_diagram(text))
    edited = edited_model(text, replace(tables, parameters=(*tables.parameters, ("spare", "1"))))
    before, after = (analyse(parse_diagram(it)).long_run for it in (text, edited))
    assert "spare" in edited
    assert after.unavailability == pytest.approx(before.unavailability, rel=1e-12)
    assert after.pfd == pytest.approx(before.pfd, rel=1e-12)


def test_an_edited_transition_table_is_what_is_solved():
    rows = (("up", "down", "1/year"), ("down", "up", "9/year"))
    text = edited_model(
        example_files()["two-units"].read_text(), ModelTables(rows, (), ("up",), "up")
    )
    assert analyse(parse_diagram(text)).long_run.unavailability == pytest.approx(0.1)


@pytest.mark.slow
def test_a_new_server_stands_in_with_the_last_saved_plan_until_it_has_its_own(plant):
    made = Workspace(plant).now()
    assert made.stand_in is None
    ids = [save_plan(plant, made.plan.record, label) for label in ("first", "second")]
    snapshot = Workspace(plant).now()
    assert snapshot.stand_in.id == ids[-1]
    snapshot.warm()
    assert snapshot.stand_in is None
