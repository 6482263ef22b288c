"""What in a plan calls for an alert."""

import hashlib
import json
from collections.abc import Collection, Iterator, Sequence
from datetime import datetime, timedelta
from typing import Any

from estimation.study.rises import find_rises
from estimation.units import counted, format_duration, format_number
from planner.plan import Plan
from planner.recommend.cases import SAME_INTERVAL
from planner.saved import GroupFigures
from planner.saved.alerts import Condition
from planner.schedule.duties import some

# The chance of a false alert of a rise on one night, for each test and for the whole fleet.
FALSE_RISE = 0.01
# A rise that was raised holds up to this p-value, so that it does not come and go.
STILL_RISEN = 0.05
Announced = dict[str, list[Any]]  # by group: its interval, its verdict, the assets with their own


def missed_targets(plan: Plan) -> Iterator[Condition]:
    """Groups and safety functions that miss their target at the intervals now in use."""
    by_name, policy = {one.group: one for one in plan.recommendations}, plan.policy
    in_functions = {name for function in policy.functions.values() for name in function.groups}
    for one in plan.recommendations:
        if not one.assets or (one.group in in_functions and not policy.has_own_target(one.group)):
            continue
        misses = f"{one.group} misses its target of {format_number(one.target)}"
        if one.current and not one.current.meets_target:
            now = one.current.interval_hours
            advice = (
                "No permitted interval meets it."
                if one.status == "infeasible"
                else f"The recommendation is {format_duration(one.interval_hours or now)}."
            )
            # An interval from the check log moves a little with every check.
            stated = now if one.current_source != "check log" else None
            yield Condition(
                "target_missed",
                one.group,
                json.dumps([one.target, stated]),
                f"{misses} at its current interval of {format_duration(now)}: the bound is "
                f"{format_number(one.current.bound)}. {advice}",
            )
        elif one.status == "infeasible" and not one.current:
            state = json.dumps([one.target, None])
            yield Condition(
                "target_missed", one.group, state, f"{misses} at any permitted interval."
            )
    for name, function in policy.functions.items():
        members = [by_name[group] for group in function.groups if group in by_name]
        # Where the current interval is unknown, the recommended one stands in for it.
        bound = sum(one.current.bound if one.current else one.bound or 0 for one in members)
        if bound > function.target:
            yield Condition(
                "target_missed",
                f"function {name}",
                json.dumps(function.target),
                f"The function {name} misses its target of {format_number(function.target)} at the "
                f"current intervals: its groups' bounds add up to {format_number(bound)}.",
            )


def risen_rates(plan: Plan, raised: Collection[str]) -> Iterator[Condition]:
    """`raised` are the groups for which this alert is open."""
    rises, names = find_rises(plan.study), plan.study.names
    for i, name in enumerate(names):
        level = STILL_RISEN if name in raised else FALSE_RISE / len(names)
        if rises.recent_p_value[i] < level:
            message = (
                f"{name} had {counted(rises.recent[i], 'failure')} in the last "
                f"{format_duration(rises.span[i])} of the log, where its earlier rate gives "
                f"{format_number(rises.expected[i])}."
            )
        elif rises.trend_p_value[i] < level:
            message = f"The failure rate of {name} has been rising over the log."
        else:
            continue
        yield Condition("rate_risen", name, "risen", message)


def changed_recommendations(
    figures: Sequence[GroupFigures], announced: Announced
) -> tuple[list[Condition], Announced]:
    """Set against what was last announced, so that a slow drift is told once it adds up."""
    conditions, kept = [], {}
    for one in figures:
        now = standing(one)
        was = kept[one.group] = announced.get(one.group, now)
        if was[1:] != now[1:] or abs((now[0] or 1) / (was[0] or 1) - 1) > SAME_INTERVAL:
            kept[one.group] = now
            message = (
                f"The recommendation for {one.group} is now {_words(now)}; it was {_words(was)}."
            )
            conditions.append(
                Condition("recommendation_changed", one.group, json.dumps([was, now]), message)
            )
    return conditions, kept


def standing(one: GroupFigures) -> list[Any]:
    return [
        one.interval_hours,
        "ok" if one.status == "capped" else one.status,
        sorted(one.own_intervals),
    ]


def overdue_checks(plan: Plan) -> Iterator[Condition]:
    """One alert for the fleet, which is news when other assets are late."""
    schedule = plan.schedule
    late = schedule.assets[schedule.assets.state != "planned"]
    if len(late):
        counts = late.group.value_counts()
        groups = some([f"{name} {count:,}" for name, count in counts[counts > 0].items()])
        yield Condition(
            "checks_overdue",
            "",
            hashlib.sha256(json.dumps(late.asset.tolist()).encode()).hexdigest(),
            f"Overdue at the recommended intervals: {counted(schedule.overdue, 'asset')}"
            + f", and {schedule.never_checked:,} never checked" * bool(schedule.never_checked)
            + f" ({groups}).",
        )


def stale_data(last_new: datetime | None, now: datetime, hours: float) -> Iterator[Condition]:
    if last_new and now - last_new > timedelta(hours=hours):
        yield Condition(
            "no_new_data",
            "",
            last_new.isoformat(),
            f"No new record has come since {last_new:%Y-%m-%d %H:%M} UTC, which is more than "
            f"{format_duration(hours)}. See whether the exports still arrive.",
        )


def _words(recommendation: list[Any]) -> str:
    hours, status, own = recommendation
    if hours is None:
        return f"none ({status.replace('_', ' ')})"
    return (
        f"a check every {format_duration(hours)}"
        + ", which misses the target" * (status == "infeasible")
        + f", with own intervals for {some(own)}" * bool(own)
    )
