import re

import pytest

from checkplan.policy_editing import USUAL_INTERVALS, set_keys, starter_policy
from estimation.errors import InputError
from planner.policy import Policy, parse_policy
from tests import logs

GROUPS = ['Relay "A".1', "Насос\\", "two\nlines"]


def test_the_starter_sets_only_the_calendar_and_each_of_its_examples_is_valid():
    text = starter_policy(
        logs.study(assets=[it for name in GROUPS for it in logs.register(1, name)])
    )
    policy = parse_policy(text)
    assert set(policy.groups) == set(GROUPS)
    usual = Policy(allowed_intervals=USUAL_INTERVALS, alike_in_vote=True)
    assert all(policy.rules(it).model_dump() == usual.rules(it).model_dump() for it in GROUPS)
    assert policy.crew.working_days == ("mon", "tue", "wed", "thu", "fri")
    assert parse_policy(re.sub(r"(?m)^# (\w+ = |\[)", r"\1", text)).crew.hours_per_week == 80


@pytest.mark.parametrize(
    "groups",
    [
        "",
        "[groups.A]\nmiss = 0.1",
        "groups = {A = {miss = 0.1}}",
        "groups.A.miss = 0.1",
        "[groups.A]\n[crew]\n[groups.C]",
    ],
)
@pytest.mark.parametrize("group", [None, "A", 'B "1".2'])
def test_a_change_touches_only_its_key_and_keeps_the_comments(groups, group):
    before = f"# Agreed in May.\ntarget = 0.01  # SIL 2\n{groups}"
    after = set_keys(before, group, {"target": 0.02, "check_time": "2 h", "voting": None})
    expected = parse_policy(before).to_table()
    table = expected.setdefault("groups", {}).setdefault(group, {}) if group else expected
    table |= {"target": 0.02, "check_time": 2}
    assert parse_policy(after).to_table() == expected
    assert "# Agreed in May." in after and "# SIL 2" in after


def test_a_change_that_breaks_the_policy_is_refused():
    with pytest.raises(InputError, match=r"groups\.A\.miss"):
        set_keys("", "A", {"miss": 2})
