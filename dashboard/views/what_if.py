"""One group's recommendation under rules that are being tried out."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from checkplan.locale import translate, write_figure
from checkplan.policy_editing import set_keys
from checkplan.reports.text.basis import SOURCE_WORDS, input_label
from checkplan.reports.text.figures import (
    about,
    as_duration,
    as_input,
    as_number,
    in_one_style,
)
from checkplan.reports.text.plan import has_estimate
from checkplan.reports.text.safety_functions import bound_sentence
from dashboard.views.table import Table
from dashboard.views.workspace import Snapshot
from estimation.errors import InputError
from estimation.messages import Message, Words, message
from estimation.notices import Notice
from estimation.units import parse_number
from planner.policy import Policy, parse_policy
from planner.recommend.curve import IntervalCurve, interval_curve
from planner.recommend.result import Recommendation

TRIED = ("target", "confidence", "miss", "false_alarm", "check_time")
_OUTCOMES: dict[str, tuple[Message, Callable[[list[Any]], Iterable[Words]]]] = {
    "interval_hours": (message("Interval"), partial(map, as_duration)),
    "unavailability": (message("Mean unavailability"), in_one_style),
    "bound": (message("Unavailability at most"), in_one_style),
    "meets_target": (
        message("Interval within the target"),
        lambda sides: [_ANSWERS[it] for it in sides],
    ),
    "checks_per_year": (message("Checks a year"), partial(map, as_number)),
    "crew_hours_per_year": (message("Crew hours a year"), partial(map, as_number)),
    "cost_per_year": (message("Cost a year"), partial(map, as_number)),
}
_ANSWERS: dict[bool | None, Words] = {True: message("yes"), False: message("no"), None: "-"}
_IN_FORCE = {
    "approved plan": message("In force (approved plan)"),
    "policy": message("In force (policy)"),
    "register": message("In force (register)"),
    "check log": message("In force (check log)"),
}


@dataclass(frozen=True, eq=False)
class WhatIf:
    """The answer under a policy, and that policy's text, to save."""

    policy_text: str
    recommendation: Recommendation
    curve: IntervalCurve | None
    is_coupled: bool  # a budget or a safety function ties the groups together
    notes: tuple[Message, ...]
    questions: tuple[Notice, ...]  # that touch the group


def typed_rules(policy: Policy, group: str) -> dict[str, str]:
    """The rules that can be tried, as a form shows them; empty where they are left to the log."""
    rules = policy.rules(group)

    def typed(key: str, value: float | str | None) -> str:
        if value is None or isinstance(value, str):
            return value or ""
        figure = write_figure(f"{value:.12g}")
        return translate(message("{hours} h", hours=figure)) if key == "check_time" else figure

    return {key: typed(key, getattr(rules, key)) for key in TRIED}


def what_if(
    snapshot: Snapshot, group: str, typed: Mapping[str, str] | None = None, for_all: bool = False
) -> WhatIf:
    """With the typed rules in the group's table, or at the top. An empty one is taken out."""
    saved = typed_rules(snapshot.policy, group)
    changes = {key: _value(it) for key, it in (typed or {}).items() if it.strip() != saved[key]}
    text = snapshot.policy_text
    if changes and for_all and group in snapshot.policy.groups:
        text = set_keys(text, group, dict.fromkeys(changes))
    if changes:
        text = set_keys(text, None if for_all else group, changes)
    key = (snapshot.review_key, group, text)
    return snapshot.workspace.memo("what-if").get(key, lambda: _answer(snapshot, group, text))


def outcome_table(one: Recommendation) -> Table:
    """The interval in force beside the proposed one."""
    planned = one.checks.planned if one.checks else None
    sides = (one.current, planned)
    rows = [
        [name, *show([getattr(outcome, key, None) for outcome in sides])]
        for key, (name, show) in _OUTCOMES.items()
        if getattr(planned, key, None) is not None
        and (key != "meets_target" or not one.answers_to_functions)
        and (key != "unavailability" or has_estimate(one))
    ]
    in_force = _IN_FORCE.get((one.checks and one.checks.current_source) or "") or message(
        "In force"
    )
    return Table(["", in_force, message("Proposed")], rows)


def input_table(one: Recommendation) -> Table:
    rows = [
        (
            input_label(key),
            as_input(key, found.value or None),
            as_input(key, found.bound),
            SOURCE_WORDS[found.source],
        )
        for key, found in one.inputs.items()
        if found.value or found.bound
    ]
    return Table(
        [message("Planned for"), message("Estimate"), message("Cautious value"), message("Source")],
        rows,
    )


def _answer(snapshot: Snapshot, group: str, text: str) -> WhatIf:
    policy = parse_policy(text)
    is_coupled = bool(policy.budget or policy.functions or snapshot.tables.functions)
    needs_fleet = is_coupled or policy.rules(group).borrow
    evidence = (
        snapshot.fleet_evidence(policy) if needs_fleet else snapshot.group_evidence(policy, group)
    )
    at = evidence.groups.index(group)
    plan = snapshot.tried(policy, evidence)
    one = plan.recommendations[at]
    notes = tuple(
        about(function.name, bound_sentence(function))
        for function in plan.functions
        if group in function.groups and function.bound is not None
    )
    questions = tuple(question for question in plan.questions if group in question.groups)
    return WhatIf(
        text, one, interval_curve(one, plan.cases.items, at), is_coupled, notes, questions
    )


def _value(typed: str) -> Any:
    """A number if it is one; the policy then says what is wrong with any other text."""
    try:
        return parse_number(typed)
    except InputError:
        return typed.strip() or None
