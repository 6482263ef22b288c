"""One group's recommendation under rules that are being tried out."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from checkplan.policy_editing import set_keys
from checkplan.reports.text.plan import function_sentence, own_trouble
from dashboard.views.table import Table, shown
from dashboard.views.workspace import Snapshot
from estimation.messages import Message, message
from estimation.questions import Question
from estimation.units import format_duration, format_number, format_rate, format_share
from planner.policy import Policy, parse_policy
from planner.recommend.advise import advise
from planner.recommend.curve import IntervalCurve, interval_curve
from planner.recommend.result import Outcome, Recommendation

TRIED = ("target", "confidence", "miss", "false_alarm", "check_time")
_INPUTS = {
    "hidden_rate": ("Hidden rate", format_rate),
    "evident_rate": ("Evident rate", format_rate),
    "detected_rate": ("Detected rate", format_rate),
    "safe_rate": ("Safe rate", format_rate),
    "demand_rate": ("Demand rate", format_rate),
    "false_alarm": ("False alarms", format_share),
    "miss": ("Missed failures", format_share),
    "check_time": ("Check time", format_duration),
    "restore_time": ("Restoration time", format_duration),
}


@dataclass(frozen=True, eq=False)
class WhatIf:
    """The answer under a policy, and that policy's text, to save."""

    policy_text: str
    recommendation: Recommendation
    curve: IntervalCurve | None
    is_coupled: bool  # a budget or a safety function ties the groups together
    notes: tuple[Message, ...]
    questions: tuple[Question, ...]  # that touch the group


def typed_rules(policy: Policy, group: str) -> dict[str, str]:
    """The rules that can be tried, as a form shows them; empty where they are left to the log."""
    rules = policy.rules(group)

    def typed(key: str, value: float | str | None) -> str:
        if value is None or isinstance(value, str):
            return value or ""
        return f"{value:.12g}" + (" h" if key == "check_time" else "")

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
    review = snapshot.review
    key = (snapshot.imports, snapshot.start, snapshot.end, repr(review), group, text)
    return snapshot.workspace.memo("what-if").get(key, lambda: _answer(snapshot, group, text))


def outcome_table(one: Recommendation) -> Table:
    """The current interval beside the recommended one."""
    figures = {
        "Interval": ("interval_hours", format_duration),
        "Mean unavailability": ("unavailability", format_number),
        "Its upper bound": ("bound", format_number),
        "Meets the target": ("meets_target", lambda meets: "yes" if meets else "no"),
        "Checks a year": ("checks_per_year", format_number),
        "Crew hours a year": ("crew_hours_per_year", format_number),
        "Cost a year": ("cost_per_year", format_number),
    }
    outcomes: tuple[Outcome | None, ...] = (one.current, one.recommended)
    rows = [
        (name, *(shown(getattr(outcome, key, None), show) for outcome in outcomes))
        for name, (key, show) in figures.items()
        if getattr(one.recommended, key, None) is not None
    ]
    source = f" ({one.current_source})" if one.current_source else ""
    return Table(["", f"Now{source}", "Recommended"], rows)


def input_table(one: Recommendation) -> Table:
    rows = [
        (name, show(found.value), show(found.bound), found.source)
        for key, found in one.inputs.items()
        for name, show in [_INPUTS[key]]
    ]
    return Table(["Input", "Estimate", "Cautious value", "From"], rows)


def own_interval_table(one: Recommendation) -> Table:
    rows = [
        (
            own.asset,
            shown(own.failures, "{:,}".format),
            shown(own.hidden_rate, format_rate),
            format_duration(own.interval_hours),
            shown(own.bound),
            own_trouble(own) or message("meets the target"),
        )
        for own in one.own_intervals
    ]
    return Table(["Asset", "Failures", "Hidden rate", "Check every", "U bound", "Status"], rows)


def _answer(snapshot: Snapshot, group: str, text: str) -> WhatIf:
    policy, review = parse_policy(text), snapshot.review
    is_coupled = bool(policy.budget or policy.functions or snapshot.tables.functions)
    needs_fleet = is_coupled or policy.rules(group).borrow
    evidence = (
        snapshot.fleet_evidence(policy) if needs_fleet else snapshot.group_evidence(policy, group)
    )
    at = evidence.groups.index(group)
    advice = advise(evidence, policy, review.delay, review.approved_intervals, snapshot.questions)
    curve = interval_curve(advice, at)
    notes = tuple(function_sentence(one) for one in advice.functions if group in one.groups)
    questions = tuple(one for one in advice.questions if group in one.groups)
    return WhatIf(text, advice.recommendations[at], curve, is_coupled, notes, questions)


def _value(typed: str) -> Any:
    """A number if it is one; the policy then says what is wrong with any other text."""
    try:
        return float(typed)
    except ValueError:
        return typed.strip() or None
