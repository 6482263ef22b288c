"""The steps to a first plan, and ticking off, without a browser."""

from dataclasses import replace
from datetime import date, timedelta

import pytest

from checkplan.policy_editing import starter_policy, without_entry
from dashboard.views.event_kinds import unsorted, with_verdicts
from dashboard.views.setup import setup_of, with_setup
from dashboard.views.since_approval import since_approval
from dashboard.views.ticks import open_tasks, read_ticks
from dashboard.views.workspace import Workspace
from estimation.errors import InputError
from estimation.store import Store
from planner.approval import approve_plan, save_plan, save_policy_text
from planner.approval.start_day import save_start_day
from planner.policy import Policy, parse_policy
from tests import logs

pytestmark = [pytest.mark.slow, pytest.mark.both_pandas]

NOTES = ("spurious trip", "failed to close", "paint damaged")
LOG = "asset,failed_at,note\n" + "".join(
    f"A{n % 6},{2015 + n // 3}-0{1 + n % 3}-01,{NOTES[n % 3]}\n" for n in range(30)
)


def test_the_untouched_form_saves_the_start_of_policy_init():
    saved = parse_policy(with_setup("", setup_of(Policy(), ["G"])))
    starter = parse_policy(starter_policy(logs.study(assets=logs.register(1))))
    assert (saved.allowed_intervals, saved.crew) == (starter.allowed_intervals, starter.crew)


def test_only_what_was_typed_changes():
    before = '# Agreed\ntarget = 0.012345\nallowed_intervals = ["6 calendar months"]\n[crew]\n'
    shown = setup_of(parse_policy(before), ["G"])
    assert with_setup(before, shown) == before
    typed = {"G": {"target": "0,5 %", "current_interval": "1 год", "crew_hours": ""}}
    after = parse_policy(with_setup(before, replace(shown, groups=typed)))
    own = after.rules("G")
    assert (after.target, own.target, own.current_interval) == (0.012345, 0.005, 8760)


@pytest.mark.parametrize(
    ("key", "text", "cause"),
    [
        ("target", "2", "between 0 and 1"),
        ("current_interval", "6", "a unit"),
        ("crew_hours", "long", "not a duration"),
    ],
)
def test_a_bad_cell_is_named_by_its_group(key, text, cause):
    with pytest.raises(InputError, match=f"^G: .*{cause}"):
        with_setup("", replace(setup_of(Policy(), ["G"]), groups={"G": {key: text}}))


def test_suggested_rules_are_saved_and_taken_out(add_log, db):
    add_log(LOG)
    with Store.open(db) as store:
        found = Workspace(store).now().wordings
        text = with_verdicts("", found, {one: one.suggestion for one in unsorted(found)})
        save_policy_text(store, text)
        assert Workspace(store).now().plan.study.account.not_failures == 10
    fewer = without_entry(text, ("classify", 0))
    assert parse_policy(fewer).classify == parse_policy(text).classify[1:]


def test_a_window_leaves_the_plan_in_the_present_and_a_start_date_moves_it(add_log, db, cli):
    add_log(LOG)
    with Store.open(db) as store:
        assert Workspace(store).now(None, date(2020, 1, 1)).plan.first_day == date.today()
        save_start_day(store, later := date.today() + timedelta(40))
        assert Workspace(store).now().plan.first_day == later
    assert cli("plan", "--json").json["schedule"]["first_day"] == str(later)


def test_a_ticked_task_leaves_the_list_and_counts_as_done(add_log, db):
    add_log(LOG)
    with Store.open(db) as store:
        save_policy_text(store, 'target = 0.5\nallowed_intervals = ["3 months"]')
        first = Workspace(store).now()
        approve_plan(store, save_plan(store, first.plan.record), "QA")
        tasks = first.plan.schedule.tasks
        task = open_tasks(tasks, first.days_done(1)).head(1)
        ticked = task[["asset", "test"]].assign(checked_at=first.today, result="pass")
        with pytest.raises(InputError, match="no later than today"):
            read_ticks(ticked, first.today - timedelta(1), None)
        store.add(read_ticks(ticked, first.today, None), channel="form")
        now = Workspace(store).now()
        waiting = open_tasks(tasks, now.days_done(1))
        assert waiting[waiting.asset == task.asset.item()].number.tolist() == [2]
        assert since_approval(now, now.approved).checks.on_time == 1
        assert store.tables().checks.test.tolist() == ["check"]
