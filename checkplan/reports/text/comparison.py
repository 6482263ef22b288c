"""What differs between two plans, in words."""

from collections.abc import Sequence
from typing import Any

from checkplan.reports.text.figures import about, as_count, as_duration, as_number
from checkplan.reports.text.verdicts import VERDICT_WORDS
from estimation.messages import Message, Words, message, plural, some
from planner.approval import Comparison, GroupChange, GroupFigures, SavedPlan

_STATES = {
    "proposed": message("proposed"),
    "approved": message("approved"),
    "superseded": message("superseded"),
}


def plan_state(plan: SavedPlan) -> Message:
    """Proposed, approved or superseded, and whether questions were open when it was made."""
    state = _STATES[plan.state]
    if plan.in_force and plan.approved_by:
        state = message("approved by {name}", name=plan.approved_by)
    if plan.flag:
        state = message("{state}, rests on an undone import", state=state)
    return message("{state}, provisional", state=state) if plan.summary.provisional else state


def missed_groups(plan: SavedPlan) -> Message:
    """For a list of plans. One that was listed without verdicts has a count of its intervals."""
    summary = plan.summary
    if summary.misses is None:
        return message(
            "at least {some:count} of {all:count}", some=summary.infeasible, all=summary.groups
        )
    return message("{some:count} of {all:count}", some=summary.misses, all=summary.groups)


def untried_warning(groups: Sequence[str]) -> Message:
    return message(
        "This plan lengthens the approved interval of {groups} before one round of checks has been "
        "done at it.",
        groups=some(groups),
    )


def approved_while_provisional(plan: SavedPlan) -> Message:
    return plural(
        "It is provisional in {count:count} group. Its record keeps the open questions:",
        "It is provisional in {count:count} groups. Its record keeps the open questions:",
        plan.summary.provisional,
    )


def comparison_sentences(comparison: Comparison) -> list[Message]:
    """What changed; empty if nothing did."""
    sentences = [
        message("Policy: {key} {old} to {new}.", key=key, old=_setting(old), new=_setting(new))
        for key, (old, new) in comparison.policy.items()
    ]
    sentences += filter(None, map(change_sentence, comparison.groups))
    before, after = comparison.before.overdue, comparison.after.overdue
    if before != after:
        sentences.append(
            plural(
                "Tasks: {count:count} overdue asset, against {before:count} before.",
                "Tasks: {count:count} overdue assets, against {before:count} before.",
                after,
                before=before,
            )
        )
    return sentences


def comparison_json(comparison: Comparison) -> dict[str, Any]:
    def figures(side: GroupFigures | None) -> dict[str, Any] | None:
        return side.to_json() if side else None

    return {
        "before": comparison.before.to_json(),
        "after": comparison.after.to_json(),
        "groups": [
            {"group": one.group, "before": figures(one.before), "after": figures(one.after)}
            for one in comparison.groups
        ],
        "policy": {key: list(sides) for key, sides in comparison.policy.items()},
        "changes": list(map(str, comparison_sentences(comparison))),
    }


def change_sentence(change: GroupChange) -> Message | None:
    """As far as three digits show it; None if nothing differs."""
    before, after = change.before, change.after
    if after is None:
        return about(change.group, message("no longer in the plan."))
    if before is None:
        facts = [_interval(after.interval_hours), *_verdicts([after])]
        return about(change.group, message("new ({facts:list}).", facts=facts))
    differences = [
        message("{what} {old} to {new}", what=what, old=old, new=new)
        for what, (old, new) in _figures_side_by_side(before, after)
        if str(old) != str(new)  # as they are shown
    ]
    return about(change.group, message("{all:clauses}.", all=differences)) if differences else None


def _figures_side_by_side(*sides: GroupFigures) -> list[tuple[Message, list[Words]]]:
    alike: dict[tuple[float | None, ...], list[str]] = {}
    for asset in sorted({asset for one in sides for asset in one.own_intervals}):
        alike.setdefault(tuple(one.own_intervals.get(asset) for one in sides), []).append(asset)
    return [
        (message("interval"), [_interval(one.interval_hours) for one in sides]),
        *([(message("verdict"), verdicts)] if (verdicts := _verdicts(sides)) else []),
        (message("target"), [as_number(one.target) for one in sides]),
        (message("assets"), [as_count(one.assets) for one in sides]),
        (message("failures"), [as_count(one.failures) for one in sides]),
        *(
            (message("own interval of {asset}", asset=some(assets)), list(map(_interval, hours)))
            for hours, assets in alike.items()
        ),
    ]


def _verdicts(sides: Sequence[GroupFigures]) -> list[Words]:
    """Empty if one of the plans was listed before there were verdicts."""
    known: list[Words] = [VERDICT_WORDS[one.verdict] for one in sides if one.verdict]
    return known if len(known) == len(sides) else []


def _interval(hours: float | None) -> Words:
    return message("none") if hours is None else as_duration(hours)


def _setting(value: object) -> Words:
    return (
        message("unset")
        if value is None
        else message("{value}", value=value if isinstance(value, float) else str(value))
    )
