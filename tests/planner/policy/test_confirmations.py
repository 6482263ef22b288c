"""A confirmation holds for what it names and for nothing else, and a wrong name is an error."""

import tomllib

import pytest

from checkplan.jobs.conditions import missed_targets
from estimation.errors import InputError
from estimation.notices.confirmations import ConfirmationError
from planner.policy import parse_policy, policy_from_table
from planner.policy.targets import with_cautious_targets
from planner.recommend.track_record import exceeding_question
from planner.record import Scope
from planner.review.backtest import run_backtest
from tests import logs

HIGH = "target_is_availability"
ASSETS = [*logs.register(5, "Pump", site="North"), *logs.register(5, "Valve", site="South")]
EVENTS = [
    logs.outage(f"{group}{n % 5}", 500 * n + 100, detected_by="check")
    for group in ("Pump", "Valve")
    for n in range(20)
]


def plan(policy, by="group", assets=ASSETS, events=EVENTS):
    return logs.plan(policy, scope={"by": by}, assets=assets, events=events)


def confirm(question, *groups):
    return {"confirm": [{"question": question} | ({"groups": list(groups)} if groups else {})]}


def targets(made):
    return {one.group: (one.target, one.provisional) for one in made.recommendations}


def answer(question):
    return tomllib.loads(question.answers[-1].policy)


def test_an_unknown_question_is_refused_with_the_nearest_name():
    nearest = "'how_fuond', but there is no such question. Did you mean 'how_found'?"
    with pytest.raises(ConfirmationError, match=f"^plant.toml: .*{nearest}"):
        parse_policy('[[confirm]]\nquestion = "how_fuond"', "plant.toml")
    with pytest.raises(ConfirmationError, match=nearest):
        plan(confirm("how_fuond"))


def test_a_warning_cannot_be_confirmed():
    with pytest.raises(ConfirmationError, match=r"'overlap'.* The questions are asset_identity, "):
        plan(confirm("overlap"))


@pytest.mark.parametrize(
    ("name", "hint"),
    [("Pumps", "Did you mean 'Pump'"), ("Boiler", "The groups are Pump, Valve"), ("Pump1", "Pump")],
)
def test_an_unknown_group_is_refused(name, hint):
    with pytest.raises(ConfirmationError, match=f"'{name}', which the data does not have.*{hint}"):
        plan({"target": 0.99} | confirm(HIGH, "Valve", name))


@pytest.mark.parametrize(
    "stated",
    [
        {"target": 0.99},
        {"target": 0.99, "groups": {"Pump": {"miss": 0.1}, "Valve": {"miss": 0.1}}},
        {"groups": {"Pump": {"target": 0.99}, "Valve": {"target": 0.99}}},
    ],
)
def test_a_high_target_that_is_confirmed_for_one_group_is_still_doubted_for_another(stated):
    made = plan(stated | confirm(HIGH, "Pump"))
    assert targets(made) == {"Pump": (0.99, False), "Valve": (0.01, True)}
    assert [one.groups for one in made.questions] == [("Valve",)]


def test_the_answer_for_one_high_target_leaves_another_in_doubt():
    policy = {"groups": {"Pump": {"target": 0.6}, "Valve": {"target": 0.99}}}
    (on_pumps,) = (one for one in plan(policy).questions if one.groups == ("Pump",))
    assert targets(plan(policy | answer(on_pumps))) == {"Pump": (0.6, False), "Valve": (0.01, True)}


@pytest.mark.parametrize(
    ("groups", "of_groups", "of_tags"),
    [(["Pump"], 0.1, 0.1), (["Pump", "Valve"], 0.9, 0.1), ([], 0.9, 0.9)],
)
def test_a_function_keeps_a_high_target_only_if_all_of_it_is_confirmed(groups, of_groups, of_tags):
    functions = {
        "groups": {"groups": ["Pump", "Valve"], "target": 0.9},
        "tags": {"structure": "Pump1", "target": 0.9},
    }
    policy = policy_from_table({"functions": functions} | confirm(HIGH, *groups))
    read = with_cautious_targets(policy).functions
    assert (read["groups"].target, read["tags"].target) == (of_groups, of_tags)


def test_the_alerts_judge_each_group_by_the_target_that_holds_for_it():
    made = plan({"target": 0.99, "current_interval": "1 month"} | confirm(HIGH, "Pump"))
    assert [alert.subject for alert in missed_targets(made.record)] == ["Valve"]


@pytest.mark.parametrize(("by", "group"), [("site", "Pump"), ("group", "North"), ("group", "all")])
def test_a_group_under_another_column_is_no_error_and_confirms_nothing(by, group):
    made = plan({"target": 0.99} | confirm(HIGH, group), by)
    assert set(targets(made).values()) == {(0.01, True)}


def test_the_answer_on_a_missing_register_does_not_reach_a_later_group():
    events = [event | {"group": event["asset"][:-1]} for event in EVENTS]
    (question,) = plan({}, assets=ASSETS[:5], events=events).questions
    assert (question.kind, question.groups) == ("no_register", ("Valve",))
    (later,) = plan(answer(question), assets=(), events=events).questions
    assert (later.kind, later.groups) == ("no_register", ("Pump",))


def test_one_group_that_is_mended_does_not_answer_for_the_next_that_keeps_exceeding():
    (question,) = exceeding_question({"Pump": 1e-3}, policy_from_table({}))
    (later,) = exceeding_question({"Pump": 1e-3, "Fan": 1e-3}, policy_from_table(answer(question)))
    assert later.groups == ("Fan",)


def test_a_backtest_goes_back_to_before_a_confirmed_group_had_records():
    events = [logs.outage(f"P{n % 5}", 1000 * n, group="Pump") for n in range(40)]
    events += [logs.outage("V1", 39_000, group="Valve")]
    tables, scope = logs.tables(events=events), Scope(logs.ORIGIN, logs.at(40_000))
    plain, confirmed = (
        run_backtest(tables, policy_from_table(policy), scope).trials
        for policy in ({}, confirm("no_register", "Valve"))
    )
    assert plain and confirmed == plain
    with pytest.raises(ConfirmationError, match="Did you mean 'Valve'"):
        run_backtest(tables, policy_from_table(confirm("no_register", "Valves")), scope)


def test_an_empty_list_of_groups_is_refused_and_not_taken_for_all():
    with pytest.raises(InputError, match=r"confirm\.0\.groups"):
        policy_from_table({"confirm": [{"question": HIGH, "groups": []}]})
