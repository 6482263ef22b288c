"""What differs between two plans, in words."""

from typing import Any

from checkplan.reports.text.figures import as_count, as_duration, as_number
from checkplan.reports.text.plan import about, status_words
from estimation.messages import Message, Words, message, plain, plural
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
    return plain(comparison) | {"changes": plain(comparison_sentences(comparison))}


def change_sentence(change: GroupChange) -> Message | None:
    """As far as three digits show it; None if nothing differs."""
    before, after = change.before, change.after
    if after is None:
        return about(change.group, message("no longer in the plan."))
    if before is None and after.interval_hours and after.provisional:
        new = message("new, every {every:duration} (provisional).", every=after.interval_hours)
        return about(change.group, new)
    if before is None and after.interval_hours:
        return about(
            change.group, message("new, every {every:duration}.", every=after.interval_hours)
        )
    if before is None:
        return about(
            change.group,
            message("new, {status}.", status=status_words(after.status, after.provisional)),
        )
    differences = [
        message("{what} {old} to {new}", what=what, old=old, new=new)
        for what, (old, new) in _figures_side_by_side(before, after)
        if str(old) != str(new)  # as they are shown
    ]
    return about(change.group, message("{all:clauses}.", all=differences)) if differences else None


def _figures_side_by_side(*sides: GroupFigures) -> list[tuple[Message, list[Words]]]:
    own = sorted({asset for one in sides for asset in one.own_intervals})
    return [
        (message("interval"), [_interval(one.interval_hours) for one in sides]),
        (message("status"), [status_words(one.status, one.provisional) for one in sides]),
        (message("target"), [as_number(one.target) for one in sides]),
        (message("assets"), [as_count(one.assets) for one in sides]),
        (message("failures"), [as_count(one.failures) for one in sides]),
        *(
            (
                message("own interval of {asset}", asset=asset),
                [_interval(one.own_intervals.get(asset)) for one in sides],
            )
            for asset in own
        ),
    ]


def _interval(hours: float | None) -> Words:
    return message("none") if hours is None else as_duration(hours)


def _setting(value: object) -> Words:
    return (
        message("unset")
        if value is None
        else message("{value}", value=value if isinstance(value, float) else str(value))
    )
