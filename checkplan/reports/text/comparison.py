"""What differs between two plans, in words."""

from typing import Any

from checkplan.reports.text.plan import STATUS_WORDS, about
from estimation.messages import Message, Words, message, plain, plural
from estimation.units import format_duration, format_number
from planner.saved import Comparison, GroupChange, GroupFigures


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
    if before is None and after.interval_hours:
        return about(
            change.group, message("new, every {every:duration}.", every=after.interval_hours)
        )
    if before is None:
        return about(change.group, message("new, {status}.", status=STATUS_WORDS[after.status]))
    differences = [
        message("{what} {old} to {new}", what=what, old=old, new=new)
        for what, (old, new) in _figures_side_by_side(before, after)
        if old != new
    ]
    return about(change.group, message("{all:clauses}.", all=differences)) if differences else None


def _figures_side_by_side(*sides: GroupFigures) -> list[tuple[Message, list[Words]]]:
    own = sorted({asset for one in sides for asset in one.own_intervals})
    return [
        (message("interval"), [_interval(one.interval_hours) for one in sides]),
        (message("status"), [STATUS_WORDS[one.status] for one in sides]),
        (message("target"), [format_number(one.target) for one in sides]),
        (message("assets"), [f"{one.assets:,}" for one in sides]),
        (message("failures"), [f"{one.failures:,}" for one in sides]),
        *(
            (
                message("own interval of {asset}", asset=asset),
                [_interval(one.own_intervals.get(asset)) for one in sides],
            )
            for asset in own
        ),
    ]


def _interval(hours: float | None) -> Words:
    return message("none") if hours is None else format_duration(hours)


def _setting(value: object) -> Words:
    return message("unset") if value is None else str(value)
